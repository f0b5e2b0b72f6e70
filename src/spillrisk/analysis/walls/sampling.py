"""The samples from which a map is counted: those that fail anywhere, or nearly."""

import math
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.reliability import Estimate, Problem
from spillrisk.reliability.margins import Margins
from spillrisk.uncertainty.sample import pooled_sample

_WANTED_FAILURES, _FEWEST_FAILURES = 4000, 200
_MOST_CRUDE = 2**17
_UNRESOLVED = 0.005
_AT_ONCE = 2**14


@dataclass(frozen=True, eq=False)
class FailingSample:
    """A row of `levels` and `weights` is for `pf`, `pf_low` and `pf_high`, in this order.

    A sample fails anywhere if its margin is at most the level, and the weights of those that do add up to
    that figure of the limit state's answer. So every source of error in its interval reaches the map.
    """

    variables: dict[str, Floats]
    levels: tuple[float, float, float]
    weights: Floats
    """(3, samples)"""


def failing_sample(
    problem: Problem, answer: Estimate, most: int, budget: int | None, seed: int, *, only_sampled: bool
) -> FailingSample:
    """At most about `most` samples. `budget` limits the calls of a model that is not a surrogate.

    `only_sampled` says that the answer's interval holds no error but that of sampling.
    """
    pf = answer.pf or 0.0
    figures = (pf, pf if answer.low is None else answer.low, pf if answer.high is None else answer.high)
    rng = np.random.default_rng(seed)
    u, margins, weights = weighted_sample(problem, pf, budget, rng)
    order = np.argsort(margins, kind="stable")
    below = np.cumsum(weights[order])
    finite = max(int(np.isfinite(margins).sum()), 1)
    # With fewer than this many samples under it, a level would map a few samples and not a probability.
    ranks = [min(max(int(np.searchsorted(below, figure)), 30), finite - 1) for figure in figures]
    levels = [float(margins[order[rank]]) for rank in ranks]
    if pf / 2 < weights[margins <= 0].sum() < 2 * pf:
        levels = [0.0] * 3 if only_sampled else [0.0, *levels[1:]]
    # The sample cannot place so small a change of pf, so the weights alone carry it.
    levels = [
        levels[0] if abs(figure - pf) <= _UNRESOLVED * pf else level
        for figure, level in zip(figures, levels, strict=True)
    ]
    levels = [levels[0], min(levels[:2]), max(levels[0], levels[2])]
    groups = [margins <= levels[0], (levels[0] < margins) & (margins <= levels[2])]
    chance = sum(
        group * _chances(weights * group, share * most)
        for group, share in zip(groups, (0.75, 0.25), strict=True)
    )
    kept = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + rng.random()), prepend=0.0) > 0)
    shares = np.array(
        [weights[kept] / np.asarray(chance)[kept] * (margins[kept] <= level) for level in levels]
    )
    shares *= (np.array(figures) / np.maximum(shares.sum(axis=1), 1e-300))[:, None]
    variables = problem.joint.values(np.ascontiguousarray(u[kept].T))
    return FailingSample(dict(variables), (levels[0], levels[1], levels[2]), shares)


def weighted_sample(
    problem: Problem, pf: float, budget: int | None, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Standard normal points, their margins, and weights that add up to 1. An undefined margin is infinite."""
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
    """Each sample's chance to be kept, so that about `count` are kept and the heavy ones first."""
    if np.count_nonzero(weights) <= count:
        return np.ones(len(weights))
    return np.minimum(weights * count / float(weights.sum()), 1.0)
