"""FORM and SORM of one problem."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.probability import Joint
from spillrisk.reliability.approximate.descent import SurfacePoint
from spillrisk.reliability.approximate.search import DesignPointSearch, turned
from spillrisk.reliability.approximate.surfaces import BudgetSpentError, LimitSurfaces
from spillrisk.reliability.approximate.systems import Region, union_probability
from spillrisk.reliability.estimates import (
    DesignPoint,
    Estimate,
    SecondOrder,
    probability_beyond,
    reliability_index,
)
from spillrisk.reliability.problem import Problem

SIGNIFICANT = 1e-3
"""A design point counts if its probability is at least this share of the nearest one's."""
_FORMULAS = ("tvedt", "hohenbichler", "breitung")
"""The `sorm` row shows the first of these that applies."""
_USE_AUTO = "Use the auto row, which does not depend on it."


class Approximation:
    """A single comparison is approximated at its nearest design point, as in the textbooks.

    A system, written with `and` or `or`, is approximated at the nearest point of each of its cut sets.
    """

    def __init__(self, problem: Problem, budget: float = math.inf) -> None:
        self._problem = problem
        self.is_system = problem.condition.is_system
        self._bends: dict[SurfacePoint, Floats | None] = {}
        self._earlier_calls = 0
        with np.errstate(all="ignore"):
            search = DesignPointSearch(problem, budget)
            opposite = not self.is_system and any(search.origin_inside) and len(search.seen.origin) > 1
            if opposite:
                self._earlier_calls = search.surfaces.calls
                search = DesignPointSearch(problem, search.surfaces.left, opposite=True)
            self._search = search.run()
            points = [turned(point) if opposite else point for found in search.points for point in found]
            self.points = self._significant(points if self.is_system else search.on_boundary(points))
        self._search_calls = self._calls

    @property
    def _calls(self) -> int:
        return self._earlier_calls + self._search.surfaces.calls

    def bends(self, point: SurfacePoint) -> Floats | None:
        if point not in self._bends:
            with np.errstate(all="ignore"):
                self._bends[point] = curvatures(self._search.surfaces, point, self._search.seen.noise)
        return self._bends[point]

    def _significant(self, points: list[SurfacePoint]) -> list[SurfacePoint]:
        points.sort(key=lambda point: round(point.beta if self.is_system else abs(point.beta), 6))
        least = SIGNIFICANT * probability_beyond(abs(points[0].beta)) if points else 0
        kept: list[SurfacePoint] = []
        for point in points:
            if probability_beyond(abs(point.beta)) < least:
                continue
            repeated = any(math.dist(point.u, other.u) < 1e-3 for other in kept)
            if not kept or not (repeated or self._is_saddle(point)):
                kept.append(point)
        return kept

    def _is_saddle(self, point: SurfacePoint) -> bool:
        # Halfway between two design points the search also comes to rest.
        alone = sum(other.members == point.members for found in self._search.points for other in found) < 2
        if alone or len(point.u) ** 2 + 2 * len(point.u) > min(self._search.surfaces.left, 1000):
            return False
        bends = self.bends(point)
        return bends is not None and bool((1 + point.beta * bends < -1e-3).any())

    @cached_property
    def failure(self) -> str:
        """Why there is no answer; empty if there is one."""
        search = self._search
        nearest = [abs(found[0].beta) if found else math.inf for found in search.points]
        known = min(search.within)
        if not self.points and known == math.inf:
            if np.isnan(search.seen.values).all():
                return "the limit state has no value at any point that was tried"
            side = "always" if any(search.origin_inside) else "never"
            return f"it found no boundary between safe and failing inputs, so the limit state may {side} fail"
        if self.is_system:
            missed = any(1.02 * within + 0.02 < at for within, at in zip(search.within, nearest, strict=True))
            if any(
                inside and not found
                for inside, found in zip(search.origin_inside, search.points, strict=True)
            ):
                missed = True
        else:
            missed = 1.02 * known + 0.02 < min(nearest)
        if missed:
            return "its search did not converge, as happens at a kink, a jump, or the edge of an undefined region"
        return ""

    @property
    def certain_pf(self) -> float | None:
        """1 or 0 if the search met only failing or only safe inputs; else None."""
        search = self._search
        if self.points or min(search.within) < math.inf or np.isnan(search.seen.values).all():
            return None
        return float(any(search.origin_inside))

    @cached_property
    def form(self) -> Estimate:
        estimate = Estimate("form", None, calls=self._search_calls)
        if self.failure:
            message = f"FORM has no design point: {self.failure}. {_USE_AUTO}"
            return estimate.noting("error", "form_not_converged", message)
        if self.is_system:
            pf = self._system_probability(None)
            return replace(estimate, pf=pf, beta=reliability_index(pf))
        return replace(estimate, pf=probability_beyond(self.points[0].beta), beta=self.points[0].beta)

    @cached_property
    def second_order(self) -> SecondOrder | None:
        bends = None if self.failure else self.bends(self.points[0])
        if bends is None:
            return None
        with np.errstate(all="ignore"):
            if not self.is_system:
                return second_order(self.points[0].beta, bends)
            tvedt, hohenbichler, breitung = map(self._system_probability, _FORMULAS)
        return SecondOrder(breitung, hohenbichler, tvedt, tuple(bends.tolist()))

    @cached_property
    def sorm(self) -> Estimate:
        values = [getattr(self.second_order, formula, None) for formula in _FORMULAS]
        pf = next((value for value in values if value is not None), None)
        estimate = Estimate("sorm", pf, beta=reliability_index(pf), calls=self._calls)
        if pf is not None:
            return estimate
        if self.failure:
            cause = f"it needs FORM's design point, and {self.failure}"
        elif self.second_order is None:
            cause = "the design point lies on a kink or a corner, which has no curvature"
        else:
            cause = "the limit state curves too strongly, or has a kink, for any of its three formulas"
        return estimate.noting("error", "sorm_not_applicable", f"SORM has no answer: {cause}. {_USE_AUTO}")

    def _system_probability(self, formula: str | None) -> float | None:
        # For SORM each plane is first moved to where it cuts off its curved surface's probability.
        regions: list[Region] = []
        for found, inside in zip(self._search.points, self._search.origin_inside, strict=True):
            nearest = (
                list({point.members: point for point in reversed(found)}.values())[::-1]
                if inside
                else found[:1]
            )
            if not nearest or (
                nearest[0].beta > 0 and nearest[0].beta ** 2 > max(self.points[0].beta, 0) ** 2 + 40
            ):
                continue
            offsets = [self._offsets(point, formula) for point in nearest]
            if any(np.isnan(part[0]) for part in offsets):
                return None
            normals = np.vstack([point.normals for point in nearest])
            regions.append((normals, np.concatenate(offsets)))
        with np.errstate(all="ignore"):
            return union_probability(regions)

    def _offsets(self, point: SurfacePoint, formula: str | None) -> Floats:
        if formula is None:
            return point.offsets
        bends = self.bends(point)
        # The side away from the origin keeps its digits where pf rounds to 1.
        sign = math.copysign(1, point.beta)
        tail = None if bends is None else getattr(second_order(abs(point.beta), sign * bends), formula)
        index = reliability_index(tail)
        return np.array([math.nan if index is None else sign * index, *point.offsets[1:]])

    @property
    def design_points(self) -> tuple[DesignPoint, ...]:
        return () if self.failure else described(self._problem.joint, self.points)


