"""The samples from which a map is counted: those that fail anywhere, or nearly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats, Values
from spillrisk.reliability import Problem
from spillrisk.reliability.margins import Margins
from spillrisk.uncertainty.answering import Answer
from spillrisk.uncertainty.calibration import SAMPLE_SLACK
from spillrisk.uncertainty.effect import Effect, InputsSample
from spillrisk.uncertainty.ensemble import Ensemble, ensemble_on
from spillrisk.uncertainty.inputs_sample import Space, cover_of, with_cover
from spillrisk.uncertainty.question import Question
from spillrisk.uncertainty.sample import pooled_sample

_WANTED_FAILURES, _FEWEST_FAILURES = 4000, 200
_MOST_CRUDE = 2**17
_OWN_TAIL = 0.16
"""A sample's own error counts up to one standard deviation, since that of the field is added to it in full."""
_UNRESOLVED = 0.005
_SHARES = (0.68, 0.22, 0.1)
_FEWEST_UNDER_A_LEVEL = 30
"""With fewer samples under it, a level would map a few samples and not a probability."""
_AT_ONCE = 2**14


@dataclass(frozen=True, eq=False)
class Count:
    """One way to count the samples: by the best fit, or at one end of the errors that change a margin.

    A sample fails anywhere if its margin is at most `level`.
    """

    values: Mapping[str, Floats]
    """Every name of the limit state, with a row for each sample. The field has its extremes here."""
    level: float
    weights: Floats


@dataclass(frozen=True, eq=False)
class FailingSample:
    """The samples that fail anywhere in some count, with what each source of error does to them."""

    inputs: Values
    counts: tuple[Count, Count, Count]
    """For `pf`, `pf_low` and `pf_high`."""
    fitted_weights: Floats
    drawn_weights: Floats | None
    """(samples, alternatives), where inputs are fitted."""
    beyond_runs: NDArray[np.bool_]
    unlocated: float
    """The probability of inputs without a result. Any point may fail there."""


def failing_sample(found: Answer, most: int, budget: int | None) -> FailingSample:
    """Draws at most about `most` samples. `budget` limits the calls of a model that is not a surrogate."""
    question, rng = found.question, np.random.default_rng(found.question.seed)
    pf, low, high = _figures(found)
    most = most if cover_of(question).joint is question.problem.joint else round(0.6 * most)
    sample = with_cover(question, lambda space: _sample(space, pf, high, most, budget, rng), rng)
    ensemble = ensemble_on(sample, question, rng)
    own = sample.chance(question.margin_at(sample) <= 0)
    # The sample's own error in pf must not be taken for an error of the runs.
    scale = own / pf if pf / 2 < own < 2 * pf else 1.0
    by_best_fit = question.only(lambda _: False)
    # The field's standard error already gives each point the error of the runs.
    at_ends = by_best_fit if all(source.of_the_runs for source in ensemble.effects) else question
    counts = [
        _count(ensemble, by_best_fit, pf, scale, 0),
        _count(ensemble, at_ends, low, scale, -1),
        _count(ensemble, at_ends, high, scale, 1),
    ]
    effects, beyond_runs = ensemble.effects.values(), np.zeros(len(sample.weights), dtype=bool)
    for effect in effects:
        if effect.unsolved:
            counts[1] = replace(counts[1], weights=counts[1].weights * ~effect.unsolved.holds)
        if effect.beyond_runs is not None:
            beyond_runs |= effect.beyond_runs
    fails = [question.condition.margin(one.values).ravel() <= one.level for one in counts]
    rows = np.flatnonzero(np.any(fails, axis=0) | (np.arange(len(sample.weights)) == 0))
    drawn = next((effect.weights for effect in effects if effect.weights is not None), None)
    best, safest, worst = (
        replace(one, values={key: y[rows] for key, y in one.values.items()}, weights=one.weights[rows])
        for one in counts
    )
    return FailingSample(
        {**question.problem.constants, **{name: column[rows] for name, column in sample.values.items()}},
        (best, safest, worst),
        sample.weights[rows],
        None if drawn is None else drawn[rows],
        beyond_runs[rows],
        sum(map(_unlocated, found.ensemble.effects.values())) if found.ensemble else 0.0,
    )


def _unlocated(effect: Effect) -> float:
    regions = [region.probability for region in (effect.unsolved, effect.unknown) if region]
    return effect.unseen + SAMPLE_SLACK * max(regions, default=0.0)


def _figures(found: Answer) -> tuple[float, float, float]:
    """Gives the chance of failing anywhere, and its interval from sampling and the errors that change a margin."""
    estimate, ensemble = found.estimate, found.ensemble
    if ensemble and any(one.weights is not None or _unlocated(one) for one in ensemble.effects.values()):
        of_margins = {
            source: replace(effect, weights=None, unsolved=None, unknown=None, unseen=0.0)
            for source, effect in ensemble.effects.items()
        }
        interval = replace(ensemble, effects=of_margins).interval(found.question, found.sampled)
        return interval.pf, interval.low, interval.high
    return estimate.pf or 0.0, estimate.low or 0.0, estimate.high or 0.0


