"""Finding the water's mean speed over each face of a wall, for `speed_at: stream`.

The mean is along the face's normal, from the wall to the free surface or to the opposite wall. It is weighted
by the water fraction.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.exports.base import AREA_VECTOR, CELL_ROW, Block, Export, size_of
from spillrisk.exports.vocabulary import word_for
from spillrisk.harvest.columns import Columns
from spillrisk.harvest.frames import Indices
from spillrisk.harvest.instants import instants
from spillrisk.harvest.spec import Fields, Reading

SPEED = "mean_speed"
_AIR = 0.05
"""The water fraction under which the stream has ended. Water beyond such a cell is spray or another stream."""
_AT_ONCE = 1 << 16
_NO_CELLS = (
    "Read the solver's own result, or also export the velocity of the cells. "
    "Or give 'speed' as a formula, such as sqrt(2 * 9.81 * (level - z))"
)

Steps = Iterator[tuple[Indices, Indices, Floats]]
"""For each step along the normals: the lines that are left, the cell that each is in, and its length there."""


def with_stream(wall: Export, reading: Reading, fields: Fields, exports: Sequence[Export] = ()) -> Export:
    """Gives the wall with the column `mean_speed`. `exports` are all those of its time: one must hold the cells."""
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
    """Gives the speed and the water fraction of the rows."""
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
    """Finds the stream in exports without a mesh. Each place has the flow of the nearest cell."""
    faces = Columns(wall.with_extras(), fields)
    flows = [
        columns
        for export in exports
        if (columns := Columns(export.interior() if export.interior else export, fields)).has("velocity")
        and columns.axes == faces.axes
        # The wall's own file holds cells only if the wall is one of its zones.
        and (export.path != wall.path or (reading.zones and export.label))
    ]
    if not flows or len(faces.axes) < 2:
        raise InputError(
            "'speed_at: stream' needs the cells over the wall, and no export has them", cure=_NO_CELLS
        )
    area_keys = [f"area_{axis}" for axis in faces.axes]
    area_keys = area_keys if all(map(faces.has, area_keys)) else []
    history = _CellHistory(flows)

    def speeds(block: Block) -> Floats:
        origins = np.column_stack([faces.values(block, axis) for axis in faces.axes])
        areas = np.array([faces.values(block, key) for key in area_keys]).T
        times = faces.values(block, faces.clock) if faces.clock else np.full(len(origins), np.inf)
        means = np.full(len(origins), np.nan)
        for time in np.unique(times[~np.isnan(times)]):
            own = (times == time) & ~np.isnan(origins).any(axis=1)
            if own.any() and (cells := history.at(time)):
                normals = cells.normals(origins[own], areas[own] if area_keys else None)
                means[own] = _mean(cells.march(origins[own], normals), len(normals), cells.speed, cells.water)
        return means

    return faces.sources(area_keys), speeds


class _Cells:
    """The centres of the cells at one time."""

    def __init__(self, places: Floats, speed: Floats, water: Floats) -> None:
        from scipy.spatial import KDTree

        self._places, self.speed, self.water, self._tree = places, speed, water, KDTree(places)
        spacing = np.ravel(self._tree.query(places, k=[2])[0])
        self._spacing = np.maximum(spacing, 1e-3 * spacing.mean())

    def _nearest(self, points: Floats) -> Indices:
        return np.asarray(self._tree.query(points)[1])

    def normals(self, wall: Floats, areas: Floats | None) -> Floats:
        """Gives the wall's unit normals, on the side of the cells."""
        varies = np.ptp(self._places, axis=0) > 1e-6 * np.ptp(self._places, axis=0).max()
        towards = (self._places[self._tree.query(wall, k=2)[1]].mean(axis=1) - wall) * varies
        normals = towards.copy() if areas is None else areas.copy()
        if areas is None and varies.sum() > 1:
            normals[:, varies] = _fitted_normals(wall[:, varies], towards[:, varies])
        # The wall's rows may be cells themselves, so the nearest cells alone do not tell the side.
        around = self._places[self._tree.query(wall, k=min(24, len(self._places)))[1]].mean(axis=1) - wall
        normals[np.sum(normals * around, axis=1) < 0] *= -1
        return np.asarray(np.nan_to_num(normals / np.linalg.norm(normals, axis=1, keepdims=True)))

    def march(self, origins: Floats, directions: Floats) -> Steps:
        """Takes small steps along the lines, until each has passed the last cell or meets air."""
        size = float(np.linalg.norm(np.ptp(self._places, axis=0)))
        lines, done = np.flatnonzero(directions.any(axis=1)), np.zeros(len(origins))
        steps = self._spacing[self._nearest(origins[lines])] / 8
        while len(lines):
            points = origins[lines] + (done[lines] + steps / 2)[:, None] * directions[lines]
            cells = self._nearest(points)
            past = np.maximum(np.sum((points - self._places[cells]) * directions[lines], axis=1), 0)
            # A line has left the cells when it is past one, and no other lies further on.
            ahead = self._places[self._nearest(points + 4 * past[:, None] * directions[lines])]
            is_last = np.sum((ahead - points) * directions[lines], axis=1) <= 0
            has_left = (is_last & (past > self._spacing[cells] / 2)) | (done[lines] > size)
            goes_on = (done[lines] == 0) | ((self.water[cells] >= _AIR) & ~has_left)
            lines, cells, steps = lines[goes_on], cells[goes_on], steps[goes_on]
            yield lines, cells, steps
            done[lines] += steps
            steps = np.maximum(self._spacing[cells] / 8, 0.01 * done[lines])


