"""An expression as a flat list of steps, in which nothing is computed twice.

Being flat, a long sum or a deep chain of substitutions needs no recursion.
"""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from spillrisk.errors import InputError
from spillrisk.expressions.lookup import Lookup
from spillrisk.expressions.operations import OPERATIONS

BUILT_IN_CONSTANTS: Mapping[str, float] = {"pi": math.pi}
"""Names that have a value unless the caller gives them one."""
MAX_STEPS = 200_000


class Step(NamedTuple):
    """A `number`, a `name`, or a `lookup` or another operation on the results of earlier steps."""

    operation: str
    operands: tuple[int, ...] = ()
    number: float = 0.0
    name: str = ""
    lookup: Lookup | None = None


Program = tuple[Step, ...]
"""The last step is the result."""


class Builder:
    """Collects steps, giving each its index; folds constants and reuses equal steps."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self._index: dict[Step, int] = {}

    def number(self, value: float) -> int:
        return self._add(Step("number", number=float(value) + 0.0))

    def name(self, name: str) -> int:
        return self._add(Step("name", name=name))

    def look_up(self, lookup: Lookup, argument: int) -> int:
        # It is never folded, so that a constant argument beyond the table can still be found.
        return self._add(Step("lookup", (argument,), lookup=lookup))

    def constant(self, index: int) -> float | None:
        step = self.steps[index]
        return step.number if step.operation == "number" else None

    def apply(self, operation: str, *operands: int) -> int:
        constants = [self.constant(operand) for operand in operands]
        if None not in constants:
            with np.errstate(all="ignore"):
                return self.number(OPERATIONS[operation](*np.array(constants)))
        if operation == "**" and constants[1] in (1, 2, 3, 4):
            return self._small_power(operands[0], int(constants[1] or 0))
        if operation in ("+", "-") and constants[1] == 0:
            return operands[0]
        return self._add(Step(operation, operands))

    def fold(self, operation: str, operands: Sequence[int]) -> int:
        return reduce(lambda left, right: self.apply(operation, left, right), operands)

    def include(self, program: Program, bound: Mapping[str, int] | None = None) -> int:
        """Copies a program in, with some of its names bound to steps already here."""
        moved: list[int] = []
        for step in program:
            if step.lookup:
                moved.append(self.look_up(step.lookup, moved[step.operands[0]]))
            elif step.operands:
                moved.append(self.apply(step.operation, *(moved[operand] for operand in step.operands)))
            elif bound and step.name in bound:
                moved.append(bound[step.name])
            else:
                moved.append(self._add(step))
        return moved[-1]

    def program(self, result: int) -> Program:
        return extract(self.steps, result)

    def _small_power(self, base: int, exponent: int) -> int:
        """Writes a small power as products, which are many times faster than the general power."""
        if exponent == 1:
            return base
        square = self.apply("square", base)
        return square if exponent == 2 else self.apply("*", square, base if exponent == 3 else square)

    def _add(self, step: Step) -> int:
        index = self._index.setdefault(step, len(self.steps))
        if index == len(self.steps):
            if index >= MAX_STEPS:
                raise InputError(
                    f"The expression, with the formulas it uses, has over {MAX_STEPS:,} operations",
                    cure="Shorten it, or move it into a python model",
                )
            self.steps.append(step)
        return index


def needed_by(steps: Sequence[Step], results: Sequence[int]) -> list[int]:
    """Gives the indices, in order, of the steps that some results depend on."""
    needed = set(results)
    for index in range(max(results, default=-1), -1, -1):
        if index in needed:
            needed.update(steps[index].operands)
    return sorted(needed)


def extract(steps: Sequence[Step], result: int) -> Program:
    """Gives the program that computes one step and nothing else."""
    moved = {old: new for new, old in enumerate(needed_by(steps, [result]))}
    return tuple(
        steps[old]._replace(operands=tuple(moved[operand] for operand in steps[old].operands))
        for old in moved
    )
