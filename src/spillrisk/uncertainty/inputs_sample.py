"""Sampling the inputs once, with weights for their best fit and for each alternative to it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.probability import Joint, Marginal, make_marginal
from spillrisk.probability.draws import InputDraws
from spillrisk.reliability import Problem
from spillrisk.reliability.held import HeldVariables, with_normals
from spillrisk.uncertainty.calibration import SAMPLE_POINTS
from spillrisk.uncertainty.effect import InputsSample
from spillrisk.uncertainty.question import Question
from spillrisk.uncertainty.sample import pooled_sample, thin

_FULL_SIZE_BUDGET = 200_000
_SMALLEST_SIZE = 0.1
_RARE_STATE = 0.02


@dataclass(frozen=True, eq=False)
class Space:
    """Maps standard normal points, a row each, to the inputs and responses of a question."""

    question: Question
    joint: Joint

    @cached_property
    def _conditioned(self) -> HeldVariables | None:
        return HeldVariables(self.joint, tuple(self.question.held)) if self.question.held else None

    @property
    def names(self) -> Sequence[str]:
        """The variable of each dimension."""
        return self._conditioned.free_variables if self._conditioned else self.joint.names

    def variables(self, u: Floats) -> dict[str, Floats]:
        held = self._conditioned
        drawn = (held.free if held else self.joint).values(np.ascontiguousarray(u.T))
        constants = self.question.problem.constants
        chosen = {name: np.full(len(u), constants[name]) for name in self.question.run_constants}
        return (held.variables(drawn, self.question.held) if held else drawn) | chosen

    def values(self, u: Floats) -> dict[str, Floats]:
        variables, problem = self.variables(u), self.question.problem
        given = problem.model({**problem.constants, **variables}) if problem.model else {}
        wanted = sorted(self.question.condition.names - {*variables, *problem.constants})
        return variables | {name: np.broadcast_to(given[name], len(u)) for name in wanted if name in given}

    def margins(self, u: Floats, problems: Sequence[Problem] = ()) -> Floats:
        """Gives a column for each of the `problems`, or one for the question's own."""
        values, problems = self.values(u), problems or [self.question.problem]
        margins = (problem.condition.margin({**problem.constants, **values}) for problem in problems)
        return np.column_stack([np.broadcast_to(margin, len(u)) for margin in margins])


@dataclass(frozen=True, eq=False)
class Cover:
    """A distribution of the inputs that also reaches their alternatives and their rare states."""

    question: Question
    joint: Joint
    draws: InputDraws | None
    rare: Mapping[str, tuple[Floats, Floats]]

    def ratios(self, values: Values) -> tuple[Floats, Floats | None]:
        """Gives the density of the best fit, and that of each alternative, over its own."""
        question, of_states = self.question, np.ones(np.size(values[self.joint.names[0]]))
        for name, (states, chances) in self.rare.items():
            of_states *= len(states) * chances[np.searchsorted(states, values[name])]
        if self.draws is None:
            return of_states, None
        used = {*(self.joint.names if question.variables is None else question.variables), *question.held}
        if question.years > 1:
            # A lasting variable that is only correlated with a used one still changes the life.
            used.update(question.relevant)
        inputs = {name: values[name] for name in self.joint.names if name in used}
        of_best, of_draws = self.draws.ratios(inputs, question.held)
        return of_states * of_best, of_states[:, None] * of_draws

    @staticmethod
    def weights(own: Floats, of_best: Floats, of_draws: Floats | None) -> tuple[Floats, Floats | None]:
        """Turns the weights of its sample into those of the best fit and of each alternative."""
        best, drawn = own * of_best, None if of_draws is None else own[:, None] * of_draws
        return best / best.sum(), None if drawn is None else drawn / np.maximum(drawn.sum(axis=0), 1e-300)


def cover_of(question: Question) -> Cover:
    joint = question.problem.joint
    draws = next(filter(None, (source.input_draws() for source in question.covered)), None)
    rare = {name: one for name, one in _rare_states(joint).items() if name not in question.held}
    wider = with_normals(draws.cover, list(joint.names[len(draws.cover.names) :])) if draws else joint
    return Cover(question, _with_equal_states(wider, rare), draws, rare)


def size_of(question: Question) -> float:
    """Gives the size of the question's sample, as a multiple of the usual size."""
    largest = max((source.sample_size for source in question.covered), default=1.0)
    return min(max(question.most_calls / _FULL_SIZE_BUDGET, _SMALLEST_SIZE), largest)


def sample_inputs(questions: Sequence[Question], rng: np.random.Generator) -> InputsSample:
    """Draws one sample that resolves the limit surfaces of all the questions."""
    problems, size = [question.problem for question in questions], size_of(questions[0])

    def sample(space: Space) -> InputsSample:
        u, margins, weights = pooled_sample(lambda u: space.margins(u, problems), len(space.names), rng, size)
        rows, kept = thin(margins, weights, round(max(size, 0.5) * SAMPLE_POINTS), rng)
        return InputsSample(problems, space.values(u[rows]), kept, None, space.variables(u), weights)

    return with_cover(questions[0], sample, rng)


def with_cover(
    question: Question, sample: Callable[[Space], InputsSample], rng: np.random.Generator
) -> InputsSample:
    """Samples the inputs, and also their cover where some are fitted or have rare states.

    The two samples are joined by the balance heuristic. So a heavy tail or a state that the first one
    never reaches is sampled, and the first one's pf stays as precise as without the second.
    """
    best, cover = sample(Space(question, question.problem.joint)), cover_of(question)
    if cover.joint is question.problem.joint:
        return best
    wider = sample(Space(question, cover.joint))
    # The surrogates' alternatives take the first rows as a fair sample of the rest.
    order = rng.permutation(len(best.weights) + len(wider.weights))
    values = {name: np.concatenate([best.values[name], wider.values[name]])[order] for name in best.values}
    of_best, of_draws = cover.ratios(values)
    shared = np.concatenate([best.weights, wider.weights])[order] / (1 + of_best)
    weights, drawn = cover.weights(shared, of_best, of_draws)
    return replace(best, values=values, weights=weights, drawn_weights=drawn)


def _rare_states(joint: Joint) -> dict[str, tuple[Floats, Floats]]:
    """Gives the values and probabilities of each discrete variable that has a state too rare for a plain sample."""
    return {
        name: (np.asarray(marginal.states[0]), np.asarray(marginal.states[1]))
        for name, marginal in zip(joint.names, joint.marginals, strict=True)
        if marginal.states is not None and min(marginal.states[1]) < _RARE_STATE
    }


def _with_equal_states(joint: Joint, rare: Mapping[str, tuple[Floats, Floats]]) -> Joint:
    def equal(states: Floats) -> Marginal:
        return make_marginal(
            "discrete", {"values": states.tolist(), "probabilities": [1 / len(states)] * len(states)}
        )

    pairs = zip(joint.names, joint.marginals, strict=True)
    marginals = tuple(equal(rare[name][0]) if name in rare else marginal for name, marginal in pairs)
    return replace(joint, marginals=marginals) if rare else joint
