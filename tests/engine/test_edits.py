"""After any edits, a study's tables are those of a fresh folder with the same runs, and no deck is solved twice.

For a longer search: SPILLRISK_EXAMPLES=200 pytest tests/engine/test_edits.py
"""

import math
import os
import shutil
from collections import Counter
from itertools import count

import pytest
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st
from support.in_process import solve_here
from support.sizes import size
from support.studies import rows_of, write_study

from spillrisk.engine.keys import FIRST_READ_BY, stage_keys
from spillrisk.engine.results_folder import begin, load_once
from spillrisk.engine.session import CACHE, RESULTS
from spillrisk.results.stage_files import load
from spillrisk.stages import design, fit, harvest, reliability, render
from spillrisk.stages.prepare import open_session
from spillrisk.study.loading import load_project
from spillrisk.study.schema import Study

EXAMPLES = int(os.environ.get("SPILLRISK_EXAMPLES", size(1, 3)))
TABLES = [name for stage, names in RESULTS.items() if stage != "report" for name in names]

# The pressure at three points starts too high and settles at a + b x, times the gain, plus a mesh error.
SOLVER = r"""cat input.txt >>"$(dirname "$0")/calls"
awk '{ print "time,x,y,z,pressure"
  for (t = 1; t <= 30; t++) for (x = 0; x < 3; x++)
    printf "%d,%d,0,0,%.17g\n", t, x, $3 * ($1 + x * $2) + $4 * $4 / 50 + exp(-t / 2) }' input.txt >wall.csv
"""

# An edit sets one option. The first value of each is that of the study before any edit.
CHANGES_DECKS = {
    "kind": ["command", "table"],
    "runs": [6, 7, 9],
    "method": ["lhs", "sobol", "adaptive"],
    "seed": [1, 2],
    "std": [0.2, 0.25],
    "order": ["ab", "ba"],
    "correlation": [None, 0.4],
    "gain": [1.0, 1.1],
    "levels": [False, True],
    "scenario gain": [None, 1.2],
}
KEEPS_DECKS = {
    "variable's name": ["alpha", "flow", "zeta"],
    "response's name": ["p", "head"],
    "scenario's name": ["wet", "storm"],
    "source": [None, "measured", "assumed"],
    "note": ["", "Seen on site."],
    "time_limit": [None, "2 h"],
    "retries": [2, 3],
    "table": [0.0, 0.1],
    "record": [None, 0.0, 0.1],
    "yearly": [False, True],
    "limit": [2.5, 2.6],
    "offset": [0.0, 0.1],
    "at": [1, 2],
    "reading": [{"reduce": "last"}, {"reduce": "mean", "window": "settled"}, {"reduce": "max"}],
    "model_error": [None, "2 %"],
    "map": [False, True],
    "surrogate": ["linear", "auto"],
    "fails": [">", "<"],
    "question": [{}, {"sweep": {"limit": [2.4, 2.7]}}, {"tolerable": 0.01}],
    "samples": [4000, 5000],
}
OPTIONS = CHANGES_DECKS | KEEPS_DECKS
EDITS = st.sampled_from([(name, value) for name, values in OPTIONS.items() for value in values[::-1]])


def without_none(entries):
    return {key: value for key, value in entries.items() if value is not None}


