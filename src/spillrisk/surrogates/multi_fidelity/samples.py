"""Drawing whole functions from the posterior of a multi-fidelity surrogate, and errors of its mesh limit."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.surrogates.calibration import TREND_ERROR
from spillrisk.surrogates.gaussian_process.posterior_samples import (
    ANCHORS,
    COUNT,
    ERROR_FACTORS,
    MEMBERS,
    anchored_errors,
    member_counts,
)
from spillrisk.surrogates.kinks import gap_errors
from spillrisk.surrogates.multi_fidelity.cokriging import CoKriging, Sites
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.surrogates.runs import Runs


@dataclass(frozen=True, eq=False)
class MultiFidelitySamples:
    """Has the interface of `PosteriorSamples`. The members differ in form and in hyperparameters."""

    predictor: MultiFidelity
    members: tuple[CoKriging, ...]
    seed: int

    @property
    def runs(self) -> Runs:
        return self.predictor.data.runs

    @property
    def errors(self) -> Floats:
        return self.predictor.model.standard_errors

    def __call__(self, x: Floats, normals: Floats) -> Floats:
        predictor, model = self.predictor, self.predictor.model
        guides = predictor.guides_at(
            x, needed=any(one.components[0].slope > 0 for one in (model, *self.members))
        )
        sites = model.sites(x, guides, predictor.loading)
        # The factors allow for a response that is rougher than the process. Scatter needs no such allowance.
        factors = ERROR_FACTORS ** (1 - model.noise_share) if predictor.data.scatters else ERROR_FACTORS
        shares = np.split(normals[: ANCHORS + 1] * factors, MEMBERS, axis=1)
        draws = np.hstack([_draw(one, sites, share) for one, share in zip(self.members, shares, strict=True)])
        # The guides hold beyond the runs as they do inside, so only the fitted part of the trend is uncertain.
        inside = np.clip(x, self.runs.x.min(axis=0), self.runs.x.max(axis=0))
        with np.errstate(over="ignore"):
            undo = predictor.transform.undo
            far, near = (undo(model.mean(points, guides, predictor.loading)) for points in (x, inside))
            draws = undo(draws) + np.outer(far - near, TREND_ERROR * normals[ANCHORS + 1])
        main = self.runs.take(predictor.data.rows(predictor.data.main_level))
        return np.asarray(
            draws + gap_errors(main, lambda points: undo(predictor(points)), x, COUNT, self.seed)
        )


def _draw(model: CoKriging, sites: Sites, normals: Floats) -> Floats:
    count = min(ANCHORS, len(sites.x))
    explained, trend = model.explained(sites)
    between = model.prior_covariance(sites.head(count), sites) - explained[:, :count].T @ explained
    between += trend[:, :count].T @ trend
    prior = model.prior_variance(sites)
    variance = prior - np.sum(explained**2, axis=0) + np.sum(trend**2, axis=0)
    return model.mean_from(sites, explained)[:, None] + anchored_errors(between, variance, prior, normals)


def samples_of(predictor: MultiFidelity, seed: int) -> MultiFidelitySamples:
    rng, tuned = np.random.default_rng(seed), predictor.tuned
    counts = member_counts([form.cost for form in tuned.forms])
    mains = [one for index, count in counts.items() for one in tuned.forms[index].resampled(count, rng)]
    differences = [one.resampled(MEMBERS, rng) for one in tuned.differences]
    members = (
        replace(predictor.error_model, components=parts) for parts in zip(mains, *differences, strict=True)
    )
    return MultiFidelitySamples(predictor, tuple(members), seed)


def limit_errors(predictor: MultiFidelity, x: Floats, seed: int) -> Floats | None:
    """Draws (points, COUNT) errors of the answer against zero cell size, in the response's unit."""
    if predictor.convergence is None:
        return None
    return limit_errors_at(predictor, x, predictor.guides_at(x, needed=predictor.uses_guides), seed)


def limit_errors_at(predictor: MultiFidelity, x: Floats, guides: Floats, seed: int) -> Floats:
    """Gives the same where the guides' standardised values are at hand."""
    assert predictor.convergence is not None
    quantiles = scipy.special.ndtri((np.arange(COUNT) + 0.5) / COUNT)
    normals = np.random.default_rng([seed, COUNT]).permuted(np.tile(quantiles, (3, 1)), axis=1)
    previous, finest = (
        predictor.level_mean(x, guides, level) for level in (predictor.convergence.previous, -1)
    )
    limit = (finest + predictor.convergence.factor * (finest - previous))[:, None]
    undo = predictor.transform.undo
    return np.asarray(undo(limit + predictor.convergence.errors(finest - previous, normals)) - undo(limit))
