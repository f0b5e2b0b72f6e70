"""A scenario and its runs in the terms of `spillrisk.adaptive`, and the fit that its design prescribes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spillrisk.adaptive.iterated import weighted_surfaces
from spillrisk.adaptive.problem import AdaptiveProblem, TrainingData
from spillrisk.probability import Marginal
from spillrisk.probability.families.discrete import Discrete
from spillrisk.results.runs import Row, ScenarioPlan, input_matrix
from spillrisk.study.scenario import Scenario
from spillrisk.study.surrogate_options import accepted_options
from spillrisk.study.usage import usage_of
from spillrisk.uncertainty.sources.model import corrected_conditions


def adaptive_problem_of(scenario: Scenario, plan: ScenarioPlan) -> AdaptiveProblem:
    conditions = corrected_conditions(scenario)
    used = {name: one for name, one in conditions.items() if not one.names.isdisjoint(scenario.modelled)}
    unused = frozenset(plan.variables) - usage_of(scenario).deck_names
    joint = plan.inputs.joint()
    if plan.aim:
        pairs = zip(joint.names, joint.marginals, strict=True)
        joint = replace(
            joint, marginals=tuple(_only(plan.aim[n]) if n in plan.aim else one for n, one in pairs)
        )
    return AdaptiveProblem(
        joint,
        tuple(plan.variables),
        used,
        scenario.constants,
        scenario.study.seed,
        unused,
        scatters=scenario.study.reliability.scatter,
    )


def _only(value: float) -> Marginal:
    """Makes a variable with one state. Runs take that state, and do not explore it."""
    parameters = {"values": [value], "probabilities": [1.0]}
    return Marginal("discrete", parameters, None, value, 0.0, Discrete((value,), (1.0,)))


def training_data_of(scenario: Scenario, plan: ScenarioPlan, rows: Sequence[Row]) -> TrainingData:
    done = [row for row in rows if row.state == "done"]
    failed, waiting = [row for row in rows if row.shows_failure], [row for row in rows if row.is_open]
    responses = {name: np.array([row.responses[name] for row in done]) for name in scenario.modelled}
    x, *others = (input_matrix(part, plan.variables) for part in (done, failed, waiting))
    return TrainingData(x, responses, *others)


def prescribed_fit(
    scenario: Scenario,
    plan: ScenarioPlan,
    done: Sequence[Row],
    response: str,
    method: str,
    options: dict[str, Any],
) -> tuple[str, dict[str, Any]]:
    """Gives the surrogate that the design was made for. Its runs cluster too much for cross-validation."""
    assert scenario.study.design is not None
    if scenario.study.design.method == "adaptive":
        return ("kriging", {"transform": "auto"} | options) if method == "auto" else (method, options)
    problem = adaptive_problem_of(scenario, plan)
    if not problem.conditions or (method != "auto" and "weights" not in accepted_options(method)):
        return method, options

    surface = weighted_surfaces(problem, training_data_of(scenario, plan, done)).options[response]
    if method == "auto":
        return "polynomial", {"transform": "none"} | options | surface
    return method, options | {"weights": surface["weights"]}
