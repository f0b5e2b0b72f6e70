"""Checking whether the points that `screen` keeps see the chance of failing anywhere."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from spillrisk.analysis.walls.sampling import weighted_sample
from spillrisk.arrays import Values
from spillrisk.errors import InputError
from spillrisk.expressions import parse_formula
from spillrisk.findings import Finding
from spillrisk.reliability import Analysis, Problem
from spillrisk.reliability.margins import Margins
from spillrisk.results.runs import ScenarioRuns, input_matrix
from spillrisk.study.scenario import Scenario
from spillrisk.surrogates import Surrogate, as_model, fit_surrogate
from spillrisk.wording import counted, probability

SEEN_SHARE = 0.8
"""The kept points must see at least this share of the chance of failing at any candidate."""
_NEGLIGIBLE = 1e-9
_MOST_RUNS = 200
_MOST_CALLS = 2**15


def missed_risk(
    scenario: Scenario, runs: ScenarioRuns, states: Mapping[str, Analysis], problems: Mapping[str, Problem]
) -> Iterator[Finding]:
    """Checks each screened response, by the likeliest limit state that uses it."""
    for entry in (name for name, reading in scenario.readings.items() if reading.screen):
        kept = scenario.kept_points(entry)
        using = [name for name in states if problems[name].condition.names & set(kept)]
        rows = [row for row in runs.having("done") if entry in row.responses][:_MOST_RUNS]
        if not using or not rows:
            continue
        name = max(using, key=lambda one: states[one].auto.pf or 0.0)
        worst = max if scenario.readings[entry].critical_end == "max" else min
        observed = {
            "kept points": np.array([worst(row.responses[key] for key in kept) for row in rows]),
            "all points": np.array([row.responses[entry] for row in rows]),
        }
        if np.allclose(observed["kept points"], observed["all points"], rtol=1e-9, atol=0):
            continue
        variables = list(rows[0].inputs)
        try:
            x, seed = input_matrix(rows, variables), scenario.study.seed
            fits = {
                key: fit_surrogate("kriging", x, y, variables, seed=seed, transform="auto")
                for key, y in observed.items()
            }
        except InputError:
            continue
        seen, whole = _chances(problems[name], kept, fits, states[name].auto.pf or 0.0, seed)
        if whole > _NEGLIGIBLE and seen < SEEN_SHARE * whole:
            has_map = any(reading.field for reading in scenario.readings.values())
            message = (
                f"The {counted(len(kept), 'kept point')} together see{'s' if len(kept) == 1 else ''} only about "
                f"{100 * seen / whole:.0f} % of the chance that some screened point fails '{name}' "
                f"({probability(seen)} of {probability(whole)}). "
                + ("Use the limit state on the field." if has_map else "Add a response with 'field: true'.")
            )
            yield Finding("info" if has_map else "warning", "screen_misses_risk", entry, message)


def _chances(
    problem: Problem, kept: list[str], fits: Mapping[str, Surrogate], pf: float, seed: int
) -> tuple[float, float]:
    """Gives the limit state's pf with every kept point replaced by each of the two fits, on one sample."""
    own = problem.model
    assert own is not None
    condition = problem.condition.substitute(dict.fromkeys(kept, parse_formula(kept[0])))
    others = condition.names - {kept[0], *problem.constants, *problem.joint.names}

    def on(key: str) -> Problem:
        def model(values: Values) -> Values:
            responses = own(values) if others else {}
            return {
                **{name: responses[name] for name in others if name in responses},
                **as_model({kept[0]: fits[key]})(values),
            }

        return replace(problem, condition=condition, model=model)

    u, margins, weights = weighted_sample(on("all points"), pf, _MOST_CALLS, np.random.default_rng(seed))
    return float(weights @ (Margins([on("kept points")]).at(u)[0] <= 0)), float(weights @ (margins <= 0))
