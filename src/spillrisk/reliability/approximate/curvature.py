"""The main curvatures at a design point, and the three second-order formulas."""

import math
from functools import lru_cache

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.reliability.approximate.descent import SurfacePoint
from spillrisk.reliability.approximate.surfaces import LimitSurfaces
from spillrisk.reliability.results import SecondOrder, probability_beyond


@lru_cache(maxsize=4)
def _pattern(size: int) -> tuple[Floats, tuple[np.ndarray, np.ndarray]]:
    first, second = np.triu_indices(size, 1)
    axes = np.eye(size)
    half = np.vstack([axes, 2 * axes, axes[first] + axes[second]])
    return np.vstack([np.zeros(size), half, -half]), (first, second)


def curvatures(surfaces: LimitSurfaces, point: SurfacePoint, noise: float) -> Floats | None:
    """Positive where the surface bends into the failing side. None at a kink, which has no curvature."""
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
    """Breitung (1984), Hohenbichler and Rackwitz (1988) and Tvedt (1983).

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
