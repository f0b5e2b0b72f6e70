"""Reading the rows of an Excel workbook's sheets as text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from spillrisk.errors import InputError
from spillrisk.tables.numerals import read_numeral
from spillrisk.tables.text_rows import TextRow, visible

MAX_UNPACKED = 100_000_000
MAX_CELLS = 5_000_000
SAVE_AGAIN = "Save it as .xlsx without a password, or as CSV"


def read_sheets(raw: bytes) -> dict[str, list[TextRow]]:
    """Gives the visible sheets that hold anything, by name. A formula gives the value that was saved with it."""
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > MAX_UNPACKED:
            raise _too_large()
        with warnings.catch_warnings(action="ignore"):  # about styles and charts, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: rows for sheet in shown if (rows := list(_records(sheet, len(shown))))}
    except InputError:
        raise
    except Exception as error:  # a damaged archive surfaces as errors that share no base class
        raise InputError("It is not a workbook that can be read", cure=SAVE_AGAIN) from error


def _too_large() -> InputError:
    return InputError("The workbook is too large", cure="Save the sheet with the table as CSV")


def _records(sheet: Any, sheets: int) -> Iterator[TextRow]:
    # The size that a sheet states is often wrong, and rows beyond it would be lost.
    sheet.reset_dimensions()
    count = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        count += len(row) + 1
        if count * sheets > MAX_CELLS:
            raise _too_large()
        if any(cells := [_text(cell) for cell in row]):
            yield TextRow(line, cells)


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return visible(str(cell.value)).strip()
    if cell.number_format.endswith("%") and not cell.number_format.endswith("\\%"):
        return f"{100 * cell.value:.14e}%"
    text = repr(cell.value)
    # A true number is never in doubt, whatever decimal mark the cells of text around it use.
    return f"{text}0" if read_numeral(text).ambiguous else text
