"""A scenario's limit states and settings, as the reliability methods take them."""

from collections.abc import Mapping, Sequence

from spillrisk.analysis.conditions import conditions_of, scatter_name
from spillrisk.analysis.scatter import Scatter
from spillrisk.probability import Joint
from spillrisk.reliability import Analysis, Model, Problem, Progress, Settings, analyse_all
from spillrisk.reliability.held import with_normals
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of


def settings_of(scenario: Scenario, threads: int, progress: Progress | None, *, on_model: bool) -> Settings:
    asked = scenario.study.reliability
    threads = 1 if on_model and not usage_of(scenario).is_thread_safe else threads
    return Settings(asked.samples, asked.target_cov, asked.budget, scenario.study.seed, threads, progress)


def problems_of(
    scenario: Scenario, joint: Joint, model: Model | None, scatter: Mapping[str, Scatter] | None = None
) -> dict[str, Problem]:
    """Pose each limit state. The `scatter` of a response becomes one more variable."""
    joint = with_normals(joint, list(map(scatter_name, scatter or {})))
    return {
        name: Problem(joint, condition, scenario.constants, model)
        for name, condition in conditions_of(scenario, scatter or {}, uncertain=False).items()
    }


def analyse_scenario(
    scenario: Scenario, problems: dict[str, Problem], methods: Sequence[str], settings: Settings
) -> dict[str, Analysis]:
    sweeps = {name: state.sweep for name, state in scenario.study.limit_states.items()}
    return analyse_all(problems, methods, settings, sweeps) if problems else {}
