"""Comparing the failure probability of each level with that of the answer."""

from collections.abc import Mapping

import numpy as np

from spillrisk.adaptive.misclassification import weighted_sample
from spillrisk.analysis.rounds.problems import adaptive_problem_of
from spillrisk.results.runs import ScenarioPlan
from spillrisk.study.scenario import Scenario
from spillrisk.surrogates import Surrogate, as_model
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.threads import one_thread

_MOST_LIMIT_STATES = 20


@one_thread()
def level_ratios(
    scenario: Scenario, plan: ScenarioPlan, fits: Mapping[str, Surrogate]
) -> dict[str, dict[str, float]]:
    """Gives, by limit state and level, the level's pf over the answer's. One sample serves both."""
    predictors = {name: fit.shape for name, fit in fits.items() if isinstance(fit.shape, MultiFidelity)}
    if not predictors or len(scenario.run_levels) < 2:
        return {}
    problem, ratios = adaptive_problem_of(scenario, plan), dict[str, dict[str, float]]()
    for name, condition in list(problem.conditions.items())[:_MOST_LIMIT_STATES]:
        u, g, weights = weighted_sample(problem, name, as_model(fits), np.random.default_rng(problem.seed))
        if not (pf := float(weights @ (g <= 0))):
            continue
        values, ratios[name] = problem.joint.values(np.ascontiguousarray(u.T)), {}
        x, used = (
            problem.run_at(values),
            {key: one for key, one in predictors.items() if key in condition.names},
        )
        guides = {key: one.guides_at(x) for key, one in used.items()}
        for index, level in enumerate(next(iter(predictors.values())).data.level_names):
            responses = {
                key: fits[key].limited(one.transform.undo(one.level_mean(x, guides[key], index)))
                for key, one in used.items()
            }
            ratios[name][level] = (
                float(weights @ (condition.margin({**problem.constants, **values, **responses}) <= 0)) / pf
            )
    return ratios
