"""Runs that vary one input at a time, and the sum of one curve an input that passes through them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, nearest_choice
from spillrisk.surrogates.regression.polynomial import code, coded_text, in_chunks, signed, sum_text
from spillrisk.surrogates.runs import Runs

INTERPOLANTS = ("polynomial", "spline", "linear")

_SAME_LEVEL = 1e-3
"""Tables are rounded: a value this close to the centre, as a share of the input's range, is the centre."""

Piece = tuple[float, int, float]
"""(knot, power, coefficient): coefficient * max(z - knot, 0)**power."""


def axial_layout(runs: Runs) -> tuple[Floats, NDArray[np.bool_]]:
    """Gives the centre, and for each run which inputs are away from it."""
    tolerance = _SAME_LEVEL * np.ptp(runs.x, axis=0)
    centre = np.empty(len(runs.names))
    for column, values in enumerate(np.sort(runs.x, axis=0).T):
        same_level = np.searchsorted(values, values + tolerance[column], "right") - np.arange(len(values))
        level = np.flatnonzero(same_level == same_level.max())
        start = level[len(level) // 2]
        centre[column] = values[start + same_level[start] // 2]
    return centre, (np.abs(runs.x - centre) > tolerance) & runs.varied


@dataclass(frozen=True)
class InputEffect:
    """One input's effect: a polynomial in the coded input, and a piece that starts at each knot."""

    coefficients: tuple[float, ...]
    pieces: tuple[Piece, ...] = ()

    def __call__(self, z: Floats) -> Floats:
        value = np.full(len(z), self.coefficients[-1])
        for coefficient in self.coefficients[-2::-1]:
            value *= z
            value += coefficient
        for knot, power, coefficient in self.pieces:
            beyond = np.maximum(z - knot, 0)
            value += coefficient * (beyond if power == 1 else beyond * beyond * beyond)
        return value

    def parts(self, z: str) -> list[str]:
        powers = [f"*{z}" if power == 1 else f"*{z}**{power}" for power in range(1, len(self.coefficients))]
        return [
            *(signed(c) + text for c, text in zip(self.coefficients, ["", *powers], strict=True) if c),
            *(f"{signed(c)}*max({z} {signed(-knot)}, 0)**{power}" for knot, power, c in self.pieces),
        ]


def interpolate(z: Floats, effect: Floats, interpolant: str) -> InputEffect:
    """Gives the curve through the points, continued beyond them by its end pieces. The spline is not-a-knot."""
    if interpolant not in INTERPOLANTS:
        raise InputError(
            f"There is no interpolant '{interpolant}'", cure=nearest_choice(interpolant, INTERPOLANTS)
        )
    levels, level = np.unique(z, return_inverse=True)
    means = np.bincount(level, effect) / np.bincount(level)
    power = 3 if interpolant == "spline" else 1
    knots = {"polynomial": levels[:0], "spline": levels[2:-2], "linear": levels[1:-1]}[interpolant]
    count = len(levels) - len(knots)
    basis = np.column_stack(
        [
            np.vander(levels, count, increasing=True),
            *(np.maximum(levels - knot, 0) ** power for knot in knots),
        ]
    )
    solution = np.linalg.solve(basis, means).tolist()
    pieces = tuple((float(knot), power, c) for knot, c in zip(knots, solution[count:], strict=True))
    return InputEffect(tuple(solution[:count]), pieces)


@dataclass(frozen=True, eq=False)
class AxialSum:
    """Univariate dimension reduction (Rahman and Xu 2004): the centre's response plus each input's effect."""

    centre: Floats
    scale: Floats
    base: float
    curves: tuple[InputEffect, ...]

    def __call__(self, x: Floats) -> Floats:
        return in_chunks(lambda rows: self.base + self.effects(rows).sum(axis=1), x, len(self.curves))

    def effects(self, x: Floats) -> Floats:
        coded = code(x, self.centre, self.scale).T
        return np.array([curve(z) for curve, z in zip(self.curves, coded, strict=True)]).T

    def equation(self, names: Sequence[str]) -> str:
        inputs = map(coded_text, names, self.centre, self.scale)
        parts = [part for curve, text in zip(self.curves, inputs, strict=True) for part in curve.parts(text)]
        return sum_text([signed(self.base), *parts])


def is_axial(runs: Runs) -> bool:
    """Tells whether no run moves two inputs at once, so that none can show an interaction."""
    return bool(runs.varied.sum() > 1 and axial_layout(runs)[1].sum(axis=1).max() == 1)


def sum_of_curves(runs: Runs, z: Floats, interpolant: str) -> AxialSum:
    centre, away = axial_layout(runs)
    if (mixed := np.flatnonzero(away.sum(axis=1) > 1)).size:
        moved = [name for name, is_away in zip(runs.names, away[mixed[0]], strict=True) if is_away]
        raise InputError(
            "Dimension reduction needs runs that vary one input at a time, "
            f"but finished run number {mixed[0] + 1} varies {' and '.join(moved[:2])} together",
            cure="Use an axial design, or set the surrogate's method to auto",
        )
    at_centre = ~away.any(axis=1)
    if not at_centre.any():
        point = ", ".join(f"{name} = {value:g}" for name, value in zip(runs.names, centre, strict=True))
        raise InputError("Dimension reduction needs the run at the centre", cure=f"Add a run at {point}")
    base = float(z[at_centre].mean())
    scale = np.where(runs.varied, np.abs(runs.x - centre).max(axis=0), 1.0)
    coded = (runs.x - centre) / scale
    curves = tuple(
        interpolate(np.append(coded[rows, column], 0.0), np.append(z[rows] - base, 0.0), interpolant)
        for column, rows in enumerate(away.T)
    )
    return AxialSum(centre, scale, base, curves)
