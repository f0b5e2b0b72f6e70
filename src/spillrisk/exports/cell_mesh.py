"""Following straight lines through a mesh whose cells are given by their faces."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.exports.polygons import CellCentres, Polygons

Ints = NDArray[Any]
Point = tuple[float, ...]
NO_CELL = -1
_AT_ONCE = 1 << 18


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """Gives the numbers from each start on, as many as its size, in one array."""
    return np.asarray(np.arange(sizes.sum()) + np.repeat(starts - np.cumsum(sizes) + sizes, sizes))


def _compact(numbers: Ints) -> Ints:
    return numbers.astype(np.int32, copy=False) if numbers.max() < 2**31 else numbers


def off_the_faces(point: Floats, points: Floats) -> Floats:
    """Gives the point, moved a very small way into the mesh, so that a line through it does not lie in a face."""
    low, high = points.min(axis=0), points.max(axis=0)
    inward = np.where(point > (low + high) / 2, -1.0, 1.0)
    return np.asarray(point + inward * (high - low) * [1.0e-7, 1.37e-7, 1.73e-7])


class CellMesh:
    """The faces of a 2D mesh are edges in the plane z = 0."""

    def __init__(self, points: Floats, sizes: Ints, corners: Ints, owners: Ints, neighbours: Ints) -> None:
        # `corners` lists the points of each face in turn. A boundary face has the neighbour `NO_CELL`.
        if (
            len(sizes) != len(owners)
            or owners.min() < 0
            or not 0 <= corners.min() <= corners.max() < len(points)
        ):
            raise ValueError("its faces, points and cells do not belong together")
        self._points = points
        self._sizes, self._corners, self._owners = _compact(sizes), _compact(corners), _compact(owners)
        self._starts, self._neighbours = _compact(np.cumsum(sizes) - sizes), _compact(neighbours)
        self._count = 1 + int(max(owners.max(), neighbours.max()))
        self._is_flat = bool((sizes == 2).all())
        self.on_vertical = lru_cache(maxsize=64)(self._on_vertical)

    def _polygons(self, faces: Ints) -> Polygons:
        sizes = self._sizes[faces]
        return Polygons(self._points[self._corners[ranges(self._starts[faces], sizes)]], sizes)

    def _batches(self) -> Iterator[tuple[Ints, Polygons]]:
        for start in range(0, len(self._sizes), _AT_ONCE):
            faces = np.arange(start, min(start + _AT_ONCE, len(self._sizes)))
            yield faces, self._polygons(faces)

    @cached_property
    def _planes(self) -> tuple[Floats, Floats]:
        """Each face's middle, and its area vector, which points out of its owner."""
        middles, normals = np.empty((2, len(self._sizes), 3))
        centres = CellCentres(self._count)
        for faces, polygons in self._batches():
            middles[faces], normals[faces] = polygons.middles, polygons.area_vectors
            centres.add(polygons.middles, self._owners[faces])
            centres.add(polygons.middles, self._neighbours[faces])
        normals[np.einsum("ij,ij->i", middles - centres.result()[self._owners], normals) < 0] *= -1
        return middles, normals

    def _on_vertical(self, point: Point, up: Point) -> tuple[Ints, Floats, Floats]:
        """Gives the cells on the line through a point, and the heights at which it enters and leaves them."""
        upward = np.array(up)
        across = np.linalg.svd(upward[None])[2][1:]
        if self._is_flat:
            across = np.cross(upward, [0, 0, 1])[None]
        offsets = (self._points - off_the_faces(np.array(point), self._points)) @ across.T
        near = np.ones(len(self._sizes), bool)
        for side in (offsets > 0).T:
            beyond = np.add.reduceat(side[self._corners], self._starts, dtype=np.int32)
            near &= (beyond > 0) & (beyond < self._sizes)
        met: dict[int, list[float]] = {}
        for face in np.flatnonzero(near):
            corners = self._corners[self._starts[face] :][: self._sizes[face]]
            for height in _crossing_heights(offsets[corners], self._points[corners] @ upward):
                for cell in {int(self._owners[face]), int(self._neighbours[face])} - {NO_CELL}:
                    met.setdefault(cell, []).append(height)
        bottoms, tops = (np.array([end(heights) for heights in met.values()]) for end in (min, max))
        return np.array(list(met), np.int64), bottoms, tops

    @cached_property
    def _faces_of_cells(self) -> tuple[Ints, Ints, Ints]:
        """Where each cell's faces start in the list, how many it has, and the list."""
        inner = np.flatnonzero(self._neighbours != NO_CELL)
        cells = np.concatenate([self._owners, self._neighbours[inner]])
        faces = np.concatenate([np.arange(len(self._owners)), inner])[np.argsort(cells, kind="stable")]
        sizes = np.bincount(cells, minlength=self._count)
        return np.cumsum(sizes) - sizes, sizes, faces

    def walk(
        self, origins: Floats, directions: Floats, cells: Ints, passable: NDArray[np.bool_]
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Follows lines from points in `cells`, until each leaves the mesh or meets a cell that is not passable.

        Each step gives the lines that are left, the cell that each is in, and its length in that cell.
        """
        (middles, normals), (starts, counts, listed) = self._planes, self._faces_of_cells
        lines, done = np.arange(len(cells)), np.zeros(len(cells))
        for _ in range(self._count):
            if not len(lines):
                return
            sizes = counts[cells]
            faces, line = listed[ranges(starts[cells], sizes)], lines.repeat(sizes)
            outward = normals[faces] * np.where(self._owners[faces] == cells.repeat(sizes), 1, -1)[:, None]
            slopes = np.einsum("ij,ij->i", outward, directions[line])
            gaps = np.einsum("ij,ij->i", outward, middles[faces] - origins[line])
            leads_out = slopes > 1e-9 * np.abs(outward).sum(axis=1)
            exits = np.divide(gaps, slopes, out=np.full(len(faces), np.inf), where=leads_out)
            firsts = np.cumsum(sizes) - sizes
            nearest = np.minimum.reduceat(exits, firsts)
            hits = np.flatnonzero(exits == nearest.repeat(sizes))
            through = faces[hits[np.searchsorted(hits, firsts)]]
            reached = np.where(np.isfinite(nearest), np.maximum(nearest, done), done)
            yield lines, cells, reached - done
            cells = self._owners[through] + self._neighbours[through] - cells
            goes_on = (cells != NO_CELL) & passable[cells] & np.isfinite(nearest)
            lines, cells, done = lines[goes_on], cells[goes_on], reached[goes_on]


def _crossing_heights(offsets: Floats, heights: Floats) -> list[float]:
    """Finds where a vertical meets one face, from its corners' heights and their level offsets from the vertical."""
    if offsets.shape[1] == 1:
        return [
            float(heights[0] + (heights[1] - heights[0]) * offsets[0, 0] / (offsets[0, 0] - offsets[1, 0]))
        ]
    # The face is a fan of triangles around its middle, so a face that is not plane still leaves no gap.
    middle, following = offsets.mean(axis=0), np.roll(offsets, -1, axis=0)

    def area(a: Floats, b: Floats) -> Floats:
        return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])

    shares = np.array([area(offsets, following), area(following, middle), area(middle, offsets)])
    inside = (shares > 0).all(axis=0) | (shares < 0).all(axis=0)
    corners = np.array([np.full(len(heights), heights.mean()), heights, np.roll(heights, -1)])
    return list((shares * corners)[:, inside].sum(axis=0) / shares[:, inside].sum(axis=0))
