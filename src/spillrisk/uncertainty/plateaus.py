"""Finds a floor or ceiling at which a response stops, as an overflow does at zero."""

from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.surrogates import Surrogate


@dataclass(frozen=True)
class Plateau:
    level: float
    runs: int
    ripple: float
    """The worst error in predicting a run that lies on it."""

    def flattened(self, y: Floats, ripples: Floats | float = 1.0) -> Floats:
        """With every value within that many ripples of the level put on it."""
        return np.where(np.abs(y - self.level) < ripples * self.ripple, self.level, y)


def plateaus_of(fit: Surrogate) -> list[Plateau]:
    """The lowest or highest response, if it recurs twice as often as any other. Rounding would not do that."""
    levels, counts = np.unique(fit.runs.distinct()[0].y, return_counts=True)
    if len(levels) < 2:
        return []
    errors = np.nan_to_num(np.abs(fit.quality.left_out - fit.runs.y))
    return [
        Plateau(float(levels[end]), int(counts[end]), float(errors[fit.runs.y == levels[end]].max()))
        for end in (0, -1)
        if counts[end] >= 2 * counts[1:-1].max(initial=1)
    ]
