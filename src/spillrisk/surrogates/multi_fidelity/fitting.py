"""Fits the multi-fidelity surrogate of one response."""

import math

from spillrisk.errors import InputError
from spillrisk.surrogates.gaussian_process.kriging import TUNING_RUNS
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
    transforms = transforms_for(data.runs.y, transform)
    transforms = transforms[:_AUTOMATIC_TRANSFORMS] if transform == "auto" else transforms
    best = transforms[0]
    if len(transforms) > 1 and not data.runs.is_flat:
        best = min(transforms, key=lambda one: _cost(data, one) - PLAIN_PREFERENCE * (one is transforms[0]))
    shape = MultiFidelity(data, best, guide)
    quality = Quality(data.runs.y, best.undo(shape.model.fitted), best.undo(shape.model.left_out), math.nan)
    return Surrogate(METHOD, data.runs, shape, quality, best)


def _cost(data: LevelRuns, transform: Transform) -> float:
    """Minus the log evidence of the main level's runs, in the response's own unit."""
    main = data.runs.take(data.rows(data.main_level)).at_most(TUNING_RUNS)
    cost = min(map(preferred_cost, screened_forms(MultiFidelity(data, transform).transformed)))
    return cost - (len(main) - 1) * transform.log_slope(main.y) / len(main)
