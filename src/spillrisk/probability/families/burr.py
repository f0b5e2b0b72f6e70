"""Burr's type XII distribution, F = 1 - (1 + y ** c) ** -k."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.probability.law import Forms, HazardLaw, integrated_moments


@dataclass(frozen=True)
class Burr(HazardLaw):
    c: float
    k: float

    tabulated = True

    def moments(self) -> tuple[float, float]:
        if min(self.c, self.c * self.k) > 100:  # the closed form cancels here
            return integrated_moments(self)
        mean, square = self._raw_moment(1), self._raw_moment(2)
        return mean, math.sqrt(square - mean**2) if square < math.inf else math.inf

    def _raw_moment(self, order: int) -> float:
        if self.c * self.k <= order:
            return math.inf
        return self.k * float(scipy.special.beta(self.k - order / self.c, 1 + order / self.c))

    def logpdf(self, y: Floats) -> Floats:
        rising: Floats = np.log(self.c * self.k) + scipy.special.xlogy(self.c - 1, y)
        return rising - (1 + 1 / self.k) * self.hazard(y)

    def hazard(self, y: Floats) -> Floats:
        return self.k * np.logaddexp(0, self.c * np.log(y))

    def from_hazard(self, hazard: Floats) -> Floats:
        exponent = hazard / self.k
        return np.exp(exponent / self.c) * (-np.expm1(-exponent)) ** (1 / self.c)


FORMS: Forms = {("c", "k", "scale"): Burr, ("c", "k", "scale", "location"): Burr}
