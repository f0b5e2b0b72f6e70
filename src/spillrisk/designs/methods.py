"""The table of designs. A new design is one file and one line below."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral

from spillrisk.arrays import Floats
from spillrisk.designs import axial, ccd, lhs, sobol
from spillrisk.errors import InputError, nearest_choice
from spillrisk.probability import Joint


@dataclass(frozen=True)
class DesignMethod:
    plan: Callable[..., Floats]
    """(joint, runs, seed, **options) -> points."""
    size: Callable[..., int] | None = None
    """(dimension, runs or None, **options) -> runs; None where any number of runs will do."""
    options: tuple[str, ...] = ()


METHODS: Mapping[str, DesignMethod] = {
    "lhs": DesignMethod(lhs.plan),
    "sobol": DesignMethod(sobol.plan),
    "ccd": DesignMethod(ccd.plan, ccd.size, ("core",)),
    "axial": DesignMethod(axial.plan, axial.size),
}

EXTENDABLE = frozenset(name for name, method in METHODS.items() if method.size is None)
"""The methods whose number of runs is free."""


def design_size(method: str, dimension: int, runs: int | None, **options: object) -> int:
    """Tells how many runs the design has. It checks its arguments as `plan_design` does, but plans nothing."""
    if method not in METHODS:
        raise InputError(f"there is no design '{method}'", cure=nearest_choice(method, METHODS))
    chosen, given = METHODS[method], _given(options)
    for option in given:
        if option not in chosen.options:
            raise InputError(
                f"the {method} design takes no '{option}'", cure=nearest_choice(option, chosen.options)
            )
    if dimension < 1:
        raise InputError(
            "the design has no variable to vary", cure="Use a variable in the model, or remove the design."
        )
    if runs is not None and (isinstance(runs, bool) or not isinstance(runs, Integral) or runs < 1):
        raise InputError(f"runs is {runs!r}", cure="Give a whole number, 1 or more.")
    if chosen.size is not None:
        return chosen.size(dimension, runs, **given)
    if runs is None:
        raise InputError(f"the {method} design needs a number of runs", cure="Add one, such as 'runs: 35'.")
    return int(runs)


def plan_design(method: str, joint: Joint, runs: int | None, seed: int, **options: object) -> Floats:
    """Gives the points of a design. An option that is None counts as not given."""
    size = design_size(method, len(joint.names), runs, **options)
    return METHODS[method].plan(joint, size, seed, **_given(options))


def _given(options: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in options.items() if value is not None}
