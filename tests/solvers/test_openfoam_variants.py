"""The Foundation's logs, meshes that are refined during a run, and 64-bit labels."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support.decks import judged, needs_openfoam, outcome, write_files
from support.one_run import solved

from spillrisk.engine.results_folder import begin
from spillrisk.exports import open_export
from spillrisk.runs.store import Store
from spillrisk.stages import design, render
from spillrisk.stages.prepare import open_session
from spillrisk.study.loading import find_study

CASES = Path(__file__).parents[1] / "reference/cases"
STEPS = "Starting time loop\nTime = 1s\nExecutionTime = 1 s\nTime = 2s\nExecutionTime = 2 s\n"
CRITERIA = "Exec   : foamRun\nPIMPLE: Convergence criteria found\n"
STEADY = "PIMPLE: Operating solver in steady-state mode with 1 outer corrector\n"


@pytest.mark.parametrize(
    ("application", "log", "expected"),
    [
        ("interFoam", "Exec   : foamRun -solver incompressibleVoF\n" + STEPS, "finished"),
        ("interFoam", "Exec   : potentialFoam\n" + STEPS, None),
        ("foamRun", CRITERIA + STEADY + STEPS, "not_converged"),
        ("foamRun", CRITERIA + STEADY + STEPS + "PIMPLE solution converged in 2 iterations\n", "finished"),
        ("foamRun", CRITERIA + "PIMPLE: Operating solver in transient mode\n" + STEPS, "finished"),
    ],
)
def test_the_foundations_logs(tmp_path, application, log, expected):
    control = f"application {application}; endTime 2;"
    files = {"system/controlDict": control, "Allrun": f"{application} >log\n", "solver.log": log + "End\n"}
    write_files(tmp_path, files | {"wall.csv": "name,p\na,1\n"})
    assert outcome(judged("openfoam", tmp_path, "wall.csv")) == expected


def pressures(case):
    return np.concatenate([block["p"] for block in open_export(case).blocks(["p"])])


def test_long_labels_are_read_as_if_the_header_stated_them(tmp_path):
    stated = shutil.copytree(CASES / "long-labels", tmp_path / "stated")
    for path in (*stated.glob("constant/polyMesh/*"), *stated.glob("60/*")):
        path.write_bytes(path.read_bytes().replace(b"format", b'arch "LSB;label=64;scalar=64"; format', 1))
    found = pressures(CASES / "long-labels")
    assert len(found) == 40 and found.max() == pytest.approx(3.68, abs=0.005)
    assert found.tolist() == pressures(stated).tolist()


@needs_openfoam
@pytest.mark.skipif(not shutil.which("mpirun"), reason="MPI is not installed")
def test_a_refined_mesh_is_joined_after_a_run_on_two_cores(tmp_path):
    session = open_session(find_study(str(CASES / "adaptive-mesh")), tmp_path / "out", False)
    begin(session)
    design.design(session)
    render.render(session, "0")
    run = next(iter(Store(session.store_root)))
    assert solved(run, 2).state == "done"
    joined = pressures(run.folder)
    for time in run.folder.glob("[0-9]*"):
        shutil.rmtree(time)
    assert sorted(joined) == pytest.approx(sorted(pressures(run.folder)))
