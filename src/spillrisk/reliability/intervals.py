"""Turning counts and means into estimates with 95 % intervals and findings."""

import math
from dataclasses import replace

import scipy

from spillrisk.reliability.estimates import Estimate, reliability_index
from spillrisk.wording import counted, probability

Z95 = 1.959964
_NEGLIGIBLE_SHARE = 1e-12
FEW = 10
"""Fewer failures than this leave pf uncertain by a factor of about two."""


def exact_interval(failures: int, samples: int, risk: float = 0.05) -> tuple[float, float]:
    """Gives Clopper and Pearson's (1934) interval."""
    survivors, quantile = samples - failures, scipy.special.betaincinv
    low = float(quantile(failures, survivors + 1, risk / 2)) if failures else 0.0
    return low, float(quantile(failures + 1, survivors, 1 - risk / 2)) if survivors else 1.0


def student_factor(replicates: int) -> float:
    return float(scipy.special.stdtrit(replicates - 1, 0.975))


def from_counts(method: str, failures: int, samples: int, undefined: int = 0) -> Estimate:
    pf = failures / samples
    low, high = exact_interval(failures, samples)
    cov = math.sqrt((1 - pf) / failures) if failures else None
    estimate = Estimate(method, pf, low, high, reliability_index(pf), samples, cov=cov)
    seen = counted(samples, "sample")
    if failures == 0 and undefined < samples:
        message = (
            f"No failure was seen in {seen}, so pf is not known to be 0, only to be below "
            f"{probability(high)}. If it can fail at all, more samples or a larger budget tighten the bound."
        )
        estimate = estimate.noting("warning", "no_failures", message)
    elif failures == samples:
        message = (
            f"The limit state is exceeded in all {seen}, so pf is above {probability(low)}. "
            "Check the direction of the comparison and the units on its two sides."
        )
        estimate = estimate.noting("warning", "always_fails", message)
    elif 0 < failures < FEW:
        message = f"Only {failures} of {seen} failed, so this pf is rough. Use its interval, or more samples."
        estimate = estimate.noting("warning", "few_failures", message)
    return with_undefined_count(estimate, undefined, samples)


def from_mean(method: str, pf: float, error: float, calls: int, factor: float = Z95) -> Estimate:
    """Gives an estimate whose interval is symmetric in log pf, since a mean of rare weights is skewed."""
    spread = math.exp(min(factor * error / pf, 50))
    pf = min(pf, 1.0)
    return Estimate(
        method, pf, pf / spread, min(pf * spread, 1.0), reliability_index(pf), calls, cov=error / pf
    )


def with_undefined_count(estimate: Estimate, undefined: int, samples: int) -> Estimate:
    return with_undefined(estimate, undefined / samples, exact_interval(undefined, samples)[1])


def with_undefined(estimate: Estimate, share: float, at_most: float) -> Estimate:
    """Widens the interval by the share of inputs for which the limit state has no value."""
    if not share or estimate.pf is None or estimate.high is None:
        return estimate
    pf, high = estimate.pf, min(estimate.high + at_most, 1.0)
    message = (
        f"The limit state has no value for {100 * share:.3g} % of the inputs (a share of {share:.3g}), as with "
        f"the root or logarithm of a negative number or a model that gives no answer. pf is {probability(pf)} "
        f"if those are safe and {probability(min(pf + share, 1))} if they fail; the interval covers both. "
        "Truncate the inputs to their physical range, or say with where(...) what holds there."
    )
    widened = replace(estimate, high=high, undefined=share)
    if share < _NEGLIGIBLE_SHARE:
        return widened
    if share > max(pf, 0.01):
        return widened.noting("error", "undefined_limit_state", message)
    return widened.noting("warning" if share > 0.01 * pf else "info", "undefined_limit_state", message)
