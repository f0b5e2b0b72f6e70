"""The nearest point of a surface, or of the corner where several meet."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.reliability.approximate.surfaces import BudgetSpentError, Indices, LimitSurfaces, Survey

FARTHEST = 37.0
"""Beyond this distance a probability is too small for a floating-point number."""
_ITERATIONS = 80
_LONGEST_STEP = 6.0
_PATIENCE = 10
_INSIGNIFICANT = 14.0
"""After so many steps a start is given up if it is off its surface and further out than a known point, or
on it and this much further out in squared distance."""
_SHORT_STEP = 0.02
"""Shorter steps are taken untested: near the solution a good one can raise the merit function."""


@dataclass(frozen=True, eq=False)
class SurfacePoint:
    """A design point. Near it, failure is `normals @ u >= offsets` in every row."""

    u: Floats
    beta: float
    members: tuple[int, ...]
    """The surfaces that pass through it: more than one at a corner."""
    normals: Floats
    offsets: Floats
    slope: float
    """The length of the margin's gradient."""

    @property
    def direction(self) -> Floats:
        return self.u / self.beta if len(self.members) > 1 and self.beta else self.normals[0]


def _dot(first: Floats, second: Floats) -> Floats:
    product: Floats = np.vecdot(first, second)
    return product


def descend(surfaces: LimitSurfaces, seen: Survey, starts: Floats, members: Indices) -> list[SurfacePoint]:
    """Gives the distinct points to which the starts converge, each on its own member.

    Sequential quadratic programming: the Hasofer-Lind-Rackwitz-Fiessler step with a BFGS Hessian and a
    line search on a merit function. All starts advance together, in one call of the model a step.
    """
    count, size = starts.shape
    off_surface = max(1e-5, 10 * seen.noise)
    off_line = max(3e-5, 5 * seen.noise * math.sqrt(size) / seen.step)
    u, trial, gradient = starts, starts, np.zeros_like(starts)
    inverse = np.tile(np.eye(size), (count, 1, 1))
    g, weight, merit, share = np.zeros(count), np.zeros(count), np.full(count, np.inf), np.ones(count)
    found: list[SurfacePoint] = []
    for iteration in range(_ITERATIONS):
        if surfaces.left < len(u) * (2 * size + 1):
            break
        values, gradients = surfaces.with_gradients(trial, seen.step)
        rows = np.arange(len(u))
        new_g, new_gradient, moved = values[members, rows], gradients[members, rows], trial - u
        square = _dot(new_gradient, new_gradient)
        lower = _dot(trial, trial) / 2 + weight * np.abs(new_g) < merit
        taken = (lower | (_dot(moved, moved) < _SHORT_STEP**2)) & np.isfinite(new_g / square + square)
        if iteration:
            multiplier = -_dot(trial, new_gradient) / square
            change = moved + multiplier[:, None] * (new_gradient - gradient)
            _update(inverse, moved, change, taken & (new_g * new_g < square))
        u, gradient = np.where(taken[:, None], trial, u), np.where(taken[:, None], new_gradient, gradient)
        g, share = np.where(taken, new_g, g), np.where(taken, np.minimum(3 * share, 1.0), share / 4)

        slope, distance = np.sqrt(_dot(gradient, gradient)), _dot(u, u)
        beta = -_dot(u, gradient) / slope
        done = (np.abs(g) < off_surface * slope) & (distance - beta**2 < off_line**2 * (1 + distance))
        going = ~done & (share > 1e-4) & (slope > 0) & (distance < FARTHEST**2)
        for row in np.flatnonzero(done):
            normal, offset = -gradient[row] / slope[row], float(beta[row] + g[row] / slope[row])
            point = SurfacePoint(
                offset * normal, offset, (int(members[row]),), normal[None], np.array([offset]), slope[row]
            )
            if not is_known(point, found):
                found.append(point)
        for point in found:
            apart = _dot(u - point.u, u - point.u) > 0.04 * distance
            hopeful = (iteration < _PATIENCE) | (
                distance < point.beta**2 + _INSIGNIFICANT * (np.abs(g) < slope)
            )
            going &= (members != point.members[0]) | (apart & hopeful)
        if not going.all():
            if not going.any():
                break
            u, g, gradient, inverse, share = u[going], g[going], gradient[going], inverse[going], share[going]
            members, slope, distance = members[going], slope[going], distance[going]

        along_u, along_gradient = _dot(inverse, u[:, None]), _dot(inverse, gradient[:, None])
        multiplier = (g - _dot(gradient, along_u)) / _dot(gradient, along_gradient)
        step = -along_u - multiplier[:, None] * along_gradient
        weight = 2 * np.maximum(np.abs(multiplier), np.sqrt(distance) / slope)
        merit = distance / 2 + weight * np.abs(g)
        trial = u + (share * np.minimum(1.0, _LONGEST_STEP / np.sqrt(_dot(step, step))))[:, None] * step
        trial = np.where(np.isfinite(trial), trial, u)
    return found