def write(folder, chosen):
    a, p, is_table = chosen["variable's name"], chosen["response's name"], chosen["kind"] == "table"
    first = {"distribution": "normal", "mean": 1, "std": chosen["std"], "yearly": chosen["yearly"]}
    variables = {a: first | {"note": chosen["note"]}, "b": {"distribution": "normal", "mean": 1, "std": 0.2}}
    variables = variables if chosen["order"] == "ab" else dict(reversed(variables.items()))
    reading = {"column": "pressure"} if is_table else {"column": "pressure", **chosen["reading"]}
    point = reading if is_table else reading | {"at": [chosen["at"], 0, 0]}
    study = {
        "seed": chosen["seed"],
        "variables": variables,
        "constants": {
            "limit": chosen["limit"],
            "offset": chosen["offset"],
            "gain": chosen["gain"],
            "cell": 1,
        },
        "responses": {
            p: without_none(point | {"model_error": chosen["model_error"]}),
            "total": {"formula": f"{p} + offset"},
        },
        "surrogate": {"method": chosen["surrogate"]},
        "limit_states": {"high": {"fails_when": f"total {chosen['fails']} limit", **chosen["question"]}},
        "reliability": {"methods": ["auto"], "samples": chosen["samples"]},
    }
    if chosen["correlation"]:
        study["correlation"] = {"pairs": [[a, "b", chosen["correlation"]]]}
    if chosen["record"] is not None:
        variables["wave"] = {"distribution": "normal", "data": "waves.csv"}
        study["responses"]["total"]["formula"] += " + wave"
    if chosen["scenario gain"]:
        study["scenarios"] = {"usual": None, chosen["scenario's name"]: {"constants": {"gain": 1.2}}}
    if is_table:
        study["model"] = without_none({"kind": "table", "file": "runs.csv", "source": chosen["source"]})
    else:
        model = {"kind": "command", "template": "deck", "command": ["sh", "solver.sh"], "export": "wall.csv"}
        study["model"] = without_none(model | {key: chosen[key] for key in ("source", "time_limit")})
        study["design"] = {"method": chosen["method"], "runs": chosen["runs"]}
        study["resources"] = {"retries": chosen["retries"]}
    if chosen["map"] and not is_table:
        study["responses"]["wall"] = reading | {"field": True}
        study["limit_states"]["anywhere"] = {"fails_when": "wall > limit + 1"}
    if chosen["levels"] and not is_table:
        coarse = {"constants": {"cell": 2}, "cell_size": 2, "runs": study["design"].pop("runs")}
        study["levels"] = {"coarse": coarse, "fine": {"cell_size": 1, "runs": 3}}
        del study["surrogate"]
    grid = [(x / 4, y / 4) for x in (2, 4, 6) for y in (2, 4, 6)]
    files = {
        "deck/input.txt.j2": f"{{{{ {a} }}}} {{{{ b }}}} {{{{ gain }}}} {{{{ cell }}}}\n",
        "solver.sh": SOLVER,
        "runs.csv": f"{a},b,pressure\n"
        + "".join(f"{x},{y},{x + y + chosen['table'] * x * y}\n" for x, y in grid),
        "waves.csv": "wave\n" + "".join(f"{(n % 7) / 50 + (chosen['record'] or 0)}\n" for n in range(20)),
    }
    (folder / "deck").mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return write_study(folder, study)


def bring_up_to_date(study, out):
    """Does what the workflow does: a stage runs only if its record, which has the stage's key, is missing."""
    load_once.cache_clear()
    open_session.cache_clear()
    session = open_session(study, out, False)
    begin(session)

    def is_due(stage, number=None):
        return not (out / session.record(stage, number)).exists()

    for number in count():
        if is_due("design", number):
            design.refine(session, str(number)) if number else design.design(session)
        if is_due("render", number):
            render.render(session, str(number))
            for run in load(session, "render", render.Rendered, number).pending:
                solve_here(session, run)
        if load(session, "render", render.Rendered, number).last_round:
            break
    if is_due("harvest"):
        harvest.harvest(session)
    if is_due("fit"):
        fit.fit(session)
    if is_due("reliability"):
        reliability.reliability(session, "1")
    paths = [*(out / name for name in TABLES), *out.glob("maps/*.csv")]
    return {path.name: path.read_text(encoding="utf-8").replace(str(out), "OUT") for path in paths}


def with_the_same_runs(out, fresh):
    """Keeps the runs and the record of the points that were planned, and nothing that was worked out from them."""
    shutil.rmtree(fresh, ignore_errors=True)
    shutil.copytree(
        out, fresh, ignore=lambda at, _: [*TABLES, CACHE, "maps", "walls"] if at == str(out) else []
    )
    return fresh


def solved_decks(folder):
    return (folder / "calls").read_text().splitlines() if (folder / "calls").exists() else []


