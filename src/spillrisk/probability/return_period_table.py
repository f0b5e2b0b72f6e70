"""The distribution of a yearly maximum that passes through every row of a table of return periods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.probability.law import Law, integrated_moments
from spillrisk.probability.marginal import Limits, Marginal
from spillrisk.probability.truncation import truncated

TABLE = "table"
"""Its name, in the place of a family's."""


@dataclass(frozen=True)
class ReturnPeriodTable(Law):
    """Between two rows it is the GEV of this shape through both.

    Beyond the first and the last row it continues with the same slope on Gumbel paper. The shape there is
    not negative, so that no value is impossible only because the table ends.
    """

    values: tuple[float, ...]
    below: tuple[float, ...]
    """The probability of not exceeding each value."""
    shape: float
    ends: tuple[float, float] = (-math.inf, math.inf)
    """Limits beyond the rows. The probability that they cut off stays on its side of the rows."""

    tabulated = True

    @property
    def support(self) -> tuple[float, float]:
        lowest = self.values[0] - self._slopes[0] / self.shape if self.shape > 0 else -math.inf
        return max(lowest, self.ends[0]), self.ends[1]

    def moments(self) -> tuple[float, float]:
        mean, std = integrated_moments(self)
        return mean, math.inf if self.shape >= 0.5 and self.ends[1] == math.inf else std

    def logpdf(self, y: Floats) -> Floats:
        step = 1e-7 * (self.values[-1] - self.values[0])
        upper = y > self.values[0]
        rise = np.where(upper, self.sf(y - step) - self.sf(y + step), self.cdf(y + step) - self.cdf(y - step))
        return np.log(rise / (2 * step))

    def cdf(self, y: Floats) -> Floats:
        return self._tails(y)[0]

    def sf(self, y: Floats) -> Floats:
        return self._tails(y)[1]

    def ppf(self, p: Floats) -> Floats:
        return self._quantile(p, 1 - p)

    def isf(self, q: Floats) -> Floats:
        return self._quantile(1 - q, q)

    @cached_property
    def _reduced(self) -> Floats:
        """Gumbel's reduced variate of each row."""
        return -np.log(-np.log(self.below))

    @cached_property
    def _slopes(self) -> Floats:
        """The rise of the value with the reduced variate, at the first and the last row."""
        secants = np.diff(self.values) / np.diff(_bend(self._reduced, self.shape))
        return np.asarray(secants[[0, -1]] * np.exp(self.shape * self._reduced[[0, -1]]))

    @cached_property
    def _cut(self) -> tuple[float, float]:
        """The probability below and above the limits, before they are applied."""
        with np.errstate(all="ignore"):
            low, high = np.exp(-self._to_reduced(np.array(self.ends)))
        return math.exp(-low), -math.expm1(-high)

    def _to_reduced(self, x: Floats) -> Floats:
        rows, outer = self._reduced, max(self.shape, 0)
        between = _unbend(np.interp(x, self.values, _bend(rows, self.shape)), self.shape)
        before = _unbend(np.minimum(x - self.values[0], 0) / self._slopes[0], outer)
        return between + before + _unbend(np.maximum(x - self.values[-1], 0) / self._slopes[1], outer)

    def _from_reduced(self, reduced: Floats) -> Floats:
        rows, outer = self._reduced, max(self.shape, 0)
        between = np.interp(_bend(reduced, self.shape), _bend(rows, self.shape), self.values)
        before = self._slopes[0] * _bend(np.minimum(reduced - rows[0], 0), outer)
        return np.asarray(
            between + before + self._slopes[1] * _bend(np.maximum(reduced - rows[-1], 0), outer)
        )

    def _tails(self, x: Floats) -> tuple[Floats, Floats]:
        hazard = np.exp(-self._to_reduced(x))
        p, q, first, last = np.exp(-hazard), -np.expm1(-hazard), self.below[0], 1 - self.below[-1]
        low = first * np.maximum(p - self._cut[0], 0) / (first - self._cut[0])
        high = last * np.maximum(q - self._cut[1], 0) / (last - self._cut[1])
        sides = [p < first, q < last]
        return np.select(sides, [low, 1 - high], p), np.select(sides, [1 - low, high], q)

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        first, last = self.below[0], 1 - self.below[-1]
        low, high = self._cut[0] * np.maximum(1 - p / first, 0), self._cut[1] * np.maximum(1 - q / last, 0)
        p, q = p + low - high, q - low + high
        return self._from_reduced(-np.log(np.where(p < 0.5, -np.log(p), -np.log1p(-q))))


def _bend(reduced: Floats, shape: float) -> Floats:
    """Maps the standard Gumbel variable to the standard GEV variable."""
    return np.expm1(shape * reduced) / shape if shape else reduced


def _unbend(y: Floats, shape: float) -> Floats:
    return np.log1p(np.maximum(shape * y, -1)) / shape if shape else y


def table_marginal(
    values: Sequence[float], below: Sequence[float], shape: float, truncate: Limits | None = None
) -> Marginal:
    """Builds the distribution through the rows. Only a limit that cuts into the rows changes them."""
    lower, upper = truncate or (None, None)
    table = ReturnPeriodTable(tuple(values), tuple(below), shape)
    low = lower if lower is not None and lower < values[0] else -math.inf
    high = upper if upper is not None and upper > values[-1] else math.inf
    with np.errstate(all="ignore"):
        law = truncated(replace(table, ends=(low, high)), lower, upper)
        return Marginal(TABLE, {"shape": shape}, truncate, *law.moments(), law)
