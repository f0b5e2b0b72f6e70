"""The manual against the product."""

import ast
import math
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from statistics import NormalDist, fmean

import pytest
import yaml
from support.studies import pf_of, rows_of
from support.studies import spillrisk as run_command

import spillrisk
from spillrisk.cli.arguments import parse
from spillrisk.findings.__main__ import page as findings_page
from spillrisk.findings.kinds import kinds

ROOT = Path(__file__).parents[2]
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("*/README.md"), *ROOT.glob("docs/**/*.md")])
    if not path.parent.name.startswith(".")
}


def follow(part, folder):
    """Saves the files of a part of the tutorial, and runs its commands. Gives the files that it replaced."""
    replaced = {}
    for name, language, text in re.findall(r"(?s)(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)```", part):
        if language == "sh":
            script = text.replace("$CASE", str(ROOT / "docs" / "tutorial-case"))
            for step in filter(str.strip, re.split(r"(?m)^(spillrisk .*)", script)):
                if step.startswith("spillrisk "):
                    run_command(*shlex.split(step, comments=True)[1:], cwd=folder)
                else:
                    subprocess.run(["sh", "-ec", step], cwd=folder, check=True)
        else:
            if (folder / name).exists():
                replaced[name] = (folder / name).read_text()
            (folder / name).write_text(text)
    return replaced


def test_the_tutorial_works_as_written(tmp_path):
    tutorial = PAGES[ROOT / "docs" / "tutorial.md"].partition("## 4.")[0]
    follow(tutorial, tmp_path)
    peak = NormalDist(4 + 9, math.hypot(0.5, 1.5))
    assert pf_of(tmp_path / "results" / "pipe") == pytest.approx(1 - peak.cdf(16), rel=0.02)
    (target,) = rows_of(tmp_path / "results" / "pipe" / "details.csv", quantity="target")
    assert float(target["value"]) == pytest.approx(peak.inv_cdf(0.999), abs=0.04)
    assert f"{1 - peak.cdf(16):.3f}" in tutorial and f"{peak.inv_cdf(0.999):.1f} bar" in tutorial
    assert len(rows_of(tmp_path / "results" / "chute" / "responses.csv", state="done")) == 12
    rows = dict(re.findall(r"(?m)^\| `(\w+\.csv)` \| (.*)", PAGES[ROOT / "docs" / "results.md"]))
    rows["curves.csv"] += rows["reliability.csv"]
    for table in (tmp_path / "results" / "chute").glob("*.csv"):
        header = table.read_text(encoding="utf-8-sig").partition("\n")[0].split(",")
        assert set(header) - set(re.findall(r"`(\w+)`", rows[table.name])) <= {
            "discharge",
            "roughness",
            "sigma",
        }


def is_filled_in(marked, filled):
    if isinstance(marked, dict):
        return all(is_filled_in(value, filled[key]) for key, value in marked.items())
    return marked in ("<FILL IN>", filled)


@pytest.mark.skipif(not shutil.which("simpleFoam"), reason="OpenFOAM is not installed")
def test_the_tutorial_takes_an_openfoam_case_to_a_map_and_a_mesh_study(tmp_path):
    _, one_mesh, meshes = re.split(r"## [45]\.", PAGES[ROOT / "docs" / "tutorial.md"])
    out, head = tmp_path / "results" / "bend", (95000 - 2339) / (0.5 * 998.2)

    def pf_by_hand(sigma, discharge):
        """The wall's pressure coefficient hardly changes, so one run gives the critical discharge."""
        critical = 4 * math.sqrt(head / (0.2 - sigma + head / (discharge / 4) ** 2))
        scale = 5 * math.sqrt(6) / math.pi
        return 1 - math.exp(-math.exp(-(critical - 65) / scale - 0.5772))

    def assert_the_answer_is(by_hand, printed):
        (row,) = rows_of(out / "reliability.csv", method="auto")
        assert float(row["pf_low"]) < by_hand < float(row["pf_high"]) < 2 * float(row["pf_low"])
        assert (
            float(row["pf"]) == pytest.approx(printed, rel=0.15) and f"about {printed}." in one_mesh + meshes
        )

    marked = follow(one_mesh, tmp_path)["bend/study.yaml"]
    assert is_filled_in(yaml.safe_load(marked), yaml.safe_load((tmp_path / "bend/study.yaml").read_text()))
    first = rows_of(out / "responses.csv", state="done")
    by_hand = fmean(pf_by_hand(float(row["sigma"]), float(row["discharge"])) for row in first)
    assert_the_answer_is(by_hand, printed=0.07)

    follow(meshes, tmp_path)
    assert {row["run"] for row in rows_of(out / "responses.csv", level="coarse")} == {
        row["run"] for row in first
    }
    assert len(rows_of(out / "responses.csv", state="done")) == 15
    discharge = rows_of(out / "responses.csv", level="fine")[0]["discharge"]
    sigma = {row["level"]: float(row["sigma"]) for row in rows_of(out / "responses.csv", discharge=discharge)}
    before, last = sigma["medium"] - sigma["coarse"], sigma["fine"] - sigma["medium"]
    by_hand = pf_by_hand(sigma["fine"] + last**2 / (before - last), float(discharge))  # Richardson
    assert_the_answer_is(by_hand, printed=0.3)
    worst = max(rows_of(out / "maps" / "cavitation.csv"), key=lambda row: float(row["pf"]))
    assert math.hypot(float(worst["x"]), float(worst["y"])) == pytest.approx(4, abs=0.01)


