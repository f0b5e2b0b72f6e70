"""Reducing a history with uneven time steps to one value, or to even steps."""

from typing import Literal

import numpy as np

from spillrisk.arrays import Floats

Reduction = Literal["mean", "std", "quantile", "min", "max", "last"]


def time_weights(times: Floats) -> Floats:
    """Gives the share of the time that each row stands for, by the trapezoid rule."""
    spans = np.diff(times, prepend=times[0]) + np.diff(times, append=times[-1])
    return spans / spans.sum() if spans.sum() > 0 else np.full(len(times), 1 / len(times))


def reduce_history(
    times: Floats, values: Floats, reduction: Reduction, probability: float | None = None
) -> float:
    """Gives one value of a history without gaps. Each row counts by the time that it stands for."""
    if reduction == "last":
        return float(values[-1])
    if reduction in ("min", "max"):
        return float(values.min() if reduction == "min" else values.max())
    if reduction == "quantile":
        if probability is None:
            raise ValueError("A quantile needs a probability")
        return float(quantiles(times, values, np.array([probability]))[0])
    weights = time_weights(times)
    mean = float(values[-1] + weights @ (values - values[-1]))
    return mean if reduction == "mean" else float(np.sqrt(weights @ (values - mean) ** 2))


def quantiles(times: Floats, values: Floats, probabilities: Floats) -> Floats:
    """Gives the values that the history stays under for these shares of the time."""
    order = np.argsort(values, kind="stable")
    weights = time_weights(times)[order]
    return np.asarray(np.interp(probabilities, np.cumsum(weights) - weights / 2, values[order]))


def even_means(times: Floats, values: Floats, most: int) -> Floats:
    """Gives the means over equal parts of the time: `most` of them, or one for each row if that is fewer."""
    edges = np.linspace(times[0], times[-1], min(most, len(times)) + 1)
    bounds = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]])
    # Taking off the last value keeps the digits of a level that is written as an elevation.
    integral = np.append(0.0, np.cumsum((values - values[-1]) * np.diff(bounds)))
    return np.asarray(values[-1] + np.diff(np.interp(edges, bounds, integral)) / np.diff(edges))


def usable_rows(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Gives the rows that have a value, in order of time. Of rows with one time, the last is kept."""
    times, values = np.asarray(times, dtype=float), np.asarray(values, dtype=float)
    rows = np.flatnonzero(np.isfinite(times) & np.isfinite(values))
    rows = rows[np.argsort(times[rows], kind="stable")]
    rows = rows[np.diff(times[rows], append=np.inf) > 0]
    return times[rows], values[rows]
