"""The manual against the product."""

import math
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from statistics import NormalDist

import pytest
from support.studies import pf_of, rows_of

from spillrisk.cli.arguments import parse

ROOT = Path(__file__).parents[2]
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("*/README.md"), *ROOT.glob("docs/**/*.md")])
    if not path.parent.name.startswith(".")
}


def test_the_tutorial_works_as_written(tmp_path):
    tutorial = PAGES[ROOT / "docs" / "tutorial.md"]
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for name, language, text in re.findall(r"(?s)(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)```", tutorial):
        if language == "sh":
            done = subprocess.run(
                ["sh", "-ec", text], cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stderr
        else:
            (tmp_path / name).write_text(text)
    peak = NormalDist(4 + 9, math.hypot(0.5, 1.5))
    assert pf_of(tmp_path / "results" / "pipe") == pytest.approx(1 - peak.cdf(16), rel=0.02)
    (target,) = rows_of(tmp_path / "results" / "pipe" / "details.csv", quantity="target")
    assert float(target["value"]) == pytest.approx(peak.inv_cdf(0.999), abs=0.04)
    assert f"{1 - peak.cdf(16):.3f}" in tutorial and f"{peak.inv_cdf(0.999):.1f} bar" in tutorial
    assert len(rows_of(tmp_path / "results" / "chute" / "responses.csv", state="done")) == 12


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


def test_every_finding_has_its_cure_in_the_manual():
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("src/**/*.py"))
    raised = set(re.findall(r'\(\s*"(?:error|warning|info)",\s*"(\w+)",', source)) - {
        "warning",
        "info",
        "iteration",
    }
    assert len(raised) > 30
    assert raised - set(re.findall(r"`(\w+)`", PAGES[ROOT / "docs" / "findings.md"])) == set()
