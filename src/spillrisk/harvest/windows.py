"""Turning the histories of a response into its value, by choosing the times to use and reducing over them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.exports import DamagedExportError
from spillrisk.harvest.frames import Indices
from spillrisk.harvest.gathering import empty_window, within
from spillrisk.harvest.physics import Note
from spillrisk.harvest.series import over_time
from spillrisk.harvest.spec import Reading
from spillrisk.histories import Reduction, Summary, Window, start_up_end, summarise

CELLS_AT_ONCE = 1_000_000
"""Places times time steps that are reduced together."""
MOST_CUTS = 4
"""How often a wall's cut is moved for the point that has become its most critical."""
_LAST_PART = 0.25
"""A place with no value in this last part of the run has none once the flow has settled."""
_AHEAD = 6
"""A point's change from one half of the window to the next is carried on so many times."""
_CLEAR_DRIFT = 6
"""In standard errors. The point was picked from many, so its drift must be beyond doubt."""


@dataclass(frozen=True)
class Histories:
    """The histories of `count` places. `read(start, stop)` gives (n, places, times) values of some."""

    times: Floats
    count: int
    read: Callable[[int, int], Floats]

    @classmethod
    def of(cls, times: Floats, values: Floats) -> Self:
        return cls(times, values.shape[1], lambda start, stop: values[:, start:stop])

    def parts(self) -> Iterator[tuple[slice, Floats]]:
        step = max(1, CELLS_AT_ONCE // len(self.times))
        for start in range(0, self.count, step):
            stop = min(start + step, self.count)
            yield slice(start, stop), self.read(start, stop)

    def at(self, place: int, sample: int = 0) -> Floats:
        return np.asarray(self.read(place, place + 1)[sample, 0])


@dataclass(frozen=True)
class Clock:
    """What an export says about its times."""

    kind: str
    """`time`, `step`, or empty if it has no times."""
    first: float
    last: float
    transient: bool | None = None
    by_openfoam: bool = False
    """OpenFOAM's steady solvers call their iterations time."""
    on_saves: bool = False
    instant: float | None = None
    """The time that an export without times states as its own."""

    def in_steps(self, times: Floats) -> bool:
        if self.kind == "step" or self.transient is not None:
            return not self.transient
        return self.by_openfoam and not self.on_saves and bool((times == times.round()).all())


class Reduced:
    """The (n, places) `values` of some histories, each over the times that the reading uses."""

    def __init__(self, reading: Reading, histories: Histories, clock: Clock) -> None:
        self._reading, self.histories, self._clock = reading, histories, clock
        self.reduction: Reduction | None = "last" if reading.window == "last" else reading.reduce
        times = histories.times
        self.used = slice(0, len(times))
        """The times that the first sample's values come from."""
        if isinstance(reading.window, tuple):
            inside = np.flatnonzero(within(times, reading.window))
            if not inside.size:
                raise empty_window(reading.window, clock.last)
            self.used = slice(int(inside[0]), int(inside[-1]) + 1)
        if self.reduction in ("std", "quantile") and len(times[self.used]) < 2:
            raise self._one_time()
        if reading.window == "settled":
            self.values = self._after_start_up()
        else:
            parts = [self._over(part, self.used) for _, part in histories.parts()]
            self.values = parts[0] if len(parts) == 1 else np.hstack(parts)

    @property
    def span(self) -> tuple[float, float]:
        """The first and last time that is used."""
        times = self.histories.times[self.used]
        return float(times[0]), float(times[-1])

    def _one_time(self) -> InputError:
        problem = f"The {self.reduction} is over time, but there is only one time"
        if self._clock.kind:
            return DamagedExportError(problem, cure="Save more often, run for longer, or widen the window")
        cure = (
            "Add 'window: settled' to read all saved times, or name the column in model.fields.columns.time"
        )
        return InputError(problem, cure=cure)

    def _over(self, values: Floats, used: slice) -> Floats:
        return over_time(
            self.histories.times[used], values[..., used], self.reduction, self._reading.probability
        )

    def _after_start_up(self) -> Floats:
        # A wall has one cut: the later of those for its mean and for its most critical points.
        histories = self.histories
        cuts = np.array([self._cut(history) for history in _means_over_places(histories)])
        values = self._from(cuts)
        for _ in range(MOST_CUTS if histories.count > 1 else 0):
            later = cuts.copy()
            for sample, row in enumerate(values):
                for end in self._reading.extremes("").values():
                    history = histories.at(most_critical(row, end)[0], sample)
                    later[sample] = max(later[sample], self._cut(history))
            if (later == cuts).all():
                break
            cuts, values = later, self._from(later)
        self.used = slice(int(cuts[0]), len(histories.times))
        return values

    def _cut(self, history: Floats) -> int:
        times, known = self.histories.times, np.isfinite(history)
        late = times[-1] - _LAST_PART * (times[-1] - times[0])
        has_settled_values = known[times >= late].any()
        start = start_up_end(times, history, self.reduction or "last") if has_settled_values else late
        return int(np.searchsorted(times[: max(len(times) - 2, 0)], start))

    def _from(self, cuts: Indices) -> Floats:
        values = np.empty((len(cuts), self.histories.count))
        for places, part in self.histories.parts():
            for cut in np.unique(cuts).tolist():
                values[cuts == cut, places] = self._over(part[cuts == cut], slice(cut, None))
        return values

    def summary(self, place: int = 0) -> Summary | None:
        """Summarises the first sample. None if there is no value, or one instant of a run not known to be transient."""
        clock, reading, times = self._clock, self._reading, self.histories.times
        value = float(self.values[0, place])
        if not np.isfinite(value) or not (clock.transient or len(times) > 1 or reading.spans_saves):
            return None
        if not clock.kind:
            return summarise(
                np.array([clock.instant or 0.0]), np.array([value]), "last", None, None, reading.event
            )
        window: Window = self.span if isinstance(reading.window, tuple) else None
        start = None
        if reading.window == "settled":
            window, start = "settled", self.span[0]
        history = self.histories.at(place)
        summary = summarise(
            times, history, self.reduction or "last", reading.probability, window, reading.event, start
        )
        if clock.first < times[0]:
            # The rows before the window were not read, so its first rows are not the run's first steps.
            summary = replace(summary, early="", later_value=None)
        return replace(summary, value=value, in_steps=clock.in_steps(times))

    def summary_of_extreme(self, end: str) -> tuple[int, Summary | None]:
        """Gives the place that says most about the lowest or highest value in an endless run, and its summary.

        That is the most critical place, unless another is still drifting and will pass it.
        """
        place = most_critical(self.values[0], end)[0]
        summary = self.summary(place)
        if self.histories.count == 1 or not summary or not summary.judged or summary.event:
            return place, summary
        rival = most_critical(self.values[0] + _AHEAD * self._changes(), end)[0]
        other = self.summary(rival) if rival != place else None
        if other and abs(other.drift) > _CLEAR_DRIFT * other.drift_error:
            gain = other.value + other.remaining - summary.value
            if (gain - summary.remaining) * (1 if end == "max" else -1) > 2 * summary.standard_error:
                return rival, replace(other, value=summary.value, remaining=gain)
        return place, summary

    def _changes(self) -> Floats:
        """Gives each place's change from the first half of the times used to the second."""
        times, middle = self.histories.times, (self.used.start + self.used.stop) // 2
        reduction: Reduction = "std" if self.reduction == "std" else "mean"
        changes = np.empty(self.histories.count)
        for places, part in self.histories.parts():
            early, late = (
                over_time(times[half], part[0, :, half], reduction)
                for half in (slice(self.used.start, middle), slice(middle, self.used.stop))
            )
            changes[places] = late - early
        return changes

    def report(self, note: Note, place: int = 0) -> None:
        reading, times = self._reading, self.histories.times
        if len(times[self.used]) < 2:
            return
        in_steps = self._clock.in_steps(times)
        if self.reduction is None and not in_steps:
            history = self.histories.at(place)[self.used]
            if np.fmin.reduce(history) < np.fmax.reduce(history):
                message = "The export is a history, and its last value was taken. State 'reduce' to choose."
                note("info", "last_time_taken", message)
        if reading.reduce not in (None, "last") and in_steps and not reading.window:
            message = (
                f"The {reading.reduce} is over all steps, including those before the solver converged. "
                "For a steady run add 'window: last'; for a transient one, give the window's times."
            )
            note("warning", "iterations_reduced", message)
        if isinstance(reading.window, tuple):
            self._report_window(note, *reading.window)

    def _report_window(self, note: Note, start: float | None, end: float | None) -> None:
        step = np.diff(self.histories.times[self.used]).max()
        if self._clock.on_saves and (start or 0.0) < self._clock.first - 2 * step:
            message = (
                f"The first saved time is {self._clock.first:g}, long after the window starts. If the solver deletes "
                "its earlier saves (purgeWrite, max-files), make it keep them. If not, start the window there."
            )
            note("warning", "short_history", message)
        if end is not None and end > self._clock.last + step:
            message = (
                f"The history ends at {self._clock.last:g}, before the window does at {end:g}. "
                "Run for longer, or end the window with null."
            )
            note("warning", "short_history", message)


def most_critical(values: Floats, end: str, count: int = 1) -> list[int]:
    """Gives the places with the lowest values, or with the highest if `end` is max."""
    ranked = np.where(np.isfinite(values), -values if end == "max" else values, np.inf)
    return [int(ranked.argmin())] if count == 1 else np.argsort(ranked, kind="stable")[:count].tolist()


def _means_over_places(histories: Histories) -> Floats:
    """Gives (n, times) means over the places that have a value."""
    total = count = np.zeros(())
    for _, part in histories.parts():
        known = np.isfinite(part)
        total, count = total + np.where(known, part, 0.0).sum(axis=1), count + known.sum(axis=1)
    return np.asarray(total / count)
