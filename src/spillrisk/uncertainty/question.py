"""A question about a limit state, and what each source of error tells about it. The sources are in `sources/`."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.expressions import Condition, Formula
from spillrisk.findings import Finding
from spillrisk.probability.draws import InputDraws
from spillrisk.reliability import Problem, Settings
from spillrisk.reliability.held import with_held_variables
from spillrisk.reliability.problem import DEFAULT_BUDGET
from spillrisk.results.fitted import FittedScenario
from spillrisk.study.variables.inputs import Inputs
from spillrisk.surrogates import Surrogate
from spillrisk.uncertainty.effect import Effect, InputsSample
from spillrisk.uncertainty.interval import Interval

MORE_RUNS = "Add the runs that `spillrisk suggest` lists."


@dataclass(frozen=True, eq=False)
class Question:
    """How likely is this failure? A sweep or a fragility curve is a list of questions, and a target is a root."""

    problem: Problem
    sources: tuple["Source", ...] = ()
    seed: int = 0
    name: str = ""
    """Of its limit state."""
    with_parameters: Condition | None = None
    """The condition with the sources' parameters in it, such as a bias. At zero they change nothing."""
    variables: frozenset[str] | None = None
    """The variables that the limit state depends on. None stands for all."""
    model_constants: frozenset[str] = frozenset()
    """The constants that the model reads. Each value of one needs a sample of its own."""
    most_calls: int = DEFAULT_BUDGET
    """The budget of a model that is called directly."""
    held: Mapping[str, float] = field(default_factory=dict)
    """The variables with a given value. The others are conditioned on them."""
    yearly: frozenset[str] = frozenset()
    """The variables that are drawn anew in each year."""
    years: int = 1
    """It asks for at least one failure in so many years."""
    model_formulas: tuple[Formula, ...] = ()
    """The formulas behind its responses that call a lookup."""
    run_constants: tuple[str, ...] = ()
    """The choices that the runs vary. A sample has a column of each, as it has of every input of a surrogate."""

    def at(self, /, **values: float) -> "Question":
        """Asks it with other values of constants, or with variables held at values."""
        problem, held = self.problem, dict(self.held)
        for name, value in values.items():
            if name in problem.joint.names:
                held[name] = float(value)
            else:
                problem = problem.with_constant(name, value)
        return replace(self, problem=problem, held=held)

    def over(self, years: int) -> "Question":
        """Asks it for a life of some years."""
        return replace(self, years=years)

    def reworded(self, change: Callable[[Condition], Condition], **constants: float) -> "Question":
        """Asks for another event in the same responses."""
        problem = self.problem
        problem = replace(
            problem, condition=change(problem.condition), constants={**problem.constants, **constants}
        )
        return replace(self, problem=problem, with_parameters=change(self.condition))

    def only(self, keep: Callable[["Source"], bool]) -> "Question":
        """Asks it with some of its sources of error."""
        return replace(self, sources=tuple(filter(keep, self.sources)))

    @property
    def of_the_runs(self) -> "Question":
        """The question with the errors that more runs can narrow."""
        return self.only(lambda source: source.of_the_runs)

    @property
    def condition(self) -> Condition:
        return self.with_parameters or self.problem.condition

    @property
    def relevant(self) -> tuple[str, ...]:
        """The random variables that the limit state depends on, also through a correlation."""
        joint = self.problem.joint
        used = joint.names if self.variables is None else self.variables | self.problem.condition.names
        related = {name for group in joint.groups if any(one in used for one in group) for name in group}
        return tuple(name for name in joint.names if name in related and name not in self.held)

    @property
    def lasting(self) -> tuple[str, ...]:
        """Those of them that keep their value for a whole life."""
        return tuple(name for name in self.relevant if name not in self.yearly)

    @cached_property
    def covered(self) -> tuple["Source", ...]:
        """The sources that add an error. Without any, sampling is the only error."""
        return tuple(source for source in self.sources if source.covers(self))

    @property
    def best_estimate(self) -> Problem:
        """The problem that the reliability methods solve: one year, by the best fit of everything."""
        return with_held_variables(self.problem, self.held) if self.held else self.problem

    def margin_at(self, sample: InputsSample, changed: Values | None = None) -> Floats:
        """Gives the margin at each point by the best fit. At most zero is failure."""
        margin = self.problem.condition.margin({**self.problem.constants, **sample.values, **(changed or {})})
        return np.broadcast_to(margin, sample.weights.shape)

    def used(self, fits: Mapping[str, Surrogate]) -> dict[str, Surrogate]:
        return {name: fit for name, fit in fits.items() if name in self.problem.condition.names}

    def shares_sample_with(self, other: "Question") -> bool:
        """Tells whether the two differ only in constants that the model does not read."""
        own, others = self.problem.constants, other.problem.constants
        return (
            (self is other or self.years == other.years == 1)
            and self.problem.joint is other.problem.joint
            and (self.name, self.sources, self.held) == (other.name, other.sources, other.held)
            and all(own[name] == others[name] for name in self.model_constants & own.keys())
        )


