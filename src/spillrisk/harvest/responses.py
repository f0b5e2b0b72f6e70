"""Working out one response from the rows of an export."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.errors import InputError
from spillrisk.exports.vocabulary import possible_clocks
from spillrisk.expressions.monotonicity import End
from spillrisk.findings import Finding, Severity
from spillrisk.harvest.frames import Frame
from spillrisk.harvest.gathering import Gathering, Selection, no_times
from spillrisk.harvest.physics import SPEED_CURE, Note, Physics
from spillrisk.harvest.points import Probe, place_in
from spillrisk.harvest.run_responses import Place
from spillrisk.harvest.series import Reducer, Series
from spillrisk.harvest.spec import Fields, Reading
from spillrisk.harvest.stack import Stack
from spillrisk.harvest.walls import Wall, wall_of
from spillrisk.harvest.windows import CELLS_AT_ONCE, Clock, Histories, Reduced, most_critical
from spillrisk.histories import Reduction
from spillrisk.units import convert, si_unit

MOST_CANDIDATES = 50_000
_FEWEST_FILLED = 0.5
"""With a smaller share of its places exported at each time, a wall is taken to move."""


@dataclass(frozen=True)
class ReadValues:
    """(n,) values and the first sample's place, or (n, c) values and the c candidates' places."""

    values: Floats
    places: tuple[Place, ...]
    reduced: Sequence[Reduced] = field(repr=False)
    """The histories behind the values: one for all places, or one for each listed candidate."""
    wall: Wall | None = None
    """For a field, whose values are (n, points of the wall)."""

    def extreme(self, end: End) -> Floats:
        """Gives (n,) lowest or highest values of a field over the points that lie in water."""
        values = np.where(np.isfinite(self.values), self.values, np.nan)
        return np.asarray((np.fmin if end == "min" else np.fmax).reduce(values, axis=1))

    def history_of(self, place: int) -> tuple[Reduced, int]:
        return (self.reduced[0], place) if len(self.reduced) == 1 else (self.reduced[place], 0)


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
        others: Collection[str] = (),
        transient: bool | None = None,
    ) -> None:
        """Plans a reading. `zones` are the labels that the rows must match, where `source` holds other zones too.

        By the time of `answer`, `known` must also hold those of the responses `others` that the speed uses.
        """
        self.findings: dict[str, Finding] = {}
        self._name, self._reading, self._known, self._source = name, reading, known, source
        self._threshold, self._transient = fields.water_threshold, transient
        self._physics = Physics(reading, source.columns, fields, inputs, self._note)
        self._times_with_gaps: list[Floats] = []
        source.keys |= self._physics.keys
        if reading.spans_saves and not source.clock:
            raise no_times()
        self._at = place_in(source.columns, reading, reading.at) if reading.at else None
        self._speed_axes = sorted(reading.names.intersection("xyz") - {*known, *others})
        for axis in self._speed_axes:
            if axis not in source.columns.axes:
                raise InputError(
                    f"The speed uses {axis}, but the export has no such coordinate", cure="Export it"
                )
        label = self._at if isinstance(self._at, str) else None
        self._selection = Selection(self._window_to_read(), tuple(reading.region.items()), label, zones)
        self._reference = None
        if reading.reference_point:
            self._reference = ReferenceSpeed(reading, speed_sources, self._threshold)
        self.answer = self._plan()

    def release(self) -> None:
        """Frees the values now. It and its source refer to each other, so Python would free them much later."""
        self._source.stacks.clear()
        self._source.stop_listening()
        del self.answer

    def _window_to_read(self) -> tuple[float | None, float | None] | None:
        # The times before a window show the start-up, so they are read too where that costs little.
        reading = self._reading
        is_costly = self._source.on_saves or reading.field or reading.screen or self._speed_axes
        # A run starts from rest, and a local speed of zero is an error.
        is_narrowed = is_costly or self._physics.speed_key
        return reading.window if is_narrowed and isinstance(reading.window, tuple) else None

    def _plan(self) -> Callable[[], ReadValues]:
        reading, source = self._reading, self._source
        if reading.among:
            listed = [place_in(source.columns, reading, at) for at in reading.among]
            points = [Probe(at, reading.tolerance, self._selection, source) for at in listed]
            return partial(self._screen_listed, points)
        if reading.field:
            if not source.columns.axes:
                raise InputError("A field needs coordinates, and the export has none", cure="Export them too")
            source.keys |= {"area"} if source.columns.has_face_areas else set()
            return partial(self._field, self._stack(keeps_twins=True))
        if reading.screen:
            if not source.columns.axes and not source.columns.export.label:
                raise InputError("The export has no points to screen", cure="Export their coordinates too")
            return partial(self._screen_all, self._stack(keeps_twins=False))
        if isinstance(self._at, tuple):
            point = Probe(self._at, reading.tolerance, self._selection, source)
            return lambda: self._finish(self._series_at(point))
        if self._speed_axes:
            return partial(self._reduced_from, self._stack(keeps_twins=True))
        reducers = self._reducers()

        def feed(frame: Frame) -> None:
            values = self._values(frame)
            for reducer in reducers:
                reducer.add(frame, values)

        source.listen(self._selection, feed)
        return partial(self._reduced, reducers)

    def _stack(self, *, keeps_twins: bool) -> Stack:
        source, physics = self._source, self._physics
        key = (self._selection, keeps_twins, self._reading.quantity, physics.key, physics.speed_key)
        if key in source.stacks:
            # The values are worked out again only for this response's own findings.
            source.listen(self._selection, self._values)
        else:
            stack = source.stacks[key] = Stack(keeps_twins=keeps_twins)
            source.listen(self._selection, lambda frame: stack.add(frame, self._values(frame)))
        return source.stacks[key]

    def _reducers(self) -> list[Reducer]:
        # Where one value for each time is asked for, the rows' lowest and highest show whether they agree.
        reduce, columns = self._reading.reduce, self._source.columns
        reductions: list[Reduction] = ["min", "max"]
        if reduce in ("min", "max", "mean"):
            reductions = [reduce]
        elif reduce and not columns.axes and not columns.export.label:
            reductions = ["last"]
        return [Reducer(reduction) for reduction in reductions]

    def _reduced(self, reducers: list[Reducer]) -> ReadValues:
        self._source.end_of(self._selection)
        series, *highest = (reducer.series() for reducer in reducers)
        if not self._speed_axes:
            series, *highest = (self._scaled_series(one) for one in (series, *highest))
        answer = self._finish(series, placed=self._reading.reduce != "mean")
        if highest:
            used = answer.reduced[0].used
            self._require_one_value(series.values[:, used], highest[0].values[:, used])
        return answer

    def _require_one_value(self, low: Floats, high: Floats) -> None:
        reading = self._reading
        if reading.reduce in ("std", "quantile"):
            if (low < high).any():
                raise InputError(
                    f"The {reading.reduce} is over time at one point, but the export has many points",
                    cure="Choose one with 'at', or add 'field: true' to take it at every point",
                )
            return
        if reading.reduce is None and reading.window != "last" and reading.at is None:
            differs = np.fmin.reduce(low, axis=1) < np.fmax.reduce(high, axis=1)
        else:
            differs = low[:, -1] < high[:, -1]
        if differs.any():
            raise InputError(
                "The export holds many values where the response needs one",
                cure="Choose a point with 'at', or add 'reduce': min, max, mean or, for a history, last",
            )

    def _reduced_from(self, stack: Stack) -> ReadValues:
        # A speed that differs from point to point must be applied before the points are reduced.
        places, histories = self._stacked(stack)
        reducers, times = self._reducers(), histories.times
        for part, values in histories.parts():
            rows = places.bare().take(np.tile(np.arange(part.start, part.stop), len(times)))
            rows = replace(rows, time=np.repeat(times, values.shape[1]))
            for reducer in reducers:
                reducer.add(rows, values.transpose(0, 2, 1).reshape(len(values), -1))
        return self._reduced(reducers)

    def _values(self, frame: Frame) -> Floats:
        missing = np.isnan(frame.columns[self._physics.key][0])
        if self._physics.water_key:
            missing &= ~(frame.columns[self._physics.water_key][0] < self._threshold)
        if missing.any():
            self._times_with_gaps.append(np.unique(frame.time[missing]))
        return self._physics(frame)

    def _series_at(self, point: Probe) -> Series:
        threshold = self._threshold if self._physics.water_key else -np.inf
        frame = point.history(self._physics.keys, threshold, self._note)
        return self._scaled_series(Series(frame.bare(), self._values(frame)))

    def _scaled_series(self, series: Series) -> Series:
        place = series.rows.take(np.arange(1))
        return Series(series.rows, self._scaling(series.rows.time)(place, series.values[:, None])[:, 0])

    def _finish(self, series: Series, *, placed: bool = True) -> ReadValues:
        reduced = self._reduce(Histories.of(series.rows.time, series.values[:, None]))
        rows, result = np.arange(len(series.rows))[reduced.used], reduced.values[:, 0]
        row = rows[-1]
        if reduced.reduction in ("min", "max"):
            row = rows[(series.values[0, rows] == result[0]).argmax()]
        timed = bool(self._source.clock) and reduced.reduction in ("min", "max", "last", None)
        return ReadValues(result, (series.rows.place(row, timed=timed) if placed else Place(),), [reduced])

    def _screen_listed(self, points: list[Probe]) -> ReadValues:
        every, places = [], []
        for at, point in zip(self._reading.among or (), points, strict=True):
            series = self._series_at(point)
            every.append(self._reduce(Histories.of(series.rows.time, series.values[:, None])))
            place = series.rows.place(0)
            places.append(replace(place, label=at) if isinstance(at, str) else replace(place, point=at))
        return ReadValues(
            np.hstack(np.broadcast_arrays(*(one.values for one in every))), tuple(places), every
        )

    def _screen_all(self, stack: Stack) -> ReadValues:
        places, histories = self._stacked(stack)
        if len(places) > MOST_CANDIDATES:
            cure = "Narrow them with 'zone', 'region' or 'among', or use 'field: true' for the whole wall"
            raise InputError(f"{len(places):,} points are too many to screen", cure=cure)
        reduced = self._reduce(histories)
        return ReadValues(reduced.values, tuple(map(places.place, range(len(places)))), [reduced])

    def _field(self, stack: Stack) -> ReadValues:
        places, histories = self._stacked(stack)
        reduced = self._reduce(histories)
        is_moving = stack.rows < _FEWEST_FILLED * len(places) * len(histories.times)
        if is_moving and reduced.reduction in ("mean", "std", "quantile"):
            message = (
                f"The exported points differ from one time to the next, so the {reduced.reduction} at a point "
                "is over only a few of the times. Sample the wall on fixed points, or reduce with min or max."
            )
            self._note("warning", "wall_points_move", message)
        return ReadValues(reduced.values, (), [reduced], wall_of(places))

    def _stacked(self, stack: Stack) -> tuple[Frame, Histories]:
        self._source.end_of(self._selection)
        places = stack.places()
        scaled = self._scaling(stack.times)

        def read(start: int, stop: int) -> Floats:
            return scaled(places.take(np.arange(start, stop)), stack.read(start, stop))

        if len(places) * len(stack.times) <= CELLS_AT_ONCE or len(stack.times) == 1:
            return places, Histories.of(stack.times, scaled(places, stack.read(0, len(places))))
        return places, Histories(stack.times, len(places), read)

    def _scaling(self, times: Floats) -> Callable[[Frame, Floats], Floats]:
        """Turns the (n, places, times) values into the reading's unit, or divides them by its speed squared."""
        reading = self._reading
        if reading.unit:
            return lambda _, values: convert(
                values, self._physics.unit or si_unit(reading.unit), reading.unit
            )
        if reading.speed:
            known = {
                name: np.reshape(self._known[name], (-1, 1)) for name in reading.names & self._known.keys()
            }
            return partial(self._over_formula, known)
        if self._reference:
            speed = self._reference.at(times if self._source.clock else None, self._note)
            return lambda _, values: values / np.where(speed > 0, speed, np.nan)[:, None] ** 2
        return lambda _, values: values

    def _over_formula(self, known: Values, places: Frame, values: Floats) -> Floats:
        formula = self._reading.speed_formula
        assert formula
        axes = {axis: places.axes[axis] for axis in self._speed_axes}
        speed = np.atleast_2d(formula({**known, **axes}))
        if axes and (lacking := ~(speed[0] > 0) & ~np.isnan(values[0]).all(axis=-1)).any():
            message = (
                f"The formula gives no positive speed at some points, such as {places.place(int(lacking.argmax()))}, "
                "so they have no cavitation index. That is right in still water. Elsewhere, correct the formula."
            )
            self._note("info", "points_without_speed", message)
        for lookup in formula.lookups if axes else ():
            for end in (0, 1):
                if formula.is_beyond(lookup, end, {**known, **axes}).any():
                    message = (
                        f"In the speed, the argument of {lookup.name}() is {lookup.end_text(end)} at some points. "
                        "There the table is extended in a straight line. Add rows until it covers the whole wall."
                    )
                    self._note("warning", "speed_beyond_lookup", message)
        return np.asarray(values / np.where(speed > 0, speed, np.nan)[..., None] ** 2)

    def _reduce(self, histories: Histories) -> Reduced:
        source, export = self._source, self._source.columns.export
        clock = Clock(
            source.clock,
            source.first_time,
            source.last_time,
            self._transient,
            export.format.startswith("OpenFOAM"),
            source.on_saves,
            export.time,
        )
        reduced = Reduced(self._reading, histories, clock)
        self._report(*reduced.span)
        reduced.report(self._note, most_critical(reduced.values[0], self._reading.critical_end)[0])
        return reduced

    def _report(self, since: float, until: float) -> None:
        reading, source = self._reading, self._source
        self._physics.report(since, until)
        if any(((times >= since) & (times <= until)).any() for times in self._times_with_gaps):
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
        if reading.reduce == "mean" and not source.clock and not source.columns.axes:
            self._report_clock()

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


