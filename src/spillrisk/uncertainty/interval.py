"""The 95 % interval of a failure probability, from its spread over the alternatives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.reliability import Estimate
from spillrisk.uncertainty.calibration import (
    ALMOST_CERTAIN,
    NEGLIGIBLE_PF,
    SAMPLE_SLACK,
    SETTLED_GAP,
    SETTLED_RATIO,
    TAIL,
    UNKNOWN_REGION_MATTERS,
)
from spillrisk.uncertainty.effect import Effect, Lives, Region, at_least_once
from spillrisk.uncertainty.sample import log_odds


@dataclass(frozen=True)
class Interval:
    pf: float
    """By the fitted surrogates."""
    low: float
    high: float
    median: float
    mean: float
    """Of the alternatives."""
    settled: bool
    """False where the runs leave the answer open, whatever the number of samples."""
    biased: bool
    """Whether nearly all the alternatives give an answer well to one side of `pf`."""
    raised_by: tuple[str, ...] = ()
    """The sources for which inputs without a result, counted as failing, raise `high` by much."""
    of_runs: tuple[float, float] | None = None
    """The ends from the errors of the runs alone, if there are others."""

    @property
    def ends_of_runs(self) -> tuple[float, float]:
        return self.of_runs or (self.low, self.high)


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
    lives: Lives | None = None

    def by_unit(self, fails: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Gives the failures and weights of the sample's independent units: its points, or its lives."""
        return self.lives.of_structures(fails, weights) if self.lives else (fails, weights)


def _from_log_odds(value: float) -> float:
    return 0.0 if value < -600 else 1.0 if value > 34 else 1 / (1 + math.exp(-value))


def _pfs(fails: Floats, weights: Floats) -> Floats:
    """Gives each alternative's pf. Both arguments have a column for each alternative, or one column for all."""
    if weights.shape[1] == 1:
        return weights[:, 0] @ fails
    return fails[:, 0] @ weights if fails.shape[1] == 1 else np.einsum("ij,ij->j", weights, fails)


def _bound(fails: Floats, weights: Floats, fitted: Floats, share: float) -> float:
    """Takes a quantile of the alternatives' pf, and moves it outwards by the sample's error in it.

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
    """Computes the interval from the spread of pf over the alternatives.

    `estimate`, made on the same surrogates with far more samples, centres the interval and adds its own
    error. Without it the width is right, but the position is only good to about a tenth of pf.
    """
    effects, weights, margins, lives = outcomes.effects, outcomes.weights, outcomes.margins, outcomes.lives
    fails, undefined = (margins <= 0).astype(float), np.isnan(margins)
    fit_fails = (outcomes.fitted_margins <= 0).astype(float)
    fitted = np.multiply(*outcomes.by_unit(fit_fails, outcomes.fitted_weights))
    units = outcomes.by_unit(fails, weights)
    pfs = np.minimum(_pfs(*units), 1.0)
    pf, median, mean = min(float(fitted.sum()), 1.0), float(np.median(pfs)), float(pfs.mean())
    low = _bound(*units, fitted, TAIL)
    high = _bound(
        *(outcomes.by_unit(fails + undefined, weights) if undefined.any() else units), fitted, 1 - TAIL
    )
    biased = not low / SAMPLE_SLACK - NEGLIGIBLE_PF <= pf <= high * SAMPLE_SLACK + NEGLIGIBLE_PF

    def without(region: Region, share: float) -> float:
        own = np.multiply(*outcomes.by_unit(fit_fails * ~region.holds, outcomes.fitted_weights))
        return _bound(*outcomes.by_unit(fails * ~region.holds[:, None], weights), own, share)

    def if_all_fails(region: Region) -> float:
        # A life can meet both the region and another failure, so the two chances cannot be added.
        found = 0.0 if lives else min(1.0, without(region, 1 - TAIL) + SAMPLE_SLACK * region.probability)
        if weights.shape[1] == 1 and not lives:
            return found
        either = outcomes.by_unit(np.maximum(fails, region.holds[:, None]), weights)
        return max(found, _bound(*either, fitted, 1 - TAIL))

    for effect in effects.values():
        if effect.unsolved and effect.unsolved.holds.any():
            low, high = without(effect.unsolved, TAIL), max(high, if_all_fails(effect.unsolved))
    unseen = sum(effect.unseen for effect in effects.values())
    unseen = float(at_least_once(unseen, lives.years)) if lives else unseen
    low, high = max(0.0, min(low, pf) - unseen), min(1.0, max(high, pf) + unseen)
    interval = Interval(pf, low, high, median, mean, _is_settled(low, high, lives), biased)
    if estimate is not None:
        interval = _centred(interval, estimate)
    for source, effect in reversed(list(effects.items())):
        if effect.unknown:
            at_most = max(if_all_fails(effect.unknown), interval.high)
            if at_most > max(UNKNOWN_REGION_MATTERS * interval.high, NEGLIGIBLE_PF):
                interval = replace(interval, raised_by=(*interval.raised_by, source))
            interval = replace(interval, high=at_most)
    return interval


def _is_settled(low: float, high: float, lives: Lives | None) -> bool:
    if high < NEGLIGIBLE_PF:
        return True
    if lives:
        # The same ratio holds for the rate of failures, which a long life would turn into any gap.
        return low > ALMOST_CERTAIN or (high < 1 and math.log1p(-high) >= SETTLED_RATIO * math.log1p(-low))
    return high <= SETTLED_RATIO * low and high - low <= SETTLED_GAP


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
    is_close = _agree(interval.pf, estimate.pf) and _agree(interval.pf, interval.mean)
    mean = _moved(interval.mean, interval.pf, estimate.pf) if is_close else interval.mean
    low, high = min(low, own_low), max(high, own_high)
    # Where neither sample saw a change, the better one decides.
    mean = estimate.pf if math.isclose(interval.mean, interval.pf) else mean
    return replace(interval, pf=estimate.pf, low=low, high=high, mean=mean)


def _moved(bound: float, start: float, end: float) -> float:
    """Shifts a bound as the fit's pf is corrected from start to end. A distant bound only moves outwards."""
    if bound in (0.0, 1.0) or end in (0.0, 1.0):
        return bound
    distance, shift = float(log_odds(bound) - log_odds(start)), float(log_odds(end) - log_odds(start))
    return _from_log_odds(
        float(log_odds(bound)) + (shift if abs(distance) < 1 or shift * distance > 0 else 0.0)
    )
