"""Joining what a continued run wrote to what its earlier pieces wrote.

A copy of this file goes into the run's folder, for machines without spillrisk. It therefore uses only the
standard library of Python 3.8.
"""

from __future__ import annotations

import json
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

ACTIONS = "solver.tools/join.json"
JOIN_FAILED = 97
_TIME = re.compile(rb"\s*(\d+\.?\d*(?:[eE][-+]?\d+)?)")


def join_pieces(start: Callable[[list[str]], int]) -> int:
    """Carries out the actions of the run in the working folder, up to a program that fails, and gives its status.

    `start` runs the actions that are programs.
    """
    for name, *arguments in json.loads(Path(ACTIONS).read_bytes()):
        if name in _ON_FILES:
            _ON_FILES[name](*arguments)
        elif status := start([name, *arguments]):
            return status
    return 0


def _append(first: str, later: str, after: str) -> None:
    """Adds the rows of a later history that come after a time."""
    if Path(later).is_file():
        with Path(later).open("rb") as rows, Path(first).open("ab") as joined:
            for row in rows:
                if (time := _TIME.match(row)) and float(time[1]) > float(after):
                    joined.write(row if row.endswith(b"\n") else row + b"\n")


def _concatenate(target: str, *names: str) -> None:
    """Puts files together, if the last one is there. It alone would be only a part of the history."""
    parts = [Path(name) for name in names if Path(name).is_file()]
    if Path(names[-1]) not in parts:
        return
    if len(parts) == 1:
        raise OSError(f"The earlier pieces gave no {target}")
    with parts[0].open("ab") as joined:
        for part in parts[1:]:
            with part.open("rb") as text:
                shutil.copyfileobj(text, joined)
            part.unlink()
    parts[0].replace(target)


def _move(source: str, target: str) -> None:
    Path(target).unlink(missing_ok=True)
    if Path(source).is_file():
        Path(source).rename(target)


def _remove(option: str, name: str) -> None:
    Path(name).unlink(missing_ok=True)


_ON_FILES: dict[str, Callable[..., object]] = {
    "append": _append,
    "cat": _concatenate,
    "cp": shutil.copyfile,
    "mv": _move,
    "rm": _remove,
}

if __name__ == "__main__":
    sys.exit(bool(join_pieces(lambda step: subprocess.call([shutil.which(step[0]) or step[0], *step[1:]]))))
