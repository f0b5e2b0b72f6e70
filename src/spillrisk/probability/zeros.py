"""A distribution with a probability of exactly zero, such as the peak flow of a river that has dry years."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.probability.law import Law, integrated_moments

ZERO_PROBABILITY = "zero_probability"
"""The parameter, which any continuous family may take."""


@dataclass(frozen=True)
class WithZeros(Law):
    """Zero with probability `share`, and otherwise `rest`, whose negative values also count as zero."""

    rest: Law
    share: float

    tabulated = True

    @property
    def has_atoms(self) -> bool:
        return True

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, self.rest.support[1]

    @cached_property
    def _atom(self) -> float:
        with np.errstate(all="ignore"):
            return float(self.cdf(np.zeros(1))[0])

    def moments(self) -> tuple[float, float]:
        mean, std = self.rest.moments()
        if self.rest.support[0] < 0 and std < math.inf:
            return integrated_moments(self)
        mean, std = self.rest.location + self.rest.scale * mean, self.rest.scale * std
        return (1 - self.share) * mean, math.sqrt((1 - self.share) * (std**2 + self.share * mean**2))

    def logpdf(self, y: Floats) -> Floats:
        """Gives the logarithm of the density, and at zero that of the probability."""
        low, high = self.rest.support
        density = self.rest.logpdf(self._standard(y)) + math.log((1 - self.share) / self.rest.scale)
        inside = (y > max(low, 0)) & (y < high)
        return np.where(y == 0, math.log(self._atom), np.where(inside, density, -np.inf))

    def cdf(self, y: Floats) -> Floats:
        rest = np.where(y <= self.rest.support[0], 0.0, self.rest.cdf(self._standard(y)))
        return np.where(y < 0, 0.0, np.where(y >= self.support[1], 1.0, self.share + (1 - self.share) * rest))

    def sf(self, y: Floats) -> Floats:
        rest = np.where(y <= self.rest.support[0], 1.0, self.rest.sf(self._standard(y)))
        return np.where(y < 0, 1.0, np.where(y >= self.support[1], 0.0, (1 - self.share) * rest))

    def ppf(self, p: Floats) -> Floats:
        rest = self.rest.ppf(np.maximum(p - self.share, 0) / (1 - self.share))
        return np.where(p <= self._atom, 0.0, self._physical(rest))

    def isf(self, q: Floats) -> Floats:
        rest = self.rest.isf(np.minimum(q / (1 - self.share), 1))
        return np.where(q >= 1 - self._atom, 0.0, self._physical(rest))

    def to_normal(self, y: Floats) -> Floats:
        return np.where(y == 0, scipy.special.ndtri(self._atom / 2), super().to_normal(y))

    def _standard(self, x: Floats) -> Floats:
        return (x - self.rest.location) / self.rest.scale

    def _physical(self, y: Floats) -> Floats:
        return np.maximum(self.rest.location + self.rest.scale * y, 0)


def with_zeros(rest: Law, share: float, lowest: float | None) -> Law:
    """Adds a share of zeros. `lowest` is the lower limit of a truncation. One above zero removes the zeros."""
    if not 0 <= share < 1:
        raise InputError(f"{ZERO_PROBABILITY} is {share:g}", cure="Give a fraction from 0 to below 1.")
    if share and rest.support[1] <= 0:
        raise InputError("the distribution has no values above zero", cure=f"Remove {ZERO_PROBABILITY}.")
    return WithZeros(rest, share) if share and (lowest or 0) <= 0 else rest
