"""Finding where a rare failure happens, by three searches, since each one misses some failures.

Design points are exact but need a gradient. Subset simulation needs none, in any dimension, but follows
the margin downhill. Inflated scatter ignores the margin's shape altogether.
"""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.reliability.approximate.descent import SurfacePoint
from spillrisk.reliability.approximate.search import DesignPointSearch
from spillrisk.reliability.approximate.surfaces import BudgetSpentError, spread_out
from spillrisk.reliability.margins import Margins
from spillrisk.reliability.problem import Problem
from spillrisk.reliability.rare.subset import Chains, Descent, descend_levels, diminishing_adaptation

_INFLATIONS = np.array([1.0, 1.5, 2.0, 2.5, 3.0, 4.0])
_BURN_IN_STEPS = 25
_MOST_POINTS = 256
_SEARCH_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Exploration:
    centres: Floats
    """Design points, nearest first."""
    scattered: Floats
    """Failing points from inflated scatter, each settled into the likely part of its region."""
    descent: Descent
    calls: int


def explore(problem: Problem, budget: int, rng: np.random.Generator) -> Exploration:
    margins = Margins([problem])
    scattered, calls = _scatter(margins, budget // 5, rng)
    size = min(max(budget // 25, 20), 4000, budget // 2)
    descent = descend_levels(margins, size, 2 * budget // 5 + size, rng)
    calls += descent.calls
    failing = np.vstack([scattered, descent.failing[:: 1 + len(descent.failing) // 1000]])
    points, searched = _design_points(problem, failing, min(budget - calls, 400_000))
    centres = np.array([point.u for point in points]).reshape(-1, margins.dimension)
    return Exploration(centres, scattered, descent, calls + searched)


def _scatter(margins: Margins, budget: int, rng: np.random.Generator) -> tuple[Floats, int]:
    count = min(budget // 2, 24_000)
    u = rng.standard_normal((count, margins.dimension)) * np.resize(_INFLATIONS, count)[:, None]
    g = margins.at(u)[0]
    failing = np.flatnonzero(g <= 0)
    chains = min((budget - count) // _BURN_IN_STEPS, 400, len(failing))
    if not chains:
        return u[failing], count
    # The nearest matter most; a random half stands for regions that those miss.
    nearest = failing[np.argsort(np.vecdot(u[failing], u[failing]))]
    seeds = np.concatenate([nearest[: chains // 2], rng.permutation(nearest[chains // 2 :])])[:chains]
    burn_in = Chains(_BURN_IN_STEPS, diminishing_adaptation)
    *_, (settled, _, _) = burn_in.walk(margins.by_point, u[seeds], g[seeds, None], 0.0, rng)
    return settled, count + chains * _BURN_IN_STEPS


def _design_points(problem: Problem, failing: Floats, budget: int) -> tuple[list[SurfacePoint], int]:
    """Searches from the usual starts, and then from failing points that no design point explains."""
    search, points = None, list[SurfacePoint]()
    with np.errstate(all="ignore"), contextlib.suppress(BudgetSpentError):
        search = DesignPointSearch(problem, budget)
        search.run()
        for attempt in range(_SEARCH_ROUNDS):
            known, points = (
                len(points),
                [point for found in search.points for point in found if point.beta > 0],
            )
            for point in points:
                failing = failing[failing @ point.direction < point.beta - 0.5]
            most = min(32, int(search.surfaces.left) // (20 * (2 * failing.shape[1] + 1)))
            if not (len(failing) and most) or (attempt and len(points) == known):
                break
            search.run_from(spread_out(failing, most if attempt else min(most, 8)))
    points.sort(key=lambda point: point.beta)
    kept = [point for point in points if point.beta < math.sqrt(points[0].beta ** 2 + 60)]
    return kept[:_MOST_POINTS], search.surfaces.calls if search else 0
