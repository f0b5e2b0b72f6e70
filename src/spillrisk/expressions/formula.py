"""A quantity computed from named values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats, Values
from spillrisk.expressions.evaluation import Evaluator
from spillrisk.expressions.lookup import Beyond, Lookup
from spillrisk.expressions.operations import TINY
from spillrisk.expressions.parser import Parser
from spillrisk.expressions.program import Builder, Program
from spillrisk.expressions.tokens import error_at


@dataclass(frozen=True)
class Formula:
    """A parsed formula, which can be evaluated on arrays.

    `text` stays as the user wrote it, also after `substitute`; equality looks at the arithmetic.
    """

    text: str = field(compare=False)
    program: Program = field(repr=False)

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(step.name for step in self.program if step.operation == "name")

    @cached_property
    def lookups(self) -> tuple[Lookup, ...]:
        return tuple(dict.fromkeys(step.lookup for step in self.program if step.lookup))

    def with_end(self, lookup: Lookup, end: int, kind: Beyond) -> "Formula":
        """Changes what a lookup gives below its first row (`end` 0) or above its last (1)."""
        other = replace(lookup, ends=(lookup.ends[0], kind) if end else (kind, lookup.ends[1]))
        steps = (step._replace(lookup=other) if step.lookup == lookup else step for step in self.program)
        return Formula(self.text, tuple(steps))

    def is_beyond(self, lookup: Lookup, end: int, values: Values) -> NDArray[np.bool_]:
        """Tells where its value comes from beyond that end of the lookup's table."""
        return np.asarray(np.isnan(self.with_end(lookup, end, "undefined")(values)) & ~np.isnan(self(values)))

    @property
    def bare_name(self) -> str | None:
        """The name, if the formula is nothing else."""
        return self.program[-1].name or None

    @property
    def constant(self) -> float | None:
        """The value, if the formula depends on no name."""
        return self.program[-1].number if self.program[-1].operation == "number" else None

    def __call__(self, values: Values) -> Floats:
        """Evaluates it; NaN where undefined. A formula of numbers alone gives an array of no dimensions."""
        return self._evaluator(values)[0]

    def substitute(self, replacements: Mapping[str, "Formula | float"]) -> "Formula":
        """Replaces names all at once: names inside the replacements are left alone."""
        builder, bound = Builder(), {}
        for name in sorted(self.names & replacements.keys()):
            value = replacements[name]
            bound[name] = (
                builder.include(value.program) if isinstance(value, Formula) else builder.number(value)
            )
        if not bound:
            return self
        return Formula(self.text, builder.program(builder.include(self.program, bound)))

    def negated(self) -> "Formula":
        builder = Builder()
        return Formula(
            f"-({self.text})", builder.program(builder.apply("negate", builder.include(self.program)))
        )

    def as_threshold(self) -> tuple["Formula", float]:
        """Writes `formula <= 0` as `rest <= number`. Formulas that differ by an added number have the same rest."""
        rest, threshold = split_threshold(self.program)
        return Formula(self.text, rest), threshold

    @cached_property
    def _evaluator(self) -> "FormulaSet":
        return FormulaSet([self])


class FormulaSet(Evaluator):
    """Several formulas evaluated together, each common part once."""

    def __init__(self, formulas: Sequence[Formula]) -> None:
        builder = Builder()
        results = [builder.include(formula.program) for formula in formulas]
        super().__init__(builder.steps, results)


def parse_formula(text: str) -> Formula:
    parser = Parser(text)
    node = parser.parse()
    if node.is_truth:
        cure = "Write a quantity, or where(comparison, 1, 0) to count the comparison as a number"
        raise error_at(text, node.position, "A formula gives a number, but there is a comparison", cure)
    return Formula(text, parser.builder.program(node.step))


def split_threshold(program: Program) -> tuple[Program, float]:
    """Moves the numbers that a margin adds up to the other side of its comparison.

    A program and a number such that the margin is at most zero where that program is at most the number.
    """
    builder = Builder()
    result = builder.include(program)
    last = builder.steps[result]
    strict = last.operation == "+" and builder.constant(last.operands[1]) == TINY
    result = last.operands[0] if strict else result
    zero = builder.number(0)
    rests: list[int] = []
    offsets: list[float] = []
    for index, step in enumerate(builder.steps[: result + 1]):
        rest, offset = (zero, step.number) if step.operation == "number" else (index, 0.0)
        if step.operation in ("+", "-"):
            left, right = step.operands
            offset = offsets[left] + (offsets[right] if step.operation == "+" else -offsets[right])
            rest = builder.apply(step.operation, rests[left], rests[right])
        elif step.operation == "negate":
            rest, offset = builder.apply("negate", rests[step.operands[0]]), -offsets[step.operands[0]]
        rests.append(rest)
        offsets.append(offset)
    threshold = -offsets[result]
    if not math.isfinite(threshold):
        return program, 0.0
    return builder.program(rests[result]), math.nextafter(threshold, -math.inf) if strict else threshold
