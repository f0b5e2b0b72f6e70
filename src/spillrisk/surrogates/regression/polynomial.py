"""A polynomial in coded variables: its terms, its fast evaluation and its printed form."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, combinations_with_replacement, groupby

import numpy as np

from spillrisk.arrays import Floats

Term = tuple[int, ...]
"""The inputs that are multiplied, in rising order: (0, 0, 2) is x0^2 x2, and () the constant."""

_CACHE_FLOATS = 2**16
_SUM_LENGTH = 40


def terms_up_to(degree: int, inputs: Iterable[int], *, powers: bool = True) -> tuple[Term, ...]:
    choose = combinations_with_replacement if powers else combinations
    columns = [int(column) for column in inputs]
    return tuple(term for order in range(degree + 1) for term in choose(columns, order))


def term_label(term: Term, factors: Sequence[str]) -> str:
    counts = ((factors[column], len(list(group))) for column, group in groupby(term))
    return "*".join(text if count == 1 else f"{text}**{count}" for text, count in counts)


def term_matrix(terms: Sequence[Term], coded: Floats) -> Floats:
    """Gives one column per term. Each product is built on a shorter one, with one multiplication."""
    columns = np.ascontiguousarray(coded.T)
    matrix = np.empty((len(terms), len(coded)))
    known: dict[Term, Floats] = {(): np.ones(len(coded))}

    def product(term: Term) -> Floats:
        if term not in known:
            known[term] = product(term[:-1]) * columns[term[-1]]
        return known[term]

    for row, term in enumerate(terms):
        if term:
            known[term] = np.multiply(product(term[:-1]), columns[term[-1]], out=matrix[row])
        else:
            matrix[row] = 1.0
    known.clear()
    return matrix.T


def in_chunks(function: Callable[[Floats], Floats], x: Floats, width: int, *columns: int) -> Floats:
    """Applies `function` to so few rows at a time that `width` numbers a row stay in the cache."""
    step = max(256, _CACHE_FLOATS // width)
    result = np.empty((len(x), *columns))
    for start in range(0, len(x), step):
        result[start : start + step] = function(x[start : start + step])
    return result


def code(x: Floats, centre: Floats, scale: Floats) -> Floats:
    """Gives coded inputs with each column contiguous, whatever the order of `x`."""
    coded = np.subtract(x.T, centre[:, None], order="C")
    coded *= 1 / scale[:, None]
    return coded.T


def signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {abs(float(value))!r}"


def coded_text(name: str, centre: float, scale: float) -> str:
    return f"(({name} {signed(-centre)})/{float(scale)!r})"


def sum_text(parts: Sequence[str]) -> str:
    """Joins signed parts. Long sums are bracketed in groups, since parsers limit the depth of a chain."""
    if len(parts) > _SUM_LENGTH:
        starts = range(0, len(parts), _SUM_LENGTH)
        return sum_text([f"+ ({sum_text(parts[start : start + _SUM_LENGTH])})" for start in starts])
    text = " ".join(parts)
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


@dataclass(frozen=True, eq=False)
class Polynomial:
    centre: Floats
    scale: Floats
    terms: tuple[Term, ...]
    coefficients: Floats
    error_root: Floats | None = None
    """Of a least-squares fit. Times its own transpose, it is the covariance of the coefficients."""

    def __call__(self, x: Floats) -> Floats:
        width = 2 * len(self.centre) if self._form else len(self.terms)
        return in_chunks(lambda rows: self.at_coded(code(rows, self.centre, self.scale)), x, width)

    def at_coded(self, coded: Floats) -> Floats:
        # einsum, because the last digits of a BLAS matrix-vector product change with its thread count.
        if not self._form:
            return np.asarray(np.einsum("ij,j->i", term_matrix(self.terms, coded), self.coefficients))
        constant, slopes, curvature = self._form
        value: Floats = np.einsum("ij,j->i", coded, slopes) + constant
        if curvature.any():
            value += np.einsum("ij,ij->j", curvature @ coded.T, coded.T)
        return value

    @cached_property
    def _form(self) -> tuple[float, Floats, Floats] | None:
        """Up to degree 2 the polynomial is c + b.z + z.Qz, which needs no matrix of terms."""
        if max(map(len, self.terms)) > 2:
            return None
        size = len(self.centre)
        form = (np.zeros(()), np.zeros(size), np.zeros((size, size)))
        for term, coefficient in zip(self.terms, self.coefficients, strict=True):
            form[len(term)][term] += coefficient
        return float(form[0]), form[1], form[2]

    def equation(self, names: Sequence[str]) -> str:
        """Writes the centred form. Multiplied out, the terms would cancel and lose their digits."""
        factors = [coded_text(*entry) for entry in zip(names, self.centre, self.scale, strict=True)]
        return sum_text(
            [
                signed(coefficient) + (f"*{term_label(term, factors)}" if term else "")
                for term, coefficient in zip(self.terms, self.coefficients, strict=True)
            ]
        )
