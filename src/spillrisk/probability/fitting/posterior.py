"""Draws of one family's parameters from their posterior distribution, given a sample.

The prior is flat in the location and in the logarithm of the scale. For a family with no other parameter, the
limits of a quantile are then exact confidence limits. Each shape has a uniform prior over a wide range.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.probability.families.beta import Beta
from spillrisk.probability.families.burr import Burr
from spillrisk.probability.families.gamma import Gamma
from spillrisk.probability.families.gev import Gev
from spillrisk.probability.families.johnson_sb import JohnsonSb
from spillrisk.probability.families.johnson_su import JohnsonSu
from spillrisk.probability.families.log_pearson3 import Pearson3
from spillrisk.probability.families.lognormal import Lognormal
from spillrisk.probability.families.normal import Normal
from spillrisk.probability.families.triangular import Triangular
from spillrisk.probability.families.uniform import Uniform
from spillrisk.probability.families.weibull import Weibull
from spillrisk.probability.fitting.ensemble_sampler import sample_ensemble
from spillrisk.probability.fitting.fit_records import FittedSample
from spillrisk.probability.law import Law
from spillrisk.probability.marginal import Marginal

FEWEST_WALKERS = 128
_QUARTILES = np.array([0.25, 0.5, 0.75])


@dataclass(frozen=True)
class ShapePrior:
    """A family's shapes, as coordinates that are uniform over `ranges`."""

    law: Callable[..., Law]
    """From a column for each coordinate to the standard law, which then has a row for each draw."""
    ranges: tuple[tuple[float, float], ...] = ()
    coordinates: Callable[[Any], tuple[float, ...]] = lambda _: ()
    """From a fitted law to its coordinates."""
    ends: tuple[float, float] = (-math.inf, math.inf)
    """Of the standard law."""
    logarithmic: bool = False
    """Whether the location and scale are those of log x."""


_POSITIVE, _UNIT = (0, math.inf), (0, 1)
_JOHNSON = ((-8, 8), (0, 4)), lambda law: (law.gamma, 1 / law.delta)
PRIORS = {
    "normal": ShapePrior(Normal),
    "gumbel": ShapePrior(lambda: Gev(0.0)),
    "uniform": ShapePrior(lambda: Uniform(upper=1), ends=_UNIT),
    "exponential": ShapePrior(lambda: Weibull(1.0), ends=_POSITIVE),
    "lognormal": ShapePrior(Lognormal, ((0, 5),), lambda law: (law.log_std,), _POSITIVE),
    "gamma": ShapePrior(
        lambda skew: Gamma(4 / skew**2), ((0, 8),), lambda law: (2 / law.shape**0.5,), _POSITIVE
    ),
    "weibull": ShapePrior(
        lambda power: Weibull(1 / power), ((0, 5),), lambda law: (1 / law.shape,), _POSITIVE
    ),
    "gev": ShapePrior(Gev, ((-1, 1),), lambda law: (law.shape,)),
    "triangular": ShapePrior(
        lambda peak: Triangular(peak, upper=1), (_UNIT,), lambda law: (law.peak,), _UNIT
    ),
    "burr": ShapePrior(
        lambda power, tail: Burr(1 / power, 1 / tail),
        ((0, 4), (0, 10)),
        lambda law: (1 / law.c, 1 / law.k),
        _POSITIVE,
    ),
    "beta": ShapePrior(
        lambda low, high: Beta(low**-2, high**-2, upper=1),
        ((0, 3), (0, 3)),
        lambda law: (law.alpha**-0.5, law.beta**-0.5),
        _UNIT,
    ),
    "johnson_su": ShapePrior(lambda gamma, spread: JohnsonSu(gamma, 1 / spread), *_JOHNSON),
    "johnson_sb": ShapePrior(lambda gamma, spread: JohnsonSb(gamma, 1 / spread, upper=1), *_JOHNSON, _UNIT),
    "log_pearson3": ShapePrior(Pearson3, ((-3, 3),), lambda law: (law.logs.skew,), logarithmic=True),
}


