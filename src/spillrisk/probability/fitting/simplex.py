"""The simplex search of Nelder and Mead (1965), on many small problems at once.

The bootstrap p-values need hundreds of refits of each family. One call of SciPy for each would take minutes.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats

Cost = Callable[[NDArray[np.intp], Floats], Floats]
"""From the numbers of some problems and a point for each, to their costs."""

_STEPS = (0.7, 0.2)
_ITERATIONS = 150


def minimise(cost: Cost, starts: Floats, low: Floats, high: Floats, tolerance: float) -> Floats:
    """Gives each problem's best point between `low` and `high`, which have a row a problem, as the result has."""
    everyone = np.arange(len(low))
    candidates = np.clip(starts[:, None, :], low, high)
    best: Floats = candidates[np.argmin([cost(everyone, points) for points in candidates], axis=0), everyone]
    # A simplex can flatten against a bound, so the search starts a second time where it ended.
    for step in _STEPS:
        inwards = np.where(best + step > high, -step, step)
        corners = best[:, None, :] + np.eye(low.shape[1] + 1, low.shape[1]) * inwards[:, None, :]
        best = _search(cost, np.clip(corners, low[:, None], high[:, None]), low, high, tolerance)
    return best


def _search(cost: Cost, corners: Floats, low: Floats, high: Floats, tolerance: float) -> Floats:
    everyone, dimension = np.arange(len(low)), low.shape[1]
    costs = np.column_stack([cost(everyone, corners[:, index]) for index in range(dimension + 1)])
    for _ in range(_ITERATIONS * dimension):
        order = np.argsort(costs, axis=1, kind="stable")
        corners, costs = corners[everyone[:, None], order], costs[everyone[:, None], order]
        rows = np.flatnonzero(costs[:, -1] - costs[:, 0] > tolerance)
        if not len(rows):
            break
        centre = corners[rows, :-1].mean(axis=1)
        away = centre - corners[rows, -1]
        mirrored = np.clip(centre + away, low[rows], high[rows])
        at_mirrored = cost(rows, mirrored)
        reach = np.select([at_mirrored < costs[rows, 0], at_mirrored < costs[rows, -1]], [2, 0.5], -0.5)
        other = np.clip(centre + reach[:, None] * away, low[rows], high[rows])
        at_other = cost(rows, other)
        point = np.where((at_other < at_mirrored)[:, None], other, mirrored)
        at_point = np.minimum(at_other, at_mirrored)
        better = at_point < costs[rows, -1]
        corners[rows[better], -1], costs[rows[better], -1] = point[better], at_point[better]
        stuck = rows[~better]
        for index in range(1, dimension + 1) if len(stuck) else ():
            corners[stuck, index] = (corners[stuck, index] + corners[stuck, 0]) / 2
            costs[stuck, index] = cost(stuck, corners[stuck, index])
    best: Floats = corners[everyone, costs.argmin(axis=1)]
    return best
