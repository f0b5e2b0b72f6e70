"""Each family's likelihood, with every parameter that has a closed form already at its best.

A function takes sorted samples, one a row, then the ends of the support and what else is searched for, each
a column. It gives the mean log density of each row, and the family's parameters.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from spillrisk.arrays import Floats
from spillrisk.probability.families.log_pearson3 import Pearson3
from spillrisk.probability.law import LOG_ROOT_TWO_PI

Profile = tuple[Floats, dict[str, Floats]]
_NEWTON_STEPS = 6


@dataclass(frozen=True)
class ParameterSearch:
    """A number of order one to search for."""

    low: float
    high: float
    starts: tuple[float, ...] = (0.0,)


@dataclass(frozen=True)
class Likelihood:
    profile: Callable[..., Profile]
    parameters: int
    ends: tuple[str, ...] = ()
    """The parameters that bound the support: the lower, then any upper."""
    searched: tuple[ParameterSearch, ...] = ()


def _mean(values: Floats) -> Floats:
    mean: Floats = values.sum(axis=1, keepdims=True) / values.shape[1]
    return mean


def _std(values: Floats) -> Floats:
    return np.sqrt(_mean((values - _mean(values)) ** 2))


def _normal(x: Floats) -> Profile:
    std = _std(x)
    return -np.log(std) - LOG_ROOT_TWO_PI - 0.5, {"mean": _mean(x), "std": std}


def _gumbel(x: Floats, log_scale: Floats) -> Profile:
    scale, least = np.exp(log_scale) * _std(x), x.min(axis=1, keepdims=True)
    location = least - scale * np.log(_mean(np.exp((least - x) / scale)))
    return (location - _mean(x)) / scale - np.log(scale) - 1, {"location": location, "scale": scale}


def _gev(x: Floats, closeness: Floats, log_scale: Floats) -> Profile:
    """Gives the GEV likelihood. log(1 + bend * x) is a Gumbel variable.

    `closeness` brings the support's end up to either extreme.
    """
    bend = np.tanh(closeness) / np.where(closeness > 0, -x[:, :1], x[:, -1:])
    bend = np.where(abs(bend) < 1e-12, 1e-12, bend)
    logs = np.log1p(bend * x)
    density, gumbel = _gumbel(logs / bend, log_scale)
    shape, growth = bend * gumbel["scale"], np.expm1(bend * gumbel["location"])
    parameters = {"shape": shape, "location": growth / bend, "scale": gumbel["scale"] * (1 + growth)}
    # Below -1 the density is infinite at the upper end, and the likelihood has no maximum.
    return density - _mean(logs) - 10 * np.maximum(-1 - shape, 0), parameters


def _uniform(x: Floats, lower: Floats, upper: Floats) -> Profile:
    return -np.log(upper - lower), {}


def _exponential(x: Floats, location: Floats) -> Profile:
    scale = _mean(x) - location
    return -np.log(scale) - 1, {"scale": scale}


def _lognormal(x: Floats, location: Floats) -> Profile:
    density, normal = _normal(np.log(x - location))
    return density - normal["mean"], {"log_mean": normal["mean"], "log_std": normal["std"]}


def _gamma(x: Floats, location: Floats) -> Profile:
    mean = _mean(x) - location
    spread = -_mean(np.log((x - location) / mean))
    shape = (3 - spread + np.sqrt((spread - 3) ** 2 + 24 * spread)) / (12 * spread)
    for _ in range(_NEWTON_STEPS // 2):
        shape -= (np.log(shape) - special.digamma(shape) - spread) / (1 / shape - special.zeta(2, shape))
    density = shape * (np.log(shape) - 1) - (shape - 1) * spread - special.gammaln(shape) - np.log(mean)
    return density, {"shape": shape, "scale": mean / shape}


def _weibull(x: Floats, location: Floats, log_scale: Floats) -> Profile:
    logs = np.log(x - location)
    density, gumbel = _gumbel(-logs, log_scale)
    return density - _mean(logs), {"shape": 1 / gumbel["scale"], "scale": np.exp(-gumbel["location"])}


def _burr(x: Floats, location: Floats, log_steepness: Floats, offset: Floats) -> Profile:
    logs = np.log(x - location)
    middle, c = _mean(logs), np.exp(log_steepness) / _std(logs)
    hazard = _mean(np.log1p(np.exp(c * (logs - middle) - offset)))
    density = np.log(c / hazard) - middle - offset - 1 - hazard
    return density, {"c": c, "k": 1 / hazard, "scale": np.exp(middle + offset / c)}


def _johnson(transformed: Floats, log_slope: Floats) -> Profile:
    density, normal = _normal(transformed)
    return density + log_slope, {"gamma": -normal["mean"] / normal["std"], "delta": 1 / normal["std"]}


def _johnson_su(x: Floats, position: Floats, log_scale: Floats) -> Profile:
    location, scale = np.sinh(position), np.exp(log_scale)
    y = (x - location) / scale
    density, shapes = _johnson(np.arcsinh(y), -_mean(np.log1p(y * y)) / 2 - log_scale)
    return density, {**shapes, "location": location, "scale": scale}


def _johnson_sb(x: Floats, lower: Floats, upper: Floats) -> Profile:
    above, below = np.log(x - lower), np.log(upper - x)
    return _johnson(above - below, np.log(upper - lower) - _mean(above + below))


def _beta(x: Floats, lower: Floats, upper: Floats) -> Profile:
    width = upper - lower
    logs = np.stack([_mean(np.log((x - lower) / width)), _mean(np.log((upper - x) / width))])
    shapes = 0.5 + np.exp(logs) / (2 * (1 - np.exp(logs).sum(axis=0)))
    for _ in range(_NEWTON_STEPS):
        total = shapes.sum(axis=0)
        slope, own = logs - special.digamma(shapes) + special.digamma(total), special.zeta(2, shapes)
        shared = (slope / own).sum(axis=0) / (1 / special.zeta(2, total) - (1 / own).sum(axis=0))
        shapes = np.maximum(shapes + (slope + shared) / own, shapes / 3)
    density = ((shapes - 1) * logs).sum(axis=0) - special.betaln(shapes[0], shapes[1]) - np.log(width)
    return density, {"alpha": shapes[0], "beta": shapes[1]}


def _triangular(x: Floats, lower: Floats, upper: Floats) -> Profile:
    """Gives the triangular likelihood. Its most likely mode is always one of the values."""
    above, below, rank = np.log(x - lower), np.log(upper - x), np.arange(1, x.shape[1] + 1)
    rising = above.cumsum(axis=1) - rank * above
    falling = below.sum(axis=1, keepdims=True) - below.cumsum(axis=1) - (len(rank) - rank) * below
    peak = (rising + falling).argmax(axis=1, keepdims=True)
    density = np.take_along_axis(rising + falling, peak, axis=1) / len(rank) + math.log(2)
    return density - np.log(upper - lower), {"mode": np.take_along_axis(x, peak, axis=1)}


def _log_pearson3(x: Floats) -> Profile:
    """Fits by the moments of the logarithms, as in Bulletin 17C. Unlike the others, it takes unscaled values."""
    logs, count = np.log10(x), x.shape[1]
    std = _std(logs) * math.sqrt(count / (count - 1))
    standard = (logs - _mean(logs)) / std
    skew: Any = _mean(standard**3) * count**2 / ((count - 1) * (count - 2))
    density = _mean(Pearson3(skew).logpdf(standard) - np.log(x * std * math.log(10)))
    return density, {"log10_mean": _mean(logs), "log10_std": std, "skew": skew}


_START, _BOUNDS = ("location",), ("lower", "upper")
_LOG_SCALE = ParameterSearch(-6, 3, (-0.25,))
LIKELIHOODS = {
    "normal": Likelihood(_normal, 2),
    "gumbel": Likelihood(_gumbel, 2, (), (_LOG_SCALE,)),
    "uniform": Likelihood(_uniform, 2, _BOUNDS),
    "exponential": Likelihood(_exponential, 2, _START),
    "lognormal": Likelihood(_lognormal, 3, _START),
    "gamma": Likelihood(_gamma, 3, _START),
    "weibull": Likelihood(_weibull, 3, _START, (_LOG_SCALE,)),
    "gev": Likelihood(_gev, 3, (), (ParameterSearch(-4, 4, (-1, -0.3, 0.3, 1)), _LOG_SCALE)),
    "triangular": Likelihood(_triangular, 3, _BOUNDS),
    "burr": Likelihood(
        _burr, 4, _START, (ParameterSearch(-2, 2.5, (0.4,)), ParameterSearch(-12, 9, (-1, 1, 3)))
    ),
    "beta": Likelihood(_beta, 4, _BOUNDS),
    "johnson_su": Likelihood(
        _johnson_su, 4, (), (ParameterSearch(-5, 5, (-1.5, 0, 1.5)), ParameterSearch(-4, 4, (-1, 1)))
    ),
    "johnson_sb": Likelihood(_johnson_sb, 4, _BOUNDS),
    "log_pearson3": Likelihood(_log_pearson3, 3),
}
