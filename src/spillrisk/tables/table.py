"""A table that has been read: cells as text, turned into numbers a column at a time."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, located, nearest_choice
from spillrisk.tables.decoding import SAVE_AS_UTF8
from spillrisk.tables.names import matching
from spillrisk.tables.numerals import Numeral, is_slashed, plain_digits, read_numeral
from spillrisk.tables.writing import unguard
from spillrisk.units import convert

Column = str | int
"""A column's name, its whole header, or its position."""


@dataclass(frozen=True)
class Table:
    path: Path
    headers: tuple[str, ...]
    """As written, with any unit."""
    columns: tuple[str, ...]
    column_units: tuple[str, ...]
    rows: list[list[str]]
    lines: list[int]
    short_lines: list[int]
    """The lines with fewer cells than the header, whose last cells count as empty."""
    delimiter: str
    encoding: str
    sheet: str
    other_names: Mapping[str, str] = field(default_factory=dict)
    """Further names that the file gives its columns, such as Workbench's `gate_opening` for `P1`."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def units(self) -> dict[str, str]:
        return dict(zip(self.columns, self.column_units, strict=True))

    def has(self, name: str) -> bool:
        return bool(self._positions(name))

    def unit(self, name: Column) -> str:
        """Gives the unit that the file states; empty if none."""
        return self.column_units[self.index(name)]

    def only(self, row_indices: list[int]) -> "Table":
        rows, lines = [self.rows[i] for i in row_indices], [self.lines[i] for i in row_indices]
        return replace(self, rows=rows, lines=lines)

    def line(self, row_index: int) -> int:
        return self.lines[row_index]

    def place(self, row_index: int, name: str = "") -> str:
        row = f"sheet '{self.sheet}', row" if self.sheet else "line"
        return f"{row} {self.line(row_index)}" + (f", column '{name}'" if name else "")

    def texts(self, name: Column) -> list[str]:
        return [unguard(cell) for cell in self._cells(self.index(name))]

    def numbers(self, name: Column, unit: str = "", missing_ok: bool = False) -> Floats:
        """Gives a column's numbers, in `unit` if it and the column's own are stated.

        With `missing_ok`, a cell that holds no finite number gives NaN. One with two meanings never does.
        """
        index = self.index(name)
        values = self._plain_numbers(index)
        values = self._written_numbers(index) if values is None else values
        with located(self.path, f"column '{self.columns[index]}'"):
            values = convert(values, self.column_units[index], unit)
        missing = ~np.isfinite(values)
        if missing.any() and not missing_ok:
            row = int(missing.argmax())
            cell = self.rows[row][index]
            problem = f"'{cell[:40]}' is not a number" if cell else "The cell is empty"
            raise self._error(row, index, problem, "Write a number like 1234.5, with its unit in the header")
        return np.where(missing, np.nan, values)

    def index(self, name: Column) -> int:
        if isinstance(name, int):
            return name
        if not (found := self._positions(name)):
            raise InputError(f"There is no column '{name}'", cure=self._how_to_find(name), file=self.path)
        first, *others = found
        for other in others:
            if (self._cells(other), self.column_units[other]) != (self._cells(first), self.unit(first)):
                problem = f"Both '{self.headers[first]}' and '{self.headers[other]}' could be '{name}'"
                raise InputError(problem, cure="Rename or remove one of the two columns", file=self.path)
        return first

    def _positions(self, name: str) -> list[int]:
        others = list(self.other_names)
        meant = [self.other_names[others[index]] for index in matching(name, others)]
        found = matching(name, self.columns) or matching(name, self.headers)
        return found or [index for index, column in enumerate(self.columns) if column in meant]

    def _how_to_find(self, name: str) -> str:
        cure = nearest_choice(name, [*self.columns, *self.other_names])
        if self.sheet:
            return f"{cure} The sheet that is read is the first with a table, '{self.sheet}'"
        if not self.encoding.startswith("utf") and not name.isascii():
            return f"{cure} The file states no encoding, and was read as {self.encoding}. {SAVE_AS_UTF8}"
        return cure

    def _cells(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def _error(self, row: int, index: int, problem: str, cure: str) -> InputError:
        return InputError(problem, cure=cure, file=self.path, place=self.place(row, self.columns[index]))

    def _plain_numbers(self, index: int) -> Floats | None:
        """Converts a column quickly. None if any cell could have two meanings."""
        cells = self._cells(index)
        joined = "".join(cells)
        if "_" in joined or not joined.isascii() or ("." in joined and self._may_use_commas):
            return None
        try:
            return np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            return None

    @cached_property
    def _may_use_commas(self) -> bool:
        return self.delimiter == ";" or any(re.search(r"\d[,\u060c]\d", " ".join(row)) for row in self.rows)

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that some cell of the table proves."""
        return {read_numeral(cell).mark for row in self.rows for cell in row} - {""}

    def _written_numbers(self, index: int) -> Floats:
        cells = self._cells(index)
        numerals = [read_numeral(cell) for cell in cells]
        values = np.array([numeral.value for numeral in numerals])
        doubtful = [row for row, numeral in enumerate(numerals) if numeral.ambiguous]
        marks = {sign: self._decimal_mark(sign, cells, numerals) for sign in ".,"} if doubtful else {}
        for row in doubtful:
            numeral = numerals[row]
            mark = marks["." if "." in plain_digits(cells[row]) else ","]
            if not mark:
                small, large = sorted((numeral.with_point or 0.0, numeral.with_comma or 0.0), key=abs)
                cure = f"Write {large:.0f} without a separator, or {small:.4f} with a fourth decimal"
                raise self._error(row, index, f"'{cells[row]}' may mean {small:g} or {large:.0f}", cure)
            values[row] = numeral.with_point if mark == "." else numeral.with_comma
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if is_slashed(cells[row]):
                decimal = plain_digits(cells[row]).replace("/", ".")
                problem = f"'{cells[row][:40]}' may be a decimal, a fraction or a date"
                raise self._error(row, index, problem, f"Write it with a decimal point, like {decimal[:40]}")
        if self.column_units[index] not in ("%", "percent"):
            values[[row for row, numeral in enumerate(numerals) if numeral.percent]] /= 100
        return values

    def _decimal_mark(self, sign: str, cells: list[str], numerals: list[Numeral]) -> str:
        """Gives the mark by which to read a column's cells like 1.234 or 1,234; empty if nothing tells.

        The sign separates thousands only where another cell of the column shows it doing so.
        """
        proven = {numeral.mark for numeral in numerals} - {""}
        if len(proven) == 1 and any(numeral.grouped and numeral.mark for numeral in numerals):
            return proven.pop()
        if proven := proven or self._marks:
            return sign if proven == {sign} else ""
        if self.delimiter != ";":
            return "." if sign == "." else ""
        # Semicolons suggest decimal commas, and then 1.700 beside 850 is likely to be thousands.
        return "" if sign == "." and any(cell.isdecimal() for cell in cells) else sign
