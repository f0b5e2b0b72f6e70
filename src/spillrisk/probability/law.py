"""What a distribution family must supply: its standard form, before location and scale."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy  # loads scipy.special on first use, which keeps start-up short

from spillrisk.arrays import Floats
from spillrisk.errors import InputError

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True, kw_only=True)
class Law(ABC):
    """The law of y in x = location + scale * y. Its methods take and give y, inside the support.

    Each tail has its own pair of functions, since 1 - p has no digits left where rare events lie.
    A family's shape parameters may also be columns: its functions then give a row for each.
    """

    location: float = 0.0
    scale: float = 1.0
    tabulated: ClassVar[bool] = False
    """Whether sampling is faster through a table than through `from_normal`."""

    @property
    def has_atoms(self) -> bool:
        """Whether single values have a probability of their own. Such a law takes any y, also outside its support."""
        return False

    @property
    def support(self) -> tuple[float, float]:
        """The range of x."""
        return -math.inf, math.inf

    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """Gives the mean and the standard deviation of y; infinite where the tail is too heavy."""

    @abstractmethod
    def logpdf(self, y: Floats) -> Floats: ...

    @abstractmethod
    def cdf(self, y: Floats) -> Floats: ...

    @abstractmethod
    def sf(self, y: Floats) -> Floats: ...

    @abstractmethod
    def ppf(self, p: Floats) -> Floats: ...

    @abstractmethod
    def isf(self, q: Floats) -> Floats: ...

    def from_normal(self, z: Floats) -> Floats:
        tail, upper = scipy.special.ndtr(-np.abs(z)), z > 0
        y = np.empty_like(z)
        y[upper] = self.isf(tail[upper])
        y[~upper] = self.ppf(tail[~upper])
        return y

    def to_normal(self, y: Floats) -> Floats:
        below, above = self.cdf(y), self.sf(y)
        return np.copysign(scipy.special.ndtri(np.minimum(below, above)), below - above)


class TransformedNormal(Law):
    """A law whose map to the standard normal has a closed form, from which the rest follows."""

    @abstractmethod
    def from_normal(self, z: Floats) -> Floats: ...

    @abstractmethod
    def to_normal(self, y: Floats) -> Floats: ...

    @abstractmethod
    def log_slope(self, y: Floats) -> Floats | float:
        """Gives the logarithm of dz/dy."""

    def logpdf(self, y: Floats) -> Floats:
        z = self.to_normal(y)
        return np.where(np.isinf(z), -np.inf, self.log_slope(y) - z * z / 2 - LOG_ROOT_TWO_PI)

    def cdf(self, y: Floats) -> Floats:
        return scipy.special.ndtr(self.to_normal(y))

    def sf(self, y: Floats) -> Floats:
        return scipy.special.ndtr(-self.to_normal(y))

    def ppf(self, p: Floats) -> Floats:
        return self.from_normal(scipy.special.ndtri(p))

    def isf(self, q: Floats) -> Floats:
        return self.from_normal(-scipy.special.ndtri(q))


class HazardLaw(Law):
    """A law above its location, given by the cumulative hazard -log(1 - F)."""

    @property
    def support(self) -> tuple[float, float]:
        return self.location, math.inf

    @abstractmethod
    def hazard(self, y: Floats) -> Floats: ...

    @abstractmethod
    def from_hazard(self, hazard: Floats) -> Floats: ...

    def cdf(self, y: Floats) -> Floats:
        return -np.expm1(-self.hazard(y))

    def sf(self, y: Floats) -> Floats:
        return np.exp(-self.hazard(y))

    def ppf(self, p: Floats) -> Floats:
        return self.from_hazard(-np.log1p(-p))

    def isf(self, q: Floats) -> Floats:
        return self.from_hazard(-np.log(q))

    def from_normal(self, z: Floats) -> Floats:
        return self.from_hazard(-scipy.special.log_ndtr(-z))


@dataclass(frozen=True, kw_only=True)
class BoundedLaw(Law):
    """A law with y between 0 and 1. It keeps `upper`, which location + scale misses by rounding."""

    upper: float

    @property
    def support(self) -> tuple[float, float]:
        return self.location, self.upper


Forms = Mapping[tuple[str, ...], Callable[..., Law]]
"""A family's accepted sets of parameters, each with the function that takes them by name."""


def between(lower: float, upper: float) -> dict[str, float]:
    """Gives the fields of a `BoundedLaw`."""
    if not lower < upper:
        raise InputError(f"lower ({lower:g}) must be below upper ({upper:g})", cure="Correct the bounds.")
    return {"location": lower, "scale": upper - lower, "upper": upper}


def excess(mean: float, location: float) -> float:
    """Tells how far the mean lies above the lower end of the support."""
    if not mean > location:
        raise InputError(
            f"mean ({mean:g}) must be above {location:g}, where this distribution starts",
            cure="Give the mean of the variable itself, or choose a distribution that reaches lower.",
        )
    return mean - location


def bisect(rising: Callable[[float], float], target: float, low: float, high: float) -> float:
    """Finds where a rising function meets `target`.

    Design points depend on the last digit of the result, so SciPy's bisection would change run ids.
    """
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < target else (low, middle)
    return (low + high) / 2


def normal_grid() -> tuple[Floats, Floats]:
    """Gives nodes and weights for means over a standard normal. Unlike Gauss's rule, it copes with kinks."""
    z = np.linspace(-12.0, 12.0, 2401)
    weights = np.exp(-z * z / 2)
    return z, weights / weights.sum()


def integrated_moments(law: Law) -> tuple[float, float]:
    z, weights = normal_grid()
    y = law.from_normal(z)
    mean = float(weights @ y)
    return mean, math.sqrt(weights @ (y - mean) ** 2)


def require_positive(**parameters: float) -> None:
    for name, value in parameters.items():
        if not value > 0:
            cure = (
                "A quantity that does not vary belongs under constants."
                if value == 0 and name == "std"
                else ""
            )
            raise InputError(f"{name} must be above 0, not {value:g}", cure=cure or "Give a positive value.")
