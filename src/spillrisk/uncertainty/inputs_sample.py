"""Samples the inputs once, with weights for their best fit and for each alternative to it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.probability import Joint, Marginal, make_marginal
from spillrisk.reliability.held import HeldVariables, with_normals
from spillrisk.uncertainty.calibration import SAMPLE_POINTS
from spillrisk.uncertainty.effect import InputsSample
from spillrisk.uncertainty.question import Question
from spillrisk.uncertainty.sample import pooled_sample, thin

_FULL_SIZE_BUDGET = 200_000
_SMALLEST_SIZE = 0.1
_RARE_STATE = 0.02


def sample_inputs(questions: Sequence[Question], rng: np.random.Generator) -> InputsSample:
    """Sample the inputs, and also a wider distribution where some are fitted or have rare states.

    The two samples are joined by the balance heuristic. So a heavy tail or a state that the first one
    never reaches is sampled, and the first one's pf stays as precise as without the second.
    """
    first = questions[0]
    largest = max((source.sample_size for source in first.covered), default=1.0)
    size = min(max(first.most_calls / _FULL_SIZE_BUDGET, _SMALLEST_SIZE), largest)

    def sample(joint: Joint) -> InputsSample:
        return _sample_of(joint, questions, round(max(size, 0.5) * SAMPLE_POINTS), size, rng)

    joint, best = first.problem.joint, sample(first.problem.joint)
    draws = next(filter(None, (source.input_draws() for source in first.covered)), None)
    rare = {name: one for name, one in _rare_states(joint).items() if name not in first.held}
    if draws is None and not rare:
        return best
    wider = with_normals(draws.cover, list(joint.names[len(draws.cover.names) :])) if draws else joint
    cover = sample(_with_equal_states(wider, rare))
    # The surrogates' alternatives take the first rows as a fair sample of the rest.
    order = rng.permutation(len(best.weights) + len(cover.weights))
    values = {name: np.concatenate([best.values[name], cover.values[name]])[order] for name in best.values}
    used = joint.names if first.variables is None else first.variables | first.held.keys()
    inputs = {name: values[name] for name in joint.names if name in used}
    of_best, of_draws = draws.ratios(inputs, first.held) if draws else (np.ones(len(order)), None)
    of_states = np.ones(len(order))
    for name, (states, chances) in rare.items():
        of_states *= len(states) * chances[np.searchsorted(states, values[name])]
    shared = np.concatenate([best.weights, cover.weights])[order] * of_states / (1 + of_best * of_states)
    weights, drawn = shared * of_best, None if of_draws is None else shared[:, None] * of_draws
    if drawn is not None:
        drawn /= np.maximum(drawn.sum(axis=0), 1e-300)
    return replace(best, values=values, weights=weights / weights.sum(), drawn_weights=drawn)


def _rare_states(joint: Joint) -> dict[str, tuple[Floats, Floats]]:
    """The values and probabilities of each discrete variable that has a state too rare for a plain sample."""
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


def _sample_of(
    joint: Joint, questions: Sequence[Question], points: int, size: float, rng: np.random.Generator
) -> InputsSample:
    first, problems = questions[0], [question.problem for question in questions]
    conditioned = HeldVariables(joint, tuple(first.held)) if first.held else None
    free = conditioned.free if conditioned else joint

    def variables_at(u: Floats) -> dict[str, Floats]:
        drawn = free.values(np.ascontiguousarray(u.T))
        return conditioned.variables(drawn, first.held) if conditioned else drawn

    def values_at(u: Floats) -> dict[str, Floats]:
        variables = variables_at(u)
        return variables | {
            name: np.broadcast_to(y, len(u)) for name, y in _responses(first, variables).items()
        }

    def margins_at(u: Floats) -> Floats:
        values = values_at(u)
        margins = (problem.condition.margin({**problem.constants, **values}) for problem in problems)
        return np.column_stack([np.broadcast_to(margin, len(u)) for margin in margins])

    u, margins, weights = pooled_sample(margins_at, len(free.names), rng, size)
    rows, kept = thin(margins, weights, points, rng)
    return InputsSample(problems, values_at(u[rows]), kept, None, variables_at(u), weights)


def _responses(question: Question, variables: Values) -> Values:
    problem = question.problem
    given = problem.model({**problem.constants, **variables}) if problem.model else {}
    wanted = question.condition.names - {*problem.joint.names, *problem.constants}
    return {name: given[name] for name in sorted(wanted) if name in given}
