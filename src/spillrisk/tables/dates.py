"""Finding the year and month of each row of a record."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillrisk.tables.names import normalise_name
from spillrisk.tables.numerals import DATE, MONTHS, plain_digits
from spillrisk.tables.table import Table

_YEAR = re.compile(
    r"(?:(?:water|hydro\w*|calendar)_?)?year|wy|yr|yyyy|jahr|ann[ée]e|a[ñn]o|anno|سال(?:_آبی)?"
)
_PARTS = (re.compile(r"month|mon?|mm|monat|mois|mes|ماه"), re.compile(r"day|dd?|tag|jour|d[ií]a|روز"))
_NAMES_DATES = re.compile(r"date|datum|fecha|yyyy|تاریخ")
_SERIAL_DAY_ZERO = np.datetime64("1899-12-30")
"""A spreadsheet counts its days from here."""


@dataclass(frozen=True)
class Dates:
    """Each is 0 where it is not known. Any calendar of twelve months will do."""

    year: NDArray[np.int64]
    month: NDArray[np.int64]
    day: NDArray[np.int64]
    columns: tuple[int, ...]

    def water_years(self, first_month: int) -> NDArray[np.int64]:
        """Gives the water years, named after the year in which they end."""
        return self.year + ((self.month >= first_month) & (first_month > 1))


def dates_of(table: Table, besides: int = -1) -> Dates | None:
    """Reads dates from a column of them, or else from columns of years, months and days."""
    names = {index: normalise_name(name) for index, name in enumerate(table.columns) if index != besides}
    years = [index for index, name in names.items() if _YEAR.fullmatch(name)]
    found = [(index, _dates(table.texts(index), name)) for index, name in names.items() if index not in years]
    dated = [(index, parts) for index, parts in found if parts is not None]
    if dated:
        # A column such as the time of the last change has fewer different dates.
        _, parts = max(dated, key=lambda one: len(set(one[1][0].tolist())))
        return Dates(parts[0], parts[1], parts[2], (*(index for index, _ in dated), *years))
    if not years:
        return None
    columns = [years[0], *(next((i for i in names if part.fullmatch(names[i])), -1) for part in _PARTS)]
    year, month, day = (
        np.array([_first_number(cell) * (index >= 0) for cell in table.texts(index)], np.int64)
        for index in columns
    )
    return (
        Dates(year, month, day, (*years, *(index for index in columns[1:] if index >= 0)))
        if year.any()
        else None
    )


def _first_number(cell: str) -> int:
    """Gives 1975 for the water year `1975/76`, and 10 for `Oct`."""
    found = re.match(r"\d{1,6}", plain_digits(cell))
    return int(found[0]) if found else _month(cell)


def _month(name: str) -> int:
    return MONTHS.index(name[:3].lower()) + 1 if name[:3].lower() in MONTHS else 0


def _dates(cells: list[str], name: str) -> NDArray[np.int64] | None:
    """Gives rows of years, months and days. None unless nearly every filled cell is a date."""
    if _NAMES_DATES.search(name):
        cells = [_with_dashes(cell) for cell in cells]
    if not any(DATE.fullmatch(plain_digits(cell)) for cell in cells[:200]):
        return None
    parts = np.array([_parts(cell) for cell in cells], np.int64).T
    year, first, second, is_open = parts
    if np.count_nonzero(year) < 0.9 * sum(map(bool, cells)):
        return None
    # 03/04/2001 follows the column's other dates. If none tells, the month is the part that takes more values.
    swapped = first[is_open > 0].max(initial=0) > 12 or (
        second[is_open > 0].max(initial=0) <= 12 and len(set(second.tolist())) > len(set(first.tolist()))
    )
    month, day = np.where(swapped & (is_open > 0), [second, first], [first, second])
    return None if month.max() > 12 else np.array([year, month, day])


def _with_dashes(cell: str) -> str:
    if re.fullmatch(r"\d{5}(?:\.\d+)?", cell, re.ASCII):
        return str(_SERIAL_DAY_ZERO + int(cell[:5]))
    return re.sub(r"^(\d{4})(\d\d)(\d\d)\d{0,6}$", r"\1-\2-\3", cell)


def _parts(cell: str) -> tuple[int, int, int, bool]:
    """Gives year, month, day, and whether the last two may be the other way round."""
    found = DATE.fullmatch(plain_digits(cell))
    if not found:
        return 0, 0, 0, False
    numbers, name = re.findall(r"\d+", found[1]), re.search(r"[A-Za-z]+", found[1])
    is_year_first = len(numbers[0]) == 4
    year = int(numbers.pop(0 if is_year_first else -1))
    year += 0 if year > 99 else 1900 if year > 40 else 2000
    month, day, *_ = [*([_month(name[0])] if name else []), *map(int, numbers), 0]
    return year, month, day, not (name or is_year_first)
