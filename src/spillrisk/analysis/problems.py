"""A scenario's limit states and settings, as the reliability methods take them."""

from collections.abc import Sequence

from spillrisk.probability import Joint
from spillrisk.reliability import Analysis, Model, Problem, Progress, Settings, analyse_all
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.model import PythonModel


def settings_of(scenario: Scenario, threads: int, progress: Progress | None, *, on_model: bool) -> Settings:
    asked = scenario.study.reliability
    # Nothing says that a user's function can be called from two threads at once.
    threads = 1 if on_model and isinstance(scenario.model, PythonModel) else threads
    return Settings(asked.samples, asked.target_cov, asked.budget, scenario.study.seed, threads, progress)


def problems_of(scenario: Scenario, joint: Joint, model: Model | None) -> dict[str, Problem]:
    return {
        name: Problem(joint, condition, scenario.constants, model)
        for name, condition in scenario.conditions.items()
    }


def analyse_scenario(
    scenario: Scenario, problems: dict[str, Problem], methods: Sequence[str], settings: Settings
) -> dict[str, Analysis]:
    sweeps = {name: state.sweep for name, state in scenario.study.limit_states.items()}
    return analyse_all(problems, methods, settings, sweeps) if problems else {}
