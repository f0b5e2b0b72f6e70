"""Fitting a response that stops at a floor or a ceiling, such as a pressure at the vapour pressure.

A run at the limit says only that the response would have been there or beyond: it is a censored value.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.surrogates.quality import Quality
from spillrisk.surrogates.runs import Runs
from spillrisk.surrogates.surrogate import Censoring, Surrogate

_CLEARLY_BETTER = 0.5
"""The censored fit is taken if its leave-one-out sum of squares is under this share of the plain fit's."""
_CLEARLY_BEYOND = 3.0
"""And if some run would have lain this many of its errors beyond the limit, so that the tie is no chance."""


def limits_of(runs: Runs) -> tuple[float, float]:
    """Gives the lowest and highest response, where it recurs twice as often as any other; else infinity."""
    values, counts = np.unique(runs.distinct()[0].y, return_counts=True)
    recurs = (counts >= 2 * counts[1:-1].max(initial=1)) & (len(values) > 2)
    return float(values[0]) if recurs[0] else -math.inf, float(values[-1]) if recurs[-1] else math.inf


def with_censoring(plain: Surrogate, fit: Callable[[Runs, bool], Surrogate]) -> Surrogate:
    """Gives the fit to the runs inside the limits, cut off at them, if that predicts clearly better.

    `fit` takes runs, and whether the response may be transformed.
    """

    def fit_rows(rows: NDArray[np.bool_], transformable: bool) -> tuple[Surrogate, Floats]:
        free = fit(plain.runs.take(rows), transformable)
        return free, free.predict(plain.runs.x)

    return censored(plain, fit_rows)


def censored(
    plain: Surrogate,
    fit_rows: Callable[[NDArray[np.bool_], bool], tuple[Surrogate, Floats]],
    needed: NDArray[np.bool_] | bool = False,
) -> Surrogate:
    """Works like `with_censoring`, but takes a function that fits some rows and predicts them all.

    `needed` are runs at a limit that must be fitted. The plain fit would take them for exact, and is never kept.
    """
    runs, (lower, upper) = plain.runs, limits_of(plain.runs)
    kept = (runs.y > lower) & (runs.y < upper)
    if kept.all() or kept.sum() < runs.varied.sum() + 4:
        return plain
    kept |= needed
    try:
        free, unlimited = fit_rows(kept, lower > 0 or lower == -math.inf)
        # A run at the limit that the others put inside it marks where the limit is reached.
        if (marks := ~kept & (np.clip(unlimited, lower, upper) != runs.y)).any():
            kept |= marks
            free, unlimited = fit_rows(kept, lower > 0 or lower == -math.inf)
    except InputError:
        return plain
    left_out = unlimited.copy()
    left_out[kept] = free.quality.left_out
    quality = Quality(
        runs.y, np.clip(unlimited, lower, upper), np.clip(left_out, lower, upper), free.quality.terms
    )
    beyond = np.abs(unlimited - quality.fitted).max() > _CLEARLY_BEYOND * math.sqrt(
        free.quality.press / kept.sum()
    )
    if not (np.any(needed) or (beyond and quality.press < _CLEARLY_BETTER * plain.quality.press)):
        return plain
    censoring = Censoring(lower, upper, tuple(np.flatnonzero(kept).tolist()))
    return replace(free, runs=runs, quality=quality, censoring=censoring)
