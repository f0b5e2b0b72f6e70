"""How one pair's stated correlation relates to the correlation of its underlying normals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.probability.families.normal import Normal
from spillrisk.probability.law import Law, bisect, normal_grid
from spillrisk.probability.marginal import Marginal

KINDS = ("pearson", "spearman", "copula")

_TERMS = 60  # even, so that the two closing terms of the series are odd and even


class Link:
    """Converts a stated correlation to the copula's and back; this base class changes nothing.

    `to_copula` gives exactly -1 or 1 for a value that cannot be attained.
    """

    def from_copula(self, rho: float) -> float:
        return float(rho)

    def to_copula(self, value: float) -> float:
        return value


class _Spearman(Link):
    def from_copula(self, rho: float) -> float:
        return 6 / math.pi * math.asin(rho / 2)

    def to_copula(self, value: float) -> float:
        return value if abs(value) == 1 else 2 * math.sin(math.pi * value / 6)


@dataclass(frozen=True)
class _Pearson(Link):
    """Nataf's integral as a power series in the copula's correlation, by Mehler's formula."""

    series: Floats

    def from_copula(self, rho: float) -> float:
        return float(self.series @ float(rho) ** np.arange(1, len(self.series) + 1))

    def to_copula(self, value: float) -> float:
        if value == 0:
            return 0.0
        if abs(value) == 1 or not self.from_copula(-1) < value < self.from_copula(1):
            return math.copysign(1, value)
        return bisect(self.from_copula, value, -1.0, 1.0)


def make_link(kind: str, marginals: Mapping[str, Marginal], first: str, second: str) -> Link:
    if kind == "spearman":
        return _Spearman()
    laws = marginals[first].law, marginals[second].law
    if kind == "copula" or all(isinstance(law, Normal) for law in laws):
        return Link()
    for name in (first, second):
        if math.isinf(marginals[name].std):
            raise InputError(
                f"{first} and {second} have no Pearson correlation, since the tail of {name} is too heavy "
                "for a finite std",
                cure=f"Use 'kind: spearman', or truncate {name}.",
            )
    (x, x_terms), (y, y_terms) = map(_expansion, laws)
    _, weights = normal_grid()
    series = x_terms * y_terms
    # Two closing terms stand for the rest of the series, and make it exact at -1 and 1.
    highest, lowest = weights @ (x * y), weights @ (x * y[::-1])
    odd, even = (highest - lowest) / 2 - series[::2].sum(), (highest + lowest) / 2 - series[1::2].sum()
    return _Pearson(np.append(series, [odd, even]))


@lru_cache(maxsize=256)
def _expansion(law: Law) -> tuple[Floats, Floats]:
    """Gives the standardised variable on the grid, and its coefficients in orthonormal Hermite polynomials."""
    z, weights = normal_grid()
    with np.errstate(all="ignore"):
        mean, std = law.moments()
        values = (law.from_normal(z) - mean) / std
    previous, current = np.ones_like(z), z
    terms = np.empty(_TERMS)
    for order in range(1, _TERMS + 1):
        terms[order - 1] = weights @ (values * current)
        previous, current = current, (z * current - math.sqrt(order) * previous) / math.sqrt(order + 1)
    return values, terms
