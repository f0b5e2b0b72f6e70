"""Reading OpenFOAM's tables whose rows differ in length, because they mix vectors and scalars."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from spillrisk.exports.base import Export, components, distinct
from spillrisk.exports.text.lines import open_lines, read_head
from spillrisk.exports.text.rows import to_number

FORMAT = "OpenFOAM table"
_NO_VALUE = "N/A"
_Row = list[tuple[str, float | str]]
"""Each cell with the name of its column."""


def items_of(line: str) -> list[str]:
    """Gives the words of a line, where blanks inside brackets do not count."""
    items, depth = [""], 0
    for piece in re.findall(r"[()]|\s+|[^()\s]+", line):
        depth += (piece == "(") - (piece == ")")
        if piece.isspace() and depth <= 0:
            items.append("")
        else:
            items[-1] += piece
    return [item for item in items if item]


def numbers_in(item: str) -> list[str]:
    """Gives the parts of a vector or tensor; anything else is one part."""
    return re.findall(r"[^()\s]+", item) if item.startswith("(") else [item]


def open_uneven(path: Path, titles: Sequence[str], interrupted: bool) -> Export | None:
    """Opens a table whose rows differ in length. Gives None if its first rows are all of one length."""
    lines = [line for line in read_head(path).split("\n")[:-1] if _is_row(line)]
    if list(titles[:3]) == ["Time", "field", "min"]:
        if len({len(numbers_in(items[2])) for items in map(items_of, lines) if len(items) > 2}) > 1:
            return _table(path, interrupted, lambda items: _extremes(titles, items))
    elif any(_NO_VALUE in line and len(items_of(line)) < len(titles) for line in lines):
        return _table(path, interrupted, lambda items: _residuals(titles, items))
    return None


def _is_row(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith("#")


def _extremes(titles: Sequence[str], items: list[str]) -> Iterator[_Row]:
    # A line of fieldMinMax in component mode gives a row for each component.
    for index, name in enumerate(components(items[1], len(numbers_in(items[2])))):
        row: _Row = []
        for title, item in zip(titles, items, strict=True):
            cells = [numbers_in(item)[index]] if title in ("min", "max") else numbers_in(item)
            values: Sequence[float | str] = [name] if title == "field" else list(map(to_number, cells))
            row += zip(components(title, len(cells)), values, strict=True)
        yield row


def _residuals(titles: Sequence[str], items: list[str]) -> Iterator[_Row]:
    # A vector that was not solved has one N/A for all its components, such as Ux, Uy and Uz.
    if set(items[1:]) == {_NO_VALUE}:
        return
    cells, rest = list[str](), items
    for _, names in groupby(titles, lambda title: re.sub(r"(?<=.)[xyz]{1,2}$", "", title)):
        width = len(list(names))
        is_joined = rest[0] == _NO_VALUE and len(cells) + len(rest) < len(titles)
        cells += [_NO_VALUE] * width if is_joined else rest[:width]
        rest = rest[1 if is_joined else width :]
    yield list(zip(titles, map(to_number, cells + rest), strict=True))


def _table(path: Path, interrupted: bool, rows_of: Callable[[list[str]], Iterator[_Row]]) -> Export:
    rows: list[_Row] = []
    with open_lines(path, interrupted=interrupted) as lines:
        for line in filter(_is_row, lines):
            if lines.in_mid_line:
                raise lines.cut_off()
            try:
                rows += rows_of(items_of(line))
                if rows and len(rows[-1]) != len(rows[0]):
                    raise ValueError(line)
            except (ValueError, IndexError):
                raise lines.damaged("The line does not fit the header") from None
        if not rows:
            raise lines.damaged("The file ends before its first row of values, so it was cut off")
    # A parallel run has a column `processor` for the minimum and another for the maximum.
    names = distinct(name for name, _ in rows[0])
    block = {name: np.array([row[index][1] for row in rows]) for index, name in enumerate(names)}
    label = "field" if "field" in names else ""
    return Export(path, FORMAT, names, lambda _: iter([block]), (label,) if label else (), label)
