"""Solves one run, once. Imports only the standard library, since it starts once a run."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Mapping
from types import FrameType

from spillrisk.locks import holding
from spillrisk.runs.store import Run, RunRecord, now
from spillrisk.runs.verdict import NO_SOLVER, outputs, settle_locked
from spillrisk.solvers.launch import Launch
from spillrisk.solvers.run_folder import SCRIPT

_GRACE_SECONDS = 10


class StoppedError(Exception):
    """The job was told to stop, or its solver was killed from outside. The run can be tried again."""


def solve_run(run: Run, hosts: Mapping[str, int], *, submitted: bool = False, attempt: int = 1) -> RunRecord:
    """`attempt` counts this job's starts; beyond the retries, the run is recorded as failed."""
    # The solver inherits the lock, so one that outlived an earlier job is waited for, not started twice.
    with holding(run.lock) as lock:
        assert lock is not None
        record = settle_locked(run)
        if record.state != "waiting":
            return record
        if attempt > record.launch.retries + 1:
            if record.cause != "interrupted":
                raise StoppedError("The scheduler never started this run's job.")
            detail = (
                f"It was stopped from outside on each of {attempt - 1} starts, as when memory runs out or a "
                "node fails. Check resources.memory and the node."
            )
            return run.update(state="failed", cause="interrupted", detail=detail)
        if missing := _missing_program(run, record.launch):
            return run.update(cause=NO_SOLVER, detail=f"'{missing}' is not installed here.")
        limit = _time_limit(record.launch, submitted)
        for retry in range(record.launch.retries + 1):
            if retry:
                run.update(state="waiting")
                time.sleep(record.launch.retry_wait * 2 ** (retry - 1))
            record = _attempt(run, hosts, lock, limit)
            if record.cause != "licence":
                break
        if record.cause == "interrupted":
            raise StoppedError(record.detail)
        return record


def _missing_program(run: Run, launch: Launch) -> str | None:
    if launch.modules or "PATH" in launch.environment:
        return None
    for number, (program, *_) in enumerate(launch.steps):
        # A later step may run a file that an earlier one makes.
        found = (number > 0 or (run.folder / program).exists()) if "/" in program else shutil.which(program)
        if not found:
            return program
    return None


def _time_limit(launch: Launch, submitted: bool) -> float | None:
    """Stop just before the scheduler does: its kill would look like a lost node and be retried."""
    wall_time = launch.wall_time if submitted else None
    limits = [launch.time_limit, wall_time and wall_time - min(120, wall_time / 3)]
    return min(filter(None, limits), default=None)


def _attempt(run: Run, hosts: Mapping[str, int], lock: int, limit: float | None) -> RunRecord:
    record = run.read()
    if record.attempts or outputs(run, record):
        run.set_attempt_aside()
    run.lay_out_deck()
    if altered := run.altered_input(record):
        detail = (
            f"{altered} is shared by all runs, and has been changed or lost. Delete it, so that it is made "
            "again, and have the command work on a copy."
        )
        return run.update(state="failed", cause="input_error", detail=detail, attempts=record.attempts + 1)
    run.write_script(record.launch, hosts)
    run.update(
        state="running",
        cause="",
        detail="",
        seen={},
        attempts=record.attempts + 1,
        started=now(),
        seconds=None,
        host=socket.gethostname(),
    )
    began = time.monotonic()
    shell = ["bash", "-l"] if record.launch.modules else ["sh"]
    process = subprocess.Popen(
        [*shell, SCRIPT], cwd=run.folder, stdin=subprocess.DEVNULL, pass_fds=[lock], process_group=0
    )
    timed_out = stopped = False
    previous = signal.signal(signal.SIGTERM, _raise_interrupt)
    try:
        process.wait(limit)
    except subprocess.TimeoutExpired:
        timed_out = True
    except KeyboardInterrupt:
        stopped = True
    finally:
        signal.signal(signal.SIGTERM, previous)
    if timed_out or stopped:
        _stop(process)
    run.update(seconds=round(time.monotonic() - began, 3))
    record = settle_locked(run)
    if timed_out and record.cause == "interrupted":
        detail = f"It was still running after {limit:g} s. Raise model.time_limit or resources.wall_time."
        return run.update(state="failed", cause="time_limit", detail=detail)
    if stopped:
        raise StoppedError("The job was told to stop.")
    return record


def _raise_interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt


def _stop(process: subprocess.Popen[bytes]) -> None:
    """End the solver's whole process group, after giving it time to hand back its licence."""
    deadline = time.monotonic() + _GRACE_SECONDS
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGTERM)
        while time.monotonic() < deadline:
            process.poll()
            os.killpg(process.pid, 0)
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
