"""Locks where flock is missing, fails, or does not reach other hosts."""

import fcntl
import os
import subprocess
import sys
import time

import pytest
from support.counting import wait_until

from spillrisk.locks import holding
from spillrisk.locks.claims import EXPIRY_SECONDS, claims_folder
from spillrisk.runs.store import Run
from spillrisk.solvers.launch import Launch, script_text

COUNTING = """
import fcntl, pathlib, sys, time
from spillrisk.locks import holding

fcntl.flock = lambda *_: None
folder = pathlib.Path(sys.argv[1])
for _ in range(25):
    with holding(folder / "lock"):
        count = int((folder / "count").read_text())
        time.sleep(0.001)
        (folder / "count").write_text(str(count + 1))
"""


@pytest.fixture(params=[38, 524, 5, None], ids=["ENOSYS", "ENOTSUPP", "EIO", "local to a node"])
def without_flock(request, monkeypatch):
    def flock(descriptor, operation):
        if request.param:
            raise OSError(request.param, "No locks")

    monkeypatch.setattr(fcntl, "flock", flock)


def is_free(lock, **options):
    with holding(lock, wait=False, **options) as held:
        return held is not None


def claim(lock, host, pid=1, age=0, job="", folder=None):
    path = claims_folder(lock) / "theirs"
    path.parent.mkdir()
    made = int(time.time() - age)
    path.write_text(f"{host}\n{pid}\n{made}\nexclusive\n{job}\n{folder or lock.parent}\n")
    os.utime(path, (made, made))


def test_a_second_holder_is_refused(tmp_path, without_flock):
    lock = tmp_path / "lock"
    with holding(lock):
        assert not is_free(lock) and not is_free(lock, shared=True)
    with holding(lock, shared=True):
        assert not is_free(lock) and is_free(lock, shared=True)
    assert is_free(lock)
    assert list(tmp_path.iterdir()) == [lock]


def test_processes_that_race_lose_no_count(tmp_path):
    (tmp_path / "count").write_text("0")
    racers = [subprocess.Popen([sys.executable, "-c", COUNTING, tmp_path]) for _ in range(4)]
    assert [racer.wait() for racer in racers] == [0] * 4
    assert (tmp_path / "count").read_text() == "100"


@pytest.mark.parametrize(
    ("theirs", "free"),
    [
        ({"host": "other"}, False),
        ({"host": "other", "age": EXPIRY_SECONDS + 5}, True),
        ({"host": "other", "folder": "/copied/from/here"}, True),
        ({"host": os.uname().nodename, "pid": os.getpid()}, False),
        ({"host": os.uname().nodename, "pid": 2**22 + 1}, True),
        ({"host": os.uname().nodename, "pid": os.getpid(), "age": 10**7}, True),
    ],
    ids=["renewed", "expired", "copied", "alive", "dead", "number used again"],
)
def test_only_a_live_claim_holds(tmp_path, theirs, free):
    claim(tmp_path / "lock", **theirs)
    assert is_free(tmp_path / "lock") == free


@pytest.mark.parametrize(("state", "age", "free"), [("SUSPENDED", 86400, False), ("PREEMPTED", 60, True)])
def test_slurm_knows_whether_a_silent_job_is_alive(tmp_path, monkeypatch, state, age, free):
    (tmp_path / "squeue").write_text(f"#!/bin/sh\necho {state}\n")
    (tmp_path / "squeue").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    claim(tmp_path / "lock", "other", age=age, job="slurm:7")
    assert is_free(tmp_path / "lock") == free


def test_a_script_started_by_hand_takes_the_lock_and_respects_it(tmp_path, without_flock):
    run = Run(tmp_path)
    solver = "echo >>started; while [ ! -e go ]; do sleep 0.05; done"
    (tmp_path / "solve.sh").write_text(script_text(Launch([["sh", "-c", solver]], []), {"localhost": 1}))
    with subprocess.Popen(["sh", tmp_path / "solve.sh"]) as first:
        try:
            wait_until((tmp_path / "started").exists)
            assert not is_free(run.lock)
            second = subprocess.run(["sh", tmp_path / "solve.sh"], capture_output=True, text=True, timeout=60)
        finally:
            (tmp_path / "go").touch()
    assert (first.returncode, second.returncode) == (0, 1)
    assert f"Process {first.pid} on" in second.stderr
    assert (tmp_path / "started").read_text() == "\n"
    assert is_free(run.lock)
