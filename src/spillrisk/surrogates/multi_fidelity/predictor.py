"""The multi-fidelity prediction of one response: that of the last level, or of zero cell size."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from spillrisk.arrays import Floats
from spillrisk.surrogates.multi_fidelity.cokriging import CoKriging, Sites
from spillrisk.surrogates.multi_fidelity.convergence import (
    MeshConvergence,
    hidden_by_scatter,
    three_meshes,
    two_meshes,
)
from spillrisk.surrogates.multi_fidelity.level_runs import Guide, LevelRuns
from spillrisk.surrogates.multi_fidelity.tuning import TunedLevels, tune_levels
from spillrisk.surrogates.regression.polynomial import coded_text, in_chunks
from spillrisk.surrogates.runs import ROUNDING
from spillrisk.surrogates.transform import Transform
from spillrisk.threads import one_thread

_NEGLIGIBLE_CHANGE = 1e-3
"""Of the response's spread. Meshes that differ by less have converged, whatever the ratio of differences."""
_DEPTH, _LEAST_SLACK = 4.0, 0.25
"""A run at a limit lies this many of its errors beyond it. One near the limit keeps this share of its variance."""


@dataclass(frozen=True, eq=False)
class MultiFidelity:
    """Predicts the transformed response. It stores the runs alone, since tuning gives the same result again."""

    data: LevelRuns
    transform: Transform
    guide: Annotated[Guide | None, Field(exclude=True)] = None
    at_limits: LevelRuns | None = None
    """Runs that are not in `data`, because the response has stopped at a limit in them."""

    @cached_property
    def transformed(self) -> LevelRuns:
        runs = self.data.runs.with_response(self.transform.apply(self.data.runs.y))
        return replace(self.data, runs=runs, guides=self._standardised(self.data.guides))

    @cached_property
    @one_thread()
    def tuned(self) -> TunedLevels:
        span = self.data.joined(self.at_limits) if self.at_limits else self.transformed
        return tune_levels(self.transformed, span.runs)

    @property
    def model(self) -> CoKriging:
        return self.tuned.model

    @cached_property
    @one_thread()
    def error_model(self) -> CoKriging:
        """The model whose variance is the prediction's error. It also knows that `at_limits` are beyond a limit.

        Each such run enters with its predicted value, and with as much slack as keeps it beyond the limit.
        """
        if (runs := self.at_limits) is None:
            return self.model
        expected, guides = self.at_own_levels(runs), self._standardised(runs.guides)
        sites = self.model.sites(runs.runs.x, guides, self.model.loadings[runs.level])
        depth = np.abs(expected - self.transform.apply(runs.runs.y))
        slack = np.maximum((depth / _DEPTH) ** 2, _LEAST_SLACK * self.model.variance(sites))
        data = self.model.data.joined(replace(runs, runs=runs.runs.with_response(expected), guides=guides))
        return replace(self.model, data=data, slack=np.concatenate([np.zeros(len(self.data.runs)), slack]))

    @property
    def uses_guides(self) -> bool:
        return self.model.components[0].slope > 0

    @property
    def guide_share(self) -> float:
        """The share of the main level's variance that the guides explain."""
        spread = self.transformed.runs.take(self.data.rows(self.data.main_level)).spread
        return max(0.0, 1 - (self.model.components[0].scale / spread) ** 2) if self.uses_guides else 0.0

    @cached_property
    def loading(self) -> Floats:
        """The answer's weight on each process."""
        last, factor = self.model.loadings[-1], self.convergence.factor if self.convergence else 0.0
        return np.asarray(last + factor * (last - self.model.loadings[-2]) if factor else last)

    def __call__(self, x: Floats) -> Floats:
        return self.model.mean(x, self.guides_at(x, needed=self.uses_guides), self.loading)

    def level_mean(self, x: Floats, guides: Floats, level: int) -> Floats:
        return self.model.mean(x, guides, self.model.loadings[level])

    def at_own_levels(self, runs: LevelRuns) -> Floats:
        """Predicts some runs, each at its level."""
        guides, result = self._standardised(runs.guides), np.empty(len(runs.runs))
        for level in np.unique(runs.level).tolist():
            rows = runs.rows(level)
            result[rows] = self.level_mean(runs.runs.x[rows], guides[rows], level)
        return result

    def std(self, x: Floats) -> Floats:
        """Gives the standard error of the prediction, without the mesh's error and the noise of a new run."""

        def variance(rows: Floats) -> Floats:
            points, guides = np.hsplit(rows, [x.shape[1]])
            return self.error_model.variance(self.model.sites(points, guides, self.loading))

        both = np.hstack([x, self.guides_at(x, needed=self.uses_guides)])
        return np.sqrt(in_chunks(variance, both, len(self.data.runs)))

    def covariance(self, a: Floats, b: Floats) -> Floats:
        """Gives the covariance of the prediction errors at `a` and at `b`."""
        first = self.sites(a, self.loading)
        return self.error_model.covariance(first, first if b is a else self.sites(b, self.loading))

    @property
    def noise_std(self) -> float:
        return float(np.sqrt(self.model.noise(self.model.loadings[-1])))

    def sites(self, x: Floats, loading: Floats) -> Sites:
        return self.model.sites(x, self.guides_at(x, needed=self.uses_guides), loading)

    def guides_at(self, x: Floats, *, needed: bool = True) -> Floats:
        """Calls the guides, and standardises their values. Zeros stand in where they are not needed."""
        if not needed or not self.data.guide_names:
            return np.zeros((len(x), len(self.data.guide_names)))
        if self.guide is None:
            raise RuntimeError("this surrogate was loaded without its guide")
        return self._standardised(self.guide(x))

    @cached_property
    def _guide_floors(self) -> list[float | None]:
        """A guide that is positive at the runs is transformed like the response, down to this floor."""
        lowest = self.data.guides.min(axis=0).tolist()
        return [value / 100 if value > 0 and self.transform.power != 1 else None for value in lowest]

    def _like_the_response(self, guides: Floats) -> Floats:
        result = np.array(guides, dtype=float)
        for column, floor in enumerate(self._guide_floors):
            if floor is not None:
                result[:, column] = self.transform.apply(np.maximum(guides[:, column], floor))
        return result

    @cached_property
    def _guide_coding(self) -> tuple[Floats, Floats]:
        """Each guide's mean and spread at the runs. An infinite spread silences a guide that is constant."""
        values = self._like_the_response(self.data.guides)
        varies = np.ptp(values, axis=0) > 1e3 * ROUNDING * np.abs(values).max(axis=0)
        return values.mean(axis=0), np.where(varies, values.std(axis=0), np.inf)

    def _standardised(self, guides: Floats) -> Floats:
        centre, spread = self._guide_coding
        return np.asarray((self._like_the_response(guides) - centre) / spread)

    @cached_property
    def compared_rows(self) -> NDArray[np.intp]:
        """The runs at whose points the finest meshes are compared: those that they share, if there are any."""
        data, count = self.data, sum(size is not None for size in self.data.cell_sizes[-3:])
        levels = [data.rows(level) for level in range(len(data.level_names))][-max(count, 2) :]
        rows = min(reversed(levels), key=len)
        is_shared = np.all(
            [np.isin(data.point_numbers[rows], data.point_numbers[one]) for one in levels], axis=0
        )
        return np.asarray(rows[is_shared] if is_shared.sum() >= min(2, len(rows)) else rows)

    @cached_property
    @one_thread()
    def convergence(self) -> MeshConvergence | None:
        sizes = tuple(size for size in self.data.cell_sizes[-3:] if size is not None)
        if len(sizes) < 2:
            return None
        at = self.transformed.take(self.compared_rows)
        values = [self.model.expected_runs(at, loading) for loading in self.model.loadings[-len(sizes) :]]
        differences = np.diff(values, axis=0)
        if len(sizes) == 2:
            return two_meshes(sizes, differences[0])
        steps = np.diff(self.model.loadings[-3:], axis=0)
        last = self.model.run_sites(at, steps[1])
        if self.data.scatters:
            first, last = (self.model.sites(at.runs.x, at.guides, step) for step in steps)
            covariance = np.array(
                [[self.model.covariance(a, b).mean() for b in (first, last)] for a in (first, last)]
            )
            if hidden := hidden_by_scatter(sizes, differences.mean(axis=1), covariance):
                return hidden
        y = self.transformed.runs.y[self.data.rows(self.data.main_level)]
        # In a skewed response the standard deviation says little about the values near a limit state.
        spread = min(float(y.std()), float(np.ptp(np.quantile(y, [0.25, 0.75]))) or np.inf)
        negligible = max(_NEGLIGIBLE_CHANGE * spread, 1e3 * ROUNDING * float(np.abs(y).max()))
        return three_meshes(
            sizes,
            differences[0],
            differences[1],
            max(float(self.model.covariance(last, last).diagonal().mean()), 0.0),
            negligible,
        )

    def equation(self, names: Sequence[str]) -> str:
        """Writes the prediction. A guide's value of this response stands in it as `guide_NAME`."""
        guides = []
        for name, floor, *coding in zip(
            self.data.guide_names, self._guide_floors, *self._guide_coding, strict=True
        ):
            text = "guide_" + re.sub(r"\W+", "_", name)
            if floor is not None:
                text = self.transform.apply_text(f"max({text}, {floor!r})")
            guides.append(coded_text(text, *coding))
        return self.model.equation(names, guides, self.loading)
