"""Finds which sources of error apply to each limit state, and what the study says about them."""

from collections.abc import Iterator, Mapping

import numpy as np
import scipy

from spillrisk.analysis.conditions import bias_name, conditions_of, scatter_error_name
from spillrisk.analysis.scatter import Scatter
from spillrisk.arrays import Floats
from spillrisk.expressions import parse_condition, parse_formula
from spillrisk.findings import Finding
from spillrisk.reliability import Settings
from spillrisk.reliability.problem import DEFAULT_BUDGET, Stream
from spillrisk.results.fitted import FittedScenario
from spillrisk.results.runs import input_matrix
from spillrisk.study.dependence import variables_behind
from spillrisk.study.inputs import Inputs
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.model import ExportsModel, SolverModel, TableModel
from spillrisk.study.sections.responses import FormulaResponse
from spillrisk.study.usage import usage_of
from spillrisk.surrogates.gaussian_process.posterior_samples import COUNT
from spillrisk.uncertainty import ErrorSources, FailedRegion, failed_region
from spillrisk.uncertainty.budget import ErrorBudget
from spillrisk.uncertainty.failed_runs import FailedNeighbourhood
from spillrisk.uncertainty.inert_inputs import UntestedRange, untested_range
from spillrisk.uncertainty.sources import Source


def cluster_of(fitted: FittedScenario) -> FailedRegion | None:
    if not fitted.surrogates:
        return None
    names = fitted.plan.variables
    done = input_matrix(fitted.runs.having("done"), names)
    failed = input_matrix((row for row in fitted.runs.rows if row.shows_failure), names)
    return failed_region(tuple(names), done, failed, fitted.scenario.study.seed)


def sources_of(
    fitted: FittedScenario,
    inputs: Inputs,
    scatter: Mapping[str, Scatter],
    cluster: FailedRegion | None,
    settings: Settings,
) -> dict[str, ErrorSources]:
    scenario = fitted.scenario
    conditions = conditions_of(scenario, scatter, uncertain=True)
    draws, parameters = inputs.draws(COUNT) if conditions else None, _parameters(scenario, scatter, settings)
    near_failed, sources = _near_failed(fitted, cluster), {}
    untested, has_mesh = _untested(fitted), _may_have_a_mesh(fitted)
    for name, condition in conditions.items():
        variables = variables_behind(scenario, name)
        own = {
            source: used
            for source, rows in parameters.items()
            if (used := {key: row for key, row in rows.items() if key in condition.names})
        }
        modelled = tuple(one for one in scenario.modelled if one in scenario.conditions[name].names)
        not_estimated: dict[Source, tuple[str, ...]] = {
            "mesh": modelled if has_mesh else (),
            "model": _without_model_error(scenario, name),
            "data": tuple(variable for variable in inputs.without_limits if variable in variables),
        }
        sources[name] = ErrorSources(
            draws,
            variables,
            condition if own else None,
            own,
            near_failed,
            untested if untested and variables & untested.tested.keys() else None,
            not_estimated,
            frozenset() if scenario.has_runs else usage_of(scenario).response_names,
            DEFAULT_BUDGET if scenario.has_runs else settings.most_calls,
        )
    return sources


def _parameters(
    scenario: Scenario, scatter: Mapping[str, Scatter], settings: Settings
) -> dict[Source, dict[str, Floats]]:
    """Each unknown takes evenly spaced quantiles, in an order of its own."""
    rng, shares = settings.generator(Stream.BIAS), (np.arange(COUNT) + 0.5) / COUNT
    return {
        "model": {
            bias_name(name): scipy.special.ndtri(rng.permutation(shares))
            for name, entry in scenario.study.responses.items()
            if entry.model_error
        },
        "surrogate": {
            scatter_error_name(name): np.log(
                one.freedom / scipy.special.chdtri(one.freedom, rng.permutation(shares))
            )
            / 2
            for name, one in scatter.items()
        },
    }


