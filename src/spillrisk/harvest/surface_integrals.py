"""Summing the discharge through a surface, and the force on it, over its faces.

An export that lists only the centres of a rectangular grid of cells, as FLOW-3D's does, gets its areas from that grid.
"""

from collections.abc import Callable, Collection, Iterator, Mapping

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.errors import InputError
from spillrisk.exports.base import (
    AREA_VECTOR,
    SHEAR_FORCE,
    VOLUME_FLOW,
    WATER_FLOW,
    Block,
    Export,
    components,
)
from spillrisk.exports.flow3d import listings as flow3d_listing
from spillrisk.exports.openfoam.case_folder import SHEAR_STRESS
from spillrisk.exports.zones import distinct_labels, matching_zones, narrowed
from spillrisk.harvest.columns import OWN, Columns
from spillrisk.harvest.frames import Frame, Indices, unlabelled
from spillrisk.harvest.gathering import Selection
from spillrisk.harvest.instants import cell_edges, instants, taken
from spillrisk.harvest.physics import Note, Physics
from spillrisk.harvest.spec import INPUTS, Fields, Reading

_WATER = "water_fraction"
_FLUENT_STRESS = ("x-wall-shear", "y-wall-shear", "z-wall-shear")
_MOSTLY_ALONG = 0.02
"""The share of a surface that faces a force's direction, under which the shear is a large part of the force."""


class _Surface:
    """The rows of an export that lie in a reading's zones and region."""

    def __init__(self, export: Export, reading: Reading, fields: Fields) -> None:
        part, self._zones = narrowed(export, reading.zones) if reading.zones else (export, ())
        self.export, self.columns = part, Columns(part.with_extras(), fields)
        self._selection = Selection(region=tuple(reading.region.items()), zones=self._zones)
        for axis in reading.region:
            if axis not in self.columns.axes:
                raise InputError(f"The export has no coordinate {axis}", cure="Remove it from 'region'")
        self.area_keys = [key for key in AREA_VECTOR if self.columns.has(key)]
        if len(self.area_keys) < max(2, sum(axis in "xyz" for axis in self.columns.axes)):
            self.area_keys = []

    def frames(self, keys: Collection[str]) -> Iterator[Frame]:
        labels: dict[str, None] = {}
        for block in self.columns.export.blocks(self.columns.sources(keys)):
            frame = self.columns.frame(block, keys)
            labels |= dict.fromkeys(distinct_labels(frame.labels) if self._zones else ())
            if len(frame := self._selection.apply(frame)):
                yield frame
        matching_zones(self._zones, labels)

    def whole_frames(self, keys: Collection[str]) -> Iterator[Frame]:
        """Gives one frame for each time, with the cells inside solids too."""
        axes = self.columns.axes

        def as_frame(time: float, rows: Block) -> Frame:
            count = len(rows[axes[0]])
            values = {key: rows[key][None] for key in rows if key not in axes}
            return Frame({axis: rows[axis] for axis in axes}, np.full(count, time), unlabelled(count), values)

        def in_region(rows: Block) -> Block:
            numbered = as_frame(0.0, rows | {"row": np.arange(len(rows[axes[0]]))})
            return taken(rows, Selection(region=self._selection.region).apply(numbered).columns["row"][0])

        for time, rows in instants(self.columns, keys, in_region, self._zones):
            if len(frame := as_frame(time, rows)):
                yield frame

    def vectors(self, frame: Frame) -> Floats:
        """Gives (3, m) area vectors in m^2."""
        stated = self.columns.stated_unit(self.columns.name(self.area_keys[0]))
        return _vectors(frame, AREA_VECTOR) * (1.0 if stated else self.columns.length_scale**2)

    def sums(self, frames: Iterator[Frame], terms: Callable[[Frame], Floats]) -> tuple[Floats | None, Floats]:
        """Gives the times, and at each the (k, t) sums of the (k, m) terms of the rows."""
        totals: dict[float, Floats] = {}
        for frame in frames:
            times, slots = np.unique(frame.time, return_inverse=True)
            own = np.array([np.bincount(slots, row) for row in terms(frame)])
            totals |= {time: totals.get(time, 0.0) + one for time, one in zip(times, own.T, strict=True)}
        if not totals:
            cure = "Widen it, and check the export's units"
            raise InputError("No exported row lies in the zone and region asked for", cure=cure)
        order = sorted(totals)
        return np.array(order) if self.columns.clock else None, np.array([totals[time] for time in order]).T

    def note_conventions(self, name: str, note: Note) -> None:
        if self.export.thickness:
            message = (
                f"The case is 2D, so the {name} is that of a strip {self.export.thickness:.6g} m wide. "
                "Scale it to the structure's width in the limit state."
            )
            note("info", "strip_width", message)
        if self.area_keys and not self.export.mesh:
            message = (
                f"The sign of the {name} follows the export's faces, which are taken to point out of the flow. "
                "Check the sign in one run."
            )
            note("info", "face_direction_assumed", message)


