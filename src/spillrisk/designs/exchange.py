"""Swapping values within columns until the runs are spread out and have the asked correlation."""

from collections.abc import Sequence

import numpy as np
import scipy
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.probability import Joint

Indices = NDArray[np.intp]

# The effort is capped, and one step costs in proportion to the runs, so the time is about linear in them.
_STEPS = 1500
_STEPS_A_VALUE = 8
_ROWS_A_ROUND = 100
_DISTANCES_A_STEP = 20_000
_CORRELATION_WEIGHT = 3.0
"""Per run: at 35 runs, missing every correlation by 0.01 costs as much as standing 1 % closer together."""


def exchange(
    joint: Joint,
    unit: Floats,
    rng: np.random.Generator,
    kept_rows: int = 0,
    columns: Sequence[int] | None = None,
) -> Floats:
    """Gives a better pairing of `unit`, the runs' probabilities. The first `kept_rows` and other columns stay."""
    runs, dimension = unit.shape
    free = list(range(dimension) if columns is None else columns)
    rows = np.arange(kept_rows, runs)
    unit = unit.copy()
    if dimension < 2 or len(rows) < 2 or runs < 3:
        return unit
    penalties = _CorrelationCost(joint, unit), _Outliers(joint, unit)
    partner_count = max(8, _DISTANCES_A_STEP // runs)
    steps = min(_STEPS, _STEPS_A_VALUE * len(rows) * len(free))
    for round_ in range(-(-steps // min(len(rows), _ROWS_A_ROUND))):
        crowding = _crowding(unit)
        total = crowding.sum() / 2
        for row in rows[np.argsort(-crowding[rows], kind="stable")[:_ROWS_A_ROUND]]:
            column = free[(round_ + row) % len(free)]
            partners = rows if len(rows) <= partner_count else rng.choice(rows, partner_count, replace=False)
            closer = _crowding_change(unit, row, partners, column)
            cost = np.log1p(np.maximum(closer / total, -0.9)) / 8
            cost += sum(penalty.change(row, partners, column) for penalty in penalties)
            best = int(np.argmin(cost))
            if cost[best] < -1e-9:
                total = max(total + closer[best], 0.1 * total)
                pair = [row, partners[best]]
                unit[pair, column] = unit[pair[::-1], column]
                for penalty in penalties:
                    penalty.swap(pair, column)
    return unit


def _repulsion(squared_distance: Floats) -> Floats:
    """Gives the distance to the power -8: the criterion of Morris and Mitchell (1995)."""
    inverse = 1 / np.maximum(squared_distance, 1e-12)
    inverse *= inverse
    return inverse * inverse


def _crowding(unit: Floats) -> Floats:
    """Gives each run's repulsion from its nearest neighbours."""
    slack = (
        0.0 if len(unit) <= _ROWS_A_ROUND else unit.shape[1] / 8
    )  # an exact search is quadratic in many inputs
    distances, _ = scipy.spatial.KDTree(unit).query(unit, k=min(len(unit), 8), eps=slack)
    crowding: Floats = _repulsion(np.asarray(distances)[:, 1:] ** 2).sum(axis=1)
    return crowding


def _crowding_change(unit: Floats, row: int, partners: Indices, column: int) -> Floats:
    """Gives what a swap with each partner would add to the sum of repulsions."""
    pair = np.append(partners, row)
    squared = scipy.spatial.distance.cdist(unit[pair], unit, "sqeuclidean")
    along = (unit[pair, column, None] - unit[:, column]) ** 2
    shift = along[:-1] - along[-1]
    own, theirs = np.tile(squared[-1], (len(partners), 1)), squared[:-1]
    for distances in (own, theirs):  # the swapped two stay as far apart as they were
        distances[:, row] = distances[np.arange(len(partners)), partners] = np.inf
    after = _repulsion(own + shift) + _repulsion(theirs - shift)
    change: Floats = (after - _repulsion(own) - _repulsion(theirs)).sum(axis=1)
    return change


class _CorrelationCost:
    """The penalty for missing the correlation, kept up to date through swaps."""

    def __init__(self, joint: Joint, unit: Floats) -> None:
        scores = _scores(joint, unit)
        scores = scores - scores.mean(axis=0)
        self.scores = scores / np.maximum(np.linalg.norm(scores, axis=0), 1e-300)
        self.error = self.scores.T @ self.scores - joint.correlation
        # A strong correlation must be met more closely, as on Fisher's scale.
        pairs = len(self.error) * (len(self.error) - 1) / 2
        self.weight = _CORRELATION_WEIGHT * len(unit) / pairs / (1.05 - joint.correlation**2)
        np.fill_diagonal(self.weight, 0.0)

    def change(self, row: int, partners: Indices, column: int) -> Floats:
        difference = self.scores[partners] - self.scores[row]
        step = -difference[:, column, None] * difference
        change: Floats = (step * (2 * self.error[column] + step)) @ self.weight[column]
        return change

    def swap(self, pair: list[int], column: int) -> None:
        difference = self.scores[pair[0]] - self.scores[pair[1]]
        self.error[column] -= difference[column] * difference
        self.error[:, column] = self.error[column]
        self.scores[pair, column] = self.scores[pair[::-1], column]


class _Outliers:
    """The penalty for runs that the copula would not give. They have room, so spreading out favours them."""

    def __init__(self, joint: Joint, unit: Floats) -> None:
        runs, dimension = unit.shape
        self.correlated = np.count_nonzero(joint.copula, axis=0) > 1
        self.scores = scipy.special.ndtri(unit) * self.correlated
        # Few strata are coarser than a tight correlation, so the copula is blurred to match.
        self.precision = np.linalg.inv(joint.copula + 0.35 / runs * np.eye(dimension))
        self.limit = scipy.special.chdtri(max(self.correlated.sum(), 1), 0.5 / runs)

    def change(self, row: int, partners: Indices, column: int) -> Floats:
        if not self.correlated[column]:
            return np.zeros(len(partners))
        shift = self.scores[partners, column] - self.scores[row, column]
        return self._excess_change([row], column, shift) + self._excess_change(partners, column, -shift)

    def _excess_change(self, rows: Indices | list[int], column: int, shift: Floats) -> Floats:
        pull = self.scores[rows] @ self.precision
        before = (pull * self.scores[rows]).sum(axis=1)
        after = before + shift * (2 * pull[:, column] + shift * self.precision[column, column])
        change: Floats = 0.05 * (np.maximum(after, self.limit) - np.maximum(before, self.limit))
        return change

    def swap(self, pair: list[int], column: int) -> None:
        self.scores[pair, column] = self.scores[pair[::-1], column]


def _scores(joint: Joint, unit: Floats) -> Floats:
    """Gives the values whose plain correlation is of the stated kind."""
    if joint.kind == "spearman":
        return unit
    scores = scipy.special.ndtri(unit)
    if joint.kind == "pearson":
        for index, marginal in enumerate(joint.marginals):
            if np.isfinite(marginal.std):
                scores[:, index] = marginal.ppf(unit[:, index])
    return scores
