"""The 95 % interval of a failure probability, from its spread over the alternatives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.reliability import Estimate
from spillrisk.uncertainty.calibration import (
    NEGLIGIBLE_PF,
    SAMPLE_SLACK,
    SETTLED_GAP,
    SETTLED_RATIO,
    TAIL,
    UNKNOWN_REGION_MATTERS,
)
from spillrisk.uncertainty.effect import Effect, Region
from spillrisk.uncertainty.sample import log_odds


@dataclass(frozen=True)
class Interval:
    pf: float
    """By the fitted surrogates."""
    low: float
    high: float
    median: float
    """Of the alternatives."""
    settled: bool
    """False where the runs leave the answer open, whatever the number of samples."""
    biased: bool
    """Whether nearly all the alternatives give an answer well to one side of `pf`."""
    raised_by: tuple[str, ...] = ()
    """The sources for which inputs without a result, counted as failing, raise `high` by much."""

    @property
    def is_sound(self) -> bool:
        return self.settled and not (self.biased or self.raised_by)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One question on a weighted sample. A row is a point. A column is an alternative, or one serves for all."""

    fitted_margins: Floats
    fitted_weights: Floats
    """By the best fit, with no columns."""
    margins: Floats
    weights: Floats
    effects: Mapping[str, Effect]
    """By the name of their source."""


def _from_log_odds(value: float) -> float:
    return 0.0 if value < -600 else 1.0 if value > 34 else 1 / (1 + math.exp(-value))


def _pfs(fails: Floats, weights: Floats) -> Floats:
    """Each alternative's pf. Both arguments have a column for each alternative, or one column for all."""
    if weights.shape[1] == 1:
        return weights[:, 0] @ fails
    return fails[:, 0] @ weights if fails.shape[1] == 1 else np.einsum("ij,ij->j", weights, fails)


def _bound(fails: Floats, weights: Floats, fitted: Floats, share: float) -> float:
    """Take a quantile of the alternatives' pf, and move it outwards by the sample's error in it.

    `fitted` is each point's part of the fit's pf. The error that the two have in common does not count.
    """
    pf = _pfs(fails, weights)
    column = int(np.argsort(pf, kind="stable")[round(share * (len(pf) - 1))])
    found = float(min(pf[column], 1.0))
    if found in (0.0, 1.0):
        return found
    failing, weight = (part[:, column % part.shape[1]] for part in (fails, weights))
    error = min(np.linalg.norm(weight * failing - fitted), np.linalg.norm(weight * (failing - (found > 0.5))))
    return _from_log_odds(float(log_odds(found)) + math.copysign(error, share - 0.5) / (found * (1 - found)))


def interval_of(outcomes: Outcomes, estimate: Estimate | None = None) -> Interval:
    """Compute the interval from the spread of pf over the alternatives.

    `estimate`, made on the same surrogates with far more samples, centres the interval and adds its own
    error. Without it the width is right, but the position is only good to about a tenth of pf.
    """
    effects, own_weights = outcomes.effects, outcomes.fitted_weights
    weights, margins = outcomes.weights, outcomes.margins
    fit_fails = (outcomes.fitted_margins <= 0).astype(float)
    fails, fitted, undefined = (margins <= 0).astype(float), own_weights * fit_fails, np.isnan(margins)
    pf, median = (min(float(p), 1.0) for p in (own_weights @ fit_fails, np.median(_pfs(fails, weights))))
    low = _bound(fails, weights, fitted, TAIL)
    high = _bound(fails + undefined if undefined.any() else fails, weights, fitted, 1 - TAIL)
    biased = not low / SAMPLE_SLACK - NEGLIGIBLE_PF <= pf <= high * SAMPLE_SLACK + NEGLIGIBLE_PF

    def without(region: Region, share: float) -> float:
        return _bound(fails, weights * ~region.holds[:, None], fitted * ~region.holds, share)

    def if_all_fails(region: Region) -> float:
        found = min(1.0, without(region, 1 - TAIL) + SAMPLE_SLACK * region.probability)
        if weights.shape[1] == 1:
            return found
        return max(found, _bound(np.maximum(fails, region.holds[:, None]), weights, fitted, 1 - TAIL))

    for effect in effects.values():
        if effect.unsolved and effect.unsolved.holds.any():
            low, high = without(effect.unsolved, TAIL), max(high, if_all_fails(effect.unsolved))
    unseen = sum(effect.unseen for effect in effects.values())
    low, high = max(0.0, min(low, pf) - unseen), min(1.0, max(high, pf) + unseen)
    settled = high < NEGLIGIBLE_PF or (high <= SETTLED_RATIO * low and high - low <= SETTLED_GAP)
    interval = Interval(pf, low, high, median, settled, biased)
    if estimate is not None:
        interval = _centred(interval, estimate)
    for source, effect in reversed(effects.items()):
        if effect.unknown:
            at_most = max(if_all_fails(effect.unknown), interval.high)
            if at_most > max(UNKNOWN_REGION_MATTERS * interval.high, NEGLIGIBLE_PF):
                interval = replace(interval, raised_by=(*interval.raised_by, source))
            interval = replace(interval, high=at_most)
    return interval


def mean_over_data(outcomes: Outcomes, pf: float) -> float | None:
    """Average pf over the alternatives to the fitted inputs. `pf` is the best fit's, from a larger sample."""
    if (weights := outcomes.weights).shape[1] == 1:
        return None
    fails = (outcomes.fitted_margins <= 0).astype(float)
    mean, own = float(np.mean(fails @ weights)), float(fails @ outcomes.fitted_weights)
    is_close = _agree(own, pf) and _agree(own, mean)
    return _moved(mean, own, pf) if is_close else min(mean, 1.0)


def _agree(first: float, second: float) -> bool:
    return 0 < first < 1 and 0 < second < 1 and bool(abs(log_odds(first) - log_odds(second)) < 1)


def _centred(interval: Interval, estimate: Estimate) -> Interval:
    if estimate.pf is None:
        return interval
    own_low = estimate.pf if estimate.low is None else estimate.low
    own_high = estimate.pf if estimate.high is None else estimate.high
    low, high = interval.low, interval.high
    if _agree(interval.pf, estimate.pf):
        # The ensemble has already counted the inputs for which the limit state has no value.
        defined_high = max(own_high - estimate.undefined, estimate.pf)
        low, high = _moved(low, interval.pf, own_low), _moved(high, interval.pf, defined_high)
    return replace(interval, pf=estimate.pf, low=min(low, own_low), high=max(high, own_high))


def _moved(bound: float, start: float, end: float) -> float:
    """Shift a bound as the fit's pf is corrected from start to end. A distant bound only moves outwards."""
    if bound in (0.0, 1.0) or end in (0.0, 1.0):
        return bound
    distance, shift = float(log_odds(bound) - log_odds(start)), float(log_odds(end) - log_odds(start))
    return _from_log_odds(
        float(log_odds(bound)) + (shift if abs(distance) < 1 or shift * distance > 0 else 0.0)
    )
