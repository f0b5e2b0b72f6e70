"""Reading a column as a record to fit: one quantity at one gauge, and if asked its yearly maxima."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, located
from spillrisk.findings import Finding
from spillrisk.tables.dates import Dates, dates_of
from spillrisk.tables.names import normalise_name
from spillrisk.tables.numerals import is_number
from spillrisk.tables.quantities import USGS_PEAK, measurements, study_unit
from spillrisk.tables.table import Table
from spillrisk.units import convert, is_unit, si_unit
from spillrisk.wording import counted, listed

_MONTH_NAMES = "January February March April May June July August September October November December".split()  # noqa: SIM905
_COMPLETE = 0.9
"""A year counts if it has this share of the dates of a full one."""
_LONGEST_RECORD = 500
_UNITS = re.compile(r"units?|unit_of_measure\w*")
_QUANTITY = re.compile(r"param(?:eter)?(?:_(?:code|cd|name))?|variable|quantity|statistic_id")
_GAUGE = re.compile(r"(?:site|station|gau?ge|monitoring_location|river)(?:_?(?:no|id|number|name|code))?")
_REMARKS = re.compile(r"(?:qualifier|remark|note|comment|flag|code|type|source)s?")
_CLOCK = re.compile(r"time|hour|^hh?$|^hr$|minute|zeit")
_USGS_SERIES = re.compile(r"\w*_000(60|65)(?:_\d{5})?")
_FLOW = re.compile(r"q|peak_va|\w*(?:flow|discharge)|peak")
# The USGS's codes, the words of other files, and whether such a peak is outside of the systematic record.
_MARKS = {
    "historic or not measured systematically": ("7O", "historic|opportunistic", True),
    "caused by a dam failure": ("3", "dam.?failure", True),
    "rejected by the agency": ("", "rejected", True),
    "changed by regulation, diversion or land use": (
        "56C",
        r"(?<!un)(?<!not )regulat|diversion|urban",
        False,
    ),
    "only an upper or lower bound": ("48", "(?:less|greater).?than", False),
    "a daily mean instead of a peak": ("1", "maxdaily", False),
}


@dataclass
class Record:
    values: Floats
    """One for each row of the table; NaN where the row is not used."""
    unit: str
    empty: int
    findings: list[Finding] = field(default_factory=list)
    years: NDArray[np.int64] | None = None
    """Each row's water year, if the values are the maxima of a series."""

    @property
    def known(self) -> Floats:
        return self.values[np.isfinite(self.values)]


def main_column(table: Table) -> str:
    """Gives the one column of measured numbers. In a dated record with several, it is the flow."""
    if table.has(USGS_PEAK):
        return USGS_PEAK
    dates = dates_of(table)
    numeric = [name for index, name in enumerate(table.columns) if any(map(is_number, table.texts(index)))]
    numeric = [
        name
        for name in numeric
        if not (dates and table.columns.index(name) in dates.columns)
        and not any(kind.fullmatch(normalise_name(name)) for kind in (_QUANTITY, _GAUGE, _REMARKS))
    ] or numeric
    flows = [name for name in numeric if _is_like(table.unit(name) or _usgs_unit(name), "m^3/s")]
    if len(flows) == 1 and dates and dates.month.any():
        return flows[0]
    if not numeric:
        cure = "Put a row of names above the values, and separate the columns by commas, semicolons or tabs"
        raise InputError("No column of numbers was found", cure=cure, file=table.path)
    if len(numeric) > 1:
        cure = f"Name one with --column: {listed(numeric, 20)}"
        raise InputError(f"It has {counted(len(numeric), 'column')} of numbers", cure=cure, file=table.path)
    return numeric[0]


def has_a_row_a_year(table: Table, column: str) -> bool:
    """Tells whether another column holds years that all differ. A peak file of the USGS always has a row a year."""
    return table.has(USGS_PEAK) or any(
        table.has(name)
        and table.index(name) != table.index(column)
        and len(set(table.texts(name))) == len(table)
        for name in ("year", "water_year")
    )