def _vectors(frame: Frame, keys: Collection[str]) -> Floats:
    return np.array([frame.columns[key][0] if key in frame.columns else np.zeros(len(frame)) for key in keys])


def _water(frame: Frame) -> Floats:
    return frame.columns[_WATER][0] if _WATER in frame.columns else np.ones(len(frame))


class Discharge:
    def __init__(self, reading: Reading, fields: Fields, _inputs: Values, note: Note) -> None:
        self._reading, self._fields, self._note = reading, fields, note
        self._is_dry = False

    def __call__(self, export: Export) -> tuple[Floats | None, Floats]:
        if export.mesh and not self._reading.zones:
            raise InputError(
                "The discharge needs a surface", cure="Add 'zone' with the name of an inlet or outlet"
            )
        surface = _Surface(export, self._reading, self._fields)
        times, (leaving, entering, wet, faces) = self._sums(surface)
        self._is_dry = wet[-1] < 1e-6 * faces[-1] or leaving[-1] + entering[-1] == 0
        surface.note_conventions("discharge", self._note)
        return times, leaving - entering

    def report(self) -> None:
        if self._is_dry:
            message = (
                "At the last time, no water passes the surface. Check 'zone', and that the water has arrived."
            )
            self._note("warning", "no_water", message)

    @classmethod
    def in_and_out(cls, boundary: Export, fields: Fields) -> tuple[float, float]:
        _, (leaving, entering, *_) = cls._sums(_Surface(boundary, Reading(quantity="discharge"), fields))
        return float(entering[-1]), float(leaving[-1])

    @staticmethod
    def _sums(surface: _Surface) -> tuple[Floats | None, Floats]:
        """Gives the flow out and the flow in, the sum of the water fractions, and the number of faces."""
        columns, extras = surface.columns, surface.export.extras
        if surface.export.format == flow3d_listing.FORMAT:
            columns.key(_WATER)
        keys = {columns.water_key()} - {""}
        speeds = [f"velocity_{axis}" for axis in "xyz"]
        flux = next((OWN + name for name in (WATER_FLOW, VOLUME_FLOW) if name in extras), "")

        def flows(frame: Frame) -> Floats:
            if flux:
                return np.asarray(
                    frame.columns[flux][0] * (1.0 if flux == OWN + WATER_FLOW else _water(frame))
                )
            areas = surface.vectors(frame) if surface.area_keys else section_areas(frame)
            for speed, part in zip(speeds, areas, strict=True):
                if speed not in frame.columns and np.abs(part).max() > 1e-6 * np.abs(areas).max():
                    raise InputError(f"The discharge needs the velocity along {speed[-1]}", cure="Export it")
            return np.asarray(np.sum(_vectors(frame, speeds) * areas, axis=0) * _water(frame))

        def terms(frame: Frame) -> Floats:
            flow = flows(frame)
            return np.array([np.maximum(flow, 0), np.maximum(-flow, 0), _water(frame), np.ones(len(frame))])

        if flux:
            return surface.sums(surface.frames({flux, *keys}), terms)
        keys |= set(filter(columns.has, speeds))
        if surface.area_keys:
            return surface.sums(surface.frames({*keys, *surface.area_keys}), terms)
        if not columns.axes or not keys - {_WATER}:
            cure = "Export them on the section, or read a column that holds the discharge with 'column'"
            raise InputError("The discharge needs coordinates and the parts of the velocity", cure=cure)
        keys |= {*filter(columns.has, ["valid"]), *(["area"] if columns.has_face_areas else [])}
        return surface.sums(surface.whole_frames(keys), terms)


