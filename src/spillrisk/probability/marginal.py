"""The distribution of one input."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, nearest_choice
from spillrisk.probability.families import FORMS, LISTS, POSITIVE
from spillrisk.probability.families.discrete import Discrete
from spillrisk.probability.law import Law, require_positive
from spillrisk.probability.truncation import truncated
from spillrisk.probability.zeros import ZERO_PROBABILITY, with_zeros

Limits = tuple[float | None, float | None]


@dataclass(frozen=True)
class Marginal:
    """The distribution of one variable.

    Built by `make_marginal`. Every method keeps the shape of its argument and passes NaN through.
    """

    family: str
    parameters: Mapping[str, Any] = field(hash=False)
    truncate: Limits | None
    mean: float
    std: float
    """Infinite, like the mean, where the tail is too heavy to have one."""
    law: Law = field(repr=False)

    @property
    def support(self) -> tuple[float, float]:
        return self.law.support

    @property
    def states(self) -> tuple[Floats, Floats] | None:
        """The rising values of a discrete variable, and their probabilities."""
        law = self.law
        return (np.array(law.values), np.array(law.probabilities)) if isinstance(law, Discrete) else None

    def pdf(self, x: ArrayLike) -> Floats:
        return np.exp(self.logpdf(x))

    def logpdf(self, x: ArrayLike) -> Floats:
        inside = self._of_value(self.law.logpdf, x, -np.inf, -np.inf, closed=True)
        return inside - math.log(self.law.scale)

    def cdf(self, x: ArrayLike) -> Floats:
        return self._of_value(self.law.cdf, x, 0.0, 1.0)

    def sf(self, x: ArrayLike) -> Floats:
        """Gives the probability of exceeding x, with all its digits where 1 - cdf has none."""
        return self._of_value(self.law.sf, x, 1.0, 0.0)

    def to_normal(self, x: ArrayLike) -> Floats:
        """Gives the standard normal value with the same cdf; infinite at and beyond the ends of the support."""
        return self._of_value(self.law.to_normal, x, -np.inf, np.inf)

    def ppf(self, p: ArrayLike) -> Floats:
        return self._to_value(self.law.ppf, p)

    def isf(self, q: ArrayLike) -> Floats:
        return self._to_value(self.law.isf, q)

    def from_normal(self, z: ArrayLike) -> Floats:
        return self._to_value(self.law.from_normal, z)

    def _of_value(
        self,
        function: Callable[[Floats], Floats],
        x: ArrayLike,
        below: float,
        above: float,
        closed: bool = False,
    ) -> Floats:
        values = np.asarray(x, dtype=float)
        flat, (low, high) = values.reshape(-1), self.support
        with np.errstate(all="ignore"):
            result = function((flat - self.law.location) / self.law.scale)
        if not self.law.has_atoms:
            result[(flat < low) | (flat == -np.inf) if closed else flat <= low] = below
            result[(flat > high) | (flat == np.inf) if closed else flat >= high] = above
        result[np.isnan(flat)] = np.nan
        return result.reshape(values.shape)[()]

    def _to_value(self, function: Callable[[Floats], Floats], argument: ArrayLike) -> Floats:
        values = np.asarray(argument, dtype=float)
        with np.errstate(all="ignore"):
            x = function(values.reshape(-1)) * self.law.scale
        if self.law.location:
            x += self.law.location
        low, high = self.support
        if high < math.inf or low not in (-math.inf, self.law.location):  # rounding can overstep these
            x.clip(low, high, out=x)
        return x.reshape(values.shape)[()]


def family_name(distribution: str) -> str:
    family = distribution.strip().casefold()
    if family not in FORMS:
        raise InputError(f"there is no distribution '{distribution}'", cure=nearest_choice(family, FORMS))
    return family


def make_marginal(
    distribution: str, parameters: Mapping[str, Any], truncate: Limits | None = None
) -> Marginal:
    """Gives a distribution from one of its family's sets of parameters, which describe it before truncation."""
    family = family_name(distribution)
    own = [name for name in parameters if name != ZERO_PROBABILITY or family == "discrete"]
    build = next((build for names, build in FORMS[family].items() if set(names) == set(own)), None)
    if build is None:
        raise _wrong_parameters(family, own)
    if family == "discrete" and truncate is not None:
        raise InputError("a discrete distribution cannot be truncated", cure="List only the possible values.")
    numbers = {name: _numbers(name, value) for name, value in parameters.items()}
    require_positive(**{name: value for name, value in numbers.items() if name in POSITIVE})
    try:
        with np.errstate(all="ignore"):
            law = build(**{name: numbers[name] for name in own})
            if truncate is not None:
                law = truncated(law, *truncate)
            law = with_zeros(law, numbers.get(ZERO_PROBABILITY, 0.0), truncate[0] if truncate else None)
            mean, std = law.moments()
        if not (0 < law.scale < math.inf and std > 0):
            raise OverflowError
    except (ArithmeticError, ValueError):
        raise InputError(
            f"these parameters give a {family} distribution with numbers too large or too small to compute",
            cure="Check their sizes, and that none is a logarithm or an exponential of what is asked for.",
        ) from None
    return Marginal(family, numbers, truncate, law.location + law.scale * mean, law.scale * std, law)


def _numbers(name: str, value: Any) -> Any:
    """Checks a parameter, and returns it as a float or as a list of floats."""
    if name in LISTS:
        if not isinstance(value, list | tuple | np.ndarray):
            raise InputError(f"{name} is {value!r}", cure="Give a list of numbers in square brackets.")
        return [_numbers(f"one of the {name}", item) for item in value]
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} is {value!r}", cure="Give a finite number.")
    return float(value)


def _wrong_parameters(family: str, given: list[str]) -> InputError:
    accepted = " or ".join(f"({', '.join(names)})" for names in FORMS[family])
    cure = f"Give {accepted}."
    if {"lower", "upper"} & set(given) and not any("lower" in names for names in FORMS[family]):
        cure += " To cut it to a range, add truncate: [lower, upper]."
    problem = f"cannot be built from ({', '.join(given)})" if given else "needs parameters"
    return InputError(f"the {family} distribution {problem}", cure=cure)
