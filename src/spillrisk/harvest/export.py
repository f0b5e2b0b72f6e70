"""Reading the responses of one run from the files that it exported."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import located
from spillrisk.exports import DamagedExportError, water_volume
from spillrisk.findings import Finding
from spillrisk.harvest.export_choice import Sources
from spillrisk.harvest.measured import MeasuredResponse
from spillrisk.harvest.neighbours import with_enough_neighbours
from spillrisk.harvest.responses import ReadValues, Response
from spillrisk.harvest.run_responses import CandidatePoint, Harvested
from spillrisk.harvest.saves import ExportFiles
from spillrisk.harvest.spec import Fields, Reading, in_order_of_need
from spillrisk.harvest.walls import keep_field
from spillrisk.harvest.windows import most_critical
from spillrisk.histories import Summary, imbalance_of

_SUMMARIES_EACH = 3
"""For each point that a screening keeps, so many of a run's most critical points get a summary."""


def harvest_export(
    paths: Sequence[Path],
    readings: Mapping[str, Reading],
    fields: Fields,
    inputs: Mapping[str, float],
    known: Mapping[str, float],
    keep_in: Path | None = None,
    earlier: Mapping[Path, Sequence[Path]] | None = None,
) -> Harvested:
    """Reads each file that is needed once. The first path is the export of readings that name none.

    `inputs` are those of `inputs_needed`, in SI; `known` holds the run's variables and constants.
    Whole fields are written to the folder `keep_in`; without it only their extremes are given.
    `earlier` gives, for a path that is the last match of a pattern, the other matches in order.
    `DamagedExportError` means that this run failed; any other `InputError`, that the study is wrong.
    """

    def harvest(neighbours: int) -> Harvested:
        exports = [ExportFiles([*(earlier or {}).get(path, ()), Path(path)], fields) for path in paths]
        run = RunResponses(Sources(exports, fields, neighbours), readings, fields, inputs, known)
        findings = run.sources.read()
        answers = run.answers()
        return _harvested(run, {name: answers[name] for name in readings}, findings, keep_in)

    with np.errstate(all="ignore"):
        return with_enough_neighbours(harvest)


class RunResponses:
    """The responses of one run. Read `sources`, and then ask for the `answers`."""

    def __init__(
        self,
        sources: Sources,
        readings: Mapping[str, Reading],
        fields: Fields,
        inputs: Mapping[str, float],
        known: Mapping[str, float],
    ) -> None:
        self.sources, self.readings, self._fields = sources, readings, fields
        self._known: dict[str, float | Floats] = dict(known)
        self.files: dict[str, ExportFiles] = {}
        self.responses: dict[str, Response | MeasuredResponse] = {}
        for name, reading in readings.items():
            files = self.files[name] = sources.files_of(name, reading)
            with _about(files.path, name):
                if reading.is_measured:
                    self.responses[name] = MeasuredResponse(name, reading, fields, inputs, sources, files)
                    continue
                source, zones = sources.of(files, name, reading)
                speeds = sources.with_speeds(source, reading) if reading.reference_point else []
                self.responses[name] = Response(
                    name,
                    reading,
                    fields,
                    inputs,
                    self._known,
                    source,
                    speeds,
                    zones,
                    readings,
                    files.transient,
                )

    def answers(self) -> dict[str, ReadValues]:
        answers = {}
        for name, reading in in_order_of_need(self.readings, self.readings).items():
            with _about(self.files[name].path, name):
                answers[name] = self.responses[name].answer()
                _require_value(answers[name], reading)
            if not reading.field and not reading.screen:
                self._known[name] = answers[name].values
        return answers

    def imbalance(self) -> float | None:
        """Gives the share of the inflow that does not flow out at the end of the run, if the log or the saves tell."""
        files = next((files for files in self.files.values() if files.transient), None)
        if not files:
            return None
        from spillrisk.harvest.measures import stored_water, through_flow

        reads_saves = any(self.readings[name].spans_saves for name in self.files if self.files[name] is files)
        saves = files.saves() if reads_saves else {}
        if not (water := water_volume(files.path) or stored_water(saves, self._fields)):
            return None
        flows = through_flow(saves[max(saves)]() if saves else files.last, self._fields)
        return imbalance_of(*water, flows[0] if flows else None)


def _harvested(
    run: RunResponses, answers: Mapping[str, ReadValues], findings: list[Finding], keep_in: Path | None
) -> Harvested:
    values: dict[str, float] = {}
    candidates, places, kept, histories = {}, {}, {}, {}
    imbalance = run.imbalance()

    def balanced(summary: Summary | None) -> Summary | None:
        return summary and replace(summary, imbalance=imbalance)

    for name, answer in answers.items():
        reading = run.readings[name]
        findings = [
            *findings,
            *run.responses[name].findings.values(),
            *_dropped_saves(name, reading, run.files[name]),
        ]
        if reading.screen:
            points = list(_candidates(answer))
            count = len(points) if reading.among else _SUMMARIES_EACH * reading.screen
            for place in most_critical(answer.values[0], reading.critical_end, count):
                reduced, own = answer.history_of(place)
                points[place] = replace(points[place], history=balanced(reduced.summary(own)))
            candidates[name] = tuple(points)
            continue
        for key, end in reading.extremes(name).items():
            values[key] = float((answer.extreme(end) if answer.wall else answer.values)[0])
            if found := balanced(answer.reduced[0].summary_of_extreme(end)[1]):
                histories[key] = found
        if not answer.wall:
            places[name] = answer.places[0]
        elif keep_in:
            kept[name] = keep_field(keep_in, answer.wall, answer.values[0])
    transient = next((one.transient for one in run.files.values() if one.transient is not None), None)
    return Harvested(values, candidates, places, _merged(findings), kept, histories, transient)


def _dropped_saves(name: str, reading: Reading, files: ExportFiles) -> Iterator[Finding]:
    if reading.window or reading.reduce in (None, "last") or files.transient is False:
        return
    if (count := files.count()) > 1:
        message = (
            f"The {reading.reduce} is taken at the last of {count} saved times only. To take it over time, add "
            "'window: settled' or the window's times. If the last time is meant, add 'window: last'."
        )
        yield Finding("warning", "saved_times_dropped", name, message)


@contextmanager
def _about(path: Path, name: str) -> Iterator[None]:
    with located(path, f"response '{name}'"):
        yield


def _require_value(answer: ReadValues, reading: Reading) -> None:
    if not np.isfinite(answer.values).any():
        where = f" at {answer.places[0]}" if reading.at and answer.places and str(answer.places[0]) else ""
        speed = ", or the speed is not positive" if reading.quantity == "cavitation_index" else ""
        raise DamagedExportError(
            f"There is no value{where}: the export holds none, or the place lies in air{speed}",
            cure="Check that the run did not diverge, and that the place is inside the mesh and under water",
        )


def _candidates(answer: ReadValues) -> tuple[CandidatePoint, ...]:
    values = np.where(np.isfinite(answer.values[0]), answer.values[0], np.nan).tolist()
    return tuple(
        CandidatePoint(at.point, at.label, value) for at, value in zip(answer.places, values, strict=True)
    )


def _merged(findings: list[Finding]) -> tuple[Finding, ...]:
    """Merges equal findings of several responses into one."""
    subjects: dict[Finding, dict[str, None]] = {}
    for finding in findings:
        subjects.setdefault(Finding(finding.severity, finding.code, "", finding.message), {})[
            finding.subject
        ] = None
    return tuple(
        Finding(f.severity, f.code, ", ".join(names), f.message, tuple(names))
        for f, names in subjects.items()
    )
