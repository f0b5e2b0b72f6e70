"""Choosing the runs that reduce misclassification most, away from each other and from failed runs."""

from collections.abc import Mapping, Sequence

import numpy as np
import scipy

from spillrisk.adaptive.misclassification import Misclassification, Predictor, kriging_of
from spillrisk.adaptive.problem import AdaptiveProblem, LevelOptions, TrainingData
from spillrisk.arrays import Floats
from spillrisk.designs.farthest import farthest_rows
from spillrisk.surrogates import Kriging, Surrogate, check_runs, fit_kriging

_TARGETS = 300
_SAME_RUN = 0.02
"""Runs closer than this many standard deviations would only repeat each other."""
_LEAST_SUCCESS_CHANCE = 0.5


class Batch:
    """The runs chosen so far in a round, with the distances to all runs and the chance of a result."""

    def __init__(
        self, problem: AdaptiveProblem, runs: TrainingData, count: int, options: LevelOptions | None = None
    ) -> None:
        self.problem, self.runs, self.count, self.options = problem, runs, count, options
        self.points = runs.x[:0]
        self.levels: list[int] = []
        quantiles = np.array([marginal.ppf(np.array([0.16, 0.84])) for marginal in problem.design.marginals])
        # A variable that mostly takes one value, such as the gates in service, has no spread between them.
        whole = np.ptp(
            [marginal.ppf(np.array([1e-9, 1 - 1e-9])) for marginal in problem.design.marginals], axis=1
        )
        self._scale = (
            np.where(
                np.ptp(quantiles, axis=1) > 0, np.ptp(quantiles, axis=1), np.where(whole > 0, whole, 1.0)
            )
            / 2
        )
        self._outcome: Kriging | None = None
        if len(runs.failed) and len(runs.x):
            outcomes = np.repeat([1.0, -1.0], [len(runs.x), len(runs.failed)])
            tried = check_runs(np.vstack([runs.x, runs.failed]), outcomes, problem.variables)
            self._outcome = fit_kriging(tried, kernels=("matern32",))

    @property
    def is_full(self) -> bool:
        return len(self.points) >= self.count

    @property
    def asked(self) -> Floats:
        return np.vstack([self.runs.asked, self.points])

    def add(self, point: Floats, level: int | None = None) -> None:
        """Adds a run. With levels and none given, it goes to the cheapest that may explore and has room."""
        if self.options and level is None:
            levels = range(self.options.exploring, len(self.options.rooms))
            if (level := next(filter(self.has_room, levels), None)) is None:
                return
        self.points = np.vstack([self.points, point])
        self.levels.append(level or 0)

    def has_room(self, level: int) -> bool:
        return self.options is None or self.levels.count(level) < self.options.rooms[level]

    def gaps(self, x: Floats, others: Floats | None = None) -> Floats:
        """Gives the distance to the nearest run, in standard deviations."""
        others = self.asked if others is None else others
        if not len(others):
            return np.full(len(x), np.inf)
        return np.asarray(scipy.spatial.distance.cdist(x / self._scale, others / self._scale).min(axis=1))

    def success_weight(self, x: Floats) -> Floats:
        """Weighs points by the chance that a run there gives a result; 0 where it probably would not."""
        chance = np.ones(len(x))
        if self._outcome is not None:
            chance = scipy.special.ndtr(self._outcome(x) / (self._outcome.std(x) + 1e-9))
            # Kriging may take a lone failure for noise, so being nearer to one than to a result counts too.
            chance *= np.minimum(self.gaps(x, self.runs.failed) / (self.gaps(x, self.runs.x) + 1e-9), 1.0)
        return np.where((chance >= _LEAST_SUCCESS_CHANCE) & np.isfinite(x).all(axis=1), chance**2, 0.0)

    def is_new(self, x: Floats, others: Floats | None = None) -> Floats:
        return (self.gaps(x, others) > _SAME_RUN).astype(float)

    def fill(self, seed: int, spread: float) -> None:
        """Fills the batch with the points farthest from every run, out of a sample widened by `spread`."""
        if self.is_full:
            return
        shape = (1000 + 2 * self.count, len(self._scale))
        pool = self.problem.design.to_physical(spread * np.random.default_rng(seed).standard_normal(shape))
        success_weight = self.success_weight(pool) + 1e-6
        count = self.count - len(self.points)
        for row in farthest_rows(pool / self._scale, self.asked / self._scale, count, success_weight):
            self.add(pool[row])


