"""Crude Monte Carlo: one sample for any number of limit states and swept values.

It also gives the second-moment index: the margin's mean over its standard deviation.
"""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats, Values
from spillrisk.reliability.blocks import block_size, in_order
from spillrisk.reliability.estimates import Checkpoint, Estimate, probability_beyond
from spillrisk.reliability.intervals import exact_interval, from_counts
from spillrisk.reliability.margins import Margins, margin_of
from spillrisk.reliability.problem import Problem, Settings, Stream

Counts = NDArray[np.int64]
"""Two rows, the failed and the undefined samples, with a column a problem."""

_FIRST_BLOCK = 128
_CHECKPOINT_RATIO = 1.25
_LONG_RUN = 2**21
"""From here on blocks are twice as long, which halves the times that threads wait for each other."""
_LONG_SECONDS = 0.5
"""A slow model makes a run long with fewer samples."""

Moments = Floats
"""Three rows, the count, the mean and the sum of squared deviations, with a column a margin."""


class Counter:
    """Counts failures. Margins that differ by a number are computed once, and only compared again."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        formulas, self.thresholds = zip(
            *(margin_of(problem).as_threshold() for problem in problems), strict=True
        )
        self.sides = Margins(problems, formulas)

    def __call__(self, variables: Values) -> Counts:
        return self.count(self.sides.of_values(variables))

    def count(self, sides: Sequence[Floats]) -> Counts:
        distinct = {id(side): side for side in sides}
        undefined = {key: np.count_nonzero(np.isnan(side)) for key, side in distinct.items()}
        failed = [np.count_nonzero(side <= at) for side, at in zip(sides, self.thresholds, strict=True)]
        return np.array([failed, [undefined[id(side)] for side in sides]], dtype=np.int64)


class CrudeSample:
    """A sample that can be extended. It keeps counts, never points."""

    def __init__(self, problems: Sequence[Problem], settings: Settings, *, moments: bool = False) -> None:
        self._joint, self._settings, self._counter = problems[0].joint, settings, Counter(problems)
        self._blocks = 0
        self._seconds_a_sample = 0.0
        self._history: list[tuple[int, Counts]] = []
        self._moments: Moments | None = np.zeros((3, len(problems))) if moments else None
        self.size = 0
        self.counts: Counts = np.zeros((2, len(problems)), dtype=np.int64)

    def extend_to(self, size: int, method: str) -> None:
        # Only a long run is worth starting processes for. Each gets many batches, so that they end together.
        remaining, threads = size - self.size, self._settings.threads
        batch = min(max(remaining // (_LONG_RUN * threads), 4), 32) if remaining > 2 * _LONG_RUN else 0
        if not batch and remaining * self._seconds_a_sample > _LONG_SECONDS:
            batch = 1
        began = time.process_time()
        blocks = in_order(self._count, self._tasks(size), threads, batch=batch)
        for count, counts, moments in blocks:
            self.size += count
            self.counts = self.counts + counts
            if moments is not None and self._moments is not None:
                self._moments = merged(self._moments, moments)
            if not self._history or self.size >= _CHECKPOINT_RATIO * self._history[-1][0]:
                self._history.append((self.size, self.counts))
            self._settings.report(method, self.size, size)
        if not batch and remaining > 0:
            self._seconds_a_sample = (time.process_time() - began) / remaining

    def estimate(self, index: int) -> Estimate:
        failures, undefined = self.counts[:, index].tolist()
        return from_counts("mcs", failures, self.size, undefined)

    def moment_estimates(self) -> list[Estimate]:
        columns = [] if self._moments is None else self._moments.T.tolist()
        return [
            from_moments(count, mean - threshold, squares, self.size)
            for (count, mean, squares), threshold in zip(columns, self._counter.thresholds, strict=True)
        ]

    def checkpoints(self, index: int) -> tuple[Checkpoint, ...]:
        seen = {size: int(counts[0, index]) for size, counts in [*self._history, (self.size, self.counts)]}
        return tuple(Checkpoint(n, failed / n, *exact_interval(failed, n)) for n, failed in seen.items())

    def points_to(self, size: int) -> Iterator[Values]:
        """Extends it without counting, and gives the blocks of variables to a caller that keeps them."""
        for block, count in self._tasks(size):
            self.size += count
            yield self._joint.draw(count, self._settings.generator(Stream.CRUDE, block))

    def _tasks(self, size: int) -> Iterator[tuple[int, int]]:
        # Blocks start small and double, which also gives pf against the sample count.
        planned, largest = self.size, block_size(len(self._joint.names))
        while planned < size:
            count = min(
                max(planned, _FIRST_BLOCK), largest * (2 if planned >= _LONG_RUN else 1), size - planned
            )
            yield self._blocks, count
            self._blocks += 1
            planned += count

    def _count(self, task: tuple[int, int]) -> tuple[int, Counts, Moments | None]:
        block, count = task
        sides = self._counter.sides.of_values(
            self._joint.draw(count, self._settings.generator(Stream.CRUDE, block))
        )
        return count, self._counter.count(sides), None if self._moments is None else moments_of(sides)


def moments_of(margins: Sequence[Floats]) -> Moments:
    defined = (margin[np.isfinite(margin)] for margin in margins)
    with np.errstate(all="ignore"):
        return np.array([(len(g), g.mean(), g.var() * len(g)) if len(g) else (0, 0, 0) for g in defined]).T


def merged(first: Moments, second: Moments) -> Moments:
    count = first[0] + second[0]
    share = second[0] / np.maximum(count, 1)
    with np.errstate(all="ignore"):
        gap = second[1] - first[1]
        return np.array([count, first[1] + share * gap, first[2] + second[2] + gap**2 * first[0] * share])


def from_moments(count: float, mean: float, squares: float, calls: int) -> Estimate:
    if not 0 < squares < math.inf:
        message = "The moments method has no answer, since the margin has no finite spread. Use the auto row."
        return Estimate("moments", None, calls=calls).noting("error", "moments_not_applicable", message)
    beta = mean / math.sqrt(squares / (count - 1))
    return Estimate("moments", probability_beyond(beta), beta=beta, calls=calls)
