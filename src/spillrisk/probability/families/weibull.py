"""The Weibull distribution of smallest values, F = 1 - exp(-y ** shape)."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.probability.law import (
    Forms,
    HazardLaw,
    Law,
    bisect,
    excess,
    integrated_moments,
    require_positive,
)


@dataclass(frozen=True)
class Weibull(HazardLaw):
    shape: float

    tabulated = True

    def moments(self) -> tuple[float, float]:
        if self.shape > 1000:  # the closed form cancels here
            return integrated_moments(self)
        mean = math.gamma(1 + 1 / self.shape)
        return mean, math.sqrt(math.gamma(1 + 2 / self.shape) - mean**2)

    def logpdf(self, y: Floats) -> Floats:
        return np.asarray(np.log(self.shape) + scipy.special.xlogy(self.shape - 1, y) - self.hazard(y))

    def hazard(self, y: Floats) -> Floats:
        return y**self.shape

    def from_hazard(self, hazard: Floats) -> Floats:
        return hazard ** (1 / self.shape)


def _from_moments(mean: float, std: float, location: float = 0.0) -> Law:
    def mean_over_std(log_shape: float) -> float:
        standard_mean, standard_std = Weibull(math.exp(log_shape)).moments()
        return standard_mean / standard_std

    above = excess(mean, location)
    shape = math.exp(bisect(mean_over_std, above / std, -4.0, 30.0))
    return Weibull(shape, location=location, scale=above / math.gamma(1 + 1 / shape))


def _from_shape(shape: float, scale: float, location: float = 0.0) -> Law:
    require_positive(shape=shape)
    return Weibull(shape, location=location, scale=scale)


FORMS: Forms = {
    ("shape", "scale"): _from_shape,
    ("shape", "scale", "location"): _from_shape,
    ("mean", "std"): _from_moments,
    ("mean", "std", "location"): _from_moments,
}
