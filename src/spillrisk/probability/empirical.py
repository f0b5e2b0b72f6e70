"""The distribution of a record itself, with no family."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.probability.law import Law, integrated_moments
from spillrisk.probability.marginal import Limits, Marginal
from spillrisk.probability.marginal_draws import Tails
from spillrisk.probability.truncation import truncated

EMPIRICAL = "empirical"


@dataclass(frozen=True)
class Empirical(Law):
    """Linear between the sorted values, from the smallest to the largest."""

    values: tuple[float, ...]
    below: tuple[float, ...]

    @property
    def support(self) -> tuple[float, float]:
        return self.values[0], self.values[-1]

    def moments(self) -> tuple[float, float]:
        return integrated_moments(self)

    def logpdf(self, y: Floats) -> Floats:
        return np.log(np.diff(self.below) / np.diff(self.values))[np.searchsorted(self.values[1:-1], y)]

    def cdf(self, y: Floats) -> Floats:
        return np.interp(y, self.values, self.below)

    def sf(self, y: Floats) -> Floats:
        return np.interp(y, self.values, np.subtract(1, self.below))

    def ppf(self, p: Floats) -> Floats:
        return np.interp(p, self.below, self.values)

    def isf(self, q: Floats) -> Floats:
        return np.interp(-q, np.subtract(self.below, 1), self.values)


def empirical_marginal(values: Sequence[float], below: Sequence[float], truncate: Limits | None) -> Marginal:
    law = truncated(Empirical(tuple(values), (0.0, *below[1:-1], 1.0)), *(truncate or (None, None)))
    return Marginal(EMPIRICAL, {}, truncate, *law.moments(), law)


def drawn_tails(values: Floats, below: Floats, size: float, count: int, rng: np.random.Generator) -> Tails:
    """Draws the probabilities between `size` sorted values. They follow a Dirichlet distribution in any family.

    What lies beyond an end decays exponentially, at a rate that is drawn from the values next to that end.
    """
    shares = rng.dirichlet(np.diff(size * below + 0.5, prepend=0, append=size + 1), count)
    under, over = shares.cumsum(axis=1)[:, :-1], shares[:, ::-1].cumsum(axis=1)[:, -2::-1]
    near = int(np.clip(np.sqrt(size), 3, min(len(values) - 1, 30)))
    excess = (values[near] - values[:near]).sum(), (values[-near:] - values[-near - 1]).sum()
    low, high = (rng.gamma(near, size=(count, 1)) / one for one in excess)

    def tails(x: Floats) -> tuple[Floats, Floats]:
        p = np.array([np.interp(x, values, row) for row in under]) * np.exp(
            low * np.minimum(x - values[0], 0)
        )
        q = np.array([np.interp(x, values, row) for row in over]) * np.exp(
            high * np.minimum(values[-1] - x, 0)
        )
        return np.where(x > values[-1], 1 - q, p), np.where(x < values[0], 1 - p, q)

    return tails
