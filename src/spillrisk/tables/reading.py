"""Reading a file as a `Table`.

It refuses tables that could be read, but would give numbers that their authors did not mean.
"""

import math
import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from spillrisk.errors import InputError, located
from spillrisk.system.open_files import wait_until_readable
from spillrisk.tables.agencies import agency_rows, refuse_unread
from spillrisk.tables.decoding import decode, encoding_of
from spillrisk.tables.dialects import in_plain_form, parameter_names
from spillrisk.tables.layout import SAMPLE, Layout, extent, find_layout, is_comment
from spillrisk.tables.names import bare_unit, names_and_units, normalise_name
from spillrisk.tables.numerals import is_number, read_numeral
from spillrisk.tables.table import Table
from spillrisk.tables.text_rows import BLANKS, TextRow, split_records, visible
from spillrisk.tables.workbook import SAVE_AGAIN, read_sheets
from spillrisk.tables.writing import unguard
from spillrisk.units import is_unit

MAX_BYTES = 100_000_000
MAX_CELLS = 20_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

# A tie goes to the earlier one, and commas come late because they may be decimal marks.
DELIMITERS = ("\t", ";", "\u061b", "|", ",", "\u060c", BLANKS)
SINGLE_COLUMN = "\x1f"

_SUMMARY = re.compile(r"(?i)(total|sum|mean|average|avg|جمع|مجموع|میانگین)\W*")
_SUMMARY_ROWS = 6


def read_table(path: Path | str) -> Table:
    """Reads a CSV file or its relatives, or the first sheet of an Excel workbook that holds numbers."""
    path = Path(path)
    wait_until_readable(path)
    try:
        with path.open("rb") as stream:
            raw = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        problem = f"The file cannot be read ({getattr(error, 'strerror', error)})"
        raise InputError(problem, cure="Check the path", file=path) from error
    return parse_table(raw, path)


def parse_table(raw: bytes, path: Path) -> Table:
    """Reads a table. `raw` is the content of `path`, or whole lines from its start. Its content tells its format."""
    with located(path):
        if len(raw) > MAX_BYTES:
            problem = f"The table is larger than {MAX_BYTES // 10**6} MB"
            raise InputError(problem, cure="Keep only the rows and columns that are needed")
        if raw.startswith(_OLD_EXCEL):
            raise InputError("It is an old or a locked Excel file", cure=SAVE_AGAIN)
        refuse_unread(raw)
        return _from_workbook(raw, path) if raw.startswith(b"PK\x03\x04") else _from_text(raw, path)


def _from_text(raw: bytes, path: Path) -> Table:
    # A no-break space between thousands must not pass for a blank between columns.
    text = visible(re.sub(r"\xa0(?<=\d\xa0)(?=\d{3})", "\u202f", decode(raw, path)))
    if len(re.findall(r"[\x01-\x08\x0e-\x19\x1c-\x1f]", text[:4000])) > 3:
        raise InputError("It is not a table of text", cure="Save it as CSV or .xlsx")
    if not text.strip(" \t\r\n,;"):
        text = ""
    if records := agency_rows(text):
        return _table(path, records, ",", encoding=encoding_of(raw))
    if declared := re.match(r'(?i)"?sep=([,;|\t])"?[,;]*(?=[\r\n])', text):
        text = text[declared.end() :]
    delimiter = declared[1] if declared else delimiter_of(text)
    records = list(split_records(text, delimiter))
    table = _table(path, records, delimiter, encoding=encoding_of(raw))
    check_not_one_column(table, text)
    return table


def _from_workbook(raw: bytes, path: Path) -> Table:
    sheets = read_sheets(raw)
    numeric = {
        name: records
        for name, records in sheets.items()
        if any(is_number(cell) for _, cells in records[:SAMPLE] for cell in cells) and find_layout(records)
    }
    (name, records), *others = (numeric or sheets or {"": []}).items()
    for other, rows in others:
        if _header_of(rows) == _header_of(records):
            problem = f"The sheets '{name}' and '{other}' have the same columns"
            raise InputError(problem, cure="Hide or remove the one that is not meant, or join them")
    return _table(path, records, "", sheet=name)


