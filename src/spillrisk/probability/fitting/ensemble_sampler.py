"""A Markov chain sampler for a few parameters, with all its chains in one array.

Steps alternate between differential evolution (ter Braak 2006), which follows a curved or narrow density, and
independent proposals from a t distribution fitted to the other chains, which mix fast on a regular one.
"""

import math
from collections.abc import Callable

import numpy as np

from spillrisk.arrays import Floats

_STEPS_A_PARAMETER = 16
_FREEDOM = 4
_HOPELESS = 15.0
"""Early on, a chain this far below the median log density restarts from another chain."""


def sample_ensemble(
    log_density: Callable[[Floats], Floats],
    start: Floats,
    scatter: float,
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """Gives the last points of `count` chains that begin within about `scatter` of `start`. A row is a point."""
    dimension = len(start)
    points, density = _first_points(log_density, start, scatter, count, rng)
    steps = _STEPS_A_PARAMETER * dimension
    for step in range(steps):
        if step < steps // 2:
            _restart(points, density, density < np.median(density) - _HOPELESS, rng)
        trial, correction = _independent(points, rng) if step % 2 else (_difference(points, rng), 0.0)
        found = log_density(trial)
        accepted = np.log(rng.random(count)) < found - density + correction
        points[accepted], density[accepted] = trial[accepted], found[accepted]
    return points


def _first_points(
    log_density: Callable[[Floats], Floats],
    start: Floats,
    scatter: float,
    count: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    # A point with no density is drawn again, closer to the start.
    points, density = np.tile(start, (count, 1)), np.full(count, -np.inf)
    for factor in (1, 1, 0.3, 0.1, 0.01, 1e-4, 3, 10):
        if (empty := np.isinf(density)).any():
            points[empty] = start + factor * scatter * rng.standard_normal((empty.sum(), len(start)))
            density[empty] = log_density(points[empty])
    _restart(points, density, np.isinf(density), rng)
    return points, density


def _restart(
    points: Floats, density: Floats, lost: np.typing.NDArray[np.bool_], rng: np.random.Generator
) -> None:
    if lost.any() and not lost.all():
        others = rng.choice(np.flatnonzero(~lost), lost.sum())
        points[lost], density[lost] = points[others], density[others]


def _difference(points: Floats, rng: np.random.Generator) -> Floats:
    count, dimension = points.shape
    stride = 2.38 / math.sqrt(2 * dimension) * rng.uniform(0.1, 1.2, (count, 1))
    return np.asarray(points + stride * (rng.permutation(points) - rng.permutation(points)))


def _independent(points: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Gives proposals, and the logarithm of Hastings's ratio for each."""
    count, dimension = points.shape
    centre = points.mean(axis=0)
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(points.T)))
    lengths = np.sqrt(np.maximum(variances, 1e-30))
    old = (points - centre) @ axes / lengths
    new = rng.standard_normal(points.shape) / np.sqrt(rng.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
    rise = np.log((_FREEDOM + (new * new).sum(axis=1)) / (_FREEDOM + (old * old).sum(axis=1)))
    return centre + (new * lengths) @ axes.T, (_FREEDOM + dimension) / 2 * rise
