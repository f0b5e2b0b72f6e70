"""Checking a study's inputs and responses, and marking the answers that a warning affects."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.findings import Finding, Trait
from spillrisk.probability import Joint, Marginal
from spillrisk.reliability import Curve, Estimate, Model, Problem, TargetValue
from spillrisk.reliability.sensitivity import typical_value
from spillrisk.results.answers import LifeEstimate, StateAnswer
from spillrisk.results.fitted import FittedScenario
from spillrisk.study.dependence import responses_behind, variables_behind
from spillrisk.study.scenario import Scenario
from spillrisk.study.variables.possible import possible_range
from spillrisk.surrogates import Surrogate
from spillrisk.surrogates.audit.fit import POOR_Q2
from spillrisk.wording import listed

_SAMPLES = 500
_Answer = TypeVar("_Answer", Estimate, TargetValue, LifeEstimate)

Range = tuple[float | None, float | None]

CAVITATION_INDEX: Range = (-2.0, 100.0)
"""A single-phase solver can give a slightly negative index. Above 100 the flow is under about 1.5 m/s."""

_REAL_WEIGHT = 1e-3
_STRAY_SHARE = 0.01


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


def warnings_from_elsewhere(scenario: Scenario, name: str, findings: Iterable[Finding]) -> list[Finding]:
    """Lists the warnings about the study, its runs and its fits that mark a limit state's answers."""
    responses = responses_behind(scenario, name)
    subjects = {name, *responses, *(scenario.entry_of[response] for response in responses)}
    subjects |= variables_behind(scenario, name)
    return [found for found in findings if found.marks(subjects)]


def with_warnings(
    scenario: Scenario, name: str, state: StateAnswer, findings: Iterable[Finding]
) -> StateAnswer:
    """Gives each answer of a limit state the warnings from elsewhere that mark it. Its status follows from them."""
    marks = warnings_from_elsewhere(scenario, name, findings)
    of_auto = [
        found
        for found in state.analysis.findings
        if found.has(Trait.EVERY_METHOD) and found.severity != "info"
    ]

    def marked(answer: _Answer, method: str = "auto") -> _Answer:
        reasons: list[Finding] = [found for found in marks if found.holds_for(method)]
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
    """Warns if the limit state fails with every input at its mean.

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


def _limits(bounds: Range) -> tuple[float, float, str]:
    lower, upper = -math.inf if bounds[0] is None else bounds[0], math.inf if bounds[1] is None else bounds[1]
    if math.isinf(lower) or math.isinf(upper):
        return lower, upper, f"above {upper:g}" if math.isinf(lower) else f"below {lower:g}"
    return lower, upper, f"outside {lower:g} to {upper:g}"


def audit_distribution(name: str, marginal: Marginal, possible: Range | None = None) -> list[Finding]:
    """Warns of impossible values. With no range given, a name such as `wall_roughness` means "not negative"."""
    if (possible := possible_range(name, marginal, possible)) is None:
        return []
    lower, upper, beyond = _limits(possible)
    weight = float(marginal.cdf(lower) + marginal.sf(upper))
    if not weight > _REAL_WEIGHT:
        return []
    message = (
        f"Its {marginal.family} distribution puts {100 * weight:.3g} % of the probability {beyond}, which is "
        "impossible. Truncate it, or use a bounded family such as lognormal or beta."
    )
    return [Finding("warning", "impossible_values", name, message)]


def audit_response(
    name: str, plausible: Range, sampled: Floats | None = None, observed: Floats | None = None
) -> list[Finding]:
    """Warns of implausible values, in a plain sample of the inputs (`sampled`) or in the runs (`observed`)."""
    lower, upper, beyond = _limits(plausible)
    for values, allowed, kind in ((observed, 0.0, "runs"), (sampled, _STRAY_SHARE, "samples")):
        if values is None or not np.size(values):
            continue
        values = np.ravel(values)
        stray = values[(values < lower) | (values > upper)]
        if len(stray) > allowed * len(values):
            share = (
                f"{len(stray)} of {len(values)}"
                if kind == "runs"
                else f"{100 * len(stray) / len(values):.0f} % of the"
            )
            typical = np.sort(stray)[len(stray) // 2]
            source = "the surrogate's form" if kind == "samples" and observed is not None else "the model"
            message = (
                f"In {share} {kind} it is {beyond}, typically {typical:.4g}, which makes no physical sense. "
                f"Check the units and {source}, and use coefficients at full precision; if the values are right, "
                "widen `plausible`."
            )
            return [Finding("warning", "implausible_response", name, message)]
    return []
