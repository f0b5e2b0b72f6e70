"""Finding and stopping processes of this machine."""

import os
import sys
import time
from collections.abc import Iterable
from contextlib import suppress

import psutil

GRACE_SECONDS = 10.0
"""Time for a solver to return its licence after SIGTERM."""


def started_at(pid: int) -> float | None:
    """Gives the time at which a process started, or None if it has ended."""
    try:
        process = psutil.Process(pid)
        return process.create_time() if _is_alive(process) else None
    except psutil.AccessDenied:
        return 0.0
    except psutil.Error:
        return None


def descendants(pid: int) -> list[psutil.Process]:
    """Lists the processes that this one started, and those that they started."""
    try:
        if sys.platform != "win32":
            return psutil.Process(pid).children(recursive=True)
        # On Windows an orphan keeps its parent's number, which a later process may get. psutil then takes
        # it for a child, unless it compares their ages at each step down.
        children = [child for child in psutil.Process(pid).children() if not _is_console(child)]
        return [*children, *(process for child in children for process in descendants(child.pid))]
    except psutil.Error:
        return []


def _is_console(process: psutil.Process) -> bool:
    # A console on Windows is a child of the process that uses it. Killing it would end that process too.
    try:
        return any(word.lower().endswith("conhost.exe") for word in process.cmdline()[:1])
    except (OSError, psutil.Error):
        return False


def family(pid: int) -> list[psutil.Process]:
    """Lists a process, its descendants and its process group. MPI ranks have groups of their own."""
    members = []
    for other in psutil.pids():
        with suppress(OSError, psutil.Error):
            if other == pid or (sys.platform != "win32" and os.getpgid(other) == pid):
                members.append(psutil.Process(other))
    members.sort(key=lambda member: member.pid != pid)
    return list(dict.fromkeys([*members, *descendants(pid)]))


def stop_processes(processes: Iterable[psutil.Process], grace: float = GRACE_SECONDS) -> None:
    """Asks each in turn to stop, and kill those that still run after `grace` seconds."""
    every, deadline = list(processes), time.monotonic() + grace
    asked = list(filter(_ask_to_stop, every))
    while (asked := list(filter(_is_alive, asked))) and time.monotonic() < deadline:
        time.sleep(0.05)
    for process in filter(_is_alive, every):
        with suppress(psutil.Error):
            process.kill()


def _ask_to_stop(process: psutil.Process) -> bool:
    """Asks a process to stop. Gives False if it cannot be asked, and is not worth waiting for."""
    if sys.platform == "win32":
        from spillrisk.system.job_object import ask_to_stop

        return ask_to_stop(process.pid)
    with suppress(psutil.Error):
        process.terminate()
    return True


def _is_alive(process: psutil.Process) -> bool:
    try:
        # Windows has no zombies, and reads every process to give the status of one.
        return process.is_running() and (sys.platform == "win32" or process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False
