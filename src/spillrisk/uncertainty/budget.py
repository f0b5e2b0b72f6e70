"""The error budget: the interval from each source alone, and the action that narrows the whole most."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from spillrisk.reliability import Estimate, Problem, reliability_index
from spillrisk.reliability.results import probability_beyond
from spillrisk.uncertainty.calibration import DOUBLED_RUNS
from spillrisk.uncertainty.ensemble import Ensemble
from spillrisk.uncertainty.interval import interval_of, mean_over_data
from spillrisk.uncertainty.sources import SOURCES, ErrorSources, Source

NARROWING: Mapping[Source, float] = {
    "sampling": 0.5,  # four times the samples
    "surrogate": DOUBLED_RUNS,
    "failed_runs": 0.0,  # a result for each
    "mesh": 0.5,  # half the cell size, at first order
    "model": 0.5,  # half the model_error
    "data": math.sqrt(0.5),  # a record of twice the length
}
"""The factor on each source's error after the action that the report proposes for it."""

_SMALLEST = 1e-12


@dataclass(frozen=True)
class SourceInterval:
    """The interval from one source alone. It has no ends if the study gives no means to estimate it."""

    source: Source
    low: float | None = None
    high: float | None = None
    left_out: tuple[str, ...] = ()
    """The responses or variables whose error of this kind is not in the interval."""

    @property
    def covered(self) -> bool:
        return self.high is not None


@dataclass(frozen=True)
class Action:
    """The whole interval to expect after one source has been narrowed."""

    source: Source
    low: float
    high: float


@dataclass(frozen=True)
class ErrorBudget:
    sources: list[SourceInterval] = field(default_factory=list)
    action: Action | None = None
    mean_pf: float | None = None
    """The mean of pf over the uncertainty of the fitted inputs."""


def source_intervals(
    ensemble: Ensemble | None, problem: Problem, estimate: Estimate, sources: ErrorSources
) -> list[SourceInterval]:
    """List the sources that apply. `estimate` is the `auto` row with its sampling error alone."""
    found = {"sampling": SourceInterval("sampling", estimate.low, estimate.high)}
    centre = replace(estimate, low=None, high=None, undefined=0.0)
    for source in ensemble.covered if ensemble else ():
        assert ensemble is not None
        interval = interval_of(ensemble, problem, centre, [source])
        found[source] = SourceInterval(source, interval.low, interval.high)
    for source, names in sources.not_estimated.items():
        if source == "mesh" and ensemble:
            names = tuple(name for name in names if name not in ensemble.mesh_errors)
        if names:
            found[source] = replace(found.get(source, SourceInterval(source)), left_out=names)
    return [found[source] for source in SOURCES if source in found]


def budget_of(
    intervals: list[SourceInterval],
    whole: Estimate,
    ensemble: Ensemble | None,
    problem: Problem,
    narrowing: Mapping[Source, float] = NARROWING,
) -> ErrorBudget:
    mean = mean_over_data(ensemble, problem, whole.pf or 0.0) if ensemble else None
    return ErrorBudget(intervals, best_action(intervals, whole, narrowing), mean)


def best_action(
    intervals: Sequence[SourceInterval], whole: Estimate, narrowing: Mapping[Source, float] = NARROWING
) -> Action | None:
    """Find the source whose action narrows the interval most.

    Independent errors add as squares in the reliability index, on each side of pf separately.
    """
    if whole.pf is None or whole.low is None or whole.high is None or not _SMALLEST < whole.pf < 1:
        return None
    centre, covered = _index(whole.pf), [one for one in intervals if one.covered]

    def narrowed(end: float, side: str, source: Source) -> float:
        squares = {one.source: (_index(getattr(one, side)) - centre) ** 2 for one in covered}
        total = sum(squares.values())
        left = total - (1 - narrowing[source] ** 2) * squares[source]
        return centre + (_index(end) - centre) * (math.sqrt(max(left, 0.0) / total) if total else 1.0)

    ends = {
        one.source: (narrowed(whole.low, "low", one.source), narrowed(whole.high, "high", one.source))
        for one in covered
    }
    best = min(ends, key=lambda source: ends[source][0] - ends[source][1])
    low, high = map(probability_beyond, ends[best])
    # An end at 0 or 1 does not say how far off it is, so nothing is promised for it.
    return Action(best, low if whole.low > _SMALLEST else 0.0, high if whole.high < 1 else 1.0)


def _index(pf: float) -> float:
    return reliability_index(min(max(pf, _SMALLEST), 1 - _SMALLEST)) or 0.0
