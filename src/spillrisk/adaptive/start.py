"""Planning the first round of a sequential design."""

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.designs import DesignSpace
from spillrisk.errors import InputError
from spillrisk.probability import Joint
from spillrisk.wording import counted

_FIRST_STEP = 2.0
_FIRST_RADIUS = 3.0
"""The usual distance of the first runs from the medians. A plain hypercube in few variables has no run in the tails."""


def star_size(dimension: int) -> int:
    return 2 * dimension + 1


def star(joint: Joint, centre: Floats, step: float) -> Floats:
    offsets = np.vstack([np.zeros(len(centre)), np.kron(np.eye(len(centre)), [[-step], [step]])])
    return joint.to_physical(centre + offsets)


def check_budget(method: str, dimension: int, budget: int) -> None:
    least = 2 * star_size(dimension) if method == "iterated" else dimension + 3
    if budget < least:
        raise InputError(
            f"An {method} design in {counted(dimension, 'variable')} needs a budget of at least {least} runs",
            cure="Raise 'runs', or use 'method: lhs'",
        )


def first_points(method: str, joint: Joint, existing: Floats, budget: int, seed: int) -> Floats:
    """Gives the points that the first round needs in addition to the existing runs."""
    dimension = len(joint.names)
    if method == "iterated":
        points = star(joint, np.zeros(dimension), _FIRST_STEP)
        if len(existing) >= len(points):
            return points[:0]
        is_made = np.any(np.all(np.isclose(points[:, None], existing, rtol=1e-9, atol=0), axis=2), axis=1)
        return np.asarray(points[~is_made])
    return stretched_points(joint, existing, first_round_size(dimension, budget) - len(existing), seed)


def first_round_size(dimension: int, budget: int) -> int:
    return min(max(10, 2 * dimension), max(budget // 2, dimension + 2), budget)


def stretched_points(joint: Joint, existing: Floats, count: int, seed: int) -> Floats:
    """Gives `count` more points of a Latin hypercube, stretched into the tails."""
    dimension, points = len(joint.names), DesignSpace(joint).extend(existing, count, seed)
    if not len(points):
        return points
    factor = np.clip(_FIRST_RADIUS / np.sqrt(dimension), 1.0, 2.0)
    stretched = joint.to_physical(joint.to_standard(points) * factor)
    return np.where(np.isin(joint.names, joint.discrete), points, stretched)
