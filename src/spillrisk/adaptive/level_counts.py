"""Sharing out the runs of a design with levels among its rounds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spillrisk.adaptive.start import first_round_size, stretched_points
from spillrisk.arrays import Floats
from spillrisk.designs import DesignSpace
from spillrisk.designs.farthest import farthest_rows

_FIRST_SHARED = 3
"""The runs that the last level starts with in an adaptive design: the fewest that show a trend's scatter."""


@dataclass(frozen=True)
class LevelCounts:
    """The budget and the planned runs of each level that has runs, the cheapest first."""

    budgets: tuple[int, ...]
    planned: tuple[int, ...]
    dimension: int
    is_adaptive: bool

    @property
    def rooms(self) -> tuple[int, ...]:
        """How many more runs each level's budget allows."""
        return tuple(max(budget - count, 0) for budget, count in zip(self.budgets, self.planned, strict=True))

    @property
    def quotas(self) -> tuple[int, ...]:
        """The runs that each level gets in any case. An adaptive design then chooses the rest one by one."""
        if not self.is_adaptive:
            return self.budgets
        finer = [min(budget, _FIRST_SHARED + i) for i, budget in enumerate(reversed(self.budgets[1:]))][::-1]
        first = first_round_size(self.dimension, self.budgets[0]) + max(finer, default=0)
        return (min(first, self.budgets[0]), *finer)

    @property
    def owed(self) -> tuple[int, ...]:
        """How many runs each level lacks of its quota."""
        return tuple(max(quota - count, 0) for quota, count in zip(self.quotas, self.planned, strict=True))

    @property
    def needs_shared_runs(self) -> bool:
        return any(self.owed[self.is_adaptive :])

    @property
    def is_complete(self) -> bool:
        """Whether the design needs no further round. An adaptive one always judges its runs first."""
        return not self.is_adaptive and not any(self.rooms)

    def first_round(self, *, is_guided: bool) -> int:
        """Gives the cheapest level's runs in the first round. The rest are kept for points shared with finer levels."""
        quota = self.quotas[0]
        if self.is_adaptive and is_guided and len(self.budgets) == 1:
            return min(quota, max(self.dimension + 2, 6))
        kept = min(max(self.owed[1:], default=0) * (1 if self.is_adaptive else 2), quota // 3)
        return min(quota, max(quota - kept, self.dimension + 2))

    def space_filling(self, *, is_guided: bool) -> int:
        """Gives the runs of the first round that fill the space. A guide places the others."""
        count = self.first_round(is_guided=is_guided)
        if not is_guided:
            return count
        return 0 if self.is_adaptive else count - count // 3


def space_filling_points(
    method: str, space: DesignSpace, existing: Floats, finer: Sequence[Floats], count: int, seed: int
) -> Floats:
    """Gives `count` more points for the cheapest level: first those that finer levels have, then new ones."""
    joint, known = space.joint, set(map(tuple, existing.tolist()))
    lacking = [
        point for points in reversed(finer) for point in map(tuple, points.tolist()) if point not in known
    ]
    shared = np.array(list(dict.fromkeys(lacking))).reshape(-1, len(joint.names))
    if len(shared) >= count:
        return np.asarray(
            shared[farthest_rows(joint.to_standard(shared), joint.to_standard(existing), count)]
        )
    taken, count = np.vstack([existing, shared]), count - len(shared)
    if method == "adaptive":
        return np.vstack([shared, stretched_points(joint, taken, count, seed)])
    new = space.extend(taken, count, seed) if len(taken) else space.plan(method, count, seed)
    return np.vstack([shared, new])
