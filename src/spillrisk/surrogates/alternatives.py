"""The alternatives to a fitted surrogate, from which the interval of pf is made."""

from spillrisk.arrays import Floats
from spillrisk.surrogates.gaussian_process.posterior_samples import PosteriorSamples, posterior_samples_of
from spillrisk.surrogates.surrogate import Surrogate

Alternatives = PosteriorSamples


def alternatives_of(fit: Surrogate, transformable: bool, seed: int) -> Alternatives:
    """Gives the functions that agree with the runs. They hold no mesh error."""
    return posterior_samples_of(fit.runs, transformable, seed)


def mesh_errors(fit: Surrogate, x: Floats, seed: int) -> Floats | None:
    """Gives (points, COUNT) shifts of the prediction by the mesh's error; None where that is unknown."""
    return None
