"""The workflow as Snakemake's users meet it: as a module, in a dry run, and as a graph."""

import itertools
import re

import pytest
from support.counting import CountingStudy
from support.studies import pf_of, snakemake

from spillrisk.bundled import workflow_folder

HOST = """
module risk:
    snakefile: {snakefile!r}
    config: {{"study": "study/study.yaml", "out": "my results"}}

use rule * from risk as risk_*

rule mine:
    default_target: True
    input: rules.risk_reliability.output.tables[0]
    output: "copy.csv"
    shell: "cp {{input:q}} {{output}}"
"""


@pytest.fixture
def study(tmp_path):
    return CountingStudy(tmp_path / "study", runs=4)


def files(folder):
    return {path: path.is_file() and path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_as_a_module_it_leaves_the_host_its_working_folder(study, tmp_path):
    (tmp_path / "Snakefile").write_text(HOST.format(snakefile=str(workflow_folder() / "Snakefile")))
    snakemake("--cores", "2", cwd=tmp_path)
    out = tmp_path / "my results"
    assert (tmp_path / "copy.csv").read_bytes() == (out / "reliability.csv").read_bytes()
    # The corner a + b > 1.5 of the unit square.
    assert pf_of(out) == pytest.approx(0.125, abs=0.01)
    assert study.calls().total() == 4
    assert (out / "logs/benchmarks/fit.tsv").read_text().startswith("s\t")
    assert not (out / ".snakemake").exists()


@pytest.mark.parametrize("is_fresh", [True, False])
def test_a_dry_run_writes_nothing_and_gives_the_same_plan_twice(study, is_fresh):
    if not is_fresh:
        study.advance(until="render")
    before = files(study.folder)
    plans = []
    for _ in range(2):
        done = study.run("--dry-run", until="report")
        plans.append(re.findall(r"(?m)^ +(?:input|output): .*", done.stdout + done.stderr))
    assert plans[0] == plans[1]
    assert str(study.path) in "".join(plans[0]) and "deck/input.txt.j2" in "".join(plans[0])
    assert files(study.folder) == before


def test_the_rule_graph_of_a_fresh_study_has_every_stage_in_order(study):
    graph = study.run("--rulegraph", until="report").stdout
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[source], names[target]) for source, target in re.findall(r"(\d+) -> (\d+)", graph)}
    stages = ["design", "render_round", "solve", "harvest", "fit", "reliability", "report_results"]
    assert set(itertools.pairwise(stages)) <= edges
    assert not study.out.exists()


def test_snakemakes_report_cannot_replace_the_studys(study):
    assert "the study's own report" in study.command("run", "--report", study.out / "report.html", status=2)
