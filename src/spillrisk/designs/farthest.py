"""Farthest-point filling of the gaps among runs."""

import numpy as np
import scipy

from spillrisk.arrays import Floats


def farthest_rows(pool: Floats, taken: Floats, count: int, weights: Floats | float = 1.0) -> list[int]:
    """Picks `count` rows of `pool`, each the farthest from `taken` and from the rows picked before it.

    A row's distance is multiplied by its weight.
    """
    gap = np.full(len(pool), np.inf)
    if len(taken):
        gap = np.asarray(scipy.spatial.KDTree(taken).query(pool)[0])
    rows = []
    for _ in range(count):
        rows.append(int(np.argmax(gap * weights)))
        gap = np.minimum(gap, scipy.spatial.distance.cdist(pool[rows[-1:]], pool)[0])
    return rows
