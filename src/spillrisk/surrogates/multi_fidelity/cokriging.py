"""Co-kriging: each level is a weighted sum of independent Gaussian processes (Kennedy and O'Hagan 2000).

The first process is the main level, with the guides as trend terms. Each other one is the difference between
two levels, with the main level's prediction as a trend term. Runs of all levels inform all processes.
Each process has its own noise, which the levels that contain it share at a common point: what looks like noise in
the main level is often detail that a finer mesh repeats.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.surrogates.gaussian_process.covariance import JITTER, Process, whitener
from spillrisk.surrogates.gaussian_process.kernel_sum import Coding, KernelSum
from spillrisk.surrogates.multi_fidelity.level_runs import LevelRuns
from spillrisk.surrogates.regression.polynomial import coded_text, signed, sum_text
from spillrisk.threads import one_thread

GUIDE_SLOPE = 5.0
"""The prior standard deviation of a guide's coefficient, with both sides standardised: almost no limit."""
_LARGEST_OFFSET = 100.0
"""The prior standard deviation of each process's constant, in ranges of the response."""


@dataclass(frozen=True, eq=False)
class LevelProcess:
    """One process. Its variances are shares of `scale` squared; `slope` is its trend terms' prior std."""

    process: Process
    coding: Coding
    scale: float
    slope: float


@dataclass(frozen=True, eq=False)
class Sites:
    """Points, each with its standardised trend terms and its weight on every process."""

    x: Floats
    guides: Floats
    main: Floats
    loadings: Floats
    noise_keys: NDArray[np.int64] | None = None
    """Set where the sites stand for runs, with their noise."""

    def head(self, count: int) -> "Sites":
        return Sites(self.x[:count], self.guides[:count], self.main[:count], self.loadings[:count])


