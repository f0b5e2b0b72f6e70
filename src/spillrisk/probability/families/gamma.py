"""The gamma distribution; with a location, Pearson's type III."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.probability.law import Forms, Law, excess, require_positive


@dataclass(frozen=True)
class Gamma(Law):
    shape: float

    tabulated = True

    @property
    def support(self) -> tuple[float, float]:
        return self.location, math.inf

    def moments(self) -> tuple[float, float]:
        return self.shape, math.sqrt(self.shape)

    def logpdf(self, y: Floats) -> Floats:
        return scipy.special.xlogy(self.shape - 1, y) - y - scipy.special.gammaln(self.shape)

    def cdf(self, y: Floats) -> Floats:
        return np.asarray(scipy.special.gammainc(self.shape, y), dtype=float)

    def sf(self, y: Floats) -> Floats:
        return np.asarray(scipy.special.gammaincc(self.shape, y), dtype=float)

    def ppf(self, p: Floats) -> Floats:
        return np.asarray(scipy.special.gammaincinv(self.shape, p), dtype=float)

    def isf(self, q: Floats) -> Floats:
        return np.asarray(scipy.special.gammainccinv(self.shape, q), dtype=float)


def _from_shape(shape: float, scale: float, location: float = 0.0) -> Law:
    require_positive(shape=shape)
    return Gamma(shape, location=location, scale=scale)


def _from_moments(mean: float, std: float, location: float = 0.0) -> Law:
    above = excess(mean, location)
    return _from_shape((above / std) ** 2, std**2 / above, location)


FORMS: Forms = {
    ("shape", "scale"): _from_shape,
    ("shape", "scale", "location"): _from_shape,
    ("shape", "rate"): lambda shape, rate: _from_shape(shape, 1 / rate),
    ("mean", "std"): _from_moments,
    ("mean", "std", "location"): _from_moments,
}
