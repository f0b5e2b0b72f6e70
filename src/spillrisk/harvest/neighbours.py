"""Finding the rows nearest to a few points in one pass, with memory that does not grow with the file."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.harvest.frames import Frame, Indices, join

FEW, MANY = 24, 1024
"""Distinct distances kept for each point. Rows at one place, at any number of times, count once."""
T = TypeVar("T")


class TooFewNeighboursError(Exception):
    """The nearest rows do not surround a point, but more of them might."""


def with_enough_neighbours(harvest: Callable[[int], T]) -> T:
    # Among long thin cells the nearest points all lie on one side, so a second pass keeps more of them.
    try:
        return harvest(FEW)
    except TooFewNeighboursError:
        return harvest(MANY)


class Neighbours:
    def __init__(self, targets: Sequence[Floats], kept: int) -> None:
        self._kept, self._sample = kept, max(512, 8 * kept)
        self._targets = np.array(targets)
        self._reach = np.full(len(targets), np.inf)
        """The squared distance beyond which no row can be among the nearest."""
        self._found: list[list[Frame]] = [[] for _ in targets]

    def add(self, frame: Frame) -> None:
        points = frame.points().T
        low, high = points.min(axis=1), points.max(axis=1)
        to_box = np.maximum(0.0, np.maximum(low - self._targets, self._targets - high))
        near = np.flatnonzero((to_box**2).sum(axis=1) <= self._reach * (1 + 1e-12))
        if not near.size:
            return
        # |p - t|^2 - |t|^2 as one small matrix product a target: rough in single precision, but quick.
        centre, size = (low + high) / 2, max(float((high - low).max()), 1e-30)
        lifted = np.empty((len(points) + 1, len(frame)), np.float32)
        lifted[:-1] = (points - centre[:, None]) / size
        lifted[-1] = np.einsum("ij,ij->j", lifted[:-1], lifted[:-1])
        for index in near.tolist():
            target = (self._targets[index] - centre) / size
            length = float(target @ target)
            if length > 1e12:
                self._keep(index, frame, points, np.arange(len(frame)))
                continue
            rough = np.append(-2 * target, 1.0).astype(np.float32) @ lifted
            slack = 2e-6 * (1 + length**0.5)
            rows = np.flatnonzero(rough <= min(self._reach[index] / size**2 - length + slack, 1e30))
            while len(rows) > 2 * self._sample:
                self._tighten(index, self._squares(index, points, rows[:: len(rows) // self._sample]))
                fewer = rows[rough[rows] <= min(self._reach[index] / size**2 - length + slack, 1e30)]
                rows, stalled = fewer, len(fewer) > len(rows) // 2
                if stalled:
                    break
            self._keep(index, frame, points, rows)

    def around(self, index: int) -> Frame | None:
        """Gives the rows nearest to one target, in the order of the file."""
        if not self._found[index]:
            return None
        frame = join(self._found[index])
        squares = self._squares(index, frame.points().T, np.arange(len(frame)))
        self._tighten(index, squares)
        self._found[index] = [frame.take(np.flatnonzero(squares <= self._reach[index]))]
        return self._found[index][0]

    def _keep(self, index: int, frame: Frame, points: Floats, rows: Indices) -> None:
        squares = self._squares(index, points, rows)
        self._tighten(index, squares)
        rows = rows[squares <= self._reach[index]]
        if rows.size:
            found = self._found[index]
            found.append(frame.take(rows))
            if len(found) > 3 and sum(map(len, found[1:])) >= len(found[0]):
                self.around(index)

    def _squares(self, index: int, points: Floats, rows: Indices) -> Floats:
        squares: Floats = np.square(points[:, rows] - self._targets[index][:, None]).sum(axis=0)
        return squares

    def _tighten(self, index: int, squares: Floats) -> None:
        if len(squares) >= self._kept and len(distinct := np.unique(squares)) >= self._kept:
            self._reach[index] = min(self._reach[index], distinct[self._kept - 1])
