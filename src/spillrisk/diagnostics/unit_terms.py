"""The unit of each term of an expression, as far as its names and numbers show it.

A number in a formula has no stated unit. It may be a pure number, a conversion factor, or a constant of water
or gravity, so a term has a set of possible units. Terms disagree only if no choice makes them agree.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from itertools import permutations, product

from spillrisk.units import dimension, to_si

_ROUNDING = 0.015
"""How far a written conversion factor, such as 0.028 for cubic feet, may be off."""
_LARGE_FACTOR = 30
_MOST_UNITS = 200
_POWERS = (0.5, 1, 1.5, 2, 3)
_DENSITY = ((990, 1030), (495, 515))
_CONSTANTS = {
    "kg/m^3": _DENSITY,
    "m/s^2": ((9.78, 9.83), (19.56, 19.66)),
    "ft/s^2": ((32.1, 32.2), (64.2, 64.4)),
    "N/m^3": ((9760, 9999), (10_001, 10_100)),
    "kN/m^3": ((9.76, 9.83),),
}
"""The usual values of water's density, of gravity and of water's weight, also halved or doubled."""


@dataclass(frozen=True)
class Scale:
    """A value in this unit, times exp(`log_factor`), is in the SI base units raised to `powers`."""

    powers: tuple[float, ...]
    log_factor: float

    def times(self, other: "Scale", power: float) -> "Scale":
        powers = tuple(round(a + power * b, 3) for a, b in zip(self.powers, other.powers, strict=True))
        return Scale(powers, round(self.log_factor + power * other.log_factor, 9))

    def equals(self, other: "Scale") -> bool:
        return self.powers == other.powers and abs(self.log_factor - other.log_factor) < _ROUNDING


@cache
def scale_of(unit: str) -> Scale:
    return Scale(dimension(unit), math.log(float(to_si(1.0, unit))))


ONE = scale_of("-")


@dataclass(frozen=True)
class Term:
    possible: frozenset[Scale]
    """The units that it may have; empty if that cannot be told."""
    stated: Scale | None
    """Its unit if every number in it is a pure number."""
    units: frozenset[tuple[str, str]] = frozenset()
    """The names in it that have a unit, each with that unit."""
    factors: frozenset[tuple[str, str]] = frozenset()
    """Those of them that are multiplied together, with no sum between them that has settled their units."""
    log_coefficient: float = 0.0
    """The logarithm of the product of its numbers."""
    value: float | None = None
    """The typical value of a number, or of a name with no unit."""

    def times(self, other: "Term", power: float) -> "Term":
        """Gives this term times the other raised to a power."""
        possible = {a.times(b, power) for a, b in product(self.possible, other.possible)}
        return Term(
            frozenset(possible if len(possible) <= _MOST_UNITS else ()),
            self.stated and other.stated and self.stated.times(other.stated, power),
            self.units | other.units,
            self.factors | other.factors,
            self.log_coefficient + power * other.log_coefficient,
        )

    @property
    def is_si(self) -> bool:
        return not any(scale_of(unit).log_factor for _, unit in self.units)


UNKNOWN = Term(frozenset(), None)
PURE = Term(frozenset([ONE]), ONE)


def named_term(name: str, unit: str) -> Term:
    own = frozenset([(name, unit)])
    return Term(frozenset([scale_of(unit)]), scale_of(unit), own, own)


def number_term(value: float) -> Term:
    if not 0 < (size := abs(value)) < math.inf:
        return replace(PURE, value=value)
    possible = {scale_of(unit) for unit, ranges in _CONSTANTS.items() if _within(size, ranges)}
    # 998 is a density, and must not be taken for the 1000 between kPa and Pa.
    if not _within(size, _DENSITY[:1]) or size == 1000:
        possible.add(Scale(ONE.powers, -math.log(size)))
    if not possible & set(map(scale_of, _CONSTANTS)) or size == 500:
        possible.add(ONE)
    return Term(frozenset(possible), ONE, log_coefficient=math.log(size), value=value)


def _within(size: float, ranges: Iterable[tuple[float, float]]) -> bool:
    return any(low <= size <= high for low, high in ranges)


def shared_units(first: Term, second: Term) -> frozenset[Scale]:
    """Gives the units in which both terms may be."""
    shared = {a for a in first.possible if any(map(a.equals, second.possible))}
    if first.stated and second.stated and first.stated.powers == second.stated.powers:
        needed = first.stated.log_factor - second.stated.log_factor
        written = first.log_coefficient - second.log_coefficient
        if abs(needed) < _ROUNDING:
            shared.add(first.stated)
        elif holds_factor(written, needed):
            shared |= {first.stated, second.stated}
    return frozenset(shared)


def holds_factor(log_written: float, log_needed: float) -> bool:
    """Tells whether a coefficient holds a conversion factor.

    A large factor may be merged with a modest number, as in 0.02 for 20 / 1000. Another power of ten is a slip.
    """
    miss = abs(log_written - log_needed)
    is_merged = abs(log_needed) > math.log(_LARGE_FACTOR) and miss < abs(log_written)
    return miss < _ROUNDING or (is_merged and not _is_power_of_ten(log_written))


def _is_power_of_ten(logarithm: float) -> bool:
    return abs(math.remainder(logarithm, math.log(10))) < 1e-6


def mixes_units(term: Term) -> bool:
    """Tells whether a product has two units of one kind, and no number that converts one into the other."""
    scales = {scale_of(unit) for _, unit in term.factors}
    gaps = [
        a.log_factor - b.log_factor for a, b in permutations(scales, 2) if a.powers == b.powers != ONE.powers
    ]
    if not gaps or term.stated is None or any(abs(one.log_factor) < _ROUNDING for one in term.possible):
        return False
    written = [term.log_coefficient, *(term.stated.log_factor - one.log_factor for one in term.possible)]
    return not any(
        holds_factor(*pair) for pair in product(written, [gap * p for gap in gaps for p in _POWERS])
    )


def mismatch(first: Term, second: Term) -> float | None:
    """Gives the factor that the first term lacks, if both can only measure the same thing in different units."""
    if (first.is_si and second.is_si) or shared_units(first, second):
        return None
    if first.stated and second.stated and first.stated.powers == second.stated.powers:
        return math.exp(first.stated.log_factor - second.stated.log_factor)
    gaps = [
        a.log_factor - b.log_factor
        for a, b in product(first.possible, second.possible)
        if a.powers == b.powers
    ]
    # Of several readings, a power of ten is the likeliest.
    return math.exp(min(gaps, key=lambda gap: (not _is_power_of_ten(gap), abs(gap)))) if gaps else None
