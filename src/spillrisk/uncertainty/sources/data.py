"""The error of the fitted inputs: other distributions that agree with their data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from spillrisk.probability.draws import InputDraws
from spillrisk.surrogates.gaussian_process.posterior_samples import COUNT
from spillrisk.uncertainty.effect import Effect, InputsSample
from spillrisk.uncertainty.interval import Interval
from spillrisk.uncertainty.question import Question, Remedy, Source, SourceData


@dataclass(frozen=True, eq=False)
class DataError(Source):
    name = "data"
    label = "the inputs' data"
    how_to_cover = "add confidence limits"

    draws: InputDraws | None
    without_limits: Sequence[str] = ()

    @classmethod
    def of(cls, data: SourceData) -> Self:
        draws = data.inputs.draws(COUNT) if data.fitted.scenario.conditions else None
        return cls(draws, tuple(data.inputs.without_limits))

    def covers(self, question: Question) -> bool:
        # A held variable's own distribution matters only to the variables that follow it.
        if self.draws is None:
            return False
        best, held = self.draws.best, set(question.held)
        used = set(best.names if question.variables is None else question.variables) - held
        followed = {name for group in best.groups if used & set(group) for name in held & set(group)}
        return not (used | followed).isdisjoint(self.draws.names)

    def input_draws(self) -> InputDraws | None:
        return self.draws

    def effect(self, question: Question, sample: InputsSample, rng: np.random.Generator) -> Effect:
        return Effect(weights=sample.drawn_weights)

    def remedy(self, question: Question, interval: Interval) -> Remedy:
        return Remedy("twice as much data", math.sqrt(0.5), "such as a longer record")

    def left_out(self, question: Question) -> tuple[str, ...]:
        return tuple(name for name in self.without_limits if name in (question.variables or ()))