def _near_failed(fitted: FittedScenario, cluster: FailedRegion | None) -> FailedNeighbourhood | None:
    """The failed runs that lie outside the cluster, and at whose inputs no other run has finished."""
    if not fitted.surrogates:
        return None
    names = tuple(fitted.plan.variables)
    done = input_matrix(fitted.runs.having("done"), names)
    rows = [row for row in fitted.runs.rows if row.shows_failure]
    failed, finished = input_matrix(rows, names), set(map(tuple, done.tolist()))
    counts = np.array([tuple(point) not in finished for point in failed.tolist()], dtype=bool)
    if cluster and len(failed):
        counts &= ~cluster.holds(dict(zip(names, failed.T, strict=True)))
    return FailedNeighbourhood(names, done, failed[counts]) if counts.any() else None


def _untested(fitted: FittedScenario) -> UntestedRange | None:
    """An adaptive design fills the gaps of such inputs itself, and every state of a discrete one has runs."""
    scenario, design = fitted.scenario, fitted.scenario.study.design
    if not fitted.surrogates or (design and design.method == "adaptive"):
        return None
    variables = scenario.study.variables.items()
    continuous = {name for name, variable in variables if variable.distribution != "discrete"}
    return untested_range(list(fitted.surrogates.values()), continuous & usage_of(scenario).deck_names)


def _may_have_a_mesh(fitted: FittedScenario) -> bool:
    """A table may hold CFD runs, unless it is measured or repeats its tests."""
    model, rows = fitted.scenario.model, fitted.runs.having("done")
    if not isinstance(model, TableModel):
        return isinstance(model, SolverModel | ExportsModel)
    has_repeats = len({(row.level, *row.inputs.values()) for row in rows}) < len(rows)
    return model.source != "measured" and not has_repeats


def _without_model_error(scenario: Scenario, limit_state: str) -> tuple[str, ...]:
    """The responses that reach the limit state with no `model_error` on them, or on a formula that uses them."""
    exact, seen = set[str](), set[str]()
    waiting = set(parse_condition(scenario.study.limit_states[limit_state].fails_when).names)
    while waiting := (waiting & scenario.entry_of.keys()) - seen:
        seen |= waiting
        for name in list(waiting):
            entry = scenario.study.responses[scenario.entry_of[name]]
            if entry.model_error:
                continue
            used = parse_formula(entry.formula).names if isinstance(entry, FormulaResponse) else frozenset()
            waiting |= used
            if not used & scenario.entry_of.keys():
                exact.add(scenario.entry_of[name])
    return tuple(name for name in scenario.study.responses if name in exact)


def mesh_findings(fitted: FittedScenario, budgets: list[ErrorBudget]) -> Iterator[Finding]:
    """Say that a CFD study has no estimate of the mesh's error, and which lines would give one."""
    scenario = fitted.scenario
    if isinstance(scenario.model, TableModel):
        return
    if not any(one.source == "mesh" and not one.covered for budget in budgets for one in budget.sources):
        return
    seen = "The mesh's error is unknown, and is not in the interval."
    if scenario.study.levels:
        cure = "Give at least two of the levels a `cell_size`."
    elif isinstance(scenario.model, ExportsModel):
        lines = "levels: {coarse: {cell_size: 1}, medium: {cell_size: 0.67}, fine: {cell_size: 0.44}}"
        cure = f"Repeat a few runs on two finer meshes, give the table a column `level`, and add `{lines}`"
    else:
        lines = _levels_for(fitted)
        copies = "copy the template to medium-mesh and fine-mesh, make their cells 1.5 and 2.25 times smaller, and "
        cure = f"To measure it with 9 runs on finer meshes, {copies * ('template:' in lines)}add `{lines}`"
    yield Finding("info", "mesh_error_unknown", "mesh", f"{seen} {cure}")


def _levels_for(fitted: FittedScenario) -> str:
    """The study's own mesh stays the first level, so that its runs are kept. Each next one is 1.5 times finer."""
    scenario = fitted.scenario
    assert isinstance(scenario.model, SolverModel)
    present = scenario.model.settings.get("refinement", 1)
    refines = "refinement" in usage_of(scenario).template_names and isinstance(present, int | float)
    levels = [f"coarse: {{cell_size: 1, runs: {sum(row.planned for row in fitted.runs.rows)}}}"]
    for name, factor, runs in (("medium", 1.5, 6), ("fine", 2.25, 3)):
        change = f"settings: {{refinement: {present * factor:g}}}" if refines else f"template: {name}-mesh"
        levels.append(f"{name}: {{model: {{{change}}}, cell_size: {1 / factor:.3g}, runs: {runs}}}")
    return f"levels: {{{', '.join(levels)}}}"