def _sample(
    space: Space, pf: float, high: float, most: int, budget: int | None, rng: np.random.Generator
) -> InputsSample:
    """Keeps many samples that fail, some that nearly do, and a few of the rest."""
    problem = space.question.problem
    u, margins, weights = weighted_sample(replace(problem, joint=space.joint), pf, budget, rng)
    failing = margins <= (
        0.0 if np.sum(margins <= 0) >= _FEWEST_UNDER_A_LEVEL else _level(margins, weights, pf)
    )
    near = ~failing & (margins <= _level(margins, weights, high + (high - pf) / 2))
    rows, kept = [], []
    for group, share in zip((failing, near, ~(failing | near)), _SHARES, strict=True):
        chances = group * _chances(weights * group, share * most)
        rows.append(np.flatnonzero(np.diff(np.floor(np.cumsum(chances) + rng.random()), prepend=0.0) > 0))
        own = weights[rows[-1]] / chances[rows[-1]]
        kept.append(own * weights[group].sum() / max(own.sum(), 1e-300))
    # The surrogates' alternatives take the first rows as a fair sample of the rest.
    order = rng.permutation(sum(map(len, rows)))
    values, weights = space.values(u[np.concatenate(rows)[order]]), np.concatenate(kept)[order]
    return InputsSample([problem], values, weights, None, values, weights)


def _level(margins: Floats, weights: Floats, figure: float) -> float:
    """Gives the margin under which a probability lies."""
    order, finite = np.argsort(margins, kind="stable"), max(int(np.isfinite(margins).sum()), 1)
    rank = max(int(np.searchsorted(np.cumsum(weights[order]), figure)), _FEWEST_UNDER_A_LEVEL)
    return float(margins[order[min(rank, finite - 1)]])


def _count(ensemble: Ensemble, question: Question, figure: float, scale: float, side: int) -> Count:
    """Gives each sample the alternative at one rank of its own margins: the rank that makes `figure` fail anywhere.

    So each sample has the error of its own inputs, and a common level gives the rest.
    `side` is 1 for the upper end, and -1 for the lower.
    `scale` is the sample's own pf over that of the answer.
    """
    values, weights = ensemble.values(question), ensemble.sample.weights
    margins = np.nan_to_num(ensemble.outcomes(question).margins, nan=np.inf)
    count, rows = margins.shape[1], np.arange(len(weights))
    by_rank = np.cumsum(np.bincount(np.sum(margins <= 0, axis=1), weights, count + 1)[::-1])[::-1][1:]
    rank = int(np.sum(by_rank > scale * figure)) - (side < 0)
    rank = int(np.clip(rank, round(_OWN_TAIL * (count - 1)), round((1 - _OWN_TAIL) * (count - 1))))
    columns = np.argpartition(margins, rank, axis=1)[:, rank]
    own = margins[rows, columns]
    total = float(weights[own <= 0].sum())
    # The sample cannot place so small a change of pf, so the weights alone carry it.
    is_met = abs(total - scale * figure) <= _UNRESOLVED * total or (
        count == 1 and not (side and ensemble.effects) and figure / 2 < total < 2 * figure
    )
    level = 0.0 if is_met and total else _level(own, weights, scale * figure)
    shares = weights * (own <= level)
    chosen = {
        name: np.broadcast_to(values[name], margins.shape)[rows, columns, None]
        for name in question.condition.names
    }
    return Count(chosen, level, shares * figure / max(shares.sum(), 1e-300))


def weighted_sample(
    problem: Problem, pf: float, budget: int | None, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Gives standard normal points, their margins, and weights that add up to 1. An undefined margin is infinite."""
    evaluate, dimension = Margins([problem]), len(problem.joint.names)
    power = math.ceil(math.log2(_WANTED_FAILURES / max(pf, 1e-300)))
    size = 2 ** min(power, int(math.log2(min(budget or _MOST_CRUDE, _MOST_CRUDE))))
    if size * pf >= _FEWEST_FAILURES:
        u = rng.standard_normal((size, dimension))
        margins = np.concatenate([evaluate.at(u[i : i + _AT_ONCE])[0] for i in range(0, size, _AT_ONCE)])
        weights = np.full(size, 1 / size)
    else:
        u, both, weights = pooled_sample(lambda points: evaluate.at(points).T, dimension, rng)
        margins = both[:, 0]
    return u, np.where(np.isnan(margins), np.inf, margins), weights


def _chances(weights: Floats, count: float) -> Floats:
    """Gives each sample's chance to be kept, so that about `count` are kept and the heavy ones first."""
    if np.count_nonzero(weights) <= count:
        return np.ones(len(weights))
    return np.minimum(weights * count / float(weights.sum()), 1.0)
