"""Finding the water level on a vertical: the height of the bed plus the integral of the water fraction."""

from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.errors import InputError
from spillrisk.exports.base import BOTTOM, TOP, Block, Export
from spillrisk.exports.flow3d import listings as flow3d_listing
from spillrisk.exports.run_facts import gravity_of
from spillrisk.harvest.columns import OWN, Columns
from spillrisk.harvest.frames import Indices
from spillrisk.harvest.gathering import on_plane
from spillrisk.harvest.instants import cell_edges, instants, taken
from spillrisk.harvest.interpolation import weigh
from spillrisk.harvest.physics import Note
from spillrisk.harvest.run_responses import format_point
from spillrisk.harvest.spec import Fields, Reading

VERTICAL_CURE = "Name the axis that points up, for example model: {fields: {vertical: z}}"
_WATER = "water_fraction"
_WET, _DRY = 0.5, 1e-3
_NEAREST_ROWS = 4000
_FEWEST_POINTS = 3


@dataclass(frozen=True)
class _Layers:
    """The cells on the vertical, from the lowest. Between two of them there may be a solid."""

    bottoms: Floats
    tops: Floats
    water: Floats

    def around(self, height: float) -> "_Layers":
        """Gives the cells between the two solids nearest to a height.

        A solid with water on both sides counts as water.
        """
        is_gap = self.bottoms[1:] - self.tops[:-1] > 1e-4 * (self.tops[-1] - self.bottoms[0])
        is_submerged = (self.water[1:] >= _WET) & (self.water[:-1] >= _WET)
        stretch = np.append(0, np.cumsum(is_gap & ~is_submerged))
        own = stretch == stretch[np.maximum(self.bottoms - height, height - self.tops).argmin()]
        return _Layers(self.bottoms[own], self.tops[own], self.water[own])

    @property
    def level(self) -> float:
        """The top less the air, which is the bed plus the water and the solids in it."""
        return float(self.tops[-1] - np.sum((1 - self.water) * (self.tops - self.bottoms)))


class WaterLevel:
    def __init__(self, reading: Reading, fields: Fields, _inputs: Values, note: Note) -> None:
        self._reading, self._fields, self._note = reading, fields, note
        at = reading.probe(reading.at) if isinstance(reading.at, str) else reading.at
        if at is None:
            raise InputError(f"No probe is named '{reading.at}'", cure="Give the coordinates of a point")
        self._at = at
        self._last: _Layers | None = None

    def __call__(self, export: Export) -> tuple[Floats | None, Floats]:
        columns = Columns(export, self._fields)
        if not columns.water_key():
            columns.key(_WATER)
        point, up = self._point(columns), self._up(export)
        if crossed := export.on_vertical and export.on_vertical(point / columns.length_scale, up):
            found = self._in_cells(Columns(crossed, self._fields))
        else:
            found = self._among_points(columns, point, up)
        if not found:
            problem = (
                f"The vertical through {format_point(self._at)} does not pass through the export's cells"
            )
            raise InputError(problem, cure="Check 'at' and the export's units, and export the cells there")
        layers = [found[time].around(float(point @ up)) for time in found]
        self._last = layers[-1]
        return np.array(list(found)) if columns.clock else None, np.array([one.level for one in layers])

    def report(self) -> None:
        if self._last is None:
            return
        start = f"At the last time, the vertical through {format_point(self._at)}"
        if self._last.water.max() < _DRY:
            message = f"{start} is dry, so its level is that of the bed. Check 'at', and that the water has arrived."
            self._note("warning", "no_water", message)
        elif self._last.water[-1] >= _WET:
            message = (
                f"{start} has water at its top, at {self._last.tops[-1]:.5g} m, so the level cannot be higher. "
                "Make the mesh or the export higher, or move 'at' out from under a roof."
            )
            self._note("warning", "level_at_top", message)

    def _point(self, columns: Columns) -> Floats:
        at, axes = on_plane(self._at, columns.export), [axis for axis in columns.axes if axis in "xyz"]
        if len(at) == 3:
            return np.array(at)
        if len(at) != len(axes):
            problem = (
                f"The point does not match the export's coordinates ({', '.join(axes) or 'it has none'})"
            )
            raise InputError(problem, cure="Give x, y and z")
        return np.array([at[axes.index(axis)] if axis in axes else 0.0 for axis in "xyz"])

    def _up(self, export: Export) -> Floats:
        axis, gravity = stated_vertical(self._fields), gravity_of(export)
        if axis:
            up = np.eye(3)["xyz".index(axis)]
        elif gravity is not None:
            up = -gravity / np.linalg.norm(gravity)
        else:
            raise InputError("Nothing says which way is up for the water level", cure=VERTICAL_CURE)
        if export.flat and abs(up["xyz".index(export.flat[0])]) > 1e-6:
            problem = f"The case is 2D and has one cell along {export.flat[0]}, so that axis cannot point up"
            raise InputError(problem, cure=VERTICAL_CURE)
        if gravity is not None and -gravity @ up < 0.5 * np.linalg.norm(gravity):
            message = (
                f"Gravity in the case is {format_point(tuple(gravity))} m/s^2, but the study takes {axis} to "
                "point up. Correct model.fields.vertical."
            )
            self._note("warning", "gravity_differs", message)
        return np.asarray(up)

    def _in_cells(self, columns: Columns) -> dict[float, _Layers]:
        found = {}
        for time, rows in instants(columns, (_WATER, OWN + BOTTOM, OWN + TOP)):
            rows = taken(rows, np.argsort(rows[OWN + BOTTOM]))
            bottoms, tops = (rows[OWN + name] * columns.length_scale for name in (BOTTOM, TOP))
            # Cells overlap on the line if it runs along the face between them, or if one is not convex.
            tops = np.maximum.accumulate(tops)
            found[time] = _Layers(np.maximum(bottoms, np.append(-np.inf, tops[:-1])), tops, rows[_WATER])
        return found

    def _among_points(self, columns: Columns, point: Floats, up: Floats) -> dict[float, _Layers]:
        """Gives the layers at each time, for an export that lacks the shapes of its cells."""
        if missing := [
            axis for axis, part in zip("xyz", up, strict=True) if part and axis not in columns.axes
        ]:
            cure = "Export it, or correct model.fields.vertical"
            raise InputError(f"The export has no coordinate {missing[0]}", cure=cure)

        def offsets(rows: Block) -> tuple[Floats, Floats]:
            """Gives each row's level offset from the vertical, and its height."""
            places = np.column_stack(
                np.broadcast_arrays(*(rows.get(axis, x) for axis, x in zip("xyz", point, strict=True)))
            )
            return places - point - np.outer((places - point) @ up, up), places @ up

        def nearest(rows: Block) -> Block:
            return taken(rows, np.argsort(np.linalg.norm(offsets(rows)[0], axis=1))[:_NEAREST_ROWS])

        found = {}
        for time, rows in instants(columns, [_WATER, *filter(columns.has, ["valid"])], nearest):
            rows = nearest(rows)
            aside, heights = offsets(rows)
            own = _beside_vertical(aside, heights, up, self._reading.tolerance)
            if len(own) >= _FEWEST_POINTS:
                are_cells = (
                    columns.export.format == flow3d_listing.FORMAT or "cellnumber" in columns.export.columns
                )
                if layers := _layers_of(heights[own], taken(rows, own), are_cells=are_cells):
                    found[time] = layers
        return found


