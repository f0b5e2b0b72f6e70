"""Many alternative distributions of one variable, tabulated on one grid, and the mixture that covers them all.

Ratios of the cells' probabilities stand for ratios of densities. They are bounded and add up exactly, whatever
the families, and also at an end where a density is infinite or a value has a probability of its own.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.probability.law import TransformedNormal, integrated_moments
from spillrisk.probability.marginal import Marginal

Tails = Callable[[Floats], tuple[Floats, Floats]]
"""From n values to the probability of not exceeding each, and of exceeding it, as (draws, n) arrays."""

BEST_SHARE = 0.25
"""The best fit's share of the mixture."""
END_SCORE = 8.5
_STEP = 0.06
"""The width of a cell in the mixture's normal score. Beyond a score of 5 the cells are wider."""
_REFINEMENTS = 4


@dataclass(frozen=True)
class Interpolated(TransformedNormal):
    """Linear in the normal score between knots. All probability beyond an end knot lies on that knot."""

    values: tuple[float, ...]
    scores: tuple[float, ...]
    starts_with_atom: bool

    @property
    def has_atoms(self) -> bool:
        return self.starts_with_atom

    @property
    def support(self) -> tuple[float, float]:
        return self.values[0], self.values[-1]

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        return np.array(self.values), np.array(self.scores)

    def moments(self) -> tuple[float, float]:
        return integrated_moments(self)

    def from_normal(self, z: Floats) -> Floats:
        return np.interp(z, self._knots[1], self._knots[0])

    def to_normal(self, y: Floats) -> Floats:
        on_atom = scipy.special.ndtri(scipy.special.ndtr(self.scores[0]) / 2)
        return np.where(y == self.values[0], on_atom, self._score(y))

    def cdf(self, y: Floats) -> Floats:
        return scipy.special.ndtr(self._score(y))

    def sf(self, y: Floats) -> Floats:
        return scipy.special.ndtr(-self._score(y))

    def log_slope(self, y: Floats) -> Floats:
        values, scores = self._knots
        return np.log(np.diff(scores) / np.diff(values))[np.searchsorted(values[1:-1], y)]

    def _score(self, y: Floats) -> Floats:
        return np.interp(y, *self._knots, left=-np.inf, right=np.inf)


@dataclass(frozen=True, eq=False)
class MarginalDraws:
    """In each table a row is a knot. Column 0 is the best fit, and each other column is a draw."""

    knots: Floats
    below: Floats
    above: Floats
    has_atom: bool

    @cached_property
    def cover(self) -> Marginal:
        """The mixture of the best fit and the draws."""
        return self._marginal(_score(_mixed(self.below), _mixed(self.above)))

    def marginal(self, draw: int) -> Marginal:
        return self._marginal(self._scores[:, draw + 1])

    def ratios(self, x: Floats) -> Floats:
        """Gives each column's density over the cover's, with a row for each x."""
        return self._ratios[np.searchsorted(self.knots, x)]

    def scores(self, x: Floats) -> Floats:
        """Gives each column's normal score, with a row for each x."""
        cell = np.searchsorted(self.knots[1:-1], x)
        part = ((x - self.knots[cell]) / np.diff(self.knots)[cell]).clip(0, 1)[:, None]
        scores = (1 - part) * self._scores[cell] + part * self._scores[cell + 1]
        if self.has_atom:
            scores[x <= self.knots[0]] = scipy.special.ndtri(self.below[0] / 2)
        return np.asarray(scores)

    def quantiles(self, exceedance: Floats) -> Floats:
        """Gives the values that each draw exceeds with these probabilities, with a row for each probability."""
        z = -scipy.special.ndtri(exceedance)
        return np.column_stack([np.interp(z, scores, self.knots) for scores in self._scores.T[1:]])

    def reordered(self, order: np.typing.NDArray[np.intp]) -> "MarginalDraws":
        columns = np.append(0, order + 1)
        return replace(self, below=self.below[:, columns], above=self.above[:, columns])

    @cached_property
    def _scores(self) -> Floats:
        return _score(self.below, self.above)

    @cached_property
    def _ratios(self) -> Floats:
        """A row for each cell: up to the first knot, between two knots, and beyond the last."""
        rises = np.diff(self.below, axis=0, prepend=0, append=1)
        falls = -np.diff(self.above, axis=0, prepend=1, append=0)
        is_low = np.vstack([np.zeros_like(self.below[0]), self.below]) < 0.5
        cells = np.maximum(np.where(is_low, rises, falls), 0)
        mixed = _mixed(cells)[:, None]
        return np.divide(cells, mixed, out=np.zeros_like(cells), where=mixed > 0)

    def _marginal(self, scores: Floats) -> Marginal:
        # Of the knots at the lowest score only the last is kept, and of those at the highest the first.
        first = 0 if self.has_atom else max(np.searchsorted(scores, -END_SCORE, "right") - 1, 0)
        kept = slice(first, np.searchsorted(scores, END_SCORE) + 1)
        rising = np.maximum.accumulate(scores[kept]) + 1e-12 * np.arange(len(scores[kept]))
        law = Interpolated(tuple(self.knots[kept].tolist()), tuple(rising.tolist()), self.has_atom)
        return Marginal("mixture", {}, None, *law.moments(), law)


