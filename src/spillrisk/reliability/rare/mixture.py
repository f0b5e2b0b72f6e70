"""Mixtures of normal distributions in standard normal space, from which importance samples are drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.probability import standard_normals

_NARROWEST = 1e-10
_POINTS_PER_AXIS = 8
"""With fewer points than this for each variable, a covariance matrix is mostly noise."""


@dataclass(frozen=True, eq=False)
class Component:
    """A normal distribution with its own variance along a few axes, and one variance along all others."""

    mean: Floats
    variance: float
    axes: Floats
    """Orthonormal rows."""
    variances: Floats

    @staticmethod
    def round(mean: Floats, variance: float = 1.0) -> "Component":
        return Component(mean, variance, np.zeros((0, len(mean))), np.zeros(0))

    def at_least_standard(self) -> "Component":
        """Gives a copy with tails no lighter than the inputs' own, so that the weights have a finite variance."""
        wide = self.variances > 1 if self.variance <= 1 else np.ones(len(self.axes), dtype=bool)
        variances = np.maximum(self.variances[wide], 1.0)
        return Component(self.mean, max(self.variance, 1.0), self.axes[wide], variances)


def fit_component(points: Floats, weights: Floats, effective: float) -> Component:
    """Fits a normal distribution to weighted points.

    An axis gets its own variance only where that differs from the others by more than chance allows for
    `effective` independent points.
    """
    size = points.shape[1]
    weights = weights / weights.sum()
    mean = weights @ points
    centred = points - mean
    if effective < _POINTS_PER_AXIS * size:
        return Component.round(mean, max(float(weights @ np.vecdot(centred, centred)) / size, _NARROWEST))
    variances, axes = np.linalg.eigh((centred.T * weights) @ centred)
    variances = np.maximum(variances, _NARROWEST)
    usual, chance = float(np.median(variances)), math.sqrt(size / effective)
    # The edges of the Marchenko-Pastur law, with a margin.
    own = (variances > 1.1 * usual * (1 + chance) ** 2) | (variances < 0.9 * usual * max(1 - chance, 0) ** 2)
    return Component(
        mean, float(variances[~own].mean()) if (~own).any() else usual, axes.T[own], 1.2 * variances[own]
    )


@dataclass(frozen=True, eq=False)
class Mixture:
    components: tuple[Component, ...]
    shares: Floats

    @staticmethod
    def of(parts: Sequence[tuple[float, Component]]) -> "Mixture":
        shares = np.array([share for share, _ in parts])
        return Mixture(tuple(component for _, component in parts), shares / shares.sum())

    @property
    def parts(self) -> list[tuple[float, Component]]:
        return list(zip(self.shares.tolist(), self.components, strict=True))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Gives (count, dimension) points, in the order of the components."""
        u = standard_normals(rng, 1, count * len(self.components[0].mean)).reshape(count, -1)
        ends = np.cumsum(rng.multinomial(count, self.shares))
        for z, part in zip(np.split(u, ends[:-1]), self.components, strict=True):
            spread = math.sqrt(part.variance)
            stretch = (
                (z @ part.axes.T * (np.sqrt(part.variances) - spread)) @ part.axes if len(part.axes) else 0
            )
            z *= spread
            z += stretch + part.mean
        return u

    def log_ratios(self, u: Floats) -> Floats:
        """Gives the (components, points) logarithms of each share times its density, over the inputs' density."""
        means, square = self._means, np.vecdot(u, u)
        distances = square - 2 * means @ u.T + np.vecdot(means, means)[:, None]
        for row, part, share in zip(distances, self.components, self.shares, strict=True):
            row /= part.variance
            row += (u.shape[1] - len(part.axes)) * math.log(part.variance) - 2 * math.log(share)
            if len(part.axes):
                along = part.axes @ u.T - (part.axes @ part.mean)[:, None]
                row += (1 / part.variances - 1 / part.variance) @ along**2 + np.log(part.variances).sum()
        ratios: Floats = (square - distances) / 2
        return ratios

    def log_weights(self, u: Floats) -> Floats:
        return -np.asarray(scipy.special.logsumexp(self.log_ratios(u), axis=0))

    @cached_property
    def _means(self) -> Floats:
        return np.array([part.mean for part in self.components])
