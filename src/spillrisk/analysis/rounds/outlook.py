"""Forecasting what suggested runs will give, by making them on the surrogates."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from spillrisk.adaptive.stopping import Advice, advise
from spillrisk.analysis.fits import fit_scenario
from spillrisk.analysis.levels.rounds import answer_level_data, level_options
from spillrisk.analysis.rounds.problems import adaptive_problem_of, training_data_of
from spillrisk.results.runs import Row, ScenarioPlan, ScenarioRuns
from spillrisk.study.scenario import Scenario
from spillrisk.surrogates import Surrogate, fit_surrogate
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.uncertainty.ensemble import ensemble_of
from spillrisk.uncertainty.interval import Interval
from spillrisk.wording import counted, interval_text

_MOST_FITTED = 500
_MOST_RUNS = 200
"""With more runs than this, the forecast would take minutes."""
_LATER_BATCHES = (4, 4, 8, 16)
_MOST_SHOWN = 3


def fits_of(scenario: Scenario, plan: ScenarioPlan, collected: ScenarioRuns) -> dict[str, Surrogate]:
    """Fits the surrogates by which runs are chosen: kriging of the responses that the limit states use."""
    if scenario.levels:
        return fit_scenario(scenario, plan, collected)[0]
    problem, runs = adaptive_problem_of(scenario, plan), training_data_of(scenario, plan, collected.rows)
    some = np.sort(np.random.default_rng(problem.seed).permutation(len(runs.x))[:_MOST_FITTED])
    return {
        name: fit_surrogate("kriging", runs.x[some], y[some], plan.variables, seed=problem.seed)
        for name, y in runs.responses.items()
        if any(name in condition.names for condition in problem.conditions.values())
    }


def advice_on(
    scenario: Scenario, plan: ScenarioPlan, collected: ScenarioRuns, fits: Mapping[str, Surrogate], count: int
) -> Advice:
    """Gives the next `count` runs of an adaptive design with no budget."""
    options = level_options(scenario, plan, collected.rows, (count,) * len(scenario.run_levels))
    runs = answer_level_data(scenario, plan, collected.rows, fits)
    return advise(adaptive_problem_of(scenario, plan), runs, fits, count, options=options)


def outlook(
    scenario: Scenario,
    plan: ScenarioPlan,
    collected: ScenarioRuns,
    fits: Mapping[str, Surrogate],
    advice: Advice,
) -> list[str]:
    """Gives sentences on the interval after the advised runs, and on how many runs are still needed."""
    if len(collected.rows) + len(advice.points) > _MOST_RUNS:
        return []
    remarks, made = list[str](), 0
    now = _intervals(advice)
    for batch in (*_LATER_BATCHES, 1):
        made += len(advice.points)
        collected = replace(collected, rows=[*collected.rows, *_predicted_rows(scenario, plan, fits, advice)])
        later = fits_of(scenario, plan, collected)
        advice = advice_on(scenario, plan, collected, later, batch)
        if not remarks:
            after = _intervals(advice)
            remarks = [
                f"{name}: the surrogate's error leaves pf from {interval_text(now[name].low, now[name].high)} now, and "
                f"about {interval_text(after[name].low, after[name].high)} after these runs."
                for name in sorted(now, key=lambda name: -now[name].high)[:_MOST_SHOWN]
            ]
        if advice.can_stop:
            break
    needed = f"{'about' if advice.can_stop else 'over'} {counted(made, 'more run')}"
    return [
        *remarks,
        f"An adaptive design would stop after {needed}, these included. This forecast takes the runs to turn out "
        "as predicted; surprises cost more.",
    ]


def _intervals(advice: Advice) -> dict[str, Interval]:
    return {name: ensemble_of([one]).interval(one) for name, one in advice.questions.items()}


def _predicted_rows(
    scenario: Scenario, plan: ScenarioPlan, fits: Mapping[str, Surrogate], advice: Advice
) -> list[Row]:
    rows = []
    for x, level in zip(advice.points[:, None], advice.levels, strict=True):
        # A response that no limit state uses has no surrogate here, and its value is never read.
        responses = dict.fromkeys(scenario.modelled, 0.0)
        for name, fit in fits.items():
            if isinstance(shape := fit.shape, MultiFidelity):
                at_level = fit.transform.undo(shape.level_mean(x, shape.guides_at(x), level))
                responses[name] = float(fit.limited(at_level)[0])
            else:
                responses[name] = float(fit.predict(x)[0])
        point = dict(zip(plan.variables, x[0].tolist(), strict=True))
        rows.append(Row("predicted", point, "done", responses, level=scenario.run_levels[level].level_name))
    return rows