class ReferenceSpeed:
    """Reads the free stream's speed at a reference point, which a wall's own export cannot give.

    The speed at `speed_at`, from the first of a run's exports that has moving water at the point.
    """

    def __init__(self, reading: Reading, sources: Sequence[Gathering], threshold: float) -> None:
        assert reading.speed_at
        self._threshold = threshold
        self._points: list[tuple[Probe, set[str]]] = []
        errors = []
        for source in sources:
            try:
                keys = {source.columns.key("velocity"), *filter(source.columns.has, ["water_fraction"])}
                at = place_in(source.columns, reading, reading.speed_at)
                self._points.append((Probe(at, reading.tolerance, Selection(), source), keys))
                source.keys |= keys
            except InputError as error:
                errors.append(error)
        if not self._points:
            raise errors[0]

    def at(self, times: Floats | None, note: Note) -> Floats:
        """Gives (n, t) speeds, NaN in air; without times, (n, 1) at the last."""
        errors = []
        for point, keys in self._points:
            try:
                frame = point.history(keys, self._threshold, note)
            except InputError as error:
                errors.append(error)
                continue
            speed = frame.columns["velocity"]
            if "water_fraction" in keys:
                speed = np.where(frame.columns["water_fraction"] >= self._threshold, speed, np.nan)
            if (speed == 0).all():
                problem = (
                    "The speed at 'speed_at' is zero, as on any no-slip wall, so it gives no cavitation index"
                )
                errors.insert(0, InputError(problem, cure=SPEED_CURE))
            elif len(frame) == 1 or times is None:
                return speed[:, -1:]
            else:
                return np.array([np.interp(times, frame.time, row, np.nan, np.nan) for row in speed])
        raise errors[0]