def _update(inverse: Floats, moved: Floats, change: Floats, usable: NDArray[np.bool_]) -> None:
    """Applies BFGS to the inverse Hessian, damped where the surface bends the wrong way."""
    length = _dot(moved, moved)
    change = change + np.maximum(0.05 - _dot(moved, change) / length, 0.0)[:, None] * moved
    bend, mapped = _dot(moved, change), _dot(inverse, change[:, None])
    half = ((1 + _dot(change, mapped) / bend)[:, None] / 2 * moved - mapped) / bend[:, None]
    outer = half[:, :, None] * moved[:, None]
    np.add(inverse, outer + outer.mT, out=inverse, where=(usable & (length > 0))[:, None, None])


def is_known(point: SurfacePoint, found: list[SurfacePoint]) -> bool:
    near = 0.05 * max(abs(point.beta), 0.2)
    return any(other.members == point.members and math.dist(other.u, point.u) < near for other in found)


def nearest_corner(
    surfaces: LimitSurfaces, seen: Survey, start: Floats, members: list[int]
) -> SurfacePoint | None:
    """Gives the nearest point at which all the members fail. Those that do not bind are linearised there too."""
    from scipy.optimize import minimize

    latest: dict[bytes, tuple[Floats, Floats]] = {}

    def at(u: Floats) -> tuple[Floats, Floats]:
        if u.tobytes() not in latest:
            latest.clear()
            values, gradients = surfaces.with_gradients(np.nan_to_num(u)[None], seen.step)
            latest[u.tobytes()] = values[members, 0], gradients[members, 0]
        return latest[u.tobytes()]

    try:
        scale = np.hypot(np.linalg.norm(at(start)[1], axis=1), at(start)[0] / 10) + 1e-300
        result = minimize(  # type: ignore[call-overload, unused-ignore]
            lambda u: (u @ u / 2, u.copy()),
            start,
            jac=True,
            method="SLSQP",
            constraints={
                "type": "ineq",
                "fun": lambda u: -at(u)[0] / scale,
                "jac": lambda u: -at(u)[1] / scale[:, None],
            },
            options={"ftol": max(1e-9, 30 * seen.noise), "maxiter": _ITERATIONS},
        )
        u = np.array(result.x, dtype=float)
        g, gradients = at(u)
    except BudgetSpentError:
        return None
    slopes = np.linalg.norm(gradients, axis=1)
    outside, beta = g / slopes, float(np.linalg.norm(u))
    order = [row for row in np.argsort(-outside) if np.isfinite(outside[row])]
    tolerance = max(1e-3, 30 * seen.noise)
    binding = tuple(members[row] for row in order if outside[row] > -tolerance)
    if not (result.success and binding and outside[order[0]] < tolerance and beta < FARTHEST):
        return None
    normals = -gradients[order] / slopes[order, None]
    return SurfacePoint(
        u, beta, tuple(sorted(binding)), normals, normals @ u + outside[order], slopes[order[0]]
    )
