"""The sources of error in a failure probability, and what is known of each for one limit state."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from spillrisk.arrays import Floats
from spillrisk.expressions import Condition
from spillrisk.probability.draws import InputDraws
from spillrisk.reliability.problem import DEFAULT_BUDGET
from spillrisk.uncertainty.failed_runs import FailedNeighbourhood
from spillrisk.uncertainty.inert_inputs import UntestedRange

Source = Literal["sampling", "surrogate", "failed_runs", "mesh", "model", "data"]
SOURCES: tuple[Source, ...] = get_args(Source)
OF_THE_RUNS: tuple[Source, ...] = ("surrogate", "failed_runs")
"""The sources that more runs can narrow."""


@dataclass(frozen=True, eq=False)
class ErrorSources:
    """What the interval needs beside the surrogates, which bring their own error and that of the mesh."""

    draws: InputDraws | None = None
    """The alternatives to the fitted inputs, one for each alternative to the surrogates."""
    variables: frozenset[str] | None = None
    """The variables that the limit state depends on. None stands for all."""
    condition: Condition | None = None
    """The limit state with the `parameters` in it. Where they are all zero it is the problem's own."""
    parameters: Mapping[Source, Mapping[str, Floats]] = field(default_factory=dict)
    """Unknown numbers such as a model's bias, by source and name, with a value for each alternative."""
    near_failed: FailedNeighbourhood | None = None
    untested: UntestedRange | None = None
    not_estimated: Mapping[Source, tuple[str, ...]] = field(default_factory=dict)
    """For each source, the responses or variables for which the study gives no means to estimate it."""
    model_constants: frozenset[str] = frozenset()
    """The constants that the model reads. Each value of one needs a sample of its own."""
    most_calls: int = DEFAULT_BUDGET
    """The budget of a model that is called directly."""

    def draws_given(self, held: str | None = None) -> InputDraws | None:
        """The draws, if they change the distribution of a variable that matters while `held` is fixed."""
        if self.draws is None:
            return None
        used = set(self.draws.best.names if self.variables is None else self.variables) - {held}
        follows_held = any(held in group and used & set(group) for group in self.draws.best.groups)
        return self.draws if set(self.draws.names) & (used | {held} if follows_held else used) else None


NO_SOURCES = ErrorSources()
