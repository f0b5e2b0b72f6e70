"""The direct stage: samples a fast model itself, to compare with the answer from its few runs."""

from spillrisk.analysis.fast_models import fast_model
from spillrisk.analysis.pooling import pooled_inputs
from spillrisk.analysis.problems import analyse_scenario, problems_of, settings_of
from spillrisk.engine.session import Session
from spillrisk.results.answers import DirectAnswers
from spillrisk.results.runs import Harvest
from spillrisk.results.stage_files import last_plan, load, save


def direct(session: Session) -> None:
    plan, harvest, scenarios = last_plan(session), load(session, "harvest", Harvest), {}
    for scenario in session.project.scenarios:
        runs = harvest.scenarios[scenario.name]
        if runs.having("done"):
            joint = pooled_inputs(scenario, plan.scenarios[scenario.name].inputs, runs).joint()
            problems = problems_of(scenario, joint, fast_model(scenario, runs.kept))
            with scenario.at("limit_states"):
                scenarios[scenario.name] = analyse_scenario(
                    scenario, problems, (), settings_of(scenario, 1, None, on_model=True)
                )
    save(session, "direct", DirectAnswers(scenarios))
