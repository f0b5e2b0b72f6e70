"""Adds what concerns a whole wall to a scenario's answers: the maps, and the check of screened points."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from spillrisk.reliability import Problem
from spillrisk.results.answers import ScenarioAnswers
from spillrisk.results.fitted import FittedScenario


def with_walls(
    fitted: FittedScenario, answers: ScenarioAnswers, problems: Mapping[str, Problem], out: Path | None
) -> ScenarioAnswers:
    """Maps need the results folder `out`, and are left out without it."""
    readings = fitted.scenario.readings.values()
    if any(reading.screen for reading in readings):
        from spillrisk.analysis.walls.screening import missed_risk

        missed = missed_risk(fitted.scenario, answers.survey or fitted.runs, answers.states, problems)
        answers = replace(answers, findings=[*answers.findings, *missed])
    if out and any(reading.field for reading in readings):
        from spillrisk.analysis.walls.maps import with_maps

        states, findings = with_maps(fitted, answers.states, problems, out)
        answers = replace(answers, states=states, findings=[*answers.findings, *findings])
    return answers
