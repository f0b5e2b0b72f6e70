"""Following a water level, a discharge or a force through a run's times."""

from collections.abc import Mapping

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import located
from spillrisk.findings import Finding, Severity
from spillrisk.harvest.export_choice import Moment, Sources
from spillrisk.harvest.gathering import empty_window, no_times, within
from spillrisk.harvest.responses import ReadValues
from spillrisk.harvest.run_responses import Place
from spillrisk.harvest.saves import ExportFiles
from spillrisk.harvest.spec import Fields, Reading
from spillrisk.harvest.windows import Clock, Histories, Reduced
from spillrisk.units import convert


class MeasuredResponse:
    """Like `Response`, it is made before the sources are read, and `answer` is called after that."""

    def __init__(
        self,
        name: str,
        reading: Reading,
        fields: Fields,
        inputs: Mapping[str, float],
        sources: Sources,
        files: ExportFiles,
    ) -> None:
        from spillrisk.harvest.measures import Measure

        self.findings: dict[str, Finding] = {}
        self._name, self._reading, self._sources, self._files = name, reading, sources, files
        self._measure = Measure(reading, fields, inputs, self._note)
        self._on_saves = reading.spans_saves and files.has_saves
        self._saved: dict[float, float | None] = {}
        """None for a time outside the window, which is not read."""
        if self._on_saves:
            sources.follow(files, self._add_save)

    def _add_save(self, time: float, moment: Moment) -> None:
        window = self._reading.window
        if isinstance(window, tuple) and not within(np.array(time), window):
            self._saved[time] = None
        elif time not in self._saved:
            with located(moment.export(self._files).path, f"response '{self._name}' at time {time:g}"):
                self._saved[time] = float(self._measured(moment)[1][-1])

    def _measured(self, moment: Moment) -> tuple[Floats | None, Floats]:
        return self._measure([moment.export(self._files), *moment.others(self._files)])

    def _history(self) -> tuple[Floats, Floats, Clock]:
        reading, transient = self._reading, self._files.transient
        if self._on_saves:
            first, last = min(self._saved, default=0.0), max(self._saved, default=0.0)
            read = {time: value for time, value in self._saved.items() if value is not None}
            if not read:
                raise empty_window(reading.window if isinstance(reading.window, tuple) else None, last)
            return (
                np.array(list(read)),
                np.array(list(read.values())),
                Clock("time", first, last, transient, on_saves=True),
            )
        times, values = self._measured(self._sources.latest())
        if times is None:
            if reading.spans_saves:
                raise no_times()
            return np.zeros(1), values, Clock("", 0.0, 0.0, transient, instant=self._files.last.time)
        if self._files.growing and len(times) > 1:
            times, values = times[:-1], values[:-1]
        return times, values, Clock("time", float(times[0]), float(times[-1]), transient)

    def answer(self) -> ReadValues:
        reading = self._reading
        times, values, clock = self._history()
        if reading.unit:
            values = convert(values, self._measure.unit, reading.unit)
        reduced = Reduced(reading, Histories.of(times, values[None, None]), clock)
        self._measure.report()
        reduced.report(self._note)
        place = Place(reading.at) if isinstance(reading.at, tuple) else Place(label=reading.at or "")
        return ReadValues(reduced.values[:, 0], (place,), [reduced])

    def _note(self, severity: Severity, code: str, message: str) -> None:
        self.findings.setdefault(code, Finding(severity, code, self._name, message))
