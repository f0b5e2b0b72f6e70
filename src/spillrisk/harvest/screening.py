"""Selecting the most critical of many wall points, over all runs together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.findings import Finding
from spillrisk.harvest.run_responses import CandidatePoint, Harvested, Place
from spillrisk.harvest.spec import Reading

NOTABLE = 0.02
"""A point left out matters if it beats all chosen ones by this part of their spread in the worse runs."""


@dataclass(frozen=True)
class CandidateSummary:
    """One candidate over all runs. The values are NaN if it never lies in water."""

    place: tuple[float, ...]
    label: str
    lowest: float
    mean: float
    highest: float


@dataclass(frozen=True)
class Screening:
    """The chosen points, most critical first. `indices` count in `summary`."""

    names: tuple[str, ...]
    places: tuple[tuple[float, ...], ...]
    labels: tuple[str, ...]
    values: Floats
    indices: tuple[int, ...]
    summary: tuple[CandidateSummary, ...]
    worst: Floats
    """Each run's most critical value at any candidate."""
    findings: tuple[Finding, ...] = ()


def screen(name: str, reading: Reading, runs: Sequence[Harvested]) -> Screening:
    """Ranks the candidates by their worst value in any run, since failure comes from the tail."""
    if not runs:
        raise InputError(
            f"No finished run to screen the points of '{name}' with", cure="Finish the runs first"
        )
    listed = [run.candidates[name] for run in runs]
    candidates = min(listed, key=len)
    # Earlier runs may have exported fewer points than later ones. A single short export was cut off.
    is_subset = 1 < sum(len(one) == len(candidates) for one in listed) < len(listed)
    values = np.array([_aligned(name, candidates, one, is_subset) for one in listed])
    safety = -values if reading.critical_end == "max" else values
    complete = np.flatnonzero(~np.isnan(values).any(axis=0))
    count = reading.screen or 1
    if len(complete) < count:
        raise InputError(
            f"'{name}' keeps {count} points, but only {len(complete)} of the {len(candidates)} candidates "
            "have a value in every run",
            cure="Lower 'screen', or export more points that stay under water",
        )
    chosen = complete[_most_critical(safety[:, complete], count)].tolist()
    with np.errstate(invalid="ignore"):
        means = np.nansum(values, axis=0) / (~np.isnan(values)).sum(axis=0)
    figures = np.array([np.fmin.reduce(values), means, np.fmax.reduce(values)]).T.tolist()
    return Screening(
        tuple(f"{name}_{rank}" for rank in range(1, count + 1)),
        tuple(candidates[index].place for index in chosen),
        tuple(candidates[index].label for index in chosen),
        values[:, chosen],
        tuple(chosen),
        tuple(CandidateSummary(c.place, c.label, *row) for c, row in zip(candidates, figures, strict=True)),
        np.asarray((np.fmax if reading.critical_end == "max" else np.fmin).reduce(values, axis=1)),
        (
            *_left_out(name, candidates, safety, chosen),
            *([_shared_only(name, len(candidates))] if is_subset else []),
        ),
    )


def _most_critical(safety: Floats, count: int) -> list[int]:
    """Ranks the points. The worst point of a critical run comes before the neighbours of other such points."""
    ranking = np.lexsort((safety.mean(axis=0), safety.min(axis=0))).tolist()
    worst = safety.min(axis=1)
    leaders = set(safety[worst <= np.median(worst)].argmin(axis=1).tolist())
    kept = set(sorted(ranking, key=lambda index: index not in leaders)[:count])
    return [index for index in ranking if index in kept]


def _aligned(
    name: str, first: Sequence[CandidatePoint], other: Sequence[CandidatePoint], is_subset: bool
) -> list[float]:
    """Gives another run's values in the first run's order: a solver on other cores lists its points in another."""
    if [(c.place, c.label) for c in first] == [(c.place, c.label) for c in other]:
        return [candidate.value for candidate in other]
    if is_subset or len(first) == len(other):
        by_place = {(c.place, c.label): c.value for c in other}
        if all((c.place, c.label) in by_place for c in first):
            return [by_place[c.place, c.label] for c in first]
        if len(first) == len(other) and all(
            a.label == b.label and len(a.place) == len(b.place) for a, b in zip(first, other, strict=True)
        ):
            # Rounded otherwise, or moved a little with the geometry: still the same point of the same list.
            ours, theirs = np.array([c.place for c in first]), np.array([c.place for c in other])
            named = len({c.label for c in first}) == len(first)
            if named or np.abs(ours - theirs).max() <= 1e-5 * np.abs(ours).max():
                return [candidate.value for candidate in other]
    raise InputError(
        f"The runs do not export the same points for '{name}' ({len(first)} in one, {len(other)} in another)",
        cure="If the mesh differs between runs, list the points to screen under 'among'; if not, one export "
        "is incomplete",
    )


def _shared_only(name: str, count: int) -> Finding:
    message = (
        f"Some runs export more points than others, so only the {count:,} points that all have were screened. "
        "Export the same points from every run, or list the points under 'among'."
    )
    return Finding("warning", "screened_points_differ", name, message)


def _left_out(
    name: str, candidates: Sequence[CandidatePoint], safety: Floats, chosen: list[int]
) -> tuple[Finding, ...]:
    kept = safety[:, chosen].min(axis=1)
    worst = np.fmin.reduce(safety, axis=1)
    # Where the worst point of a run is safer than the kept ones are in half the runs, it does not affect pf.
    critical = kept[kept <= np.median(kept)]
    beaten = np.flatnonzero((kept - worst > NOTABLE * np.ptp(critical)) & (worst <= critical.max()))
    if not beaten.size:
        return ()
    run = beaten[worst[beaten].argmin()]
    missed = candidates[int(np.nanargmin(safety[run]))]
    message = (
        f"In {len(beaten)} of {len(safety)} runs a point that was not kept, such as "
        f"{Place(missed.place, missed.label)}, is more critical than all that were. Raise 'screen', or add a "
        "response with 'reduce' over the whole wall."
    )
    return (Finding("warning", "critical_point_left_out", name, message),)
