"""Checks a study's inputs and responses, and marks the answers that a warning affects."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from spillrisk.diagnostics.ranges import CAVITATION_INDEX, audit_distribution, audit_response
from spillrisk.findings import Finding, Trait
from spillrisk.probability import Joint
from spillrisk.reliability import Curve, Estimate, Model, Problem, TargetValue
from spillrisk.reliability.sensitivity import typical_value
from spillrisk.results.answers import LifeEstimate, StateAnswer
from spillrisk.results.fitted import FittedScenario
from spillrisk.study.dependence import responses_behind, variables_behind
from spillrisk.study.scenario import Scenario
from spillrisk.surrogates import Surrogate
from spillrisk.surrogates.audit.fit import POOR_Q2
from spillrisk.wording import listed

_SAMPLES = 500
_Answer = TypeVar("_Answer", Estimate, TargetValue, LifeEstimate)


def audit(
    fitted: FittedScenario, joint: Joint, responses: Model, problems: Mapping[str, Problem]
) -> Iterator[Finding]:
    scenario, runs = fitted.scenario, fitted.runs
    for name, marginal in zip(joint.names, joint.marginals, strict=True):
        yield from audit_distribution(name, marginal, scenario.study.variables[name].possible)
    for name, problem in problems.items():
        yield from audit_mean_point(name, problem, fitted.surrogates)
    ranges = {
        name: plausible
        for name, key in scenario.entry_of.items()
        if (plausible := scenario.study.responses[key].plausible or _usual_range(scenario, key))
    }
    if ranges:
        sampled = responses(
            scenario.constants | joint.draw(_SAMPLES, np.random.default_rng(scenario.study.seed))
        )
        for name, plausible in ranges.items():
            observed = runs.observed(name) if scenario.has_runs and name in scenario.modelled else None
            values = np.asarray(sampled[name]) if name in sampled else None
            yield from audit_response(name, plausible, values, observed)


def _usual_range(scenario: Scenario, key: str) -> tuple[float | None, float | None] | None:
    is_index = key in scenario.readings and scenario.readings[key].quantity == "cavitation_index"
    return CAVITATION_INDEX if is_index else None


def with_warnings(
    scenario: Scenario, name: str, state: StateAnswer, findings: Iterable[Finding]
) -> StateAnswer:
    """Give each answer of a limit state the warnings from elsewhere that mark it. Its status follows from them."""
    responses = responses_behind(scenario, name)
    subjects = {name, *responses, *(scenario.entry_of[response] for response in responses)}
    subjects |= variables_behind(scenario, name)
    marks = [found for found in findings if found.marks(subjects)]
    of_auto = [
        found
        for found in state.analysis.findings
        if found.has(Trait.EVERY_METHOD) and found.severity != "info"
    ]

    def marked(answer: _Answer, method: str = "auto") -> _Answer:
        reasons: list[Finding] = [found for found in marks if found.marks(subjects, method)]
        return replace(answer, findings=tuple(dict.fromkeys((*reasons, *of_auto, *answer.findings))))

    def marked_curves(curves: Iterable[Curve]) -> tuple[Curve, ...]:
        return tuple(
            replace(curve, estimates=tuple(marked(one, curve.method) for one in curve.estimates))
            for curve in curves
        )

    estimates = {method: marked(one, method) for method, one in state.analysis.estimates.items()}
    return replace(
        state,
        analysis=replace(state.analysis, estimates=estimates, curves=marked_curves(state.analysis.curves)),
        fragility=marked_curves(state.fragility),
        damage={key: marked(one) for key, one in state.damage.items()},
        target=state.target and marked(state.target),
        life=state.life and marked(state.life),
    )


def audit_mean_point(
    name: str, problem: Problem, surrogates: Mapping[str, Surrogate] | None = None
) -> list[Finding]:
    """Warn if the limit state fails with every input at its mean.

    Nothing is said if one of its `surrogates` predicts too poorly to tell.
    A variable that is discrete or has no mean stands at its median.
    """
    used = [fit for key, fit in (surrogates or {}).items() if key in problem.condition.names]
    if any(fit.quality.q2 < POOR_Q2 for fit in used):
        return []
    joint = problem.joint
    point = np.array([typical_value(marginal) for marginal in joint.marginals])
    values = {**problem.constants, **dict(zip(joint.names, point[:, None], strict=True))}
    if problem.model is not None:
        values = {**values, **problem.model(values)}
    if not np.all(problem.condition.margin(values) <= 0):
        return []
    sides = [side for side in problem.condition.sides or () if side.names]
    seen = listed([f"{side.text.strip()} is {float(np.ravel(side(values))[0]):.4g}" for side in sides])
    message = (
        f"The limit state already fails with every input at its mean{f', where {seen}' if seen else ''}. Check "
        "the direction of the comparison, the threshold and the units. If they are right, the structure is "
        "expected to fail in these conditions."
    )
    return [Finding("warning", "mean_point_fails", name, message)]