def reduce_misclassification(
    batch: Batch,
    misclassifications: Sequence[tuple[Misclassification, float]],
    krigings: Mapping[str, Surrogate],
) -> None:
    """Fills the batch while any point may be misclassified. Each limit state counts relative to its scale.

    This is stepwise uncertainty reduction (Bect et al. 2012). Kriging's error does not depend on the
    results, so each choice can already allow for the ones before it, which spreads a batch out.
    """
    x, uncertain = uncertain_points(misclassifications, krigings, max(_TARGETS, min(4 * batch.count, 1500)))
    if batch.is_full or not len(x):
        return
    both = np.vstack([x, batch.runs.waiting, batch.points])
    errors = [
        ErrorCovariance(
            kriging.covariance(both, both), np.full(len(both), kriging.noise_std**2), masses, len(x)
        )
        for kriging, masses in uncertain
    ]
    success_weight = batch.success_weight(x)
    while not batch.is_full:
        gains = sum(error.gains() for error in errors) * success_weight * batch.is_new(x)
        if not gains.max() > 0:
            return
        best = int(np.argmax(gains))
        batch.add(x[best])
        for error in errors:
            error.run_at(best)


def uncertain_points(
    misclassifications: Sequence[tuple[Misclassification, float]],
    krigings: Mapping[str, Surrogate],
    size: int,
) -> tuple[Floats, list[tuple[Predictor, Floats]]]:
    """Samples up to `size` points that may be misclassified, with the probability that each response causes."""
    x = np.vstack([one.x for one, _ in misclassifications])
    masses = np.concatenate([one.weights * one.flips / scale for one, scale in misclassifications])
    if not masses.any():
        return x[:0], []
    picks = np.searchsorted(np.cumsum(masses) / masses.sum(), (np.arange(size) + 0.5) / size)
    rows, counts = np.unique(picks, return_counts=True)
    uncertain = []
    for response, kriged in krigings.items():
        share = np.concatenate(
            [one.shares.get(response, np.zeros(len(one.x))) for one, _ in misclassifications]
        )
        if share[rows].any():
            uncertain.append((kriging_of(kriged), share[rows] * counts))
    return x[rows], uncertain


class ErrorCovariance:
    """One response's error covariance, as further runs would leave it.

    The first rows are the uncertain points, one for each of `masses`. Rows from `pending` on are runs that are
    already planned. A row's `noise` is the variance of a run there.
    """

    def __init__(self, covariance: Floats, noise: Floats, masses: Floats, pending: int) -> None:
        self.covariance, self.masses = covariance, masses
        self.first = np.maximum(covariance.diagonal()[:pending], 1e-300)
        self.noise = noise + 1e-9 * self.first[: len(masses)].max()
        for row in range(pending, len(covariance)):
            self.run_at(row)
        self.covariance, self.noise = self.covariance[:pending, :pending], self.noise[:pending]

    def run_at(self, row: int) -> None:
        column = self.covariance[row].copy()
        self.covariance -= np.outer(column, column / (max(column[row], 0.0) + self.noise[row]))

    def gains(self) -> Floats:
        """Gives the misclassification that a run at each row would remove."""
        variances, points = np.maximum(self.covariance.diagonal(), 1e-9 * self.first), slice(len(self.masses))
        explained = self.covariance[points] ** 2 / variances[points, None] / (variances + self.noise)
        # For a point on the limit state, the arcsine is exactly the share of its misclassification that a run removes.
        left = self.masses * np.sqrt(variances / self.first)[points]
        return np.asarray(left @ np.arcsin(np.minimum(explained, 1.0)))
