"""Deciding whether a run that is still going has given its value within a tolerance."""

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.histories.reductions import Reduction, even_means, usable_rows
from spillrisk.histories.summary import Summary, Window, summarise

FEWEST_ROWS = 20
FEWEST_INDEPENDENT = 25
"""With fewer independent values the error counts more, and is trusted only if a start-up was seen."""
MOST_ERRORS = 10.0
"""A smooth history has almost no independent values, so Student's t is cut off here."""
EARLIER = (0.9, 0.8, 0.7)
"""The history is also judged as it was at these shares of the time, because a turning point looks settled."""
BALANCED = 0.02
"""The share of the inflow that may still go into storage."""
ARRIVED = 0.05
"""The start-up has arrived when this share of its whole movement is left."""
WAIT = 2.0
"""A run lasts at least this many times as long as its start-up took to arrive."""
WAIT_AFTER_A_TURN = 3.0
"""The same, if the history turned back within that time. A weir's level can pause there and then move again."""


def is_known(
    times: Floats,
    values: Floats,
    reduction: Reduction,
    tolerance: float,
    probability: float | None = None,
    window: Window = "settled",
    imbalance: float | None = None,
) -> bool:
    """Tells whether the value so far is within `tolerance` of an endless run's, with about 95 % confidence.

    `imbalance` is the share of the inflow that does not flow out at present, if that is known.
    """
    times, values = usable_rows(times, values)
    # A history that has not moved at all may be waiting for the water to arrive.
    if len(times) < FEWEST_ROWS or not np.ptp(values) or abs(imbalance or 0.0) > BALANCED:
        return False
    wait = _share_to_wait(times, values)
    if wait > 1 or _still_moves(times, values, tolerance):
        return False

    def until(share: float) -> Summary | None:
        kept = times <= times[-1] - (1 - share) * (times[-1] - times[0])
        if isinstance(window, tuple) and times[kept][-1] <= (window[0] or 0.0):
            return None
        summary = summarise(times[kept], values[kept], reduction, probability, window)
        return summary if summary.judged else None

    now = until(1.0)
    if now is None or _error(now) > tolerance:
        return False
    independent = min(now.independent or np.inf, len(times) / 4)
    has_shown_start_up = wait > 0 and np.ptp(values) > 2 * tolerance
    if independent < FEWEST_INDEPENDENT:
        # With few independent values, Student's t on a quarter of them is needed for 95 % confidence.
        error = min(scipy.special.stdtrit(independent / 4, 0.975), MOST_ERRORS) * now.standard_error
        if not has_shown_start_up or error > tolerance:
            return False
    for share in EARLIER:
        then = until(share)
        # It may have been further off then, if it has since gone where it was expected to go.
        if (
            then is None
            or min(abs(then.value - now.value), abs(_expected(then) - _expected(now))) > tolerance
        ):
            return False
    return True


def _expected(summary: Summary) -> float:
    """Gives the value of an endless run. A drift within the noise is not carried on."""
    is_real = abs(summary.drift) > 2 * summary.drift_error
    return summary.value + summary.start_up + (summary.remaining if is_real else 0.0)


def _error(summary: Summary) -> float:
    return abs(_expected(summary) - summary.value) + 2.5 * summary.standard_error


def _still_moves(times: Floats, values: Floats, tolerance: float) -> bool:
    """Tells whether a smooth history moves fast enough to use up the tolerance, if it does not slow down."""
    even = even_means(times, values, 24)
    steps = np.diff(even)[-10:]
    # In noise, one step differs from the next by more than its own size.
    if np.abs(np.diff(steps)).mean() >= 0.7 * np.abs(steps).mean():
        return False
    moves = len(even) * np.abs(steps)
    has_sped_up = moves > 2 * np.minimum.accumulate(moves)
    return bool(moves[-1] / 2 > tolerance or (moves[has_sped_up] > tolerance).any())


def _share_to_wait(times: Floats, values: Floats) -> float:
    """Gives the least length of the run, as a share of its present length. It is 0 if no start-up can be seen."""
    # The first part is left out, since a spike in it would hide the movement of the rest.
    even = even_means(times, values, 50)[1:]
    late = even[-len(even) // 4 :]
    places = np.arange(len(late))
    noise = np.std(late - np.polyval(np.polyfit(places, late, 1), places))
    away = np.flatnonzero(np.abs(even - late.mean()) > ARRIVED * np.ptp(even) + 4 * noise)
    if not len(away):
        return 0.0
    steps = np.diff(even[away[-1] : round(WAIT * (away[-1] + 2))])
    has_turned = steps.min(initial=0.0) < 0 < steps.max(initial=0.0)
    return float((WAIT_AFTER_A_TURN if has_turned else WAIT) * (away[-1] + 2) / (len(even) + 1))
