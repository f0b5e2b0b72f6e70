"""Running the steps of the run in the working folder, on any system.

It is a process of its own, and records the exit status itself, so a run counts even if spillrisk dies meanwhile.
"""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from spillrisk.locks.claims import EXCLUSIVE, LOCAL_JOB, drop_claim, make_claim
from spillrisk.solvers.joining import JOIN_FAILED, join_pieces
from spillrisk.solvers.launch import (
    FULL,
    JOB_VARIABLE,
    LAUNCH_FILE,
    STOPPED_FROM_OUTSIDE,
    Launch,
    files_of,
    set_up_commands,
)
from spillrisk.solvers.programs import (
    command_line,
    environment_of,
    find_program,
    is_copy,
    without_join,
)
from spillrisk.solvers.run_folder import EXIT_STATUS, LOCK, LOG
from spillrisk.system import WINDOWS

# An empty entry of PYTHONPATH would let a deck's `select.py` stand in for Python's own.
_START = (
    "import os, sys; sys.path[:] = [one for one in sys.path if os.path.abspath(one) != os.getcwd()]; "
    "from spillrisk.solvers.launcher import main; sys.exit(main())"
)
COMMAND = (sys.executable, "-P", "-c", _START)
"""Start this in a run's folder, while holding its lock. The steps inherit the lock from standard input."""
_CANNOT_START, _NOT_FOUND = 126, 127


class StepRunner:
    """Starts steps in the working folder, and gives their exit status as a shell would."""

    def __init__(self, launch: Launch, log: BinaryIO) -> None:
        self.launch, self.log, self.folder = launch, log, Path.cwd()
        self.environment = environment_of(launch) | {"PWD": str(self.folder)}
        self.inherited = [] if WINDOWS else [os.dup(0)]

    def run_all(self) -> int:
        for step in self.launch.steps:
            command = without_join(step)
            status = self.run(command)
            if len(command) < len(step):
                status = self._join() or status
            if status:
                return status
        return 0

    def _join(self) -> int:
        try:
            status = join_pieces(self.run)
        except OSError as error:
            self.say(f"The pieces of the history could not be joined: {error}")
            return JOIN_FAILED
        # Any other status would pass for a good end after a log that proves one.
        return status if not status or status in STOPPED_FROM_OUTSIDE else JOIN_FAILED

    def run(self, step: Sequence[str]) -> int:
        step = list(map(_chosen, step))
        try:
            if is_copy(step):
                return self._copy(*step[1:])
            status = self._with_modules(step) if self.launch.modules else self._without_shell(step)
        except OSError as error:
            self.say(f"{step[0]}: {error}")
            return _NOT_FOUND if isinstance(error, FileNotFoundError) else _CANNOT_START
        if status < 0 and -status not in (signal.SIGINT, signal.SIGPIPE):
            # The judges of a log look for words such as "Segmentation fault".
            self.say(signal.strsignal(-status) or "")
        return status if status >= 0 else 128 - status

    def _copy(self, source: str, target: str) -> int:
        try:
            shutil.copy(source, target)
        except OSError as error:
            self.say(f"cp: {error}")
            return 1
        return 0

    def _with_modules(self, step: list[str]) -> int:
        # Only a login shell knows `module`. It may change the folder, and what it prints is not the solver's.
        commands = [
            'cd -- "$1"',
            "shift",
            f"exec >>{LOG} 2>&1",
            *set_up_commands(self.launch),
            'exec env -- "$@"',
        ]
        shell = ["bash", "-l", "-c", " && ".join(commands), "bash", str(self.folder), *step]
        return subprocess.call(shell, stdin=subprocess.DEVNULL, pass_fds=self.inherited)

    def _without_shell(self, step: list[str]) -> int:
        program = find_program(step[0], self.folder, self.environment.get("PATH", os.defpath))
        if program is None:
            raise FileNotFoundError("not found")
        try:
            return self._call(*command_line(program, step, self.environment))
        except OSError as error:
            if WINDOWS or error.errno != errno.ENOEXEC:
                raise
        # POSIX takes an executable file without `#!` for a shell script.
        return self._call(["/bin/sh", str(program), *step[1:]], self.environment)

    def _call(self, command: str | list[str], environment: dict[str, str]) -> int:
        self.log.seek(0, os.SEEK_END)
        return subprocess.call(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=self.log,
            stderr=self.log,
            pass_fds=self.inherited,
        )

    def say(self, line: str) -> None:
        with suppress(OSError):
            self.log.seek(0, os.SEEK_END)
            self.log.write(f"{line}\n".encode(errors="replace"))


def _chosen(word: str) -> str:
    names = files_of(word)
    return word if not names else names[0] if Path(names[0]).exists() else names[1]


def _is_disk_full() -> bool:
    # On a full disk the log cannot say why the solver stopped.
    probe = Path(".space")
    try:
        probe.write_bytes(b"\n")
    except OSError:
        return True
    finally:
        with suppress(OSError):
            probe.unlink()
    return False


def _record_end(status: int, launch: Launch) -> None:
    """Writes the status, and the outputs' sizes. These tell whether the folder has been copied back whole."""
    lines = [f"{status} {FULL}" if _is_disk_full() else str(status)]
    for pattern in (LOG, *launch.exports):
        paths = [Path(pattern)] if Path(pattern).is_file() else sorted(Path().glob(pattern))
        own = (path for path in paths if path.is_file() and not path.parts[0].startswith("."))
        lines += [f"{path.stat().st_size} {path.as_posix()}" for path in own]
    # Writing over the file in place needs no new space.
    with Path(EXIT_STATUS).open("r+b" if Path(EXIT_STATUS).exists() else "wb") as stream:
        stream.write("".join(f"{line}\n" for line in lines).encode(errors="surrogateescape"))
        stream.truncate()


def main() -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    launch = Launch(**json.loads(Path(LAUNCH_FILE).read_bytes()))
    # The claim outlives the job that started this process, and keeps the next job out.
    claim = make_claim(Path(LOCK).absolute(), EXCLUSIVE, os.environ.pop(JOB_VARIABLE, LOCAL_JOB))
    try:
        Path(EXIT_STATUS).write_bytes(f"started {os.getpid()}\n".encode())
        with Path(LOG).open("wb", buffering=0) as log:
            status = StepRunner(launch, log).run_all()
        _record_end(status, launch)
    finally:
        drop_claim(claim)
    return status if status < 256 else 1
