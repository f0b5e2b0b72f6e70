"""Prepares what concerns a whole wall: the fields for the maps, and the check of screened points."""

from collections.abc import Callable, Mapping
from pathlib import Path

from spillrisk.findings import Finding
from spillrisk.reliability import Analysis, Problem
from spillrisk.results.fitted import FittedScenario
from spillrisk.results.runs import ScenarioRuns
from spillrisk.results.wall_maps import WallMap
from spillrisk.uncertainty.answers import Answer

Mapper = Callable[[Answer], WallMap]


def walls_of(
    fitted: FittedScenario,
    runs: ScenarioRuns,
    problems: Mapping[str, Problem],
    analyses: Mapping[str, Analysis],
    out: Path | None,
) -> tuple[dict[str, Mapper], list[Finding]]:
    """Give the function that maps each limit state on a field, and the findings about the walls.

    Maps need the results folder `out`, and are left out without it.
    """
    readings, findings = fitted.scenario.readings.values(), list[Finding]()
    if any(reading.screen for reading in readings):
        from spillrisk.analysis.walls.screening import missed_risk

        findings += missed_risk(fitted.scenario, runs, analyses, problems)
    if not (out and any(reading.field for reading in readings)):
        return {}, findings
    from spillrisk.analysis.walls.maps import mappers_of

    mappers, of_fields = mappers_of(
        fitted, [name for name, one in analyses.items() if one.auto.pf is not None], out
    )
    return mappers, [*findings, *of_fields]