class _CellHistory:
    """Reads the cells one time after the other, from the export that has the most rows."""

    def __init__(self, flows: Sequence[Columns]) -> None:
        self._flows = flows
        self.at = lru_cache(maxsize=1)(self._at)
        self._later: Iterator[tuple[float, Block]] = iter(())
        self._time = np.inf

    @staticmethod
    def _instants(columns: Columns) -> Iterator[tuple[float, Block]]:
        return instants(columns, [*_keys(columns), *filter(columns.has, ["valid"])], in_order=True)

    @cached_property
    def _columns(self) -> Columns:
        if len(self._flows) == 1:
            return self._flows[0]
        return max(self._flows, key=lambda one: size_of(next(self._instants(one), (0.0, {}))[1]))

    def _at(self, time: float) -> _Cells | None:
        # An infinite time stands for the last. None if no water moves at that time.
        columns, rows = self._columns, {}
        if time <= self._time or not columns.clock:
            self._later = self._instants(columns)
        self._time = time
        for own, found in self._later:
            if time == np.inf or not columns.clock:
                rows = found
            elif math.isclose(own, time, rel_tol=1e-6):
                rows = found
                break
        if not rows:
            problem = f"The export with the cells lacks the time {time:g}, at which the wall was written"
            raise InputError(problem, cure="Export both at the same times", file=columns.export.path)
        speed, water = _flow(columns, rows)
        # Rows on a no-slip wall or inside a solid are no part of the stream.
        used = (speed > 0) & (rows.get("valid", 1.0) > 0)
        places = np.column_stack([rows[axis][used] for axis in columns.axes])
        return (
            _Cells(places, speed[used], water[used])
            if used.sum() > 1 and np.ptp(places, axis=0).any()
            else None
        )


def _fitted_normals(wall: Floats, guesses: Floats) -> Floats:
    """Gives the normal of the line or plane through each point's neighbours; the guess where these give none."""
    from scipy.spatial import KDTree

    normals, tree, open_rows = guesses.copy(), KDTree(wall), np.arange(len(wall))
    # Long faces need many neighbours before these leave one line.
    for count in (3,) if wall.shape[1] < 3 else (9, 40, 160):
        if len(wall) < 3 or not len(open_rows):
            break
        around = wall[tree.query(wall[open_rows], k=min(count, len(wall)))[1]]
        _, spreads, axes = np.linalg.svd(around - around.mean(axis=1, keepdims=True), full_matrices=False)
        spans = spreads[:, -2] > 0.1 * spreads[:, 0]
        normals[open_rows[spans]], open_rows = axes[spans, -1], open_rows[~spans]
    return normals
