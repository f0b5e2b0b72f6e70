"""Tests of fit whose p-values allow for the parameters having come from the same data.

The tables in textbooks assume known parameters, and pass almost any fitted family. Here each p-value is the
share of samples, drawn from the fit and fitted again, that fit at least as badly (a parametric bootstrap).
"""

import math
import warnings
from collections.abc import Mapping

import numpy as np
from scipy import special, stats

from spillrisk.arrays import Floats
from spillrisk.probability.families import FORMS
from spillrisk.probability.fitting.estimation import estimate
from spillrisk.probability.fitting.fit_records import GoodnessOfFit
from spillrisk.probability.law import Law

REPLICATES = 199
LARGEST_REPLICATE = 250
"""From about this size on, the scaled statistics' distributions no longer depend on the size."""
_LARGEST_SHAPIRO = 5000
_FURTHEST_SCORE = 8.0


def goodness_of_fit(
    family: str, parameters: Mapping[str, float], values: Floats, fixed: Mapping[str, float]
) -> dict[str, GoodnessOfFit]:
    """Tests a fitted family by a parametric bootstrap.

    `values` are sorted. The draws are always the same, so that the same data give the same p-values.
    """
    size = min(len(values), LARGEST_REPLICATE)
    bins = max(min(round(2 * size**0.4), size // 5), 2)
    law, normals = _law(family, parameters), np.random.default_rng(0).standard_normal(REPLICATES * size)
    with np.errstate(all="ignore"):
        draws = np.sort((law.location + law.scale * law.from_normal(normals)).reshape(-1, size), axis=1)
        refits = estimate(family, draws, fixed, tolerance=2e-3)
        usable = np.flatnonzero(np.isfinite(refits.log_likelihood)).tolist()
        if 2 * len(usable) < REPLICATES:
            return {}
        scores = np.array([_scores(_law(family, refits.of(row)), draws[row]) for row in usable])
        seen, expected = _statistics(_scores(law, values)[None], bins), _statistics(scores, bins)
    return {
        test: GoodnessOfFit(
            float(statistic[0]), (1 + int((expected[test][1] >= badness - 1e-9).sum())) / (1 + len(usable))
        )
        for test, (statistic, badness) in seen.items()
    }


def _law(family: str, parameters: Mapping[str, float]) -> Law:
    return next(build for names, build in FORMS[family].items() if set(names) == set(parameters))(
        **parameters
    )


def _scores(law: Law, values: Floats) -> Floats:
    scores = np.nan_to_num(law.to_normal((values - law.location) / law.scale), nan=_FURTHEST_SCORE)
    return np.clip(scores, -_FURTHEST_SCORE, _FURTHEST_SCORE)


def _statistics(scores: Floats, bins: int) -> dict[str, tuple[Floats, Floats]]:
    """Gives for each row of sorted normal scores the statistic, and a form that rises with misfit at any size."""
    count = scores.shape[1]
    below, rank = special.ndtr(scores), np.arange(1, count + 1)
    distance = np.maximum(rank / count - below, below - (rank - 1) / count).max(axis=1)
    tails = special.log_ndtr(scores) + special.log_ndtr(-scores[:, ::-1])
    anderson = -count - ((2 * rank - 1) * tails).mean(axis=1)
    counts = np.array(
        [np.bincount(row, minlength=bins) for row in (below * bins).astype(int).clip(0, bins - 1)]
    )
    chi2 = ((counts - count / bins) ** 2).sum(axis=1) * bins / count
    thinned = scores[:, :: math.ceil(count / _LARGEST_SHAPIRO)]
    with warnings.catch_warnings(action="ignore"):  # about a sample without spread, which then fails the rest
        shapiro = np.array([stats.shapiro(row) for row in thinned])
    return {
        "ks": (distance, distance * (math.sqrt(count) + 0.12 + 0.11 / math.sqrt(count))),
        "chi2": (chi2, chi2),
        "ad": (anderson, anderson),
        "sw": (shapiro[:, 0], -shapiro[:, 1]),
    }
