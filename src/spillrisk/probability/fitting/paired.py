"""The correlation of two variables that were measured together."""

import math

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.probability.fitting.ranking import FEWEST_VALUES


def copula_correlation(first: Floats, second: Floats) -> tuple[float, int]:
    """Gives the correlation of the ranks' normal scores, and the number of whole pairs that it rests on.

    It estimates what the joint distribution is built from. Unlike Pearson's coefficient of the values, it is
    not ruled by a few extremes, and any marginals can attain it.
    """
    whole = np.isfinite(first) & np.isfinite(second)
    count = int(whole.sum())
    if count < FEWEST_VALUES or not np.ptp(first[whole]) or not np.ptp(second[whole]):
        raise InputError(
            f"A correlation needs {FEWEST_VALUES} rows with both values, and these must vary. Rows with both: {count}",
            cure="Give the coefficient yourself",
        )
    correlation = np.corrcoef(_normal_scores(first[whole]), _normal_scores(second[whole]))[0, 1]
    # Ranks that agree throughout would make the two variables one.
    most = min(math.cos(1 / count), 0.9999)
    return float(np.clip(correlation, -most, most)), count


def _normal_scores(values: Floats) -> Floats:
    _, position, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - (ties - 1) / 2)[position]
    scores: Floats = scipy.special.ndtri(ranks / (len(values) + 1))
    return scores
