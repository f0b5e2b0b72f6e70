"""Reducing many rows to one value a time, and a history to one value."""

from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.harvest.frames import Frame, Indices, join
from spillrisk.histories import Reduction


@dataclass(frozen=True)
class Series:
    """(n, t) values at increasing times. `rows` gives those times and where each value was taken."""

    rows: Frame
    values: Floats


class Reducer:
    """Reduces the rows of each time as they stream by, so that memory does not grow with the mesh."""

    def __init__(self, reduction: Reduction) -> None:
        self._reduction = reduction
        self._parts: list[Frame] = []

    def add(self, frame: Frame, values: Floats) -> None:
        columns = {"value": values}
        if self._reduction == "mean":
            missing = np.isnan(values)
            columns = {"value": np.where(missing, 0.0, values), "count": 1.0 - missing}
        self._parts.append(self._by_time(Frame(frame.axes, frame.time, frame.labels, columns)))

    def series(self) -> Series:
        frame = self._by_time(join(self._parts))
        values = frame.columns["value"]
        return Series(frame.bare(), values / frame.columns["count"] if self._reduction == "mean" else values)

    def _by_time(self, frame: Frame) -> Frame:
        steps = np.diff(frame.time)
        if (steps > 0).all():
            return frame
        if (steps < 0).any():
            frame = frame.take(np.argsort(frame.time, kind="stable"))
            steps = np.diff(frame.time)
        starts = np.append(0, np.flatnonzero(steps) + 1)
        ends = np.append(starts[1:], len(frame))
        if self._reduction == "last":
            return frame.take(ends - 1)
        combine = {"min": np.fmin, "max": np.fmax, "mean": np.add}[self._reduction]
        columns = {name: combine.reduceat(values, starts, axis=1) for name, values in frame.columns.items()}
        taken: Indices = starts
        if self._reduction != "mean":
            hits = np.flatnonzero(frame.columns["value"][0] == np.repeat(columns["value"][0], ends - starts))
            taken = np.minimum(np.append(hits, len(frame))[np.searchsorted(hits, starts)], ends - 1)
        rows = frame.bare().take(taken)
        return Frame(rows.axes, rows.time, rows.labels, columns)


def over_time(
    times: Floats, values: Floats, reduction: Reduction | None, probability: float | None = None
) -> Floats:
    """Reduces the last axis. Each value counts by the time that it stands for, since steps are seldom even."""
    if reduction in ("last", None) or (len(times) == 1 and reduction != "std"):
        return values[..., -1]
    if reduction in ("min", "max"):
        return np.asarray((np.fmin if reduction == "min" else np.fmax).reduce(values, axis=-1))
    spans = np.diff(times, prepend=times[0]) + np.diff(times, append=times[-1])
    missing = np.isnan(values)
    weights = ~missing * spans
    if probability is not None:
        return _quantile(values, weights, probability)
    total = weights.sum(axis=-1)
    mean = np.asarray((np.where(missing, 0.0, values) * spans).sum(axis=-1) / total)
    if reduction == "mean":
        return mean
    return np.asarray(
        np.sqrt((np.where(missing, 0.0, values - mean[..., None]) ** 2 * spans).sum(-1) / total)
    )


def _quantile(values: Floats, weights: Floats, probability: float) -> Floats:
    """Gives a quantile.

    Each sorted value stands at the middle of its share of the time, with straight lines between.
    """
    order = np.argsort(values, axis=-1)
    weights = np.take_along_axis(weights, order, -1)
    middles = (np.cumsum(weights, axis=-1) - weights / 2) / weights.sum(axis=-1, keepdims=True)
    highest = np.maximum((weights > 0).sum(axis=-1, keepdims=True) - 1, 0)
    passed = (middles <= probability).sum(axis=-1, keepdims=True)
    ranks = np.concatenate([np.clip(passed - 1, 0, highest), np.minimum(passed, highest)], axis=-1)
    shares = np.take_along_axis(middles, ranks, -1)
    ends = np.take_along_axis(values, np.take_along_axis(order, ranks, -1), -1)
    gap = shares[..., 1] - shares[..., 0]
    between = (probability - shares[..., 0]) / np.where(gap > 0, gap, np.inf)
    return np.asarray(ends[..., 0] + between * (ends[..., 1] - ends[..., 0]))
