"""A scenario's limit states and settings, as problems for the reliability methods and as questions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spillrisk.analysis.fast_models import fast_model
from spillrisk.analysis.scatter import (
    before_limits,
    counted_scatter,
    scatter_freedom,
    scatter_name,
    with_scatter,
)
from spillrisk.arrays import Values
from spillrisk.probability import Joint
from spillrisk.reliability import Analysis, Model, Problem, Progress, Settings, analyse_all
from spillrisk.reliability.held import with_normals
from spillrisk.reliability.problem import DEFAULT_BUDGET
from spillrisk.results.fitted import FittedScenario
from spillrisk.results.runs import ScenarioRuns
from spillrisk.study.dependence import lookup_formulas_behind, variables_behind
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of
from spillrisk.study.variables.inputs import Inputs
from spillrisk.surrogates import as_model
from spillrisk.surrogates.scatter import Scatter
from spillrisk.uncertainty.question import Question, Source, SourceData
from spillrisk.uncertainty.sources import SOURCES
from spillrisk.uncertainty.sources.model import corrected_conditions


@dataclass(frozen=True)
class PosedScenario:
    joint: Joint
    model: Model | None
    surveyed: ScenarioRuns | None
    scatter: Mapping[str, Scatter]
    problems: dict[str, Problem]
    sources: tuple[Source, ...]
    questions: dict[str, Question]


def pose(fitted: FittedScenario, inputs: Inputs, settings: Settings) -> PosedScenario:
    scenario, joint = fitted.scenario, inputs.joint()
    model, surveyed = _model(fitted, joint)
    scatter = counted_scatter(scenario, fitted.surrogates)
    unlimited = before_limits(fitted, scatter)
    scattered = model if unlimited is fitted else _surrogates(unlimited)
    problems = problems_of(scenario, joint, scattered, scatter)
    sources = sources_of(unlimited, inputs, scatter, settings)
    questions = questions_of(scenario, problems, sources, scatter, settings)
    return PosedScenario(joint, model, surveyed, scatter, problems, sources, questions)


def _model(fitted: FittedScenario, joint: Joint) -> tuple[Model | None, ScenarioRuns | None]:
    scenario = fitted.scenario
    if scenario.has_runs:
        return _surrogates(fitted) if fitted.surrogates else None, None
    if usage_of(scenario).is_built_in:
        from spillrisk.analysis.survey import survey

        surveyed = survey(scenario, joint)
        return fast_model(scenario, surveyed.kept), surveyed
    return fast_model(scenario, {}) if scenario.model else None, None


def _surrogates(fitted: FittedScenario) -> Model:
    model, names = as_model(fitted.surrogates), fitted.plan.variables
    if not fitted.scenario.study.choices.keys() >= set(names):
        return model

    def of_the_design(values: Values) -> Values:
        # Where the runs vary only choices, a response is one number for all samples.
        predicted = model({name: np.ravel(values[name])[:1] for name in names})
        return {name: np.ravel(y)[0] for name, y in predicted.items()}

    return of_the_design


def settings_of(scenario: Scenario, threads: int, progress: Progress | None, *, on_model: bool) -> Settings:
    asked = scenario.study.reliability
    threads = 1 if on_model and not usage_of(scenario).is_thread_safe else threads
    return Settings(asked.samples, asked.target_cov, asked.budget, scenario.study.seed, threads, progress)


def problems_of(
    scenario: Scenario, joint: Joint, model: Model | None, scatter: Mapping[str, Scatter] | None = None
) -> dict[str, Problem]:
    """Poses each limit state. The `scatter` of a response becomes one more variable."""
    joint = with_normals(joint, list(map(scatter_name, scatter or {})))
    return {
        name: Problem(
            joint, with_scatter(condition, scatter or {}, uncertain=False), scenario.constants, model
        )
        for name, condition in corrected_conditions(scenario).items()
    }


def sources_of(
    fitted: FittedScenario, inputs: Inputs, scatter: Mapping[str, Scatter], settings: Settings
) -> tuple[Source, ...]:
    freedom = scatter_freedom(scatter)
    return tuple(kind.of(SourceData(fitted, inputs, settings, freedom)) for kind in SOURCES)


def questions_of(
    scenario: Scenario,
    problems: Mapping[str, Problem],
    sources: tuple[Source, ...],
    scatter: Mapping[str, Scatter],
    settings: Settings,
) -> dict[str, Question]:
    """Asks each limit state as the study writes it. Its other questions are made from this one."""
    conditions = corrected_conditions(scenario, uncertain=True)
    varied = usage_of(scenario).design_variables if scenario.has_runs else []
    run_constants = tuple(name for name in varied if name in (scenario.chosen or ()))
    return {
        name: Question(
            problem,
            sources,
            scenario.study.seed,
            name,
            with_scatter(conditions[name], scatter, uncertain=True),
            variables_behind(scenario, name),
            frozenset(run_constants) if scenario.has_runs else usage_of(scenario).response_names,
            DEFAULT_BUDGET if scenario.has_runs else settings.most_calls,
            yearly=frozenset(key for key, entry in scenario.study.variables.items() if entry.is_yearly),
            model_formulas=lookup_formulas_behind(scenario, name),
            run_constants=run_constants,
        )
        for name, problem in problems.items()
    }


def analyse_scenario(
    scenario: Scenario, problems: dict[str, Problem], methods: Sequence[str], settings: Settings
) -> dict[str, Analysis]:
    sweeps = {name: state.sweep for name, state in scenario.study.limit_states.items()}
    return analyse_all(problems, methods, settings, sweeps) if problems else {}
