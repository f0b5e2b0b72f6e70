"""Variables fitted to responses pooled over places and runs."""

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.results.runs import ScenarioRuns
from spillrisk.study.scenario import Scenario
from spillrisk.study.variables.distributions import with_pooled
from spillrisk.study.variables.inputs import Inputs
from spillrisk.units import convert, si_unit


def pooled_inputs(scenario: Scenario, inputs: Inputs, runs: ScenarioRuns) -> Inputs:
    """Gives the planned inputs, completed by the pooled variables. It needs a finished run."""
    if not scenario.pools:
        return inputs
    _check_pairs_share_points(scenario, runs)
    samples = {
        name: np.concatenate(
            [_observed(scenario, runs, response, name) for response in _in_order(scenario, runs, name)]
        )
        for name in scenario.pools
    }
    return with_pooled(scenario, inputs, samples)


def _in_order(scenario: Scenario, runs: ScenarioRuns, variable: str) -> list[str]:
    """Lists a pool's responses. Screened points are sorted by place, not rank, so that two pools pair up."""
    return [
        response
        for entry in scenario.study.variables[variable].pool
        for response in sorted(scenario.kept_points(entry), key=lambda kept: runs.kept.get(kept, 0))
    ]


def _observed(scenario: Scenario, runs: ScenarioRuns, response: str, variable: str) -> Floats:
    unit, own = scenario.units[variable], scenario.study.responses[scenario.entry_of[response]].unit
    with scenario.at("variables", variable, "unit"):
        return convert(runs.observed(response), own or (unit and si_unit(unit)), unit)


def _check_pairs_share_points(scenario: Scenario, runs: ScenarioRuns) -> None:
    def screened_places(variable: str) -> list[tuple[object, ...]]:
        spots = [runs.spots[name] for name in _in_order(scenario, runs, variable) if name in runs.kept]
        return [(spot.place, spot.label) for spot in spots]

    for index, (first, second, value) in enumerate(
        scenario.study.correlation.pairs if scenario.study.correlation else ()
    ):
        if value == "data" and {first, second} <= scenario.pools.keys():
            places = screened_places(first), screened_places(second)
            if all(places) and places[0] != places[1]:
                raise scenario.error(
                    ("correlation", "pairs", index),
                    f"The screens of '{first}' and '{second}' kept different points, so their values do not pair up",
                    "Give both the same 'among', and a 'screen' that keeps them all",
                )
