"""Fits a field by its principal components, with kriging for the score of each (Higdon et al. 2008)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.surrogates.gaussian_process.kriging import Kriging, fit_kriging
from spillrisk.surrogates.runs import ROUNDING, Runs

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

    def scores(self, x: Floats) -> Floats:
        return np.array([kriging(x) for kriging in self.krigings]).reshape(-1, len(x)).T

    def score_variances(self, x: Floats) -> Floats:
        variances = [kriging.std(x) ** 2 + kriging.noise_std**2 for kriging in self.krigings]
        return np.array(variances).reshape(-1, len(x)).T

    def left_out_scores(self) -> Floats:
        """Each run's scores as predicted from the other runs."""
        return np.column_stack([kriging.left_out for kriging in self.krigings])

    def fitted_scale(self, scores: Floats) -> Floats:
        """(samples, points) on the scale of the fit, which may be logarithmic."""
        values = scores @ self.shapes
        values += self.mean
        return values

    def undo(self, values: Floats) -> Floats:
        return np.exp(np.minimum(values, 200.0)) if self.is_log else values

    def at(self, points: NDArray[np.intp] | slice) -> "FieldFit":
        """The same fit at some of its points."""
        return replace(self, mean=self.mean[points], shapes=self.shapes[:, points], rest=self.rest[points])

    def to_dict(self) -> dict[str, Any]:
        arrays = {key: getattr(self, key).tolist() for key in ("mean", "shapes", "rest")}
        return arrays | {"krigings": [kriging.to_dict() for kriging in self.krigings], "is_log": self.is_log}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "FieldFit":
        mean, shapes, rest = (np.array(stored[key], dtype=float) for key in ("mean", "shapes", "rest"))
        return cls(mean, shapes, tuple(map(Kriging.from_dict, stored["krigings"])), rest, stored["is_log"])


def fit_field(
    x: Floats, values: Floats, names: Sequence[str], *, weights: Floats | float = 1.0, is_log: bool = False
) -> FieldFit:
    """Fit (runs, points) finite values. `weights` say how much each point counts in choosing the components.

    With too few runs for kriging there is no component, and all that varies counts as error.
    """
    centred = np.log(values) if is_log else values.copy()
    mean = centred.mean(axis=0)
    centred -= mean
    weighted = centred * weights
    variances, directions = (part[..., ::-1] for part in np.linalg.eigh(weighted @ weighted.T))
    remaining = np.cumsum(variances[::-1])[::-1]
    rounding = len(x) * ROUNDING**2 * float(np.sum((mean * weights) ** 2))
    count = min(int(np.sum(remaining > max(LEFT_OUT_SHARE * remaining[0], rounding))), MOST_COMPONENTS)
    scores = directions[:, : count if len(x) >= len(names) + 2 else 0]
    shapes = scores.T @ centred
    centred -= scores @ shapes
    rest = np.sqrt(np.einsum("ij,ij->j", centred, centred) / max(len(x) - 1 - len(shapes), 1))
    krigings = tuple(fit_kriging(Runs(tuple(names), x, np.ascontiguousarray(score))) for score in scores.T)
    return FieldFit(mean, shapes, krigings, rest, is_log)
