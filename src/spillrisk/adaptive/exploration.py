"""Exploration runs, which test the surrogate far out in every direction and where it predicts failure."""

from collections.abc import Iterator

import numpy as np
import scipy

from spillrisk.adaptive.acquisition import Batch
from spillrisk.adaptive.misclassification import Misclassification
from spillrisk.arrays import Floats
from spillrisk.uncertainty.calibration import EXPLORED_ANGLE, EXPLORED_DIRECTIONS, FAR_ENOUGH, MISSED_SHARE

_FURTHEST = 6.0
_COVERED = np.cos(np.radians(EXPLORED_ANGLE))


def exploration_radius(pf: float) -> float:
    """The distance in standard normal space out to which a failure mode can add noticeably to `pf`."""
    return min(float(-scipy.special.ndtri(MISSED_SHARE * pf)), _FURTHEST)


def exploration_points(batch: Batch, radius: float, seed: int) -> Iterator[Floats]:
    """Points at `radius` in the directions that no run has gone far along, the widest gap first."""
    joint = batch.problem.design
    u = joint.to_standard(batch.asked)
    seen = np.empty((0, len(joint.names)))
    for direction in _directions(u[np.linalg.norm(u, axis=1) >= FAR_ENOUGH * radius]):
        if not (seen @ direction > _COVERED).any():
            seen = np.vstack([seen, direction])
    pool = _directions(np.random.default_rng(seed).standard_normal((500, len(joint.names))))
    x = joint.to_physical(radius * pool)
    usable = batch.success_weight(x) > 0
    while len(seen) < EXPLORED_DIRECTIONS:
        nearness = np.where(usable * batch.is_new(x), (pool @ seen.T).max(axis=1, initial=-1.0), 1.0)
        best = int(np.argmin(nearness))
        if nearness[best] > _COVERED:
            return
        seen = np.vstack([seen, pool[best]])
        yield x[best]


def _directions(u: Floats) -> Floats:
    return np.asarray(u / np.linalg.norm(u, axis=1, keepdims=True))


def predicted_failure(batch: Batch, misclassified: Misclassification) -> Floats | None:
    """The likeliest point at which the surrogate is fairly sure of failure."""
    failing = np.flatnonzero((misclassified.margins <= 0) & (misclassified.flips < 0.25))
    x = misclassified.x[failing]
    usable = failing[batch.success_weight(x) * batch.is_new(x) > 0]
    return misclassified.x[usable[np.argmax(misclassified.density[usable])]] if len(usable) else None
