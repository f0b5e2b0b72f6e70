"""The problem that an adaptive design solves, and the runs that it learns from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.expressions import Condition
from spillrisk.probability import Joint
from spillrisk.reliability import Model, Problem


@dataclass(frozen=True, eq=False)
class AdaptiveProblem:
    """`variables` are those that a run sets. The joint may have more, which only the conditions use."""

    joint: Joint
    variables: tuple[str, ...]
    conditions: Mapping[str, Condition]
    constants: Mapping[str, float]
    seed: int = 1
    unused: frozenset[str] = frozenset()
    """The design's variables that do not reach the model."""
    scatters: bool = False
    """Whether the study says that the runs scatter, so that no number of them locates a limit state exactly."""

    @cached_property
    def design(self) -> Joint:
        return self.joint.subset(self.variables)

    def reliability_problem(self, name: str, model: Model) -> Problem:
        return Problem(self.joint, self.conditions[name], self.constants, model)

    def run_at(self, values: Values) -> Floats:
        """Gives the inputs of the runs that would show these samples, a row each."""
        return np.column_stack([values[name] for name in self.variables])

    def margins_of(self, name: str, runs: "TrainingData", others: Values) -> Floats:
        """Gives the limit state's margin at each finished run, with the variables outside the design at `others`."""
        at_runs = dict(zip(self.variables, runs.x.T, strict=True))
        margin = self.conditions[name].margin({**self.constants, **others, **at_runs, **runs.responses})
        return np.broadcast_to(margin, len(runs.x))


@dataclass(frozen=True, eq=False)
class TrainingData:
    """The inputs of the finished runs with their responses, and of the runs that have none. A row is a run."""

    x: Floats
    responses: Mapping[str, Floats]
    failed: Floats
    waiting: Floats

    @property
    def asked(self) -> Floats:
        return np.vstack([self.x, self.failed, self.waiting])


@dataclass(frozen=True, eq=False)
class LevelOptions:
    """The levels that an adaptive design chooses among, the cheapest first."""

    costs: tuple[float, ...]
    rooms: tuple[int, ...]
    """How many more runs each level's budget allows."""
    asked: tuple[Floats, ...]
    waiting: tuple[Floats, ...]
    exploring: int
    """The cheapest level that can show every way to fail, and so may make the exploration runs."""
