"""Chooses the export that each response reads, and reports findings about a whole file."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, located, nearest_choice
from spillrisk.exports import DamagedExportError, Export, flow3d_listing, open_export
from spillrisk.exports.vocabulary import phase_fractions
from spillrisk.exports.zones import is_named_for, narrowed
from spillrisk.findings import Finding
from spillrisk.harvest.columns import Columns
from spillrisk.harvest.companions import has_one_field_a_file, with_companions
from spillrisk.harvest.gathering import Gathering, on_plane
from spillrisk.harvest.interpolation import weigh
from spillrisk.harvest.neighbours import MANY
from spillrisk.harvest.spec import VOCABULARY, Fields, Reading


class Sources:
    """The exports of one run. Each file is opened when it is first needed."""

    def __init__(self, paths: list[Path], fields: Fields, neighbours: int) -> None:
        self._paths, self._fields, self._neighbours = paths, fields, neighbours
        self._open = cache(open_export)
        self._opened: dict[Path, list[Gathering]] = {}
        self._parts: dict[tuple[Path, tuple[str, ...]], tuple[Gathering, tuple[str, ...]]] = {}
        """By file and zones; no zones stand for the cells of a solver's own result file."""

    def path_of(self, name: str, reading: Reading) -> Path:
        if not self._paths:
            raise DamagedExportError("The run has no export")
        if reading.export is None:
            if not reading.zones:
                return self._paths[0]
            return max(self._paths, key=lambda path: _has_zones(self._open(path), reading.zones))
        pattern = reading.export.replace("\\", "/").removeprefix("./")
        for path in self._paths:
            whole = f"/{path.as_posix()}"
            if whole.endswith(f"/{pattern}") or fnmatchcase(whole, f"*/{pattern}"):
                return path
        raise InputError(
            f"The response '{name}' reads '{reading.export}', which is not among the run's exports",
            cure=nearest_choice(reading.export, [path.name for path in self._paths]),
        )

    def of(self, path: Path, reading: Reading) -> tuple[Gathering, tuple[str, ...]]:
        """The view of the file that serves the reading, and the zones that its rows must then lie in."""
        views = self._views(path)
        if reading.zones:
            return self._part(path, reading.zones)
        if views[0].columns.export.interior and _is_about_the_flow(views[0].columns, reading):
            return self._part(path, ())
        # Probes are read with a row each, unless the reading names a probe's column.
        own = reading.column and reading.column not in VOCABULARY and views[0].columns.find(reading.column)
        return views[0] if own else views[-1], ()

    def with_speeds(self, source: Gathering) -> list[Gathering]:
        """The exports that may hold a reference point: a wall's own has no free stream."""
        views = [
            self._part(path, ())[0] if self._open(path).interior else self._views(path)[-1]
            for path in self._paths
        ]
        every = dict.fromkeys(views if source.columns.export.interior else [source, *views])
        return [other for other in every if other.columns.has("velocity")] or [source]

    def read(self) -> list[Finding]:
        self._check_named_columns()
        findings = []
        every = [(path, view) for path, views in self._opened.items() for view in views]
        every += [(path, view) for (path, _), (view, _) in self._parts.items()]
        for path, source in dict.fromkeys(pair for pair in every if pair[1].keys):
            export = source.columns.export
            with located(path):
                source.run(export.blocks(source.columns.sources(source.keys)))
            findings += [*export.findings, *self._findings(source)]
        return findings

    def _part(self, path: Path, zones: tuple[str, ...]) -> tuple[Gathering, tuple[str, ...]]:
        if (path, zones) not in self._parts:
            whole = self._views(path)[-1]
            export = whole.columns.export
            part, labels = (
                (export.interior(), ()) if export.interior and not zones else narrowed(export, zones)
            )
            own = whole if part == export else Gathering(Columns(part, self._fields), self._neighbours)
            self._parts[path, zones] = own, labels
        return self._parts[path, zones]

    def _views(self, path: Path) -> list[Gathering]:
        if path not in self._opened:
            export = self._open(path)
            views = [export, export.by_probe] if export.by_probe else [export]
            if has_one_field_a_file(export):
                views[-1] = with_companions(views[-1], self._others(path))
            self._opened[path] = [Gathering(Columns(view, self._fields), self._neighbours) for view in views]
        return self._opened[path]

    def _others(self, path: Path) -> list[Export]:
        exports = [self._open(other) for other in self._paths if other != path]
        return [export.by_probe or export for export in exports]

    def _check_named_columns(self) -> None:
        """A misspelt name in the study's `fields` is refused, since it would otherwise have no effect."""
        if not self._fields.columns and self._fields.units.keys() <= {"length", *VOCABULARY}:
            return
        every = [view.columns for path in self._paths for view in self._views(path)]
        names = [name for columns in every for name in columns.export.columns]
        lost = [n for word, n in every[0].unmatched.items() if all(word in c.unmatched for c in every)]
        lost += [
            name
            for name in self._fields.units
            if name not in ("length", *VOCABULARY) and not any(columns.find(name) for columns in every)
        ]
        if lost:
            problem = f"model.fields names the column '{lost[0]}', which no export has"
            raise InputError(problem, cure=nearest_choice(lost[0], names), file=self._paths[0])

    def _findings(self, source: Gathering) -> Iterator[Finding]:
        export = source.columns.export
        if source.uniform:
            message = (
                "Every point of the export has the same value, as in a field that was initialised but never "
                "solved. Check the solver's log, and that the export is of the last time."
            )
            yield Finding("warning", "uniform_field", export.path.name, message)
        if source.restarted:
            message = (
                "Time runs backwards in the history, as after a restart, and all rows were used. "
                "Remove the rows of the abandoned part if it differs."
            )
            yield Finding("warning", "history_restarted", export.path.name, message)
        if export.format.startswith("FLOW-3D") and not self._fields.units:
            message = (
                "FLOW-3D states no units, so SI was assumed. For a CGS or US deck set model.fields.units."
            )
            yield Finding("info", "units_assumed", export.path.name, message)
        masked = source.columns.has("water_fraction") or not self._fields.water_threshold
        if source.columns.axes and not masked and (cure := self._how_to_mask(export)):
            message = f"The export has no water fraction, so points in air count as water. {cure}."
            yield Finding("warning", "air_not_masked", export.path.name, message)

    def _how_to_mask(self, export: Export) -> str:
        """Empty unless the run is known to have a free surface."""
        if export.format == flow3d_listing.FORMAT:
            return "Empty cells show a pressure of 0; add f to the request"
        if has_one_field_a_file(export) and not phase_fractions(export):
            beside = any(export.path.parent.glob("*alpha.*"))
            if beside or any(map(phase_fractions, self._others(export.path))):
                return "Sample alpha.water at the same points, and list its file among the exports"
        return ""


