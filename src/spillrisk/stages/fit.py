"""The fit stage: a surrogate for every response that the runs give."""

from dataclasses import replace
from typing import Any

from spillrisk.analysis.fits import fit_scenario, signed_responses
from spillrisk.analysis.levels.ratios import level_ratios
from spillrisk.engine.session import Session
from spillrisk.errors import InputError
from spillrisk.results.fit_tables import write_fit_tables
from spillrisk.results.fits import Fits, ScenarioFits
from spillrisk.results.fitted import FittedScenario
from spillrisk.results.runs import Harvest
from spillrisk.results.stage_files import last_plan, load, save
from spillrisk.study.scenario import Scenario
from spillrisk.surrogates import METHODS, Surrogate, store_surrogate
from spillrisk.surrogates.transform import Transform


def fit(session: Session, threads: str = "1") -> None:
    harvest, plan = load(session, "harvest", Harvest), last_plan(session)
    all_fitted = []
    for scenario in session.project.scenarios:
        surrogates, findings = (
            fit_scenario(
                scenario,
                plan.scenarios[scenario.name],
                harvest.scenarios[scenario.name],
                session.out,
                int(threads),
            )
            if scenario.has_runs
            else ({}, [])
        )
        own = plan.scenarios[scenario.name]
        if scenario.levels and scenario.study.choices and surrogates:
            from spillrisk.analysis.rounds.aims import rough_design

            own = replace(own, aim=rough_design(scenario, own, surrogates))
        ratios = level_ratios(scenario, own, surrogates)
        stored = {name: store_surrogate(one) for name, one in surrogates.items()}
        signed = signed_responses(scenario, own, harvest.scenarios[scenario.name])
        fits = _with_compared(ScenarioFits(stored, findings, ratios, signed), scenario, surrogates)
        all_fitted.append(FittedScenario(scenario, own, harvest.scenarios[scenario.name], fits))
    write_fit_tables(session.out, all_fitted)
    save(session, "fit", Fits({one.scenario.name: one.fits for one in all_fitted}))


def _with_compared(fits: ScenarioFits, scenario: Scenario, surrogates: dict[str, Surrogate]) -> ScenarioFits:
    """Fits each form of `surrogate.compare` to the same runs, with no transform."""
    compared: dict[str, dict[str, dict[str, Any]]] = {}
    refused: dict[str, str] = {}
    for form in scenario.study.surrogate.compare if surrogates else ():
        try:
            compared[form] = {
                name: store_surrogate(METHODS[form].fit(one.runs, [Transform()], 0))
                for name, one in surrogates.items()
            }
        except InputError as error:
            refused[form] = error.problem
    return replace(fits, compared=compared, not_compared=refused)
