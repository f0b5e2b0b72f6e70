"""The probability of a union of intersections of half-spaces in standard normal space."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import count, islice

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.reliability.estimates import probability_beyond

Region = tuple[Floats, Floats]
"""Unit normals and offsets: `normals @ u >= offsets` in every row."""

_POINTS = 2**13
_PARALLEL = 1e-6


def union_probability(regions: Sequence[Region]) -> float:
    """Samples each region by itself, and counts a point that lies in k regions as 1/k.

    That keeps the relative error near 1e-3 however rare the union is (Owen, Maximov and Chertkov 2019).
    """
    planes = [region for region in regions if len(region[1]) == 1]
    likeliest = min(planes, key=lambda plane: plane[1][0], default=None)
    if likeliest and len(regions) == 1:
        return probability_beyond(likeliest[1][0])
    normals, offsets = (np.concatenate([region[part] for region in regions]) for part in (0, 1))
    firsts = np.cumsum([0, *(len(region[1]) for region in regions[:-1])])
    axes = _basis(normals)

    def sampled(region: Region) -> tuple[Floats, Floats]:
        u, weights = _inside(region[0] @ axes.T, region[1])
        holds = u @ (axes @ normals.T) >= offsets
        return weights, np.logical_and.reduceat(holds, firsts, axis=1).sum(axis=1)

    if likeliest and likeliest[1][0] < 0:  # then it is the safe side that needs the relative accuracy
        weights, overlap = sampled((-likeliest[0], -likeliest[1]))
        return 1 - float(np.mean(weights * (overlap == 0)))
    total = sum(
        float(np.mean(weights / np.maximum(overlap, 1))) for weights, overlap in map(sampled, regions)
    )
    return min(total, 1.0)


def _basis(rows: Floats) -> Floats:
    """Applies Gram-Schmidt, in the order of the rows."""
    basis = np.zeros((0, rows.shape[1]))
    for row in rows:
        rest = row - basis.T @ (basis @ row)
        if np.linalg.norm(rest) > _PARALLEL:
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
    return basis


def _inside(normals: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    """Gives weighted points of one region, by conditioning on one axis after another (Genz 1992)."""
    order = np.argsort(-offsets)
    basis = _basis(normals[order])
    rates = normals @ basis.T
    last = np.array([np.flatnonzero(np.abs(row) > _PARALLEL)[-1] for row in rates])
    shares, scattered = _lattice(normals.shape[1])
    along, weights = np.zeros((_POINTS, len(basis))), np.ones(_POINTS)
    for axis in range(len(basis)):
        rate = rates[last == axis, axis]
        limits = (offsets[last == axis] - along @ rates[last == axis].T) / rate
        beyond_entry = scipy.special.ndtr(-limits[:, rate > 0].max(axis=1, initial=-np.inf))
        beyond_exit = scipy.special.ndtr(-limits[:, rate < 0].min(axis=1, initial=np.inf))
        mass = np.maximum(beyond_entry - beyond_exit, 0.0)
        along[:, axis] = -scipy.special.ndtri((beyond_exit + shares[:, axis] * mass).clip(1e-300, 1 - 1e-16))
        weights *= mass
    return scattered + (along - scattered @ basis.T) @ basis, weights


@lru_cache(maxsize=4)
def _lattice(dimension: int) -> tuple[Floats, Floats]:
    """Gives Richtmyer's points: uniform columns, and as many normal ones."""
    primes = islice((n for n in count(2) if all(n % k for k in range(2, int(n**0.5) + 1))), 2 * dimension)
    shares = np.abs(2 * (np.arange(1, _POINTS + 1)[:, None] * np.sqrt(list(primes)) % 1) - 1)
    return shares[:, ::2], scipy.special.ndtri(shares[:, 1::2].clip(1e-12, 1 - 1e-12))
