"""Works out one response from the rows of an export."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.errors import InputError
from spillrisk.exports.vocabulary import possible_clocks
from spillrisk.expressions import parse_formula
from spillrisk.expressions.monotonicity import End
from spillrisk.findings import Finding, Severity
from spillrisk.harvest.frames import Frame, Indices, weighted_means
from spillrisk.harvest.gathering import Gathering, Selection
from spillrisk.harvest.physics import Physics
from spillrisk.harvest.points import Probe, place_in
from spillrisk.harvest.results import Place
from spillrisk.harvest.series import Reducer, Reduction, Series, drift, over_time
from spillrisk.harvest.spec import Fields, Reading
from spillrisk.harvest.speeds import ReferenceSpeed
from spillrisk.harvest.walls import Wall, wall_of
from spillrisk.units import convert, si_unit

MOST_CANDIDATES = 50_000
MOST_CELLS = 20_000_000
"""Candidates times time steps."""


@dataclass(frozen=True)
class Answer:
    """(n,) values and the first sample's place, or (n, c) values and the c candidates' places."""

    values: Floats
    places: tuple[Place, ...]
    wall: Wall | None = None
    """For a field, whose values are (n, points of the wall)."""

    def extreme(self, end: End) -> Floats:
        """(n,) lowest or highest values of a field over the points that lie in water."""
        values = np.where(np.isfinite(self.values), self.values, np.nan)
        return np.asarray((np.fmin if end == "min" else np.fmax).reduce(values, axis=1))


class Response:
    """One response. It is made before the pass over `source`, and `answer` is called after it."""

    def __init__(
        self,
        name: str,
        reading: Reading,
        fields: Fields,
        inputs: Values,
        known: Values,
        source: Gathering,
        speed_sources: Sequence[Gathering],
        zones: tuple[str, ...] = (),
    ) -> None:
        """`zones` are the labels that the rows must match, where `source` holds other zones too."""
        self.findings: dict[str, Finding] = {}
        self._name, self._reading, self._known, self._source = name, reading, known, source
        self._threshold = fields.water_threshold
        self._physics = Physics(reading, source.columns, fields, inputs, self._note)
        self._missing = 0
        source.keys |= self._physics.keys
        self._at = place_in(source.columns, reading, reading.at) if reading.at else None
        label = self._at if isinstance(self._at, str) else None
        window = None if reading.window == "last" else reading.window
        self._selection = Selection(window, tuple(reading.region.items()), label, zones)
        self._in_time: Reduction | None = "last" if reading.window == "last" else reading.reduce
        self._reference = None
        if reading.speed_at:
            self._reference = ReferenceSpeed(reading, speed_sources, self._threshold)
        self.answer = self._plan()

    def _plan(self) -> Callable[[], Answer]:
        reading, source = self._reading, self._source
        if reading.among:
            listed = [place_in(source.columns, reading, at) for at in reading.among]
            points = [Probe(at, reading.tolerance, self._selection, source) for at in listed]
            return lambda: self._screen_listed(points)
        if reading.field:
            if not source.columns.axes:
                raise InputError("A field needs coordinates, and the export has none", cure="Export them too")
            source.keys |= {"area"} if source.columns.has_face_areas else set()
            rows = source.hold(self._selection)
            return lambda: self._field(rows)
        if reading.screen:
            if not source.columns.axes and not source.columns.export.label:
                raise InputError("The export has no points to screen", cure="Export their coordinates too")
            held = source.hold(self._selection)
            return lambda: self._screen_all(held)
        if isinstance(self._at, tuple):
            point = Probe(self._at, reading.tolerance, self._selection, source)
            return lambda: self._finish(self._series_at(point))
        reductions: list[Reduction] = [reading.reduce or "last"]
        if reading.reduce is None or (
            reading.reduce == "last" and (source.columns.axes or source.columns.export.label)
        ):
            # One value is asked for, so the rows must agree on it.
            reductions = ["min", "max"]
        reducers = [Reducer(reduction) for reduction in reductions]

        def feed(frame: Frame) -> None:
            values = self._values(frame)
            for reducer in reducers:
                reducer.add(frame, values)

        source.listen(self._selection, feed)
        return lambda: self._reduced(reducers)

    def _reduced(self, reducers: list[Reducer]) -> Answer:
        self._source.end_of(self._selection)
        series, *highest = (reducer.series() for reducer in reducers)
        if highest:
            low, high = series.values[:, -1], highest[0].values[:, -1]
            if self._in_time is None and self._reading.at is None:
                low, high = np.fmin.reduce(series.values, axis=1), np.fmax.reduce(highest[0].values, axis=1)
            if (low < high).any():
                raise InputError(
                    "The export holds many values where the response needs one",
                    cure="Choose a point with 'at', or add 'reduce': min, max, mean or, for a history, last",
                )
        return self._finish(series, placed=self._reading.reduce != "mean")

    def _values(self, frame: Frame) -> Floats:
        missing = np.isnan(frame.columns[self._physics.key][0])
        if self._physics.water_key:
            missing &= ~(frame.columns[self._physics.water_key][0] < self._threshold)
        self._missing += int(missing.sum())
        return self._physics(frame)

    def _series_at(self, point: Probe) -> Series:
        threshold = self._threshold if self._physics.water_key else -np.inf
        frame = point.history(self._physics.keys, threshold, self._note)
        return Series(frame.bare(), self._values(frame))

    def _finish(self, series: Series, *, placed: bool = True) -> Answer:
        times, reduce = series.rows.time, self._in_time
        values = self._scaled(times, series.values[:, None])[:, 0]
        result = over_time(times, values, reduce)
        self._report(times, values[0])
        row = int((values[0] == result[0]).argmax()) if reduce in ("min", "max") else -1
        place = series.rows.place(row, timed=bool(self._source.columns.clock) and reduce != "mean")
        return Answer(result, (place if placed else Place(),))

    def _screen_listed(self, points: list[Probe]) -> Answer:
        results, places = [], []
        for at, point in zip(self._reading.among or (), points, strict=True):
            series = self._series_at(point)
            values = self._scaled(series.rows.time, series.values[:, None])[:, 0]
            results.append(over_time(series.rows.time, values, self._in_time))
            self._report(series.rows.time, values[0])
            place = series.rows.place(0)
            places.append(replace(place, label=at) if isinstance(at, str) else replace(place, point=at))
        return Answer(np.stack(np.broadcast_arrays(*results), axis=1), tuple(places))

    def _screen_all(self, held: Callable[[], Frame]) -> Answer:
        self._source.end_of(self._selection)
        frame = held()
        first, group = frame.group_places(by_label=True)
        if len(first) > MOST_CANDIDATES:
            cure = "Narrow them with 'zone', 'region' or 'among', or use 'field: true' for the whole wall"
            raise InputError(f"{len(first):,} points are too many to screen", cure=cure)
        return Answer(self._at_each(frame, first, group), tuple(frame.place(row) for row in first))

    def _field(self, held: Callable[[], Frame]) -> Answer:
        self._source.end_of(self._selection)
        frame = held()
        if np.ptp(frame.time):
            first, group = frame.group_places(by_label=True)
        else:
            # The two sides of a thin wall have the same coordinates, and must keep their own values.
            first = group = np.arange(len(frame))
        return Answer(
            self._at_each(frame, first, group),
            (),
            wall_of(frame.take(first) if len(first) < len(frame) else frame),
        )

    def _at_each(self, frame: Frame, first: Indices, group: Indices) -> Floats:
        """(n, places) values, each reduced over time. The places are those of `Frame.group_places`."""
        times, slots = np.unique(frame.time, return_inverse=True)
        if len(first) * len(times) > MOST_CELLS:
            problem = f"{len(first):,} points at {len(times):,} times are too many to keep"
            raise InputError(problem, cure="Narrow them with 'zone', 'region' or 'window'")
        values, slots = self._values(frame), group * len(times) + slots
        if not np.array_equal(slots, np.arange(len(first) * len(times))):
            values = weighted_means(values, np.ones(len(frame)), slots, len(first) * len(times))
        values = self._scaled(times, values.reshape(len(values), len(first), len(times)))
        results = over_time(times, values, self._in_time)
        ranked = -results[0] if self._reading.reduce == "max" else results[0]
        self._report(times, values[0, np.where(np.isnan(ranked), np.inf, ranked).argmin()])
        return results

    def _scaled(self, times: Floats, values: Floats) -> Floats:
        """(n, c, t) values over the square of the reading's speed, or in the reading's unit."""
        reading = self._reading
        if reading.unit:
            return convert(values, self._physics.unit or si_unit(reading.unit), reading.unit)
        if reading.speed:
            speed = np.reshape(parse_formula(reading.speed)(self._known), (-1, 1))
        elif self._reference:
            speed = self._reference.at(times if self._source.columns.clock else None, self._note)
        else:
            return values
        return np.asarray(values / np.where(speed > 0, speed, np.nan)[:, None] ** 2)

    def _report(self, times: Floats, history: Floats) -> None:
        reading, source = self._reading, self._source
        self._physics.report()
        if self._missing:
            message = (
                "Some exported values are missing or not finite, and were left out. Check that the run did "
                "not diverge and that the points lie inside the mesh."
            )
            self._note("warning", "missing_values", message)
        if (
            reading.reduce == "mean"
            and source.columns.axes
            and not (reading.at or reading.screen or reading.field)
        ):
            message = (
                "The mean is over the exported points, so the fine parts of the mesh count more. For a mean by "
                "area, export the solver's own surface average."
            )
            self._note("info", "mean_of_points", message)
        if reading.reduce == "mean" and not source.columns.clock and not source.columns.axes:
            self._report_clock()
        if len(times) < 2:
            return
        if seen := drift(times, history, self._in_time):
            cure = "Run for longer, or leave the start-up out with 'window'"
            self._note("warning", "still_drifting", f"The signal has not settled: {seen}. {cure}.")
        # OpenFOAM's steady solvers call their iterations time.
        by_openfoam = source.columns.export.format.startswith("OpenFOAM")
        in_steps = source.columns.clock == "step" or (by_openfoam and (times == times.round()).all())
        if self._in_time is None and not in_steps and np.fmin.reduce(history) < np.fmax.reduce(history):
            message = "The export is a history, and its last value was taken. State 'reduce' to choose."
            self._note("info", "last_time_taken", message)
        if reading.reduce in ("min", "max", "mean") and in_steps and not reading.window:
            message = (
                f"The {reading.reduce} is over all steps, including those before the solver converged. "
                "For a steady run add 'window: last'; for a transient one, give the window's times."
            )
            self._note("warning", "iterations_reduced", message)
        end = self._selection.window[1] if self._selection.window else None
        if end is not None and end > source.last_time + np.diff(times).max():
            message = (
                f"The history ends at {source.last_time:g}, before the window does at {end:g}. "
                "Run for longer, or end the window with null."
            )
            self._note("warning", "short_history", message)

    def _report_clock(self) -> None:
        own = self._source.columns.name(self._physics.key)
        if names := [name for name in possible_clocks(self._source.columns.export) if name != own]:
            message = (
                "No column was recognised as the time, so every row counts equally in the mean. "
                f"If '{names[0]}' is the time, name it under model.fields.columns.time."
            )
            self._note("warning", "time_not_recognised", message)

    def _note(self, severity: Severity, code: str, message: str) -> None:
        self.findings.setdefault(code, Finding(severity, code, self._name, message))
