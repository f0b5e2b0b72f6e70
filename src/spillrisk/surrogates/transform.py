"""Box-Cox transforms of a positive response (Box and Cox 1964). Power 0 is the logarithm."""

from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, nearest_choice
from spillrisk.surrogates.runs import Runs

POWERS = (1.0, 0.5, 0.0, -0.5, -1.0, 2.0)
"""The powers that `box_cox` chooses among. Finer steps gain nothing from a few dozen runs."""

PLAIN_PREFERENCE = 2.0
"""In log likelihood: the first transform, usually none, is kept unless another is better by this much."""

_SMALLEST_BASE = 1e-12
_LARGEST_EXPONENT = 200.0


@dataclass(frozen=True)
class Transform:
    power: float = 1.0
    unit: float = 1.0
    """The response is divided by this first, so that its own unit does not matter."""

    @property
    def name(self) -> str:
        return {1.0: "none", 0.0: "log"}.get(self.power, f"box_cox({self.power:g})")

    def apply(self, y: Floats) -> Floats:
        if self.power == 1:
            return y
        logarithm = np.log(y / self.unit)
        return logarithm if self.power == 0 else np.expm1(self.power * logarithm) / self.power

    def of(self, runs: Runs) -> Runs:
        """Gives the runs on this scale."""
        if runs.scatter is None or self.power == 1:
            return runs.with_response(self.apply(runs.y))
        slopes = (runs.y / self.unit) ** (self.power - 1) / self.unit
        return Runs(runs.names, runs.x, self.apply(runs.y), slopes * runs.scatter)

    def undo(self, z: Floats) -> Floats:
        """Undoes the transform.

        Beyond the transform's range the response stays at that end, so that samples stay defined.
        """
        if self.power == 1:
            return z
        if self.power == 0:
            return self.unit * np.exp(np.minimum(z, _LARGEST_EXPONENT))
        return self.unit * np.maximum(1 + self.power * z, _SMALLEST_BASE) ** (1 / self.power)

    def apply_text(self, formula: str) -> str:
        if self.power == 1:
            return formula
        ratio = f"({formula}/{self.unit!r})"
        return f"log{ratio}" if self.power == 0 else f"(({ratio}**({self.power!r}) - 1)/({self.power!r}))"

    def undo_text(self, formula: str) -> str:
        if self.power == 1:
            return formula
        if self.power == 0:
            return f"{self.unit!r}*exp(min({formula}, {_LARGEST_EXPONENT}))"
        return f"{self.unit!r}*max(1 + ({self.power!r})*({formula}), {_SMALLEST_BASE})**({1 / self.power!r})"

    def log_slope(self, y: Floats) -> float:
        """Gives the log Jacobian, which makes likelihoods under different transforms comparable."""
        if self.power == 1:
            return 0.0
        return float(np.sum((self.power - 1) * np.log(y / self.unit) - np.log(self.unit)))


def transforms_for(y: Floats, option: str | float = "none") -> tuple[Transform, ...]:
    """Gives the transforms that an option allows: `none`, `log`, `box_cox`, `auto` or a power."""
    by_name = {"none": (1.0,), "log": (0.0,), "box_cox": POWERS, "auto": POWERS if y.min() > 0 else (1.0,)}
    if isinstance(option, str) and option not in by_name:
        raise InputError(f"There is no transform '{option}'", cure=nearest_choice(option, by_name))
    powers = by_name[option] if isinstance(option, str) else (float(option),)
    if powers == (1.0,):
        return (Transform(),)
    if y.min() <= 0:
        raise InputError(
            f"The {option} transform needs a response above zero, and one run gives {y.min():g}",
            cure="Remove the transform, or fit a positive quantity such as the absolute pressure",
        )
    unit = float(np.exp(np.log(y).mean()))
    return tuple(Transform(power, unit) for power in powers)
