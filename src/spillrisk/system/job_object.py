"""Running a solver on Windows in a job object, which holds every process that the solver starts.

Windows has no SIGTERM. In its place, the process that waits for the solver listens to a named event.
"""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path

# ruff: noqa: E402
# This tells mypy to leave out the rest on other systems.
assert sys.platform == "win32"

import psutil
import win32api
import win32con
import win32event
import win32job

_AS_AFTER_SIGTERM = 143
_POLL_MILLISECONDS = 200
_END_SECONDS = 60


def ask_to_stop(pid: int) -> bool:
    """Asks a process to stop its solver and to record that. False means that it has no solver."""
    try:
        event = win32event.OpenEvent(win32event.EVENT_MODIFY_STATE, False, _event_name(pid))
    except win32api.error:
        return False
    with closing(event):
        win32event.SetEvent(event)
    return True


def run_in_job(
    command: Sequence[str], folder: Path, environment: Mapping[str, str], limit: float | None
) -> tuple[bool, bool]:
    """Tells whether the command met the time limit, and whether this process was told to stop."""
    with (
        closing(win32job.CreateJobObject(None, "")) as job,
        closing(win32event.CreateEvent(None, True, False, _event_name(os.getpid()))) as stop,
    ):
        # If this process is killed, Windows closes the job and ends the solver.
        _set_limits(job, win32job.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE)
        # With a console of its own, the solver gets no Ctrl-C. A batch file could go on after one.
        flags = win32con.CREATE_SUSPENDED | subprocess.CREATE_NO_WINDOW
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=sys.__stderr__,
            stderr=subprocess.STDOUT,
            creationflags=flags,
        )
        timed_out = stopped = False
        try:
            timed_out, stopped = _resume_and_wait(process.pid, job, stop, limit)
        except KeyboardInterrupt:
            stopped = True
        finally:
            if process.poll() == 0:
                # A licence client that the solver has started may serve other runs too.
                _set_limits(job, 0)
            else:
                _end(job)
                process.kill()
                process.wait()
    return timed_out, stopped


def _resume_and_wait(pid: int, job: object, stop: object, limit: float | None) -> tuple[bool, bool]:
    access = win32con.PROCESS_SET_QUOTA | win32con.PROCESS_TERMINATE | win32con.SYNCHRONIZE
    with closing(win32api.OpenProcess(access, False, pid)) as process:
        win32job.AssignProcessToJobObject(job, process)
        psutil.Process(pid).resume()
        began = time.monotonic()
        while limit is None or time.monotonic() < began + limit:
            # Python sees Ctrl-C only between two waits.
            which = win32event.WaitForMultipleObjects([stop, process], False, _POLL_MILLISECONDS)
            if which != win32event.WAIT_TIMEOUT:
                return False, which == win32event.WAIT_OBJECT_0
    return True, False


def _end(job: object) -> None:
    """Ends the job's processes and waits for them, since their files stay open until then."""
    win32job.TerminateJobObject(job, _AS_AFTER_SIGTERM)
    deadline, facts = time.monotonic() + _END_SECONDS, win32job.JobObjectBasicAccountingInformation
    while win32job.QueryInformationJobObject(job, facts)["ActiveProcesses"] and time.monotonic() < deadline:
        time.sleep(0.02)


def _set_limits(job: object, flags: int) -> None:
    limits = win32job.QueryInformationJobObject(job, win32job.JobObjectExtendedLimitInformation)
    limits["BasicLimitInformation"]["LimitFlags"] = flags
    win32job.SetInformationJobObject(job, win32job.JobObjectExtendedLimitInformation, limits)


def _event_name(pid: int) -> str:
    return f"spillrisk-stop-{pid}"
