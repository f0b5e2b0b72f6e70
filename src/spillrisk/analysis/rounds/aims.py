"""The designs at which a study with choices spends its next runs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from spillrisk.adaptive.misclassification import Predictor
from spillrisk.analysis.choices.design_search import Chosen, DesignSearch
from spillrisk.analysis.levels.guides import with_guides
from spillrisk.analysis.problems import pose, problems_of, questions_of, settings_of
from spillrisk.arrays import Values
from spillrisk.reliability import Problem
from spillrisk.results.fits import ScenarioFits
from spillrisk.results.fitted import FittedScenario
from spillrisk.results.runs import ScenarioPlan, ScenarioRuns
from spillrisk.study.scenario import Scenario
from spillrisk.surrogates import Surrogate, as_model, store_surrogate
from spillrisk.surrogates.named_inputs import columns_of
from spillrisk.threads import one_thread

_HOPE = 1.0
"""A design may be safe if it is with each response this many standard errors to the safe side."""
_ROUGH_COV = 0.05


def fitted_with(
    scenario: Scenario, plan: ScenarioPlan, runs: ScenarioRuns, fits: Mapping[str, Surrogate]
) -> FittedScenario:
    stored = ScenarioFits({name: store_surrogate(fit) for name, fit in fits.items()}, [])
    return FittedScenario(scenario, plan, runs, stored)


def aims_of(
    scenario: Scenario,
    plan: ScenarioPlan,
    runs: ScenarioRuns,
    fits: Mapping[str, Surrogate],
    *,
    is_late: bool,
) -> Iterator[Chosen]:
    """Yields the designs whose pf the runs must settle, the most urgent first.

    One is the cheapest that may be safe: runs there either rule it out, or make it the best design. Errors that
    no run narrows move the chosen design away from it, and that one comes first once the budget `is_late`.
    """
    hopeful = partial(rough_design, scenario, plan, fits, _HOPE)
    chosen = partial(_chosen, scenario, plan, runs, fits)
    for find in (chosen, hopeful) if is_late else (hopeful, chosen):
        if design := find():
            yield design


@one_thread()
def rough_design(
    scenario: Scenario, plan: ScenarioPlan, fits: Mapping[str, Surrogate], hope: float = 0.0
) -> Chosen:
    """Finds the cheapest design by the surrogates, with each `hope` standard errors to the safe side."""
    at_middle, settings = scenario.choosing(), settings_of(scenario, 1, None, on_model=False)
    problems = problems_of(at_middle, plan.inputs.without(scenario.study.choices).joint(), as_model(fits))
    if hope:
        problems = {name: _hopeful(problem, fits, hope) for name, problem in problems.items()}
    return (
        DesignSearch(scenario, questions_of(at_middle, problems, (), {}, settings), settings).rough().design
    )


def _hopeful(problem: Problem, fits: Mapping[str, Surrogate], hope: float) -> Problem:
    used = {name: fit for name, fit in fits.items() if name in problem.condition.names}

    def model(values: Values) -> Values:
        sides = {}
        for name, fit in used.items():
            x = columns_of(values, fit.names)
            error = fit.shape.std(x) if isinstance(fit.shape, Predictor) else np.zeros(len(x))
            sides[name] = fit.limited(fit.unlimited(x, np.outer(error, [-hope, hope]))).T
        found = {name: both.mean(axis=0) for name, both in sides.items()}
        for name, (low, high) in sides.items():
            margins = [problem.condition.margin({**values, **found, name: y}) for y in (low, high)]
            found[name] = np.where(margins[0] > margins[1], low, high)
        return found

    return replace(problem, model=model)


@one_thread()
def _chosen(
    scenario: Scenario, plan: ScenarioPlan, runs: ScenarioRuns, fits: Mapping[str, Surrogate]
) -> Chosen | None:
    """Finds the design that will be chosen once the runs are enough. None if they are the only error."""
    fitted = with_guides(fitted_with(scenario.choosing(), plan, runs, fits))
    settings = replace(settings_of(scenario, 1, None, on_model=False), target_cov=_ROUGH_COV)
    posed = pose(fitted, plan.inputs.without(scenario.study.choices), settings)
    questions = {
        name: one.only(lambda source: not source.of_the_runs) for name, one in posed.questions.items()
    }
    if not any(question.covered for question in questions.values()):
        return None
    return DesignSearch(scenario, questions, settings).cheapest("pf_high").design
