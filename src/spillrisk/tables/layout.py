"""Finding the header among titles, remarks and a row of units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from spillrisk.tables.names import bare_unit, names_and_units
from spillrisk.tables.numerals import DATE, is_number, is_slashed, means_no_value
from spillrisk.tables.text_rows import TextRow
from spillrisk.units import is_unit

PARAMETER = re.compile(r"(P\d+) - (.+)")
SAMPLE = 200
"""The header is looked for among this many rows."""


@dataclass(frozen=True)
class Layout:
    """Positions among the records."""

    header: int
    units: int | None = None

    @property
    def body(self) -> int:
        return (self.header if self.units is None else self.units) + 1


def is_comment(cells: Sequence[str]) -> bool:
    """Tells whether a row is a comment.

    `#3` may be a run's label and `#N/A` a value, so a row of several cells needs a space after its #.
    """
    first = cells[0]
    if not first.startswith("#") or means_no_value(first):
        return False
    return bool(re.match(r"#+\s", first)) or not any(cells[1:]) or is_parameter_list(cells)


def is_parameter_list(cells: Sequence[str]) -> bool:
    """Tells whether Ansys Workbench names its parameters here, as in `# ,P1 - gate [mm],P2 - pressure [kPa]`."""
    if not cells[0].startswith("#"):
        return False
    first, *others = [cell for cell in (cells[0].lstrip("# "), *cells[1:]) if cell] or [""]
    return bool(PARAMETER.fullmatch(first)) and (cells[0] == "#" or any(map(PARAMETER.fullmatch, others)))


def extent(cells: Sequence[str]) -> int:
    """Gives the number of cells up to the last one that is filled."""
    return next((index + 1 for index in reversed(range(len(cells))) if cells[index]), 0)


def find_layout(records: Sequence[TextRow]) -> Layout | None:
    rows = [record.cells for record in records[:SAMPLE]]
    numbers = [set() if is_comment(row) else _numeric_cells(row) for row in rows]
    counts = Counter(column for columns in numbers for column in columns)
    numeric = {column for column, count in counts.items() if 2 * count > max(counts.values())}
    if not numeric:
        return _widest(rows)
    start = _after_details(records[:SAMPLE], numbers, numeric)
    first = max(range(start, len(rows)), key=lambda index: len(numbers[index] & numeric))
    above = [index for index in range(start, first) if not _numeric_cells(rows[index]) & numeric]
    named = [index for index in above if _names_columns(rows[index], numeric)]
    named = [index for index in named if not is_comment(rows[index])] or named
    for header in named[-2:]:
        below = header + 1
        is_whole = header == named[-1] or _is_whole(rows[header], numeric)
        is_remark = below in above and is_comment(rows[below]) and not is_comment(rows[header])
        if below in above and is_whole and not is_remark and _gives_units(rows[below], rows[header], numeric):
            return Layout(header, below)
    if named:
        return Layout(named[-1])
    layout = _widest(rows[: first + 1])
    return None if layout and _is_data(rows[layout.header], rows[layout.header + 1 :], numeric) else layout


def _is_data(cells: Sequence[str], later: Sequence[Sequence[str]], numeric: set[int]) -> bool:
    """Tells whether a row is like those under it, and not a header whose names are numbers, such as `run,10,20`."""
    if not all(is_number(cell) or means_no_value(cell) for cell in _over(cells, numeric)):
        return False
    return len(numeric) == 1 or any(
        DATE.fullmatch(cell)
        or re.sub(r"\d+", "0", cell)
        in (re.sub(r"\d+", "0", one) for row in later for one in _over(row, {index}))
        for index, cell in enumerate(cells)
        if cell and index not in numeric
    )


def _after_details(records: Sequence[TextRow], numbers: Sequence[set[int]], numeric: set[int]) -> int:
    """Tells where the table starts if lines like `Rows,35` and a blank line come first, and could pass for it."""
    for index in range(1, len(records) - 1):
        before, (line, cells) = records[index - 1], records[index]
        if extent(before.cells) > 2 or len(numbers[index - 1]) > 1:
            break
        is_new_header = _names_columns(cells, numeric) and all(cells != row for _, row in records[:index])
        mostly_below = sum(map(bool, numbers[index:])) > sum(map(bool, numbers[:index]))
        if line > before.line + 1 and not numbers[index] and is_new_header and mostly_below:
            return index
    return 0


def _numeric_cells(cells: Sequence[str]) -> set[int]:
    return {index for index, cell in enumerate(cells) if is_number(cell) or is_slashed(cell)}


def _over(cells: Sequence[str], columns: set[int]) -> list[str]:
    return [cells[index] for index in columns if index < len(cells) and cells[index]]


def _names_columns(cells: Sequence[str], numeric: set[int]) -> bool:
    names = [cell for cell in _over(cells, numeric) if not means_no_value(cell)]
    # The first column may go unnamed, as a data frame's index does.
    return 2 * len(names) > len(numeric - (set() if cells[0] else {0})) > 0


def _is_whole(cells: Sequence[str], numeric: set[int]) -> bool:
    # A header names each column once. A row of group names has gaps or repeats.
    return len(set(_over(cells, numeric - {0}))) == len(numeric - {0})


def _gives_units(cells: Sequence[str], header: Sequence[str], numeric: set[int]) -> bool:
    filled = [cell for cell in _over(cells, numeric) if not means_no_value(cell)]
    if not filled:  # dashes alone; a row of data would have a label or a number
        return set("".join(cells)) <= set("-\u2013\u2014[]()")
    known = [cell for cell in filled if bare_unit(cell) != cell or is_unit(cell)]
    # `year` is a unit, but under a row of group names, or beside `peak [m3/s]`, it is a name.
    has_groups = len(set(header[1:]) - {""}) < sum(map(bool, cells[1:]))
    if len(known) < len(filled) and (
        has_groups or any(unit for _, unit in names_and_units([one for one in filled if one not in known]))
    ):
        return False
    return bool(known) and 2 * len(known) >= len(filled)


def _widest(rows: Sequence[Sequence[str]]) -> Layout | None:
    """Takes the widest row as the header, for a table of text or one whose columns are named by numbers."""
    widths = [0 if is_comment(row) else sum(map(bool, row)) for row in rows]
    if not any(widths):
        return None
    header = widths.index(max(widths))
    return None if len(_numeric_cells(rows[header])) == widths[header] else Layout(header)
