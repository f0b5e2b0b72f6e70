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

    def region(self, *parts: Callable[[Values], NDArray[np.bool_]]) -> Region:
        """The inputs for which any of the `parts` holds."""
        kept, everywhere = (
            np.any([holds(values) for holds in parts], axis=0) for values in (self.values, self.all_variables)
        )
        return Region(kept, float(self.all_weights[everywhere].sum()))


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
    unseen: float = 0.0
    """A probability that may be counted on the wrong side, at inputs that are not known."""


def even_shares(rng: np.random.Generator) -> Floats:
    """Give each alternative one of evenly spaced probabilities, in a random order."""
    return rng.permutation((np.arange(COUNT) + 0.5) / COUNT)


def even_normals(rng: np.random.Generator) -> Floats:
    """Give each alternative one of evenly spaced quantiles of the standard normal distribution."""
    return np.asarray(scipy.special.ndtri(even_shares(rng)))
