"""Kriging: anisotropic, with a trend and a fitted noise term."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.surrogates.gaussian_process.covariance import Process, whitener, without_constant
from spillrisk.surrogates.gaussian_process.kernel_sum import Coding, KernelSum
from spillrisk.surrogates.gaussian_process.likelihood import Posterior
from spillrisk.surrogates.log_inputs import LogInputs, scales_for
from spillrisk.surrogates.regression.polynomial import (
    in_chunks,
)
from spillrisk.surrogates.runs import Runs
from spillrisk.threads import one_thread

SMOOTH_KERNELS = ("gaussian", "matern52")

TUNING_RUNS = 200
"""The hyperparameters are tuned on this many runs at most."""


@dataclass(frozen=True, eq=False)
class Kriging:
    """A process conditioned on runs. Inputs and response are in their own units; a row is a point."""

    runs: Runs
    process: Process

    def __call__(self, x: Floats) -> Floats:
        return self._mean(x)

    def std(self, x: Floats) -> Floats:
        """Gives the standard error of the prediction, without the noise of a new run."""

        def variance(rows: Floats) -> Floats:
            coded = self.code(rows)
            explained, constant = self.explained(coded)
            return np.asarray(self.process.variance(coded) - np.sum(explained**2, axis=0) + constant**2)

        return self.runs.spread * np.sqrt(np.maximum(in_chunks(variance, x, len(self.runs)), 0.0))

    def covariance(self, a: Floats, b: Floats) -> Floats:
        """Gives the covariance of the prediction errors at `a` and at `b`."""
        a, b = self.code(a), self.code(b)
        (at_a, constant_a), (at_b, constant_b) = self.explained(a), self.explained(b)
        shares = self.process.covariance(a, b) - at_a.T @ at_b + np.outer(constant_a, constant_b)
        return self.runs.spread**2 * shares

    def std_of_difference(self, a: Floats, b: Floats) -> Floats:
        """Gives the standard error of the change from each point of `a` to the same row of `b`."""
        a, b = self.code(a), self.code(b)
        (at_a, constant_a), (at_b, constant_b) = self.explained(a), self.explained(b)
        prior = self.process.variance(a) + self.process.variance(b) - 2 * self.process.paired(a, b)
        variance = prior - np.sum((at_a - at_b) ** 2, axis=0) + (constant_a - constant_b) ** 2
        return np.asarray(self.runs.spread * np.sqrt(np.maximum(variance, 0.0)))

    def error_sum(self, points: Floats, weights: Floats) -> KernelSum:
        """Gives the function `covariance(x, points) @ weights`, for weights that add up to zero."""
        weights = self.runs.spread**2 * weights
        at_runs = self.process.covariance(self.coded, self.code(points)) @ weights
        constant, of_runs = Kriging(self.runs.with_response(at_runs), self.process)._solution
        both = np.vstack([points, self.runs.x])
        return KernelSum(self.process, self._coding, both, np.append(weights, -of_runs), -constant)

    @property
    def noise_std(self) -> float:
        return self.runs.spread * float(np.sqrt(self.process.noise))

    @cached_property
    def residual_maker(self) -> Floats:
        """A, such that (A y)_i / A_ii is the error of predicting run i from the others (Dubrule 1983)."""
        white = without_constant(self._white)[0]
        return white.T @ white

    @property
    def left_out(self) -> Floats:
        """Each run as predicted from the others."""
        return np.asarray(self.runs.y - self._solution[1] / self.residual_maker.diagonal())

    @property
    def standard_errors(self) -> Floats:
        """Each run's leave-one-out error, in standard deviations of that error."""
        return np.asarray(self._solution[1] / np.sqrt(self.residual_maker.diagonal()) / self.runs.spread)

    def mean_from(self, explained: Floats) -> Floats:
        """Gives the prediction, where `explained` is already at hand."""
        constant = self._solution[0]
        return np.asarray(constant + (self._white @ (self.runs.y - constant)) @ explained)

    def code(self, x: Floats) -> Floats:
        return self._coding(x)

    @cached_property
    def _coding(self) -> Coding:
        return Coding(self.runs, self.process.log_inputs)

    @cached_property
    def coded(self) -> Floats:
        return self.code(self.runs.x)

    def explained(self, coded: Floats) -> tuple[Floats, Floats]:
        """Gives roots of the variance that the runs explain at each point, and of what the constant adds."""
        explained = self._white @ self.process.covariance(self.coded, coded)
        ones = self._white.sum(axis=1)
        return explained, (1 - ones @ explained) / np.linalg.norm(ones)

    @cached_property
    @one_thread()
    def _white(self) -> Floats:
        return whitener(self.process.among_runs(self.coded))[0]

    @cached_property
    @one_thread()
    def _solution(self) -> tuple[float, Floats]:
        """The constant, and each run's weight."""
        offset = self.runs.y[0] if self.runs.is_flat else self.runs.y.mean()
        ones, y = self._white.sum(axis=1), self._white @ (self.runs.y - offset)
        constant = ones @ y / (ones @ ones)
        return float(offset + constant), self._white.T @ (y - constant * ones)

    @cached_property
    def _mean(self) -> KernelSum:
        constant, weights = self._solution
        return KernelSum(self.process, self._coding, self.runs.x, weights, constant)

    def equation(self, names: Sequence[str]) -> str:
        return self._mean.equation(names)


def posterior_of(runs: Runs, kernel: str, log_inputs: LogInputs) -> Posterior:
    rows, seen = runs.some_rows(TUNING_RUNS), log_inputs.of(runs)
    y = (runs.y[rows] - runs.y.mean()) / runs.spread
    posterior = Posterior(kernel, log_inputs, (seen.coded * seen.varied)[rows], y)
    if runs.scatter is not None:
        posterior.know_noise(float(np.mean(runs.scatter**2)) / runs.spread**2)
    elif runs.scatters:
        posterior.expect_scatter()
    return posterior


@one_thread()
def fit_kriging(runs: Runs, kernels: Sequence[str] = SMOOTH_KERNELS, start: Process | None = None) -> Kriging:
    """Gives the most probable process. `start`, from a fit to most of the same runs, saves most of the search."""
    logs = None if start is None else start.logs
    modes = [posterior_of(runs, kernel, scale).mode(logs) for scale in scales_for(runs) for kernel in kernels]
    return Kriging(runs, min(modes, key=lambda found: found[1])[0])
