"""Real OpenFOAM in the real SLURM."""

import os
import re
import shutil
import sys

import numpy as np
import pytest
from support.decks import needs_openfoam
from support.in_process import answers_of
from support.slurm import SLURM, jobs, small_study
from support.small_channel import channel_study
from support.studies import rows_of, spillrisk, write_study

from spillrisk.bundled import shipped_studies

pytestmark = needs_openfoam
TWO_NODES = {"cores": 2, "nodes": 2}
TRANSIENT = """application pimpleFoam; startFrom startTime; startTime 0; stopAt endTime; endTime 2; deltaT 0.05;
writeControl timeStep; writeInterval 10; writeFormat binary; writePrecision 12;"""
# It stops reading the real solver's output, which then stands still a few steps after its next save.
STALLING = """#!{python} -IS
import fcntl, os, subprocess, sys, time

command = [{solver!r}, *sys.argv[1:]]
if os.environ.get("OMPI_COMM_WORLD_RANK") != "0" or os.path.exists("solver.2.log"):
    os.execv(command[0], command)
reading, writing = os.pipe()
fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, 4096)
subprocess.Popen(command, stdout=writing)
steps = 0
for line in open(reading, "rb", buffering=0):
    os.write(1, line)
    steps += line.startswith(b"ExecutionTime")
    if steps == 12:
        time.sleep(600)
"""


def test_the_shaft_on_two_nodes_matches_the_serial_index(tmp_path):
    study = {
        "variables": {"discharge": {"distribution": "uniform", "lower": 300, "upper": 640, "unit": "m^3/s"}},
        "constants": {"outlet_head": 15, "roughness": {"value": 2, "unit": "mm"}},
        "design": {"runs": 3},
        "model": {
            "kind": "openfoam",
            "template": "openfoam/shaft",
            "stations": str(shipped_studies()["haraz"].with_name("stations.csv")),
            "fields": {"pressure": "kinematic", "hydrostatic": {"datum": 0, "vertical": "z"}},
        },
        "responses": {"sigma": {"quantity": "cavitation_index", "at": "elbow40_roof"}},
    }
    answers_of(write_study(tmp_path, study), tmp_path / "serial")
    # The run with the largest discharge is solved again.
    run = max(rows_of(tmp_path / "serial/design.csv"), key=lambda row: float(row["discharge"]))["run"]
    shutil.copytree(tmp_path / "serial/runs", tmp_path / "cluster/runs", ignore=shutil.ignore_patterns(run))
    shutil.copy(tmp_path / "serial/points.json", tmp_path / "cluster")
    path = write_study(tmp_path, study | {"resources": TWO_NODES})
    spillrisk("run", path, "--out", tmp_path / "cluster", "--until", "harvest", *SLURM)
    assert [job["nodes"] for job in jobs(tmp_path)] == ["2"]
    serial, parallel = (
        {row["run"]: float(row["sigma"]) for row in rows_of(tmp_path / name / "responses.csv")}
        for name in ("serial", "cluster")
    )
    assert parallel == pytest.approx(serial, abs=0.002)
    assert re.search(r"nProcs +: 2", (tmp_path / "cluster/runs" / run / "solver.log").read_text())


def channel(folder):
    study = channel_study(small_study(folder), control=TRANSIENT)
    history = {"column": "pressure", "at": "probe0"}
    study.change(responses={"peak": history | {"reduce": "max"}, "mean": history | {"reduce": "mean"}})
    return study


def test_a_run_cut_twice_has_the_responses_and_history_of_one_that_was_not(tmp_path):
    whole, cut = channel(tmp_path / "whole"), channel(tmp_path / "cut")
    whole.advance()
    (run,) = cut.solve_all_but(1)
    cut.change(resources=TWO_NODES, model={"time_limit": 20})
    stalling = STALLING.format(python=sys.executable, solver=shutil.which("pimpleFoam"))
    cut.write("bin/pimpleFoam", stalling).chmod(0o755)
    said = cut.run(*SLURM, env={"PATH": f"{cut.folder / 'bin'}:{os.environ['PATH']}"}).stderr
    assert said.count("continues from its checkpoint") == 2
    assert len(jobs(tmp_path)) == 3
    for name in ("p", "peak", "mean"):
        expected = [float(row[name]) for row in whole.rows()]
        assert [float(row[name]) for row in cut.rows()] == pytest.approx(expected, rel=1e-3)
    expected, history = (
        np.loadtxt(one.out / "runs" / run / "postProcessing/probes/0/p") for one in (whole, cut)
    )
    assert history[:, 0] == pytest.approx(0.05 * np.arange(1, 41))
    assert history == pytest.approx(expected, rel=1e-3)
