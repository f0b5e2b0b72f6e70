"""Suggests the next runs for any study that has runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spillrisk.adaptive.level_counts import LevelCounts
from spillrisk.adaptive.stopping import advise
from spillrisk.analysis.fits import fit_scenario
from spillrisk.analysis.levels.rounds import answer_level_data, level_options, shared_step
from spillrisk.analysis.rounds.problems import adaptive_problem_of, training_data_of
from spillrisk.arrays import Floats
from spillrisk.designs import extend_design
from spillrisk.results.runs import ScenarioPlan, ScenarioRuns, most_at_one_level, rows_at_level
from spillrisk.runs.collecting import collect
from spillrisk.runs.planning import PlannedPoints, plan_scenario
from spillrisk.runs.store import Store
from spillrisk.study.scenario import Scenario
from spillrisk.surrogates import Surrogate, fit_surrogate, minimum_runs
from spillrisk.wording import counted

_MOST_FITTED = 500


@dataclass(frozen=True, eq=False)
class Suggestion:
    """The suggested points, with each one's level; the level's name is empty in a study without levels."""

    variables: list[str]
    points: Floats
    levels: list[str]
    remarks: list[str]


def suggestion(scenario: Scenario, store: Store, count: int) -> Suggestion:
    """Suggests runs and writes nothing. Planned runs that have not finished count as if they will."""
    plan = plan_scenario(scenario, store, PlannedPoints(store))
    collected = collect(scenario, plan, store, None)
    problem, runs = adaptive_problem_of(scenario, plan), training_data_of(scenario, plan, collected.rows)
    remarks = []

    def result(points: Floats, levels: Sequence[int]) -> Suggestion:
        return Suggestion(
            plan.variables, points, [scenario.run_levels[i].level_name for i in levels], remarks
        )

    if len(runs.waiting):
        remarks.append(f"These come on top of {counted(len(runs.waiting), 'planned run')} not yet finished.")
    is_enough = most_at_one_level(collected.having("done")) >= minimum_runs("kriging", len(plan.variables))
    if not (fits := _fits(scenario, plan, collected) if problem.conditions and is_enough else {}):
        reason = "Too few runs have finished" if problem.conditions else "No limit state uses a response"
        remarks.append(f"{reason}, so these only fill the widest gaps among the runs.")
        return result(extend_design(problem.design, runs.asked, count, problem.seed), [0] * count)
    for index, level in enumerate(scenario.run_levels):
        if not rows_at_level(collected.having("done"), level.level_name):
            remarks.append(f"No run of {level.level_name} has finished, so these are for that level.")
            points = _first_points(scenario, plan, collected, fits, index, count)
            return result(points, [index] * len(points))
    options = level_options(scenario, plan, collected.rows, (count,) * len(scenario.run_levels))
    advice = advise(
        problem, answer_level_data(scenario, plan, collected.rows, fits), fits, count, options=options
    )
    if advice.can_stop:
        remarks.append("More runs would add little: an adaptive design would stop here.")
    return result(advice.points, advice.levels)


def _fits(scenario: Scenario, plan: ScenarioPlan, collected: ScenarioRuns) -> dict[str, Surrogate]:
    if scenario.levels:
        return fit_scenario(scenario, plan, collected)[0]
    problem, runs = adaptive_problem_of(scenario, plan), training_data_of(scenario, plan, collected.rows)
    some = np.sort(np.random.default_rng(problem.seed).permutation(len(runs.x))[:_MOST_FITTED])
    return {
        name: fit_surrogate("kriging", runs.x[some], y[some], plan.variables, seed=problem.seed)
        for name, y in runs.responses.items()
        if any(name in condition.names for condition in problem.conditions.values())
    }


def _first_points(
    scenario: Scenario,
    plan: ScenarioPlan,
    runs: ScenarioRuns,
    fits: dict[str, Surrogate],
    level: int,
    count: int,
) -> Floats:
    """Gives a level's first points, where possible at points that other levels have."""
    nothing = (0,) * len(scenario.run_levels)
    budgets = (*nothing[:level], count, *nothing[level + 1 :])
    return shared_step(
        scenario, plan, runs.rows, fits, LevelCounts(budgets, nothing, len(plan.variables), False)
    ).points
