import shutil

import pytest
from support.decks import judged, outcome, write_files

from spillrisk.solvers.flow3d import command

READY = " successful completion of preprocessor\n License token checked out for simulation: hydr3d\n"
WARNED = " convective flux exceeded stability limit\n   restarting cycle with smaller time step\n"
DIVERGING = " pressure iteration diverging, cycle restarted\n"
TIMED = "twfin=60,"
UNTIL_STEADY = "twfin=60, ifin=4,"


def ended(time, why=""):
    return f"{READY}  end of calculation at   t =    {time:.5E},  cycle =  900\n   normal completion{why}\n"


def test_a_real_run(corpus, tmp_path):
    shutil.copy(corpus / "exports/flow3d/prepin.DED316_300W", tmp_path)
    log = (corpus / "exports/flow3d/console_2025r1_excerpt.txt").read_text(encoding="utf-8")
    assert judged("flow3d", write_files(tmp_path, {"solver.log": log})) == "finished"
    write_files(tmp_path, {"solver.log": log.replace("t =    7.00031E-01", "t =    3.00031E-01")})
    assert outcome(judged("flow3d", tmp_path)) == "not_converged"
    write_files(tmp_path, {"solver.log": log[: log.index("end of calculation")]})
    assert judged("flow3d", tmp_path) is None


@pytest.mark.parametrize(
    ("xput", "log", "expected"),
    [
        (TIMED, WARNED + ended(60.01), "finished"),
        ("remark='twfin=900', itwfin=5000, TWFIN = 6.0d1,", ended(60.01), "finished"),
        (UNTIL_STEADY, ended(31), "finished"),
        (TIMED, READY + WARNED, None),
        (TIMED, ended(60).replace("normal", "abnormal"), None),
        (TIMED, ended(31), "not_converged"),
        (UNTIL_STEADY, ended(60.01, ": finish time exceeded"), "not_converged"),
        (TIMED, ended(0), "initial_field"),
        (TIMED, READY + " excessive convection failures\n calculation terminated\n", "diverged"),
        (TIMED, READY + " time step is less than the minimum\n", "diverged"),
        (TIMED, READY + " time-step size < dtmin\n", "diverged"),
        (TIMED, READY + " time-step size < dtmin\n" + ended(60.01), "diverged"),
        (TIMED, READY + DIVERGING + " 3.0E+01 5000\n", None),
        (TIMED, READY + DIVERGING + ended(60.01), "finished"),
        (TIMED, READY + DIVERGING + " calculation terminated\n", "diverged"),
        (TIMED, ended(60.01) + "forrtl: severe (174): SIGSEGV\n", "error"),
        (TIMED, "forrtl: error (78): process killed (SIGTERM)\n", None),
        (TIMED, READY + " calculation terminated\n", "error"),
        (TIMED, " OUTPUT FILES ALREADY EXIST\n", "overwrite_prompt"),
        (TIMED, " Error: unable to check out a license\n", "licence"),
        (TIMED, " error reading namelist xput\n", "input_error"),
    ],
)
def test_each_ending_has_its_own_cause(tmp_path, xput, log, expected):
    write_files(tmp_path, {"prepin.dam": f" title\n &xput\n {xput}\n /\n", "solver.log": log})
    assert outcome(judged("flow3d", tmp_path)) == expected


def test_the_usual_command_puts_the_request_back_after_solving():
    assert command(dict.fromkeys(["prepin.dam", "flsinp.dam"])) == [
        ["cp", "flsinp.dam", "request.kept"],
        ["runhyd", "dam"],
        ["cp", "request.kept", "flsinp.dam"],
        ["guipost", "-3", "flsgrf.dam", "flsinp.dam"],
    ]
    assert command(dict.fromkeys(["prepin.dam"])) == [["runhyd", "dam"]]
    assert command(dict.fromkeys(["prepin.dam", "prepin.weir"])) == []
