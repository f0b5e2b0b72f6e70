"""Finding the separate peaks of a map."""

import numpy as np
from scipy.spatial import KDTree

from spillrisk.arrays import Floats
from spillrisk.harvest.frames import Indices
from spillrisk.harvest.wall_geometry import box_centres, coarsened, highest_in_each, line_pieces, tiles
from spillrisk.harvest.walls import Wall
from spillrisk.results.wall_maps import HotSpot, MapValues

MOST_SPOTS = 10
LOWEST_PEAK = 0.03
"""As a share of the highest. Lower peaks are not listed."""
SADDLE = 0.5
"""Two peaks are separate if pf between them falls under this share of the lower one."""
_MOST_BOXES = 20_000


def hot_spots(
    wall: Wall, values: MapValues, sizes: Floats, risk_level: float, on_line: bool
) -> list[HotSpot]:
    """Lists the hot spots, the highest first. A spot under `risk_level` is measured down to half of its own peak."""
    pf = values.pf
    if not pf.max() > 0:
        return []
    if on_line:
        pieces = list(line_pieces(wall).values())
        order, boxes = np.concatenate(pieces), np.arange(len(wall))
        links = np.vstack([np.column_stack([piece[:-1], piece[1:]]) for piece in pieces])
    else:
        order, boxes = np.arange(len(wall)), coarsened(wall.points, _MOST_BOXES)
        links = _links(box_centres(wall.points, boxes))
    tops = highest_in_each(pf, boxes)
    peak_of = tops[_basins(pf[tops], links)][boxes]
    peaks = [int(peak) for peak in np.unique(peak_of) if pf[peak] >= LOWEST_PEAK * pf.max()]
    spots = []
    for peak in sorted(peaks, key=lambda peak: -pf[peak])[:MOST_SPOTS]:
        level = risk_level if pf[peak] >= risk_level else pf[peak] / 2
        members = order[((peak_of == peak) & (pf >= level))[order]]
        points = wall.points[members]
        start, end = (points[0], points[-1]) if on_line else (points.min(axis=0), points.max(axis=0))
        spots.append(
            HotSpot(
                tuple(wall.points[peak].tolist()),
                str(wall.labels[peak]) if len(wall.labels) else "",
                float(pf[peak]),
                float(values.pf_low[peak]),
                float(values.pf_high[peak]),
                tuple(start.tolist()),
                tuple(end.tolist()),
                float(sizes[members].sum()),
            )
        )
    return spots


def _links(points: Floats) -> Indices:
    """Pairs of neighbours on a surface: the nearest points, and those along and across each point's row."""
    tree, (along, across) = KDTree(points), tiles(points)
    others = [np.reshape(tree.query(points, min(7, len(points)))[1], (len(points), -1))]
    others += [np.asarray(tree.query(points + side)[1])[:, None] for side in (along, -along, across, -across)]
    neighbours = np.hstack(others)
    return np.column_stack([np.arange(len(points)).repeat(neighbours.shape[1]), neighbours.ravel()])


def _basins(heights: Floats, links: Indices) -> Indices:
    """Gives each point's peak. Links are followed from the highest down, and join all but separate peaks."""
    saddles = heights[links].min(axis=1)
    used = np.flatnonzero(saddles > 0)
    used = used[np.lexsort((-heights[links[used]].max(axis=1), -saddles[used]))]
    parents, height = list(range(len(heights))), heights.tolist()

    def peak_of(point: int) -> int:
        while parents[point] != point:
            parents[point] = parents[parents[point]]
            point = parents[point]
        return point

    lowest = LOWEST_PEAK * max(height)
    for pair, saddle in zip(links[used].tolist(), saddles[used].tolist(), strict=True):
        higher, lower = sorted(map(peak_of, pair), key=lambda peak: (-height[peak], peak))
        if saddle >= SADDLE * height[lower] or height[lower] < lowest:
            parents[lower] = higher
    return np.array([peak_of(point) for point in range(len(heights))])
