"""Estimating how much the runs scatter about the response's mean, from the residuals of a surrogate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.surrogates.methods import fit_surrogate
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.surrogates.surrogate import Surrogate
from spillrisk.wording import listed

Form = Literal["constant", "share", "factor"]
"""The scatter is normal with one size, normal and proportional to the response, or lognormal."""

_CLEARLY_LIKELIER = 2.0
"""In log likelihood: another form is taken only if it fits this much better than the surrogate's own."""
_ROUNDING = 1e-6
_FEWEST_FREE = 3
_MISFIT = 0.6
"""A surrogate has the wrong form if kriging leaves under this share of its scatter's variance."""
_MOST_RUNS = 400
_UNLIKE = 0.05
"""Two levels scatter differently if so high or so low a ratio of their variances has a smaller chance."""
_MOST_CORRELATION = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Scatter:
    std: float
    form: Form
    freedom: float
    """The degrees of freedom of `std`."""
    errors: Floats
    """Each run's residual in standard deviations; NaN where the run does not show it."""
    sizes: Floats
    """Its standard deviation at each run, in the response's unit; zero at the runs of other levels."""
    lower: float = -math.inf
    upper: float = math.inf
    """The response stops at these limits, after the scatter is added."""
    level: str = ""
    """With levels, those whose runs it describes."""

    @property
    def variance(self) -> float:
        return float(np.mean(self.sizes[self.sizes > 0] ** 2))

    def text(self, unit: str) -> str:
        return f"{self.std:.2g} {unit}".strip() if self.form == "constant" else f"{100 * self.std:.2g} %"


def scatter_of(fit: Surrogate) -> Scatter | None:
    """Estimates the scatter. None if the surrogate passes through its runs.

    With levels it is that of the last level, since the answer is for that level, and of those that scatter like it.
    """
    y, quality, rows, level = fit.runs.y, fit.quality, np.arange(len(fit.runs)), ""
    if isinstance(fit.shape, MultiFidelity):
        rows, level = _rows_like_last_level(fit, fit.shape)
    lower, upper = (fit.censoring.lower, fit.censoring.upper) if fit.censoring else (-math.inf, math.inf)
    fitted, left_out = (
        quality.fitted,
        np.where(np.isfinite(quality.left_out), quality.left_out, quality.fitted),
    )
    if fit.censoring:
        free = fit.unlimited(fit.runs.x)
        fitted, left_out = (np.where((one > lower) & (one < upper), one, free) for one in (fitted, left_out))
    sides = (y >= upper).astype(float) - (y <= lower)
    forms: list[Form] = ["constant"]
    if fitted[rows].min() > 0:
        forms.append("share")
        if min(y[rows].min(), left_out[rows].min()) > 0:
            forms.insert(0 if fit.transform.power == 0 else 2, "factor")
    found = [_of_form(form, *(one[rows] for one in (y, fitted, left_out, sides))) for form in forms]
    if found[0][0].variance <= (_ROUNDING * fit.runs.spread) ** 2:
        return None
    scatter = max(found, key=lambda one: one[1] + _CLEARLY_LIKELIER * (one is found[0]))[0]
    errors, sizes = np.full(len(y), np.nan), np.zeros(len(y))
    errors[rows], sizes[rows] = scatter.errors, scatter.sizes
    return replace(scatter, errors=errors, sizes=sizes, lower=lower, upper=upper, level=level)


def _rows_like_last_level(fit: Surrogate, predictor: MultiFidelity) -> tuple[np.typing.NDArray[np.intp], str]:
    """Gives the runs of the last level, and of each other one whose scatter does not differ from it (F test)."""
    data = predictor.data
    fitted = (
        np.arange(len(fit.runs))
        if len(data.runs) == len(fit.runs) or not fit.censoring
        else np.array(fit.censoring.rows)
    )
    quality = fit.quality
    variances = np.abs((quality.observed - quality.fitted) * (quality.observed - quality.left_out))
    levels = [fitted[data.rows(level)] for level in range(len(data.level_names))]

    def is_alike(rows: np.typing.NDArray[np.intp], last: np.typing.NDArray[np.intp] = levels[-1]) -> bool:
        ratio = variances[last].mean() / max(variances[rows].mean(), 1e-300)
        return bool(_UNLIKE < scipy.special.fdtr(len(last), len(rows), ratio) < 1 - _UNLIKE)

    alike = [*(level for level, rows in enumerate(levels[:-1]) if is_alike(rows)), len(levels) - 1]
    return np.concatenate([levels[level] for level in alike]), listed(
        [data.level_names[one] for one in alike]
    )


