"""Telling at which end of a name's range a formula is lowest, from the formula's form alone."""

from collections.abc import Mapping, Sequence
from typing import Literal

from spillrisk.expressions.formula import Formula
from spillrisk.expressions.program import Step

End = Literal["min", "max"]
Trend = Literal["flat", "rising", "falling", "monotonic", "lowest_at_ends", "highest_at_ends", "unknown"]

_MONOTONIC = {"rising", "falling", "monotonic"}
_MIRRORED: Mapping[Trend, Trend] = {
    "rising": "falling",
    "falling": "rising",
    "lowest_at_ends": "highest_at_ends",
    "highest_at_ends": "lowest_at_ends",
}
_ENDS: Mapping[Trend, tuple[End, ...]] = {
    "flat": (),
    "rising": ("min",),
    "falling": ("max",),
    "monotonic": ("min", "max"),
    "lowest_at_ends": ("min", "max"),
}


def lowest_at(formula: Formula, name: str, constants: Mapping[str, float]) -> tuple[End, ...] | None:
    """Gives the ends of any range of `name` at which the formula can be lowest; None if it may be in between."""
    program = formula.substitute(constants).program
    trends: list[Trend] = []
    signs: list[int] = []
    for step in program:
        own = [trends[index] for index in step.operands]
        own_signs = [signs[index] for index in step.operands]
        if step.operation == "name" and step.name == name:
            trends.append("rising")
        elif set(own) <= {"flat"}:
            trends.append("flat")
        else:
            trends.append(_trend(step, own, own_signs, program))
        signs.append(_sign(step, own_signs))
    return _ENDS.get(trends[-1])


def _sign(step: Step, signs: Sequence[int]) -> int:
    """Gives 1 or -1 where the form of the step shows its sign, otherwise 0."""
    match step.operation:
        case "number":
            return 1 if step.number >= 0 else -1
        case (
            "square"
            | "sqrt"
            | "exp"
            | "abs"
            | "chamfer"
            | "damage_potential"
            | "incipient_offset"
            | "incipient_bump"
        ):
            return 1
        case "negate":
            return -signs[0]
        case "*" | "/":
            return signs[0] * signs[1]
        case "+" if signs[0] == signs[1]:
            return signs[0]
    return 0


def _trend(step: Step, trends: Sequence[Trend], signs: Sequence[int], program: Sequence[Step]) -> Trend:
    first, last = trends[0], trends[-1]
    match step.operation:
        case "negate":
            return _times(first, -1)
        case "+" | "-":
            return _sum(first, last if step.operation == "+" else _times(last, -1))
        case "*" | "/" if last == "flat":
            return _times(first, signs[1])
        case "*" if first == "flat":
            return _times(last, signs[0])
        case "sqrt" | "exp" | "log":
            return first
        case "lookup" if step.lookup and step.lookup.direction:
            return _times(first, step.lookup.direction)
        case "chamfer":
            return _times(first, -1)
        case "damage_potential":
            return _sum(_times(first, -1), last)
        case "incipient_offset" | "incipient_bump":
            # It rises with the height and the speed, and falls with the boundary layer.
            return _sum(_sum(first, last), _times(trends[1], -1))
        case "**" if last == "flat" and (power := program[step.operands[1]].number) > 0 and power % 2:
            return first
        case "abs" | "square" if first in _MONOTONIC:
            return "highest_at_ends"
        case "min" | "or":
            return _least(first, last)
        case "max" | "and":
            return _times(_least(_times(first, -1), _times(last, -1)), -1)
        case "where" if first == "flat":
            return _sum(trends[1], last)
    return "unknown"


def _times(trend: Trend, sign: int) -> Trend:
    if sign or trend == "flat":
        return trend if sign > 0 else _MIRRORED.get(trend, trend)
    return "monotonic" if trend in _MONOTONIC else "unknown"


def _sum(first: Trend, second: Trend) -> Trend:
    if "flat" in (first, second):
        return second if first == "flat" else first
    return first if first == second and first in ("rising", "falling") else "unknown"


def _least(first: Trend, second: Trend) -> Trend:
    if (same := _sum(first, second)) != "unknown":
        return same
    return "lowest_at_ends" if {first, second} <= {*_MONOTONIC, "lowest_at_ends"} else "unknown"