def _header_of(records: Sequence[TextRow]) -> set[str]:
    layout = find_layout(records)
    return {normalise_name(cell) for cell in records[layout.header].cells if cell} if layout else set()


def _table(
    path: Path, records: list[TextRow], delimiter: str, *, encoding: str = "", sheet: str = ""
) -> Table:
    if not records:
        raise InputError("The file is empty", cure="Give a header and a row of values")
    records, other_names = in_plain_form(records)
    layout = find_layout(records)
    if layout is None:
        cure = "Put a row of names above the values, one for each column"
        commas = "; with decimal commas, separate the columns by semicolons" if delimiter == "," else ""
        raise InputError("No row names the columns", cure=cure + commas, place=f"line {records[0].line}")
    header = _without_comment_mark(records[layout.header].cells, delimiter)
    body = [record for record in records[layout.body :] if not is_comment(record.cells)]
    if delimiter:
        check_alignment(header, body, delimiter)
    width = max(extent(header), max((extent(cells) for _, cells in body), default=0))
    if width * len(body) > MAX_CELLS:
        raise InputError(f"The table has over {MAX_CELLS:,} cells", cure="Keep only those that are needed")
    kept = [
        index
        for index in range(width)
        if any(header[index : index + 1]) or any(any(cells[index : index + 1]) for _, cells in body)
    ]
    headers = [
        " ".join(unguard(cell).split()) or f"column_{index + 1}"
        for index, cell in zip(kept, _cells_at(header, kept), strict=True)
    ]
    stated = _cells_at([] if layout.units is None else records[layout.units].cells, kept)
    named = names_and_units(headers)
    table = Table(
        path=path,
        headers=tuple(headers),
        columns=tuple(name for name, _ in named),
        column_units=tuple(_unit(*pair, bare_unit(cell)) for pair, cell in zip(named, stated, strict=True)),
        rows=[cells if len(cells) == len(kept) == width else _cells_at(cells, kept) for _, cells in body],
        lines=[line for line, _ in body],
        short_lines=[line for line, cells in body if delimiter and len(cells) < extent(header)],
        delimiter=delimiter,
        encoding=encoding,
        sheet=sheet,
        other_names=other_names or parameter_names([name for name, _ in named]),
    )
    check_no_summary(table)
    return table


def _without_comment_mark(header: list[str], delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        header = re.findall(r"\S+(?: \[[^\]]*\]| \([^)]*\))?", " ".join(header).lstrip("# "))
    return [header[0].lstrip("# ") or header[0], *header[1:]] if header else header


def _cells_at(cells: Sequence[str], positions: Sequence[int]) -> list[str]:
    return [cells[index] if index < len(cells) else "" for index in positions]


def _unit(name: str, in_header: str, in_row: str) -> str:
    if in_header and in_row not in ("", "-", in_header):
        problem = f"The header gives the unit '{in_header}' and the row under it '{in_row}'"
        raise InputError(problem, cure="Keep one of them", place=f"column '{name}'")
    # A dash in a row of units may stand for none stated as well as for a pure number.
    return in_header or in_row.strip("-\u2013\u2014")


def delimiter_of(text: str) -> str:
    """Finds the character that separates a text's columns.

    Of those that give a header over several columns, the one that leaves most digits in numbers.
    """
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


def check_alignment(header: Sequence[str], body: Sequence[TextRow], delimiter: str) -> None:
    """Refuses a row whose values may have slipped into their neighbours' columns."""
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
        cure += "; write numbers like 1234.5, without commas" if delimiter == "," else ""
    if wrong:
        line, cells = wrong[0]
        problem = f"The row has {len(cells)} cells under {named} names"
        raise InputError(problem, cure=cure, place=f"line {line}")


def check_not_one_column(table: Table, text: str) -> None:
    # `level, m` over `12,5` is how a European spreadsheet saves a single column.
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
    # A spreadsheet's total or mean under the data would count as one more measurement.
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
