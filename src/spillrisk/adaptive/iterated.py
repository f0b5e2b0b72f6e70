"""The iterated response surface: stars of runs that follow the design point, and a weighted regression."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from spillrisk.adaptive.problem import AdaptiveProblem, TrainingData
from spillrisk.adaptive.start import star
from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.reliability import DesignPoint, design_points
from spillrisk.surrogates import as_model, fit_surrogate

STEP = 1.0
"""From a star's centre to its other runs, in standard normal space."""
CONVERGED_DISTANCE = 0.1
"""A design point this near a star's centre has been found. Beta errs by about the square of it."""

_FURTHEST = 7.0
_LEAST_WEIGHT = 1e-6
_REWEIGHTINGS = 6
_RUNS_A_TERM = 1.25


@dataclass(frozen=True)
class WeightedSurfaces:
    """The options of each response's polynomial, and the design points of the limit states that have one."""

    options: Mapping[str, dict[str, Any]]
    points: Mapping[str, DesignPoint]


def weighted_surfaces(problem: AdaptiveProblem, runs: TrainingData) -> WeightedSurfaces:
    """Fits the weighted surfaces. Weights and design points depend on each other, so they are iterated."""
    plane = [(name,) for name in problem.variables]
    squares = [*plane, *((name, name) for name in problem.variables)]
    crossed = [*squares, *combinations(problem.variables, 2)]
    surfaces = _converged_surfaces(problem, runs, plane, {})
    for terms in (crossed, squares):
        if len(runs.x) >= _RUNS_A_TERM * (len(terms) + 1):
            # Stars with few centres, or failed runs, can leave a term undetermined.
            with suppress(InputError):
                curved = _converged_surfaces(problem, runs, terms, surfaces.points)
                if len(curved.points) >= len(surfaces.points):
                    return curved
    return surfaces


def _converged_surfaces(
    problem: AdaptiveProblem, runs: TrainingData, terms: list[Any], points: Mapping[str, DesignPoint]
) -> WeightedSurfaces:
    for _ in range(_REWEIGHTINGS):
        weights = {name: _weights(problem, runs, name, points.get(name)) for name in problem.conditions}
        options, fits = {}, {}
        for response, y in runs.responses.items():
            users = [weights[name] for name, one in problem.conditions.items() if response in one.names]
            options[response] = {"terms": terms, "weights": np.max(users or list(weights.values()), axis=0)}
            fits[response] = fit_surrogate("polynomial", runs.x, y, problem.variables, **options[response])
        found = {
            name: design_points(problem.reliability_problem(name, as_model(fits)))
            for name in problem.conditions
        }
        before, points = points, {name: nearest[0] for name, nearest in found.items() if nearest}
        if before.keys() == points.keys() and all(
            np.linalg.norm(np.subtract(points[name].u, before[name].u)) < CONVERGED_DISTANCE / 10
            for name in points
        ):
            break
    return WeightedSurfaces(options, points)


def _weights(problem: AdaptiveProblem, runs: TrainingData, name: str, point: DesignPoint | None) -> Floats:
    """Gives nearness to the limit state (Kaymaz and McMahon 2005) times nearness to the design point."""
    joint = problem.joint
    medians = dict(zip(joint.names, joint.to_physical(np.zeros(len(joint.names))), strict=True))
    margins = np.abs(problem.margins_of(name, runs, point.values if point else medians))
    known = np.isfinite(margins)
    # The least margin would do as a scale only until a run lands on the limit state.
    typical = float(np.median(margins[known])) if known.any() else 0.0
    cost = np.where(known, margins, typical) / (typical or 1.0)
    if point:
        cost += 0.5 * np.sum((problem.design.to_standard(runs.x) - _centre(problem, point)) ** 2, axis=1)
    return np.asarray(np.maximum(np.exp(cost.min() - cost), _LEAST_WEIGHT))


def _centre(problem: AdaptiveProblem, point: DesignPoint) -> Floats:
    u = problem.design.to_standard(problem.run_at(point.values))[0]
    return np.asarray(u * _FURTHEST / max(float(np.linalg.norm(u)), _FURTHEST))


def is_reached(problem: AdaptiveProblem, runs: TrainingData, point: DesignPoint) -> bool:
    """Tells whether some finished run lies within a star of the design point, and no failed one lies nearer."""
    done, failed = (
        np.linalg.norm(problem.design.to_standard(x) - _centre(problem, point), axis=1).min(initial=np.inf)
        for x in (runs.x, runs.failed)
    )
    return bool(done <= min(failed, STEP))


def next_stars(problem: AdaptiveProblem, runs: TrainingData, surfaces: WeightedSurfaces) -> dict[str, Floats]:
    """Gives a star for each design point that has none yet."""
    asked, stars = problem.design.to_standard(runs.asked), {}
    for name, point in surfaces.points.items():
        centre = _centre(problem, point)
        new = star(problem.design, centre, STEP)
        u = problem.design.to_standard(new)
        gaps = np.linalg.norm(u[:, None] - asked, axis=2).min(axis=1)
        if gaps.max() > CONVERGED_DISTANCE:
            stars[name] = new[gaps > CONVERGED_DISTANCE / 10]
            asked = np.vstack([asked, u])
    return stars
