"""Choosing the export that each response reads, reading it, and reporting findings about a whole file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, located, nearest_choice
from spillrisk.exports import DamagedExportError, Export, open_export
from spillrisk.exports.flow3d import listings as flow3d_listing
from spillrisk.exports.vocabulary import phase_fractions
from spillrisk.exports.zones import is_named_for, narrowed
from spillrisk.findings import Finding
from spillrisk.harvest.columns import OWN, Columns
from spillrisk.harvest.companions import has_one_field_a_file, with_companions
from spillrisk.harvest.frames import Frame, join
from spillrisk.harvest.gathering import Gathering, on_plane
from spillrisk.harvest.interpolation import weigh
from spillrisk.harvest.neighbours import MANY
from spillrisk.harvest.saves import ExportFiles
from spillrisk.harvest.spec import VOCABULARY, Fields, Reading


@dataclass(frozen=True)
class _View:
    """One way to read an export."""

    files: ExportFiles
    on_saves: bool = False
    as_written: bool = False
    """Probes have a column each, and not a row each."""
    zones: tuple[str, ...] | None = None
    """No zones stand for the cells of a solver's own result file, and None for the export as it opens."""
    stream_of: str = ""
    """The response for which the stream's speed is added."""


class Moment:
    """A run's exports at one saved time. Each is opened when it is first needed."""

    def __init__(
        self, exports: Sequence[ExportFiles], opener: Callable[[ExportFiles], Export | None]
    ) -> None:
        self._exports, self._open = exports, cache(opener)
        self._by_rows: dict[ExportFiles, Export] = {}

    def export(self, files: ExportFiles) -> Export:
        export = self._open(files)
        assert export is not None
        return export

    def others(self, files: ExportFiles) -> list[Export]:
        return [export for other in self._exports if other is not files and (export := self._open(other))]

    def by_rows(self, files: ExportFiles) -> Export:
        """Gives the export with a row for each probe, and with the fields that OpenFOAM wrote to other files."""
        if files not in self._by_rows:
            export = self.export(files)
            self._by_rows[files] = export.by_probe or export
            if has_one_field_a_file(export):
                others = [other.by_probe or other for other in self.others(files)]
                self._by_rows[files] = with_companions(self._by_rows[files], others)
        return self._by_rows[files]

    def part(self, view: _View) -> tuple[Export, tuple[str, ...]]:
        """Gives the view's rows, and the labels that they must then match."""
        export = self.export(view.files) if view.as_written else self.by_rows(view.files)
        if view.zones is None:
            return export, ()
        return (export.interior(), ()) if export.interior and not view.zones else narrowed(export, view.zones)


