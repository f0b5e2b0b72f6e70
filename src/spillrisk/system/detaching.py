"""Going on in the background, so that the terminal can be closed."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO, TextIO

_IS_DETACHED = "SPILLRISK_DETACHED"
_LEAVING = b"\0"


def continue_in_background() -> Callable[[Path], None]:
    """Continues in a child process. The parent waits, so that the user still sees bad input and its status.

    Call the result to leave the terminal, with a log for further output. The parent then ends with 0.
    """
    if sys.platform == "win32":
        if not os.environ.pop(_IS_DETACHED, ""):
            sys.exit(_start_again())
        return _leave_pipes
    reading, writing = os.pipe()
    if child := os.fork():
        os.close(writing)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        os._exit(0 if os.read(reading, 1) else abs(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])))
    os.close(reading)

    def leave_terminal(log: Path) -> None:
        os.setsid()
        send_output_to(log)
        os.write(writing, _LEAVING)
        os.close(writing)

    return leave_terminal


def send_output_to(log: Path) -> None:
    """Sends all further output of this process and its children to a file, and gives them no input."""
    log.parent.mkdir(parents=True, exist_ok=True)
    sys.stdout.flush()
    with log.open("wb") as file, Path(os.devnull).open("rb") as nothing:
        for source, descriptor in ((nothing, 0), (file, 1), (file, 2)):
            os.dup2(source.fileno(), descriptor)
    if sys.platform == "win32":
        # The stream of a console cannot write to a file.
        sys.stdout = sys.stderr = open(2, "w", 1, "utf-8", "backslashreplace", closefd=False)  # noqa: SIM115


if sys.platform == "win32":

    def _start_again() -> int:
        """Starts the same command, since Windows cannot fork, and shows its output until it leaves the pipes."""
        try:
            # A terminal or an SSH server may end all that is in its job object when it closes.
            child = _start(subprocess.CREATE_BREAKAWAY_FROM_JOB)
        except PermissionError:
            child = _start(0)
        signal.signal(signal.SIGINT, lambda *_: child.kill())
        errors = threading.Thread(target=_pass_on, args=(child.stderr, sys.stderr))
        errors.start()
        has_left = _pass_on(child.stdout, sys.stdout)
        errors.join()
        return 0 if has_left else child.wait()

    def _start(flags: int) -> "subprocess.Popen[bytes]":
        # Without any console, each job would open a window of its own.
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "spillrisk", *sys.argv[1:]],
            env=os.environ | {_IS_DETACHED: "1", "PYTHONIOENCODING": "utf-8"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            creationflags=flags | subprocess.CREATE_NO_WINDOW,
        )

    def _pass_on(pipe: IO[bytes], terminal: TextIO) -> bool:
        for line in pipe:
            if line.startswith(_LEAVING):
                return True
            print(line.decode(errors="replace").rstrip("\r\n"), file=terminal, flush=True)
        return False

    def _leave_pipes(log: Path) -> None:
        pipes = [os.dup(1), os.dup(2)]
        send_output_to(log)
        for pipe in pipes:
            os.write(pipe, _LEAVING + b"\n")
            os.close(pipe)
