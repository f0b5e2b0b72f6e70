"""The finished runs of all levels, with the guides' values at them."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats, Indices
from spillrisk.surrogates.runs import Runs

Guide = Callable[[Floats], Floats]
"""From points, a row each, to the guides' values of one response, a column a guide."""


def first_correcting_level(cell_sizes: Sequence[float | None]) -> int:
    """Gives the cheapest level whose runs show the answer's correction at their inputs.

    With three meshes the second does, since the difference keeps its shape from mesh to mesh.
    """
    has_three_meshes = sum(size is not None for size in cell_sizes) >= 3
    return len(cell_sizes) - (2 if has_three_meshes else 1)


@dataclass(frozen=True, eq=False)
class LevelRuns:
    """`level` counts from 0, the cheapest. Every level in `level_names` has at least one run."""

    runs: Runs
    level: Indices
    level_names: tuple[str, ...]
    cell_sizes: tuple[float | None, ...]
    guides: Floats
    guide_names: tuple[str, ...] = ()
    scatters: bool = False
    """Whether each run has a random scatter of its own, as a test has."""

    @cached_property
    def main_level(self) -> int:
        """The level with the most runs, and of equals the finest. The others are corrections to it."""
        counts = np.bincount(self.level)
        return int(np.flatnonzero(counts == counts.max())[-1])

    def rows(self, level: int) -> NDArray[np.intp]:
        return np.flatnonzero(self.level == level)

    @cached_property
    def point_numbers(self) -> NDArray[np.intp]:
        """Numbers the distinct points, so that runs of several levels at one point have the same number."""
        return np.asarray(np.unique(self.runs.x, axis=0, return_inverse=True)[1].ravel())

    @cached_property
    def noise_keys(self) -> NDArray[np.int64]:
        """Equal for runs of different levels at one point, and different for one level's repeats there.

        Runs that scatter share no noise.
        """
        seen, keys = Counter[object](), []
        for level, point in zip(self.level.tolist(), map(tuple, self.runs.x.tolist()), strict=True):
            seen[level, point] += 1
            keys.append(
                hash((point, seen[level, point], level) if self.scatters else (point, seen[level, point]))
            )
        return np.array(keys, dtype=np.int64)

    def take(self, rows: NDArray[np.intp]) -> "LevelRuns":
        return replace(self, runs=self.runs.take(rows), level=self.level[rows], guides=self.guides[rows])

    def joined(self, other: "LevelRuns") -> "LevelRuns":
        own, new = self.runs, other.runs
        runs = Runs(own.names, np.vstack([own.x, new.x]), np.concatenate([own.y, new.y]))
        level, guides = np.concatenate([self.level, other.level]), np.vstack([self.guides, other.guides])
        return replace(self, runs=runs, level=level, guides=guides)
