"""What one history says about the value that was taken from it."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.histories.reductions import (
    Reduction,
    even_means,
    quantiles,
    reduce_history,
    time_weights,
    usable_rows,
)
from spillrisk.histories.start_up import FEWEST_ROWS, LATEST, start_up_end
from spillrisk.histories.trend import STEPS, fit_trend, mean_error

Window = Literal["settled"] | tuple[float | None, float | None] | None
FIRST_STEPS, FIRST_SHARE = 5, 0.005
"""The first steps are this many rows, or this share of the time if that is more."""
TREND_FROM = 0.15
"""The trend leaves out at least this share, so that the end of a quick start-up is not taken for a slow drift."""
DRAWN = 120
"""A history is kept for the report as the lowest and highest row in each of this many parts."""


@dataclass(frozen=True)
class Summary:
    """One response of one run. Errors are standard deviations in the response's unit.

    The fields are the keys of stored JSON.
    """

    reduction: Reduction
    value: float
    rows: int
    """The number of times in the window. With fewer than `FEWEST_ROWS`, nothing is judged."""
    begin: float
    start: float
    """The first time that the value uses. `begin` and `end` are those of the run, or of its window."""
    end: float
    probability: float | None = None
    standard_error: float = 0.0
    """The random error, which a longer average makes smaller."""
    independent: float | None = None
    """The number of independent values that would give the same error, if there is a fluctuation."""
    fluctuation: float = 0.0
    """The standard deviation of the history about its trend."""
    start_up: float = 0.0
    """What the value would gain if its window left the start-up out."""
    remaining: float = 0.0
    """What it would gain beyond that in an endless run, if the drift is real."""
    remaining_error: float = 0.0
    drift: float = 0.0
    """The change over the last part of the run. With its error, it shows whether the drift is real."""
    drift_error: float = 0.0
    freedom: int = 0
    """The degrees of freedom of `drift_error`."""
    time_constant: float = 0.0
    """The time in which `remaining` falls by a factor of e."""
    peak_passed: bool = False
    """An extreme of the whole run was reached and left again, as in an event."""
    early: Literal["", "spike", "initial"] = ""
    """An extreme is a spike in the first steps, or is the state that the run started from."""
    later_value: float | None = None
    """For such an extreme, the one after the start-up."""
    event: bool = False
    """The study says that the flow is an event, which need not settle."""
    imbalance: float | None = None
    """At the end of the run, the share of the inflow that goes into storage, if that is known."""
    in_steps: bool = False
    """The clock counts the iterations of a steady solver, and not time."""
    times: tuple[float, ...] = ()
    values: tuple[float, ...] = ()
    """A few rows of the whole history, for drawing."""

    @property
    def judged(self) -> bool:
        return self.rows >= FEWEST_ROWS


def summarise(
    times: Floats,
    values: Floats,
    reduction: Reduction,
    probability: float | None = None,
    window: Window = "settled",
    event: bool = False,
    start: float | None = None,
) -> Summary:
    """Reduces a history, and estimates how far the result is from that of an endless run.

    Rows without a value are left out. The window must hold at least one other row.
    `start` is the end of the start-up where the caller has chosen it, as for all points of a wall.
    """
    times, values = usable_rows(times, values)
    drawn = _rows_to_draw(times, values)
    if isinstance(window, tuple):
        low, high = (-np.inf if window[0] is None else window[0], np.inf if window[1] is None else window[1])
        inside = (times >= low) & (times <= high)
        times, values = times[inside], values[inside]
    if not len(times):
        raise ValueError("The history has no value in its window")
    cut = int(np.searchsorted(times[:-1], start_up_end(times, values, reduction) if start is None else start))
    first = cut if window == "settled" else 0
    summary = Summary(
        reduction,
        reduce_history(times[first:], values[first:], reduction, probability),
        len(times),
        float(times[0]),
        float(times[cut if reduction == "last" else first]),
        float(times[-1]),
        probability,
        event=event,
        times=drawn[0],
        values=drawn[1],
    )
    if not summary.judged or len(times) - cut < 4:
        return _of_few_rows(summary, times, values)
    if times[cut] >= times[0] + (LATEST - 0.01) * (times[-1] - times[0]):
        # The start-up has not ended. Its trend is followed more safely over the whole second half.
        cut = int(np.searchsorted(times[:cut], (times[0] + times[-1]) / 2))
    cut = max(cut, int(np.searchsorted(times[:-4], times[0] + TREND_FROM * (times[-1] - times[0]))))
    if reduction in ("min", "max") and window != "settled":
        return _of_whole_extreme(summary, times, values, cut, times[0] <= drawn[0][0])
    return summary if event else _with_errors(summary, times[cut:], values[cut:])


def _of_few_rows(summary: Summary, times: Floats, values: Floats) -> Summary:
    # A few saves cannot show that a run has settled, but they can show that it has not.
    if len(times) < 2 or summary.event:
        return summary
    late = values[(len(values) - 1) // 2 :]
    summary = replace(summary, independent=float(len(times)), fluctuation=float(late.std()))
    steps = np.diff(late)
    if steps.min() < 0 < steps.max() or (summary.reduction in ("min", "max") and summary.value != values[-1]):
        return summary
    change = float(late[-1] - late[0])
    remaining = -summary.value if summary.reduction == "std" else values[-1] + steps[-1] - summary.value
    return replace(
        summary, remaining=float(remaining), drift=change, time_constant=summary.end - summary.begin
    )


def _with_errors(summary: Summary, times: Floats, values: Floats) -> Summary:
    """Adds what the rows after the start-up say about the value's errors."""
    reduction, length = summary.reduction, summary.end - summary.times[0]
    trend = fit_trend(times, values, length)
    rest = values - trend.curve
    spread = reduce_history(times, rest, "std")
    if reduction in ("mean", "last") or spread <= 1e-12 * np.abs(values).max():
        error = spread if reduction == "last" else trend.noise.size
        final = 0.0 if reduction == "std" else trend.final
        # The fluctuation in a last value is its random error, and not a part of the start-up.
        remaining = final - (trend.curve[-1] if reduction == "last" else summary.value)
        independent = (spread / trend.noise.size) ** 2 if trend.noise.size > 0 else None
    else:
        # These reductions move with the mean and with the size of the fluctuation, so follow both.
        above = reduce_history(times, rest, reduction, summary.probability)
        growth = above * (rest**2 / spread**2 - 1) / 2
        trend = fit_trend(times, growth if reduction == "std" else values + growth, length)
        remaining = trend.final + above - summary.value
        error, independent = _error_of_fluctuation(summary, times, rest, trend.noise.size)
    start_up = 0.0
    if summary.start < times[0] and reduction not in ("min", "max"):
        start_up = reduce_history(times, values, reduction, summary.probability) - summary.value
    return replace(
        summary,
        start_up=start_up if abs(start_up) > 2 * error else 0.0,
        standard_error=float(error),
        independent=independent,
        fluctuation=spread,
        remaining=float(remaining - start_up),
        remaining_error=trend.final_error,
        drift=trend.change,
        drift_error=trend.change_error,
        freedom=trend.noise.freedom,
        time_constant=trend.time_constant,
    )


