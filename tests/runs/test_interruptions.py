"""Kills, a full disk, and a second process on the same folder."""

import os
import random
import resource
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from support.counting import CountingStudy, wait_until
from support.sizes import size
from support.studies import rows_of

from spillrisk.errors import DISK_FULL
from spillrisk.files import replacing


def kill(process, reach):
    """`reach`: spillrisk alone, as by a dropped connection; with its jobs; or with the solvers too."""
    with suppress(psutil.NoSuchProcess, ProcessLookupError):
        family = psutil.Process(process.pid).children(recursive=True)
        (os.kill if reach == "alone" else os.killpg)(process.pid, signal.SIGKILL)
        for member in family if reach == "solvers" else ():
            with suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()
    if pipe := getattr(process, "stdout", None):
        pipe.close()


def finished(study):
    statuses = study.out.glob("runs/*/solver.status")
    return {path.parent.name for path in statuses if path.read_text().startswith("0\n")}


def test_ten_kills_at_random_moments_change_nothing_and_repeat_no_finished_run(tmp_path):
    calm, study = (CountingStudy(tmp_path / name, runs=12) for name in ("calm", "killed"))
    calm.advance(until="fit")
    study.behave("sleep 0.3")
    chance = random.Random(4)
    # A moment is a random delay after a point of progress, so any machine is killed in the same stages.
    points = [
        lambda: (study.out / "spillrisk.json").exists(),
        lambda: (study.out / "logs/render-0.log").exists(),
        lambda: (study.out / "runs").exists(),
        *(lambda count=count: len(study.calls()) >= count for count in (2, 5, 8, 11)),
        lambda: len(finished(study)) == 12,
        lambda: (study.out / "logs/harvest.log").exists(),
        lambda: (study.out / "logs/fit.log").exists(),
    ]
    calls_when_finished = {}
    for number, reached in enumerate(points):
        process = study.start_warm(until="fit")
        wait_until(lambda reached=reached, process=process: reached() or process.poll() is not None)
        time.sleep(chance.uniform(0, size(0.1, 0.25)))
        assert process.poll() in (None, 0), process.communicate()[0]
        kill(process, ("solvers", "jobs", "alone")[number % 3])
        calls = study.calls()
        calls_when_finished = {
            run: calls[run] for run in finished(study) if run in calls
        } | calls_when_finished
    study.run(until="fit")

    for table in ("design.csv", "responses.csv", "surrogates.csv"):
        assert (study.out / table).read_bytes() == (calm.out / table).read_bytes()
    assert study.calls() == calls_when_finished
    # Only the two kills of solvers in mid-run can have cost anything, and two ran at a time.
    assert 12 <= study.calls().total() <= 16


def test_beside_a_running_workflow_a_second_is_refused_but_status_and_interim_work(tmp_path):
    study = CountingStudy(tmp_path)
    study.advance(until="render")
    slow = study.run_ids()[0]
    study.behave(f"[ $run != {slow} ] || wait_for go")
    process = study.start_warm()
    try:
        wait_until(lambda: len(finished(study)) == 5 and slow in study.calls())
        (message,) = study.run(status=2).stderr.splitlines()
        assert f"Another spillrisk is at work in this folder (process {process.pid}" in message
        wait_until(lambda: "5 done, 1 running" in study.command("status"))

        assert "interim" in study.run("--interim", until="reliability").stdout
        (label,) = rows_of(study.out / "interim/findings.csv", code="interim")
        assert "1 of 6 runs" in label["message"]
        (answer,) = rows_of(study.out / "interim/reliability.csv", method="auto")
        assert float(answer["pf"]) == pytest.approx(0.125, abs=0.01)
    finally:
        study.write("go", "")
        said, _ = process.communicate()
    assert process.returncode == 0, said
    study.assert_all_done(6)
    assert study.calls().total() == 6


@pytest.mark.parametrize(("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)])
def test_a_signal_stops_the_solvers_and_the_next_run_carries_on(study, send, number):
    study.behave("wait_for go")
    process = study.start_warm()
    try:
        wait_until(lambda: len(study.calls()) == 2)
        family = psutil.Process(process.pid).children(recursive=True)
        send(process.pid, number)
        said, _ = process.communicate(timeout=120)
        wait_until(lambda: "0 done, 6 waiting" in study.command("status"), seconds=30)
        wait_until(lambda: not any(map(is_alive, family)), seconds=30)
    finally:
        study.write("go", "")
    assert process.returncode == 1
    assert said.endswith("Stopped. Finished runs are kept; the same command carries on.\n")
    study.advance()
    study.assert_all_done(6)


def test_a_detached_study_runs_until_it_is_cancelled(study):
    study.behave("echo $$ >pid; wait_for go")
    try:
        assert "runs in the background" in study.run("--detach").stdout
        assert "Another spillrisk" in study.run("--detach", status=2).stderr
        wait_until(lambda: sum(path.stat().st_size > 0 for path in study.out.glob("runs/*/pid")) == 2)
        solvers = [psutil.Process(int(path.read_text())) for path in study.out.glob("runs/*/pid")]
        assert "Stopped the study" in study.command("cancel")
        assert not any(map(is_alive, solvers))
        assert "0 done, 6 waiting" in study.command("status")
        assert "Nothing is running" in study.command("cancel")
    finally:
        study.write("go", "")
    assert study.calls().total() == 2


def test_cancel_reaches_solvers_whose_workflow_was_killed(study):
    study.behave("wait_for go")
    process = study.start_warm()
    try:
        wait_until(lambda: len(study.calls()) == 2)
        kill(process, "jobs")
        assert "2 running" in study.command("status")
        assert "Stopped the study" in study.command("cancel")
        assert "0 done, 6 waiting" in study.command("status")
    finally:
        study.write("go", "")


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_a_disk_that_takes_no_more_gives_one_message_and_loses_nothing(study):
    study.advance()
    study.write("deck/notes.txt", "x" * 500_000)
    done = subprocess.run(
        [sys.executable, "-m", "spillrisk", "run", study.path, "--out", study.out, "--until", "harvest"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.splitlines()[-1]) == (1, DISK_FULL)
    assert "Traceback" not in done.stderr
    study.advance()
    study.assert_all_done(6)
    assert len(study.calls()) == study.calls().total() == 12


def test_a_write_that_fails_half_way_leaves_the_old_file(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("old")
    with pytest.raises(OSError), replacing(path) as scratch:
        scratch.write_text("ne")
        raise OSError
    assert [(one, one.read_text()) for one in tmp_path.iterdir()] == [(path, "old")]
