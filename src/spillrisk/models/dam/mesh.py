"""Quadrilaterals for the dam and for a block of rock under it."""

import numpy as np
from skfem import MeshQuad

from spillrisk.arrays import Floats
from spillrisk.models.base import Indices
from spillrisk.models.dam.section import ROCK, DamSection

_ROWS_PER_COLUMN = 5


def mesh_of(section: DamSection, columns: int, rock_extent: float) -> tuple[MeshQuad, dict[str, Indices]]:
    """The mesh, with its named boundaries, and each zone's elements."""
    rows = (
        np.ceil(np.diff(section.z) * _ROWS_PER_COLUMN * columns / section.height - 1e-9).clip(1).astype(int)
    )
    z = np.interp(np.arange(rows.sum() + 1), np.append(0, np.cumsum(rows)), section.z)
    front, back = (np.interp(z, section.z, face) for face in (section.upstream, section.downstream))
    x = np.linspace(front, back, columns + 1, axis=1)
    points, dam = _points(x, z[:, None]), np.arange(x.size).reshape(x.shape)
    cells, zones = _cells(dam), np.repeat(section.zones, rows * columns)
    fixed = dam[0]
    if rock_extent:
        away = _graded(np.ptp(x[0]) / columns / 2, rock_extent * section.height, 2 * columns)
        across = np.concatenate([x[0, 0] - away[::-1], x[0], x[0, -1] + away])
        block = _points(across, np.append(z[0] - away[::-1], z[0])[:, None])
        rock = np.full((len(away) + 1, len(across)), -1)
        rock[-1, len(away) : -len(away)] = dam[0]
        new = rock < 0
        rock[new] = dam.size + np.arange(new.sum())
        points, cells = np.hstack([points, block[:, new.ravel()]]), np.hstack([cells, _cells(rock)])
        zones = np.append(zones, [ROCK] * (cells.shape[1] - len(zones)))
        fixed = np.concatenate([rock[0], rock[:, 0], rock[:, -1]])
    mesh = MeshQuad(np.ascontiguousarray(points), np.ascontiguousarray(cells))
    lines = {
        "upstream": dam[:, 0],
        "downstream": dam[:, -1],
        "base": dam[0],
        "crest": dam[-1],
        "fixed": fixed,
    }
    facets = {name: np.flatnonzero(np.isin(mesh.facets, line).all(axis=0)) for name, line in lines.items()}
    return mesh.with_boundaries(facets), {
        str(zone): np.flatnonzero(zones == zone) for zone in np.unique(zones)
    }


def _points(x: Floats, z: Floats) -> Floats:
    return np.reshape(np.broadcast_arrays(x, z), (2, -1))


def _cells(nodes: Indices) -> Indices:
    return np.reshape([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], (4, -1))


def _graded(first: float, last: float, count: int) -> Floats:
    """Distances from the dam, closest together beside it, where the rock is strained most."""
    return np.geomspace(min(first, last / count), last, count)
