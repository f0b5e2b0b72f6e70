"""The alternatives to a fitted surrogate, from which the interval of pf is made."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.surrogates.directions import ordered_draws
from spillrisk.surrogates.gaussian_process.kriging import TUNING_RUNS, Kriging, fit_kriging
from spillrisk.surrogates.gaussian_process.posterior_samples import (
    PosteriorSamples,
    completed_samples_of,
    posterior_samples_of,
)
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.surrogates.multi_fidelity.samples import MultiFidelitySamples, limit_errors, samples_of
from spillrisk.surrogates.runs import Runs
from spillrisk.surrogates.surrogate import Surrogate


@dataclass(frozen=True, eq=False)
class CensoredSamples:
    """The posterior samples of a response without its limits, cut off at them."""

    fit: Surrogate
    unlimited: PosteriorSamples | MultiFidelitySamples

    @property
    def runs(self) -> Runs:
        return self.unlimited.runs

    @property
    def errors(self) -> Floats:
        return self.unlimited.errors

    def __call__(self, x: Floats, normals: Floats) -> Floats:
        return self.fit.limited(self.unlimited(x, normals))


@dataclass(frozen=True, eq=False)
class OrderedSamples:
    """Posterior samples that rise and fall with the same inputs as the fit."""

    fit: Surrogate
    free: "Alternatives"

    @cached_property
    def _judge(self) -> Kriging:
        return fit_kriging(self.runs.distinct()[0].at_most(TUNING_RUNS), ("matern52",))

    @property
    def runs(self) -> Runs:
        return self.free.runs

    @property
    def errors(self) -> Floats:
        return self.free.errors

    def __call__(self, x: Floats, normals: Floats) -> Floats:
        return ordered_draws(self.fit, self._judge, lambda points: self.free(points, normals), x)


Alternatives = PosteriorSamples | MultiFidelitySamples | CensoredSamples | OrderedSamples


def alternatives_of(fit: Surrogate, transformable: bool, seed: int) -> Alternatives:
    """Gives the functions that agree with the runs. They hold no mesh error."""
    free = _free_alternatives(fit, transformable, seed)
    return OrderedSamples(fit, free) if fit.monotone else free


def _free_alternatives(fit: Surrogate, transformable: bool, seed: int) -> Alternatives:
    if isinstance(fit.shape, MultiFidelity) and not fit.runs.is_flat:
        samples = samples_of(fit.shape, seed)
        return CensoredSamples(fit, samples) if fit.censoring else samples
    if (censoring := fit.censoring) and censoring.beyond:
        return CensoredSamples(fit, completed_samples_of(fit.runs, censoring.completed(fit.runs), seed))
    if censoring:
        runs = fit.runs.take(np.array(censoring.rows))
        return CensoredSamples(fit, posterior_samples_of(runs, transformable and censoring.lower != 0, seed))
    return posterior_samples_of(fit.runs, transformable, seed)


def mesh_errors(fit: Surrogate, x: Floats, seed: int) -> Floats | None:
    """Gives (points, COUNT) shifts of the prediction by the mesh's error; None where that is unknown."""
    if not isinstance(fit.shape, MultiFidelity) or (errors := limit_errors(fit.shape, x, seed)) is None:
        return None
    if not fit.censoring:
        return errors
    # A response that would lie far beyond its limit stays at the limit, whatever the mesh's error.
    free = fit.unlimited(x)[:, None]
    return np.where(fit.limited(free) == free, errors, fit.limited(free + errors) - fit.limited(free))
