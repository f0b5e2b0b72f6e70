"""The operations of an expression. A comparison is held as a margin: true where it is at most zero."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.expressions import surface_finish

TINY = float(np.finfo(np.float64).tiny)
"""Added to the margin of a strict comparison: it turns exactly 0 positive and rounds away elsewhere."""


def _where(margin: Floats, if_true: Floats, if_false: Floats) -> Floats:
    chosen = np.where(margin <= 0, if_true, if_false)
    undefined = np.isnan(margin)
    return np.where(undefined, np.nan, chosen) if undefined.any() else chosen


def _or(first: Floats, second: Floats) -> Floats:
    """Gives the margin of `or`. One true side decides it, even where the other is undefined."""
    margin = np.minimum(first, second)
    if not np.isnan(margin).any():
        return margin
    defined = np.fmin(first, second)
    return np.where(defined <= 0, defined, margin)


def _and(first: Floats, second: Floats) -> Floats:
    """Gives the margin of `and`. One false side decides it, so `x > 0 and sqrt(x) > 2` is defined everywhere."""
    margin = np.maximum(first, second)
    if not np.isnan(margin).any():
        return margin
    defined = np.fmax(first, second)
    return np.where(defined > 0, defined, margin)


_AT_THE_WALL = {"height": "m", "boundary_layer": "m", "speed": "m/s"}
HYDRAULIC: Mapping[str, Mapping[str, str]] = {
    "incipient_offset": _AT_THE_WALL,
    "incipient_bump": _AT_THE_WALL,
    "damage_potential": {"sigma": "-", "incipient_sigma": "-"},
    "chamfer": {"sigma": "-"},
}
"""The functions of surface finish, with the name and unit of each argument. Each gives a pure number."""

OPERATIONS: Mapping[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "negate": np.negative,
    "square": np.square,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "where": _where,
    "or": _or,
    "and": _and,
    **{name: getattr(surface_finish, name) for name in HYDRAULIC},
}

FUNCTIONS: Mapping[str, int | None] = {
    **dict.fromkeys(("sqrt", "exp", "log", "sin", "cos", "tan", "abs"), 1),
    "min": None,
    "max": None,
    "where": 3,
    **{name: len(arguments) for name, arguments in HYDRAULIC.items()},
}
"""The functions that can be written, with their number of arguments (None: two or more)."""
