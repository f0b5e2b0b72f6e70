"""Central composite designs: the centre, two axial runs an input, and a core of corners.

They are laid out in standard normal space, so no run leaves a support or contradicts the correlation.
"""

import math
from itertools import combinations

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.designs.spaces import copula_root, from_scores
from spillrisk.errors import InputError, nearest_choice
from spillrisk.probability import Joint

CORES = ("minimum", "fractional", "full")

_MOST_INPUTS_OF_FULL = 14
_MOST_INPUTS_BY_FRACTION = {16: 5, 32: 6, 64: 8, 128: 11, 256: 17, 512: 20}
"""How many inputs a regular fraction of so many corners holds at resolution V."""
_FURTHEST_AXIAL = 6.0


def size(dimension: int, runs: int | None, core: str | None = None) -> int:
    return _sizes(dimension)[_choose_core(dimension, runs, core)]


def plan(joint: Joint, runs: int, seed: int, core: str | None = None) -> Floats:
    dimension = len(joint.names)
    # With all runs on one sphere, a quadratic would rest on the centre run alone and could not be checked.
    alpha = min(math.sqrt(dimension) + 0.5, _FURTHEST_AXIAL)
    axial = np.kron(np.eye(dimension), [[-alpha], [alpha]])
    coded = np.vstack([np.zeros(dimension), axial, _corners(dimension, _choose_core(dimension, runs, core))])
    return from_scores(joint, coded @ copula_root(joint))


def _sizes(dimension: int) -> dict[str, int]:
    corners = {"minimum": 1 + dimension + math.comb(dimension, 2)}
    fractions = [count for count, most in _MOST_INPUTS_BY_FRACTION.items() if dimension <= most]
    if fractions:
        corners["fractional"] = min(fractions[0], 2**dimension)
    if dimension <= _MOST_INPUTS_OF_FULL:
        corners["full"] = 2**dimension
    return {core: 1 + 2 * dimension + count for core, count in corners.items()}


def _choose_core(dimension: int, runs: int | None, core: str | None) -> str:
    if core is not None and core not in CORES:
        raise InputError(f"there is no core '{core}'", cure=nearest_choice(str(core), CORES))
    sizes = _sizes(dimension)
    for name, count in sizes.items():
        if core in (None, name) and runs in (None, count):
            return name
    asked = " and ".join(([f"a {core} core"] if core else []) + ([f"{runs} runs"] if runs else []))
    possible = ", ".join(f"{count} (core: {name})" for name, count in sizes.items())
    raise InputError(
        f"a central composite design in {dimension} variables cannot have {asked}",
        cure=f"The possible numbers of runs are {possible}; 'method: lhs' takes any number.",
    )


def _corners(dimension: int, core: str) -> Floats:
    if core == "minimum" and dimension > 2:
        # Rechtschaffner (1967): as many corners as a constant, the main effects and their pairs have terms.
        low_counts = (0, 2, dimension - 1) if dimension > 3 else (0, 1, 2)
        lows = [low for count in low_counts for low in combinations(range(dimension), count)]
        return np.array([[-1.0 if index in low else 1.0 for index in range(dimension)] for low in lows])

    import pydoe

    whole = core == "full" or dimension < 5
    return np.asarray(pydoe.ff2n(dimension) if whole else pydoe.fracfact_by_res(dimension, 5), dtype=float)