@dataclass(frozen=True, eq=False)
class CoKriging:
    """The processes conditioned on runs. A row of `loadings` is a level; guide values are standardised."""

    data: LevelRuns
    components: tuple[LevelProcess, ...]
    loadings: Floats
    main: "CoKriging | None" = None
    """The main level fitted alone, whose prediction is the trend term of the differences."""
    slack: Floats | float = 0.0
    """A further variance of each run, for those whose values are only roughly known."""

    def sites(self, x: Floats, guides: Floats, loading: Floats) -> Sites:
        loadings = np.broadcast_to(loading, (len(x), len(self.components)))
        return Sites(x, guides, self.main_term(x, guides), loadings)

    def run_sites(self, runs: LevelRuns, loading: Floats) -> Sites:
        return replace(self.sites(runs.runs.x, runs.guides, loading), noise_keys=runs.noise_keys)

    def expected_runs(self, runs: LevelRuns, loading: Floats) -> Floats:
        """Predicts what a level gives at the points of some runs.

        Where it was run, that is its own result, unless the runs scatter.
        """
        sites = (
            self.sites(runs.runs.x, runs.guides, loading) if runs.scatters else self.run_sites(runs, loading)
        )
        return self.mean_from(sites, self.explained(sites)[0])

    def main_term(self, x: Floats, guides: Floats) -> Floats:
        if self.main is None:
            return np.zeros(len(x))
        runs = self.main.data.runs
        return (self.main.mean(x, guides, np.ones(1)) - float(runs.y.mean())) / runs.spread

    def mean(self, x: Floats, guides: Floats, loading: Floats) -> Floats:
        constant, guide_slopes, main_slope = self._trend(loading)
        value = constant + np.einsum("ij,j->i", guides, guide_slopes)
        if main_slope:
            value += main_slope * self.main_term(x, guides)
        for weight, kernels in zip(loading, self._kernel_sums, strict=True):
            if weight:
                value += weight * kernels(x)
        return np.asarray(value)

    def equation(self, names: Sequence[str], guides: Sequence[str], loading: Floats) -> str:
        constant, guide_slopes, main_slope = self._trend(loading)
        parts = [signed(constant)]
        parts += [
            f"{signed(slope)}*{text}" for slope, text in zip(guide_slopes, guides, strict=True) if slope
        ]
        if self.main is not None and main_slope:
            runs, text = self.main.data.runs, self.main.equation(names, guides, np.ones(1))
            parts.append(f"{signed(main_slope)}*{coded_text(f'({text})', runs.y.mean(), runs.spread)}")
        for weight, kernels in zip(loading, self._kernel_sums, strict=True):
            parts += [f"{signed(weight)}*({kernels.equation(names)})"] if weight else []
        return sum_text(parts)

    def prior_covariance(self, a: Sites, b: Sites) -> Floats:
        total = np.zeros((len(a.x), len(b.x)))
        for one, left, right in zip(self.components, a.loadings.T, b.loadings.T, strict=True):
            if left.any() and right.any():
                part = one.process.covariance(one.coding(a.x), one.coding(b.x))
                total += part * np.outer(one.scale**2 * left, right)
        return total + self._noise_covariance(a, b)

    def _noise_covariance(self, a: Sites, b: Sites) -> Floats | float:
        if a.noise_keys is None or b.noise_keys is None:
            return 0.0
        return np.asarray(
            (a.noise_keys[:, None] == b.noise_keys) * ((a.loadings * self._noises) @ b.loadings.T)
        )

    @cached_property
    def _noises(self) -> Floats:
        return np.array([one.scale**2 * one.process.noise for one in self.components])

    def prior_variance(self, sites: Sites) -> Floats:
        parts = zip(self.components, sites.loadings.T, strict=True)
        variances = [(one.scale * w) ** 2 * one.process.variance(one.coding(sites.x)) for one, w in parts]
        return np.asarray(np.sum(variances, axis=0))

    def explained(self, sites: Sites) -> tuple[Floats, Floats]:
        """Gives roots of the variance that the runs explain at each site, and of what the trend's error adds."""
        explained = self._white @ self.prior_covariance(self._at_runs, sites)
        return explained, self._trend_white @ (self._basis(sites).T - self._white_basis.T @ explained)

    def mean_from(self, sites: Sites, explained: Floats) -> Floats:
        """Gives the prediction, where `explained` is already at hand."""
        return np.asarray(self._offset + self._basis(sites) @ self._coefficients + self._residual @ explained)

    def variance(self, sites: Sites) -> Floats:
        explained, trend = self.explained(sites)
        variance = self.prior_variance(sites) - np.sum(explained**2, axis=0) + np.sum(trend**2, axis=0)
        return np.asarray(np.maximum(variance, 0.0))

    def covariance(self, a: Sites, b: Sites) -> Floats:
        """Gives the covariance of the prediction errors at `a` and at `b`."""
        at_a, trend_a = self.explained(a)
        at_b, trend_b = (at_a, trend_a) if b is a else self.explained(b)
        return np.asarray(self.prior_covariance(a, b) - at_a.T @ at_b + trend_a.T @ trend_b)

    def noise(self, loadings: Floats) -> Floats:
        """Gives the variance of a run's noise at each level in `loadings`."""
        return np.asarray(loadings**2 @ self._noises)

    @property
    def fitted(self) -> Floats:
        return np.asarray(
            self.data.runs.y - np.dot(self._noise_covariance(self._at_runs, self._at_runs), self._weights)
        )

    @cached_property
    def left_out(self) -> Floats:
        """Each run as predicted without any level's run at its point (Dubrule 1983)."""
        errors, points = np.empty(len(self.data.runs)), self.data.point_numbers
        for rows in (np.flatnonzero(points == point) for point in range(points.max() + 1)):
            block = self._residual_maker[np.ix_(rows, rows)]
            errors[rows] = np.linalg.lstsq(block, self._weights[rows], rcond=None)[0]
        return np.asarray(self.data.runs.y - errors)

    @property
    def standard_errors(self) -> Floats:
        """Each run's leave-one-out error, in standard deviations of that error."""
        return np.asarray(self._weights / np.sqrt(np.maximum(self._residual_maker.diagonal(), 1e-300)))

    @property
    def noise_share(self) -> float:
        """How much of the last level's leave-one-out error is noise, from 0 to 1."""
        precision = self._residual_maker.diagonal()[self.data.rows(len(self.loadings) - 1)].mean()
        return float(np.clip(self.noise(self.loadings[-1]) * precision, 0.0, 1.0))

    def main_slope(self, component: int) -> float:
        """Tells how much a difference grows with the main level's response."""
        assert self.main is not None
        return self._trend(np.eye(len(self.components))[component])[2] / self.main.data.runs.spread

    def _trend(self, loading: Floats) -> tuple[float, Floats, float]:
        count = len(self.components)
        constants, guides, mains = np.split(self._coefficients, [count, count + self.data.guides.shape[1]])
        return self._offset + float(loading @ constants), loading[0] * guides, float(loading[1:] @ mains)

    def _basis(self, sites: Sites) -> Floats:
        on_guides = sites.loadings[:, :1] * sites.guides * (self.components[0].slope > 0)
        return np.hstack([sites.loadings, on_guides, sites.loadings[:, 1:] * sites.main[:, None]])

    @cached_property
    def _at_runs(self) -> Sites:
        return self.run_sites(self.data, self.loadings[self.data.level])

    @cached_property
    def _offset(self) -> float:
        return float(self.data.runs.y.mean())

    @cached_property
    @one_thread()
    def _white(self) -> Floats:
        covariance = self.prior_covariance(self._at_runs, self._at_runs)
        return whitener(covariance + np.diag(JITTER * covariance.diagonal() + self.slack))[0]

    @cached_property
    def _white_basis(self) -> Floats:
        return self._white @ self._basis(self._at_runs)

    @cached_property
    def _trend_white(self) -> Floats:
        """A root of the covariance of the trend's coefficients. QR keeps the digits of an exact fit."""
        first, *others = self.components
        offset = _LARGEST_OFFSET * max(float(np.ptp(self.data.runs.y)), self.data.runs.spread)
        stds = [offset] * len(self.components) + [first.slope or 1.0] * self.data.guides.shape[1]
        stacked = np.vstack(
            [self._white_basis, np.diag(1 / np.array([*stds, *(one.slope for one in others)]))]
        )
        return np.linalg.inv(np.linalg.qr(stacked, mode="r")).T.astype(float)

    @cached_property
    def _coefficients(self) -> Floats:
        projected = (self._white_basis @ self._trend_white.T).T @ (
            self._white @ (self.data.runs.y - self._offset)
        )
        return np.asarray(self._trend_white.T @ projected)

    @cached_property
    def _residual(self) -> Floats:
        trend = self._offset + self._basis(self._at_runs) @ self._coefficients
        return np.asarray(self._white @ (self.data.runs.y - trend))

    @cached_property
    def _weights(self) -> Floats:
        return self._white.T @ self._residual

    @cached_property
    def _residual_maker(self) -> Floats:
        trend = (self._white_basis @ self._trend_white.T).T @ self._white
        return np.asarray(self._white.T @ self._white - trend.T @ trend)

    @cached_property
    def _kernel_sums(self) -> list[KernelSum]:
        sums = []
        for one, loadings in zip(self.components, self._at_runs.loadings.T, strict=True):
            rows = np.flatnonzero(loadings)
            weights = one.scale**2 * (loadings * self._weights)[rows]
            sums.append(KernelSum(one.process, one.coding, self.data.runs.x[rows], weights))
        return sums
