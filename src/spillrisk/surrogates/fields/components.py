"""Fitting a field by its principal components, with kriging for the score of each (Higdon et al. 2008)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.surrogates.gaussian_process.kriging import Kriging, fit_kriging
from spillrisk.surrogates.methods import fit_surrogate
from spillrisk.surrogates.runs import ROUNDING, Runs
from spillrisk.surrogates.transform import Transform

MOST_COMPONENTS = 20
LEFT_OUT_SHARE = 1e-5
"""Components are added until the rest holds less than this share of the variance."""


@dataclass(frozen=True, eq=False)
class FieldFit:
    """The field at inputs x is `undo(mean + scores(x) @ shapes)`."""

    mean: Floats
    """(points,)"""
    shapes: Floats
    """(components, points)"""
    krigings: tuple[Kriging, ...]
    rest: Floats
    """(points,) the standard deviation of what the components leave out."""
    is_log: bool = False
    transform: Transform = Transform()  # noqa: RUF009 (frozen)
    """Of the first score, which is the field's mean over the wall."""

    def scores(self, x: Floats) -> Floats:
        return self._scores([kriging(x) for kriging in self.krigings], len(x))

    def _scores(self, kriged: list[Floats], count: int) -> Floats:
        with np.errstate(invalid="ignore", over="ignore"):
            return np.array([*map(self.transform.undo, kriged[:1]), *kriged[1:]]).reshape(-1, count).T

    def score_variances(self, x: Floats) -> Floats:
        lower = [kriging(x) - np.hypot(kriging.std(x), kriging.noise_std) for kriging in self.krigings]
        return (self.scores(x) - self._scores(lower, len(x))) ** 2

    def left_out_scores(self) -> Floats:
        """Gives each run's scores as predicted from the other runs."""
        return self._scores([kriging.left_out for kriging in self.krigings], len(self.krigings[0].runs))

    def fitted_scale(self, scores: Floats) -> Floats:
        """Gives (samples, points) values on the scale of the fit, which may be logarithmic."""
        values = scores @ self.shapes
        values += self.mean
        return values

    def undo(self, values: Floats) -> Floats:
        return np.exp(np.minimum(values, 200.0)) if self.is_log else values

    def at(self, points: NDArray[np.intp] | slice) -> "FieldFit":
        """Gives the same fit at some of its points."""
        return replace(self, mean=self.mean[points], shapes=self.shapes[:, points], rest=self.rest[points])


def fit_field(
    x: Floats,
    values: Floats,
    names: Sequence[str],
    *,
    weights: Floats | float = 1.0,
    is_log: bool = False,
    earlier: FieldFit | None = None,
) -> FieldFit:
    """Fits (runs, points) finite values. `weights` say how much each point counts in choosing the components.

    With too few runs for kriging there is no component, and all that varies counts as error.
    `earlier` is a fit of the same values that has kept only some points. Its krigings are used again.
    """
    centred = np.log(values) if is_log else values.copy()
    mean = centred.mean(axis=0)
    centred -= mean
    if len(np.unique(x, axis=0)) < len(names) + 2:
        rest = np.sqrt(np.einsum("ij,ij->j", centred, centred) / max(len(x) - 1, 1))
        return FieldFit(mean, centred[:0], (), rest, is_log)
    total = np.einsum("ij,ij->j", centred, centred) @ np.broadcast_to(weights, mean.shape) ** 2
    negligible = max(LEFT_OUT_SHARE * total, len(x) * ROUNDING**2 * float(np.sum((mean * weights) ** 2)))
    # The mean over the wall is fitted by itself. Mixed into the components, it makes each of them harder to fit.
    level = centred.mean(axis=1)
    centred -= level[:, None]
    weighted = centred * weights
    variances, directions = (part[..., ::-1] for part in np.linalg.eigh(weighted @ weighted.T))
    count = min(int(np.sum(np.cumsum(variances[::-1]) > negligible)), MOST_COMPONENTS - 1)
    scores = directions[:, :count]
    shapes = scores.T @ centred
    centred -= scores @ shapes
    rest = np.sqrt(np.einsum("ij,ij->j", centred, centred) / max(len(x) - 1 - count, 1))
    shapes = np.vstack([np.ones(len(mean)), shapes])
    if earlier and _has_scores(earlier, scores):
        return replace(earlier, mean=mean - mean.mean(), shapes=shapes, rest=rest)
    # Every score must be fitted to the same runs.
    overall = fit_surrogate("kriging", x, level + mean.mean(), names, censors=False, transform="auto")
    assert isinstance(overall.shape, Kriging)
    krigings = [fit_kriging(Runs(tuple(names), x, np.ascontiguousarray(score))) for score in scores.T]
    return FieldFit(mean - mean.mean(), shapes, (overall.shape, *krigings), rest, is_log, overall.transform)


def _has_scores(fit: FieldFit, scores: Floats) -> bool:
    fitted = np.array([kriging.runs.y for kriging in fit.krigings[1:]]).T
    return fitted.shape == scores.shape and np.allclose(fitted, scores, rtol=0, atol=1e-9)