def read_record(
    table: Table, column: str, name: str, unit: str | None, *, maxima: bool, first_month: int | None = None
) -> Record:
    """Reads the variable `name` in `unit`, or with None in the file's own. `maxima` asks for a value a year."""
    dates = dates_of(table, table.index(column))
    own, rows, findings = _one_quantity(table, column, name, unit)
    _refuse_mixed(table, rows, _QUANTITY, "quantities")
    if maxima:
        _refuse_mixed(table, rows, _GAUGE, "gauges", dates)
    is_series = bool(dates and _is_series(dates.year[rows]))
    if first_month and not (maxima and is_series and dates and dates.month.any()):
        problem = "The start of the water year is only used for the yearly maxima of a dated series"
        raise InputError(problem, cure="Remove it, or ask for yearly maxima of dated values", file=table.path)
    wanted = own[rows[0]] if unit is None and rows else study_unit(table, column, unit or "")
    values = np.full(len(table), np.nan)
    for one in dict.fromkeys(own[row] for row in rows):
        part = [row for row in rows if own[row] == one]
        wanted = wanted or (si_unit(one) if len(set(own)) > 1 else "")
        with located(table.path, f"column '{column}'"):
            values[part] = convert(measurements(table.only(part), column, skip_marks=is_series), one, wanted)
    record = Record(values, wanted, int(np.isnan(values[rows]).sum()), findings)
    record.findings += _marked(table, record, name, maxima)
    if not maxima:
        return record
    if dates and is_series:
        _refuse_repeats(table, dates, rows)
        record.findings += _keep_maxima(table, record, dates, name, first_month)
    elif _has_negative_flows(values, wanted, column):
        row, cure = int((values < 0).argmax()), "If it marks a year without a value, leave the cell empty"
        raise InputError(
            "A year's largest flow cannot be negative",
            cure=cure,
            file=table.path,
            place=table.place(row, column),
        )
    if dates:
        used = np.isfinite(values) & (dates.year > 0)
        record.findings += _trend(
            name, (dates.year if record.years is None else record.years)[used], values[used]
        )
    return record


def undated_findings(table: Table, column: str, name: str, count: int) -> Iterator[Finding]:
    """Asks whether values that are taken as yearly maxima are too many to be so."""
    if count > _LONGEST_RECORD and not dates_of(table, table.index(column)):
        message = (
            f"The {count:,} values have no dates that can be read, and are taken as the maxima of {count:,} years. "
            "For daily values, add a column of dates like 2001-09-30. In a study, 'yearly_maximum: true' "
            "confirms them as maxima."
        )
        yield Finding("warning", "record_mixed", name, message)


def _is_like(unit: str, other: str) -> bool:
    if not (unit and is_unit(unit)):
        return False
    try:
        convert(1.0, unit, other)
    except InputError:
        return False
    return True


def _usgs_unit(column: str) -> str:
    found = _USGS_SERIES.fullmatch(column)
    return {"60": "cfs", "65": "ft"}[found[1]] if found else ""


def _named(table: Table, kind: re.Pattern[str]) -> list[int]:
    return [index for index, name in enumerate(table.columns) if kind.fullmatch(normalise_name(name))]


def _one_quantity(
    table: Table, column: str, name: str, unit: str | None
) -> tuple[list[str], list[int], list[Finding]]:
    """Gives each row's unit, and the rows to use. A column of units may put flows and stages into one column."""
    index, rows = table.index(column), list(range(len(table)))
    beside = [one for one in _named(table, _UNITS) if one == index + 1 or normalise_name(column) == "value"]
    units = table.texts(beside[0]) if beside and not table.unit(index) else []
    if not (kinds := sorted(set(units) - {""})) or not any(map(is_unit, kinds)):
        return [table.unit(index) or _usgs_unit(table.columns[index])] * len(table), rows, []
    if len(kinds) == 1 or all(_is_like(one, kinds[0]) for one in kinds):
        return [one or (kinds[0] if len(kinds) == 1 else "") for one in units], rows, []
    kept = [one for one in kinds if _is_like(one, unit or "m^3/s")]
    if not kept:
        cure = "Keep the rows of one quantity, or give the variable the 'unit' of the one that is meant"
        raise InputError(f"'{column}' holds values in {listed(kinds)}", cure=cure, file=table.path)
    rows = [row for row in rows if units[row] in kept]
    message = (
        f"'{column}' holds values in {listed(kinds)}. Only the {len(rows):,} in {listed(kept)} are used."
    )
    if unit == "":
        return (
            units,
            rows,
            [Finding("warning", "record_mixed", name, f"{message} State the 'unit' that is meant.")],
        )
    return units, rows, [Finding("info", "record_read", name, message)]


