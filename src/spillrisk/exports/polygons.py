"""Centres and areas of a mesh's faces, and centres of its cells."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats


@dataclass(frozen=True, eq=False)
class Polygons:
    corners: Floats
    """(corners, 3): those of the first face in their order around it, then those of the next."""
    sizes: NDArray[Any]
    """The number of corners of each face. Two make an edge of a 2D mesh."""

    def _sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, np.cumsum(self.sizes) - self.sizes, axis=0)

    @cached_property
    def middles(self) -> Floats:
        """The mean of each face's corners."""
        return np.asarray(self._sums(self.corners) / self.sizes[:, None])

    @cached_property
    def _triangles(self) -> tuple[Floats, Floats]:
        """The area vector and the centroid of the triangle between each edge and its face's middle."""
        following, ends = np.arange(1, len(self.corners) + 1), np.cumsum(self.sizes)
        following[ends - 1] = ends - self.sizes
        middles = self.middles.repeat(self.sizes, axis=0)
        spokes = self.corners - middles
        return np.cross(spokes, spokes[following]) / 2, middles + (spokes + spokes[following]) / 3

    @property
    def normals(self) -> Floats:
        """Each normal's length is the area of its face."""
        return self._sums(self._triangles[0])

    @property
    def area_vectors(self) -> Floats:
        """Like `normals`, but an edge in the plane z = 0 counts as a face that is one unit deep."""
        if (self.sizes == 2).all():
            return np.cross(self.corners[1::2] - self.corners[::2], [0.0, 0.0, 1.0])
        return self.normals

    @property
    def areas(self) -> Floats:
        """The area of each face, or the length of each edge."""
        return np.asarray(np.linalg.norm(self.area_vectors, axis=1))

    @property
    def centroids(self) -> Floats:
        vectors, centres = self._triangles
        areas = np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300
        return self._sums(areas * centres) / self._sums(areas)


def pyramid_volumes(faces: Polygons, cells: NDArray[Any], centres: Floats) -> Floats:
    """Gives each cell's volume between its centre and those of the faces that it lies beside.

    `cells` gives the cell on one side of the first faces, as in `CellCentres.add`.
    """
    used = np.flatnonzero(cells >= 0)
    heights = np.sum((faces.middles[used] - centres[cells[used]]) * faces.area_vectors[used], axis=1)
    return np.bincount(cells[used], np.abs(heights), len(centres)) / (2 if (faces.sizes == 2).all() else 3)


class CellCentres:
    """The mean of the centres of each cell's faces. It is exact for boxes, prisms and tetrahedra."""

    def __init__(self, cells: int) -> None:
        self._sums = np.zeros((4, cells))

    def add(self, centres: Floats, cells: NDArray[Any]) -> None:
        # `cells` gives the cell on one side of each face, from 0; a negative number stands for none.
        used = cells >= 0
        for sums, weights in zip(self._sums, (*centres[used].T, None), strict=True):
            sums += np.bincount(cells[used], weights, len(sums))

    def result(self) -> Floats:
        return np.asarray(self._sums[:3] / np.where(self._sums[3] > 0, self._sums[3], np.nan)).T
