"""A later end time with Fluent and FLOW-3D, and with levels and scenarios. Scripts stand in for the solvers."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support.decks import DARIAN_STATIONS, write_files
from support.flow_time import content_of, with_end
from support.fluent_study import fluent_study
from support.one_run import first_run, solved
from support.stand_in_solvers import fluent_steps, put_on_the_path

from spillrisk.runs.store import Store

OWN_JOURNAL = """/file/read-case "weir.cas.h5" ; {{ a }} {{ b }}
/solve/initialize/initialize-flow
/solve/iterate 100
/solve/dual-time-iterate 20 15
/file/write-case-data "final.cas.h5"
/file/export/ascii "wall.csv" toe () yes pressure () no
/exit yes
"""


@pytest.fixture(autouse=True)
def stand_ins(tmp_path, monkeypatch):
    put_on_the_path(tmp_path / "bin", monkeypatch)


def assert_continued(run, start, end):
    assert solved(run).state == "done"
    assert fluent_steps(run) == list(range(start + 1, end + 1))
    assert np.loadtxt(run.folder / "probes.out", skiprows=3)[:, 0].tolist() == list(range(1, end + 1))
    assert (run.folder / "wall.csv").read_text().endswith(f",{end}\n")


@pytest.mark.parametrize("stored", ["fluent-format-1", "fluent-format-2"])
def test_the_runs_of_earlier_releases_go_on(study, stored):
    shutil.copytree(Path(__file__).parents[1] / "runs/stored" / stored, study.folder, dirs_exist_ok=True)
    shorter = study.stored()
    assert "0 runs would start; 3 done already" in study.command("check")
    study.path.write_text(study.path.read_text().replace("value: 0.05", "value: 0.08"))
    assert "3 because the end time is later; the solver goes on" in study.command("check")
    assert "newer_template" in study.advance()
    assert [float(row["p"]) for row in study.rows()] == [8] * 3
    runs = [Store(study.out).run(run) for run in study.run_ids()]
    assert {run.read().shorter for run in runs} == shorter
    assert [fluent_steps(run) for run in runs] == [[6, 7, 8]] * 3
    assert "0 runs would start; 3 done already" in study.command("check")


def test_the_shipped_fluent_chute_goes_on_from_its_last_step(study):
    run = first_run(with_end(fluent_study(study), 2.05))
    assert_continued(run, 0, 205)
    before = content_of(run)
    assert_continued(first_run(with_end(study, 3)), 205, 300)
    assert_continued(first_run(with_end(study, 3.5)), 300, 350)
    assert content_of(run) == before


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_journal_of_the_users_own_needs_no_second_journal(study, line_end):
    study.write("own/weir.cas.h5", "")
    fluent_study(study, template="own", inputs={}, settings={})
    for start, end in ((0, 20), (20, 32), (32, 40)):
        study.write("own/weir.jou.j2", OWN_JOURNAL.replace("20 15", f"{end} 15").replace("\n", line_end))
        assert_continued(run := first_run(study), start, end)
    assert "/solve/iterate" not in (run.folder / "solver.resume.jou").read_text()


def test_a_shorter_time_step_is_not_a_later_end(study):
    solved(first_run(with_end(fluent_study(study), 0.2)))
    study.change(constants={"time_step": 0.005})
    assert_continued(first_run(study), 0, 40)


def test_levels_and_scenarios_keep_their_points_and_all_go_on(study):
    fluent_study(study, inputs={"discharge": "900 + a + flood", "roughness": "0.01 * b"})
    del study.content["design"]["runs"], study.content["surrogate"]
    study.change(
        constants={"flood": 0},
        scenarios={"usual": {}, "high": {"constants": {"flood": 50}}},
        levels={
            "coarse": {"model": {"settings": {"iterations": 5}}, "runs": 5},
            "fine": {"model": {"settings": {"iterations": 9}}, "runs": 2},
        },
    )
    with_end(study, 0.1).advance()
    points = [(row["scenario"], row["level"], row["a"], row["b"]) for row in study.rows()]
    assert "14 because the end time is later; the solver goes on" in with_end(study, 0.15).command("check")
    study.advance()
    assert [(row["scenario"], row["level"], row["a"], row["b"]) for row in study.rows()] == points
    assert {float(row["p"]) for row in study.rows()} == {15}
    assert [fluent_steps(Store(study.out).run(run))[0] for run in study.run_ids()] == [11] * 14


def test_a_dry_run_says_what_would_go_on(study):
    with_end(fluent_study(study), 0.1).advance()
    stored = study.stored()
    said = with_end(study, 0.2).run("--dry-run")
    assert "Continuing 4 runs, because the end time is later" in said.stderr
    assert "again" not in said.stderr
    assert study.stored() == stored


@pytest.mark.parametrize("results", ["flsgrf.", "flsgrf1."])
def test_the_shipped_flow3d_chute_restarts_at_its_end_and_exports_every_time_once(study, tmp_path, results):
    solver = tmp_path / "bin/runhyd"
    solver.write_text(solver.read_text().replace("flsgrf.", results))
    study.content["model"] = {
        "kind": "flow3d",
        "template": "flow3d/chute",
        "stations": str(DARIAN_STATIONS),
        "inputs": {"discharge": "3000 + a", "roughness": "0.01 * b"},
        "export": "transf.out",
    }
    study.content["responses"] = {"p": {"column": "p", "reduce": "mean"}}
    contents = {}
    for start, end in ((0, 8), (8, 12), (12, 14)):
        run = first_run(with_end(study, end))
        assert solved(run).state == "done"
        assert int((run.folder / "start").read_text()) == start
        lines = (run.folder / "transf.out").read_text().splitlines()
        # The template exports the second half.
        assert [float(line[5:]) for line in lines if line.startswith("time=")] == list(
            range(end // 2, end + 1)
        )
        contents[run] = content_of(run)
    assert {run: content_of(run) for run in contents} == contents


def test_a_flow3d_deck_whose_inflow_follows_the_end_is_solved_anew(study):
    deck = (
        " Dam {{ a }} {{ b }}\n &xput\n twfin={{ end_time }},\n /\n &bcdata\n timbct(2)={{ end_time }},\n /\n"
    )
    shutil.rmtree(study.folder / "deck")
    write_files(
        study.folder / "deck", {"prepin.dam.j2": deck, "flsinp.dam": " &pltreq\n tmin=1,\n tmax=99,\n /\n"}
    )
    study.content["model"] = {"kind": "flow3d", "template": "deck", "export": "transf.out"}
    for end in (4, 6):
        run = first_run(with_end(study, end))
        assert solved(run).state == "done"
        assert int((run.folder / "start").read_text()) == 0
