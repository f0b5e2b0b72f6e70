"""Estimating, on a weighted sample, each point's chance to be on the wrong side of a limit state."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from spillrisk.adaptive.problem import AdaptiveProblem
from spillrisk.arrays import Floats
from spillrisk.reliability import Model
from spillrisk.reliability.margins import Margins
from spillrisk.surrogates import Kriging, Surrogate, as_model
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.uncertainty.calibration import AVERAGED_SCATTER, KRIGING_ERROR_FACTOR
from spillrisk.uncertainty.sample import pooled_sample

_DRAWS = 48


@dataclass(frozen=True, eq=False)
class Misclassification:
    """One entry a sample. The `weights` are probabilities."""

    x: Floats
    values: Mapping[str, Floats]
    density: Floats
    """Falls with the distance from the medians."""
    weights: Floats
    margins: Floats
    flips: Floats
    shares: Mapping[str, Floats]
    """Each response's share of the margin's uncertainty."""
    unlocated: float
    """The part of `unsure` that the scatter of the runs does not explain."""

    @property
    def pf(self) -> float:
        return min(float(self.weights[self.margins <= 0].sum()), 1.0)

    @property
    def unsure(self) -> float:
        """The probability that may be counted on the wrong side."""
        return float(self.weights @ self.flips)


Predictor = Kriging | MultiFidelity
"""The surrogates that know their own error at each point."""


def kriging_of(kriged: Surrogate) -> Predictor:
    assert isinstance(kriged.shape, Predictor)
    return kriged.shape


def weighted_sample(
    problem: AdaptiveProblem, name: str, model: Model, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Samples standard normal space down to a limit state's pf: the points, their margins and their weights."""
    predicted = Margins([problem.reliability_problem(name, model)])
    u, margins, weights = pooled_sample(lambda u: predicted.at(u).T, len(problem.joint.names), rng)
    return u, margins[:, 0], weights


def misclassification_of(
    problem: AdaptiveProblem, name: str, krigings: Mapping[str, Surrogate], seed: int
) -> Misclassification:
    condition = problem.conditions[name]
    used = {response: kriged for response, kriged in krigings.items() if response in condition.names}
    rng = np.random.default_rng(seed)
    u, _, weights = weighted_sample(problem, name, as_model(used), rng)
    values = problem.joint.values(np.ascontiguousarray(u.T))
    x = problem.run_at(values)

    # The first column is the prediction itself; the others have each response's error at its own quantile.
    quantiles = scipy.special.ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
    errors = {response: np.append(0.0, rng.permutation(quantiles)) for response in used}
    stds = {response: kriging_of(kriged).std(x) for response, kriged in used.items()}
    columns = {variable: column[:, None] for variable, column in values.items()}

    def margins_with(stds: Mapping[str, Floats]) -> Floats:
        drawn = {
            key: kriged.limited(kriged.unlimited(x, np.outer(KRIGING_ERROR_FACTOR * stds[key], errors[key])))
            for key, kriged in used.items()
        }
        margins = condition.margin({**problem.constants, **columns, **drawn})
        return np.broadcast_to(margins, (len(x), _DRAWS + 1))

    margins = beyond_scatter = margins_with(stds)
    if problem.scatters:
        beyond_scatter = margins_with({key: _beyond_scatter(stds[key], used[key]) for key in used})
    flipped, unlocated = ((one <= 0) != (margins[:, :1] <= 0) for one in (margins, beyond_scatter))
    pulls = {response: (flipped @ error) ** 2 + 1e-12 for response, error in errors.items()}
    total = sum(pulls.values())
    shares = {response: pull / total for response, pull in pulls.items()}
    density, flips = -np.sum(u**2, axis=1), flipped.mean(axis=1)
    return Misclassification(
        x, values, density, weights, margins[:, 0], flips, shares, float(weights @ unlocated.mean(axis=1))
    )


def _beyond_scatter(std: Floats, kriged: Surrogate) -> Floats:
    """Gives the part of kriging's error that is above that of the mean of a few repeated runs."""
    by_chance = AVERAGED_SCATTER * kriging_of(kriged).noise_std
    return np.sqrt(np.maximum(std**2 - by_chance**2, 0.0))
