"""Fitting the multi-fidelity surrogate of one response."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.surrogates.censoring import censored, limits_of
from spillrisk.surrogates.gaussian_process.kriging import TUNING_RUNS, fit_kriging
from spillrisk.surrogates.multi_fidelity.level_runs import Guide, LevelRuns
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.surrogates.multi_fidelity.tuning import preferred_cost, screened_forms
from spillrisk.surrogates.quality import Quality
from spillrisk.surrogates.surrogate import Surrogate
from spillrisk.surrogates.transform import PLAIN_PREFERENCE, Transform, transforms_for
from spillrisk.threads import one_thread

METHOD = "multi_fidelity"
MOST_RUNS = 2000
"""Of all levels together. The time grows with the cube of their number."""

_AUTOMATIC_TRANSFORMS = 3
"""None, the square root and the logarithm."""


@one_thread()
def fit_levels(data: LevelRuns, guide: Guide | None = None, transform: str = "auto") -> Surrogate:
    """Fits all levels together. Each run's `fitted` and `left_out` values are those of its own level."""
    if len(data.runs) > MOST_RUNS:
        problem = f"Levels take at most {MOST_RUNS:,} runs in all, and there are {len(data.runs):,}"
        raise InputError(problem, cure="Make fewer runs of the cheapest level, or make it a guide")
    lower, upper = limits_of(data.runs)
    is_inside = (data.runs.y > lower) & (data.runs.y < upper)
    # A level cannot be fitted without runs, so one whose runs are all at a limit keeps them.
    needed = ~np.isin(data.level, data.level[is_inside])

    def fit_rows(rows: NDArray[np.bool_], transformable: bool) -> tuple[Surrogate, Floats]:
        own = "none" if transform == "auto" and (needed.any() or not transformable) else transform
        main = np.flatnonzero(is_inside & (data.level == data.main_level))
        if len(main) < 2 or np.bincount(data.level[rows]).max() < data.runs.varied.sum() + 2:
            raise InputError("Too few runs lie inside the response's limits")
        known = _beyond_limits(data, main, needed, upper) if needed.any() else data
        at_limits = None if rows.all() else data.take(np.flatnonzero(~rows))
        free = _fitted(known.take(np.flatnonzero(rows)), guide, own, at_limits)
        assert isinstance(free.shape, MultiFidelity)
        return free, free.transform.undo(free.shape.at_own_levels(data))

    return censored(_fitted(data, guide, transform), fit_rows, needed)


def _beyond_limits(
    data: LevelRuns, main: NDArray[np.intp], needed: NDArray[np.bool_], upper: float
) -> LevelRuns:
    """Gives the `needed` runs the values of the `main` ones' fit, plus the least shift that puts them at the limit."""
    y, expected = data.runs.y.copy(), fit_kriging(data.runs.take(main))(data.runs.x)
    for level, limit in set(zip(data.level[needed].tolist(), y[needed].tolist(), strict=True)):
        rows, outward = (data.level == level) & (data.runs.y == limit), 1 if limit == upper else -1
        y[rows] = expected[rows] + outward * max(np.max(outward * (limit - expected[rows])), 0.0)
    return replace(data, runs=data.runs.with_response(y))


def _fitted(
    data: LevelRuns, guide: Guide | None, transform: str, at_limits: LevelRuns | None = None
) -> Surrogate:
    transforms = transforms_for(data.runs.y, transform)
    transforms = transforms[:_AUTOMATIC_TRANSFORMS] if transform == "auto" else transforms
    best = transforms[0]
    if len(transforms) > 1 and not data.runs.is_flat:
        best = min(transforms, key=lambda one: _cost(data, one) - PLAIN_PREFERENCE * (one is transforms[0]))
    shape = MultiFidelity(data, best, guide, at_limits)
    quality = Quality(data.runs.y, best.undo(shape.model.fitted), best.undo(shape.model.left_out), math.nan)
    return Surrogate(METHOD, data.runs, shape, quality, best)


def _cost(data: LevelRuns, transform: Transform) -> float:
    """Gives minus the log evidence of the main level's runs, in the response's own unit."""
    main = data.runs.take(data.rows(data.main_level)).at_most(TUNING_RUNS)
    transformed = MultiFidelity(data, transform).transformed
    cost = min(map(preferred_cost, screened_forms(transformed, transformed.runs)))
    return cost - (len(main) - 1) * transform.log_slope(main.y) / len(main)
