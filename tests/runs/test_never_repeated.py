"""One study, solved once, and then everything that must not solve it again."""

import os
import shutil

import pytest
from support.counting import AWKWARD, CountingStudy
from support.studies import pf_of

from spillrisk.bundled import PACKAGE, workflow_folder


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    study = CountingStudy(tmp_path_factory.mktemp("once") / AWKWARD)
    # The terminal shows only what lasts a quarter of a second.
    study.behave("sleep 0.4")
    study.said = study.run(until="reliability")
    assert len(study.calls()) == 6
    return study


@pytest.fixture
def study(solved, tmp_path):
    """A copy in another place, with the dates that its files had."""
    copy = CountingStudy(tmp_path / AWKWARD)
    shutil.copytree(solved.folder, copy.folder, dirs_exist_ok=True)
    yield copy
    assert copy.calls() == solved.calls()
    copy.assert_all_done(6)


def dates(folder):
    results = [*folder.glob("*.csv"), *folder.glob("runs/*/*"), *folder.glob(".spillrisk/stages/*")]
    return {path: path.stat().st_mtime_ns for path in results}


def test_the_terminal_shows_progress_and_the_answer_and_snakemake_goes_to_the_log(solved):
    assert "Solving 0/6" in solved.said.stderr
    assert len(solved.said.stderr.splitlines()) >= 3
    assert "high" in solved.said.stdout
    assert "rule " not in solved.said.stdout + solved.said.stderr
    assert (solved.out / "logs/snakemake.log").read_text().count("localrule solve_run:") == 6
    # The corner a + b > 1.5 of the unit square.
    assert pf_of(solved.out) == pytest.approx(0.125, abs=0.01)


def test_a_second_run_does_nothing(solved):
    before = dates(solved.out)
    solved.path.touch()
    assert solved.run(until="reliability").stdout == solved.said.stdout
    assert dates(solved.out) == before
    assert "Nothing to be done" in (solved.out / "logs/snakemake.log").read_text()


def test_a_changed_analysis_is_worked_out_from_the_stored_exports(study):
    study.change(
        constants={"limit": 1.0},
        surrogate={"method": "interaction"},
        reliability={"methods": ["mcs"]},
        responses={
            "far": {"column": "pressure", "at": [2, 0, 0]},
            "least": {"column": "pressure", "reduce": "min"},
        },
        resources={"cores": 2},
    )
    study.path.write_text("# A remark.\n" + study.path.read_text())
    study.run(until="reliability")
    assert pf_of(study.out, "mcs") == pytest.approx(0.5, abs=0.015)
    for row in study.rows():
        assert float(row["far"]) == pytest.approx(float(row["a"]) + 2 * float(row["b"]))
        assert float(row["least"]) == pytest.approx(float(row["a"]))
    assert "solve_run" not in (study.out / "logs/snakemake.log").read_text()


def test_touched_files_and_a_lost_snakemake_folder(study):
    shutil.rmtree(study.out / ".snakemake")
    for path in study.folder.rglob("*"):
        os.utime(path)
    study.run()


def test_forceall(study):
    study.run("--forceall")


def test_an_upgrade_makes_the_analysis_anew(solved, tmp_path):
    package = tmp_path / "spillrisk"
    shutil.copytree(PACKAGE, package)
    shutil.copytree(workflow_folder(), package / "_bundled/workflow", dirs_exist_ok=True)
    with (package / "runs/solving/runner.py").open("a") as source:
        source.write("# The next release.\n")
    rule = package / "_bundled/workflow/rules/solve.smk"
    rule.write_text(rule.read_text().replace("2>&1", " 2>&1"))
    before = (solved.out / "responses.csv").stat().st_mtime_ns
    solved.run(env={"PYTHONPATH": str(tmp_path)}, cold=True)
    assert (solved.out / "responses.csv").stat().st_mtime_ns > before
    assert not (solved.out / "reliability.csv").exists()
    assert solved.calls().total() == 6
    solved.assert_all_done(6)
