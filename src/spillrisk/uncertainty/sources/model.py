"""The model's error: a bias that is the same in every run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.expressions import parse_condition, parse_formula
from spillrisk.reliability.problem import Stream
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.responses import FormulaResponse
from spillrisk.uncertainty.effect import Effect, InputsSample, even_normals
from spillrisk.uncertainty.interval import Interval
from spillrisk.uncertainty.question import Question, Remedy, Source, SourceData


@dataclass(frozen=True, eq=False)
class ModelBias(Source):
    name = "model"
    label = "the model's bias"
    how_to_cover = "add `model_error`"
    # A bias moves the limit surface far from where most of the points lie.
    sample_size = 3.0

    scenario: Scenario
    biases: Mapping[str, Floats]
    """In standard deviations, under each alternative."""

    @classmethod
    def of(cls, data: SourceData) -> Self:
        scenario, rng = data.fitted.scenario, data.settings.generator(Stream.BIAS)
        responses = scenario.study.responses.items()
        return cls(
            scenario, {bias_name(name): even_normals(rng) for name, one in responses if one.model_error}
        )

    def covers(self, question: Question) -> bool:
        return not question.condition.names.isdisjoint(self.biases)

    def effect(self, question: Question, sample: InputsSample, rng: np.random.Generator) -> Effect:
        return Effect(self.biases)

    def remedy(self, question: Question, interval: Interval) -> Remedy:
        return Remedy("half the model error", 0.5, "calibrate the model against measurements")

    def left_out(self, question: Question) -> tuple[str, ...]:
        return _without_model_error(self.scenario, question.name)


def bias_name(entry: str) -> str:
    """The model's bias in standard deviations. The points that one entry screens share it."""
    return f"bias of {entry}"


def _without_model_error(scenario: Scenario, limit_state: str) -> tuple[str, ...]:
    """The responses that reach the limit state with no `model_error` on them, or on a formula that uses them."""
    exact, seen = set[str](), set[str]()
    waiting = set(parse_condition(scenario.study.limit_states[limit_state].fails_when).names)
    while waiting := (waiting & scenario.entry_of.keys()) - seen:
        seen |= waiting
        for name in list(waiting):
            entry = scenario.study.responses[scenario.entry_of[name]]
            if entry.model_error:
                continue
            used = parse_formula(entry.formula).names if isinstance(entry, FormulaResponse) else frozenset()
            waiting |= used
            if not used & scenario.entry_of.keys():
                exact.add(scenario.entry_of[name])
    return tuple(name for name in scenario.study.responses if name in exact)
