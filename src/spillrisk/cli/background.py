"""`spillrisk run --detach`, and ending on a signal."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import TextIO

from spillrisk.errors import STOPPED
from spillrisk.locks.claims import drop_all_claims

_JOBS_GO_ON = (
    "Stopped. Submitted jobs go on and store their results; the same command picks them up. "
    "`spillrisk cancel` stops them."
)
_SHOW_CURSOR = "\x1b[?25h"


def fork_to_background() -> Callable[[Path], None]:
    """Continue in a child process. The parent waits, so that the user still sees bad input and its status.

    Call the result to leave the terminal, with a log for further output. The parent then ends with 0.
    """
    reading, writing = os.pipe()
    if child := os.fork():
        os.close(writing)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        os._exit(0 if os.read(reading, 1) else abs(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])))
    os.close(reading)

    def leave_terminal(log: Path) -> None:
        log.parent.mkdir(parents=True, exist_ok=True)
        sys.stdout.flush()
        os.setsid()
        with log.open("w") as file, Path(os.devnull).open() as nothing:
            for source, descriptor in ((nothing, 0), (file, 1), (file, 2)):
                os.dup2(source.fileno(), descriptor)
        os.write(writing, b".")
        os.close(writing)

    return leave_terminal


def stop_handler(terminal: TextIO, *, submits: bool) -> Callable[[int, FrameType | None], None]:
    """Make a signal handler that stops the local jobs and ends this process.

    Snakemake's own would wait for days for the running jobs after SIGTERM, and cancel them after Ctrl-C.
    """

    def stop(number: int, frame: FrameType | None) -> None:
        from spillrisk.processes import GRACE_SECONDS, descendants, stop_processes

        for ignored in (signal.SIGTERM, signal.SIGINT):
            signal.signal(ignored, signal.SIG_IGN)
        # A job needs a moment after its solver's end, to record it.
        stop_processes(descendants(os.getpid()), GRACE_SECONDS + 3)
        with suppress(OSError, RuntimeError):
            message = _JOBS_GO_ON if submits else STOPPED
            print(f"\n{message}{_SHOW_CURSOR * terminal.isatty()}", file=terminal, flush=True)
        drop_all_claims()
        os._exit(1)

    return stop
