"""A scenario together with what the stages up to the fit made of it."""

from dataclasses import dataclass
from functools import cached_property

from spillrisk.engine.session import Session
from spillrisk.results.fits import Fits, ScenarioFits
from spillrisk.results.runs import Harvest, ScenarioPlan, ScenarioRuns
from spillrisk.results.stage_files import last_plan, load
from spillrisk.study.scenario import Scenario
from spillrisk.surrogates import Surrogate, load_surrogate


@dataclass(frozen=True)
class FittedScenario:
    scenario: Scenario
    plan: ScenarioPlan
    runs: ScenarioRuns
    fits: ScenarioFits

    @cached_property
    def surrogates(self) -> dict[str, Surrogate]:
        return {name: load_surrogate(stored) for name, stored in self.fits.surrogates.items()}


def fitted_scenarios(session: Session) -> list[FittedScenario]:
    plan, harvest, fits = last_plan(session), load(session, "harvest", Harvest), load(session, "fit", Fits)
    return [
        FittedScenario(
            scenario,
            plan.scenarios[scenario.name],
            harvest.scenarios[scenario.name],
            fits.scenarios[scenario.name],
        )
        for scenario in session.project.scenarios
    ]
