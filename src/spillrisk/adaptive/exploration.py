"""Exploration runs, which test the surrogate far out in every direction and where it predicts failure."""

from collections.abc import Iterator

import numpy as np
import scipy

from spillrisk.adaptive.acquisition import Batch
from spillrisk.adaptive.misclassification import Misclassification
from spillrisk.arrays import Floats
from spillrisk.reliability import Model
from spillrisk.uncertainty.calibration import EXPLORED_ANGLE, EXPLORED_DIRECTIONS, FAR_ENOUGH, MISSED_SHARE

_FURTHEST = 6.0
_COVERED = np.cos(np.radians(EXPLORED_ANGLE))


def exploration_radius(pf: float) -> float:
    """Gives the distance in standard normal space out to which a failure mode can add noticeably to `pf`."""
    return min(float(-scipy.special.ndtri(MISSED_SHARE * pf)), _FURTHEST)


def exploration_points(
    batch: Batch, radius: float, seed: int, failing: Floats | None = None
) -> Iterator[Floats]:
    """Gives points at `radius` in the directions that no run has gone far along, the widest gap first.

    `failing` are directions that need no such run, since they are known to fail before that distance.
    """
    joint = batch.problem.design
    # The states of a discrete variable have no tails. They take turns, whatever the direction.
    is_continuous = ~np.isin(joint.names, joint.discrete)
    if not is_continuous.any():
        return
    u = joint.to_standard(batch.asked) * is_continuous
    seen = np.empty((0, len(joint.names)))
    far = _directions(u[np.linalg.norm(u, axis=1) >= FAR_ENOUGH * radius])
    for direction in far if failing is None else np.vstack([far, failing]):
        if not (seen @ direction > _COVERED).any():
            seen = np.vstack([seen, direction])
    rng = np.random.default_rng(seed)
    pool = _directions(rng.standard_normal((500, len(joint.names))) * is_continuous)
    x = joint.to_physical(radius * pool)
    for column, marginal in zip(x.T, joint.marginals, strict=True):
        if marginal.states:
            column[:] = rng.choice(marginal.states[0], len(x))
    usable = batch.success_weight(x) > 0
    while len(seen) < EXPLORED_DIRECTIONS:
        nearness = np.where(usable * batch.is_new(x), (pool @ seen.T).max(axis=1, initial=-1.0), 1.0)
        best = int(np.argmin(nearness))
        if nearness[best] > _COVERED:
            return
        seen = np.vstack([seen, pool[best]])
        yield x[best]


def failing_directions(batch: Batch, model: Model, radius: float) -> Floats:
    """Gives the directions of the finished runs in which every limit state fails at `radius`."""
    problem = batch.problem
    u = problem.design.to_standard(batch.runs.x)
    directions = _directions(u[np.linalg.norm(u, axis=1) >= radius / 4])
    medians = dict(
        zip(problem.joint.names, problem.joint.to_physical(np.zeros(len(problem.joint.names))), strict=True)
    )
    far = dict(zip(problem.variables, problem.design.to_physical(radius * directions).T, strict=True))
    values = {**problem.constants, **medians, **far, **model(far)}
    margins = [np.broadcast_to(one.margin(values), len(directions)) for one in problem.conditions.values()]
    return np.asarray(directions[np.max(margins, axis=0) <= 0])


def _directions(u: Floats) -> Floats:
    return np.asarray(u / np.linalg.norm(u, axis=1, keepdims=True))


def predicted_failure(batch: Batch, misclassified: Misclassification) -> Floats | None:
    """Gives the likeliest point at which the surrogate is fairly sure of failure."""
    failing = np.flatnonzero((misclassified.margins <= 0) & (misclassified.flips < 0.25))
    x = misclassified.x[failing]
    usable = failing[batch.success_weight(x) * batch.is_new(x) > 0]
    return misclassified.x[usable[np.argmax(misclassified.density[usable])]] if len(usable) else None
