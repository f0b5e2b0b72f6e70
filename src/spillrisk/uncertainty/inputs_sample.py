"""Samples the inputs once, with weights for their best fit and for each alternative to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.probability import Joint
from spillrisk.reliability import Problem
from spillrisk.reliability.held import HeldVariable, with_normals
from spillrisk.uncertainty.sample import pooled_sample, thin
from spillrisk.uncertainty.sources import ErrorSources

Held = tuple[str, float]
"""A variable, and the value at which it is held."""

_FULL_SIZE_BUDGET = 200_000
_SMALLEST_SIZE = 0.1
_SIZE_WITH_BIAS = 3.0
"""A bias moves the limit surface far from where most of the points lie."""


@dataclass(frozen=True, eq=False)
class InputsSample:
    """A row is a point. `values` has the variables and the responses."""

    values: dict[str, Floats]
    weights: Floats
    drawn_weights: Floats | None
    """(points, alternatives), where inputs are fitted."""
    all_variables: Values
    all_weights: Floats
    """The best fit's sample before it was thinned, which measures a region far from the limit state better."""


def sample_inputs(
    problems: Sequence[Problem],
    responses: Callable[[Values], Values],
    sources: ErrorSources,
    held: Held | None,
    points: int,
    rng: np.random.Generator,
) -> InputsSample:
    """Sample the best fit and, where inputs are fitted, also a distribution that covers all its alternatives.

    The two samples are joined by the balance heuristic. So a heavy tail that the best fit never reaches
    is sampled, and the best fit's own pf stays as precise as without it.
    """
    size = min(
        max(sources.most_calls / _FULL_SIZE_BUDGET, _SMALLEST_SIZE),
        _SIZE_WITH_BIAS if "model" in sources.parameters else 1.0,
    )

    def sample(joint: Joint) -> InputsSample:
        return _sample_of(joint, problems, responses, held, round(size * points), size, rng)

    joint, held_name = problems[0].joint, held[0] if held else None
    best, draws = sample(joint), sources.draws_given(held_name)
    if draws is None:
        return best
    cover = sample(with_normals(draws.cover, list(joint.names[len(draws.cover.names) :])))
    # The surrogates' alternatives take the first rows as a fair sample of the rest.
    order = rng.permutation(len(best.weights) + len(cover.weights))
    values = {name: np.concatenate([best.values[name], cover.values[name]])[order] for name in best.values}
    used = joint.names if sources.variables is None else sources.variables | {held_name or ""}
    of_best, of_draws = draws.ratios({name: values[name] for name in joint.names if name in used}, held_name)
    shared = np.concatenate([best.weights, cover.weights])[order] / (1 + of_best)
    weights, drawn = shared * of_best, shared[:, None] * of_draws
    drawn /= np.maximum(drawn.sum(axis=0), 1e-300)
    return InputsSample(values, weights / weights.sum(), drawn, best.all_variables, best.all_weights)


def _sample_of(
    joint: Joint,
    problems: Sequence[Problem],
    responses: Callable[[Values], Values],
    held: Held | None,
    points: int,
    size: float,
    rng: np.random.Generator,
) -> InputsSample:
    conditioned = HeldVariable(joint, held[0]) if held else None
    free = conditioned.free if conditioned else joint

    def variables_at(u: Floats) -> dict[str, Floats]:
        drawn = free.values(np.ascontiguousarray(u.T))
        return conditioned.variables(drawn, held[1]) if conditioned and held else drawn

    def values_at(u: Floats) -> dict[str, Floats]:
        variables = variables_at(u)
        return variables | {name: np.broadcast_to(y, len(u)) for name, y in responses(variables).items()}

    def margins_at(u: Floats) -> Floats:
        values = values_at(u)
        margins = (problem.condition.margin({**problem.constants, **values}) for problem in problems)
        return np.column_stack([np.broadcast_to(margin, len(u)) for margin in margins])

    u, margins, weights = pooled_sample(margins_at, len(free.names), rng, size)
    rows, kept = thin(margins, weights, points, rng)
    return InputsSample(values_at(u[rows]), kept, None, variables_at(u), weights)
