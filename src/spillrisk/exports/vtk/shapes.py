"""Working out what the shapes of a VTK grid's cells give: area vectors, and the cells on a vertical."""

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.exports.cell_mesh import Ints, off_the_faces
from spillrisk.exports.polygons import Polygons
from spillrisk.exports.vtk.xml_files import VtkGrid


def area_vectors(grid: VtkGrid, *, of_cells: bool) -> Floats:
    """Gives the area vector of each face of a surface, or of each point, which has a share of every face around it."""
    vectors = Polygons(np.asarray(grid.points, np.float64)[grid.members], grid.sizes).normals
    if of_cells:
        return vectors
    shares = (vectors / grid.sizes[:, None]).repeat(grid.sizes, axis=0)
    return np.column_stack([np.bincount(grid.members, part, len(grid.points)) for part in shares.T])


def crossed_cells(grid: VtkGrid, point: Floats, up: Floats) -> tuple[Ints, Floats, Floats]:
    """Gives the cells on the line through a point, and the heights at which it enters and leaves them.

    A cell counts as the convex hull of its points. A surface has such cells only if the line lies in its plane.
    """
    from scipy.spatial import ConvexHull, QhullError

    points, nothing = np.asarray(grid.points, np.float64), (np.empty(0, np.int64), np.empty(0), np.empty(0))
    if not len(grid.sizes) or grid.sizes.min() < 3:
        return nothing
    across = np.linalg.svd(up[None])[2][1:]
    if grid.is_surface:
        faces = area_vectors(grid, of_cells=True)
        normal = faces[np.abs(faces).sum(axis=1).argmax()]
        normal = normal / np.linalg.norm(normal)
        if (
            abs(normal @ up) > 1e-3
            or np.abs((points - point) @ normal).max() > 1e-3 * np.ptp(points, axis=0).max()
        ):
            return nothing
        across = np.cross(up, normal)[None]
    places = np.column_stack([(points - off_the_faces(point, points)) @ across.T, points @ up])
    starts, near = np.cumsum(grid.sizes) - grid.sizes, np.ones(len(grid.sizes), bool)
    for side in (places[:, :-1] > 0).T:
        beyond = np.add.reduceat(side[grid.members], starts, dtype=np.int32)
        near &= (beyond > 0) & (beyond < grid.sizes)
    found = []
    for cell in np.flatnonzero(near):
        try:
            planes = ConvexHull(places[grid.members[starts[cell] :][: grid.sizes[cell]]]).equations
        except QhullError:
            continue
        slopes, gaps = planes[:, -2], planes[:, -1]
        is_upright = np.abs(slopes) < 1e-12
        bottom = (-gaps[slopes < -1e-12] / slopes[slopes < -1e-12]).max()
        top = (-gaps[slopes > 1e-12] / slopes[slopes > 1e-12]).min()
        if bottom < top and (gaps[is_upright] <= 0).all():
            found.append((cell, bottom, top))
    if not found:
        return nothing
    cells, bottoms, tops = map(np.array, zip(*found, strict=True))
    return cells, bottoms, tops
