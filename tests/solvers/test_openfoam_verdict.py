import pytest
from support.decks import (
    HARAZ_STATIONS,
    judged,
    lay_out,
    needs_openfoam,
    outcome,
    render,
    run_openfoam,
    write_files,
)
from support.one_run import first_run, solved
from support.small_channel import channel_study

from spillrisk.solvers.openfoam import command

MESHED = "Exec   : blockMesh\nEnd\n"
STARTED = (
    MESHED + "Exec   : interFoam\ntrapFpe: Floating point exception trapping enabled\nStarting time loop\n"
)
FOAM_RUN = "Exec   : foamRun -parallel\nStarting time loop\n"
RESIDUAL = "GAMG:  Solving for p, Initial residual = 1, Final residual = {}, No Iterations 1000\n"
STEP = "Time = 1\nExecutionTime = 0.1 s  ClockTime = 0 s\n"


@pytest.mark.parametrize(
    ("log", "export", "expected"),
    [
        (STARTED + STEP + "End\n", "postProcessing/probes/0/p", "finished"),
        (STARTED + STEP + "End\n", "VTK/case_120/internal.vtu", "finished"),
        (STARTED + STEP + "End\n", "VTK/case_0/internal.vtu", "initial_field"),
        (STARTED + STEP + "End\n", "postProcessing/wall/0/p_floor.raw", "initial_field"),
        (MESHED, "wall.csv", None),
        (STARTED + STEP, "wall.csv", None),
        (STARTED + STEP + "End\nExec   : foamToVTK\n", "wall.csv", None),
        (STARTED + "DICPCG:  Solving for p_rgh, Initial residual = nan\n" + STEP + "End\n", "a", "diverged"),
        (STARTED + STEP + "End\nExec   : foamToVTK\n--> FOAM FATAL IO ERROR:\n", "wall.csv", "error"),
        (STARTED + "Time = 1\n" + RESIDUAL.format("4e+21") + STEP[9:] + "End\n", "wall.csv", "diverged"),
        (STARTED + "Time = 0.5\n" + RESIDUAL.format("4e+21") + STEP + "End\n", "wall.csv", "finished"),
        (STARTED + STEP + "End\n" + STARTED + STEP, "wall.csv", None),
        (STARTED + STEP + STARTED + STEP + "End\n", "wall.csv", "finished"),
        (STARTED.replace("interFoam", "simpleFoam") + STEP + STARTED + STEP + "End\n", "wall.csv", None),
        (STARTED + STEP + "[3] --> FOAM FATAL ERROR:\n[3] No room\n", "wall.csv", "error"),
    ],
)
def test_each_ending_has_its_own_cause(tmp_path, log, export, expected):
    write_files(tmp_path, {"solver.log": log, export: "name,p\na,1\n"})
    assert outcome(judged("openfoam", tmp_path, export)) == expected


@pytest.mark.parametrize(
    ("control", "log", "expected"),
    [
        ("application interFoam; endTime 1;", STARTED + STEP + "End\n", "finished"),
        ("application interFoam; endTime 60; /* endTime 1; */", STARTED + STEP + "End\n", "error"),
        ("endTime 60;", STARTED + STEP + "Stopping calculation\nEnd\n", "finished"),
        (
            "solver incompressibleVoF; endTime 1;",
            FOAM_RUN + "Time = 1s\nExecutionTime = 1 s\nEnd\n",
            "finished",
        ),
        ("application pimpleFoam; endTime 1;", STARTED + STEP + "End\n", None),
    ],
)
def test_the_main_solver_must_reach_its_end_time(tmp_path, control, log, expected):
    write_files(
        tmp_path, {"solver.log": log, "system/controlDict": control, "Allrun": "interFoam\npimpleFoam\n"}
    )
    assert outcome(judged("openfoam", tmp_path)) == expected


@needs_openfoam
def test_a_solver_that_is_killed_is_not_done_because_an_earlier_one_ended(study):
    allrun = "blockMesh >log.blockMesh\npotentialFoam >log.potentialFoam\npimpleFoam >log.pimpleFoam\n"
    control = "application pimpleFoam; startFrom startTime; startTime 0; stopAt endTime; endTime 1000;"
    control += " deltaT 0.0001; writeControl timeStep; writeInterval 10000000;"
    # The script survives its solver, and even claims success.
    allrun = allrun.replace(">log.pimpleFoam", "| head -n 200 >log.pimpleFoam") + "echo All done\n"
    record = solved(first_run(channel_study(study, {"Allrun": allrun}, control, success_text="All done")))
    assert (record.state, record.cause) == ("failed", "error")


@needs_openfoam
@pytest.mark.parametrize(
    ("after", "state"),
    [
        ("simpleFoam -postProcess -func wallShearStress -latestTime", "done"),
        ("decomposePar >log.decomposePar 2>&1; true", "failed"),
    ],
)
def test_a_step_after_the_solver_fails_the_run_only_by_a_fatal_error(study, after, state):
    old_log = {"log.old": "--> FOAM FATAL ERROR:\nfrom a trial before the case became a template\n"}
    run = first_run(channel_study(study, {"Allrun": f"blockMesh\nsimpleFoam\n{after}\n"} | old_log))
    assert solved(run).state == state


@needs_openfoam
@pytest.mark.parametrize(
    ("file", "old", "new", "succeeds", "expected", "told"),
    [
        ("system/controlDict", "endTime         2000", "endTime 5", True, "not_converged", "Raise endTime"),
        ("system/controlDict", "endTime         2000", "endTime 0", True, "initial_field", "no step"),
        ("system/fvSolution", "U 0.9;", "U 9;", False, "diverged", "overflowed"),
        ("0/U", "noSlip", "noSlipp", False, "input_error", "Unknown patchField type noSlipp"),
    ],
)
def test_real_failures(tmp_path, file, old, new, succeeds, expected, told):
    deck = render("openfoam/shaft", HARAZ_STATIONS, {"refinement": 0.4}, discharge=640, roughness=0.002)
    text = (lay_out(deck, tmp_path) / file).read_text()
    assert old in text
    write_files(tmp_path, {file: text.replace(old, new)})
    assert (run_openfoam(tmp_path, "blockMesh && simpleFoam") == 0) == succeeds
    verdict = judged("openfoam", tmp_path)
    assert (verdict.cause, told in verdict.detail) == (expected, True)


def test_the_usual_command_follows_the_case(tmp_path):
    control = write_files(tmp_path, {"control": "// application no;\napplication  interFoam;\n"}) / "control"

    def steps(*names):
        return [" ".join(step) for step in command(dict.fromkeys(names, control))]

    case = ("system/controlDict", "system/blockMeshDict")
    assert steps(*case, "Allrun") == ["bash ./Allrun"]
    assert steps(*case, "constant/polyMesh/points", "0/U", "0.orig/U") == ["interFoam"]
    assert steps(*case, "0.orig/U", "system/setFieldsDict") == [
        "blockMesh",
        "cp -RL 0.orig 0",
        "setFields",
        "interFoam",
    ]
    assert steps("system/blockMeshDict") == []
