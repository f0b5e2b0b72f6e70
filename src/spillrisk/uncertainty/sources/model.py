"""The model's error: a bias that is the same in every run. Its measured part corrects the response."""

from collections.abc import Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Self

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.expressions import Condition, Formula, parse_condition, parse_formula
from spillrisk.expressions.program import Builder
from spillrisk.reliability.problem import Stream
from spillrisk.study.readings import anywhere
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.responses import Amount, FormulaResponse, ModelError
from spillrisk.uncertainty.effect import Effect, InputsSample, even_normals
from spillrisk.uncertainty.interval import Interval
from spillrisk.uncertainty.question import Question, Remedy, Source, SourceData

_PART = parse_formula("size * factor * scale")
_MOVED = parse_formula("y + (after - before)")
_SUM = parse_formula("y + part")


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
            scenario, {_bias_name(name): even_normals(rng) for name, one in responses if one.model_error}
        )

    def covers(self, question: Question) -> bool:
        return not question.condition.names.isdisjoint(self.biases)

    def effect(self, question: Question, sample: InputsSample, rng: np.random.Generator) -> Effect:
        return Effect(self.biases)

    def remedy(self, question: Question, interval: Interval) -> Remedy:
        return Remedy("half the model error", 0.5, "calibrate the model against measurements")

    def left_out(self, question: Question) -> tuple[str, ...]:
        return _without_model_error(self.scenario, question.name)


def _bias_name(entry: str) -> str:
    """Names the model's bias in standard deviations. The points that one entry screens share it."""
    return f"bias of {entry}"


def corrected_conditions(scenario: Scenario, *, uncertain: bool = False) -> dict[str, Condition]:
    """Writes out every limit state with the measured biases. `uncertain` adds the unknown ones as parameters."""
    entries = {name: scenario.study.responses[entry] for name, entry in scenario.entry_of.items()}
    if not any(uncertain or one.model_error.bias.size for one in entries.values() if one.model_error):
        return scenario.conditions
    formulas = {
        name: parse_formula(it.formula) for name, it in entries.items() if isinstance(it, FormulaResponse)
    }
    needs = {name: formulas[name].names & entries.keys() if name in formulas else set() for name in entries}
    derived: dict[str, Formula] = {}
    biased: dict[str, Formula] = {}

    def with_bias(y: Formula, name: str) -> Formula:
        if not (error := entries[name].model_error):
            return y
        return _with_model_error(y, error, _named(_bias_name(scenario.entry_of[name])) if uncertain else None)

    for name in TopologicalSorter(needs).static_order():
        if name in scenario.derived:
            derived[name] = with_bias(formulas[name].substitute(derived), name)
            continue
        y = _named(name)
        if needs[name] & biased.keys():
            # A formula with a surrogate of its own still inherits the bias of the responses that it uses.
            y = _MOVED.substitute(
                {"y": y, "after": formulas[name].substitute(biased), "before": formulas[name]}
            )
        if (changed := with_bias(y, name)) != _named(name):
            biased[name] = changed
    return {
        name: anywhere(scenario, name, parse_condition(state.fails_when).substitute(derived)).substitute(
            biased
        )
        for name, state in scenario.study.limit_states.items()
    }


def _named(name: str) -> Formula:
    builder = Builder()
    return Formula(name, builder.program(builder.name(name)))


def _with_model_error(y: Formula, error: ModelError, unknown: Formula | None) -> Formula:
    """Corrects a response for its measured bias. `unknown` is the rest of the bias, in standard deviations."""

    def part(amount: Amount, factor: Formula | float) -> Formula:
        scale = y if amount.is_share else 1.0
        return _PART.substitute({"size": amount.size, "factor": factor, "scale": scale})

    corrected = y
    if error.bias.size:
        corrected = _SUM.substitute({"y": corrected, "part": part(error.bias, 1.0)})
    if unknown:
        corrected = _SUM.substitute({"y": corrected, "part": part(error.std, unknown)})
    return corrected


def _without_model_error(scenario: Scenario, limit_state: str) -> tuple[str, ...]:
    """Gives the responses that reach the limit state with no `model_error` on them, or on a formula that uses them."""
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
