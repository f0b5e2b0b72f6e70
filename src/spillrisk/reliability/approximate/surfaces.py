"""The smooth members of a limit state in standard normal space, and a first look at them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.expressions import Formula
from spillrisk.reliability.margins import Margins
from spillrisk.reliability.problem import Problem

Indices = NDArray[np.intp]

_REACHES = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8])
"""How far along a ray its leading variable goes, in standard deviations."""
_RANDOM_RAYS = 24
_LINES = 3
_ALONG_LINE = np.array([-100, -87, -61, -47, -29, -11, 7, 23, 43, 59, 83, 100]) / 100
"""Unevenly spaced, so that rounding cannot fall into step with it."""
_SMOOTH_PART = np.linalg.qr(np.vander(_ALONG_LINE, 6))[0]
_ROUGH_PART = (np.eye(12) - _SMOOTH_PART @ _SMOOTH_PART.T) / math.sqrt(6)


class BudgetSpentError(Exception):
    """The next evaluation would take more calls than are left."""


class LimitSurfaces:
    def __init__(self, problem: Problem, members: Sequence[Formula], budget: float = math.inf) -> None:
        self._margins = Margins([problem] * len(members), members)
        self.dimension = self._margins.dimension
        self.left = budget
        self.calls = 0

    def __call__(self, u: Floats) -> Floats:
        """Gives (members, points) values."""
        if len(u) > self.left:
            raise BudgetSpentError
        self.calls += len(u)
        self.left -= len(u)
        return self._margins.exactly_at(u)

    def with_gradients(self, u: Floats, step: float) -> tuple[Floats, Floats]:
        """Gives (members, points) values and (members, points, dimension) gradients, by central differences."""
        size = self.dimension
        around = u[:, None] + step * stencil(size)
        g = self(around.reshape(-1, size)).reshape(-1, len(u), 2 * size + 1)
        return g[..., 0], (g[..., 1 : size + 1] - g[..., size + 1 :]) / (2 * step)


@lru_cache(maxsize=8)
def stencil(dimension: int) -> Floats:
    return np.vstack([np.zeros(dimension), np.eye(dimension), -np.eye(dimension)])


@dataclass(frozen=True, eq=False)
class Survey:
    """Each member's values at the origin and along rays from it."""

    origin: Floats
    points: Floats
    """(rays, reaches, dimension)."""
    values: Floats
    """(members, rays, reaches)."""
    noise: float
    """How far rounding in the model blurs a surface, in standard deviations."""

    @property
    def step(self) -> float:
        """For gradients: it balances noise against truncation."""
        return min(max(2 * math.cbrt(self.noise), 1e-3), 0.5)

    def crossings(self, origin: float, values: Floats) -> tuple[Floats, float]:
        """Finds where the rays first change side, and a distance within which one of them is sure to."""
        crossed = values > 0 if origin <= 0 else values <= 0
        rays = np.flatnonzero(crossed.any(axis=1))
        if not len(rays):
            return self.points[:0, 0], math.inf
        first = crossed[rays].argmax(axis=1)
        before = np.where(first > 0, values[rays, first - 1], origin)
        share = before / (before - values[rays, first])
        inner = np.where(first > 0, _REACHES[first - 1] / _REACHES[first], 0.0)
        beyond = self.points[rays, first]
        scale = np.where(share >= 0, inner + share * (1 - inner), 1.0)
        return beyond * scale[:, None], math.sqrt((beyond * beyond).sum(axis=1).min())


def survey(surfaces: LimitSurfaces) -> Survey:
    rays, lines = _pattern(surfaces.dimension)
    rays = rays[: max(int(min(surfaces.left / 4 / len(_REACHES), len(rays))), 2)]
    g = surfaces(np.vstack([np.zeros(surfaces.dimension), lines, rays.reshape(-1, surfaces.dimension)]))
    on_lines = g[:, 1 : 1 + len(lines)].reshape(len(g), _LINES, -1)
    values = g[:, 1 + len(lines) :].reshape(len(g), len(rays), -1)
    # The middle one of three lines, since a kink on one of them looks like noise.
    rough = np.sort(np.sqrt((((on_lines - on_lines[..., :1]) @ _ROUGH_PART) ** 2).sum(axis=2)))[:, 1]
    noise = rough / np.fmax.reduce(np.abs(values[:, :, 2] - g[:, :1]), axis=1)
    return Survey(g[:, 0], rays, values, float(noise[np.isfinite(noise)].max(initial=0.0)))


@lru_cache(maxsize=8)
def _pattern(dimension: int) -> tuple[Floats, Floats]:
    """Gives the pattern of the search. It is the same for every seed, so that FORM has one answer."""
    rng = np.random.default_rng(0)
    oblique = rng.standard_normal((_RANDOM_RAYS if dimension > 1 else 0, dimension))
    half = np.vstack([np.eye(dimension), oblique / np.abs(oblique).max(axis=1, keepdims=True)])
    directions = np.stack([half, -half], axis=1).reshape(-1, dimension)
    centres, headings = rng.standard_normal((2, _LINES, 1, dimension))
    headings *= 0.1 / np.linalg.norm(headings, axis=2, keepdims=True)
    lines = 0.5 * centres + _ALONG_LINE[:, None] * headings
    return directions[:, None] * _REACHES[:, None], lines.reshape(-1, dimension)


def spread_out(points: Floats, most: int, alike: float = 0.8) -> Floats:
    """Gives the nearest point, then the nearest in a clearly different direction, and so on."""
    lengths = np.sqrt((points * points).sum(axis=1))
    directions = points / np.maximum(lengths, 1e-300)[:, None]
    chosen: list[int] = []
    while len(chosen) < min(most, len(points)) and lengths[best := int(lengths.argmin())] < math.inf:
        chosen.append(best)
        lengths[directions @ directions[best] > alike] = lengths[best] = math.inf
    return points[chosen]
