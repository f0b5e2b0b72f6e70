"""Beyond a stated limit comes a quick refusal, in a process whose memory and time are capped."""

import json
import subprocess
import sys

import pytest

NORMAL = "{distribution: normal, mean: 1, std: 1}"
PLAIN = f"variables: {{x: {NORMAL}}}\nconstants: {{a: 1, b: 1, c: 1}}\nlimit_states: {{s: {{fails_when: x > 3}}}}\n"
LAUGHS = "".join(f"  - &n{n + 1} [{', '.join([f'*n{n}'] * 9)}]\n" for n in range(12))
HUNDRED = str(list(range(100)))
STUDIES = {
    "variables": (
        "variables:\n"
        + "".join(f"  x{n}: {NORMAL}\n" for n in range(201))
        + "limit_states: {s: {fails_when: x1 > 3}}",
        "limit of 200",
    ),
    "runs": (PLAIN + "design: {runs: 1e12}\nresponses: {y: {formula: x}}", "20,000"),
    "runs of all scenarios": (
        PLAIN + f"design: {{runs: 20000}}\nresponses: {{y: {{formula: x}}}}\nscenario_grid: {{a: {HUNDRED}}}",
        "200,000",
    ),
    "factorial runs": (
        "variables:\n"
        + "".join(f"  x{n}: {NORMAL}\n" for n in range(60))
        + "design: {method: ccd, core: full}\nresponses: {y: {formula: x1}}",
        "design",
    ),
    "scenarios": (PLAIN + f"scenario_grid: {{a: {HUNDRED}, b: {HUNDRED}, c: {HUNDRED}}}", "limit of 200"),
    "samples": (PLAIN + "reliability: {samples: 1e15}", "100,000,000,000"),
    "screened points": (PLAIN + "responses: {p: {column: p, screen: 1000000000}}", "limit of 2,000"),
    "expression size": (PLAIN.replace("x > 3", "x + " * 200_000 + "x > 3"), "limit"),
    "expression nesting": (PLAIN.replace("x > 3", "(" * 50_000 + "x" + ")" * 50_000 + " > 3"), "deep"),
    "signs": (PLAIN.replace("x > 3", "'" + "-" * 100_000 + "x > 3'"), ""),
    "aliases": (PLAIN + "notes:\n  - &n0 [ha]\n" + LAUGHS, "aliases"),
    "aliases of long text": (PLAIN + f"title: &t {'a' * 500_000}\nnotes: [{'*t, ' * 20_000}]", "aliases"),
    "alias of itself": (PLAIN + "notes: &n [*n]", "aliases"),
    "nesting": (PLAIN + "notes: " + "[" * 400_000, "nested"),
    "file size": (PLAIN + "#" * 1_000_001, "1 MB"),
}
CAPPED = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
from spillrisk.errors import InputError
from spillrisk.diagnostics.checks import check_project
from spillrisk.study.loading import load_project
for path in sys.argv[1:]:
    start, message = time.process_time(), None
    try:
        check_project(load_project(path))
    except InputError as error:
        message = str(error)
    print(json.dumps([message, time.process_time() - start]), flush=True)
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    paths = [folder / f"{number}.yaml" for number in range(len(STUDIES))]
    for path, (text, _) in zip(paths, STUDIES.values(), strict=True):
        path.write_text(text)
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True)
    finished = dict(zip(STUDIES, map(json.loads, done.stdout.splitlines()), strict=False))
    return dict.fromkeys(STUDIES, (f"stopped by a cap: {done.stderr[-100:]}", 40)) | finished


@pytest.mark.parametrize("name", STUDIES)
def test_refusal_is_quick_and_short(outcomes, name):
    message, seconds = outcomes[name]
    assert message and STUDIES[name][1] in message and len(message) < 600
    assert seconds < 10
