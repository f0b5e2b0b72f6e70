"""The distribution of the annual maximum, from its values at a few return periods."""

import math
from collections.abc import Mapping

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, nearest_choice
from spillrisk.probability.fitting.results import Fit, FittedFamily
from spillrisk.probability.marginal import family_name, make_marginal

# Each family's shape parameter and the range to search; location and scale follow by linear least squares.
_SHAPES: dict[str, tuple[str, Floats] | None] = {
    "gumbel": None,
    "normal": None,
    "exponential": None,
    "gev": ("shape", np.linspace(-0.95, 0.95, 20)),
    "lognormal": ("log_std", np.geomspace(0.01, 3, 20)),
    "gamma": ("shape", np.geomspace(0.05, 1e4, 20)),
    "weibull": ("shape", np.geomspace(0.2, 50, 20)),
}


def usual_family(rows: int) -> str:
    """The GEV, of which the Gumbel is a case, wherever there are rows enough for its shape."""
    return "gev" if rows > 2 else "gumbel"


def fit_return_periods(table: Mapping[float, float], wanted: str) -> Fit:
    """Least squares on the values: that of T years is exceeded with probability 1 / T in a year."""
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
    families = [family for family, shape in _SHAPES.items() if not shape or len(periods) > 2]
    ranking = [_candidate(family, 1 / periods, values) for family in families]
    ranking.sort(key=lambda candidate: round((candidate.misfit or 0.0) / np.ptp(values), 6))
    return Fit(len(values), values.tolist(), (1 - 1 / periods).tolist(), ranking)


def _candidate(family: str, chances: Floats, values: Floats) -> FittedFamily:
    from scipy.optimize import minimize_scalar

    searched = _SHAPES[family]

    def fitted(shape: float) -> FittedFamily:
        shapes = {searched[0]: float(shape)} if searched else {}
        standard = make_marginal(family, _parameters(family, 0.0, 1.0, shapes)).isf(chances)
        scale = float(np.cov(standard, values)[0, 1] / standard.var(ddof=1))
        location = float(values.mean() - scale * standard.mean())
        quantiles = location + scale * standard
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
    size = {"log_mean": math.log(scale)} if family == "lognormal" else {"scale": scale}
    return {**shapes, **size, "location": location}
