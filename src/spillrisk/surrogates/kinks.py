"""Kinks that the runs allow and a smooth surrogate does not: between a grid's values, and near the last run."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from spillrisk.arrays import Floats
from spillrisk.surrogates.calibration import KINK_SIZE
from spillrisk.surrogates.runs import Runs

_MOST_VALUES = 9
_SMOOTH_MISFIT = 0.003
"""Values show that there is no kink only if they miss a parabola by less than this share of their curvature.

Four values with a kink in the middle gap lie on a parabola to about 1 %.
"""
_STEEPEST = 0.03
"""A kink before the last run lies at least this share of the gap before it."""
_STEEP_SLOPE = 10.0
"""A sure kink may be closer still, up to this slope: in spreads of the response for one spread of the input."""


def grid_values(runs: Runs) -> Iterator[tuple[int, Floats]]:
    """Yields the inputs that take only a few values, each in several runs, with those values."""
    for column, x in enumerate(runs.x.T):
        if 3 <= len(values := np.unique(x)) <= min(_MOST_VALUES, 0.6 * len(runs)):
            yield column, values


def gap_errors(
    runs: Runs, mean: Callable[[Floats], Floats], x: Floats, count: int, seed: int
) -> Floats | float:
    """Draws (points, count) errors that vanish at a grid's values, and peak at a random place in each gap.

    Where the slope differs between the gaps, all of that change may happen at one place.
    """
    rng, total = np.random.default_rng([seed, count]), None
    for column, values in grid_values(runs):
        line = np.tile(np.median(runs.x, axis=0), (len(values), 1))
        line[:, column] = values
        sizes = KINK_SIZE * _kink_sizes(values, mean(line))
        gap = np.clip(np.searchsorted(values, x[:, column]) - 1, 0, len(sizes) - 1)
        along = np.clip((x[:, column] - values[gap]) / np.diff(values)[gap], 0.0, 1.0)[:, None]
        peaks = rng.uniform(0.15, 0.85, (len(sizes), count))
        heights = 4 * sizes[:, None] * rng.standard_normal(peaks.shape)
        errors = heights[gap] * np.minimum(along * (1 - peaks[gap]), (1 - along) * peaks[gap])
        total = errors if total is None else total + errors
    return 0.0 if total is None else total


def _kink_sizes(values: Floats, y: Floats) -> Floats:
    """Gives the depth of a kink in the middle of each gap that would cause the changes of slope at its ends."""
    sizes = [_curvature_effects(values, y)]
    if values.min() > 0 and y.min() > 0:
        # A power law is as smooth as a straight line.
        sizes.append(_curvature_effects(np.log(values), np.log(y)) * np.sqrt(y[:-1] * y[1:]))
    return min(sizes, key=lambda one: float(one.sum()))


def _curvature_effects(values: Floats, y: Floats) -> Floats:
    changes = np.abs(np.diff(np.diff(y) / np.diff(values)))
    at_ends = np.concatenate([changes[:1], changes, changes[-1:]])
    sizes = (at_ends[:-1] + at_ends[1:]) * np.diff(values) / 4
    if len(values) > 3 and sizes.any():
        misfit = np.abs(Polynomial.fit(values, y, 2)(values) - y).max()
        sizes *= min(1.0, misfit / (_SMOOTH_MISFIT * sizes.max()))
    return np.asarray(sizes)


@dataclass(frozen=True, eq=False)
class EdgeKink:
    """An outermost run that the others predict badly, read as a kink somewhere between it and the next run.

    It is outermost in each of `measures`: an input or the predicted response with a sign, or its own direction.
    """

    point: Floats
    error: float
    measures: tuple[tuple[Callable[[Floats], Floats], float, float], ...]
    """Each with its largest value at the other runs, and the least share of the gap that lies past the kink."""

    def __call__(self, x: Floats, count: int, seed: int) -> Floats:
        """Draws (points, count) additions to the other runs' surrogate, which pass through the outermost run."""
        rng, additions = np.random.default_rng([seed, count]), np.empty((len(x), count))
        for first, (measure, inner, least) in enumerate(self.measures):
            outer, columns = float(measure(self.point[None])[0]), slice(first, None, len(self.measures))
            # A tiny but sure error says little about the slope, so every order of magnitude is as likely.
            lengths = (outer - inner) * least ** (
                rng.random(count)[columns] ** (1 if least < _STEEPEST else 2)
            )
            additions[:, columns] = self.error * np.maximum(1 + (measure(x)[:, None] - outer) / lengths, 0.0)
        return additions


def edge_kink(
    others: Runs, mean: Callable[[Floats], Floats], point: Floats, y: float, *, is_sure: bool
) -> EdgeKink | None:
    """Describes one more run as a kink of `mean`, the others' surrogate. None if it is outermost in nothing."""
    error = y - float(mean(point[None])[0])

    def along(column: int, sign: float) -> Callable[[Floats], Floats]:
        return lambda x: sign * x[:, column]

    measures = [along(column, sign) for column in range(len(point)) for sign in (1.0, -1.0)]
    # A response that stops at a floor or a ceiling falls short of its prediction.
    measures.append(lambda x: -np.sign(error) * mean(x))
    if not any(measure(point[None])[0] > measure(others.x).max() for measure in measures):
        # A kink may depend on several inputs at once, as one at a Froude number does.
        direction = (point - others.centre) / others.scale**2 * others.varied
        measures = [lambda x: np.sign(error) * mean(x), lambda x: x @ direction]
    outermost = []
    for measure in measures:
        reached = measure(others.x)
        if (gap := float(measure(point[None])[0] - reached.max())) > 0:
            steep = abs(error) / others.spread / _STEEP_SLOPE * float(reached.std()) / gap
            outermost.append((measure, float(reached.max()), min(_STEEPEST, steep) if is_sure else _STEEPEST))
    return EdgeKink(point, error, tuple(outermost)) if outermost else None
