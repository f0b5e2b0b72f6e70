"""Finding the region of the inputs in which the solver fails."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats, Values
from spillrisk.findings import Finding
from spillrisk.surrogates.named_inputs import columns_of
from spillrisk.threads import one_thread
from spillrisk.uncertainty.calibration import CLUSTER_SIGNIFICANCE, FAILED_RUN_NEIGHBOURS

Score = Callable[[Floats], Floats]
"""Of coded inputs: higher towards the failed runs."""

_SHUFFLES = 2000


@dataclass(frozen=True, eq=False)
class FailedRegion:
    """All points that pass any one of the cuts: every simple shape that separates the runs equally well."""

    names: tuple[str, ...]
    centre: Floats
    scale: Floats
    cuts: tuple[tuple[Score, float], ...]
    finding: Finding

    def holds(self, values: Values) -> NDArray[np.bool_]:
        z = (columns_of(values, self.names) - self.centre) / self.scale
        return np.asarray(np.any([score(z) > level for score, level in self.cuts], axis=0))


@dataclass(frozen=True, eq=False)
class FailedNeighbourhood:
    """The inputs for which a failed run is the only evidence: those near it, and those further out than it."""

    names: tuple[str, ...]
    done: Floats
    failed: Floats

    def holds(self, values: Values) -> NDArray[np.bool_]:
        from scipy.spatial import KDTree

        x, tried = columns_of(values, self.names), np.vstack([self.done, self.failed])
        scale = np.where(np.ptp(tried, axis=0) > 0, tried.std(axis=0), 1.0)
        done = np.unique(self.done, axis=0)
        to_done = np.ravel(KDTree(done / scale).query(x / scale, [min(FAILED_RUN_NEIGHBOURS, len(done))])[0])
        lowest, highest = done.min(axis=0), done.max(axis=0)
        beyond = (x < lowest) & (self.failed.min(axis=0) < lowest)
        beyond |= (x > highest) & (self.failed.max(axis=0) > highest)
        return np.asarray((KDTree(self.failed / scale).query(x / scale)[0] < to_done) | beyond.any(axis=1))


def _chance(z: Floats, failed: NDArray[np.bool_], rng: np.random.Generator) -> float:
    """Tells how often runs picked at random lie as far to one side, as far out or as close together."""
    count = int(failed.sum())
    picks = np.vstack([failed, rng.permuted(np.tile(failed, (_SHUFFLES, 1)), axis=1)]) / count
    ranks = z.argsort(axis=0, kind="stable").argsort(axis=0) / (len(z) - 1) - 0.5
    for column, values in zip(ranks.T, z.T, strict=True):
        level = np.unique(values, return_inverse=True)[1]
        column[:] = (np.bincount(level, column) / np.bincount(level))[level]
    means, radius = picks @ z, picks @ np.sum(z * z, axis=1)
    statistics = np.column_stack(
        [
            np.abs(picks @ ranks).max(axis=1),
            (picks @ np.abs(ranks)).max(axis=1),
            np.sum(means**2, axis=1),
            radius,
            np.sum(means**2, axis=1) - radius,
        ]
    ).round(10)
    rarity = np.array([np.searchsorted(np.sort(column), column) for column in statistics.T]).max(axis=0)
    return float(np.mean(rarity >= rarity[0]))


def _scores(z: Floats, failed: NDArray[np.bool_], names: tuple[str, ...]) -> Iterator[tuple[Score, str]]:
    """Gives shapes that the region may have, simplest first, each with its description."""
    from sklearn.linear_model import LogisticRegression

    def along(direction: Floats) -> Score:
        return lambda points: points @ direction

    def around(centre: Floats, weights: Floats) -> Score:
        return lambda points: (points - centre) ** 2 @ weights

    axes, origin = np.eye(len(names)), np.zeros(len(names))
    for name, axis in zip(names, axes, strict=True):
        yield along(axis), f"at high {name}"
        yield along(-axis), f"at low {name}"
    for name, axis in zip(names, axes, strict=True):
        yield around(origin, axis), f"at both extremes of {name}"
    # Stretching the inputs weakens the penalty tenfold; the option for that changes its name between releases.
    direction = LogisticRegression(class_weight="balanced").fit(z * 10**0.5, failed).coef_[0]
    leading = np.argsort(-np.abs(direction))[:2]
    sides = [f"{'high' if direction[i] > 0 else 'low'} {names[i]}" for i in leading]
    yield along(direction), f"towards {' and '.join(sides)}"
    yield around(origin, np.ones(len(names))), "far from the mean inputs"
    tightness = 1 / (z[failed].var(axis=0) + 0.1)
    yield around(z[failed].mean(axis=0), -tightness), f"in one band of {names[int(np.argmax(tightness))]}"


def _best_cut(scores: Floats, failed: NDArray[np.bool_]) -> tuple[float, float]:
    """Gives the gain of the best cut, and its level: that of the next finished run, since the gap is unknown."""
    levels = np.unique(scores[~failed])
    gains = (scores > levels[:, None]) @ np.where(failed, 1.0, -0.6)
    return float(gains.max()), float(levels[np.argmax(gains)])


@one_thread()
def failed_region(names: tuple[str, ...], done: Floats, failed: Floats, seed: int = 0) -> FailedRegion | None:
    """Finds where the failed runs cluster, or None. `done` and `failed` hold inputs, a row for each run."""
    if len(failed) < 2 or len(done) < 2:
        return None
    x = np.vstack([done, failed])
    centre, scale = x.mean(axis=0), np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1.0)
    z, is_failed = (x - centre) / scale, np.arange(len(x)) >= len(done)
    if _chance(z, is_failed, np.random.default_rng(seed)) > CLUSTER_SIGNIFICANCE:
        return None
    shapes = [(*_best_cut(score(z), is_failed), score, text) for score, text in _scores(z, is_failed, names)]
    best = [shape for shape in shapes if shape[0] >= max(gain for gain, *_ in shapes) - 1e-9]
    message = (
        f"The {len(failed)} failed runs cluster {best[0][3]}, so the finished ones say nothing of that region. "
        "In the auto row, pf_low counts it as safe and pf_high as failing. Make the solver converge "
        "there, or add runs made by other means."
    )
    cuts = tuple((score, level) for _, level, score, _ in best)
    return FailedRegion(
        tuple(names), centre, scale, cuts, Finding("warning", "failed_runs_cluster", "runs", message)
    )
