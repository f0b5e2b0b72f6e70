"""Finding the way that the water takes along a wall, and the part of the wall that stands in the pool.

Most exports have no velocity at the wall, so both follow from the wall's shape. The water runs downhill from the
highest point, or toward higher x if the wall is level. If the wall falls on both sides of that crest, the side
with the higher cavitation index is the pool.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.harvest.frames import Indices
from spillrisk.harvest.wall_geometry import distances_along, line_pieces
from spillrisk.harvest.walls import Wall

_LEVEL = 0.02
"""A wall is level if it falls by less than this share of its length."""
_ON_CREST = 0.002
"""Points lie on the crest if they are less than this share of the wall's height below the highest."""
_POOL_DEPTH = 0.1
"""A wall falls on both sides of its crest if each side reaches this share of the wall's height."""
_HIGHER = 1.02
"""The pool's index is at least this many times that of the other side. Two sides of a tunnel are alike."""

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class FlowPath:
    """Points of a line, in the order in which the water passes them."""

    pool: Indices
    stream: Indices
    """From the crest on."""
    is_level: bool


def vertical_axis(wall: Wall, stated: str | None) -> int:
    """Gives the stated axis, or else z. A line with no extent in z is a 2D case, in which y points up."""
    if stated:
        return "xyz".index(stated)
    extents = np.ptp(wall.points, axis=0)
    return 2 if extents[2] > 1e-6 * extents.max() else 1


def flow_paths(wall: Wall, up: int, index: Floats) -> list[FlowPath]:
    """Gives one path for each line of the wall. `index` is the cavitation index at the points in a large flood."""
    return [_path(wall.points, line, up, index) for line in _joined_lines(wall)]


def stations_in_order(wall: Wall) -> list[FlowPath]:
    """Gives the flow paths of a built-in model, which lists its stations in the direction of flow."""
    return [FlowPath(line[:0], line, is_level=False) for line in line_pieces(wall).values()]


def pool_of_surface(wall: Wall, up: int, index: Floats) -> Mask:
    """Gives the points that lie upstream of a crest that runs along one of the axes."""
    depths = wall.points[:, up].max() - wall.points[:, up]
    crest = wall.points[depths <= _ON_CREST * depths.max()]
    for axis in sorted({0, 1, 2} - {up}):
        before, after = (
            wall.points[:, axis] < crest[:, axis].min(),
            wall.points[:, axis] > crest[:, axis].max(),
        )
        if (pool := _pool_among(before, after, depths, index)) is not None:
            return pool
    return np.zeros(len(wall), bool)


def _path(points: Floats, line: Indices, up: int, index: Floats) -> FlowPath:
    depths = points[line, up].max() - points[line, up]
    if depths.max() <= _LEVEL * distances_along(points[line])[-1]:
        return FlowPath(line[:0], line if points[line[0], 0] <= points[line[-1], 0] else line[::-1], True)
    on_crest, order = np.flatnonzero(depths <= _ON_CREST * depths.max()), np.arange(len(line))
    before, after = order < on_crest[0], order > on_crest[-1]
    pool = _pool_among(before, after, depths, index[line])
    if pool is None:
        pool = before if depths[before].max(initial=0) <= depths[after].max(initial=0) else after
    if pool is after:
        line, pool = line[::-1], pool[::-1]
    return FlowPath(line[pool], line[~pool], is_level=False)


def _pool_among(one: Mask, other: Mask, depths: Floats, index: Floats) -> Mask | None:
    """Gives the side with the higher index, down to the depth that both reach. None if there are no two such sides."""
    common = min(depths[side].max(initial=0) for side in (one, other))
    compared = [index[side & (depths <= common) & ~np.isnan(index)] for side in (one, other)]
    if common <= _POOL_DEPTH * depths.max() or not all(map(len, compared)):
        return None
    first, second = (float(np.median(values)) for values in compared)
    if abs(first - second) <= (_HIGHER - 1) * min(abs(first), abs(second)):
        return None
    return one if first > second else other


def _joined_lines(wall: Wall) -> Iterator[Indices]:
    """Gives the wall's lines, where zones that follow each other, such as a crest and a chute, count as one."""
    lines = list(line_pieces(wall).values())
    while lines:
        line = lines.pop(0)
        for _ in range(2):
            while followers := [
                (number, other[::way])
                for number, other in enumerate(lines)
                for way in (1, -1)
                if _goes_on(wall.points[line[-2:]], wall.points[other[::way][:2]])
            ]:
                number, follower = followers[0]
                line = np.concatenate([line, follower])
                del lines[number]
            line = line[::-1]
        yield line


def _goes_on(end: Floats, start: Floats) -> bool:
    """Tells whether a line begins where another ends. A roof that runs back beside a floor does not."""
    if len(end) < 2 or len(start) < 2:
        return False
    leaving, entering = end[1] - end[0], start[1] - start[0]
    lengths = np.linalg.norm([leaving, entering], axis=1)
    is_near = np.linalg.norm(start[0] - end[1]) <= lengths.sum()
    return bool(is_near and leaving @ entering > -0.9 * lengths.prod())
