"""The finished runs that a surrogate is fitted to, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from spillrisk.arrays import Floats
from spillrisk.errors import InputError

ROUNDING = 1e-13
"""Values that differ by less than this share of their size are the same value."""


@dataclass(frozen=True, eq=False)
class Runs:
    names: tuple[str, ...]
    x: Floats
    y: Floats
    scatter: Floats | None = None
    """Each run's standard deviation, where it is known that the runs scatter."""
    scatters: Annotated[bool, Field(exclude=True)] = False
    """Whether the study says that they scatter. Only tuning needs it, so it is not stored."""

    def __len__(self) -> int:
        return len(self.y)

    @cached_property
    def varied(self) -> NDArray[np.bool_]:
        """Which inputs take more than one value. The others get no terms."""
        return np.asarray(np.ptp(self.x, axis=0) > ROUNDING * np.abs(self.x).max(axis=0))

    @cached_property
    def centre(self) -> Floats:
        return np.asarray(self.x.mean(axis=0))

    @cached_property
    def scale(self) -> Floats:
        return np.where(self.varied, self.x.std(axis=0), 1.0)

    @cached_property
    def coded(self) -> Floats:
        """The inputs with zero mean and unit spread, which is what keeps the fits well conditioned."""
        return (self.x - self.centre) / self.scale

    @cached_property
    def spread(self) -> float:
        """The response's standard deviation, kept above zero so that it can divide."""
        return max(float(self.y.std()), ROUNDING * float(np.abs(self.y).max())) or 1.0

    @property
    def is_flat(self) -> bool:
        return bool(np.ptp(self.y) <= ROUNDING * np.abs(self.y).max())

    def take(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Runs":
        scatter = None if self.scatter is None else self.scatter[rows]
        return replace(self, x=self.x[rows], y=self.y[rows], scatter=scatter)

    def distinct(self) -> tuple["Runs", NDArray[np.intp]]:
        """Drops exact copies, which would predict each other. Also gives each run's row in the result."""
        table = np.column_stack([self.x, self.y])
        _, first, group = np.unique(table, axis=0, return_index=True, return_inverse=True)
        rows = np.sort(first)
        return self if len(rows) == len(self) else self.take(rows), np.searchsorted(
            rows, first[group.ravel()]
        )

    def some_rows(self, count: int, seed: int = 0) -> NDArray[np.intp]:
        return np.sort(np.random.default_rng(seed).permutation(len(self))[:count])

    def at_most(self, count: int, seed: int = 0) -> "Runs":
        return self if len(self) <= count else self.take(self.some_rows(count, seed))

    def with_response(self, y: Floats) -> "Runs":
        return replace(self, y=y)


def check_runs(x: Floats, y: Floats, names: Sequence[str]) -> Runs:
    x, y = np.array(x, dtype=float, order="C"), np.array(y, dtype=float)
    if y.ndim != 1 or x.shape != (len(y), len(names)):
        raise ValueError(f"x has shape {x.shape} and y {y.shape}, for {len(names)} inputs")
    if not len(y):
        raise InputError("There are no finished runs to fit a surrogate to", cure="Finish some runs first")
    for label, column in (*zip(names, x.T, strict=True), ("the response", y)):
        if (bad := np.flatnonzero(~np.isfinite(column))).size:
            raise InputError(
                f"Finished run number {bad[0] + 1} has {column[bad[0]]} for {label}",
                cure="Correct the value or take the run out",
            )
    runs = Runs(tuple(names), x, y)
    if len(y) > 1 and not runs.varied.any():
        raise InputError("Every run has the same inputs", cure="Add runs at other values of the inputs")
    return runs


def require_runs(runs: Runs, needed: int, method: str) -> None:
    if len(runs) < needed:
        raise InputError(
            f"The {method} surrogate needs at least {needed} finished runs for these inputs, "
            f"and there {'is' if len(runs) == 1 else 'are'} {len(runs)}",
            cure=f"Add {needed - len(runs)} more"
            + ("" if method in ("auto", "linear") else ", or set the surrogate's method to auto"),
        )