@dataclass(frozen=True, eq=False)
class SourceData:
    """What the sources of one scenario are made from."""

    fitted: FittedScenario
    inputs: Inputs
    settings: Settings
    scatter_freedom: Mapping[str, float]
    """The degrees of freedom of each counted scatter, by the name that its error has in the limit states."""


@dataclass(frozen=True)
class Remedy:
    """The action that narrows one source's error."""

    action: str
    """Completes "What narrows it most:"."""
    factor: float | None
    """The factor on the error to expect from it. None where that cannot be forecast."""
    how: str = ""


class Source(ABC):
    """One source of error in a scenario. It serves all the scenario's questions."""

    name: ClassVar[str]
    """Its entry in the column `source` of uncertainty.csv."""
    label: ClassVar[str]
    """Completes "The interval covers the error from"."""
    how_to_cover: ClassVar[str] = ""
    """What to do about the names that `left_out` gives."""
    of_the_runs: ClassVar[bool] = False
    """Whether more runs narrow it. Only such sources can make an answer `unsettled`."""
    sample_size: ClassVar[float] = 1.0
    """The factor by which it may enlarge the sample."""

    @classmethod
    @abstractmethod
    def of(cls, data: SourceData) -> Self:
        """Makes the source for one scenario, also where it covers nothing."""

    @abstractmethod
    def covers(self, question: Question) -> bool:
        """Tells whether it has an error to add to this question."""

    @abstractmethod
    def effect(self, question: Question, sample: InputsSample, rng: np.random.Generator) -> Effect:
        """Draws its alternatives at the points of a sample. It is only asked about a question that it covers.

        `rng` continues the sample's stream, which adaptive designs depend on. A new source uses `generator`.
        """

    @abstractmethod
    def remedy(self, question: Question, interval: Interval) -> Remedy:
        """Names what narrows it."""

    def left_out(self, question: Question) -> tuple[str, ...]:
        """Lists the responses or variables that have this error, but for which the study gives no estimate."""
        return ()

    def input_draws(self) -> InputDraws | None:
        """Gives the alternatives to the inputs' distribution, so that the sample reaches wherever they do."""
        return None

    def findings(
        self, question: Question, sample: InputsSample, effect: Effect, interval: Interval
    ) -> Iterable[Finding]:
        """Checks one question that it covers, at the inputs where that question fails."""
        return ()

    def study_findings(self, questions: Sequence[Question]) -> Iterable[Finding]:
        """Gives the findings that concern the whole scenario. There is one question for each limit state."""
        return ()

    def generator(self, seed: int) -> np.random.Generator:
        """Gives a stream of its own, which is the same for every sample."""
        return np.random.default_rng([seed, zlib.crc32(self.name.encode())])
