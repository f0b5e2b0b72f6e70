"""Space-filling designs that reach what is rare: the tails of the inputs, and every state of a discrete one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.designs.growth import extend_design
from spillrisk.designs.methods import plan_design
from spillrisk.errors import InputError
from spillrisk.probability import Joint, Marginal, make_marginal

_EVEN_SHARE = 0.75
"""Of the runs, the share that goes to the states equally. The rest follow the states' probabilities."""
_EDGE = 0.02
"""Of an input's range, the share that stays free at a physical limit, where a solver is likely to fail."""


@dataclass(frozen=True, eq=False)
class DesignSpace:
    """Maps an even design in the unit cube to the inputs. With no reach and no states it is the plain design."""

    joint: Joint
    reach: float | None = None
    possible: Mapping[str, tuple[float | None, float | None] | None] = field(default_factory=dict)

    def plan(self, method: str, runs: int, seed: int) -> Floats:
        if self._is_plain:
            return plan_design(method, self.joint, runs, seed)
        return self._physical(
            plan_design(method, self._cube, runs, seed), np.empty((0, len(self.joint.names)))
        )

    def extend(self, existing: Floats, count: int, seed: int) -> Floats:
        """Gives `count` new points in the gaps among `existing`."""
        if self._is_plain or count <= 0:
            return extend_design(self.joint, existing, count, seed)
        unit = np.column_stack([self._share(index, column) for index, column in enumerate(existing.T)])
        return self._physical(extend_design(self._cube, np.clip(unit, 1e-9, 1 - 1e-9), count, seed), existing)

    @property
    def _is_plain(self) -> bool:
        return self.reach is None and not self.joint.discrete

    @cached_property
    def _cube(self) -> Joint:
        uniform = (make_marginal("uniform", {"lower": 0.0, "upper": 1.0}),) * len(self.joint.names)
        return replace(self.joint, marginals=uniform, kind="copula", correlation=self.joint.copula)

    def _physical(self, unit: Floats, existing: Floats) -> Floats:
        # The outermost runs lie in the middle of their strata; they are moved out to the ends.
        stretched = np.clip(0.5 + (unit - 0.5) / max(1 - 1 / (len(unit) + len(existing)), 0.5), 0.0, 1.0)
        points = np.empty(unit.shape)
        for index, marginal in enumerate(self.joint.marginals):
            if marginal.states:
                points[:, index] = _states_by_rank(marginal, unit[:, index], existing[:, index])
            elif self.reach is None:
                points[:, index] = marginal.ppf(unit[:, index])
            else:
                low, high = self._ends(index)
                even = low + (high - low) * stretched[:, index]
                points[:, index] = even if _is_bounded(marginal) else marginal.from_normal(even)
        return points

    def _share(self, index: int, values: Floats) -> Floats:
        marginal = self.joint.marginals[index]
        if marginal.states:
            shares = _state_shares(marginal)
            return np.interp(values, marginal.states[0], np.cumsum(shares) - shares / 2)
        if self.reach is None:
            return marginal.cdf(values)
        low, high = self._ends(index)
        return np.asarray(
            ((values if _is_bounded(marginal) else marginal.to_normal(values)) - low) / (high - low)
        )

    def _ends(self, index: int) -> tuple[float, float]:
        """Gives the range over which the runs are even: of the value if it is bounded, else of its normal score."""
        assert self.reach is not None
        name, marginal = self.joint.names[index], self.joint.marginals[index]
        furthest = float(-scipy.special.ndtri(self.reach))
        # Years of zero flow are one value, and need one run.
        at_lowest = float(marginal.cdf(marginal.support[0])) if marginal.law.has_atoms else 0.0
        ends = np.array([max(-furthest, float(scipy.special.ndtri(at_lowest))), furthest])
        lower, upper = self.possible.get(name) or (None, None)
        limits = np.array([-math.inf if lower is None else lower, math.inf if upper is None else upper])
        if _is_bounded(marginal):
            ends = marginal.from_normal(ends)
        else:
            limits = np.where(limits > marginal.support[0], marginal.to_normal(limits), -math.inf)
        low, high = max(ends[0], limits[0]), min(ends[1], limits[1])
        if not low < high:
            problem = f"The possible range of {name} lies outside its distribution"
            raise InputError(problem, cure="Check 'possible' and its unit")
        edge = _EDGE * (high - low)
        return float(low + edge * (low > ends[0])), float(high - edge * (high < ends[1]))


def _is_bounded(marginal: Marginal) -> bool:
    """Tells whether the reach ends at the support on both sides. Even normal scores would crowd those two ends."""
    low, high = marginal.support
    inner = marginal.from_normal(np.array([-2.5, 2.5]))
    return math.isfinite(high - low) and bool(inner[1] - inner[0] > 0.85 * (high - low))


def _state_shares(marginal: Marginal) -> Floats:
    assert marginal.states is not None
    probabilities = marginal.states[1]
    return _EVEN_SHARE / len(probabilities) + (1 - _EVEN_SHARE) * probabilities


def _states_by_rank(marginal: Marginal, unit: Floats, existing: Floats) -> Floats:
    """Gives each new run to the state with the fewest runs for its share, and the states out in `unit`'s order."""
    assert marginal.states is not None
    values, shares = marginal.states[0], _state_shares(marginal)
    counts, chosen = np.isclose(existing[:, None], values).sum(axis=0), []
    for _ in unit:
        chosen.append(int(np.argmin((counts + 1e-6) / shares)))
        counts[chosen[-1]] += 1
    return np.asarray(values[np.sort(chosen)][np.argsort(np.argsort(unit, kind="stable"))])
