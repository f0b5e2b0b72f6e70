"""Every significant design point of a limit state, from several starts."""

import math
from dataclasses import replace

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.expressions import Condition
from spillrisk.reliability.approximate.descent import SurfacePoint, descend, is_known, nearest_corner
from spillrisk.reliability.approximate.surfaces import LimitSurfaces, spread_out, survey
from spillrisk.reliability.margins import margin_of
from spillrisk.reliability.problem import Problem

_STARTS = 8
_ALL_STARTS = 48
_USUAL_STEPS = 8


class DesignPointSearch:
    """Finds where a condition begins to hold, nearest the origin, for each of its cut sets.

    The condition is taken apart at `and`, `or`, `min`, `max` and `abs`, so that every search runs on a
    smooth surface. Needs `np.errstate(all="ignore")`, and raises `BudgetSpentError` if it cannot start.
    """

    def __init__(self, problem: Problem, budget: float = math.inf, *, opposite: bool = False) -> None:
        margin = margin_of(problem)
        cut_sets = Condition(margin.negated() if opposite else margin).cut_sets
        members = list(dict.fromkeys(member for members in cut_sets for member in members))
        self.cut_sets = [[members.index(member) for member in members_of] for members_of in cut_sets]
        self.surfaces = LimitSurfaces(problem, members, budget)
        self.seen = survey(self.surfaces)
        self.origin_inside = [bool((self.seen.origin[members] <= 0).all()) for members in self.cut_sets]
        self.points: list[list[SurfacePoint]] = [[] for _ in cut_sets]
        """For each cut set. Where one of several members holds the origin, each member's nearest point."""
        self.within = [math.inf] * len(cut_sets)
        """For each cut set, a distance within which it is known to have a boundary."""

    def run(self) -> "DesignPointSearch":
        origin = np.zeros((1, self.surfaces.dimension))
        affordable = self.surfaces.left / (_USUAL_STEPS * (2 * self.surfaces.dimension + 1))
        most = int(min(_STARTS, max(min(_ALL_STARTS, affordable) / len(self.cut_sets) - 1, 0)))
        starts = []
        for index, members in enumerate(self.cut_sets):
            at_origin, values = self.seen.origin[members].max(), self.seen.values[members].max(axis=0)
            crossings, self.within[index] = self.seen.crossings(at_origin, values)
            if not len(crossings):
                towards = np.argsort(np.abs(values[:, 4]))[:2]
                crossings = self.seen.points[towards, 4]
            starts.append(np.vstack([origin, spread_out(crossings, max(most, 1))])[: most + 1 + (most == 0)])
        self._search(starts)
        return self

    def run_from(self, points: Floats) -> None:
        """Searches on from points that are known to fail."""
        g = self.surfaces(points)
        owner = np.nan_to_num([g[members].max(axis=0) for members in self.cut_sets], nan=np.inf).argmin(
            axis=0
        )
        self._search([points[owner == index] for index in range(len(self.cut_sets))])

    def on_boundary(self, points: list[SurfacePoint]) -> list[SurfacePoint]:
        """Leaves out the points that lie inside another cut set's region."""
        if len(self.cut_sets) == 1 or not 1 < len(points) <= self.surfaces.left or any(self.origin_inside):
            return points
        g = self.surfaces(0.98 * np.array([point.u for point in points]))
        covered = np.any([(g[members] <= 0).all(axis=0) for members in self.cut_sets], axis=0)
        return [point for point, hidden in zip(points, covered, strict=True) if not hidden]

    def _search(self, starts: list[Floats]) -> None:
        smooth: dict[int, Floats] = {}
        for index, members in enumerate(self.cut_sets):
            if len(members) == 1 or self.origin_inside[index]:
                smooth |= {member: starts[index] for member in members if len(starts[index])}
                continue
            for start in starts[index][:4]:
                corner = nearest_corner(self.surfaces, self.seen, start, members)
                if corner and not is_known(corner, self.points[index]):
                    self.points[index].append(corner)
        if smooth:
            owners = np.repeat(list(smooth), [len(points) for points in smooth.values()])
            for point in descend(self.surfaces, self.seen, np.vstack(list(smooth.values())), owners):
                self._keep(point)
        for points in self.points:
            points.sort(key=lambda point: round(abs(point.beta), 6))

    def _keep(self, point: SurfacePoint) -> None:
        (member,) = point.members
        at_origin = self.seen.origin[member]
        if point.beta * np.sign(at_origin) < -1e-3 - 10 * self.seen.noise:  # the far edge of a region
            return
        for members, inside, points in zip(self.cut_sets, self.origin_inside, self.points, strict=True):
            if member in members and (len(members) == 1 or inside) and not is_known(point, points):
                points.append(point)


def turned(point: SurfacePoint) -> SurfacePoint:
    """Gives a point of the safe region's boundary, as a point of the failing region's."""
    return replace(
        point, beta=-point.beta, normals=-point.normals, offsets=-point.offsets, slope=-point.slope
    )