def _of_form(form: Form, y: Floats, fitted: Floats, left_out: Floats, sides: Floats) -> tuple[Scatter, float]:
    """Gives the likeliest scatter of one form, and its log likelihood. `sides` marks the runs at a limit.

    A residual times its leave-one-out residual has the mean variance, for any linear smoother.
    """
    if form == "factor":
        units, residuals, unseen = y, np.log(y / fitted), np.log(y / left_out)
    else:
        units = fitted if form == "share" else np.ones(len(y))
        residuals, unseen = (y - fitted) / units, (y - left_out) / units
    seen = sides == 0
    variances, gaps = np.abs(residuals * unseen)[seen], -(sides * residuals)[~seen]
    total = max(float(variances.sum()), 1e-300)

    def cost(log_std: float) -> float:
        stopped = scipy.special.log_ndtr(gaps / math.exp(log_std)).sum()
        return float(len(variances) * log_std + total / 2 * math.exp(-2 * log_std) - stopped)

    log_std = math.log(total / max(len(variances), 1)) / 2
    if gaps.size:
        log_std = scipy.optimize.minimize_scalar(cost, bounds=(log_std - 2, log_std + 2), method="bounded").x
    std = math.exp(log_std)
    freedom = max(len(variances) * float(residuals[seen] @ residuals[seen]) / total, _FEWEST_FREE)
    errors = np.where(seen, np.sign(residuals) * np.sqrt(np.abs(residuals * unseen)) / std, np.nan)
    scatter = Scatter(std, form, freedom, errors, std * units)
    return scatter, -cost(log_std) - float(np.log(units[seen]).sum())


def checked_scatter(fit: Surrogate) -> Scatter | None:
    """Works like `scatter_of`, but a curve that a polynomial cannot follow does not count as scatter."""
    own = scatter_of(fit)
    if own is None or not np.isfinite(fit.quality.terms):
        return own
    rows = fit.runs.some_rows(_MOST_RUNS)
    runs = fit.runs.take(rows)
    transform = "none" if fit.censoring else "auto"
    kriging = fit_surrogate("kriging", runs.x, runs.y, runs.names, transform=transform, scatters=True)
    if not kriging.quality.press / len(runs) < _MISFIT * fit.quality.press / len(fit.runs):
        return own
    if (found := scatter_of(kriging)) is None:
        return None
    errors = np.full(len(fit.runs), np.nan)
    errors[rows] = found.errors
    sizes = found.std * (np.ones(len(errors)) if found.form == "constant" else np.abs(fit.runs.y))
    return replace(found, errors=errors, sizes=sizes, lower=own.lower, upper=own.upper)


def error_of_the_mean(fit: Surrogate, x: Floats) -> Floats:
    """Gives the standard error that the scatter of the runs would leave at `x` even if the response were a plane.

    With levels, all runs show its slopes, but each level's own runs must show its height.
    """
    assert fit.runs.scatter is not None
    runs, sizes = fit.runs.take(fit.runs.scatter > 0), fit.runs.scatter[fit.runs.scatter > 0]
    order, coded = np.argsort(runs.y), (x - runs.centre) / runs.scale * runs.varied
    size = np.interp(fit.predict(x), runs.y[order], sizes[order])
    of_height = 1 / len(runs)
    if isinstance(shape := fit.shape, MultiFidelity) and len(counts := np.bincount(shape.data.level)) > 1:
        factor = shape.convergence.factor if shape.convergence else 0.0
        of_height = (1 + factor) ** 2 / counts[-1] + factor**2 / counts[-2]
    return np.asarray(size * np.sqrt(of_height + np.sum(coded**2, axis=1) / len(runs)))


def correlation_of(scatters: Sequence[Scatter]) -> Floats:
    """Gives the correlation matrix of several responses' scatter in the same runs. It is positive definite."""
    errors = np.array([one.errors for one in scatters])
    seen, errors = np.isfinite(errors).astype(float), np.nan_to_num(errors)
    squares = errors**2 @ seen.T
    matrix = errors @ errors.T / np.sqrt(np.maximum(squares * squares.T, 1e-300))
    matrix = np.where(seen @ seen.T > _FEWEST_FREE, matrix, np.eye(len(scatters)))
    values, vectors = np.linalg.eigh(matrix)
    matrix = vectors * np.maximum(values, 1 - _MOST_CORRELATION) @ vectors.T
    return np.asarray(matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal())))
