"""Finding long sums of products, such as a pasted response surface, and computing them as one matrix product."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.expressions.program import Step

_SUMS = ("+", "-", "negate")
_LEAST_PRODUCTS = 6

Term = tuple[float, tuple[int, ...]]
"""A coefficient and the steps, at most two, that it multiplies."""


@dataclass(frozen=True, eq=False)
class Quadratic:
    """v.Qv, where v is the operands followed by 1."""

    operands: tuple[int, ...]
    matrix: Floats

    def __call__(self, *operands: Floats) -> Floats:
        columns = np.broadcast_arrays(*operands)
        v = np.stack([*columns, np.broadcast_to(1.0, columns[0].shape)]).reshape(len(self.matrix), -1)
        result: Floats = np.einsum("ij,ij->j", self.matrix @ v, v)
        return result.reshape(columns[0].shape)


def find_quadratics(
    steps: Sequence[Step], results: Sequence[int], needed: Sequence[int]
) -> dict[int, Quadratic]:
    """Finds the sums that are worth computing as a quadratic form.

    Brackets are never multiplied out, so a centred polynomial keeps its digits.
    """
    uses = Counter([*results, *(operand for index in needed for operand in steps[index].operands)])
    found, passed = {}, set[int]()
    for index in reversed(needed):
        if steps[index].operation not in _SUMS or index in passed:
            continue
        terms, pending = list[Term](), [(1.0, index)]
        while pending:
            sign, at = pending.pop()
            step = steps[at]
            if step.operation in _SUMS and (at == index or uses[at] == 1):
                passed.add(at)
                signs = {"+": (sign, sign), "-": (sign, -sign), "negate": (-sign,)}[step.operation]
                pending += zip(signs, step.operands, strict=True)
            else:
                terms.append(_term(steps, sign, at))
        operands = sorted({factor for _, factors in terms for factor in factors})
        products = sum(len(factors) == 2 for _, factors in terms)
        if products >= max(_LEAST_PRODUCTS, len(operands), len(operands) ** 2 / 8):
            found[index] = _quadratic(terms, operands)
    return found


def _term(steps: Sequence[Step], coefficient: float, index: int) -> Term:
    factors, pending, scale = list[int](), [index], 1.0
    while pending and len(pending) + len(factors) <= 4:
        step = steps[at := pending.pop()]
        if step.operation == "number":
            scale *= step.number
        elif step.operation in ("*", "square"):
            pending += step.operands * (2 if step.operation == "square" else 1)
        else:
            factors.append(at)
    return (coefficient, (index,)) if pending or len(factors) > 2 else (coefficient * scale, tuple(factors))


def _quadratic(terms: Sequence[Term], operands: Sequence[int]) -> Quadratic:
    place = {operand: column for column, operand in enumerate(operands)}
    matrix = np.zeros((len(operands) + 1, len(operands) + 1))
    for coefficient, factors in terms:
        row, column, *_ = *(place[factor] for factor in factors), -1, -1
        matrix[row, column] += coefficient
    return Quadratic(tuple(operands), matrix)
