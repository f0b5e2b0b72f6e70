"""Splitting text into rows of cells, each with the number of its first line."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from spillrisk.errors import InputError
from spillrisk.tables.numerals import is_number

BLANKS = " "
"""The delimiter that stands for any run of spaces."""
MAX_COLUMNS = 20_000
# Direction marks, zero-width spaces, and what DOS and fixed-width exports pad with.
_INVISIBLE = re.compile("[\u061c\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff\x00\x1a]")


class TextRow(NamedTuple):
    line: int
    cells: list[str]


def visible(text: str) -> str:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ")


def split_records(text: str, delimiter: str) -> Iterator[TextRow]:
    """Gives the rows that hold anything."""
    lines = io.StringIO(text.replace("\t", " ") if delimiter == BLANKS else text, newline=None)
    reader = csv.reader(
        map(_without_inner_quotes, lines) if '"x=' in text[:100_000] else lines,
        delimiter=delimiter,
        skipinitialspace=True,
    )
    line = 1
    try:
        for row in reader:
            if len(row) > MAX_COLUMNS:
                problem = f"The row has more than {MAX_COLUMNS:,} cells"
                raise InputError(problem, cure="Give a column to each quantity", place=f"line {line}")
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in row):
                raise csv.Error
            cells = [cell.strip() for cell in row if cell or delimiter != BLANKS]
            if any(cells) and not cells[0].startswith("```"):
                yield TextRow(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            "A cell that starts here runs on, as after a quotation mark that is not closed",
            cure='Close the " or remove it',
            place=f"line {line}",
        ) from None


def _without_inner_quotes(line: str) -> str:
    # CFX quotes a monitor point's coordinates inside a name that is already in quotes.
    return re.sub(r',"(x= ?[-+\d][^"]*)",(?=[^",][^"]*")', r",\1,", line)


def _holds_rows(cell: str, delimiter: str) -> bool:
    later = [line.split(delimiter) for line in cell.split("\n")[1:]]
    return any(len(cells) > 1 and any(is_number(part.strip()) for part in cells) for cells in later)
