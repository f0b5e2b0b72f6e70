"""Reads the responses of one run from the files that it exported."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from spillrisk.errors import located
from spillrisk.exports import DamagedExportError
from spillrisk.findings import Finding
from spillrisk.harvest.neighbours import with_enough_neighbours
from spillrisk.harvest.responses import Answer, Response
from spillrisk.harvest.results import CandidatePoint, Harvested
from spillrisk.harvest.sources import Sources
from spillrisk.harvest.spec import Fields, Reading
from spillrisk.harvest.walls import keep_field


def harvest_export(
    paths: Sequence[Path],
    readings: Mapping[str, Reading],
    fields: Fields,
    inputs: Mapping[str, float],
    known: Mapping[str, float],
    keep_in: Path | None = None,
) -> Harvested:
    """Read each file that is needed once. The first path is the export of readings that name none.

    `inputs` are those of `inputs_needed`, in SI; `known` holds the run's variables and constants.
    Whole fields are written to the folder `keep_in`; without it only their extremes are given.
    `DamagedExportError` means that this run failed; any other `InputError`, that the study is wrong.
    """
    files = [Path(path) for path in paths]
    return with_enough_neighbours(
        lambda neighbours: _harvest(
            Sources(files, fields, neighbours), readings, fields, inputs, known, keep_in
        )
    )


def _harvest(
    sources: Sources,
    readings: Mapping[str, Reading],
    fields: Fields,
    inputs: Mapping[str, float],
    known: Mapping[str, float],
    keep_in: Path | None,
) -> Harvested:
    responses: dict[str, tuple[Path, Response]] = {}
    answers: dict[str, Answer] = {}
    with np.errstate(all="ignore"):
        for name, reading in readings.items():
            path = sources.path_of(name, reading)
            with _about(path, name):
                source, zones = sources.of(path, reading)
                speeds = sources.with_speeds(source) if reading.speed_at else []
                responses[name] = path, Response(name, reading, fields, inputs, known, source, speeds, zones)
        findings = sources.read()
        for name, (path, response) in responses.items():
            with _about(path, name):
                answers[name] = response.answer()
                _require_value(answers[name], readings[name])
            findings += response.findings.values()
    values: dict[str, float] = {}
    candidates, places, kept = {}, {}, {}
    for name, answer in answers.items():
        if answer.wall:
            values |= {
                key: float(answer.extreme(end)[0]) for key, end in readings[name].extremes(name).items()
            }
            if keep_in:
                kept[name] = keep_field(keep_in, answer.wall, answer.values[0])
        elif readings[name].screen:
            candidates[name] = _candidates(answer)
        else:
            values[name], places[name] = float(answer.values[0]), answer.places[0]
    return Harvested(values, candidates, places, _merged(findings), kept)


@contextmanager
def _about(path: Path, name: str) -> Iterator[None]:
    with located(path, f"response '{name}'"):
        yield


def _require_value(answer: Answer, reading: Reading) -> None:
    if not np.isfinite(answer.values).any():
        where = f" at {answer.places[0]}" if reading.at and answer.places and str(answer.places[0]) else ""
        speed = ", or the speed is not positive" if reading.quantity == "cavitation_index" else ""
        raise DamagedExportError(
            f"There is no value{where}: the export holds none, or the place lies in air{speed}",
            cure="Check that the run did not diverge, and that the place is inside the mesh and under water",
        )


def _candidates(answer: Answer) -> tuple[CandidatePoint, ...]:
    values = np.where(np.isfinite(answer.values[0]), answer.values[0], np.nan).tolist()
    return tuple(
        CandidatePoint(at.point, at.label, value) for at, value in zip(answer.places, values, strict=True)
    )


def _merged(findings: list[Finding]) -> tuple[Finding, ...]:
    """Merge equal findings of several responses into one."""
    subjects: dict[Finding, dict[str, None]] = {}
    for finding in findings:
        subjects.setdefault(Finding(finding.severity, finding.code, "", finding.message), {})[
            finding.subject
        ] = None
    return tuple(
        Finding(f.severity, f.code, ", ".join(names), f.message, tuple(names))
        for f, names in subjects.items()
    )
