"""Running a command so that it can be stopped together with every process that it starts."""

import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import FrameType


def run_tree(
    command: Sequence[str], folder: Path, environment: Mapping[str, str], lock: int, limit: float | None
) -> tuple[bool, bool]:
    """Tells whether the command met the time limit, and whether this process was told to stop.

    On POSIX the command can outlive this process, so it gets the lock as its standard input.
    """
    if sys.platform == "win32":
        from spillrisk.system.job_object import run_in_job

        return run_in_job(command, folder, environment, limit)
    process = subprocess.Popen(command, cwd=folder, env=environment, stdin=lock, process_group=0)
    timed_out = stopped = False
    previous = signal.signal(signal.SIGTERM, _raise_interrupt)
    try:
        process.wait(limit)
    except subprocess.TimeoutExpired:
        timed_out = True
    except KeyboardInterrupt:
        stopped = True
    finally:
        # A second SIGTERM must not leave the solver running.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        # A command that a signal ended has left its solver behind.
        if timed_out or stopped or process.returncode < 0:
            from spillrisk.system.processes import family, stop_processes

            stop_processes(family(process.pid))
            process.wait()
    finally:
        signal.signal(signal.SIGTERM, previous)
    return timed_out, stopped


def _raise_interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt
