"""Inputs on a logarithmic scale, on which the power laws of hydraulics are nearly straight."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.surrogates.runs import Runs

_WIDE = 2.0
"""Over a smaller ratio of largest to smallest value the logarithm is itself nearly straight."""


@dataclass(frozen=True)
class LogInputs:
    floors: tuple[tuple[int, float], ...] = ()
    """Which inputs, each with the value below which it stays put, so that every sample is defined."""

    def __call__(self, x: Floats) -> Floats:
        if self.floors:
            x = x.copy(order="K")
        for column, floor in self.floors:
            x[:, column] = np.log(np.maximum(x[:, column], floor))
        return x

    def names(self, names: Sequence[str]) -> tuple[str, ...]:
        floors = dict(self.floors)
        return tuple(
            f"log(max({name}, {floors[i]!r}))" if i in floors else name for i, name in enumerate(names)
        )

    def of(self, runs: Runs) -> Runs:
        return Runs(self.names(runs.names), self(runs.x), runs.y) if self.floors else runs


def scales_for(runs: Runs) -> tuple[LogInputs, ...]:
    """Gives the inputs as they are; then with the logarithm of those that are positive and vary widely, if any."""
    lowest, highest = runs.x.min(axis=0), runs.x.max(axis=0)
    wide = np.flatnonzero((lowest > 0) & (highest > _WIDE * lowest))
    floors = tuple((int(i), float(f"{lowest[i] / 10:.0e}")) for i in wide)
    return (LogInputs(), LogInputs(floors)) if floors else (LogInputs(),)
