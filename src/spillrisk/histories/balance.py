"""Telling from the volume of water whether a run is still filling or emptying."""

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.histories.reductions import even_means, usable_rows

SMALLEST_CHANGE = 0.01
"""Without the inflow, a volume that changed by a smaller share than this gives no scale for its rate."""


def imbalance_of(times: Floats, volumes: Floats, inflow: float | None = None) -> float | None:
    """Gives the share of the inflow that goes into storage at the end of a run; negative if the volume falls.

    Without `inflow`, the fastest change of the volume stands for it. None if there are too few rows.
    """
    times, volumes = usable_rows(times, volumes)
    if len(times) < 4:
        return None
    even = even_means(times, volumes, 12)
    rates = np.diff(even) * len(even) / (times[-1] - times[0])
    last = rates[-3:]
    if last.min() <= 0 <= last.max():
        return 0.0
    rate = float(np.sign(last[-1]) * np.abs(last).min())
    if inflow:
        return rate / abs(inflow)
    is_clear = abs(even[-1] - even[0]) > SMALLEST_CHANGE * np.abs(even).max()
    return rate / float(np.abs(rates).max()) if is_clear else 0.0