def _has_zones(export: Export, zones: tuple[str, ...]) -> tuple[bool, ...]:
    """The signs that an export holds the zones, the surest first."""
    named = any(name.casefold() in ("zone", "patch", "location") for name in export.texts)
    return bool(export.in_zones), named, not export.label and is_named_for(export, zones)


def _is_about_the_flow(walls: Columns, reading: Reading) -> bool:
    """Whether a reading without a zone needs the cells: it asks for a speed, or for a point off the walls."""
    if reading.field or (reading.screen and not reading.among):
        return False
    if reading.column and (reading.column == "velocity" or not walls.find(reading.column)):
        return True
    asked = [reading.probe(at) if isinstance(at, str) else at for at in (reading.at, *(reading.among or ()))]
    points = [point for at in asked if at and len(point := on_plane(at, walls.export)) == 3]
    if not points or not walls.has("area"):
        return not walls.has("area")
    gaps = np.full(len(points), np.inf)
    for block in walls.export.blocks(("x", "y", "z", "area")):
        centres = np.column_stack([block[axis] for axis in "xyz"])
        gaps = np.minimum(gaps, [_gap_to_wall(centres, np.array(point)) for point in points])
    return bool((gaps > (reading.tolerance or 0.0)).any())


def _gap_to_wall(centres: Floats, point: Floats) -> float:
    """0 for a point that the faces' centres can give a value at, otherwise the distance to the nearest."""
    distances = np.linalg.norm(centres - point, axis=1)
    nearest = np.unique(centres[np.argsort(distances)[:MANY]], axis=0)
    weights = weigh(nearest, point, isolated=False)
    # The centres of two walls surround the flow between them, so the point must also be near one of them.
    spacing = np.sort(np.linalg.norm(nearest - weights.nearest, axis=1))[:5][-1]
    return 0.0 if weights.inside and weights.distance <= 0.75 * spacing else weights.distance
