"""Fitting tests that scatter and stop at a limit, such as an overflow that is zero in the dry tests (Tobin 1958).

Near the limit the scatter decides which tests reach it, so a fit to the others alone is biased. The values
that the tests would have had without the limit are drawn instead, by stochastic EM.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.surrogates.censoring import limits_of
from spillrisk.surrogates.gaussian_process.kriging import Kriging, fit_kriging
from spillrisk.surrogates.gaussian_process.posterior_samples import MEMBERS
from spillrisk.surrogates.quality import Quality
from spillrisk.surrogates.runs import Runs
from spillrisk.surrogates.surrogate import Censoring, Surrogate
from spillrisk.surrogates.transform import Transform

_WARM_UP, _SWEEPS = 12, 12
_FEWEST_TIES = 3
"""Two tests can share the highest value by rounding. That is no limit, unless the value is zero."""
_MOST_RUNS = 1000


def with_noisy_limits(
    runs: Runs, transform: Transform, fit: Callable[[Runs], Surrogate], seed: int
) -> Surrogate | None:
    """Gives the fit to the tests as they would be without their limits; None if they have no limit."""
    lower, upper = (
        limit if limit == 0 or np.sum(runs.y == limit) >= _FEWEST_TIES else unlimited
        for limit, unlimited in zip(limits_of(runs), (-math.inf, math.inf), strict=True)
    )
    sides = (runs.y >= upper).astype(float) - (runs.y <= lower)
    if not sides.any() or np.sum(sides == 0) < runs.varied.sum() + 4 or len(runs) > _MOST_RUNS:
        return None
    drawn = _completions(transform.of(runs), sides, np.random.default_rng(seed))
    free = fit(runs.with_response(transform.undo(drawn.mean(axis=0))))
    fitted, left_out = (np.clip(y, lower, upper) for y in (free.quality.fitted, free.quality.left_out))
    beyond = tuple(map(tuple, transform.undo(drawn[:, sides != 0]).tolist()))
    return replace(
        free,
        runs=runs,
        quality=Quality(runs.y, fitted, left_out, free.quality.terms),
        censoring=Censoring(lower, upper, tuple(np.flatnonzero(sides == 0).tolist()), beyond),
        anova=(),
    )


def _completions(runs: Runs, sides: Floats, rng: np.random.Generator) -> Floats:
    """Draws (MEMBERS, runs) responses without the limits. `sides` is -1 at a floor, 1 at a ceiling, else 0."""
    kriging, y, drawn = fit_kriging(runs.take(sides == 0), ("matern52",)), runs.y.copy(), []
    stopped = np.flatnonzero(sides)
    y[stopped] += sides[stopped] * np.maximum(sides * (kriging(runs.x) - runs.y), 0.0)[stopped]
    for _ in range(_WARM_UP + MEMBERS):
        kriging = fit_kriging(runs.with_response(y.copy()), ("matern52",), kriging.process)
        for _ in range(_SWEEPS):
            _sweep(kriging, y, runs.y, sides, rng)
        drawn.append(y.copy())
    return np.array(drawn[_WARM_UP:])


def _sweep(kriging: Kriging, y: Floats, limits: Floats, sides: Floats, rng: np.random.Generator) -> None:
    """Draws each stopped test again, given all the others and that it lies beyond its limit (Gibbs sampling)."""
    maker = kriging.residual_maker
    for row in np.flatnonzero(sides).tolist():
        mean, std = (
            y[row] - maker[row] @ (y - y.mean()) / maker[row, row],
            kriging.runs.spread / math.sqrt(maker[row, row]),
        )
        log_chance = scipy.special.log_ndtr(sides[row] * (mean - limits[row]) / std) - rng.exponential()
        y[row] = mean - sides[row] * std * scipy.special.ndtri_exp(log_chance)
