"""One time step for the whole network, and the whole number of reaches that it gives each pipe."""

from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.models.base import Indices

TRAVEL_ERROR = 0.02
"""The most by which whole reaches may change a pipe's travel time, as a part of it or of the median's."""
MAX_POINTS = 50_000
MAX_WORK = 2e9
"""Points times steps in one run: about a minute."""
MAX_STEPS = 1e6


@dataclass(frozen=True)
class Grid:
    """The points of all pipes in one row, each pipe with both of its ends."""

    reaches: Indices

    @property
    def first(self) -> Indices:
        return self.last - self.reaches

    @property
    def last(self) -> Indices:
        return np.cumsum(self.reaches + 1) - 1

    def spread(self, of_pipes: Floats) -> Floats:
        return np.repeat(of_pipes, self.reaches + 1, axis=0)

    def between(self, at_first: Floats, at_last: Floats) -> Floats:
        along = np.concatenate([np.linspace(0, 1, count + 1) for count in self.reaches])[:, None]
        return self.spread(at_first) + along * self.spread(at_last - at_first)


def divide(travel: Floats, fewest: int, duration: float) -> tuple[Floats, Indices]:
    """Gives each sample's time step and its (pipes, n) reaches, from the waves' times of travel."""
    longest = travel.max(axis=0)
    allowed = TRAVEL_ERROR * np.maximum(travel, np.median(travel, axis=0))
    parts = np.full(travel.shape[1], fewest)
    while True:
        step = longest / parts
        reaches = np.maximum(np.rint(travel / step), 1)
        points, steps = (reaches + 1).sum(axis=0), duration / step
        if (points > MAX_POINTS).any() or (steps > MAX_STEPS).any() or (points * steps > MAX_WORK).any():
            raise InputError(
                f"{points.max():,.0f} points and {steps.max():,.0f} time steps are too many for one run",
                cure="Shorten 'duration', lower 'reaches', or join very short pipes to their neighbours",
            )
        coarse = (abs(reaches * step - travel) > allowed).any(axis=0)
        if not coarse.any():
            return step, reaches.astype(np.intp)
        parts += coarse * (1 + parts // 50)
