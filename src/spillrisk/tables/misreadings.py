"""Refuses tables that could be read, but would give numbers that their authors did not mean."""

import math
import re
from collections.abc import Sequence

from spillrisk.errors import InputError
from spillrisk.tables.layout import extent
from spillrisk.tables.numerals import is_number, read_numeral
from spillrisk.tables.table import Table
from spillrisk.tables.text_rows import BLANKS, TextRow
from spillrisk.units import is_unit

_SUMMARY = re.compile(r"(?i)(total|sum|mean|average|avg|جمع|مجموع|میانگین)\W*")
_SUMMARY_ROWS = 6


def check_alignment(header: Sequence[str], body: Sequence[TextRow], delimiter: str) -> None:
    """Refuse a row whose values may have slipped into their neighbours' columns."""
    named = extent(header)
    if delimiter == BLANKS:
        wrong = [record for record in body if len(record.cells) != named]
        cure = "Separate the columns by commas or tabs, so that a cell can be empty or hold a space"
    else:
        wrong = [record for record in body if len(record.cells) > len(header)]
        regular = [cells for _, cells in body if len(cells) == len(header)] if wrong else []
        ends_in_text = bool(regular) and not any(is_number(cells[named - 1]) for cells in regular)
        wrong = [
            record
            for record in wrong
            if extent(record.cells) > named or (ends_in_text and is_number(record.cells[named - 1]))
        ]
        cure = f"Name every column, and put quotes around a cell that holds {delimiter!r}"
        cure += "; write numbers like 1234.5, without commas" * (delimiter == ",")
    if wrong:
        line, cells = wrong[0]
        problem = f"The row has {len(cells)} cells under {named} names"
        raise InputError(problem, cure=cure, place=f"line {line}")


def check_not_one_column(table: Table, text: str) -> None:
    """`level, m` over `12,5` is how a European spreadsheet saves a single column."""
    if table.delimiter != "," or len(table.headers) != 2 or not table.rows:
        return
    name, unit = table.headers
    split_numbers = all(re.fullmatch(r"-?\d+,\d*", ",".join(row)) for row in table.rows)
    if split_numbers and f"{name}, {unit}" in text and not re.search(r"\d, \d", text) and is_unit(unit):
        raise InputError(
            f"This may be two columns, or one in {unit} with decimal commas",
            cure=f"Write the header as '{name} [{unit}]' for one, or '{name},{unit}' for two",
            place=table.place(0),
        )


def check_no_summary(table: Table) -> None:
    """A spreadsheet's total or mean under the data would count as one more measurement."""
    for row in range(max(len(table) - _SUMMARY_ROWS, 3), len(table)):
        label = next((cell for cell in table.rows[row] if _SUMMARY.fullmatch(cell)), None)
        if label and any(_sums_up(table, row, column) for column in range(len(table.columns))):
            problem = f"The row '{label}' sums up the rows above it"
            raise InputError(problem, cure="Remove it, and any like it", place=table.place(row))


def _sums_up(table: Table, row: int, column: int) -> bool:
    *values, last = (read_numeral(cells[column]).value for cells in table.rows[: row + 1])
    # Other summaries, such as the least and the greatest, may stand between.
    for count in range(max(row - _SUMMARY_ROWS, 3), row + 1):
        above = [value for value in values[:count] if math.isfinite(value)]
        summaries = (sum(above), sum(above) / len(above)) if len(set(above)) > 1 else ()
        if any(math.isclose(last, summary, rel_tol=5e-3) for summary in summaries):
            return True
    return False
