"""A lock made of plain files, for file systems where `flock` is missing or is local to one node.

Each process that wants the lock writes a claim, and then reads the claims of the others. It has the lock if
none of them is alive. A claim is never changed or taken over, so removing a dead one cannot hurt a live one.
`solve.sh` writes the same files.
"""

import atexit
import os
import subprocess
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import astuple, dataclass
from functools import cache, partial
from pathlib import Path

from spillrisk.system import WINDOWS, host_name
from spillrisk.system.open_files import patiently

RENEW_SECONDS = 15
EXPIRY_SECONDS = 180
"""A claim from another host is dead if it has not been renewed for this long."""
SHARED, EXCLUSIVE = "shared", "exclusive"
LOCAL_JOB = "local"
SLURM_JOB = "slurm:"
RENEWING_THREAD = "renew claims"

_held: dict[Path, "Claim"] = {}
_changing = threading.Lock()


@dataclass(frozen=True)
class Claim:
    """One holder of a lock. The file has a line for each field.

    `job` is empty, `local` or `slurm:ID`; only a process that solves a run for a workflow gives it.
    `folder` shows whether the claim was made here or was copied along with a folder.
    """

    host: str
    pid: int
    made: int
    mode: str
    job: str
    folder: str

    @property
    def is_on_this_host(self) -> bool:
        return self.host == host_name() and not self.is_from_other_system

    @property
    def is_from_other_system(self) -> bool:
        """A PC and a cluster may share a folder, and each has its own path for it."""
        return self.folder.startswith("/") == WINDOWS


def claims_folder(lock: Path) -> Path:
    return lock.with_name(f"{lock.name}.claims")


def make_claim(lock: Path, mode: str, job: str) -> Path:
    """Writes this process's claim, and renew it until it is dropped."""
    claim = Claim(host_name(), os.getpid(), int(time.time()), mode, job, str(lock.parent.resolve()))
    path = claims_folder(lock) / uuid.uuid4().hex
    try:
        patiently(lambda: _write(path, claim), path)
    except OSError:
        drop_claim(path)
        raise
    with _changing:
        _held[path] = claim
    _start_renewing(os.getpid())
    return path


def drop_claim(path: Path) -> None:
    with _changing, suppress(OSError):
        _held.pop(path, None)
        # On Windows this fails while another process reads the claim.
        patiently(lambda: path.unlink(missing_ok=True), path)
        path.parent.rmdir()


def drop_all_claims() -> None:
    for path, claim in list(_held.items()):
        if claim.pid == os.getpid():
            drop_claim(path)


def live_claims(lock: Path) -> dict[Path, Claim]:
    """Reads the claims on a lock, and removes the dead ones."""
    found = {}
    for path in _listing(claims_folder(lock)):
        try:
            claim = _read(path, lock)
            is_alive = patiently(partial(_is_alive, claim, path, lock), path)
        except FileNotFoundError:
            continue
        if is_alive:
            found[path] = claim
        else:
            drop_claim(path)
    return found


def _listing(folder: Path) -> list[Path]:
    try:
        # NFS keeps a removed file that is still open under a name that starts with a dot.
        return patiently(lambda: [path for path in folder.iterdir() if not path.name.startswith(".")], folder)
    except FileNotFoundError:
        return []


def _write(path: Path, claim: Claim) -> None:
    while True:
        # The last holder removes the folder, perhaps at this moment.
        with suppress(FileExistsError):
            path.parent.mkdir()
        with suppress(FileNotFoundError):
            path.write_bytes(os.fsencode("".join(f"{field}\n" for field in astuple(claim))))
            return


def _read(path: Path, lock: Path) -> Claim:
    try:
        host, pid, made, mode, job, folder = os.fsdecode(path.read_bytes()).split("\n", 5)
        if folder.endswith("\n"):
            return Claim(host, int(pid), int(made), mode, job, folder[:-1])
    except (ValueError, PermissionError):
        pass
    # It is still being written.
    return Claim("", 0, 0, EXCLUSIVE, "", str(lock.parent.resolve()))


def _is_alive(claim: Claim, path: Path, lock: Path) -> bool:
    if path in _held:
        return True
    if claim.folder != str(lock.parent.resolve()) and not claim.is_from_other_system:
        return False
    age = _file_system_time(lock) - path.stat().st_mtime
    if not claim.host:
        return age < RENEW_SECONDS
    if claim.is_from_other_system and age < -EXPIRY_SECONDS:
        # It was copied with its date, from a machine whose clock is ahead.
        return False
    if claim.is_on_this_host:
        from spillrisk.system.processes import started_at

        # A process that started after the claim only has the number of the one that made it.
        started = started_at(claim.pid)
        return started is not None and (started <= claim.made + 2 or age < 2 * RENEW_SECONDS)
    if age > 2 * RENEW_SECONDS and (is_running := _slurm_job_is_running(claim.job)) is not None:
        return is_running
    return age < EXPIRY_SECONDS


def _file_system_time(lock: Path) -> float:
    # The clocks of two hosts can differ, but the file server dates every file.
    try:
        lock.touch()
        return lock.stat().st_mtime
    except OSError:
        return time.time()


def _slurm_job_is_running(job: str) -> bool | None:
    # A suspended job renews nothing but is alive. None means that SLURM cannot tell.
    number = job.removeprefix(SLURM_JOB)
    # A requeued job keeps its number, so its own earlier claim would seem alive.
    if number == job or not number.isdecimal() or number == os.environ.get("SLURM_JOB_ID"):
        return None
    command = ["squeue", "--noheader", "--states=all", "--format=%T", f"--jobs={number}"]
    try:
        state = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout.strip()
    except (OSError, subprocess.SubprocessError):
        return None
    return state in ("RUNNING", "SUSPENDED", "STOPPED", "COMPLETING") if state else None


@cache
def _start_renewing(pid: int) -> None:
    """Starts one thread in each process; a forked process has lost its parent's."""

    def renew() -> None:
        while True:
            time.sleep(RENEW_SECONDS)
            with _changing:
                for path, claim in _held.items():
                    if claim.pid == pid:
                        with suppress(OSError):
                            os.utime(path) if path.exists() else _write(path, claim)

    atexit.register(drop_all_claims)
    threading.Thread(target=renew, name=RENEWING_THREAD, daemon=True).start()
