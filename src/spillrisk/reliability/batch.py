"""Running each method on a batch of problems that share their inputs and model."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property

from spillrisk.reliability.approximate.form import Approximation
from spillrisk.reliability.approximate.fosm import fosm
from spillrisk.reliability.auto import automatic, crude_is_enough, importance_sampling, noting_shortfall
from spillrisk.reliability.crude import CrudeSample
from spillrisk.reliability.estimates import DesignPoint, Estimate, SecondOrder
from spillrisk.reliability.held import holding_independent
from spillrisk.reliability.problem import Problem, Settings
from spillrisk.reliability.rare.subset import subset_simulation
from spillrisk.reliability.states import (
    MOST_STATES,
    ranked_points,
    states_of,
    total_estimate,
    total_second_order,
)
from spillrisk.reliability.stratified import latin_hypercube, scrambled_sobol

_APPROXIMATIONS = ("fosm", "form", "sorm")
_BY_STATE = (*_APPROXIMATIONS, "importance", "subset", "auto")
"""The methods that follow the margin's slope, which a discrete variable does not have."""


class ProblemBatch:
    """Every problem to be solved, swept ones included, and what several methods share."""

    def __init__(
        self, problems: list[Problem], families: list[list[int]], settings: Settings, moments: bool
    ) -> None:
        self.problems, self.families, self.settings = problems, families, settings
        self.sample = CrudeSample(problems, settings, moments=moments)
        self.states = states_of(problems[0].joint)

    def run(self, method: str) -> list[Estimate]:
        """Estimates the pf of every problem by one method."""
        if method in _APPROXIMATIONS and not self.states and self.problems[0].joint.discrete:
            message = (
                f"{method.upper()} is run once for each combination of the discrete variables, and there are more "
                f"than {MOST_STATES}. Use the auto row."
            )
            return [Estimate(method, None).noting("error", "too_many_states", message)] * len(self.problems)
        if (
            not self.states
            or method not in _BY_STATE
            or (method == "auto" and crude_is_enough(self._auto_sample, self.settings))
        ):
            return _METHODS[method](self)
        by_state = [batch._within_state(method) for batch in self._state_batches]
        totals = (total_estimate(self.states, parts) for parts in zip(*by_state, strict=True))
        return [noting_shortfall(total, self.settings) for total in totals]

    def design_points(self, index: int) -> tuple[DesignPoint, ...]:
        if not self.problems[0].joint.discrete:
            return self.approximations[index].design_points
        return ranked_points(self.states, [batch.design_points(index) for batch in self._state_batches])

    def second_order(self, index: int) -> SecondOrder | None:
        if not self.problems[0].joint.discrete:
            return self.approximations[index].second_order
        found = [batch.approximations[index] for batch in self._state_batches]
        parts = [
            one.second_order if (pf := one.certain_pf) is None else SecondOrder(pf, pf, pf) for one in found
        ]
        return total_second_order(self.states, parts) if parts else None

    @cached_property
    def _state_batches(self) -> list["ProblemBatch"]:
        """The states share the budget. Each has its own seed, so that their errors are independent."""
        budget = max(self.settings.most_calls // max(len(self.states), 1), 1)
        return [
            ProblemBatch(
                holding_independent(self.problems, state.values),
                self.families,
                replace(self.settings, budget=budget, seed=self.settings.seed + (index << 32)),
                moments=False,
            )
            for index, state in enumerate(self.states, 1)
        ]

    def _within_state(self, method: str) -> list[Estimate]:
        # A state that always or never fails is a result here, and not a failure of the method.
        estimates = _METHODS[method](self)
        for index, one in enumerate(estimates):
            if one.pf is None and method == "importance":
                estimates[index] = Estimate(method, 0.0, 0.0, 0.0, calls=one.calls)
            elif (
                one.pf is None
                and method in _APPROXIMATIONS
                and (pf := self.approximations[index].certain_pf) is not None
            ):
                estimates[index] = Estimate(method, pf, calls=one.calls)
        return estimates

    @cached_property
    def _auto_sample(self) -> CrudeSample:
        """`auto` continues the sample of `mcs`, unless that alone is over the given budget."""
        over = self.settings.budget is not None and self.sample.size > self.settings.budget
        return CrudeSample(self.problems, self.settings) if over else self.sample

    @cached_property
    def approximations(self) -> list[Approximation]:
        found = []
        for problem in self.problems:
            found.append(Approximation(problem))
            self.settings.report("form", len(found), len(self.problems))
        return found

    def crude(self) -> list[Estimate]:
        self.sample.extend_to(self.settings.samples, "mcs")
        return [self.sample.estimate(index) for index in range(len(self.problems))]

    def moments(self) -> list[Estimate]:
        self.sample.extend_to(self.settings.samples, "moments")
        return self.sample.moment_estimates()

    def importance(self) -> list[Estimate]:
        groups = ([self.problems[index] for index in family] for family in self.families)
        return [estimate for group in groups for estimate in importance_sampling(group, self.settings)]

    def subset(self) -> list[Estimate]:
        settings = self.settings
        return [
            noting_shortfall(
                subset_simulation(self.problems[index], settings, settings.most_calls // len(family)),
                settings,
            )
            for family in self.families
            for index in family
        ]

    def auto(self) -> list[Estimate]:
        return automatic(self.problems, self.families, self._auto_sample, self.settings)


_METHODS: Mapping[str, Callable[[ProblemBatch], list[Estimate]]] = {
    "fosm": lambda batch: [fosm(problem) for problem in batch.problems],
    "form": lambda batch: [found.form for found in batch.approximations],
    "sorm": lambda batch: [found.sorm for found in batch.approximations],
    "moments": ProblemBatch.moments,
    "mcs": ProblemBatch.crude,
    "lhs": lambda batch: latin_hypercube(batch.problems, batch.settings),
    "sobol": lambda batch: scrambled_sobol(batch.problems, batch.settings),
    "importance": ProblemBatch.importance,
    "subset": ProblemBatch.subset,
    "auto": ProblemBatch.auto,
}
METHODS = tuple(_METHODS)