def _refuse_mixed(
    table: Table, rows: list[int], kind: re.Pattern[str], what: str, dates: Dates | None = None
) -> None:
    # With `dates`, groups that follow each other in time pass, as a gauge that was moved does.
    for index in _named(table, kind):
        cells = table.texts(index)
        groups = sorted({cells[row] for row in rows} - {""})
        if kind is _GAUGE:
            years = dates.year[rows].tolist() if dates else []
            pairs = set(zip(years, (cells[row] for row in rows), strict=False))
            if len(pairs) <= len(set(years)) + len(groups):
                continue
        if len(groups) > 1 and 2 * len(groups) <= len(rows):
            problem = f"It holds the values of several {what}: '{table.columns[index]}' has {listed(groups)}"
            raise InputError(problem, cure="Keep the rows of one of them", file=table.path)


def _refuse_repeats(table: Table, dates: Dates, rows: list[int]) -> None:
    # Rows of one time belong to different gauges or quantities, whatever the column that tells them apart.
    clocks = [
        index
        for index, name in enumerate(table.columns)
        if _CLOCK.search(normalise_name(name)) or ":" in table.rows[rows[0]][index]
    ]
    times = {tuple(table.rows[row][index] for index in (*dates.columns, *clocks)) for row in rows}
    per_year = len(rows) / len(np.unique(dates.year[rows]))
    # Many rows of one day, month or year are readings whose finer time is not given.
    if len(times) < 0.75 * len(rows) and len(rows) < 4 * len(times) and (dates.day.any() or per_year < 4):
        cure = "Keep the rows of one gauge and one quantity, or add the time of each"
        raise InputError("It has several rows for one date", cure=cure, file=table.path)


def _is_series(years: NDArray[np.int64]) -> bool:
    # The peaks of two water years may fall into one calendar year, but on average there is one a year.
    years = years[years > 0]
    counts = np.unique(years, return_counts=True)[1]
    return bool(len(years)) and bool(np.mean(counts > 2) > 0.1 or len(years) > 1.25 * (np.ptp(years) + 2))


def _has_negative_flows(values: Floats, unit: str, column: str) -> bool:
    # A name alone proves little, since `q` may be a logarithm. Marks have only one or two values.
    kinds = len(np.unique(values[values < 0]))
    return kinds > 0 and (
        _is_like(unit, "m^3/s") or (kinds <= 2 and bool(_FLOW.fullmatch(normalise_name(column))))
    )


def _marked(table: Table, record: Record, name: str, maxima: bool) -> Iterator[Finding]:
    """Leaves out the peaks that an agency marks as no part of the record, and names the other marked ones."""
    codes = table.texts("peak_cd") if table.has("peak_cd") else [""] * len(table)
    columns = _named(table, _REMARKS) if maxima else []
    remarks = [" ".join(row[index] for index in columns).casefold() for row in table.rows]
    for meaning, (letters, words, is_outside) in _MARKS.items():
        coded = [not set(letters).isdisjoint(code) for code in codes]
        rows = np.isfinite(record.values) & (
            np.array(coded, bool) | np.array([bool(one and re.search(words, one)) for one in remarks], bool)
        )
        if not rows.any():
            continue
        message = (
            f"{table.path.name} marks {counted(int(rows.sum()), 'value')} as {meaning} "
            f"(the largest is {record.values[rows].max():.6g}, the first is on {table.place(int(rows.argmax()))}). "
        )
        if is_outside and (table.has("peak_cd") or table.has("qualifier")):
            record.values[rows] = np.nan
            if not letters:
                yield Finding("info", "record_read", name, f"{message}They are left out.")
                continue
            message += "They are left out. To use them, give the curve of a Bulletin 17C analysis as 'return_periods'."
        else:
            message += "They are fitted like any other. Remove those that do not stand for today's floods."
        yield Finding("warning", "record_mixed", name, message)


