"""The shape of a wall from its points alone, since most exports come without their mesh."""

from collections.abc import Iterator

import numpy as np
import scipy
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.harvest.frames import Indices
from spillrisk.harvest.walls import Wall

_ACROSS = 0.6
"""A neighbour lies across the direction of the nearest one if it is less than this many steps ahead or behind."""
_NEIGHBOURS = (8, 48, 256)
"""Tried in turn. Among long thin faces the first neighbours all lie in one row."""
_JUMP = 4.0
"""A gap of this many times the spacing on both its sides separates two lines."""
_AT_ONCE = 1 << 20


def is_line(points: Floats) -> bool:
    """Tells whether the points lie on one or more lines. On a surface, many have neighbours on all four sides."""
    ways = _ways(scipy.spatial.KDTree(points), points[:: max(len(points) // 200, 1)], 128)
    along, across = _sides(ways)
    unit = along / np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-300)
    sideways = across - unit * np.sum(across * unit, axis=1, keepdims=True)
    lengths, is_inside = np.linalg.norm(ways, axis=2), np.ones(len(ways), bool)
    for side in (along, sideways):
        reach = np.linalg.norm(side, axis=1, keepdims=True)
        is_opposite = np.einsum("ijk,ik->ij", ways, side) < -0.8 * reach * lengths
        is_inside &= (is_opposite & (lengths < 3 * reach)).any(axis=1)
    return bool(is_inside.mean() < 0.2)


def tiles(points: Floats) -> tuple[Floats, Floats]:
    """Gives for each point of a surface the two sides of a parallelogram that is about as large as its face."""
    tree, along, across = scipy.spatial.KDTree(points), np.zeros_like(points), np.zeros_like(points)
    open_rows = np.arange(len(points))
    for count in _NEIGHBOURS:
        for rows in np.array_split(open_rows, len(open_rows) * count // _AT_ONCE + 1):
            along[rows], across[rows] = _sides(_ways(tree, points[rows], count))
        if count > _NEIGHBOURS[0]:
            # In a row along a wall's edge, the first point across may belong to another part of the wall.
            around = np.reshape(tree.query(points[open_rows], min(9, tree.n))[1], (len(open_rows), -1))
            lengths = np.linalg.norm(across, axis=1)
            longest = 2 * np.median(lengths[around], axis=1)
            across[open_rows] *= np.minimum(
                np.where(longest, longest, np.inf) / np.maximum(lengths[open_rows], 1e-200), 1
            )[:, None]
        if not (open_rows := open_rows[~across[open_rows].any(axis=1)]).size:
            break
    return along, across


def _ways(tree: "scipy.spatial.KDTree", points: Floats, count: int) -> Floats:
    """Gives (points, count, 3) steps to the nearest points, the shortest first."""
    nearest = np.reshape(tree.query(points, min(count + 1, tree.n))[1], (len(points), -1))
    return np.asarray(tree.data[nearest] - points[:, None])


def _sides(ways: Floats) -> tuple[Floats, Floats]:
    """Gives the step to the nearest neighbour, and to the nearest one across it; zero where there is none."""
    rows, lengths = np.arange(len(ways)), np.linalg.norm(ways, axis=2)
    along = ways[rows, (lengths > 0).argmax(axis=1)]
    limit = _ACROSS * np.sum(along**2, axis=1, keepdims=True)
    is_across = (np.abs(np.einsum("ijk,ik->ij", ways, along)) < limit) & (lengths > 0)
    return along, ways[rows, is_across.argmax(axis=1)] * is_across.any(axis=1, keepdims=True)


def line_pieces(wall: Wall) -> dict[str, Indices]:
    """Gives the points of each line in their order along it, by the line's name."""
    names = wall.labels if len(wall.labels) else np.full(len(wall), "")
    if len(np.unique(names)) == len(wall) > 1:
        # Each point has its own name, such as s030_floor, which may end in the name of its wall.
        names = np.char.rpartition(names, "_")[:, 2]
        names = names if 2 * len(np.unique(names)) <= len(wall) else np.full(len(wall), "")
    pieces = {}
    for name in dict.fromkeys(names.tolist()):
        rows = np.flatnonzero(names == name)
        found = list(_ordered(wall.points[rows]))
        for number, piece in enumerate(found, 1):
            pieces[f"{name or 'wall'} {number}" if len(found) > 1 else name] = rows[piece]
    return pieces


def _ordered(points: Floats) -> Iterator[Indices]:
    steps = np.diff(points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    turns_back = np.sum(steps[1:] * steps[:-1], axis=1) < -0.5 * lengths[1:] * lengths[:-1]
    if not turns_back.any():
        yield np.arange(len(points))
        return
    # The export's order is not that of the line, so follow the shortest links between the points.
    gaps, nearest = (
        np.asarray(part) for part in scipy.spatial.KDTree(points).query(points, min(9, len(points)))
    )
    spacing = np.where(gaps > 0, gaps, np.inf).min(axis=1)
    starts, ranks = np.nonzero(gaps <= _JUMP * np.maximum(spacing[:, None], spacing[nearest]))
    links = scipy.sparse.coo_array(
        (gaps[starts, ranks] + 1e-12, (starts, nearest[starts, ranks])), (len(points),) * 2
    )
    tree = scipy.sparse.csgraph.minimum_spanning_tree(links.tocsr())
    count, parts = scipy.sparse.csgraph.connected_components(tree, directed=False)
    axis = int(np.ptp(points, axis=0).argmax())
    for part in range(count):
        end = int(np.flatnonzero(parts == part)[0])
        end = int(scipy.sparse.csgraph.breadth_first_order(tree, end, directed=False)[0][-1])
        order, before = scipy.sparse.csgraph.depth_first_order(tree, end, directed=False)
        for piece in np.split(order.astype(np.intp), np.flatnonzero(before[order[1:]] != order[:-1]) + 1):
            yield piece if points[piece[0], axis] <= points[piece[-1], axis] else piece[::-1]


def distances_along(points: Floats) -> Floats:
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))


def sizes_of(wall: Wall, on_line: bool) -> Floats:
    """Gives the length of a line, or the area of a surface, that each point stands for."""
    if on_line:
        lengths = np.zeros(len(wall))
        for piece in line_pieces(wall).values():
            along = distances_along(wall.points[piece])
            lengths[piece] = (np.diff(along, prepend=0.0) + np.diff(along, append=along[-1])) / 2
        return lengths
    return wall.areas if len(wall.areas) else np.linalg.norm(np.cross(*tiles(wall.points)), axis=1)


def coarsened(points: Floats, most: int) -> NDArray[np.intp]:
    """Gives each point's box, numbered from 0, in a grid that is so coarse that at most `most` boxes hold a point."""
    boxes, count = np.arange(len(points)), len(points)
    size = float(np.ptp(points, axis=0).max()) / most**0.5 / 4 or 1.0
    while count > most:
        cells = ((points - points.min(axis=0)) / size).astype(np.int64)
        used, boxes = np.unique(
            np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1), return_inverse=True
        )
        count = len(used)
        size *= max((count / most) ** 0.5, 1.1)
    return boxes


def box_centres(points: Floats, boxes: Indices) -> Floats:
    return np.column_stack([np.bincount(boxes, axis) for axis in points.T]) / np.bincount(boxes)[:, None]


def highest_in_each(values: Floats, boxes: Indices) -> Indices:
    """Gives the point with the highest value in each box. NaN counts as the lowest."""
    order = np.lexsort((np.nan_to_num(values, nan=-np.inf), boxes))
    return np.asarray(order[np.append(boxes[order][1:] != boxes[order][:-1], True)])


def triangles(points: Floats) -> Indices:
    """Gives (t, 3) points that join up the surface for display. Where the mesh is irregular they may overlap."""
    tree, (along, across) = scipy.spatial.KDTree(points), tiles(points)
    found = []
    for first, second in ((1, 1), (-1, -1), (1, -1), (-1, 1)):
        sides = [first * along, second * across]
        gaps, corners = zip(*(tree.query(points + side) for side in sides), strict=True)
        close = np.all(
            [gap < 0.6 * np.linalg.norm(side, axis=1) for gap, side in zip(gaps, sides, strict=True)], axis=0
        )
        found.append(np.column_stack([np.arange(len(points)), *corners])[close])
    return np.vstack(found)
