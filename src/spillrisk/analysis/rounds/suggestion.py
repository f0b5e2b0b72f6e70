"""Suggesting the next runs for any study that has runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spillrisk.adaptive.level_counts import LevelCounts
from spillrisk.analysis.fits import fit_scenario
from spillrisk.analysis.levels.fits import unrun_states
from spillrisk.analysis.levels.rounds import shared_step
from spillrisk.analysis.problems import settings_of
from spillrisk.analysis.rounds.aims import fitted_with
from spillrisk.analysis.rounds.outlook import advice_on, fits_of, outlook
from spillrisk.analysis.rounds.problems import adaptive_problem_of, training_data_of
from spillrisk.analysis.scenario_answers import answer
from spillrisk.arrays import Floats
from spillrisk.probability import Joint
from spillrisk.results.optima import ChosenDesign, design_text
from spillrisk.results.runs import ScenarioPlan, ScenarioRuns, most_at_one_level, rows_at_level
from spillrisk.runs.plan.planning import PlannedPoints, design_space, plan_scenario
from spillrisk.runs.responses.collecting import collect
from spillrisk.runs.store import Store
from spillrisk.study.scenario import Scenario
from spillrisk.surrogates import Surrogate, minimum_runs
from spillrisk.wording import counted, listed

_STEPS_A_SPREAD = 300
"""A suggested value is rounded to the power of ten under this share of the input's central 68 %."""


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
    remarks: list[str] = []

    def result(points: Floats, levels: Sequence[int]) -> Suggestion:
        names = [scenario.run_levels[level].level_name for level in levels]
        return Suggestion(plan.variables, rounded(problem.design, points), names, remarks)

    if units := [f"{name} in {scenario.units[name]}" for name in plan.variables if scenario.units[name]]:
        remarks.append(f"Units: {', '.join(units)}.")
    if any(scenario.surrogate_method(name) == "dimension_reduction" for name in scenario.fitted):
        remarks.append("These runs lie off the axes. To use them, change the surrogate's method to auto.")
    if len(runs.waiting):
        remarks.append(f"These come on top of {counted(len(runs.waiting), 'planned run')} not yet finished.")
    is_enough = most_at_one_level(collected.having("done")) >= minimum_runs("kriging", len(plan.variables))
    if not (fits := fits_of(scenario, plan, collected) if problem.conditions and is_enough else {}):
        reason = "Too few runs have finished" if problem.conditions else "No limit state uses a response"
        remarks.append(f"{reason}, so these only fill the widest gaps among the runs.")
        return result(
            design_space(scenario, plan.inputs).extend(runs.asked, count, problem.seed), [0] * count
        )
    for index, level in enumerate(scenario.run_levels):
        if not rows_at_level(collected.having("done"), level.level_name):
            remarks.append(f"No run of {level.level_name} has finished, so these are for that level.")
            points = _first_points(scenario, plan, collected, fits, index, count)
            return result(points, [index] * len(points))
    marginals = zip(plan.variables, problem.design.marginals, strict=True)
    states = {name: marginal.states[0] for name, marginal in marginals if marginal.states}
    if unrun := unrun_states(scenario, [row for row in collected.rows if not row.shows_failure], states):
        last = len(scenario.run_levels) - 1
        remarks.append(
            f"Only the cheaper levels have run every state of {listed(list(unrun))}. These add the rest."
        )
        points = _first_points(scenario, plan, collected, fits, last, count)
        return result(points, [last] * len(points))
    if scenario.study.choices and (design := _chosen_design(scenario, plan, collected)):
        plan = replace(plan, aim=design.values)
        problem = adaptive_problem_of(scenario, plan)
        purpose = "confirm the chosen design" if design.is_safe else "test the design that is nearest to safe"
        remarks.append(f"These runs {purpose}: {design_text(design.values, scenario.units)}.")
    advice = advice_on(scenario, plan, collected, fits, count)
    if advice.can_stop:
        remarks.append("More runs would add little: an adaptive design would stop here.")
    elif not len(runs.waiting):
        remarks += outlook(scenario, plan, collected, fits, advice)
    return result(advice.points, advice.levels)


def _chosen_design(scenario: Scenario, plan: ScenarioPlan, runs: ScenarioRuns) -> ChosenDesign | None:
    fitted = fitted_with(scenario, plan, runs, fit_scenario(scenario, plan, runs)[0])
    optimum = answer(fitted, settings_of(scenario, 1, None, on_model=False)).optimum
    return optimum.safe if optimum else None


def rounded(joint: Joint, points: Floats) -> Floats:
    """Rounds each input to the digits that matter, and keeps it inside its support."""
    result = points.copy()
    for column, marginal in zip(result.T, joint.marginals, strict=True):
        if (spread := float(np.ptp(marginal.ppf(np.array([0.16, 0.84]))))) > 0 and not marginal.states:
            digits, (low, high) = -math.floor(math.log10(spread / _STEPS_A_SPREAD)), marginal.support
            # A value near a bound, such as a small roughness, keeps three digits of its distance from it.
            rooms = np.maximum(np.minimum(column - low, high - column), 1e-6 * spread)
            own = np.maximum(digits, 2 - np.floor(np.log10(np.minimum(rooms, 1e3 * spread))))
            column[:] = np.clip(
                [round(x, int(n)) for x, n in zip(column.tolist(), own, strict=True)], low, high
            )
    return result


def _first_points(
    scenario: Scenario,
    plan: ScenarioPlan,
    runs: ScenarioRuns,
    fits: dict[str, Surrogate],
    level: int,
    count: int,
) -> Floats:
    """Gives a level's next points, where possible at points that other levels have."""
    nothing = (0,) * len(scenario.run_levels)
    budgets = (*nothing[:level], count, *nothing[level + 1 :])
    return shared_step(
        scenario, plan, runs.rows, fits, LevelCounts(budgets, nothing, len(plan.variables), False)
    ).points
