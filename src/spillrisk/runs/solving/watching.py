"""Reading the histories of some responses from a run's folder while the solver is still writing it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.exports import still_written
from spillrisk.harvest.export import RunResponses
from spillrisk.harvest.export_choice import Sources
from spillrisk.harvest.neighbours import FEW, MANY, TooFewNeighboursError
from spillrisk.harvest.saves import ExportFiles
from spillrisk.harvest.spec import in_order_of_need
from spillrisk.harvest.windows import most_critical
from spillrisk.histories import Summary
from spillrisk.runs.responses.reading import ReadingTask, saved_files
from spillrisk.runs.store import Run
from spillrisk.solvers.kinds import SOLVERS, solver_for
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of


@dataclass(frozen=True)
class LiveHistory:
    """A response at every time so far. For a wall or a screening, it is that of the most critical point."""

    times: Floats
    values: Floats
    summary: Summary


class Watch:
    """Each save is read once. The newest save, and a monitor's newest time, wait until another follows."""

    def __init__(
        self, scenario: Scenario, point: Mapping[str, float], run: Run, names: Collection[str]
    ) -> None:
        self._scenario, self._run = scenario, run
        self._deck = run.read().files if run.exists() else {}
        self._task = ReadingTask(scenario, [], point)
        self._entries = {name: scenario.entry_of.get(name, name) for name in names}
        self._neighbours = FEW
        self._exports: dict[str, ExportFiles] = {}
        self._responses: RunResponses | None = None
        self.problem = ""
        """Why the last poll gave nothing."""

    def poll(self) -> dict[str, LiveHistory]:
        """Reads the responses so far; empty while some response cannot be read yet."""
        try:
            with np.errstate(all="ignore"), still_written():
                histories = self._histories()
        except TooFewNeighboursError:
            self._neighbours, self._responses = MANY, None
            return self.poll()
        except (InputError, OSError) as error:
            self.problem = str(error)
            return {}
        self.problem = ""
        return histories

    def imbalance(self) -> float | None:
        """Gives the share of the inflow that does not flow out at present. It reads the whole log."""
        with np.errstate(all="ignore"), still_written():
            return self._responses.imbalance() if self._responses else None

    def _histories(self) -> dict[str, LiveHistory]:
        for pattern, files in self._exports.items() if self._responses else ():
            matches = saved_files(self._run, self._deck, pattern) or files.matches
            if len(matches) > len(files.matches) == 1:
                # Only a second file shows that the first was one of a series.
                self._responses = None
            files.matches = matches
        responses = self._responses = self._responses or self._start()
        if (model := self._scenario.model) and model.kind in SOLVERS:
            for pattern, files in self._exports.items():
                files.pieces = solver_for(model.kind).history_pieces(self._run.folder, pattern)
        responses.sources.read_new()
        answers, histories = responses.answers(), {}
        for name, entry in self._entries.items():
            reading, answer = responses.readings[entry], answers[entry]
            end = reading.extremes(entry).get(name, reading.critical_end)
            reduced, _ = answer.history_of(most_critical(np.atleast_1d(answer.values[0]), end)[0])
            place, summary = reduced.summary_of_extreme(end)
            if summary:
                histories[name] = LiveHistory(reduced.histories.times, reduced.histories.at(place), summary)
        return histories

    def _start(self) -> RunResponses:
        usage = usage_of(self._scenario)
        assert usage.fields
        readings = in_order_of_need(self._scenario.readings, self._entries.values())
        found = {pattern: saved_files(self._run, self._deck, pattern) for pattern in usage.exports}
        # Some exports are written only at the end. Without one, a reading must name the export that it means.
        lacking = [pattern for pattern, matches in found.items() if not matches]
        for reading in readings.values():
            if not reading.export and (lacking if reading.zones else usage.exports[0] in lacking):
                raise InputError(f"The solver has not written {lacking[0]} yet")
        self._exports = {
            pattern: ExportFiles(matches, usage.fields, growing=True)
            for pattern, matches in found.items()
            if matches
        }
        sources = Sources(list(self._exports.values()), usage.fields, self._neighbours)
        return RunResponses(sources, readings, usage.fields, self._task.inputs, self._task.known)
