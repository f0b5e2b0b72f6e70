"""What the solvers share when a run continues: moving files aside, and joining the pieces of a history."""

import shlex
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from spillrisk.files import replacing
from spillrisk.solvers.deck import write_back
from spillrisk.solvers.logs import number_in
from spillrisk.solvers.run_folder import EARLIER, TOOLS

JOIN_SCRIPT = f"{TOOLS}/join.sh"
JOIN = ("sh", JOIN_SCRIPT)
"""Put before a command, this runs it and then joins what it wrote to what the earlier pieces wrote."""
JOIN_FAILED = 97

_JOIN_TEXT = """#!/bin/sh
# Runs the command that it is given, and then joins the pieces of each history.
"$@"
status=$?
append() {{
  [ -f "$2" ] || return 0
  LC_ALL=C awk -v after="$3" '$1 ~ /^[0-9]/ && $1 + 0 > after + 0' "$2" >>"$1"
}}
(
  set -e
  {lines}
)
[ $? -eq 0 ] || exit {failed}
exit $status
"""


def calls(steps: Iterable[Sequence[str]], name: str) -> bool:
    return any(argument.removeprefix("./") == name for step in steps for argument in step)


def write_join_script(folder: Path, commands: Iterable[Sequence[str]]) -> None:
    """Writes the script behind `JOIN`. `append FIRST LATER TIME` adds the rows after that time."""
    lines = "\n  ".join(map(shlex.join, commands))
    write_back(folder / JOIN_SCRIPT, _JOIN_TEXT.format(lines=lines, failed=JOIN_FAILED))


def next_folder_aside(folder: Path) -> Path:
    numbers = [int(path.name) for path in (folder / EARLIER).glob("*") if path.name.isdecimal()]
    return folder / EARLIER / str(1 + max(numbers, default=0))


def move_aside(folder: Path, paths: Iterable[Path]) -> None:
    """Moves files of a piece that was cut off to a new numbered folder. Nothing is deleted."""
    aside = next_folder_aside(folder)
    for path in list(dict.fromkeys(paths)):
        target = aside / path.relative_to(folder)
        target.parent.mkdir(parents=True, exist_ok=True)
        path.rename(target)


def join_history(pieces: Sequence[Path], target: Path, until: float) -> float:
    """Writes the first piece's header and the whole rows up to a time, and gives the last row's time.

    A row starts with its time or step. Later rows are left out because the solver makes them again.
    """
    last = -1.0
    with replacing(target) as scratch, scratch.open("wb") as joined:
        for piece in pieces:
            before = last
            for time, line in _lines(piece):
                if time is None and piece is pieces[0]:
                    joined.write(line)
                elif time is not None and before < time <= until:
                    joined.write(line)
                    last = time
    return last


def times_in(history: Path) -> list[float]:
    """Lists the time of each whole row."""
    return [time for time, _ in _lines(history) if time is not None]


def _lines(path: Path) -> Iterator[tuple[float | None, bytes]]:
    with path.open("rb") as stream:
        for line in stream:
            if line.endswith(b"\n"):
                first = b"".join(line.split(None, 1)[:1])
                yield number_in(first.decode(errors="replace")) if first[:1].isdigit() else None, line
