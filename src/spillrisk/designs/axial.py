"""Axial designs: the mean, then each input alone at +/-1 std (2n+1 runs) and at +/-2 std (4n+1)."""

import math

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.probability import Joint, Marginal

_SHARE_OF_ROOM = 0.95


def size(dimension: int, runs: int | None) -> int:
    small, large = 2 * dimension + 1, 4 * dimension + 1
    if runs not in (None, small, large):
        raise InputError(
            f"an axial design in {dimension} variables cannot have {runs} runs",
            cure=f"It can have {small} (2n+1) or {large} (4n+1); 'method: lhs' takes any number.",
        )
    return runs or large


def plan(joint: Joint, runs: int, seed: int) -> Floats:
    dimension = len(joint.names)
    points = np.tile([marginal.mean for marginal in joint.marginals], (4 * dimension + 1, 1))
    for index, (name, marginal) in enumerate(zip(joint.names, joint.marginals, strict=True)):
        if math.isinf(marginal.std):
            raise InputError(
                f"an axial design steps by the std, and the tail of {name} is too heavy to have one",
                cure=f"Truncate {name}, or use 'method: lhs'.",
            )
        for row, sign in ((1 + 2 * index, -1), (2 + 2 * index, 1)):
            points[[row, row + 2 * dimension], index] += sign * np.array(_steps(marginal, sign))
    return points[:runs]


def _steps(marginal: Marginal, sign: int) -> tuple[float, float]:
    """Gives one and two std, drawn in where they would reach the end of the support."""
    room = abs(marginal.support[sign > 0] - marginal.mean)
    if 2 * marginal.std < room * (1 - 1e-9):
        return marginal.std, 2 * marginal.std
    outer = _SHARE_OF_ROOM * room
    return marginal.std if marginal.std < 0.75 * outer else outer / 2, outer
