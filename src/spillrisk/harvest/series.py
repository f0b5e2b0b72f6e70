"""Reduces many rows to one value a time, and a history to one value."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.harvest.frames import Frame, Indices, join

Reduction = Literal["min", "max", "mean", "last"]
DRIFT = 0.02
"""The part of its own size by which a settled signal may still move."""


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


def over_time(times: Floats, values: Floats, reduction: Reduction | None) -> Floats:
    """Reduce the last axis. The mean is by the trapezoid rule, since time steps are seldom even."""
    if reduction in ("last", None) or len(times) == 1:
        return values[..., -1]
    if reduction != "mean":
        return np.asarray((np.fmin if reduction == "min" else np.fmax).reduce(values, axis=-1))
    spans = np.diff(times, prepend=times[0]) + np.diff(times, append=times[-1])
    missing = np.isnan(values)
    return np.asarray((np.where(missing, 0.0, values) * spans).sum(axis=-1) / (~missing * spans).sum(axis=-1))


def drift(times: Floats, values: Floats, reduction: Reduction | None) -> str:
    """What shows that one history has not settled, or "" if nothing does."""
    times, values = times[~np.isnan(values)], values[~np.isnan(values)]
    if len(times) < 8:
        return ""
    if reduction == "mean":
        half = min(max(int(np.searchsorted(times, (times[0] + times[-1]) / 2)), 1), len(times) - 2)
        early = float(over_time(times[: half + 1], values[: half + 1], "mean"))
        late = float(over_time(times[half:], values[half:], "mean"))
        # A swing about zero has no size of its own, and half a period more or less moves its mean.
        if abs(late - early) > max(DRIFT * max(abs(early), abs(late)), 0.25 * float(values[half:].std())):
            return f"its mean is {early:.4g} in the first half of the time used and {late:.4g} in the second"
        return ""
    tail = values[
        min(int(np.searchsorted(times, times[-1] - 0.1 * (times[-1] - times[0]))), len(times) - 2) :
    ]
    if np.ptp(tail) <= DRIFT * max(abs(values[-1]), 0.01 * float(np.abs(values[len(values) // 2 :]).max())):
        return ""
    if reduction in ("last", None):
        return f"it moves between {tail.min():.4g} and {tail.max():.4g} in the last tenth of the time"
    if values[-1] == (values.min() if reduction == "min" else values.max()):
        return f"it is still {'falling' if reduction == 'min' else 'rising'} at the last time"
    return ""
