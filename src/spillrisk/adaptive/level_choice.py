"""Chooses the level of each run as well as its point, by gain for cost (after Chaudhuri et al. 2021)."""

from collections.abc import Mapping, Sequence

import numpy as np

from spillrisk.adaptive.acquisition import Batch, ErrorCovariance, uncertain_points
from spillrisk.adaptive.misclassification import Misclassification
from spillrisk.surrogates import Surrogate
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.uncertainty.calibration import LEAST_LEVEL_GAIN

_TARGETS = 200


def choose_levels(
    batch: Batch, misclassifications: Sequence[tuple[Misclassification, float]], fits: Mapping[str, Surrogate]
) -> bool:
    """Fills the batch with runs that remove misclassification. Returns whether a spent budget stopped it."""
    options = batch.options
    assert options is not None
    x, uncertain = uncertain_points(misclassifications, fits, max(_TARGETS, min(2 * batch.count, 600)))
    if batch.is_full or not len(x):
        return False
    levels = range(len(options.costs))
    # The rows: the answer at each point, each level at each point, and the runs that are already planned.
    points = np.vstack([*[x] * (len(levels) + 1), *options.waiting, batch.points])
    sizes = [*[len(x)] * len(levels), *map(len, options.waiting)]
    level_of = np.array([*np.repeat([*levels, *levels], sizes), *batch.levels], dtype=int)
    errors = []
    for predictor, masses in uncertain:
        assert isinstance(predictor, MultiFidelity)
        model = predictor.error_model
        loadings = np.vstack([np.tile(predictor.loading, (len(x), 1)), model.loadings[level_of]])
        sites, pending = predictor.sites(points, loadings), len(x) * (len(levels) + 1)
        errors.append(ErrorCovariance(model.covariance(sites, sites), model.noise(loadings), masses, pending))
    success = batch.success_weight(x)
    while not batch.is_full:
        chosen = [batch.points[np.equal(batch.levels, level)] for level in levels]
        is_new = [batch.is_new(x, np.vstack(pair)) for pair in zip(options.asked, chosen, strict=True)]
        gains = np.sum([error.gains() for error in errors], axis=0).reshape(-1, len(x))[1:] * success * is_new
        if not gains.max() > 0:
            return False
        is_useful = (gains >= LEAST_LEVEL_GAIN * gains.max()) & np.c_[list(map(batch.has_room, levels))]
        if not is_useful.any():
            return True
        level, row = divmod(int(np.argmax(gains * is_useful / np.c_[list(options.costs)])), len(x))
        batch.add(x[row], level)
        for error in errors:
            error.run_at((level + 1) * len(x) + row)
    return False
