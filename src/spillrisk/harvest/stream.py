"""Finds the water's mean speed over each face of a wall, for `speed_at: stream`.

The mean is along the face's normal, from the wall to the free surface or to the opposite wall. It is weighted
by the water fraction.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.exports.base import AREA_VECTOR, CELL_ROW, Block, Export
from spillrisk.exports.vocabulary import word_for
from spillrisk.harvest.columns import Columns
from spillrisk.harvest.instants import instants
from spillrisk.harvest.spec import Fields, Reading

if TYPE_CHECKING:
    from scipy.spatial import KDTree

SPEED = "mean_speed"
_AIR = 0.05
"""The water fraction under which the stream has ended. Water beyond such a cell is spray or another stream."""
_AT_ONCE = 1 << 16
_NO_CELLS = (
    "Read the solver's own result, or also export the velocity of the cells. "
    "Or give 'speed' as a formula, such as sqrt(2 * 9.81 * (level - z))"
)

Steps = Iterator[tuple[Floats, Floats, Floats]]
"""For each step along the normals: the lines that are left, the cell that each is in, and its length there."""


def with_stream(wall: Export, reading: Reading, fields: Fields, exports: Sequence[Export] = ()) -> Export:
    """The wall with the column `mean_speed`. `exports` are all those of its time: one must hold the cells."""
    if wall.mesh and CELL_ROW not in wall.extras:
        raise InputError("The stream's speed is taken over a wall", cure="Name the wall with 'zone'")
    needed, speeds = _in_mesh(wall, fields) if wall.mesh else _in_points(wall, reading, fields, exports)

    def read(wanted: Collection[str]) -> Iterator[Block]:
        if SPEED not in wanted:
            yield from wall.read(wanted)
            return
        for block in wall.read({*wanted, *needed} - {SPEED}):
            yield block | {SPEED: speeds(block)}

    own = tuple(name for name in wall.columns if word_for(name) != SPEED)
    return replace(wall, columns=(*own, SPEED), read=read, units={**wall.units, SPEED: "m/s"})


def _flow(columns: Columns, rows: Block) -> tuple[Floats, Floats]:
    """The speed and the water fraction of the rows."""
    water = rows[columns.water_key()] if columns.water_key() else np.ones(len(rows["velocity"]))
    return rows["velocity"], np.maximum(water, 0.0)


def _keys(columns: Columns) -> list[str]:
    return [columns.key("velocity"), *filter(None, [columns.water_key()])]


def _mean(steps: Steps, count: int, speed: Floats, water: Floats) -> Floats:
    flow, depth = np.zeros((2, count))
    for lines, cells, lengths in steps:
        flow[lines] += lengths * water[cells] * speed[cells]
        depth[lines] += lengths * water[cells]
    return np.asarray(flow / np.where(depth > 0, depth, np.nan))


def _in_mesh(wall: Export, fields: Fields) -> tuple[list[str], Callable[[Block], Floats]]:
    assert wall.interior
    columns = Columns(wall.interior(), fields)
    keys = _keys(columns)

    @cache
    def flow() -> tuple[Floats, Floats]:
        blocks = list(columns.export.blocks(columns.sources(keys)))
        return _flow(columns, {key: np.concatenate([columns.values(b, key) for b in blocks]) for key in keys})

    def speeds(block: Block) -> Floats:
        assert wall.mesh
        (speed, water), mesh = flow(), wall.mesh()
        origins, areas = (np.column_stack([block[name] for name in names]) for names in ("xyz", AREA_VECTOR))
        inward, passable = -areas / np.linalg.norm(areas, axis=1, keepdims=True), water >= _AIR
        means = np.empty(len(origins))
        for start in range(0, len(origins), _AT_ONCE):
            own = slice(start, start + _AT_ONCE)
            steps = mesh.walk(origins[own], inward[own], block[CELL_ROW][own], passable)
            means[own] = _mean(steps, len(means[own]), speed, water)
        return means

    return [*"xyz", *AREA_VECTOR, CELL_ROW], speeds


def _in_points(
    wall: Export, reading: Reading, fields: Fields, exports: Sequence[Export]
) -> tuple[list[str], Callable[[Block], Floats]]:
    """For exports without a mesh. Each place has the flow of the nearest cell."""
    from scipy.spatial import KDTree

    faces = Columns(wall, fields)
    flows = [
        columns
        for export in exports
        if (columns := Columns(export.interior() if export.interior else export, fields)).has("velocity")
        and columns.axes == faces.axes
    ]
    # The wall's own file holds cells only if the wall is one of its zones.
    flows = [one for one in flows if one.export.path != wall.path or (reading.zones and one.export.label)]
    if not flows or len(faces.axes) < 2:
        raise InputError(
            "'speed_at: stream' needs the cells over the wall, and no export has them", cure=_NO_CELLS
        )

    def places(rows: Block) -> Floats:
        return np.column_stack([rows[axis] for axis in faces.axes])

    @cache
    def cells_by_time() -> dict[float, Block]:
        every = [(one, dict(instants(one, [*_keys(one), *filter(one.has, ["valid"])]))) for one in flows]
        columns, by_time = max(
            every, key=lambda pair: max((len(r["velocity"]) for r in pair[1].values()), default=0)
        )
        found = {}
        for time, rows in by_time.items():
            speed, water = _flow(columns, rows)
            # Rows on a no-slip wall or inside a solid are no part of the stream.
            used = (speed > 0) & (rows.get("valid", 1.0) > 0)
            found[time] = {"places": places(rows)[used], "speed": speed[used], "water": water[used]}
        if not any(len(cells["speed"]) > 1 for cells in found.values()):
            raise InputError("No export has moving water over the wall", cure=_NO_CELLS)
        return found if columns.clock and faces.clock else {0.0: found[max(found)]}

    def speeds(block: Block) -> Floats:
        by_time = cells_by_time()
        origins = places({axis: faces.values(block, axis) for axis in faces.axes})
        times = faces.values(block, faces.clock) if list(by_time) != [0.0] else np.zeros(len(origins))
        means = np.full(len(origins), np.nan)
        for time, cells in by_time.items():
            own = np.isclose(times, time, rtol=1e-6, atol=0) & ~np.isnan(origins).any(axis=1)
            if own.any() and len(cells["speed"]) > 1:
                tree = KDTree(cells["places"])
                steps = _march(tree, origins[own], _normals(tree, origins[own]), cells["water"] >= _AIR)
                means[own] = _mean(steps, int(own.sum()), cells["speed"], cells["water"])
        return means

    return faces.sources(()), speeds


def _normals(cells: "KDTree", wall: Floats) -> Floats:
    """Unit normals of a wall that is given by points. They point to the side of the cells."""
    from scipy.spatial import KDTree

    varies = np.ptp(cells.data, axis=0) > 1e-6 * np.ptp(cells.data, axis=0).max()
    towards = (cells.data[cells.query(wall, k=2)[1]].mean(axis=1) - wall)[:, varies]
    points = wall[:, varies]
    normals = towards.copy()
    tree, open_rows = KDTree(points), np.arange(len(points))
    # Long faces need many neighbours before these leave one line.
    for count in (3,) if varies.sum() < 3 else (9, 40, 160):
        if count > len(points) or not len(open_rows):
            break
        around = points[tree.query(points[open_rows], k=count)[1]]
        _, spreads, axes = np.linalg.svd(around - around.mean(axis=1, keepdims=True), full_matrices=False)
        spans = spreads[:, -2] > 0.1 * spreads[:, 0]
        normals[open_rows[spans]], open_rows = axes[spans, -1], open_rows[~spans]
    normals[np.sum(normals * towards, axis=1) < 0] *= -1
    whole = np.zeros_like(wall)
    whole[:, varies] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return np.nan_to_num(whole)


def _march(cells: "KDTree", origins: Floats, directions: Floats, passable: Floats) -> Steps:
    """Small steps along the lines, until each has passed the last cell or meets one that is not passable."""
    spacing = cells.query(cells.data, k=[2])[0][:, 0]
    spacing = np.maximum(spacing, 1e-3 * spacing.mean())
    size = float(np.linalg.norm(cells.maxes - cells.mins))
    lines, done = np.flatnonzero(directions.any(axis=1)), np.zeros(len(origins))
    steps = spacing[cells.query(origins[lines])[1]] / 4
    while len(lines):
        points = origins[lines] + (done[lines] + steps / 2)[:, None] * directions[lines]
        nearest = cells.query(points)[1]
        past = np.sum((points - cells.data[nearest]) * directions[lines], axis=1)
        # A line has left the cells when it is past one, and would stay nearest to it over a long way.
        ahead = cells.query(points + 4 * np.maximum(past, 0)[:, None] * directions[lines])[1]
        has_left = (past > spacing[nearest] / 2) & (ahead == nearest)
        goes_on = (done[lines] == 0) | (passable[nearest] & ~has_left & (done[lines] < size))
        lines, nearest, steps = lines[goes_on], nearest[goes_on], steps[goes_on]
        yield lines, nearest, steps
        done[lines] += steps
        steps = np.maximum(spacing[nearest] / 4, 0.01 * done[lines])