def _mixed(table: Floats) -> Floats:
    return np.asarray(BEST_SHARE * table[:, 0] + (1 - BEST_SHARE) * table[:, 1:].mean(axis=1))


def _score(below: Floats, above: Floats) -> Floats:
    return np.copysign(scipy.special.ndtri(np.minimum(below, above)), below - above).clip(
        -END_SCORE, END_SCORE
    )


def tabulate_draws(best: Marginal, tails: Tails, kinks: Sequence[float] = ()) -> MarginalDraws:
    """Tabulates the draws on knots that are about evenly spaced in the mixture's normal score."""

    def rows_at(x: Floats) -> Floats:
        own, drawn = np.array([best.cdf(x), best.sf(x)])[:, :, None], np.transpose(tails(x), (0, 2, 1))
        # A draw with no probability inside the truncation limits counts as the best fit.
        return np.concatenate([own, np.where(np.isnan(drawn), own, drawn)], axis=2)

    knots = np.union1d(_first_knots(best), np.clip(kinks, *best.support))
    table = rows_at(knots)
    for _ in range(_REFINEMENTS):
        z = _score(_mixed(table[0]), _mixed(table[1]))
        width = _STEP * np.maximum(np.minimum(abs(z[:-1]), abs(z[1:])) - 4, 1) ** 2
        parts = np.round(np.diff(z) / width).clip(1, 8).astype(int)
        inner = [np.linspace(knots[i], knots[i + 1], parts[i] + 1)[1:-1] for i in np.flatnonzero(parts > 1)]
        if not inner:
            break
        added = np.concatenate(inner)
        knots, order = np.unique(np.append(knots, added), return_index=True)
        table = np.concatenate([table, rows_at(added)], axis=1)[:, order]
    return MarginalDraws(knots, table[0], table[1], best.law.has_atoms)


def _first_knots(best: Marginal) -> Floats:
    """Gives the best fit's quantiles and ends, and values far beyond them for draws with heavier tails."""
    low, median, high = best.from_normal([-1, 0, 1])
    far = (high - low or float(best.from_normal(4))) * np.geomspace(1, 1e12, 26)
    knots = np.concatenate(
        [best.from_normal(np.linspace(-8, 8, 33)), best.support, median - far, median + far]
    )
    lower, upper = best.truncate or (None, None)
    lower = 0.0 if best.law.has_atoms else -math.inf if lower is None else lower
    return np.unique(knots[np.isfinite(knots)].clip(lower, math.inf if upper is None else upper))
