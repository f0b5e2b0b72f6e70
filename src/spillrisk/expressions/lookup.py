"""A table of the study that formulas call like a function, such as a rating curve."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from spillrisk.arrays import Floats

Beyond = Literal["extend", "hold", "undefined"]


@dataclass(frozen=True)
class Axis:
    """One column of a lookup."""

    column: str
    unit: str
    is_logarithmic: bool
    values: Floats = field(compare=False, repr=False)

    def scaled(self, values: Floats) -> Floats:
        """Gives the values on the scale in which the table is straight between its rows."""
        return np.log(values) if self.is_logarithmic else values

    def text(self, row: int) -> str:
        return f"{self.values[row]:g} {self.unit}".strip()


@dataclass(frozen=True)
class Lookup:
    name: str
    path: Path
    argument: Axis
    """Its values rise."""
    result: Axis
    mark: str
    """A hash of all that decides its values."""
    ends: tuple[Beyond, Beyond] = ("extend", "extend")
    """What it gives below the first row and above the last. The other two choices only serve checks."""

    def __call__(self, argument: Floats) -> Floats:
        with np.errstate(all="ignore"):
            at = self.argument.scaled(np.asarray(argument, dtype=np.float64))
            x, y = self.argument.scaled(self.argument.values), self.result.scaled(self.result.values)
            found = np.asarray(np.interp(at, x, y))
            for kind, beyond, end, inner in zip(
                self.ends, (at < x[0], at > x[-1]), (0, -1), (1, -2), strict=True
            ):
                slope = (y[end] - y[inner]) / (x[end] - x[inner]) if kind == "extend" else np.nan
                if kind != "hold" and slope != 0 and beyond.any():
                    found = np.where(beyond, y[end] + slope * (at - x[end]), found)
            if not self.result.is_logarithmic:
                return found
            # A row's own value must come back exactly, because a limit is often one of them.
            nearest = np.searchsorted(x, at).clip(max=len(x) - 1)
            return np.where(found == y[nearest], self.result.values[nearest], np.exp(found))

    @property
    def direction(self) -> int:
        """1 if it never falls, -1 if it never rises, otherwise 0."""
        steps = np.diff(self.result.values)
        return 1 if (steps >= 0).all() else -1 if (steps <= 0).all() else 0

    def end_text(self, end: int) -> str:
        """Describes the first row (0) or the last (1), after the word "is"."""
        side = "above the last" if end else "below the first"
        return f"{side} row of {self.path.name} ({self.argument.column} = {self.argument.text(-end)})"