class Sources:
    """The exports of one run. Each saved time of each is read once, for all the responses that need it."""

    def __init__(self, exports: Sequence[ExportFiles], fields: Fields, neighbours: int) -> None:
        self._exports, self._fields, self._neighbours = exports, fields, neighbours
        self.last = Moment(exports, lambda files: files.last)
        self._gatherings: dict[_View, Gathering] = {}
        self._streams: dict[str, Reading] = {}
        self._followers: list[tuple[ExportFiles, Callable[[float, Moment], None]]] = []
        self._noted: dict[tuple[_View, str], Finding] = {}

    def files_of(self, name: str, reading: Reading) -> ExportFiles:
        if not self._exports:
            raise DamagedExportError("The run has no export")
        if reading.export is None:
            if not reading.zones:
                return self._exports[0]
            return max(self._exports, key=lambda files: _has_zones(files.last, reading.zones))
        pattern = reading.export.replace("\\", "/").removeprefix("./")
        for files in self._exports:
            whole = f"/{files.path.as_posix()}"
            if whole.endswith(f"/{pattern}") or fnmatchcase(whole, f"*/{pattern}"):
                return files
        raise InputError(
            f"The response '{name}' reads '{reading.export}', which is not among the run's exports",
            cure=nearest_choice(reading.export, [files.path.name for files in self._exports]),
        )

    def of(self, files: ExportFiles, name: str, reading: Reading) -> tuple[Gathering, tuple[str, ...]]:
        """Gives the view of the export that serves the reading, and the zones that its rows must then lie in."""
        view = _View(files, reading.spans_saves and files.has_saves)
        written = Columns(files.last, self._fields)
        if reading.zones:
            view = replace(view, zones=reading.zones)
        elif files.last.interior and _is_about_the_flow(written, reading):
            view = replace(view, zones=())
        elif files.last.by_probe and reading.column and reading.column not in VOCABULARY:
            view = replace(view, as_written=bool(written.find(reading.column)))
        part, labels = self.last.part(view)
        if not view.as_written and part == self.last.by_rows(files):
            view = replace(view, zones=None)
        if reading.takes_stream:
            view, self._streams[name] = replace(view, stream_of=name), reading
        return self._gathering(view), labels

    def with_speeds(self, source: Gathering, reading: Reading) -> list[Gathering]:
        """Gives the exports that may hold a reference point: a wall's own has no free stream."""
        views = [
            _View(files, reading.spans_saves and files.has_saves, zones=() if files.last.interior else None)
            for files in self._exports
        ]
        others = list(map(self._gathering, views))
        every = dict.fromkeys(others if source.columns.export.interior else [source, *others])
        return [other for other in every if other.columns.has("velocity")] or [source]

    def latest(self) -> Moment:
        """Gives the exports as they are now. Those that a solver is still writing are opened again."""
        return Moment(self._exports, lambda files: open_export(files.path) if files.growing else files.last)

    def follow(self, files: ExportFiles, follower: Callable[[float, Moment], None]) -> None:
        """Calls `follower` for each saved time of this export, in order."""
        self._followers.append((files, follower))

    def _gathering(self, view: _View) -> Gathering:
        if view not in self._gatherings:
            columns = self._columns(view, self.last)
            self._gatherings[view] = Gathering(columns, self._neighbours, on_saves=view.on_saves)
        return self._gatherings[view]

    def _columns(self, view: _View, moment: Moment) -> Columns:
        export = moment.part(view)[0]
        if view.stream_of:
            from spillrisk.harvest.stream import with_stream

            whole = [moment.export(view.files), *moment.others(view.files)]
            export = with_stream(export, self._streams[view.stream_of], self._fields, whole)
        return Columns(export, self._fields)

    def read(self) -> list[Finding]:
        """Reads the exports of a finished run."""
        self._check_named_columns()
        for view, source in self._in_use(on_saves=False):
            with located(view.files.path):
                source.run(source.columns.export.blocks(source.columns.sources(source.keys)))
            self._keep_findings(view, source.columns.export)
        self._read_saves()
        findings = [*self._noted.values(), *(one for files in self._exports for one in files.findings)]
        for view, source in self._gatherings.items():
            findings += self._findings(view.files, source) if source.keys else ()
        return findings

    def read_new(self) -> None:
        """Reads what a solver has added since the last call, without the time that it may still be writing."""
        for view, source in self._in_use(on_saves=False):
            for path in view.files.pieces or [view.files.path]:

                def opener(files: ExportFiles, own: ExportFiles = view.files, piece: Path = path) -> Export:
                    return open_export(piece if files is own else files.path)

                columns = self._columns(view, Moment(self._exports, opener))
                for frame in _finished_times(_frames(columns, source), source.last_time):
                    source.add(frame)
        self._read_saves()

    def _in_use(self, *, on_saves: bool) -> list[tuple[_View, Gathering]]:
        return [
            (view, one) for view, one in self._gatherings.items() if one.keys and view.on_saves == on_saves
        ]

    def _read_saves(self) -> None:
        views = self._in_use(on_saves=True)
        followed = dict.fromkeys(
            [*(view.files for view, _ in views), *(files for files, _ in self._followers)]
        )
        saves = cache(ExportFiles.saves)

        def moment_at(time: float) -> Moment:
            def opener(files: ExportFiles) -> Export | None:
                if not files.has_saves:
                    return files.last
                return saves(files)[time]() if time in saves(files) else None

            return Moment(self._exports, opener)

        for time in sorted({time for files in followed for time in saves(files)}):
            moment = moment_at(time)
            for view, source in views:
                if time in saves(view.files) and time > source.last_time:
                    self._read_save(view, source, time, moment)
            for files, follower in self._followers:
                if time in saves(files):
                    follower(time, moment)

    def _read_save(self, view: _View, source: Gathering, time: float, moment: Moment) -> None:
        if source.needs(time):
            with located(moment.export(view.files).path, f"time {time:g}"):
                columns = self._columns(view, moment)
                # A save that turns out to be cut off must leave no rows behind.
                for frame in list(_frames(columns, source)):
                    source.add(frame if columns.clock else replace(frame, time=np.full(len(frame), time)))
            self._keep_findings(view, columns.export)
        source.pass_over(time)

    def _keep_findings(self, view: _View, export: Export) -> None:
        for finding in export.findings:
            self._noted.setdefault((view, finding.code), finding)

    def _check_named_columns(self) -> None:
        # A misspelt name in the study's `fields` is refused, since it would otherwise have no effect.
        if not self._fields.columns and self._fields.units.keys() <= {"length", *VOCABULARY}:
            return
        exports = [one for files in self._exports for one in (files.last, self.last.by_rows(files))]
        every = [Columns(export, self._fields) for export in exports]
        names = [name for columns in every for name in columns.export.columns]
        lost = [n for word, n in every[0].unmatched.items() if all(word in c.unmatched for c in every)]
        lost += [
            name
            for name in self._fields.units
            if name not in ("length", *VOCABULARY) and not any(columns.find(name) for columns in every)
        ]
        if lost:
            problem = f"model.fields names the column '{lost[0]}', which no export has"
            raise InputError(problem, cure=nearest_choice(lost[0], names), file=self._exports[0].path)

    def _findings(self, files: ExportFiles, source: Gathering) -> Iterator[Finding]:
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
        if source.columns.axes and not masked and (cure := self._how_to_mask(files, export)):
            message = f"The export has no water fraction, so points in air count as water. {cure}."
            yield Finding("warning", "air_not_masked", export.path.name, message)

    def _how_to_mask(self, files: ExportFiles, export: Export) -> str:
        """Says how to leave out the air; empty unless the run is known to have a free surface."""
        if export.format == flow3d_listing.FORMAT:
            return "Empty cells show a pressure of 0; add f to the request"
        if has_one_field_a_file(export) and not phase_fractions(export):
            beside = any(export.path.parent.glob("*alpha.*"))
            if beside or any(phase_fractions(one.by_probe or one) for one in self.last.others(files)):
                return "Sample alpha.water at the same points, and list its file among the exports"
        return ""


