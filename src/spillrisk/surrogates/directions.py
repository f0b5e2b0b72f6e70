"""Applying `rises_with` and `falls_with` to a surrogate of any method, and to its alternatives."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.surrogates.gaussian_process.kriging import Kriging
from spillrisk.surrogates.gaussian_process.posterior_samples import ANCHORS
from spillrisk.surrogates.monotone import Direction, Monotone, before_turning, correction_for, with_slopes
from spillrisk.surrogates.quality import Quality
from spillrisk.surrogates.surrogate import Surrogate
from spillrisk.threads import one_thread

_MOST_RUNS = 64
_INSIDE = np.linspace(0, 1, 7)
_BEYOND = 2.0 ** np.arange(-3.5, 6, 0.5)
"""Where an alternative is compared with itself, in ranges of the runs."""
_SURE = 6.0
"""In standard errors. Among the runs, so clear a step has the same direction in nearly every alternative."""
_AT_ONCE = 4000


class _Limits(NamedTuple):
    """Places at which an alternative's value is a bound on its value at some rows of a sample."""

    rows: NDArray[np.intp]
    sides: NDArray[np.intp]
    """-1 for a lower bound, and 1 for an upper one."""
    points: Floats
    errors: Floats
    """The standard error at each place."""


@one_thread()
def with_directions(fit: Surrogate, signs: Mapping[str, float], points: Floats) -> Surrogate:
    """Makes a fit rise with the inputs whose sign is 1, and fall with those whose sign is -1.

    `points` are a few hundred inputs, a row each, that reach as far as the surrogate will be used.
    """
    runs = fit.runs
    if runs.is_flat or not any(runs.varied[runs.names.index(name)] for name in signs):
        return fit
    at_runs = runs.at_most(_MOST_RUNS).x
    lowest, highest = (
        np.minimum(points.min(axis=0), runs.x.min(axis=0)),
        np.maximum(points.max(axis=0), runs.x.max(axis=0)),
    )
    own = runs.with_response(fit.transformed(runs.x))
    stated = [
        Direction(column, signs[name], float(lowest[column]), float(highest[column]))
        for column, name in enumerate(runs.names)
        if name in signs and runs.varied[column]
    ]
    monotone = Monotone(tuple(before_turning(one, fit.transformed, own, at_runs) for one in stated))
    errors = np.nan_to_num(np.abs(runs.y - fit.quality.left_out))
    error = float(np.sqrt(np.mean(errors**2))) / runs.spread * own.spread
    through = monotone.trusted(np.vstack([at_runs, points]))
    monotone = replace(
        monotone, correction=correction_for(monotone.directions, fit.transformed, own, through, error)
    )
    corrected = replace(fit, monotone=monotone)
    directions = tuple(with_slopes(one, corrected.unlimited, runs) for one in monotone.directions)
    bound = replace(fit, monotone=replace(monotone, directions=directions))
    change, quality = bound.predict(runs.x) - fit.predict(runs.x), fit.quality
    return replace(
        bound, quality=Quality(runs.y, quality.fitted + change, quality.left_out + change, quality.terms)
    )


def ordered_draws(fit: Surrogate, judge: Kriging, draw: Callable[[Floats], Floats], x: Floats) -> Floats:
    """Draws (points, alternatives) at `x`, each held between its own values further back and further on.

    Only a place that the runs fix better may limit another; `judge` is a kriging of the runs that says which.
    So a bound passes from the runs into the gaps and beyond them, and the error of a gap never reaches the runs.
    """
    # The same anchors give the same functions.
    anchors = x[np.arange(ANCHORS) % len(x)]
    draws = draw(x) if len(x) >= ANCHORS else draw(anchors)[: len(x)]
    for batch in _batches(_in_turn(list(_limiting(fit, judge, x)))):
        drawn = draw(np.vstack([anchors, *(limits.points for limits in batch)]))[ANCHORS:]
        parts = np.split(drawn, np.cumsum([len(limits.rows) for limits in batch])[:-1])
        for limits, there in zip(batch, parts, strict=True):
            for side, cut in ((-1, np.fmax), (1, np.fmin)):
                own = limits.sides == side
                draws[limits.rows[own]] = cut(draws[limits.rows[own]], there[own])
    return draws


def _in_turn(found: list[_Limits]) -> Iterator[_Limits]:
    """Regroups the limits so that each group has a row at most once, and a row's best known limit comes last."""
    if not found:
        return
    every = _Limits(*map(np.concatenate, zip(*found, strict=True)))
    order = np.lexsort((-every.errors, every.rows))
    turns = np.arange(len(order)) - np.searchsorted(every.rows[order], every.rows[order])
    for turn in range(turns.max() + 1):
        yield _Limits._make(part[order[turns == turn]] for part in every)


def _batches(limits: Iterator[_Limits]) -> Iterator[list[_Limits]]:
    batch: list[_Limits] = []
    for limit in limits:
        batch.append(limit)
        if sum(len(one.rows) for one in batch) >= _AT_ONCE:
            yield batch
            batch = []
    if batch:
        yield batch


def _limiting(fit: Surrogate, judge: Kriging, x: Floats) -> Iterator[_Limits]:
    """Yields the places that the runs fix better than `x`, and that an alternative may well put out of order."""
    predicted, error = judge(x), judge.std(x)
    is_beyond = (x < fit.runs.x.min(axis=0)) | (x > fit.runs.x.max(axis=0))
    for side, columns, moved in _comparable(fit, x):
        rows = np.flatnonzero((moved != x).any(axis=1))
        errors = np.full(len(x), np.inf)
        errors[rows] = judge.std(moved[rows])
        rows = np.flatnonzero(errors <= error)
        rise = side * (judge(moved[rows]) - predicted[rows])
        in_doubt = rise < _SURE * judge.std_of_difference(moved[rows], x[rows])
        if (rows := rows[in_doubt | is_beyond[rows][:, columns].any(axis=1)]).size:
            yield _Limits(rows, np.full(len(rows), side), moved[rows], errors[rows])


def _comparable(fit: Surrogate, x: Floats) -> Iterator[tuple[int, list[int], Floats]]:
    """Yields points at which the response is no higher (-1) or no lower (1) than at `x`.

    They differ from `x` in one input, or in all the inputs that have a direction.
    """
    assert fit.monotone is not None
    directions = fit.monotone.directions
    groups = [[one] for one in directions] + ([list(directions)] if len(directions) > 1 else [])
    for group in groups:
        columns, signs = [one.column for one in group], np.array([one.sign for one in group])
        at_runs, rising = fit.runs.x[:, columns] * signs, x[:, columns] * signs
        for side, shares in ((-1, [*_INSIDE, *(1 + _BEYOND)]), (1, [*_INSIDE, *-_BEYOND])):
            for share in shares:
                step = at_runs.min(axis=0) + share * np.ptp(at_runs, axis=0)
                moved = x.copy()
                moved[:, columns] = signs * (np.minimum if side < 0 else np.maximum)(rising, step)
                yield side, columns, moved
