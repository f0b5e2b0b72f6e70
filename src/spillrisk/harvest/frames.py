"""The rows of a field or history in SI units, for one run or for n samples of a built-in model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.harvest.run_responses import Place

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Frame:
    """`axes` (coordinates), `time` and `labels` have shape (m,); `columns` have shape (n, m)."""

    axes: Mapping[str, Floats]
    time: Floats
    labels: NDArray[np.str_]
    columns: Mapping[str, Floats]

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: Indices) -> "Frame":
        return Frame(
            {name: axis[rows] for name, axis in self.axes.items()},
            self.time[rows],
            self.labels[rows],
            {name: column[:, rows] for name, column in self.columns.items()},
        )

    def bare(self) -> "Frame":
        """Gives the places and times without the values."""
        return Frame(self.axes, self.time, self.labels, {})

    def points(self) -> Floats:
        """Gives the coordinates, with shape (m, d)."""
        return np.array(list(self.axes.values())).reshape(len(self.axes), len(self)).T

    def place(self, row: int, *, timed: bool = False) -> Place:
        point = tuple(float(axis[row]) for axis in self.axes.values())
        return Place(point, str(self.labels[row]), float(self.time[row]) if timed else None)

    def group_places(self, *, by_label: bool) -> tuple[Indices, Indices]:
        """Gives the first row of each distinct place, in the order of the rows, and each row's place."""
        keys: list[NDArray[Any]] = [*self.axes.values(), *([self.labels] if by_label else [])]
        order = np.lexsort(keys) if keys else np.arange(len(self))
        new = np.zeros(len(self), bool)
        new[:1] = True
        for key in keys:
            new[1:] |= key[order[1:]] != key[order[:-1]]
        first = order[new]
        group = np.empty(len(self), np.intp)
        group[order] = np.argsort(np.argsort(first))[np.cumsum(new) - 1]
        return np.sort(first), group


def join(frames: Sequence[Frame]) -> Frame:
    if len(frames) == 1:
        return frames[0]
    return Frame(
        {name: np.concatenate([frame.axes[name] for frame in frames]) for name in frames[0].axes},
        np.concatenate([frame.time for frame in frames]),
        np.concatenate([frame.labels for frame in frames]),
        {name: np.hstack([frame.columns[name] for frame in frames]) for name in frames[0].columns},
    )


def unlabelled(count: int) -> NDArray[np.str_]:
    return np.broadcast_to(np.array(""), count)


def weighted_means(values: Floats, weights: Floats, slots: Indices, size: int) -> Floats:
    """Gives means of the (n, m) values that share a slot, leaving NaN out; NaN for an empty slot."""
    means = np.full((len(values), size), np.nan)
    order = np.argsort(slots, kind="stable")
    used, starts = np.unique(slots[order], return_index=True)
    missing = np.isnan(values)
    weights = np.where(missing, 0.0, weights)
    if len(used) == len(slots):
        means[:, slots] = np.where(weights > 0, values, np.nan)
    else:
        total = np.add.reduceat((np.where(missing, 0.0, values) * weights)[:, order], starts, axis=1)
        means[:, used] = total / np.add.reduceat(weights[:, order], starts, axis=1)
    return means
