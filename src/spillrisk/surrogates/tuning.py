"""Tuning a surrogate's terms, transform and hyperparameters on a set of runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.surrogates.gaussian_process.covariance import Process
from spillrisk.surrogates.gaussian_process.kriging import SMOOTH_KERNELS, TUNING_RUNS, Kriging, posterior_of
from spillrisk.surrogates.log_inputs import LogInputs, scales_for
from spillrisk.surrogates.quality import Quality
from spillrisk.surrogates.regression.least_squares import Surface, likeliest_transform
from spillrisk.surrogates.regression.polynomial import Term
from spillrisk.surrogates.regression.sparse import sparse_terms
from spillrisk.surrogates.runs import Runs
from spillrisk.surrogates.selection import Recipe, Tuner
from spillrisk.surrogates.surrogate import Surrogate
from spillrisk.surrogates.transform import PLAIN_PREFERENCE, Transform

_DISCARD_BEYOND = 8.0
"""A kernel or transform this far behind in log probability cannot win once a few runs are left out."""


@dataclass(frozen=True)
class SurfaceTuner:
    method: str
    terms: tuple[Term, ...]
    transforms: Sequence[Transform]

    def __call__(self, runs: Runs) -> Surface:
        return Surface(self.method, self.terms, likeliest_transform(runs, self.terms, self.transforms))


@dataclass(frozen=True)
class SparseTuner:
    degree: int
    transforms: Sequence[Transform]

    def __call__(self, runs: Runs) -> Surface:
        first = self.transforms[0]
        terms = sparse_terms(runs, first.apply(runs.y), self.degree)
        linear = ((), *((int(column),) for column in np.flatnonzero(runs.varied)))
        transform = likeliest_transform(runs, linear, self.transforms)
        surfaces = [Surface("sparse", terms, likeliest_transform(runs, terms, self.transforms))]
        if transform is not first:
            surfaces.append(
                Surface("sparse", sparse_terms(runs, transform.apply(runs.y), self.degree), transform)
            )
        return min(surfaces, key=lambda surface: surface.press(runs))


@dataclass(frozen=True)
class KrigingRecipe:
    process: Process
    transform: Transform

    @property
    def size(self) -> float:
        return 2 * len(self.process.logs)

    def _conditioned(self, runs: Runs) -> Kriging:
        return Kriging(self.transform.of(runs), self.process)

    def residual_maker(self, runs: Runs) -> Floats:
        return self._conditioned(runs).residual_maker

    def fit(self, runs: Runs) -> Surrogate:
        shape = self._conditioned(runs)
        fitted, left_out = (self.transform.undo(z) for z in (shape(runs.x), shape.left_out))
        return Surrogate("kriging", runs, shape, Quality(runs.y, fitted, left_out, math.nan), self.transform)


@dataclass(frozen=True)
class OnLogInputs:
    recipe: Recipe
    logs: LogInputs

    @property
    def transform(self) -> Transform:
        return self.recipe.transform

    @property
    def size(self) -> float:
        return self.recipe.size + len(self.logs.floors)

    def residual_maker(self, runs: Runs) -> Floats:
        return self.recipe.residual_maker(self.logs.of(runs))

    def fit(self, runs: Runs) -> Surrogate:
        return replace(self.recipe.fit(self.logs.of(runs)), runs=runs, log_inputs=self.logs)


def on_log_inputs(tuner: Tuner, logs: LogInputs) -> Tuner:
    return lambda runs: OnLogInputs(tuner(logs.of(runs)), logs)


def likeliest_process(
    runs: Runs, kernel: str, scale: LogInputs, transform: Transform, start: Process | None = None
) -> tuple[Process, float]:
    """Finds the most probable process, with a cost that can be compared between transforms."""
    transformed = transform.of(runs)
    process, cost = posterior_of(transformed, kernel, scale).mode(None if start is None else start.logs)
    y = runs.y[runs.some_rows(TUNING_RUNS)]
    stretch = transform.log_slope(y) / len(y) - math.log(transformed.spread / runs.spread)
    return process, cost - (len(y) - 1) * stretch


class KrigingTuner:
    """Tunes kriging. The first call searches widely; later ones, on subsets, start from its results."""

    def __init__(self, transforms: Sequence[Transform]) -> None:
        self._transforms = transforms
        self._starts: list[KrigingRecipe] = []
        self._searched: list[KrigingRecipe] = []

    def only(self, transform: Transform) -> Tuner:
        """Tunes kriging with one of the transforms, from the best that the first call found with it."""

        def tune(runs: Runs) -> KrigingRecipe:
            start = next(one for one in self._searched if one.transform is transform)
            return self._retune(runs, start.process, transform)[1]

        return tune

    def __call__(self, runs: Runs) -> KrigingRecipe:
        found = [self._retune(runs, one.process, one.transform) for one in self._starts]
        if not found:
            first, *others = self._transforms
            for scale in scales_for(runs):
                cold = [
                    self._scored(first, *likeliest_process(runs, one, scale, first)) for one in SMOOTH_KERNELS
                ]
                start = min(cold, key=lambda entry: entry[0])[1].process
                found += [*cold, *(self._retune(runs, start, transform) for transform in others)]
            found.sort(key=lambda entry: entry[0])
            self._searched = [recipe for _, recipe in found]
            self._starts = [recipe for cost, recipe in found[:3] if cost < found[0][0] + _DISCARD_BEYOND]
        return min(found, key=lambda entry: entry[0])[1]

    def _retune(self, runs: Runs, start: Process, transform: Transform) -> tuple[float, KrigingRecipe]:
        return self._scored(
            transform, *likeliest_process(runs, start.kernel, start.log_inputs, transform, start)
        )

    def _scored(self, transform: Transform, process: Process, cost: float) -> tuple[float, KrigingRecipe]:
        plain = (transform is self._transforms[0]) + (not process.log_inputs.floors)
        return cost - PLAIN_PREFERENCE * plain, KrigingRecipe(process, transform)
