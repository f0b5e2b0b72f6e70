"""A variable that takes one of a few values, such as the number of gates that open."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.probability.law import Forms, Law

MOST_STATES = 100
_SUM_TOLERANCE = 1e-3
"""Probabilities may miss a sum of 1 by this much, as 0.333 three times does."""


@dataclass(frozen=True)
class Discrete(Law):
    values: tuple[float, ...]
    """Rising."""
    probabilities: tuple[float, ...]

    @property
    def has_atoms(self) -> bool:
        return True

    @property
    def support(self) -> tuple[float, float]:
        return self.values[0], self.values[-1]

    @cached_property
    def _below(self) -> Floats:
        """Entry i is the probability of the first i states."""
        return np.array([0.0, *np.cumsum(self.probabilities[:-1]), 1.0])

    @cached_property
    def _above(self) -> Floats:
        """Entry i is the probability of all but the first i states."""
        return np.array([1.0, *np.cumsum(self.probabilities[:0:-1])[::-1], 0.0])

    def moments(self) -> tuple[float, float]:
        mean = float(np.dot(self.values, self.probabilities))
        return mean, math.sqrt(np.dot(np.subtract(self.values, mean) ** 2, self.probabilities))

    def logpdf(self, y: Floats) -> Floats:
        """Gives the logarithm of the state's probability."""
        state = np.searchsorted(self.values[:-1], y)
        return np.where(np.take(self.values, state) == y, np.log(self.probabilities)[state], -np.inf)

    def cdf(self, y: Floats) -> Floats:
        return self._below[np.searchsorted(self.values, y, "right")]

    def sf(self, y: Floats) -> Floats:
        return self._above[np.searchsorted(self.values, y, "right")]

    def ppf(self, p: Floats) -> Floats:
        return self._state(self._below[1:-1], p)

    def isf(self, q: Floats) -> Floats:
        return self._state(-self._above[1:-1], -q)

    def from_normal(self, z: Floats) -> Floats:
        return self._state(self._boundaries, z)

    def to_normal(self, y: Floats) -> Floats:
        """Gives the normal score of the middle of the state's share of probability."""
        start, end = np.searchsorted(self.values, y, "left"), np.searchsorted(self.values, y, "right")
        below, above = self._below[start] + self._below[end], self._above[start] + self._above[end]
        return np.copysign(scipy.special.ndtri(np.minimum(below, above) / 2), below - above)

    @cached_property
    def _boundaries(self) -> Floats:
        return super().to_normal(np.array(self.values[:-1]))

    def _state(self, boundaries: Floats, position: Floats) -> Floats:
        return np.where(
            np.isnan(position), np.nan, np.take(self.values, np.searchsorted(boundaries, position))
        )


def _from_states(values: Sequence[float], probabilities: Sequence[float]) -> Law:
    if len(values) != len(probabilities):
        problem = f"there are {len(values)} values and {len(probabilities)} probabilities"
        raise InputError(problem, cure="Give one probability for each value, in the same order.")
    if len(values) > MOST_STATES:
        problem = f"there are {len(values)} values, over the limit of {MOST_STATES}"
        raise InputError(problem, cure="Join similar states, or use a continuous distribution.")
    if len(set(values)) < len(values):
        twice = next(value for value in values if values.count(value) > 1)
        raise InputError(f"the value {twice:g} is given twice", cure="Give it once, with the sum of both.")
    if min(probabilities, default=0) < 0:
        raise InputError(f"a probability is {min(probabilities):g}", cure="Give values from 0 to 1.")
    total = math.fsum(probabilities)
    if abs(total - 1) > _SUM_TOLERANCE * (1 + 1e-9):
        cure = (
            "Write them as fractions, not in percent." if abs(total - 100) < 1 else "Make them add up to 1."
        )
        raise InputError(f"the probabilities add up to {total:g}", cure=cure)
    states = sorted((value, p / total) for value, p in zip(values, probabilities, strict=True) if p > 0)
    if len(states) < 2:
        raise InputError(
            "only one value has a probability", cure="A quantity that does not vary belongs under constants."
        )
    return Discrete(*zip(*states, strict=True))


FORMS: Forms = {("values", "probabilities"): _from_states}
