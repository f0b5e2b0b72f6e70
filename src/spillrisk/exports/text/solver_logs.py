"""Reading the tables in a solver's log: Fluent's residuals and FLOW-3D's progress."""

import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from spillrisk.exports.base import Block, Export, distinct
from spillrisk.exports.text.lines import Lines, open_lines
from spillrisk.exports.text.rows import NUMBER, is_number, to_number

_RESIDUALS = re.compile(r"^ *iter +continuity\b.*", re.MULTILINE)
_ITERATION = re.compile(r" *\d+ .*\d:\d\d:\d\d +\d+ *")
_FLUENT = re.compile(r"Transcript Start Time|Welcome to ANSYS Fluent|ANSYS LICENSE MANAGER", re.IGNORECASE)
_FLOW3D = re.compile(r"program title *: *FLOW-3D|^ *sim_time +cycle +delt", re.MULTILINE)
_PROGRESS = re.compile(rf" *(\d\.\d+E[-+]\d+) +(\d+) +({NUMBER}) +({NUMBER})/\w+ ", re.ASCII)


def recognises_fluent(head: str) -> bool:
    return bool(_RESIDUALS.search(head) or _FLUENT.search(head))


def recognises_flow3d(head: str) -> bool:
    return bool(_FLOW3D.search(head))


def open_fluent(path: Path) -> Export:
    return _log(path, "Fluent transcript", ("iter", "continuity"), _residuals)


def open_flow3d(path: Path) -> Export:
    columns = ("sim_time", "cycle", "delt", "dt_stbl")

    def progress(lines: Lines) -> Iterator[dict[str, float]]:
        for row in filter(None, map(_PROGRESS.match, lines)):
            yield dict(zip(columns, map(to_number, row.groups()), strict=True))

    return _log(path, "FLOW-3D messages", columns, progress)


def _log(
    path: Path,
    format_name: str,
    columns: tuple[str, ...],
    rows: Callable[[Lines], Iterator[dict[str, float]]],
) -> Export:
    values: dict[str, list[float]] = {name: [] for name in columns}
    with open_lines(path) as lines:
        for count, row in enumerate(rows(lines)):
            for name in (name for name in row if name not in values):
                values[name] = [math.nan] * count
            for name, column in values.items():
                column.append(row.get(name, math.nan))
    block: Block = {name: np.array(column) for name, column in values.items()}
    export = Export(path, format_name, tuple(block), lambda _: iter([block]), is_log=True)
    if not values[columns[0]]:
        export.note(
            "warning", "log_without_steps", "The solver finished no step. Read its log for the cause."
        )
    return export


def _residuals(lines: Lines) -> Iterator[dict[str, float]]:
    names: dict[int, str] = {}
    for line in lines:
        if _RESIDUALS.match(line):
            words = [word for word in re.finditer(r"\S+", line) if word[0] != "time/iter"]
            names = dict(
                zip((word.end() for word in words), distinct(word[0] for word in words), strict=True)
            )
        elif names and len(line) < 2000 and _ITERATION.fullmatch(line):
            cells = list(re.finditer(r"\S+", line))[:-2]
            if not all(is_number(cell[0]) for cell in cells):
                continue
            if len(cells) == len(names):
                yield {name: to_number(cell[0]) for name, cell in zip(names.values(), cells, strict=True)}
            else:
                # A monitor without a value yet is left blank, so each number goes to the name above it.
                yield {names[min(names, key=lambda end: abs(end - c.end()))]: to_number(c[0]) for c in cells}
