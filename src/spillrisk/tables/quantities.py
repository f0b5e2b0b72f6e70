"""Reading a table's columns as the study's quantities: in its units, and as samples to fit."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, located
from spillrisk.findings import Finding
from spillrisk.tables.numerals import means_no_value
from spillrisk.tables.table import Table
from spillrisk.units import convert, si_unit

USGS_PEAK = "peak_va"
"""The column of yearly peak flows in a file of the USGS."""
_LOGGER_MARKS = (99.9, 99.99, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999, 32767, 32768)


def study_unit(table: Table, name: str, unit: str) -> str:
    """Gives the study's own unit, or SI where only the header states one."""
    with located(table.path, f"column '{name}'" if table.has(name) else ""):
        return unit or (table.unit(name) and si_unit(table.unit(name)))


def column_in(table: Table, name: str, unit: str, *, missing_ok: bool = False) -> Floats:
    return table.numbers(name, study_unit(table, name, unit), missing_ok=missing_ok)


def unit_findings(table: Table, units: Mapping[str, str]) -> Iterator[Finding]:
    for name, unit in units.items():
        stated = table.unit(name) if table.has(name) else ""
        if stated and not unit and float(convert(1.0, stated, si_unit(stated))) != 1:
            message = (
                f"{table.path.name} gives {name} in {stated} and the study states no unit, so it was "
                f"converted to {si_unit(stated)}. If the study's numbers are in {stated}, add 'unit: {stated}'."
            )
            yield Finding("warning", "unit_assumed", name, message)


def measurements(table: Table, name: str, unit: str = "", *, skip_marks: bool = False) -> Floats:
    """Reads a column, with NaN for no value. Other text is refused, since dropping `<0.1` biases a sample.

    So is a logger's mark such as -999, unless `skip_marks` makes it NaN.
    """
    if table.has(USGS_PEAK) and table.has("site_no") and len(set(table.texts("site_no")) - {""}) > 1:
        cure = "Keep the rows of one site_no"
        raise InputError("It holds the peaks of several gauges", cure=cure, file=table.path)
    values, cells = table.numbers(name, missing_ok=True), table.texts(name)
    wrong = {
        row: "is not a number" for row in np.flatnonzero(np.isnan(values)) if not means_no_value(cells[row])
    }
    marks = _logger_marks(values)
    if not skip_marks:
        wrong |= dict.fromkeys(np.flatnonzero(marks), "looks like a logger's mark for no value")
    if wrong:
        row = min(wrong)
        raise InputError(
            f"'{cells[row][:40]}' {wrong[row]}",
            cure="Write the measured value, or leave the cell empty",
            file=table.path,
            place=table.place(int(row), name),
        )
    return np.where(marks, np.nan, table.numbers(name, unit, missing_ok=True))


def _logger_marks(values: Floats) -> NDArray[np.bool_]:
    """Gives nines that lie far from the other values, are the only negative ones, or repeat beyond all others."""
    marked = np.isin(abs(values), _LOGGER_MARKS) | (values == -99)
    if len(others := values[np.isfinite(values) & ~marked]) <= 3:
        return np.zeros(len(marked), bool)
    far = abs(values - np.median(others)) > 3 * np.ptp(others)
    beyond = marked & ((values < min(others.min(), -990)) | (values > max(others.max(), 9990)))
    return np.asarray(marked & (far | ((values < 0) & (others.min() >= 0)) | (beyond & (beyond.sum() > 1))))
