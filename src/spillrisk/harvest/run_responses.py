"""The responses that were read from one run's exports."""

import math
from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass, field
from typing import Any

from spillrisk.files import adapter_for
from spillrisk.findings import Finding
from spillrisk.histories import Summary


def format_point(point: tuple[float, ...] | str) -> str:
    return f"'{point}'" if isinstance(point, str) else f"({', '.join(f'{x:g}' for x in point)})"


@dataclass(frozen=True)
class Place:
    """Where and when a value was taken, as far as the export tells."""

    point: tuple[float, ...] = ()
    label: str = ""
    time: float | None = None

    def __str__(self) -> str:
        parts = [self.label, format_point(self.point) if self.point else ""]
        if self.time is not None:
            parts.append(f"at time {self.time:g}")
        return " ".join(part for part in parts if part)


@dataclass(frozen=True)
class CandidatePoint:
    """One screened point in one run. The value is NaN where the point lies in air."""

    place: tuple[float, ...]
    label: str
    value: float
    history: Summary | None = None
    """Kept for the run's most critical points."""


@dataclass(frozen=True)
class Harvested:
    """Screened readings are in `candidates`; all others are in `values`."""

    values: Mapping[str, float]
    candidates: Mapping[str, tuple[CandidatePoint, ...]] = field(default_factory=dict)
    places: Mapping[str, Place] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    fields: Mapping[str, str] = field(default_factory=dict)
    """For each field, the name under which `harvest.walls` has kept it. Its extremes are in `values`."""
    histories: Mapping[str, Summary] = field(default_factory=dict)
    """For each of `values` that comes from a history, or from one instant of a transient run."""
    transient: bool | None = None
    """Whether the solver marched in real time. None if its files do not tell."""


def store_harvested(harvested: Harvested) -> dict[str, Any]:
    """Gives the form that run folders keep, in which each point and place is a list."""
    return asdict(harvested) | {
        "candidates": {name: list(map(_point_list, points)) for name, points in harvested.candidates.items()},
        "places": {name: astuple(place) for name, place in harvested.places.items()},
    }


def _point_list(point: CandidatePoint) -> list[Any]:
    history = [asdict(point.history)] if point.history else []
    return [point.place, point.label, None if math.isnan(point.value) else point.value, *history]


def load_harvested(stored: Mapping[str, Any]) -> Harvested:
    named = {
        "candidates": {
            name: [_point_fields(*point) for point in points] for name, points in stored["candidates"].items()
        },
        "places": {name: Place(tuple(point), *rest) for name, (point, *rest) in stored["places"].items()},
        # Earlier releases stored several names only in the subject.
        "findings": [{"names": one["subject"].split(", ")} | one for one in stored["findings"]],
    }
    harvested: Harvested = adapter_for(Harvested).validate_python({**stored, **named})
    return harvested


def _point_fields(place: Any, label: str, value: float | None, history: Any = None) -> dict[str, Any]:
    return {"place": place, "label": label, "value": math.nan if value is None else value, "history": history}
