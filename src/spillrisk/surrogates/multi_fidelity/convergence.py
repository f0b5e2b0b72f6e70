"""Richardson's extrapolation to zero cell size, with the uncertainty of its order and of its limit.

The error of a mesh is taken as C(x) h^p, with one order p for a response (Celik et al. 2008). The limit is then
the finest mesh's value plus a factor times its difference from the previous mesh.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.surrogates.calibration import (
    FORMAL_ORDER,
    LEAST_ORDER,
    LIMIT_ERROR,
    ORDER_ERROR,
    OVERSHOOT_CHANCE,
    TWO_MESH_ORDERS,
)

Kind = Literal["monotonic", "irregular", "not_converging", "two_meshes", "within_scatter"]

_ORDERS = (1e-3, 20.0)
_MONOTONIC_ORDER = 3.0
_MONOTONIC_SCATTER = 0.5
"""Convergence counts as monotonic up to that order, and with at most this share of the last difference unexplained."""
_SHOWS_ORDER = 0.05
"""The last difference shows an order if its standard error is under this share of the difference before it."""
_CLEAR = 1.5
"""In standard errors of each difference: meshes that scatter do not converge only if they fail by so much."""


@dataclass(frozen=True)
class MeshConvergence:
    """How one response changes over the finest two or three meshes, whose `sizes` are coarsest first."""

    kind: Kind
    sizes: tuple[float, ...]
    order: float | None
    """Observed. None where the differences change sign or do not shrink, and with two meshes."""
    factor: float
    """The limit is the finest mesh's value plus this times the last difference."""
    scatter: float
    """The standard deviation of an error of the limit that does not follow the last difference."""
    ratio: float | None = None
    """The size of the last difference over that of the one before."""
    direction: int = 0
    """1 if every refinement raises the response, -1 if each lowers it. The limit is then beyond the finest mesh."""

    @property
    def previous(self) -> int:
        """The mesh that the finest is compared with, counted from the end. Scatter hides the last step most."""
        return -3 if self.kind == "within_scatter" else -2

    @property
    def halving_factor(self) -> float:
        """The factor on the mesh's error to expect from one more mesh, of half the cell size."""
        return 1.0 if self.kind == "not_converging" else 2 ** -min(self.order or 1.0, FORMAL_ORDER)

    def errors(self, difference: Floats, normals: Floats) -> Floats:
        """Draws errors of the limit as (points, draws), from three rows of standard normal numbers."""
        along = np.outer(difference, self._factors(*normals[:2]) - self.factor)
        errors = along + self.scatter * normals[2]
        at_finest = -self.factor * difference[:, None]
        turns_back = (self.direction * difference[:, None] > 0) & (self.direction * (errors - at_finest) < 0)
        return np.where(turns_back, at_finest, errors)

    def _factors(self, for_order: Floats, for_limit: Floats) -> Floats:
        if self.kind in ("two_meshes", "within_scatter"):
            share = (scipy.special.ndtr(for_order) - OVERSHOOT_CHANCE) / (1 - OVERSHOOT_CHANCE)
            lowest, highest = TWO_MESH_ORDERS
            beyond = _factor(
                (self.sizes[self.previous], self.sizes[-1]), highest * (lowest / highest) ** share
            )
            return np.asarray(
                np.where(share < 0, share * (1 - OVERSHOOT_CHANCE) / OVERSHOOT_CHANCE / 2, beyond)
            )
        if self.kind == "not_converging":
            return _factor(self.sizes, LEAST_ORDER) * (1 + for_order) / 2
        if self.order is None:
            return self.factor * (1 + for_order / 2)
        return _factor(self.sizes, (self.order**0.5 + ORDER_ERROR * for_order) ** 2) * (
            1 + LIMIT_ERROR * for_limit
        )


def two_meshes(sizes: tuple[float, ...], difference: Floats) -> MeshConvergence:
    return MeshConvergence("two_meshes", sizes, None, 0.0, LIMIT_ERROR * rms(difference))


def three_meshes(
    sizes: tuple[float, ...], first: Floats, last: Floats, variance: float, negligible: float
) -> MeshConvergence:
    """Judges the differences from the coarse to the medium mesh and on to the fine one, at some points.

    `variance` is that of `last` where the points are not shared. Differences under `negligible` are noise.
    """
    size = rms(last)
    shrinking = size / rms(first) if first.any() else math.inf if size else 0.0
    signs = np.unique(np.sign([first, last]))
    # Differences that shrink faster than the usual schemes allow may be about to change their sign.
    is_one_way = (
        len(signs) == 1 and len(last) > 1 and size > negligible and shrinking >= _ratio(sizes, FORMAL_ORDER)
    )
    direction = int(signs[0]) if is_one_way else 0
    if shrinking > _ratio(sizes, LEAST_ORDER):
        kind: Kind = "irregular" if size <= negligible else "not_converging"
        return MeshConvergence(kind, sizes, None, 0.0, size, shrinking, direction)
    ratio = float(first @ last / (first @ first or 1.0))
    order = _order(sizes, ratio) if ratio > 0 else None
    factor = ratio / (1 - ratio) if order is None else float(_factor(sizes, order))
    # One point cannot show how well the two differences agree in shape.
    misfit = (
        rms(last - ratio * first) ** 2 * len(last) / (len(last) - 1) if len(last) > 1 else (size / 4) ** 2
    )
    trusted = min(order or FORMAL_ORDER, FORMAL_ORDER)
    gain = 1 + float(_factor(sizes, trusted))
    of_ratio = gain**2 * math.sqrt((misfit + variance) / len(last))
    of_order = gain / 2 * (_ratio(sizes, trusted) - ratio) * rms(first)
    is_monotonic = (
        order is not None and order <= _MONOTONIC_ORDER and misfit <= (_MONOTONIC_SCATTER * size) ** 2
    )
    kind = "monotonic" if is_monotonic or size <= 1e-3 * negligible else "irregular"
    return MeshConvergence(kind, sizes, order, factor, math.hypot(of_ratio, of_order), shrinking, direction)


def hidden_by_scatter(sizes: tuple[float, ...], steps: Floats, covariance: Floats) -> MeshConvergence | None:
    """Judges three meshes whose runs scatter, by their two mean differences and the covariance of those.

    None where the differences are clear enough for `three_meshes`.
    """
    errors = np.sqrt(np.maximum(covariance.diagonal(), 0.0))
    least, most = abs(steps[1]) - _CLEAR * errors[1], abs(steps[0]) + _CLEAR * errors[0]
    if errors[1] <= _SHOWS_ORDER * abs(steps[0]) or least > _ratio(sizes, LEAST_ORDER) * most:
        return None
    total = math.sqrt(steps.sum() ** 2 + max(covariance.sum(), 0.0))
    return MeshConvergence("within_scatter", sizes, None, 0.0, LIMIT_ERROR * total)


def _ratio(sizes: tuple[float, ...], order: float) -> float:
    """Gives the last difference over the one before, at this order."""
    coarse, medium, fine = (float((size / sizes[0]) ** order) for size in sizes)
    return (medium - fine) / (coarse - medium)


def _order(sizes: tuple[float, ...], ratio: float) -> float:
    if ratio <= _ratio(sizes, _ORDERS[1]):
        return _ORDERS[1]
    return float(scipy.optimize.brentq(lambda order: _ratio(sizes, order) - ratio, *_ORDERS))


def _factor(sizes: tuple[float, ...], order: Floats | float) -> Floats:
    return np.asarray(1 / np.expm1(order * math.log(sizes[-2] / sizes[-1])))


def rms(values: Floats) -> float:
    return math.sqrt(values @ values / len(values))
