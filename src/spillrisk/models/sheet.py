"""A table that describes a structure, with errors that point at the cell."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, nearest_choice
from spillrisk.models.base import ANY, Bounds, Flags, in_words
from spillrisk.tables import normalise_name, read_table

_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "source")


class Sheet:
    """A table with known columns.

    A column outside `columns` is refused, since a misspelt one would leave its default in force.
    """

    def __init__(self, path: Path, columns: Sequence[str] | None, least: int = 1, most: int = 10**6) -> None:
        self.table = read_table(path)
        self.columns = [name for name in map(normalise_name, self.table.columns) if name not in _REMARKS]
        for name in self.columns:
            if columns is not None and name not in columns:
                problem = f"This table takes no column '{name}'"
                raise InputError(problem, cure=nearest_choice(name, columns), file=path)
        if not least <= len(self) <= most:
            problem = f"The table has {len(self):,} row{'' if len(self) == 1 else 's'}"
            raise InputError(problem, cure=f"Give from {least} to {most:,}", file=path)

    def __len__(self) -> int:
        return len(self.table)

    def has(self, column: str) -> bool:
        return self.table.has(column)

    def spelling(self, *names: str) -> str:
        """Tells which of several names for one quantity the table uses."""
        used = [name for name in names if self.has(name)]
        if len(used) > 1:
            problem = f"'{used[0]}' and '{used[1]}' mean the same"
            raise InputError(problem, cure="Remove one of them", file=self.table.path)
        return used[0] if used else names[0]

    def require_unit(self, column: str, example: str) -> None:
        """Refuses a column without a unit, for a quantity that is seldom tabulated in its SI unit."""
        if self.has(column) and not self.table.unit(column):
            cure = f"State it in the header, like '{column} [{example}]'"
            raise InputError(
                "The unit is not stated", cure=cure, file=self.table.path, place=f"column '{column}'"
            )

    def texts(self, column: str, *, required: bool = False) -> list[str]:
        if not required and not self.has(column):
            return [""] * len(self)
        texts = ["" if text == "-" else text for text in self.table.texts(column)]
        if required:
            self.refuse([not text for text in texts], column, "The cell is empty", "Fill it in")
        return texts

    def numbers(self, column: str, unit: str, default: float | None = None, possible: Bounds = ANY) -> Floats:
        """Reads a column. With a default, the column may be missing and its cells empty."""
        filled = np.array([bool(text) for text in self.texts(column, required=default is None)])
        if default is None:
            values = self.table.numbers(column, unit)
        else:
            values = self.table.numbers(column, unit, missing_ok=True) if filled.any() else filled * 0.0
        self.refuse(filled & ~np.isfinite(values), column, "This is not a number", "Write a number")
        self.check_bounds(np.where(filled, values, np.nan), column, possible)
        return values if default is None else np.where(filled, values, default)

    def rising(self, column: str, unit: str, possible: Bounds = ANY, *, strictly: bool = True) -> Floats:
        values = self.numbers(column, unit, possible=possible)
        steps = np.diff(values, prepend=-np.inf)
        problem = f"The {column} is {'no higher' if strictly else 'lower'} than in the row before"
        self.refuse(steps <= 0 if strictly else steps < 0, column, problem, "List the rows in rising order")
        return values

    def check_bounds(self, values: Floats, column: str, possible: Bounds) -> None:
        wrong = (values < possible[0]) | (values > possible[1])
        self.refuse(
            wrong, column, f"The {column} must be {in_words(possible)}", "Check the value and its unit"
        )

    def refuse(self, wrong: Flags | Sequence[bool], column: str, problem: str, cure: str) -> None:
        """Raises for the first row that is `wrong`."""
        if np.any(wrong):
            raise self.error(int(np.argmax(wrong)), column, problem, cure)

    def error(self, row: int, column: str, problem: str, cure: str) -> InputError:
        return InputError(problem, cure=cure, file=self.table.path, place=self.table.place(row, column))
