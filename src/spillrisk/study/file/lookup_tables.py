"""Reading the tables of `lookups:`. This comes before the rest of the study, whose formulas call them."""

import os
from dataclasses import replace

import numpy as np

from spillrisk.expressions import check_name
from spillrisk.expressions.lookup import Axis, Lookup
from spillrisk.expressions.operations import FUNCTIONS
from spillrisk.files import digest
from spillrisk.models.sheet import Sheet
from spillrisk.study.file.document import Document
from spillrisk.study.file.validation import validate
from spillrisk.study.sections.lookups import LookupTable

MAX_ROWS = 100_000


def with_lookups(document: Document) -> Document:
    written = document.data.get("lookups", {})
    if not isinstance(written, dict):
        cure = "Write it like {rating: {file: rating.csv, from: discharge, to: level}}"
        raise document.error(("lookups",), "Each table needs a name", cure)
    return replace(document, lookups={name: _read(document, name) for name in written})


def _read(document: Document, name: str) -> Lookup:
    keys = ("lookups", name)
    with document.at(*keys):
        check_name(name)
    if name in FUNCTIONS:
        raise document.error(keys, f"'{name}' is a built-in function", "Give the lookup another name")
    entry = validate(LookupTable, document.data["lookups"][name], document, keys)
    path = document.path.parent / entry.file.replace("\\", "/")
    if not os.path.isfile(path):  # noqa: PTH113 (pathlib raises for a name that is too long)
        raise document.error(
            (*keys, "file"), f"There is no {path}", "Give its path from the study file's folder"
        )
    sheet = Sheet(path, None, 2, MAX_ROWS)
    if sheet.table.index(entry.from_) == sheet.table.index(entry.to):
        raise document.error((*keys, "to"), "'from' and 'to' are the same column", "Name two columns")
    argument = _axis(sheet, entry.from_, entry.from_unit, entry.interpolation in ("log", "log_from"))
    result = _axis(sheet, entry.to, entry.to_unit, entry.interpolation in ("log", "log_to"))
    order = 1 if argument.values[-1] > argument.values[0] else -1
    steps = np.append(1, order * np.diff(argument.values))
    cure = "Keep one row for each value. For a jump, set the two values a little apart"
    sheet.refuse(steps == 0, entry.from_, "The row before has the same value", cure)
    sheet.refuse(steps < 0, entry.from_, "The row is out of order", "Sort the rows by this column")
    argument, result = (replace(axis, values=axis.values[::order].copy()) for axis in (argument, result))
    mark = digest([argument.values.tolist(), result.values.tolist(), entry.interpolation])
    return Lookup(name, path, argument, result, mark)


def _axis(sheet: Sheet, column: str, unit: str, is_logarithmic: bool) -> Axis:
    values = sheet.numbers(column, unit)
    if is_logarithmic:
        problem = "A logarithmic scale takes only values above zero"
        sheet.refuse(values <= 0, column, problem, "Remove the row, or change the lookup's 'interpolation'")
    return Axis(column, unit or sheet.table.unit(column), is_logarithmic, values)
