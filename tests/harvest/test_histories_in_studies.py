"""Histories from a run's files to the rows that the analysis gets."""

import shutil

import h5py
import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support.fluent_files import pressure, write_result
from support.in_process import answers_of
from support.studies import pf_of, rows_of, spillrisk, write_study

from spillrisk.harvest.export import harvest_export
from spillrisk.harvest.spec import Fields, Reading
from spillrisk.results.runs import Harvest
from spillrisk.results.stage_files import load
from spillrisk.stages.prepare import open_session
from spillrisk.study.loading import find_study

SOLVER = """import math, os
q = float(open("q.txt").read())
for t in range(1, 9):
    os.makedirs(f"postProcessing/face/{t}")
    p = -100 * q * (1 + math.sin(t * math.pi / 4))
    with open(f"postProcessing/face/{t}/p_weir.raw", "w") as file:
        file.write("# p  FACE_DATA 4\\n# x  y  z  p\\n")
        file.writelines(f"{x} 0 0 {p + 1000 * x:.3f}\\n" for x in range(4))
"""
PATTERN = "postProcessing/face/*/p_weir.raw"


def wall_study(folder, **keys):
    """The lowest pressure is -200 q, at the second of eight saved times."""
    (folder / "deck").mkdir(exist_ok=True)
    (folder / "deck" / "q.txt.j2").write_text("{{ q }}")
    (folder / "deck" / "solver.py").write_text(SOLVER)
    model = {
        "kind": "command",
        "template": "deck",
        "command": ["{{ python }}", "solver.py"],
        "export": PATTERN,
    }
    study = {
        "variables": {"q": {"distribution": "normal", "mean": 57, "std": 15}},
        "design": {"method": "lhs", "runs": 5},
        "model": model | {"fields": {"pressure": "gauge"}},
        "responses": {"low": {"quantity": "gauge_pressure", "field": True, "reduce": "min", **keys}},
        "limit_states": {"suction": {"fails_when": "low <= -15000"}},
        "reliability": {"methods": ["auto"]},
    }
    return write_study(folder, study)


def rows_after(study, out):
    answers_of(study, out)
    return load(open_session(find_study(str(study)), out, False), "harvest", Harvest).scenarios["base"].rows


def test_a_window_reads_every_save_of_finished_runs_and_outlives_their_deletion(tmp_path):
    out = tmp_path / "out"
    answers_of(wall_study(tmp_path), out)
    assert rows_of(out / "findings.csv", code="saved_times_dropped")
    assert rows_of(out / "reliability.csv", method="auto", status="warning")

    study = wall_study(tmp_path, window=[None, None], event=True)
    rows = rows_after(study, out)
    assert pf_of(out) == approx(stats.norm.sf(75, 57, 15), rel=0.03)
    assert [row.histories["low"].value for row in rows] == approx([-200 * row.inputs["q"] for row in rows])
    assert {row.histories["low"].times for row in rows} == {tuple(range(1, 9))}

    early = [path for path in out.glob("**/face/*") if path.name < "7"]
    assert len(early) == 5 * 6
    for path in early:
        shutil.rmtree(path)
    assert [row.histories for row in rows_after(study, out)] == [row.histories for row in rows]


def write_saves(folder, q, times):
    for time in times:
        (folder / f"q{q}").mkdir(exist_ok=True)
        rows = "".join(f"{x},{q * (x + 1) * (1 - 3 * np.exp(-time))}\n" for x in range(9))
        (folder / f"q{q}" / f"wall-{time}.csv").write_text(f"x,pressure\n{rows}")


def test_a_table_of_exports_names_saves_by_a_pattern_and_each_kept_point_has_its_history(tmp_path):
    for q in range(40, 46):
        write_saves(tmp_path, q, range(1, 31))
    (tmp_path / "runs.csv").write_text(
        "q,export\n" + "".join(f"{q},q{q}/wall-*.csv\n" for q in range(40, 46))
    )
    study = {
        "variables": {"q": {"distribution": "normal", "mean": 42.5, "std": 1}},
        "model": {"kind": "exports", "file": "runs.csv"},
        "responses": {
            "p": {
                "column": "pressure",
                "screen": 2,
                "reduce": "quantile",
                "probability": 0.9,
                "window": "settled",
            }
        },
    }
    for row in rows_after(write_study(tmp_path, study), tmp_path / "out"):
        exact = {"p_1": 9 * row.inputs["q"], "p_2": 8 * row.inputs["q"]}
        assert {name: row.responses[name] for name in exact} == approx(exact)
        assert {name: history.value for name, history in row.histories.items()} == approx(exact)


def test_an_added_run_brings_all_its_saves(tmp_path):
    study = wall_study(tmp_path, window=[1, 8])
    study.write_text(study.read_text().replace(PATTERN, "saves/wall-*.csv"))
    write_saves(tmp_path, 40, range(1, 9))
    (tmp_path / "more.csv").write_text("q,export\n40,q40/wall-*.csv\n")
    spillrisk("add", study, tmp_path / "more.csv", "--out", tmp_path / "out")
    copies = {path.name: path.read_text() for path in (tmp_path / "out").glob("**/saves/*")}
    assert copies == {path.name: path.read_text() for path in (tmp_path / "q40").iterdir()}


@pytest.mark.parametrize("names", [("run-00010", "run-00020", "run-00030"), ("save-1", "save-2", "result")])
def test_fluent_saves_are_put_in_the_order_of_their_flow_times(names, tmp_path):
    for name, time in zip(names, (0.5, 1.0, 2.0), strict=True):
        with h5py.File(write_result(tmp_path, name=name, transient=True, time=time), "r+") as data:
            data["results/1/phase-1/faces/SV_P/1"][:] += 1000 * time
    *earlier, last = sorted(tmp_path.glob("*.dat.h5"))
    reading = Reading(column="pressure", zone="floor", at=(5.5, 1.5, 0), reduce="mean", window=(0.5, None))
    result = harvest_export([last], {"p": reading}, Fields(water_threshold=0), {}, {}, None, {last: earlier})
    assert result.values["p"] == approx(pressure(np.array([[5.5, 1.5, 0.0]]))[0] + 1250)
    assert result.histories["p"].times == (0.5, 1.0, 2.0)
