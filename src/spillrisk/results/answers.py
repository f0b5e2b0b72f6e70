"""What the reliability stage hands to the report."""

from dataclasses import dataclass, field

from spillrisk.findings import Finding
from spillrisk.reliability import Analysis, Curve, Estimate, SobolIndices, TargetValue
from spillrisk.reliability.estimates import Status, status_of
from spillrisk.results.budget import ErrorBudget
from spillrisk.results.optima import Optimum
from spillrisk.results.runs import ScenarioRuns
from spillrisk.results.wall_maps import WallMap
from spillrisk.study.variables.inputs import Inputs

MOST_RETURN_RESPONSES = 4


@dataclass(frozen=True)
class LifeEstimate:
    years: int
    pf: float
    low: float
    high: float
    yearly: tuple[str, ...] = ()
    """The variables that are drawn anew each year."""
    held: tuple[str, ...] = ()
    """The variables that keep their value for the whole life."""
    findings: tuple[Finding, ...] = ()

    @property
    def status(self) -> Status:
        return status_of(self.pf, self.findings)


@dataclass(frozen=True)
class StateAnswer:
    """The answers for one limit state.

    `direct` is the model's own answer, with no surrogate. `damage` is the chance of each class.
    """

    analysis: Analysis
    direct: Analysis | None = None
    damage: dict[str, Estimate] = field(default_factory=dict)
    one_at_a_time: dict[str, Estimate] = field(default_factory=dict)
    target: TargetValue | None = None
    budget: ErrorBudget = field(default_factory=ErrorBudget)
    fragility: tuple[Curve, ...] = ()
    life: LifeEstimate | None = None
    per_year: bool = False
    """Whether pf is a chance per year."""
    tolerable: float | None = None
    title: str = ""
    map: WallMap | None = None


@dataclass(frozen=True)
class ReturnLevel:
    """The value that a response passes once in some years: downward if `is_low`, and otherwise upward."""

    response: str
    years: int
    is_low: bool
    target: TargetValue


@dataclass(frozen=True)
class ScenarioAnswers:
    """The answers for one scenario.

    `inputs` include the pooled ones. `survey` locates the responses of a model that has no runs.
    """

    inputs: Inputs
    states: dict[str, StateAnswer]
    findings: list[Finding]
    sobol: dict[str, SobolIndices] = field(default_factory=dict)
    survey: ScenarioRuns | None = None
    optimum: Optimum | None = None
    """With choices, the other answers are those of its `safe` design, and `inputs` leave the choices out."""
    return_levels: list[ReturnLevel] = field(default_factory=list)
    compared: dict[str, dict[str, Estimate]] = field(default_factory=dict)
    """By limit state, pf with each form of `surrogate.compare`."""


@dataclass(frozen=True)
class TerminalSummary:
    """Text for the terminal. The first row of `table` holds its headings."""

    table: list[list[str]] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Answers:
    scenarios: dict[str, ScenarioAnswers]
    summary: TerminalSummary = field(default_factory=TerminalSummary)


def maps_of(answers: Answers) -> dict[str, dict[str, WallMap]]:
    """Gives each limit state's map in each scenario."""
    by_state: dict[str, dict[str, WallMap]] = {}
    for scenario, answered in answers.scenarios.items():
        for name, state in answered.states.items():
            if state.map:
                by_state.setdefault(name, {})[scenario] = state.map
    return by_state