@dataclass(frozen=True, eq=False)
class ParameterDraws:
    """Many distributions of one family. Every array has a row for each."""

    prior: ShapePrior
    law: Law
    location: Floats
    scale: Floats

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        """Gives the probability of not exceeding each x, and of exceeding it."""
        y, (low, high) = self._standard(x), self.prior.ends
        outside = [y <= low, y >= high]
        return np.select(outside, [0, 1], self.law.cdf(y)), np.select(outside, [1, 0], self.law.sf(y))

    def log_likelihood(self, values: Floats, weights: Floats) -> Floats:
        """Gives the log likelihood, up to a constant."""
        y, (low, high) = self._standard(values), self.prior.ends
        total = self.law.logpdf(y) @ weights - weights.sum() * np.log(self.scale[:, 0])
        return np.where((y[:, 0] > low) & (y[:, -1] < high) & np.isfinite(total), total, -np.inf)

    def _standard(self, x: Floats) -> Floats:
        return ((np.log(np.maximum(x, 0)) if self.prior.logarithmic else x) - self.location) / self.scale


class _Coordinates:
    """Unbounded and nearly independent coordinates: the shapes, then the median and the spread.

    Each end of the support that is held removes one of the last two.
    """

    def __init__(self, best: Marginal, sample: FittedSample) -> None:
        self.prior = PRIORS[best.family]
        self.lower, self.upper = (
            sample.held.get("location", sample.held.get("lower")),
            sample.held.get("upper"),
        )
        quartiles = np.log(best.ppf(_QUARTILES)) if self.prior.logarithmic else best.ppf(_QUARTILES)
        self.median, self.spread = quartiles[1], quartiles[2] - quartiles[0]
        self.low, self.high = np.reshape(self.prior.ranges, (-1, 2)).T
        shares = (np.array(self.prior.coordinates(best.law)) - self.low) / (self.high - self.low)
        self.start = np.append(scipy.special.logit(shares.clip(1e-6, 0.99)), np.zeros(2 - len(sample.held)))

    def log_prior(self, points: Floats) -> Floats:
        shapes = points[:, : len(self.low)]
        return np.asarray(-(np.logaddexp(0, shapes) + np.logaddexp(0, -shapes)).sum(axis=1))

    def draws(self, points: Floats) -> ParameterDraws:
        shapes = self.low + (self.high - self.low) * scipy.special.expit(points[:, : len(self.low)])
        law, rest = self.prior.law(*shapes.T[:, :, None]), points[:, len(self.low) :]
        first, middle, third = np.hsplit(law.ppf(np.tile(_QUARTILES, (len(points), 1))), 3)
        if self.lower is not None and self.upper is not None:
            scale = np.full_like(middle, self.upper - self.lower)
        elif self.lower is not None:
            scale = self._distance(self.median - self.lower, rest) / middle
        elif self.upper is not None:
            scale = self._distance(self.upper - self.median, rest) / (1 - middle)
            return ParameterDraws(self.prior, law, self.upper - scale, scale)
        else:
            scale = self.spread * np.exp(rest[:, 1:]) / (third - first)
            return ParameterDraws(
                self.prior, law, self.median + self.spread * rest[:, :1] - scale * middle, scale
            )
        return ParameterDraws(self.prior, law, np.full_like(middle, self.lower), scale)

    def _distance(self, fitted: float, coordinate: Floats) -> Floats:
        return np.asarray(fitted * np.exp(coordinate * min(self.spread / fitted, 1)))


def draw_parameters(
    best: Marginal, sample: FittedSample, count: int, rng: np.random.Generator
) -> ParameterDraws:
    """Draws from the posterior of the family of `best`, a fit to the sample with no zeros or truncation."""
    space, values, weights = _Coordinates(best, sample), np.array(sample.values), np.array(sample.weights)

    def log_posterior(points: Floats) -> Floats:
        return space.draws(points).log_likelihood(values, weights) + space.log_prior(points)

    with np.errstate(all="ignore"):
        scatter = 1 / math.sqrt(weights.sum())
        points = sample_ensemble(log_posterior, space.start, scatter, max(count, FEWEST_WALKERS), rng)
        return space.draws(points[:count])