def _frames(columns: Columns, source: Gathering) -> Iterator[Frame]:
    """Gives the rows of an export that was opened after the one for which the responses were planned."""
    for key in sorted(source.keys):
        if not columns.find(key.removeprefix(OWN)):
            problem = f"It lacks {source.columns.name(key)}, which the last save has"
            raise DamagedExportError(problem, cure="Leave its time out with 'window', or delete it")
    for block in columns.export.blocks(columns.sources(source.keys)):
        yield columns.frame(block, source.keys)


def _finished_times(frames: Iterable[Frame], after: float) -> Iterator[Frame]:
    """Gives the rows that are later than `after`, without those of the latest time."""
    waiting: list[Frame] = []
    for frame in frames:
        rows = join([*waiting, frame.take(np.flatnonzero(frame.time > after))])
        is_latest = rows.time == rows.time.max(initial=-np.inf)
        waiting = [rows.take(np.flatnonzero(is_latest))]
        yield rows.take(np.flatnonzero(~is_latest))


def _has_zones(export: Export, zones: tuple[str, ...]) -> tuple[bool, ...]:
    """Gives the signs that an export holds the zones, the surest first."""
    named = any(name.casefold() in ("zone", "patch", "location") for name in export.texts)
    return bool(export.in_zones), named, not export.label and is_named_for(export, zones)


def _is_about_the_flow(walls: Columns, reading: Reading) -> bool:
    """Tells whether a reading without a zone needs the cells: it asks for a speed, or for a point off the walls."""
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
    """Gives 0 for a point that the faces' centres can give a value at, otherwise the distance to the nearest."""
    distances = np.linalg.norm(centres - point, axis=1)
    nearest = np.unique(centres[np.argsort(distances)[:MANY]], axis=0)
    weights = weigh(nearest, point, isolated=False)
    # The centres of two walls surround the flow between them, so the point must also be near one of them.
    spacing = np.sort(np.linalg.norm(nearest - weights.nearest, axis=1))[:5][-1]
    return 0.0 if weights.inside and weights.distance <= 0.75 * spacing else weights.distance
