"""Combining the histories of one response over the runs of a study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.histories.summary import Summary

CLEAR_ALONE = 4.0
"""One run's drift is real from this many standard errors on."""
CLEAR_BESIDE_ANOTHER = 2.5
"""The same, once another run clearly drifts the same way."""
CLEAR_TOGETHER = 3.6
"""The same for the mean drift of a group of runs. Three groups are tried, and the cut adds some spread."""
FEWEST_INDEPENDENT = 5
"""A swing that gives fewer independent values than this has not averaged out."""


def real_drift(summaries: Sequence[Summary]) -> Floats:
    """Gives each run's `remaining`, or 0 where its drift can be explained by the fluctuation.

    A start-up that is left in many runs alike shows in them together, even if no single run shows it.
    """
    scores = np.array([_score(one) for one in summaries])
    is_real = np.abs(scores) > CLEAR_ALONE
    is_real |= np.isin(np.sign(scores), np.sign(scores[is_real])) & (np.abs(scores) > CLEAR_BESIDE_ANOTHER)
    order = np.argsort([one.value for one in summaries])
    third = max(len(order) // 3, 1)
    for group in (order, order[:third], order[-third:]):
        others = group[~is_real[group]]
        # Clear runs would speak for the others, so only a doubtful group's own evidence counts.
        if len(others) and abs(scores[others].sum()) > CLEAR_TOGETHER * np.sqrt(len(others)):
            is_real[group] = True
    return np.where(is_real, [one.remaining for one in summaries], 0.0)


def _score(summary: Summary) -> float:
    """Gives the drift as a standard normal value, if there is no real drift."""
    if not summary.drift_error:
        return float(np.sign(summary.drift) * 2 * CLEAR_ALONE)
    tail = scipy.special.stdtr(summary.freedom, -abs(summary.drift) / summary.drift_error)
    score = min(-scipy.special.ndtri(tail), 2 * CLEAR_ALONE)
    # With few degrees of freedom, Student's t would doubt even a drift of 20 times its error.
    return float(np.sign(summary.drift) * max(score, abs(summary.drift) / summary.drift_error / 2.5))


def slow_swing(summary: Summary) -> float:
    """Gives the part of the standard error that is a phase of the flow, and not the error of an average."""
    is_slow = (summary.independent or np.inf) < FEWEST_INDEPENDENT
    return summary.standard_error if summary.reduction == "last" or is_slow else 0.0


def time_to_settle(summary: Summary, left: float, tolerance: float) -> float:
    """Tells how much longer a run must be for the error `left` to fall to the tolerance."""
    length = summary.end - summary.begin
    # The window reaches back in time, so it gains only a part of the added time.
    lag = 1.0 if summary.reduction == "last" else 1.5
    needed = lag * summary.time_constant * np.log(max(left / tolerance, 1.0)) if tolerance > 0 else length
    return float(max(needed, length / 4))


@dataclass(frozen=True, eq=False)
class Smoother:
    """Carries numbers that are known at the runs, each with an error, to any point.

    It is a Gaussian process with a fixed kernel: a constant, a plane, and a smooth local part.
    """

    centre: Floats
    scale: Floats
    runs: Floats
    inverse: Floats

    @classmethod
    def of(cls, x: Floats, size: float, errors: Floats) -> "Smoother":
        """Makes a smoother. `size` is that of the numbers themselves. Errors far above it smooth them to nothing."""
        centre, scale = x.mean(axis=0), np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), np.inf)
        runs = (x - centre) / scale
        noise = np.maximum(errors / size, 0.15) ** 2
        return cls(centre, scale, runs, np.linalg.inv(_kernel(runs, runs) + np.diag(noise)))

    def __call__(self, x: Floats, at_runs: Floats) -> Floats:
        """Smooths the runs' values. `at_runs` has a row for each run, and may have columns."""
        return np.asarray(_kernel((x - self.centre) / self.scale, self.runs) @ (self.inverse @ at_runs))


def _kernel(first: Floats, second: Floats) -> Floats:
    products = first @ second.T / first.shape[1]
    squares = (first**2).mean(axis=1)[:, None] + (second**2).mean(axis=1) - 2 * products
    return np.asarray(1 + products + np.exp(-squares / 2))
