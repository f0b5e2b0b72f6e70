"""The 95 % interval of a failure probability, from its spread over the alternatives."""

import math
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.reliability import Estimate, Problem
from spillrisk.uncertainty.calibration import NEGLIGIBLE_PF, SAMPLE_SLACK, SETTLED_GAP, SETTLED_RATIO, TAIL
from spillrisk.uncertainty.ensemble import Ensemble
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


def _from_log_odds(value: float) -> float:
    return 0.0 if value < -600 else 1.0 if value > 34 else 1 / (1 + math.exp(-value))


def _bound(fails: Floats, fitted: Floats, weights: Floats, share: float) -> float:
    """A quantile of the alternatives' pf, moved outwards by the sample's error in its distance from the fit's."""
    pf = weights @ fails
    column = np.argsort(pf, kind="stable")[round(share * (len(pf) - 1))]
    error = float(np.linalg.norm(weights * (fails[:, column] - fitted)))
    found = float(min(pf[column], 1.0))
    if found in (0.0, 1.0):
        return found
    own = float(np.linalg.norm(weights * (fails[:, column] - (found > 0.5))))
    return _from_log_odds(
        float(log_odds(found)) + math.copysign(min(error, own), share - 0.5) / (found * (1 - found))
    )


def interval_of(ensemble: Ensemble, problem: Problem, estimate: Estimate | None = None) -> Interval:
    """Compute the interval of one problem from the ensemble.

    `estimate`, made on the same surrogates with far more samples, centres the interval and adds its own
    error. Without it the width is right, but the position is only good to about a tenth of pf.
    """
    weights, margins = ensemble.weights, ensemble.margins(problem)
    fitted = (ensemble.fitted_margin(problem) <= 0).astype(float)
    fails = (margins <= 0).astype(float)
    undefined = np.isnan(margins)
    pf, median = (min(float(value), 1.0) for value in (weights @ fitted, np.median(weights @ fails)))
    low = _bound(fails, fitted, weights, TAIL)
    high = _bound(fails + undefined if undefined.any() else fails, fitted, weights, 1 - TAIL)
    biased = not low / SAMPLE_SLACK - NEGLIGIBLE_PF <= pf <= high * SAMPLE_SLACK + NEGLIGIBLE_PF
    if ensemble.unsolved.any():
        solved = weights * ~ensemble.unsolved
        low = _bound(fails, fitted, solved, TAIL)
        high = max(
            high,
            min(1.0, _bound(fails, fitted, solved, 1 - TAIL) + SAMPLE_SLACK * ensemble.unsolved_probability),
        )
    unseen = ensemble.unseen_probability
    low, high = max(0.0, min(low, pf) - unseen), min(1.0, max(high, pf) + unseen)
    settled = high < NEGLIGIBLE_PF or (high <= SETTLED_RATIO * low and high - low <= SETTLED_GAP)
    if estimate is None or estimate.pf is None:
        return Interval(pf, low, high, median, settled, biased)
    own_low = estimate.pf if estimate.low is None else estimate.low
    own_high = estimate.pf if estimate.high is None else estimate.high
    if 0 < pf < 1 and 0 < estimate.pf < 1 and abs(log_odds(estimate.pf) - log_odds(pf)) < 1:
        low, high = _moved(low, pf, own_low), _moved(high, pf, own_high)
    return Interval(estimate.pf, min(low, own_low), max(high, own_high), median, settled, biased)


def _moved(bound: float, start: float, end: float) -> float:
    """Shift a bound as the fit's pf is corrected from start to end. A distant bound only moves outwards."""
    if bound in (0.0, 1.0) or end in (0.0, 1.0):
        return bound
    distance, shift = float(log_odds(bound) - log_odds(start)), float(log_odds(end) - log_odds(start))
    return _from_log_odds(
        float(log_odds(bound)) + (shift if abs(distance) < 1 or shift * distance > 0 else 0.0)
    )