class Force:
    def __init__(self, reading: Reading, fields: Fields, inputs: Values, note: Note) -> None:
        assert reading.direction
        self._reading, self._fields, self._inputs, self._note = reading, fields, inputs, note
        self._physics: Physics | None = None

    def __call__(self, export: Export) -> tuple[Floats | None, Floats]:
        surface = _Surface(export, self._reading, self._fields)
        columns, direction = surface.columns, self._direction(surface.export)
        # The air's pressure acts on the surface too.
        self._physics = physics = Physics(
            self._reading.model_copy(update={"quantity": "gauge_pressure"}),
            columns,
            self._fields.model_copy(update={"water_threshold": 0.0}),
            self._inputs,
            self._note,
        )
        shear_keys, shear = self._shear(surface)

        def terms(frame: Frame) -> Floats:
            areas = surface.vectors(frame) if surface.area_keys else solid_areas(frame)
            sizes, facing = np.linalg.norm(areas, axis=0), direction @ areas
            force = np.where(sizes > 0, physics(frame)[0] * facing, 0.0)
            if shear_keys:
                force = force + direction @ shear(frame, sizes)
            return np.array([force, np.abs(facing), sizes])

        if surface.area_keys:
            frames = surface.frames({*physics.keys, *surface.area_keys, *shear_keys})
        elif export.format == flow3d_listing.FORMAT and columns.has("valid"):
            frames = surface.whole_frames({*physics.keys, "valid"})
        else:
            cure = (
                "Read the solver's own result or a VTK surface, or export each face's area vector as area_x, "
                "area_y and area_z. In a FLOW-3D listing, add vf"
            )
            raise InputError("The force needs the size and direction of each face", cure=cure)
        times, (force, facing, sizes) = surface.sums(frames, terms)
        if not sizes[-1]:
            raise InputError(
                "No solid lies among the listed cells", cure="Check 'region' and the listing's range"
            )
        surface.note_conventions("force", self._note)
        if not shear_keys:
            self._note_no_shear(surface.export, is_along=facing[-1] < _MOSTLY_ALONG * sizes[-1])
        return times, force

    def report(self) -> None:
        if self._physics:
            self._physics.report()

    def _direction(self, export: Export) -> Floats:
        parts = list(self._reading.direction or ())
        if len(parts) == 2:
            parts.insert("xyz".index(export.flat[0]) if export.flat else 2, 0.0)
        if export.flat and export.thickness is None and any(parts[1:]):
            cure = "Write 'direction: [1, 0, 0]'"
            raise InputError("In an axisymmetric case the force acts along the axis", cure=cure)
        return np.asarray(np.divide(parts, np.linalg.norm(parts)))

    def _shear(self, surface: _Surface) -> tuple[list[str], Callable[[Frame, Floats], Floats]]:
        """Gives the keys that the shear needs, none if the export lacks it; and its (3, m) force from the
        faces' sizes.
        """
        export, columns = surface.export, surface.columns
        scales: Mapping[tuple[str, ...], Callable[[Frame, Floats], Floats | float]] = {
            SHEAR_FORCE: lambda _frame, _sizes: 1.0,
            _FLUENT_STRESS: lambda _frame, sizes: sizes,
        }
        extra = []
        if unit := export.units.get(SHEAR_STRESS):
            # OpenFOAM stores the stress of the wall on the flow, in most solvers divided by the density.
            density = np.asarray(self._inputs.get("density", INPUTS["density"].default), np.float64)
            extra = list(filter(columns.has, [_WATER]))
            scales = {
                tuple(components(SHEAR_STRESS, 3)): lambda frame, sizes: (
                    -sizes * (1.0 if unit == "Pa" else density * _water(frame))
                )
            }
        names = next((names for names in scales if names[0] in columns.export.columns), ())
        keys = [OWN + name for name in names]
        present = [OWN + name for name in names if name in columns.export.columns]
        return present + extra, lambda frame, sizes: _vectors(frame, keys) * scales[names](frame, sizes)

    def _note_no_shear(self, export: Export, *, is_along: bool) -> None:
        cure = f" To add it, save the field {SHEAR_STRESS}." if export.saves else ""
        if is_along:
            message = (
                "The surface lies nearly along the force's direction, so shear gives much of the force. "
                f"The export holds no shear, and the force is the pressure's alone.{cure}"
            )
            self._note("warning", "shear_missing", message)
        else:
            self._note(
                "info",
                "pressure_force_only",
                f"The export holds no shear, so the force is the pressure's alone.{cure}",
            )


