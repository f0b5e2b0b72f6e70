"""Carrying a field from one mesh of a wall to another."""

import numpy as np
from scipy.spatial import KDTree

from spillrisk.arrays import Floats
from spillrisk.harvest.interpolation import SAME_POINT

_NEIGHBOURS = 8
_RIDGE = 1e-4
"""Keeps the slope at zero in directions in which the neighbours do not spread, such as across the wall."""


class Remeshing:
    """A plane through the nearest points, by weighted least squares, kept within the range of their values."""

    def __init__(self, source: Floats, target: Floats) -> None:
        tree, count = KDTree(source), min(_NEIGHBOURS, len(source))
        gaps, self._nearest = (np.reshape(part, (len(target), count)) for part in tree.query(target, count))
        reach = np.maximum(gaps[:, -1:], 1e-300)
        ways = (source[self._nearest] - target[:, None]) / reach[..., None]
        weights = 1 / ((gaps / reach) ** 2 + 1e-3)
        weights /= weights.sum(axis=1, keepdims=True)
        centre = np.einsum("ij,ijk->ik", weights, ways)
        ways -= centre[:, None]
        spread = (ways * weights[..., None]).transpose(0, 2, 1) @ ways + _RIDGE * np.eye(3)
        self._weights = weights * (1 - (ways @ np.linalg.solve(spread, centre[..., None]))[..., 0])
        same = gaps[:, 0] <= np.minimum(SAME_POINT * np.abs(target).max(axis=1), 0.01 * reach[:, 0])
        self._weights[same] = np.arange(count) == 0
        width = np.linalg.norm(ways - ways[:, :1], axis=2).max(axis=1) * reach[:, 0]
        self.far_share = float(np.mean(gaps[:, 0] > 3 * width))
        """The share of the target's points that lie well outside the source."""

    def __call__(self, values: Floats) -> Floats:
        """Interpolates.

        A point is dry (NaN) if its nearest point is. Other dry neighbours take the nearest point's value.
        """
        around = values[self._nearest]
        around = np.where(np.isnan(around), around[:, :1], around)
        return np.asarray(
            np.clip(np.sum(around * self._weights, axis=1), around.min(axis=1), around.max(axis=1))
        )
