"""Decides whether a run that is still going has given its value within a tolerance."""

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.histories.reductions import Reduction, usable_rows
from spillrisk.histories.summary import Window, summarise

FEWEST_ROWS = 20
LOOKS = (1.0, 0.9, 0.8, 0.7)
"""The value must have been known at these shares of the time, because a turning point looks settled."""
BALANCED = 0.02
"""The share of the inflow that may still go into storage."""


def is_known(
    times: Floats,
    values: Floats,
    reduction: Reduction,
    tolerance: float,
    probability: float | None = None,
    window: Window = "settled",
    imbalance: float | None = None,
) -> bool:
    """Whether the value so far is within `tolerance` of an endless run's, with about 95 % confidence.

    `imbalance` is the share of the inflow that does not flow out at present, if that is known.
    """
    times, values = usable_rows(times, values)
    if len(times) < FEWEST_ROWS or not np.ptp(values) or abs(imbalance or 0.0) > BALANCED:
        return False
    found = []
    for share in LOOKS:
        last = times[0] + share * (times[-1] - times[0])
        if isinstance(window, tuple) and last <= (window[0] or 0.0):
            return False
        summary = summarise(times[times <= last], values[times <= last], reduction, probability, window)
        error = abs(summary.remaining) + 2 * np.hypot(summary.standard_error, summary.remaining_error)
        if not summary.judged or error > tolerance:
            return False
        found.append(summary.value)
    return bool(np.ptp(found) <= tolerance)
