"""Runs that test the surrogate instead of trusting it: far out in every direction, and where it says failure."""

from collections.abc import Iterator

import numpy as np
import scipy

from spillrisk.adaptive.acquisition import Batch
from spillrisk.adaptive.misclassification import Misclassification
from spillrisk.arrays import Floats

_MISSED_SHARE = 0.03
_FURTHEST = 6.0
_FAR_ENOUGH = 0.85
_COVERED = np.cos(np.radians(25))
_MOST_DIRECTIONS = 12
"""Enough to go round a plane. No budget can cover the directions of many variables."""


def reach(pf: float) -> float:
    """How far out a way to fail can lie and still matter beside `pf`."""
    return min(float(-scipy.special.ndtri(_MISSED_SHARE * pf)), _FURTHEST)


def exploration_points(batch: Batch, radius: float, seed: int) -> Iterator[Floats]:
    """Points at `radius` in the directions that no run has gone far along, the widest gap first."""
    joint = batch.problem.design
    u = joint.to_standard(batch.asked)
    seen = np.empty((0, len(joint.names)))
    for direction in _directions(u[np.linalg.norm(u, axis=1) >= _FAR_ENOUGH * radius]):
        if not (seen @ direction > _COVERED).any():
            seen = np.vstack([seen, direction])
    pool = _directions(np.random.default_rng(seed).standard_normal((500, len(joint.names))))
    x = joint.to_physical(radius * pool)
    usable = batch.promise(x) > 0
    while len(seen) < _MOST_DIRECTIONS:
        nearness = np.where(usable * batch.is_new(x), (pool @ seen.T).max(axis=1, initial=-1.0), 1.0)
        best = int(np.argmin(nearness))
        if nearness[best] > _COVERED:
            return
        seen = np.vstack([seen, pool[best]])
        yield x[best]


def _directions(u: Floats) -> Floats:
    return np.asarray(u / np.linalg.norm(u, axis=1, keepdims=True))


def proof_of_failure(batch: Batch, misclassified: Misclassification) -> Floats | None:
    """The likeliest point at which the surrogate is fairly sure of failure."""
    failing = np.flatnonzero((misclassified.margins <= 0) & (misclassified.flips < 0.25))
    x = misclassified.x[failing]
    usable = failing[batch.promise(x) * batch.is_new(x) > 0]
    return misclassified.x[usable[np.argmax(misclassified.density[usable])]] if len(usable) else None
