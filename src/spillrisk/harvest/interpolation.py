"""Computing the weights that interpolate scattered data at a point, without a mesh."""

from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats

SAME_POINT = 1e-6
"""Coordinates that differ by this part of their size agree to the precision of an export."""
NEAR_POINT = 1e-3
"""Metres by which a probe may differ from the point asked for, as typed with fewer digits."""


@dataclass(frozen=True)
class Weights:
    shares: Floats
    """One for each point, positive and summing to 1."""
    nearest: Floats
    distance: float
    """From the target to the nearest point."""
    miss: float
    """From the target to the place that the shares describe; 0 if too small to matter."""
    inside: bool
    """Whether the target is as near to the data as their spacing allows."""


def weigh(points: Floats, target: Floats, *, isolated: bool) -> Weights:
    """Finds how distinct (k, d) points give the value at the target."""
    offsets = points - target
    distances = np.linalg.norm(offsets, axis=1)
    index = int(distances.argmin())
    nearest, distance = points[index], float(distances[index])
    gaps = np.sort(np.linalg.norm(points - nearest, axis=1))[1:4]
    shares = (np.arange(len(points)) == index).astype(np.float64)
    if distance <= min(SAME_POINT * np.abs(target).max(), 0.01 * gaps.min(initial=np.inf)):
        return Weights(shares, nearest, 0.0, 0.0, inside=True)
    if isolated or not gaps.size:
        inside = distance <= max(NEAR_POINT, 0.01 * gaps[0] if gaps.size else 0.0)
        return Weights(shares, nearest, distance, distance if distance > NEAR_POINT else 0.0, inside)
    shares = _barycentric(offsets / distances.max())
    inward = shares @ offsets
    miss = float(np.linalg.norm(inward))
    # A curved wall bulges a little beyond the straight lines between its points.
    reach = 0.1 * gaps[:2].max()
    if miss > reach and (depth := _step(points, nearest, inward)) is not None:
        # Cell centres stop half a cell short of the wall; anything farther out is not in the data.
        reach = 0.75 * min(gaps[:2].max(), np.linalg.norm(depth))
    inside = miss <= reach and (
        distance <= gaps[-1]
        or _in_an_uneven_mesh(points, nearest, target)
        or _in_a_long_cell(points, nearest, target)
    )
    return Weights(shares, nearest, distance, miss if miss > max(NEAR_POINT, 0.1 * distance) else 0.0, inside)


def _in_an_uneven_mesh(points: Floats, nearest: Floats, target: Floats) -> bool:
    """Tells whether the nearest point is within its neighbours' spacing, and the target is not outside a wall."""
    around = points[np.linalg.norm(points - target, axis=1).argsort()[:24]]
    spacings = np.sort(np.linalg.norm(around[:, None] - around, axis=2))[:, :4][:, -1]
    distance = np.linalg.norm(nearest - target)
    # Around a hole, such as a pier, all the nearest points are about equally far.
    if distance > min(4 * np.median(spacings), 0.8 * np.linalg.norm(around[-1] - target)):
        return False
    return _step(points, nearest, nearest - target, cosine=0.3) is not None


def _in_a_long_cell(points: Floats, nearest: Floats, target: Floats) -> bool:
    # The gap around the target is a cell, not a hole in the data, if a like one lies before or behind it.
    across = _step(points, nearest, target - nearest)
    if across is None:
        return False
    steps = _step(points, nearest, -across), _step(points, nearest + across, across)
    return any(step is not None and 3 * np.linalg.norm(step) >= np.linalg.norm(across) for step in steps)


def _step(points: Floats, start: Floats, direction: Floats, cosine: float = 0.7) -> Floats | None:
    """Gives the shortest way from `start` to a point in a cone about the direction."""
    ways = points - start
    lengths = np.linalg.norm(ways, axis=1)
    size = np.linalg.norm(direction)
    ahead = np.flatnonzero((ways @ direction > cosine * lengths * size) & (lengths > 1e-9 * size))
    return ways[ahead[lengths[ahead].argmin()]] if ahead.size else None


def _barycentric(offsets: Floats) -> Floats:
    """Gives weights, positive and summing to 1, that come nearest the origin and use the closest points.

    Inside the data that is linear interpolation in the Delaunay simplex; outside, it is the value at the
    nearest place on their hull. It works alike on a line, a curved wall and a volume, and never overshoots.
    """
    squares = (offsets**2).sum(axis=1)
    weights = _non_negative_least_squares(np.vstack([np.ones(len(offsets)), offsets.T, 1e-3 * squares]))
    # The preference for close points has chosen them; now drop the small bias that it leaves.
    used = weights > 0
    weights[used] = _non_negative_least_squares(np.vstack([np.ones(used.sum()), offsets[used].T]))
    return weights / float(weights.sum())


def _non_negative_least_squares(matrix: Floats) -> Floats:
    """Solves as Lawson and Hanson (1974) do, for the right side (1, 0, ...). SciPy's is slow to import."""
    right = np.eye(len(matrix))[0]
    weights = np.zeros(matrix.shape[1])
    free = np.zeros(matrix.shape[1], bool)
    for _ in range(100):
        gradient = np.where(free, -np.inf, matrix.T @ (right - matrix @ weights))
        if gradient.max() <= 1e-15:
            break
        free[gradient.argmax()] = True
        while True:
            trial = np.zeros_like(weights)
            trial[free] = np.linalg.lstsq(matrix[:, free], right)[0]
            blocked = np.flatnonzero(trial < 0)
            if not blocked.size:
                break
            steps = weights[blocked] / (weights[blocked] - trial[blocked])
            weights += steps.min() * (trial - weights)
            free[blocked[steps.argmin()]] = False
        weights = trial
    return weights