def _keep_maxima(
    table: Table, record: Record, dates: Dates, name: str, first_month: int | None
) -> Iterator[Finding]:
    values, has_months = record.values, bool(dates.month.any())
    if (undated := np.isfinite(values) & (dates.year == 0)).any():
        place = table.place(int(undated.argmax()))
        raise InputError(
            "The row has no date that can be read",
            cure="Write it like the others",
            file=table.path,
            place=place,
        )
    # Iran's water year starts with Mehr, the seventh month of its calendar.
    is_persian = 1300 < dates.year.max() < 1500
    start = first_month or (7 if is_persian else 10)
    record.years = years = dates.water_years(start)
    known = np.flatnonzero(np.isfinite(values))
    times = 32 * dates.month + dates.day if dates.day.any() else np.arange(len(values))
    groups = {int(year): known[years[known] == year] for year in np.unique(years[known])}
    counts = {year: len(np.unique(times[rows])) for year, rows in groups.items()}
    full = float(np.quantile([*counts.values()] or [0], 0.75))
    # A few peaks a year are a list of floods, in which no gap can be seen.
    is_regular = full >= 12 or len({*list(counts.values())[1:-1]}) == 1
    short = [year for year, count in counts.items() if is_regular and count < _COMPLETE * full]
    largest = {year: rows[values[rows].argmax()] for year, rows in groups.items()}
    kept = [row for year, row in largest.items() if year not in short]
    if len(kept) < 5:
        problem = (
            f"The {len(known):,} dated values cover {counted(len(kept), 'year')}, and yearly maxima need 5"
        )
        cure = (
            "Give a longer record. If all values are meant, as with pool levels, add 'yearly_maximum: false'"
        )
        raise InputError(problem, cure=cure, file=table.path)
    month = f"month {start}" if is_persian else _MONTH_NAMES[start - 1]
    message = f"Of {len(known):,} values, the largest of each of {len(kept)} years is taken."
    message += f" These water years start in {month}." if has_months else ""
    if short:
        message += f" Incomplete years are left out: {listed([str(year) for year in short])}."
    yield Finding(
        "info",
        "record_read",
        name,
        f"{message} Daily means lie below a flood's peak." if full >= 300 else message,
    )
    if np.nanmax(values) > values[kept].max():
        message = (
            f"The largest value, {np.nanmax(values):.6g}, is left out, since its year is incomplete. "
            "To use it, give a table of the yearly maxima."
        )
        yield Finding("warning", "record_mixed", name, message)
    if not is_regular and (missing := max(groups) - min(groups) + 1 - len(groups)):
        message = (
            f"The record has no value in {counted(missing, 'year')}. If it lists only the peaks over a threshold, "
            "the low years are missing and pf is too high. Give the largest value of every year."
        )
        yield Finding("warning", "record_mixed", name, message)
    values[np.setdiff1d(known, kept)] = np.nan


def _trend(name: str, years: NDArray[np.int64], values: Floats) -> Iterator[Finding]:
    """Applies the test of Mann (1945) and Kendall, with Sen's (1968) slope."""
    if not 10 <= (count := len(values)) <= 2 * _LONGEST_RECORD:
        return
    first, second = np.triu_indices(count, 1)
    rises, spans = values[second] - values[first], years[second] - years[first]
    ties = np.unique(values, return_counts=True)[1]
    variance = (count * (count - 1) * (2 * count + 5) - (ties * (ties - 1) * (2 * ties + 5)).sum()) / 18
    score = max(abs(np.sign(rises * spans).sum()) - 1, 0)
    if score and (p_value := math.erfc(score / math.sqrt(2 * variance))) < 0.05:
        slope = float(np.median(rises[spans != 0] / spans[spans != 0]))
        message = (
            f"The yearly maxima {'rise' if slope > 0 else 'fall'} by {abs(slope):.2g} a year from {years.min()} to "
            f"{years.max()} (Mann-Kendall p = {p_value:.1g}). The fit assumes no trend, so pf is that of an average "
            "year of the record. Use only the recent years, or adjust the values to today."
        )
        yield Finding("warning" if p_value < 0.01 else "info", "record_trend", name, message)