def _grid(frame: Frame) -> tuple[Indices, Floats]:
    """Gives each row's (3, m) numbers along the axes, and its (3, m) widths. An axis with one cell has a width of 1."""
    numbers, widths = np.zeros((3, len(frame)), np.intp), np.ones((3, len(frame)))
    for index, axis in enumerate("xyz"):
        centres, own = np.unique(frame.axes.get(axis, np.zeros(len(frame))), return_inverse=True)
        if len(centres) > 1:
            numbers[index], widths[index] = own, np.diff(cell_edges(centres))[own]
    if np.prod(numbers.max(axis=1) + 1.0) != len(frame) or np.unique(numbers, axis=1).shape[1] != len(frame):
        cure = "Export each face's area vector as area_x, area_y and area_z, or keep one mesh block with 'region'"
        raise InputError("The export gives no areas, and its points are not one rectangular grid", cure=cure)
    return numbers, widths


def section_areas(frame: Frame) -> Floats:
    """Gives (3, m) open areas of rows that lie in one plane across an axis. They point along that axis."""
    size = max(np.ptp(values) for values in frame.axes.values())
    level = [axis for axis, values in frame.axes.items() if axis in "xyz" and np.ptp(values) <= 1e-6 * size]
    if len(level) > 1:
        # A 2D flow has no velocity across its plane.
        level = [axis for axis in level if np.any(frame.columns.get(f"velocity_{axis}", 0.0))] or level[:1]
    if len(level) != 1 or not size:
        cure = "Keep one layer of cells with 'region', such as {x: [9.9, 10.1]}, or export the faces' area vectors"
        raise InputError("The rows do not lie in one plane across the flow", cure=cure)
    areas = np.zeros((3, len(frame)))
    if "area" in frame.columns:
        sizes = frame.columns["area"][0]
    else:
        across = {axis: values for axis, values in frame.axes.items() if axis != level[0]}
        sizes = _grid(Frame(across, frame.time, frame.labels, {}))[1].prod(axis=0)
    areas["xyz".index(level[0])] = sizes * frame.columns.get("valid", np.ones((1, 1)))[0]
    return areas


def solid_areas(frame: Frame) -> Floats:
    """Gives (3, m) areas of the solid that each cell's pressure acts on. They point into the solid.

    Where the open share falls from one cell to the next, that part of the face between them is solid.
    """
    numbers, widths = _grid(frame)
    open_share = np.zeros(numbers.max(axis=1) + 1)
    open_share[tuple(numbers)] = frame.columns["valid"][0]
    areas = np.zeros((3, len(frame)))
    for axis in range(3):
        for step in (-1, 1):
            beside = numbers.copy()
            beside[axis] = np.clip(beside[axis] + step, 0, open_share.shape[axis] - 1)
            closed = np.maximum(open_share[tuple(numbers)] - open_share[tuple(beside)], 0)
            areas[axis] += step * closed * widths.prod(axis=0) / widths[axis]
    return areas
