"""Finds the character that separates a text's columns."""

import re
from collections.abc import Sequence
from itertools import islice

from spillrisk.errors import InputError
from spillrisk.tables.layout import SAMPLE, Layout, find_layout, is_comment
from spillrisk.tables.numerals import is_number
from spillrisk.tables.text_rows import BLANKS, TextRow, split_records

# A tie goes to the earlier one, and commas come late because they may be decimal marks.
DELIMITERS = ("\t", ";", "\u061b", "|", ",", "\u060c", BLANKS)
SINGLE_COLUMN = "\x1f"


def delimiter_of(text: str) -> str:
    """Of those that give a header over several columns, the one that leaves most digits in numbers."""
    head, digits = text[:1_000_000], dict[str, int]()
    for delimiter in (delimiter for delimiter in DELIMITERS if delimiter in head):
        if delimiter == BLANKS and digits:
            break
        try:
            records = list(islice(split_records(head, delimiter), SAMPLE))
        except InputError:
            continue
        layout = find_layout(records)
        if layout and _divides(records, layout, delimiter):
            numbers = (cell for _, cells in records[layout.body :] for cell in cells if is_number(cell))
            digits[delimiter] = sum(map(str.isdecimal, "".join(numbers)))
    if digits:
        return max(digits, key=digits.__getitem__)
    lines = [line.strip(' \t"') for line in head.splitlines()[:SAMPLE] if line.strip()]
    # Otherwise there is one column, or a fault that the most usual delimiter will show in its message.
    divided = [line for line in lines if not is_number(line) and re.search(r"\d.*[,;\t]|[,;\t].*\d", line)]
    return (
        max(";\t,", key=lambda mark: sum(mark in line for line in divided))
        if len(divided) > 1
        else SINGLE_COLUMN
    )


def _divides(records: Sequence[TextRow], layout: Layout, delimiter: str) -> bool:
    header = records[layout.header].cells
    body = [cells for _, cells in records[layout.body :] if not is_comment(cells)]
    if delimiter == BLANKS:
        return len(header) > 1 and bool(body) and len(body[0]) > 1 and any(map(is_number, body[0]))
    if not body:
        # With nothing under it, the last line of a file is a header only if it is the only line.
        return len(header) > 1 and not any(re.search(r"\d", cell) for cell in header[:1] * layout.header)
    if len(body[0]) == 1 and len(body) > 1 and all(is_number(delimiter.join(cells)) for cells in body[1:]):
        return False  # a title with a comma, over a single column with decimal commas
    return len(header) > 1 and 2 * sum(len(cells) > 1 for cells in body) >= len(body)
