"""A failure condition: comparisons joined by `and` and `or`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from spillrisk.expressions.cut_sets import find_cut_sets
from spillrisk.expressions.formula import Formula
from spillrisk.expressions.parser import Parser
from spillrisk.expressions.tokens import error_at


@dataclass(frozen=True)
class Condition:
    margin: Formula
    """At most zero exactly where the condition holds, and NaN where that cannot be told."""
    sides: tuple[Formula, Formula] | None = None
    """The left and right of a single comparison, as written."""

    @property
    def text(self) -> str:
        return self.margin.text

    @property
    def names(self) -> frozenset[str]:
        return self.margin.names

    @property
    def is_system(self) -> bool:
        """Whether it is written as several comparisons joined by `and` or `or`."""
        return self.margin.program[-1].operation in ("and", "or")

    @cached_property
    def cut_sets(self) -> tuple[tuple[Formula, ...], ...]:
        """The condition holds where all margins of any one set are at most zero."""
        sets = find_cut_sets(self.margin.program)
        return tuple(tuple(Formula(self.text, program) for program in programs) for programs in sets)

    def substitute(self, replacements: Mapping[str, Formula | float]) -> "Condition":
        margin = self.margin.substitute(replacements)
        if self.sides is None:
            return Condition(margin)
        left, right = self.sides
        return Condition(margin, (left.substitute(replacements), right.substitute(replacements)))


def parse_condition(text: str) -> Condition:
    parser = Parser(text)
    node = parser.parse()
    if not node.is_truth:
        cure = "Say when it fails, as in 'capacity - load <= 0'"
        raise error_at(text, len(text), "A failure condition needs a comparison", cure)
    margin = Formula(text, parser.builder.program(node.step))
    if node.sides is None:
        return Condition(margin)
    left, right = (Formula(side, parser.builder.program(index)) for index, side in node.sides)
    return Condition(margin, (left, right))
