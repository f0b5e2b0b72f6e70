"""Finding where the start-up of a history ends."""

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.histories.reductions import Reduction, even_means, usable_rows

FEWEST_ROWS = 8
"""A history with fewer rows cannot show whether it has settled."""
MARGIN = {"mean": 1.5, "std": 2.0, "quantile": 2.0}
"""MSER cuts where the start-up is as large as the fluctuation. The cut is made this many times later."""
MARGIN_OF_ONE_ROW = 3.0
"""The same for an extreme or a last value, where nothing averages out the rest of the start-up."""
LEAST_MARGIN = 0.05
"""In shares of the run. Large waves hide a start-up from MSER, but they average out and it does not."""
LATEST = 0.75
"""The last quarter of a history is always kept."""
LATE_GAIN = 4.0
"""More than half is cut only if that lowers MSER by this factor. A smaller gain often comes by chance."""


def start_up_end(times: Floats, values: Floats, reduction: Reduction = "mean") -> float:
    """Gives the time of the first row after the start-up, by MSER (White 1997) with a margin.

    A history that never settles is cut too. `summarise` says how much of its start-up is left.
    """
    times, values = usable_rows(times, values)
    if len(times) < FEWEST_ROWS:
        return float(times[len(times) // 2])
    even = even_means(times, values, 1000)
    share = _share_to_cut(even)
    if reduction != "mean":
        share = max(share, _share_before_fluctuation(even, share))
    later = max(share * MARGIN.get(reduction, MARGIN_OF_ONE_ROW), share + LEAST_MARGIN)
    share = min(later, max(0.5, min(1.15 * share, LATEST)))
    first = int(np.searchsorted(times, times[0] + share * (times[-1] - times[0])))
    return float(times[min(first, len(times) - 4)])


def _share_to_cut(even: Floats) -> float:
    """Gives the cut that leaves the least variance for the length that is left."""
    rest = even - even[-1]
    counts = np.arange(len(rest), 0, -1)
    means = np.cumsum(rest[::-1])[::-1] / counts
    scores = np.maximum(np.cumsum(rest[::-1] ** 2)[::-1] / counts - means**2, 0.0) / counts
    early = int(scores[: len(rest) // 2 + 1].argmin())
    late = int(scores[: int(LATEST * len(rest)) + 1].argmin())
    return (late if scores[late] * LATE_GAIN < scores[early] else early) / len(rest)


def _share_before_fluctuation(even: Floats, share: float) -> float:
    """Gives the time that vortices or waves take to grow. MSER would keep it, because it is quiet."""
    first = int(share * len(even))
    sizes = np.abs(even[first:] - even[first:].mean())
    late = sizes[len(sizes) // 2 :].mean()
    shortfall = np.cumsum(0.7 * late - sizes[: len(sizes) // 2])
    if shortfall.max() <= 0.02 * late * len(sizes):
        return share
    return (first + int(shortfall.argmax()) + 1) / len(even)
