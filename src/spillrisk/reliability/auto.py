"""The `auto` method: crude Monte Carlo where that is enough, and rare-event methods where it is not."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from spillrisk.arrays import Values
from spillrisk.reliability.crude import CrudeSample
from spillrisk.reliability.estimates import Estimate
from spillrisk.reliability.intervals import FEW, exact_interval, from_mean, with_undefined_count
from spillrisk.reliability.problem import Problem, Settings
from spillrisk.reliability.rare.escalation import rare_estimates
from spillrisk.reliability.rare.proposal import LEAST_BUDGET

_PILOT = 2**15
_MOST_CRUDE = 2**20
"""More crude samples than this cost more than exploring a rare failure."""
COMMON = 0.03
"""Above this pf no other method gains enough to be worth its exploration."""


def automatic(
    problems: Sequence[Problem], families: Sequence[Sequence[int]], sample: CrudeSample, settings: Settings
) -> list[Estimate]:
    """Estimates the pf of each problem. A family is one limit state with its swept values, and has one budget.

    What `sample` already holds was drawn for `mcs`, and does not count against the budget.
    """
    budget, reused = settings.most_calls, sample.size
    _extend(sample, settings)
    estimates = [sample.estimate(index) for index in range(len(problems))]
    unseen, left = False, budget - (sample.size - reused)
    spent = [0] * len(families)
    rare: dict[int, Estimate | None] = {}
    for place, family in enumerate(families):
        short = [index for index in family if _is_rare(estimates[index], settings)]
        found, spent[place] = rare_estimates([problems[i] for i in short], settings, left, "auto")
        rare |= dict(zip(short, found, strict=True))
        unseen |= None in found
    if unseen:  # only crude sampling can bound a failure that nothing has found
        sample.extend_to(min(_MOST_CRUDE, budget, sample.size + left - max(spent)), "auto")
    for family, calls in zip(families, spent, strict=True):
        for index in family:
            chosen = _choose(sample, index, rare.get(index))
            own = sample.size - reused + (calls if index in rare else 0)
            total = max(own, sample.size if chosen.method == "mcs" else 0)
            estimates[index] = noting_shortfall(
                replace(chosen, method="auto", route=chosen.method, calls=total), settings
            )
    return estimates


def crude_is_enough(sample: CrudeSample, settings: Settings) -> bool:
    """Extends the sample, and says whether it then meets the target for every problem."""
    _extend(sample, settings)
    return not any(_is_rare(sample.estimate(index), settings) for index in range(sample.counts.shape[1]))


def crude_points(problem: Problem, pf: float, settings: Settings) -> Iterator[Values]:
    """Gives enough points for a common pf. They come in the blocks of `auto`, which a model may remember."""
    sample, budget = CrudeSample([problem], settings), settings.most_calls
    needed = min((1 - min(pf, 1 - pf)) / (min(pf, 1 - pf) * settings.target_cov**2), budget)
    yield from sample.points_to(_first_size(budget))
    while sample.size < needed:
        yield from sample.points_to(min(4 * sample.size, budget))


def _first_size(budget: int) -> int:
    return budget if budget < 4 * LEAST_BUDGET else min(_PILOT, budget // 8)


def _extend(sample: CrudeSample, settings: Settings) -> None:
    """Grows the common sample as long as that will bring some problem to the target."""
    budget = settings.most_calls
    sample.extend_to(_first_size(budget), "auto")
    while True:
        failures = sample.counts[0]
        pf = failures / sample.size
        # The rarer outcome decides, so that a pf of 0.99 also gives a good beta.
        fewer = np.maximum(np.minimum(failures, sample.size - failures), 0.5)
        needed = sample.size * (1 - fewer / sample.size) / (fewer * settings.target_cov**2)
        most = np.where(pf > 0.5, min(_MOST_CRUDE, budget), budget)
        worthwhile = (pf > COMMON) | (needed < min(_MOST_CRUDE, budget / 2))
        planned = np.where(worthwhile & (needed > sample.size), np.minimum(1.1 * needed + 1, most), 0).max()
        if int(planned) <= sample.size:
            return
        sample.extend_to(int(min(planned, 4 * sample.size)), "auto")


def _is_rare(crude: Estimate, settings: Settings) -> bool:
    return crude.pf is not None and crude.pf < 0.5 and (crude.cov or math.inf) > settings.target_cov


def _choose(sample: CrudeSample, index: int, rare: Estimate | None) -> Estimate:
    crude = sample.estimate(index)
    if rare is None or rare.pf is None or (rare.cov or 0) >= (crude.cov or math.inf):
        return crude
    failures, undefined = sample.counts[:, index].tolist()
    if (rare.high or 1) < exact_interval(failures, sample.size, risk=1e-4)[0]:
        return crude  # it has counted failures that the other method missed
    if undefined >= (FEW if rare.undefined else 1):  # a count is surer than a mixture aimed elsewhere
        plain = from_mean(rare.method, rare.pf, rare.pf * (rare.cov or 0), rare.calls)
        return with_undefined_count(plain, undefined, sample.size)
    return rare


def importance_sampling(problems: Sequence[Problem], settings: Settings) -> list[Estimate]:
    """Runs the `importance` method for one family."""
    found, calls = rare_estimates(problems, settings, settings.most_calls, "importance")
    message = (
        "Importance sampling found no failing point to centre on within its budget. "
        "The auto row gives an upper bound on pf."
    )
    nothing = Estimate("importance", None).noting("error", "no_failure_found", message)
    return [noting_shortfall(replace(one or nothing, calls=calls), settings) for one in found]


def noting_shortfall(estimate: Estimate, settings: Settings) -> Estimate:
    if estimate.cov is None or estimate.cov <= 1.25 * settings.target_cov:
        return estimate
    message = (
        f"The {estimate.method} estimate stopped at its budget with a coefficient of variation of "
        f"{100 * estimate.cov:,.1f} %, short of the {100 * settings.target_cov:g} % asked for. "
        "Its interval shows this. Raise reliability.budget to narrow it."
    )
    return estimate.noting("warning" if estimate.cov > 0.05 else "info", "target_not_reached", message)
