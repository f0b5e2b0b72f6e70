"""Estimating a rare pf at several values of the constants, by importance sampling and then by subset simulation."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spillrisk.reliability.estimates import Estimate
from spillrisk.reliability.problem import Problem, Settings, Stream
from spillrisk.reliability.rare.importance import ImportanceSample
from spillrisk.reliability.rare.mixture import Mixture
from spillrisk.reliability.rare.proposal import LEAST_BUDGET, propose
from spillrisk.reliability.rare.subset import Descent, subset_simulation

_MOST_EXPLORED = 3
_CALLS_TO_EXPLORE = 20_000
"""The most calls for exploring each problem after the first. Each variable adds 2,000."""


def rare_estimates(
    problems: Sequence[Problem], settings: Settings, budget: int, method: str
) -> tuple[list[Estimate | None], int]:
    """Gives an estimate for each problem (None if no failure was found) and the calls that all of them took.

    A few of the problems are explored, and one sample from all their mixtures serves the others too, so
    a curve is monotone. Those that it serves badly get a round of their own while the budget lasts.
    """
    estimates: list[Estimate | None] = [None] * len(problems)
    waiting, left = list(range(len(problems))), budget
    while waiting and left >= 2 * LEAST_BUDGET:
        count = min(len(waiting), _MOST_EXPLORED, max(left // _CALLS_TO_EXPLORE, 1))
        explored = [waiting[place] for place in np.linspace(0, len(waiting) - 1, count).round().astype(int)]
        allowed = left if count == len(waiting) else max(2 * left // 3, 2 * LEAST_BUDGET)
        found, calls = _round(
            [problems[i] for i in waiting],
            [waiting.index(i) for i in explored],
            settings,
            allowed,
            method,
            left == budget,
        )
        for index, estimate in zip(waiting, found, strict=True):
            if index in explored or _cov(estimate) < _cov(estimates[index]):
                estimates[index] = estimate or estimates[index]
        left -= calls
        waiting = [i for i in waiting if i not in explored and _cov(estimates[i]) > 1.5 * settings.target_cov]
    return estimates, budget - left


def _cov(estimate: Estimate | None) -> float:
    return math.inf if estimate is None else estimate.cov or 0.0


def _round(
    problems: Sequence[Problem],
    explored: list[int],
    settings: Settings,
    budget: int,
    method: str,
    first: bool,
) -> tuple[list[Estimate | None], int]:
    proposals, calls = {}, 0
    for index in explored:
        settings.report(method, calls, budget)
        allowed = budget // (2 * len(explored))
        if index or not first:
            allowed = min(allowed, _CALLS_TO_EXPLORE + 2000 * len(problems[0].joint.names))
        proposals[index] = propose(problems[index], allowed, settings.generator(Stream.EXPLORE))
        calls += proposals[index].calls
    mixtures = {index: found.mixture for index, found in proposals.items() if found.mixture}
    if not mixtures:
        return [None] * len(problems), calls
    sample = ImportanceSample(
        problems, Mixture.of([part for one in mixtures.values() for part in one.parts]), settings
    )
    sample.run(list(mixtures), (budget - calls) // 2, method)
    to_check = {}
    for index in mixtures:
        estimate, descent = sample.estimate(index), proposals[index].descent
        missing = estimate is None or sample.may_miss(estimate, descent)
        slow = _cov(estimate) > settings.target_cov and _subsets_are_faster(
            descent, _cov(estimate), sample.size
        )
        if descent.pf and (missing or slow):
            to_check[index] = missing
    if method != "auto" or not to_check:
        sample.run(list(mixtures), budget - calls, method)
    calls += sample.size
    estimates = [sample.estimate(index) for index in range(len(problems))]
    share = (budget - calls) // max(len(to_check), 1)
    for index, missing in to_check.items():
        estimate = estimates[index]
        if method == "auto":
            check = subset_simulation(problems[index], settings, share, method)
            estimates[index], calls = _better(estimate, check, missing), calls + check.calls
        elif missing and estimate:
            message = (
                "Importance sampling seldom reaches some of the ways this limit state fails, so its pf may be "
                "too low and its interval too narrow. Use the auto row."
            )
            estimates[index] = estimate.noting("warning", "sampling_incomplete", message)
    return estimates, calls


def _subsets_are_faster(descent: Descent, cov: float, samples: int) -> bool:
    return descent.cov**2 * descent.calls < cov**2 * samples


def _better(weighted: Estimate | None, subsets: Estimate, missing: bool) -> Estimate | None:
    """Chooses between two estimates. If they disagree take the higher, since a missed region lowers pf."""
    if not subsets.pf or weighted is None or not weighted.pf:
        return weighted or (subsets if subsets.pf else None)
    gap = math.log(subsets.pf / weighted.pf) / math.hypot(_cov(subsets), _cov(weighted))
    if gap < -3:
        return weighted
    if gap > 2.5 or _cov(subsets) < _cov(weighted):
        return subsets
    if missing:  # what was missed is too little for the subsets to show, and no more than they allow
        return replace(weighted, high=max(weighted.high or 0, subsets.high or 0))
    return weighted
