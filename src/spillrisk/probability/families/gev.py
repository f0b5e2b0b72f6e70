"""The generalised extreme value distribution, F = exp(-(1 + shape * y) ** (-1 / shape)).

A positive shape gives a heavy upper tail and a negative one an upper bound (Coles 2001).
SciPy's `c` and Hosking's `k` have the opposite sign.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.probability.law import Forms, Law, integrated_moments


@dataclass(frozen=True)
class Gev(Law):
    shape: float

    tabulated = True

    @property
    def support(self) -> tuple[float, float]:
        if not self.shape:
            return -math.inf, math.inf
        end = self.location - self.scale / self.shape
        return (end, math.inf) if self.shape > 0 else (-math.inf, end)

    def moments(self) -> tuple[float, float]:
        if not self.shape:
            return np.euler_gamma, math.pi / math.sqrt(6)
        if abs(self.shape) < 0.01:  # the closed form cancels here
            return integrated_moments(self)
        if self.shape >= 1:
            return math.inf, math.inf
        first = math.gamma(1 - self.shape)
        second = math.gamma(1 - 2 * self.shape) if self.shape < 0.5 else math.inf
        return (first - 1) / self.shape, math.sqrt(second - first**2) / abs(self.shape)

    def _to_gumbel(self, y: Floats) -> Floats:
        return np.log1p(np.maximum(self.shape * y, -1)) / self.shape if np.any(self.shape) else y

    def _from_log_cdf(self, log_cdf: Floats) -> Floats:
        gumbel = -np.log(-log_cdf)
        return np.expm1(self.shape * gumbel) / self.shape if np.any(self.shape) else gumbel

    def logpdf(self, y: Floats) -> Floats:
        gumbel = self._to_gumbel(y)
        return np.where(np.isinf(gumbel), -np.inf, -(1 + self.shape) * gumbel - np.exp(-gumbel))

    def cdf(self, y: Floats) -> Floats:
        return np.exp(-np.exp(-self._to_gumbel(y)))

    def sf(self, y: Floats) -> Floats:
        return -np.expm1(-np.exp(-self._to_gumbel(y)))

    def ppf(self, p: Floats) -> Floats:
        return self._from_log_cdf(np.log(p))

    def isf(self, q: Floats) -> Floats:
        return self._from_log_cdf(np.log1p(-q))

    def from_normal(self, z: Floats) -> Floats:
        return self._from_log_cdf(scipy.special.log_ndtr(z))


def from_moments(mean: float, std: float, shape: float = 0.0) -> Law:
    if shape >= 0.5:
        raise InputError(
            f"a GEV with shape {shape:g} has no finite std",
            cure="Give shape, location and scale, or check the sign: a positive shape is a heavy upper tail.",
        )
    standard_mean, standard_std = Gev(shape).moments()
    scale = std / standard_std
    return Gev(shape, location=mean - scale * standard_mean, scale=scale)


FORMS: Forms = {("shape", "location", "scale"): Gev, ("shape", "mean", "std"): from_moments}
