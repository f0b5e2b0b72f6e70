"""Fast sampling: drawing normal values, and mapping them to a marginal."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.probability.marginal import Marginal

_REACH = 8
_CELLS_A_UNIT = 512
_COARSE = 2**12
"""The smallest random words make the far tail, and get a random fraction added to fill it in."""


@dataclass(frozen=True, eq=False)
class NormalTable:
    """`Marginal.from_normal` by linear interpolation up to |z| = 8, and exactly beyond.

    It is monotone, stays in the support, and errs by as much as a shift in z of 5e-7 |x''/x'|.
    Its slope jumps from cell to cell, so it is for sampling and never for derivatives.
    """

    marginal: Marginal
    cells: Floats
    """A row a cell: the value at its start, and the rise across it."""

    def __call__(self, z: Floats) -> Floats:
        if z.min() > -_REACH and z.max() < _REACH:
            return self._interpolate(z)
        inside = np.abs(z) < _REACH
        x = self._interpolate(np.where(inside, z, 0.0))
        x[~inside] = self.marginal.from_normal(z[~inside])
        return x

    def _interpolate(self, z: Floats) -> Floats:
        x = z * _CELLS_A_UNIT
        x += _REACH * _CELLS_A_UNIT
        start = np.floor(x)
        cell = self.cells.take(start.astype(np.intp), axis=0, mode="clip")
        x -= start
        x *= cell[:, 1]
        x += cell[:, 0]
        return x


def tabulate(marginal: Marginal) -> NormalTable:
    # One cell more than the range needs, for the z that rounds up to its end.
    x = marginal.from_normal(np.arange(2 * _REACH * _CELLS_A_UNIT + 2) / _CELLS_A_UNIT - _REACH)
    return NormalTable(marginal, np.column_stack([x[:-1], np.diff(x)]))


def _words(rng: np.random.Generator, count: int) -> NDArray[np.uint32]:
    """Draws 32-bit words, two from each 64 random bits. MT19937 gives too few bits for this."""
    return rng.bit_generator.random_raw((count + 1) // 2).view(np.uint32)[:count]


def uniforms(rng: np.random.Generator, lower: float, upper: float, count: int) -> Floats:
    """Draws uniform values from the middles of 2**32 equal cells, in half the time of `rng.uniform`."""
    cell = (upper - lower) / 2**32
    x = _words(rng, count).astype(np.float64)
    x *= cell
    x += lower + cell / 2
    return x


def standard_normals(rng: np.random.Generator, rows: int, count: int) -> Floats:
    """Gives a (rows, count) array of standard normals, in about a third of the time of `rng.standard_normal`.

    The Box-Muller transform in single precision, which NumPy vectorises. Values have seven digits, and
    the tails reach past 9 standard deviations.
    """
    size = rows * count
    half = (size + 1) // 2
    words = _words(rng, 2 * half)
    radius, angle = words.astype(np.float32).reshape(2, half)
    if half and radius.min() < _COARSE:
        coarse = np.flatnonzero(radius < _COARSE)
        radius[coarse] += 1 - rng.random(len(coarse))
    radius *= np.float32(2.0**-32)
    np.log(radius, out=radius)
    radius *= np.float32(-2)
    np.sqrt(radius, out=radius)
    angle *= np.float32(2.0**-31 * math.pi)
    pairs = words.view(np.float32).reshape(2, half)
    np.cos(angle, out=pairs[0])
    np.sin(angle, out=pairs[1])
    pairs *= radius
    return pairs.reshape(-1)[:size].astype(np.float64).reshape(rows, count)
