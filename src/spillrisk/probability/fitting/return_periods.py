"""The distribution of the annual maximum, from its values at a few return periods."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, nearest_choice
from spillrisk.probability.fitting.fit_records import ConfidenceLimits, Fit, FittedFamily
from spillrisk.probability.marginal import Limits, Marginal, family_name, make_marginal
from spillrisk.probability.return_period_table import TABLE

# Each family's shape parameter and the range to search; location and scale follow by linear least squares.
_SHAPES: dict[str, tuple[str, Floats] | None] = {
    "gumbel": None,
    "normal": None,
    "exponential": None,
    "gev": ("shape", np.linspace(-0.95, 0.95, 20)),
    "lognormal": ("log_std", np.geomspace(0.01, 3, 20)),
    "gamma": ("shape", np.geomspace(0.05, 1e4, 20)),
    "weibull": ("shape", np.geomspace(0.2, 50, 20)),
    "log_pearson3": ("skew", np.linspace(-3, 3, 20)),
}
_EXACT = 0.002
"""A family that gives every row's probability to this share passes through the table."""


def fit_return_periods(
    table: Mapping[float, float], wanted: str | None = None, truncate: Limits | None = None
) -> Fit:
    """Fits the distribution whose value of T years is exceeded with probability 1 / T in a year.

    A family that is `wanted` is fitted by least squares. Otherwise the distribution passes through every row:
    it is the GEV if that does so and has no upper end, and else an interpolation with the GEV's shape.
    """
    usual = "gev" if len(table) > 2 else "gumbel"
    fit = _fit_families(table, wanted or usual)
    if wanted:
        return fit
    parameters = fit.of(usual).parameters
    shape = parameters.get("shape", 0.0)
    if shape > -1e-6 and row_errors(make_marginal(usual, parameters, truncate), fit).max() < _EXACT:
        return fit
    through = FittedFamily(TABLE, {"shape": shape}, fit.observed, misfit=0.0)
    return replace(fit, ranking=[through, *fit.ranking], used=TABLE)


def row_errors(marginal: Marginal, fit: Fit) -> Floats:
    """Gives the share by which a distribution misses each row's probability of exceedance."""
    return np.asarray(abs(marginal.sf(fit.observed) / np.subtract(1, fit.probabilities) - 1))


def with_limits(fit: Fit, limits: Sequence[tuple[float, float] | None], confidence: float) -> Fit:
    """Checks and adds the lower and upper confidence limit of each row, shortest return period first."""
    lower: list[float] = []
    upper: list[float] = []
    for row, value, below in zip(limits, fit.observed, fit.probabilities, strict=True):
        years = f"{1 / (1 - below):.6g} years"
        if row is None:
            raise InputError(f"The value at {years} has no confidence limits", cure="Give them for every row")
        if not row[0] <= value <= row[1]:
            problem = f"The value at {years}, {value:g}, is not between its limits {row[0]:g} and {row[1]:g}"
            raise InputError(problem, cure="Give the limits themselves, not their distances from the value")
        lower.append(row[0])
        upper.append(row[1])
    return replace(fit, limits=ConfidenceLimits(lower, upper, confidence))


def _fit_families(table: Mapping[float, float], wanted: str) -> Fit:
    periods, values = np.array(sorted(table.items()), dtype=float).reshape(-1, 2).T
    if (wanted := family_name(wanted)) not in _SHAPES:
        problem = f"The {wanted} distribution is not fitted to return periods"
        raise InputError(problem, cure=nearest_choice("", _SHAPES))
    if len(periods) < (fewest := 3 if _SHAPES[wanted] else 2):
        problem = f"The {wanted} distribution needs at least {fewest} return periods"
        raise InputError(problem, cure="Give more, like {10: 1200, 100: 2000, 1000: 2850}")
    if periods[0] <= 1:
        problem = f"The return period of an annual maximum is above 1 year, not {periods[0]:g}"
        raise InputError(problem, cure="Write 'years: value', like {10: 1200, 100: 2000}")
    if (falling := np.diff(values) <= 0).any():
        short, long = periods[falling.argmax() :][:2]
        problem = f"The value at {long:g} years is not above that at {short:g} years"
        raise InputError(problem, cure="Correct the table: a rarer maximum is a larger one")
    if wanted == "log_pearson3" and values[0] <= 0:
        raise InputError(
            "The log_pearson3 distribution needs values above zero", cure="Remove 'distribution'"
        )
    families = [
        family
        for family, shape in _SHAPES.items()
        if (not shape or len(periods) > 2) and (family != "log_pearson3" or family == wanted)
    ]
    ranking = [_candidate(family, 1 / periods, values) for family in families]
    ranking.sort(key=lambda candidate: round((candidate.misfit or 0.0) / np.ptp(values), 6))
    return Fit(len(values), values.tolist(), (1 - 1 / periods).tolist(), ranking, wanted)


def _candidate(family: str, chances: Floats, values: Floats) -> FittedFamily:
    from scipy.optimize import minimize_scalar

    searched, is_logarithmic = _SHAPES[family], family == "log_pearson3"
    target = np.log10(values) if is_logarithmic else values

    def fitted(shape: float) -> FittedFamily:
        shapes = {searched[0]: float(shape)} if searched else {}
        standard = make_marginal(family, _parameters(family, 0.0, 1.0, shapes)).isf(chances)
        standard = np.log10(standard) if is_logarithmic else standard
        scale = float(np.cov(standard, target)[0, 1] / standard.var(ddof=1))
        location = float(target.mean() - scale * standard.mean())
        quantiles = 10 ** (location + scale * standard) if is_logarithmic else location + scale * standard
        misfit = math.sqrt(np.mean((quantiles - values) ** 2))
        return FittedFamily(
            family, _parameters(family, location, scale, shapes), quantiles.tolist(), misfit=misfit
        )

    def cost(shape: float) -> float:
        return float((fitted(shape).misfit or 0.0) / np.ptp(values)) ** 2

    if not searched:
        return fitted(0.0)
    grid = searched[1]
    best = int(np.argmin([cost(shape) for shape in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return fitted(minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": 1e-10}).x)


def _parameters(family: str, location: float, scale: float, shapes: dict[str, float]) -> dict[str, float]:
    if family == "normal":
        return {"mean": location, "std": scale}
    if family == "log_pearson3":
        return {"log10_mean": location, "log10_std": scale, **shapes}
    size = {"log_mean": math.log(scale)} if family == "lognormal" else {"scale": scale}
    return {**shapes, **size, "location": location}
