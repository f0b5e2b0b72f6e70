"""Carrying each unit's scale through an expression, and describing the terms where two scales meet."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from spillrisk.arrays import Values
from spillrisk.diagnostics.unit_terms import (
    ONE,
    PURE,
    UNKNOWN,
    Term,
    mismatch,
    mixes_units,
    named_term,
    number_term,
    scale_of,
    shared_units,
)
from spillrisk.expressions import Formula
from spillrisk.expressions.operations import HYDRAULIC, TINY
from spillrisk.expressions.program import extract
from spillrisk.expressions.text import step_text
from spillrisk.units import is_unit, to_si
from spillrisk.wording import listed

_PERCENT = ("%", "percent", "‰")
_FAR, _NEAR = 20.0, 4.0
"""Terms this far apart in size as written, and this near in SI units, were meant to be in SI units."""
_MOST_SIZE_CHECKS = 50


def _has_scale(unit: str) -> bool:
    # A temperature in degrees has none, since no factor converts it.
    return bool(unit) and is_unit(unit) and not to_si(0.0, unit)


class UnitWalk:
    """One pass over a formula. `result` is its term, and `slips` describes each unconverted unit."""

    def __init__(
        self, formula: Formula, names: Mapping[str, Term], sample: Values, *, is_margin: bool
    ) -> None:
        # `sample` holds typical values of the variables and constants.
        self._program, self._names, self._sample = formula.program, names, sample
        self._comparisons, self._size_checks = self._comparison_steps(is_margin), 0
        self._terms: list[Term] = []
        self.slips: list[str] = []
        self.wrong_arguments: list[str] = []
        for index in range(len(self._program)):
            self._terms.append(self._term(index))
        self.result = self._terms[-1]

    def check_result(self, wanted: Term | None) -> None:
        """Compares the whole formula with the unit that is stated for it, or else check it as a product."""
        last = len(self._program) - 1
        if wanted is None or not shared_units(self.result, wanted):
            if wanted and (factor := mismatch(self.result, wanted)):
                ((_, unit),) = wanted.units
                self.slips.append(f"{self._described(last)} needs a factor of {factor:.4g} to be in {unit}")
            else:
                self._check_product(last)

    def _comparison_steps(self, is_margin: bool) -> set[int]:
        found = {step.operands[0] for step in self._program if step.operation == "where"}
        found |= {len(self._program) - 1} if is_margin else set()
        for index, step in reversed(list(enumerate(self._program))):
            is_strict = step.operation == "+" and self._program[step.operands[1]].number == TINY
            if index in found and (is_strict or step.operation in ("and", "or", "negate", "abs")):
                found.update(step.operands)
        return found

    def _term(self, index: int) -> Term:
        step = self._program[index]
        operation, parts = step.operation, [self._terms[operand] for operand in step.operands]
        if not parts:
            return self._names.get(step.name, UNKNOWN) if step.name else number_term(step.number)
        if lookup := step.lookup:
            self._check_argument(step.operands[0], lookup.name, lookup.argument.column, lookup.argument.unit)
            return (
                named_term(f"{lookup.name}()", lookup.result.unit)
                if _has_scale(lookup.result.unit)
                else UNKNOWN
            )
        for operand, (argument, unit) in zip(
            step.operands, HYDRAULIC.get(operation, {}).items(), strict=False
        ):
            self._check_argument(operand, operation, argument, unit)
        if operation in ("negate", "abs") or (operation == "+" and parts[1].value == TINY):
            return parts[0]
        if operation in ("*", "/"):
            return parts[0].times(parts[1], 1 if operation == "*" else -1)
        if operation in ("square", "sqrt"):
            return PURE.times(parts[0], 2 if operation == "square" else 0.5)
        if operation == "**":
            power = parts[1].value
            return PURE.times(parts[0], power) if power is not None and abs(power) < 100 else UNKNOWN
        if operation in ("+", "-", "min", "max", "where"):
            return self._sum(index, *step.operands[-2:])
        if operation in ("sin", "cos", "tan") and mismatch(parts[0], PURE):
            self.slips.append(f"{operation} takes radians, but gets {self._described(step.operands[0])}")
        elif operation in ("exp", "log"):
            self._check_product(step.operands[0])
        return PURE

    def _check_argument(self, index: int, function: str, argument: str, unit: str) -> None:
        term = self._terms[index]
        if not (term.units and _has_scale(unit)) or shared_units(term, wanted := named_term(argument, unit)):
            return
        # Only a name alone shows for certain that it is another kind of quantity.
        if mismatch(term, wanted) or not self._program[index].operands:
            takes = "as a pure number" if unit == "-" else f"in {unit}"
            self.slips.append(f"{function}() takes {argument} {takes}, but gets {self._described(index)}")
            self.wrong_arguments.append(self.slips[-1])

    def _sum(self, index: int, left: int, right: int) -> Term:
        # Terms that are added, compared or chosen between must have one unit. A bare number takes any.
        first, second, told = self._terms[left], self._terms[right], len(self.slips)
        units, is_sum = first.units | second.units, self._program[index].operation in ("+", "-")
        if not units:
            return PURE
        if first.units and second.units:
            if shared := shared_units(first, second):
                stated = (
                    first.stated
                    if first.stated in shared
                    else min(shared, key=lambda one: abs(one.log_factor))
                )
                is_plain = not first.log_coefficient and not second.log_coefficient
                return Term(shared, stated, units, first.factors if is_plain else frozenset())
            if factor := mismatch(first, second):
                terms = f"{self._described(left)} and {self._described(right)}"
                self.slips.append(f"The units of {terms} differ by a factor of {max(factor, 1 / factor):.4g}")
                return UNKNOWN
        for own, other in ((left, right), (right, left)):
            self._check_product(own)
            if is_sum and len(self.slips) == told:
                self._check_percent(own, other, index in self._comparisons)
            if is_sum and len(self.slips) == told:
                self._check_sizes(own, other, index in self._comparisons)
        if len(self.slips) > told:
            return UNKNOWN
        if first.units and second.units:
            return Term(first.possible | second.possible, None, units)
        kept = first if first.units else second
        # After `100 - percent`, the writer knows that it is a percentage.
        return replace(kept, factors=frozenset(pair for pair in kept.factors if pair[1] not in _PERCENT))

    def _check_product(self, index: int) -> None:
        """Looks inside a product that nothing else has confirmed, such as one that is compared with a number."""
        term = self._terms[index]
        scales = [scale_of(unit) for _, unit in term.factors]
        has_dimension = any(scale.powers != ONE.powers for scale in scales)
        if not has_dimension or shared_units(term, PURE):
            return
        if factor := mismatch(term, PURE):
            self.slips.append(f"{self._described(index)} is a pure number only with a factor of {factor:.4g}")
        elif not term.log_coefficient and any(unit in _PERCENT for _, unit in term.factors):
            self.slips.append(f"{self._described(index)} uses a percentage as a fraction")
        elif mixes_units(term):
            self.slips.append(f"{self._described(index)} mixes two units of one kind")

    def _check_percent(self, index: int, other: int, is_comparison: bool) -> None:
        term, number = self._terms[index], self._terms[other].value
        is_percent = any(unit in _PERCENT for _, unit in term.factors) and mismatch(term, PURE)
        if is_percent and not is_comparison and number and abs(number) <= 1:
            fraction = step_text(self._program, other)
            self.slips.append(
                f"{self._described(index)} is a percentage, but is added to the fraction {fraction}"
            )

    def _check_sizes(self, index: int, other: int, is_comparison: bool) -> None:
        # Where the units cannot tell, the sizes can: `101325 + p` with p in kPa, or `block >= 0.08` in percent.
        term = self._terms[index]
        if term.is_si or not self._terms[other].is_si or self._size_checks >= _MOST_SIZE_CHECKS:
            return
        self._size_checks += 1
        in_si = {name: to_si(self._sample[name], unit) for name, unit in term.units if name in self._sample}
        with np.errstate(all="ignore"):
            written, converted = (
                self._size(index, changed) / self._size(other, {}) for changed in ({}, in_si)
            )
        # A small number that is added may only guard against a division by zero.
        if 1 / _NEAR < converted < _NEAR and (written < 1 / _FAR or (written > _FAR and is_comparison)):
            self.slips.append(
                f"{self._described(index)} is about {written:.2g} times '{step_text(self._program, other)}' as "
                f"written, and {converted:.2g} times in SI units"
            )

    def _size(self, index: int, changed: Values) -> np.float64:
        part = Formula("", extract(self._program, index))
        if not part.names <= self._sample.keys():
            return np.float64(math.nan)
        return np.float64(np.sqrt(np.mean(np.square(part({**self._sample, **changed})))))

    def _described(self, index: int) -> str:
        text, units = step_text(self._program, index), sorted(self._terms[index].units)
        if [name for name, _ in units] == [text]:
            return f"'{text}' (in {units[0][1]})"
        return f"'{text}'" + (
            f" ({listed([f'{name} in {unit}' for name, unit in units], 4)})" if units else ""
        )
