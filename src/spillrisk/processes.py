"""Finding and stopping processes of this machine."""

import os
import time
from collections.abc import Iterable
from contextlib import suppress

import psutil

GRACE_SECONDS = 10.0
"""Time for a solver to return its licence after SIGTERM."""


def started_at(pid: int) -> float | None:
    """Give the time at which a process started, or None if it has ended."""
    try:
        process = psutil.Process(pid)
        return process.create_time() if _is_alive(process) else None
    except psutil.AccessDenied:
        return 0.0
    except psutil.Error:
        return None


def descendants(pid: int) -> list[psutil.Process]:
    """List the processes that this one started, and those that they started."""
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def family(pid: int) -> list[psutil.Process]:
    """List a process, its descendants and its process group. MPI ranks have groups of their own."""
    members = []
    for other in psutil.pids():
        with suppress(OSError, psutil.Error):
            if other == pid or os.getpgid(other) == pid:
                members.append(psutil.Process(other))
    members.sort(key=lambda member: member.pid != pid)
    return list(dict.fromkeys([*members, *descendants(pid)]))


def stop_processes(processes: Iterable[psutil.Process], grace: float = GRACE_SECONDS) -> None:
    """Send SIGTERM to each in turn, and SIGKILL to those that still run after `grace` seconds."""
    alive, deadline = list(processes), time.monotonic() + grace
    for process in alive:
        with suppress(psutil.Error):
            process.terminate()
    while (alive := list(filter(_is_alive, alive))) and time.monotonic() < deadline:
        time.sleep(0.05)
    for process in alive:
        with suppress(psutil.Error):
            process.kill()


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
