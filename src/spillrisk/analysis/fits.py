"""Fitting a surrogate to each response of a scenario."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from spillrisk.analysis.levels.fits import fit_response, level_findings
from spillrisk.analysis.levels.guides import GuideModel, guide_models
from spillrisk.analysis.rounds.problems import prescribed_fit
from spillrisk.analysis.walls.fields import with_field
from spillrisk.arrays import Floats
from spillrisk.engine.session import NO_ANSWER
from spillrisk.errors import InputError
from spillrisk.findings import Finding
from spillrisk.reliability import Problem
from spillrisk.results.runs import Row, ScenarioPlan, ScenarioRuns, input_matrix, most_at_one_level
from spillrisk.study.directions import directions_of
from spillrisk.study.scenario import Scenario
from spillrisk.study.surrogate_options import fewest_runs, surrogate_options
from spillrisk.study.usage import usage_of
from spillrisk.surrogates import Surrogate, fit_surrogate
from spillrisk.surrogates.audit.fit import audit_design, audit_fit
from spillrisk.surrogates.audit.grids import audit_grid, audit_states
from spillrisk.surrogates.directions import with_directions
from spillrisk.surrogates.monotone import along
from spillrisk.uncertainty.sources.model import corrected_conditions
from spillrisk.uncertainty.sources.surrogate import crosses_zero
from spillrisk.wording import counted
from spillrisk.workers import on_cores

_FAR_POINTS, _TAIL = 128, 6.0
"""`_TAIL` is in standard deviations of a normal variable, and leaves out a probability of 1e-9."""


def fit_scenario(
    scenario: Scenario, plan: ScenarioPlan, runs: ScenarioRuns, out: Path | None = None, cores: int = 1
) -> tuple[dict[str, Surrogate], list[Finding]]:
    done, names = runs.having("done"), usage_of(scenario).design_variables
    fewest = max((fewest_runs(scenario, response) for response in scenario.fitted), default=0)
    if (count := most_at_one_level(done)) < fewest:
        which = counted(count, "run") + (" of any one level" if scenario.levels else "")
        return {}, [_unanswered(runs, f"Only {which} finished, and the fit needs {fewest}.")]
    guides = guide_models(scenario, plan, runs.spots)
    x, surrogates = input_matrix(done, names), {}
    marginals = {one.name: one.marginal() for one in plan.inputs.variables if one.name in names}
    states = {name: marginal.states[0] for name, marginal in marginals.items() if marginal.states}
    signed_ones = signed_responses(scenario, plan, runs)
    findings = audit_design(names, np.unique(x, axis=0) if scenario.levels else x) if scenario.fitted else []

    def fit_one(name: str) -> tuple[Surrogate, list[Finding]] | InputError:
        signed = name in signed_ones
        try:
            with scenario.at("surrogate"):
                plain = _surrogate(scenario, plan, runs, name, guides, signed=signed)
        except InputError as error:
            return error
        has_drawn_values = plain.censoring and plain.censoring.beyond
        surrogate = plain if has_drawn_values else with_field(scenario, name, plain, done, out)
        if signs := directions_of(scenario, name):
            surrogate = with_directions(surrogate, signs, _far_points(scenario, plan))
        return surrogate, list(_audit(scenario, done, name, surrogate, states, signed=signed))

    # A field takes longest, so it starts first. A fit with guides cannot leave its process.
    order = sorted(scenario.fitted, key=lambda name: not any(name in row.fields for row in done))
    fits = dict(zip(order, on_cores(fit_one, order, 1 if scenario.levels else cores), strict=True))
    for name in scenario.fitted:
        if isinstance(fit := fits[name], InputError):
            if len(done) == len(runs.rows):
                raise fit
            return {}, [_unanswered(runs, f"The finished runs cannot be fitted: {fit.problem}.")]
        surrogates[name] = fit[0]
        findings += fit[1]
    return surrogates, findings


def signed_responses(scenario: Scenario, plan: ScenarioPlan, runs: ScenarioRuns) -> list[str]:
    """Lists the responses whose sign a limit state depends on. Thresholds change a fit in no other way."""
    if not (scenario.has_runs and (done := runs.having("done"))):
        return []
    names = usage_of(scenario).design_variables
    observed = dict(zip(names, input_matrix(done, names).T, strict=True))
    observed |= {name: runs.observed(name) for name in scenario.fitted}
    problems = list(_problems(scenario, plan))
    return [name for name in scenario.fitted if any(crosses_zero(one, name, observed) for one in problems)]


def _surrogate(
    scenario: Scenario,
    plan: ScenarioPlan,
    runs: ScenarioRuns,
    name: str,
    guides: Sequence[GuideModel],
    *,
    signed: bool,
) -> Surrogate:
    # `signed` says that a limit state depends on the response's sign, which a transform would hide.
    done, names = runs.having("done"), usage_of(scenario).design_variables
    method = scenario.surrogate_method(name)
    options: dict[str, Any] = surrogate_options(scenario, name)
    if signed and options.get("transform", "auto") == "auto":
        options["transform"] = "none"
    if scenario.levels:
        return fit_response(scenario, done, name, guides, options.get("transform", "auto"))
    if scenario.in_rounds:
        method, options = prescribed_fit(scenario, plan, done, name, method, options)
    x, scatters = input_matrix(done, names), scenario.study.reliability.scatter
    return fit_surrogate(
        method, x, runs.observed(name), names, seed=scenario.study.seed, scatters=scatters, **options
    )


def _far_points(scenario: Scenario, plan: ScenarioPlan) -> Floats:
    """Gives inputs that reach as far as a surrogate is used: into each variable's tails, and to its `given` values."""
    names = usage_of(scenario).design_variables
    joint, size = plan.inputs.joint().subset(names), len(names)
    normals = np.random.default_rng(scenario.study.seed).standard_normal((_FAR_POINTS, size))
    u = np.vstack(
        [np.zeros(size), np.clip(2 * normals, -_TAIL, _TAIL), _TAIL * np.eye(size), -_TAIL * np.eye(size)]
    )
    values = joint.values(np.ascontiguousarray(u.T))
    points = [np.column_stack([values[name] for name in names])]
    for state in scenario.study.limit_states.values():
        for name, given in state.given.items():
            if name in names:
                points += list(along(points[0][:3], names.index(name), np.array(given, dtype=float)))
    return np.vstack(points)


