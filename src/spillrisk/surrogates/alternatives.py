"""The alternatives to a fitted surrogate, from which the interval of pf is made."""

from spillrisk.arrays import Floats
from spillrisk.surrogates.gaussian_process.posterior_samples import PosteriorSamples, posterior_samples_of
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.surrogates.multi_fidelity.samples import MultiFidelitySamples, limit_errors, samples_of
from spillrisk.surrogates.surrogate import Surrogate

Alternatives = PosteriorSamples | MultiFidelitySamples


def alternatives_of(fit: Surrogate, transformable: bool, seed: int) -> Alternatives:
    """Gives the functions that agree with the runs. They hold no mesh error."""
    if isinstance(fit.shape, MultiFidelity) and not fit.runs.is_flat:
        return samples_of(fit.shape, seed)
    return posterior_samples_of(fit.runs, transformable, seed)


def mesh_errors(fit: Surrogate, x: Floats, seed: int) -> Floats | None:
    """Gives (points, COUNT) shifts of the prediction by the mesh's error; None where that is unknown."""
    return limit_errors(fit.shape, x, seed) if isinstance(fit.shape, MultiFidelity) else None