def _error_of_fluctuation(
    summary: Summary, times: Floats, rest: Floats, linear_error: float
) -> tuple[float, float | None]:
    """Gives the error of a standard deviation, a quantile or an extreme, and the number of independent values."""
    of_mean = mean_error(even_means(times, rest, STEPS), fitted=1).size
    independent = min((reduce_history(times, rest, "std") / of_mean) ** 2, len(times)) if of_mean else None
    if summary.reduction == "std":
        return linear_error, independent
    if summary.probability is None or summary.reduction != "quantile":
        parts = np.array_split(rest if summary.reduction == "max" else -rest, min(6, len(rest) // 2))
        return float(np.std([part.max() for part in parts], ddof=1)), independent
    # The error of the time spent under the quantile, turned into one of the quantile (Woodruff's method).
    share = summary.probability
    under = (rest <= reduce_history(times, rest, "quantile", share)).astype(float)
    found = float(time_weights(times) @ under)
    error = mean_error(even_means(times, under, STEPS)).size
    count = min(found * (1 - found) / error**2, len(times)) if error else len(times)
    step = np.sqrt(share * (1 - share) / count)
    ends = np.clip([share - 2 * step, share + 2 * step], 0.0, 1.0)
    low, high = quantiles(times, rest, ends)
    return float((high - low) * step / (ends[1] - ends[0])), float(count)


def _of_whole_extreme(summary: Summary, times: Floats, values: Floats, cut: int, from_start: bool) -> Summary:
    """Judges an extreme that may be the peak of an event, a spike of the start-up, or still growing."""
    sign = 1.0 if summary.reduction == "max" else -1.0
    heights = sign * values
    peak = int(heights.argmax())
    steps = max(FIRST_STEPS, int(np.searchsorted(times, times[0] + FIRST_SHARE * (times[-1] - times[0]))))
    # The peak of an event may come at once, so there only a single row counts as a spike.
    steps = 1 if summary.event else min(steps, len(times) // 4)
    if from_start and peak < steps:
        rest, later = heights[steps:], heights[cut:].max()
        if heights[peak] - rest.max() > 0.5 * np.ptp(rest):
            return replace(summary, early="spike", later_value=float(sign * later))
        if heights[peak] - heights[0] < 0.2 * (heights[peak] - later) and not summary.event:
            return replace(summary, early="initial", later_value=float(sign * later))
    half = int(np.searchsorted(times, (times[0] + times[-1]) / 2))
    before = heights[half : peak + 1]
    if peak < half or np.ptp(heights[peak:]) > 3 * (np.maximum.accumulate(before) - before).max():
        return replace(summary, peak_passed=True)
    judged = _with_errors(summary, times[cut:], values[cut:])
    return judged if sign * judged.remaining > 0 else replace(judged, remaining=0.0, remaining_error=0.0)


def _rows_to_draw(times: Floats, values: Floats) -> tuple[tuple[float, ...], tuple[float, ...]]:
    if len(times) > 2 * DRAWN:
        edges = np.unique(np.searchsorted(times, np.linspace(times[0], times[-1], DRAWN, endpoint=False)))
        kept = {0, len(times) - 1}
        for edge, part in zip(edges, np.split(values, edges[1:]), strict=True):
            kept |= {edge + part.argmin(), edge + part.argmax()}
        times, values = times[sorted(kept)], values[sorted(kept)]
    return tuple(times.tolist()), tuple(values.tolist())