def _audit(
    scenario: Scenario,
    done: list[Row],
    name: str,
    surrogate: Surrogate,
    states: Mapping[str, Floats],
    *,
    signed: bool,
) -> Iterator[Finding]:
    if scenario.levels:
        yield from level_findings(scenario, done, name, surrogate, states)
    is_auto = scenario.surrogate_method(name) == "auto"
    yield from audit_fit(
        name,
        surrogate,
        [row.run for row in done],
        is_auto=is_auto,
        scatters=scenario.study.reliability.scatter,
    )
    yield from audit_states(name, surrogate.runs, states)
    if not scenario.levels:
        yield from audit_grid(name, surrogate.runs, states)
    if signed and surrogate.transform.power != 1:
        message = (
            "A limit state fails when it reaches zero, which its transformed surrogate never does. "
            "Remove the surrogate's transform."
        )
        yield Finding("warning", "transform_hides_failure", name, message)


def _problems(scenario: Scenario, plan: ScenarioPlan) -> Iterator[Problem]:
    """Poses every limit state, also at the ends of its sweeps."""
    joint = plan.inputs.joint()
    for name, condition in corrected_conditions(scenario).items():
        yield (problem := Problem(joint, condition, scenario.constants))
        for constant, values in scenario.study.limit_states[name].sweep.items():
            # A choice is a variable here, whose values are those of the runs.
            if constant in scenario.constants:
                yield from (problem.with_constant(constant, end(values)) for end in (min, max))


def _unanswered(runs: ScenarioRuns, reason: str) -> Finding:
    if runs.having("waiting"):
        return Finding("warning", "no_answer_yet", "runs", f"{reason} Run again when more have finished.")
    return Finding("error", NO_ANSWER, "runs", f"{reason} Correct what made the others fail, and retry them.")