# Shrinking would take minutes, and the lists are short.
@settings(
    max_examples=EXAMPLES, phases=[Phase.explicit, Phase.generate], suppress_health_check=list(HealthCheck)
)
@given(start=st.lists(EDITS, max_size=6), edits=st.lists(EDITS, min_size=3, max_size=5))
@example(start=[("kind", "table")], edits=[("source", "measured")])
@example(start=[], edits=[("runs", 7), ("variable's name", "flow")])
def test_edits_leave_no_old_table_and_repeat_no_run(tmp_path_factory, start, edits):
    folder = tmp_path_factory.mktemp("edits")
    chosen = {name: values[0] for name, values in OPTIONS.items()} | dict(start)
    bring_up_to_date(write(folder, chosen), folder / "out")
    for name, value in edits:
        values = OPTIONS[name]
        chosen[name] = value if value != chosen[name] else values[values.index(value) - 1]
        study, before = write(folder, chosen), solved_decks(folder)
        tables = bring_up_to_date(study, folder / "out")
        after = solved_decks(folder)
        assert max(Counter(after).values(), default=1) == 1, f"a deck was solved again after editing {name}"
        # A design in rounds follows the limit states, so most edits may give it new points.
        in_rounds = chosen["levels"] or chosen["method"] == "adaptive"
        if name in KEEPS_DECKS and (not in_rounds or name.endswith("name")):
            assert after == before, f"new runs were solved after editing {name}"
        fresh = bring_up_to_date(study, with_the_same_runs(folder / "out", folder / "fresh"))
        assert solved_decks(folder) == after, f"a fresh folder needed more runs after editing {name}"
        for table in tables | fresh:
            assert tables.get(table) == fresh.get(table), f"{table} is old after editing {name}"


def test_measured_runs_lose_the_error_of_the_mesh(tmp_path):
    chosen = {name: values[0] for name, values in OPTIONS.items()} | {"kind": "table"}
    for source, lists_the_mesh in ((None, True), ("measured", False)):
        bring_up_to_date(write(tmp_path, chosen | {"source": source}), tmp_path / "out")
        assert bool(rows_of(tmp_path / "out/uncertainty.csv", source="mesh")) == lists_the_mesh


@pytest.mark.parametrize(("limit", "is_kept"), [(40.0, True), (-1.0, False)])
def test_a_new_threshold_keeps_the_fit_unless_a_logarithm_could_never_reach_it(tmp_path, limit, is_kept):
    rows = "".join(f"{x / 4},{math.exp(x / 4)}\n" for x in range(1, 17))
    (tmp_path / "runs.csv").write_text("x,y\n" + rows)

    def tables_for(threshold, out):
        study = {
            "variables": {"x": {"distribution": "uniform", "lower": 0.25, "upper": 4}},
            "constants": {"limit": threshold},
            "model": {"kind": "table", "file": "runs.csv"},
            "responses": {"y": {"column": "y"}},
            "limit_states": {"low": {"fails_when": "y <= limit"}},
        }
        return bring_up_to_date(write_study(tmp_path, study), tmp_path / out)

    tables_for(2.0, "out")
    written = (tmp_path / "out/surrogates.csv").stat().st_mtime_ns
    for _ in range(2):
        tables = tables_for(limit, "out")
        assert ((tmp_path / "out/surrogates.csv").stat().st_mtime_ns == written) == is_kept
    assert tables == tables_for(limit, "fresh")


def first_stage_that_differs(one, other):
    ones, others = stage_keys(one, ""), stage_keys(other, "")
    return next((stage for stage in ones if ones[stage] != others[stage]), None)


@pytest.mark.parametrize(
    ("name", "stage"),
    [("note", "report"), ("samples", "reliability"), ("limit", "fit"), ("at", "gather"), ("gain", "design")],
)
def test_an_edit_repeats_no_stage_before_the_first_that_reads_it(tmp_path, name, stage):
    chosen = {name: values[0] for name, values in OPTIONS.items()}
    one, other = (load_project(str(write(tmp_path, chosen | {name: value}))) for value in OPTIONS[name])
    assert first_stage_that_differs(one, other) == stage


def test_a_section_that_the_keys_do_not_know_counts_from_the_design_on(tmp_path):
    class LaterStudy(Study):
        new_section: int = 0

    assert FIRST_READ_BY.keys() <= Study.model_fields.keys()
    path = write(tmp_path, {name: values[0] for name, values in OPTIONS.items()})
    one, other = load_project(str(path)), load_project(str(path))
    for value, project in enumerate((one, other)):
        (scenario,) = project.scenarios
        object.__setattr__(
            scenario, "study", LaterStudy.model_construct(**dict(scenario.study), new_section=value)
        )
    assert first_stage_that_differs(one, other) == "design"