def test_every_documented_command_is_one_that_exists():
    blocks = (
        block for text in PAGES.values() for block in re.findall(r"(?s)```(?:sh|console)\n(.*?)```", text)
    )
    commands = [
        line for block in blocks for line in re.findall(r"(?m)(?:^|\$ |bin/)spillrisk ([^|>\n]*)", block)
    ]
    assert len(commands) > 20
    for command in commands:
        passed_on = parse(shlex.split(command, comments=True)).for_snakemake
        if passed_on:
            from snakemake.cli import get_argument_parser

            assert get_argument_parser().parse_known_args(passed_on)[1] == [], command


def test_every_link_leads_somewhere():
    def anchors(text):
        titles = re.findall(r"(?m)^#+ (.*)", text)
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
            target = (page.parent / file).resolve() if file else page
            assert target.exists(), (page, file)
            assert not anchor or anchor in anchors(PAGES[target]), (page, file, anchor)


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\((docs/[^)#]*)", PAGES[ROOT / "README.md"]))
    assert {path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md")} <= linked


def finding_codes():
    """The codes in the source. Each follows a severity, in a call or a tuple."""

    def texts(node, names):
        if isinstance(node, ast.IfExp):
            return texts(node.body, names) | texts(node.orelse, names)
        node = names.get(node.id, node) if isinstance(node, ast.Name) else node
        return {node.value} if isinstance(node, ast.Constant) else set()

    severities = {"error", "warning", "info"}
    sources = (path.read_text(encoding="utf-8") for path in ROOT.glob("src/**/*.py"))
    with_codes = filter(re.compile(r'(?m)"(error|warning|info)"|^[A-Z_]+ = "\w+"$').search, sources)
    nodes = [node for text in with_codes for node in ast.walk(ast.parse(text))]
    constants = {
        node.targets[0].id: node.value
        for node in nodes
        if isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "").isupper()
    }
    codes = set()
    for node in nodes:
        items = node.args if isinstance(node, ast.Call) else node.elts if isinstance(node, ast.Tuple) else ()
        if len(items) >= 3 and texts(items[0], {}) & severities:
            codes |= texts(items[1], constants) - severities
    # These codes are put together from two parts, or replace another.
    codes.add("sweep_unsettled")
    codes |= {f"{method}_disagrees" for method in ("form", "sorm", "fosm", "moments")}
    codes |= {f"usual_{name}" for name in ("density", "p_atm", "p_vapour")}
    return set(filter(str.isidentifier, codes))


def test_the_table_of_kinds_has_a_row_for_each_finding_and_for_no_other():
    assert finding_codes() == set(kinds())


def test_the_page_of_findings_is_made_from_the_table_of_kinds():
    assert PAGES[ROOT / "docs" / "findings.md"] == findings_page()


def test_every_command_and_flag_is_in_the_manual(capsys):
    def help_of(*command):
        with pytest.raises(SystemExit):
            parse([*command, "--help"])
        return capsys.readouterr().out

    page = PAGES[ROOT / "docs" / "commands.md"]
    commands = re.findall(r"(?m)^    (\w+) ", help_of())
    assert {"run", "new", "compare"} <= set(commands)
    for command in commands:
        assert f"| `spillrisk {command} " in page
        assert set(re.findall(r"--[a-z-]+", help_of(command))) <= set(re.findall(r"--[a-z-]+", page)), command


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"(?m)^::: spillrisk\.(\w+)$", PAGES[ROOT / "docs" / "api.md"])
    assert sorted(listed) == sorted(spillrisk.__all__)