def stated_vertical(fields: Fields) -> str | None:
    return fields.vertical or (fields.hydrostatic.vertical if fields.hydrostatic else None)


def _beside_vertical(aside: Floats, heights: Floats, up: Floats, tolerance: float | None) -> Indices:
    """Gives the rows that are nearest to the vertical at some height, from the lowest; none if it misses the data."""
    from scipy.spatial import KDTree

    distinct = np.unique(aside.round(9), axis=0)
    distinct = distinct[np.argsort(np.linalg.norm(distinct, axis=1))[:64]]
    weights = weigh(distinct, np.zeros(3), isolated=False)
    if not (weights.inside if tolerance is None else weights.miss <= tolerance):
        return np.empty(0, np.intp)
    places = aside + np.outer(heights, up)
    tree = KDTree(places)
    # Of two equal columns of cells, the one on the side of the nearest row is taken at every height.
    own = np.unique(tree.query(np.outer(np.unique(heights), up) + 1e-3 * weights.nearest)[1])
    # Below a bed that slopes, the nearest rows lie far to the side.
    spacing = np.ravel(tree.query(places[own], k=[min(9, len(places))])[0])
    own = own[np.linalg.norm(aside[own], axis=1) <= np.maximum(spacing / 2, 1.01 * weights.distance)]
    return np.asarray(own[np.unique(heights[own], return_index=True)[1]])


def _layers_of(heights: Floats, rows: Block, *, are_cells: bool) -> _Layers | None:
    """Gives each row the heights nearest to it. A line of samples ends at its first and last point."""
    edges = cell_edges(heights)
    if not are_cells:
        edges[[0, -1]] = heights[[0, -1]]
    open_share = np.where(np.isnan(rows[_WATER]), 0.0, rows.get("valid", 1.0))
    # The bed cuts a cell that lies on a solid one, and fills its lower part.
    above, below = np.append(open_share[1:], 0.0), np.append(0.0, open_share[:-1])
    is_cut = (below == 0) & (open_share < above)
    solid = 1 - np.divide(open_share, above, out=np.ones(len(heights)), where=is_cut)
    used = open_share > 0
    if not used.any():
        return None
    return _Layers((edges[:-1] + solid * np.diff(edges))[used], edges[1:][used], rows[_WATER][used])
