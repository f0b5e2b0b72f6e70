"""Writing CSV that keeps every digit, and whose text a spreadsheet cannot run as a formula."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from spillrisk.files import write_text

_FORMULA = re.compile(r"'*(?:\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r])")
_HARMLESS = re.compile(r"-|[-+](?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Writes UTF-8 CSV in one step: a reader sees the old file or the new one, never a part."""
    write_text(Path(path), format_table(columns, rows))


def format_table(columns: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [_line(columns)]
    for row in rows:
        cells = list(row)
        if len(cells) != len(columns):
            raise ValueError(f"a row of {len(cells)} cells under {len(columns)} columns")
        lines.append(_line(cells))
    return "".join(lines)


def unguard(cell: str) -> str:
    """Gives the text as it was before `format_table` put an apostrophe in front of it."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _line(values: Iterable[object]) -> str:
    return (",".join(map(_cell, values)) or '""') + "\n"


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else repr(float(value))
    text = str(value)
    if _FORMULA.match(text) and not _HARMLESS.fullmatch(text):
        text = f"'{text}"
    # Semicolons and tabs are quoted too: a spreadsheet in another locale would start a new cell there.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