def described(joint: Joint, points: Sequence[SurfacePoint]) -> tuple[DesignPoint, ...]:
    """Describes a design point.

    Importance is the gradient in the variables' own normal scores (Der Kiureghian's gamma vector).
    """
    if not points:
        return ()
    gammas = np.linalg.solve(joint.cholesky.T, np.array([point.direction for point in points]).T).T
    gammas /= np.linalg.norm(gammas, axis=1, keepdims=True)
    physical = joint.to_physical([point.u for point in points])

    def by_name(row: Floats) -> dict[str, float]:
        return dict(zip(joint.names, (row + 0.0).tolist(), strict=True))

    return tuple(
        DesignPoint(point.beta, by_name(x), by_name(gamma**2), by_name(gamma), tuple(point.u.tolist()))
        for point, x, gamma in zip(points, physical, gammas, strict=True)
    )


def design_points(problem: Problem, budget: int | None = None) -> tuple[DesignPoint, ...]:
    """Gives every significant design point that `budget` calls find, nearest first."""
    try:
        return described(problem.joint, Approximation(problem, budget or math.inf).points)
    except BudgetSpentError:
        return ()


@lru_cache(maxsize=4)
def _pattern(size: int) -> tuple[Floats, tuple[np.ndarray, np.ndarray]]:
    first, second = np.triu_indices(size, 1)
    axes = np.eye(size)
    half = np.vstack([axes, 2 * axes, axes[first] + axes[second]])
    return np.vstack([np.zeros(size), half, -half]), (first, second)


def curvatures(surfaces: LimitSurfaces, point: SurfacePoint, noise: float) -> Floats | None:
    """Gives curvatures, positive where the surface bends into the failing side. None at a kink, which has none."""
    size = len(point.u) - 1
    if len(point.members) > 1:
        return None
    if not size:
        return np.zeros(0)
    # A reflection that takes the first axis to the normal takes the others to the tangent plane.
    mirror = point.normals[0].copy()
    mirror[0] += math.copysign(1, mirror[0])
    tangents = np.eye(size + 1)[1:] - np.outer(mirror[1:], mirror) / abs(mirror[0])
    step = min(max(3 * noise**0.25, 0.01), 1.0)
    pattern, (first, second) = _pattern(size)
    g = surfaces(point.u + step * pattern @ tangents)[point.members[0]]
    bends = (g[1:].reshape(2, -1).sum(axis=0) - 2 * g[0]) / (step * step * point.slope)
    along, twice, across = bends[:size], bends[size : 2 * size] / 4, bends[2 * size :]
    if not np.isfinite(bends).all() or (np.abs(along - twice) > 0.05 + 0.25 * np.abs(along)).any():
        return None
    hessian = np.diag(along)
    hessian[second, first] = (across - along[first] - along[second]) / 2
    return np.linalg.eigvalsh(hessian).astype(float)


def second_order(beta: float, bends: Floats) -> SecondOrder:
    """Applies the formulas of Breitung (1984), Hohenbichler and Rackwitz (1988) and Tvedt (1983).

    They hold for the side away from the origin, so with a failing origin they give the safe probability.
    """
    distance, kappa = abs(beta), bends if beta >= 0 else -bends
    tail, density = probability_beyond(distance), math.exp(-beta * beta / 2) / math.sqrt(2 * math.pi)
    at = np.array([distance, density / tail, distance + 1, distance + 1j])
    factors = 1 + at[:, None] * kappa
    products = np.where((factors.real > 1e-3).all(axis=1), np.prod(factors**-0.5, axis=1).real, np.nan)
    plain, hazard, shifted, imaginary = products.tolist()
    correction = (distance * tail - density) * (plain - shifted + (distance + 1) * (plain - imaginary))
    breitung, hohenbichler, tvedt = (
        (p if beta >= 0 else 1 - p) if 0 < p < 1 else None
        for p in (tail * plain, tail * hazard, tail * plain + correction)
    )
    return SecondOrder(breitung, hohenbichler, tvedt, tuple(bends.tolist()))
