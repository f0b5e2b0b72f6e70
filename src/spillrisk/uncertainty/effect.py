"""A weighted sample of the inputs, and what a source of error can do to it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy
from numpy.typing import NDArray

from spillrisk.arrays import Floats, Values
from spillrisk.reliability import Problem
from spillrisk.surrogates.gaussian_process.posterior_samples import COUNT


@dataclass(frozen=True, eq=False)
class Region:
    """A part of the inputs: which points of the sample lie in it, and its probability."""

    holds: NDArray[np.bool_]
    probability: float


def at_least_once(pf: Floats | float, years: int) -> Floats:
    """Gives 1 - (1 - pf)^years, with all its digits for a small pf."""
    with np.errstate(divide="ignore"):
        return np.asarray(-np.expm1(years * np.log1p(-np.minimum(pf, 1.0))))


@dataclass(frozen=True)
class Lives:
    """Says that a sample holds years of some structures: one year of each, then another year of each, and so on."""

    years: int
    """The length of a life."""
    structures: int

    def by_structure(self, values: Floats) -> Floats:
        """Gives an array the shape (points of a structure, structures, ...)."""
        return values.reshape(-1, self.structures, *values.shape[1:])

    def of_structures(self, fails: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Turns the points' failures and weights into each structure's chance to fail in its life, and its weight."""
        totals = self.by_structure(weights).sum(axis=0)
        yearly = self.by_structure(fails * weights).sum(axis=0) / np.maximum(totals, 1e-300)
        return at_least_once(yearly, self.years), totals


@dataclass(frozen=True, eq=False)
class InputsSample:
    """A row is a point. `values` has the variables and the responses."""

    problems: Sequence[Problem]
    """Those that it was made for."""
    values: dict[str, Floats]
    weights: Floats
    drawn_weights: Floats | None
    """(points, alternatives), where inputs are fitted."""
    all_variables: Values
    all_weights: Floats
    """The best fit's sample before it was thinned, which measures a region far from the limit state better."""
    lives: Lives | None = None

    def chance(self, holds: NDArray[np.bool_]) -> float:
        """Gives the probability of meeting one of some points. In a life, that is in any of its years."""
        happens, weights = holds.astype(float), self.weights
        if self.lives:
            happens, weights = self.lives.of_structures(happens, weights)
        return min(float(weights @ happens), 1.0)

    def failing_weights(self, margins: Floats) -> Floats:
        """Gives each point's part of the chance of failure. In a life, that is the chance to be the first failure."""
        failing = self.weights * (margins <= 0)
        if not self.lives:
            return np.asarray(failing)
        by_structure = self.lives.by_structure(failing)
        chances = np.multiply(*self.lives.of_structures((margins <= 0).astype(float), self.weights))
        return np.asarray(by_structure / np.maximum(by_structure.sum(axis=0), 1e-300) * chances).ravel()

    def region(self, *parts: Callable[[Values], NDArray[np.bool_]]) -> Region:
        """Gives the inputs for which any of the `parts` holds."""
        kept, everywhere = (
            np.any([holds(values) for holds in parts], axis=0) for values in (self.values, self.all_variables)
        )
        return Region(kept, self.chance(kept) if self.lives else float(self.all_weights[everywhere].sum()))


@dataclass(frozen=True, eq=False)
class Effect:
    """What one source does to a sample. An array has a row for each point and a column for each alternative."""

    values: Mapping[str, Floats] = field(default_factory=dict)
    """Takes the place of a response, or of a parameter of the limit state. One row serves for all points."""
    shifts: Mapping[str, Floats] = field(default_factory=dict)
    """Is added to a response, in the response's own unit."""
    limits: Mapping[str, Callable[[Floats], Floats]] = field(default_factory=dict)
    """Cuts a shifted response off where it stops, as at the vapour pressure."""
    weights: Floats | None = None
    """Takes the place of the points' weights."""
    unsolved: Region | None = None
    """Counts as safe in the lower end of the interval, and as failing in the upper end."""
    unknown: Region | None = None
    """Counts as failing in the upper end. `Interval.raised_by` names the source if that matters."""
    by_chance: Mapping[str, Floats] = field(default_factory=dict)
    """The `values` if the scatter of the tests were the only error. The width that they give is no fault."""
    unseen: float = 0.0
    """A probability that may be counted on the wrong side, at inputs that are not known."""
    beyond_runs: NDArray[np.bool_] | None = None
    """The points at which no run supports the prediction."""


def even_shares(rng: np.random.Generator) -> Floats:
    """Gives each alternative one of evenly spaced probabilities, in a random order."""
    return rng.permutation((np.arange(COUNT) + 0.5) / COUNT)


def even_normals(rng: np.random.Generator) -> Floats:
    """Gives each alternative one of evenly spaced quantiles of the standard normal distribution."""
    return np.asarray(scipy.special.ndtri(even_shares(rng)))
