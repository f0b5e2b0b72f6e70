"""How probable a process is, given the runs: restricted likelihood and a weak prior."""

import math
from functools import cached_property

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.surrogates.gaussian_process.covariance import (
    JITTER,
    KERNELS,
    Process,
    whitener,
    without_constant,
)
from spillrisk.surrogates.log_inputs import LogInputs

_VARIANCE_MEANS = (-1.0, -1.0, -4.0, -12.0)
_VARIANCE_SPREADS = (3.0, 3.0, 4.0, 6.0)
_VARIANCE_BOUNDS = ((-30.0, 9.0), (-20.0, 7.0), (-30.0, 7.0), (-30.0, 1.0))
_KNOWN_NOISE_SPREAD = 0.2
_THINNING = 12
_LENGTH_BOUNDS = (-2.5, 7.0)
_COMMON_SPREAD, _OWN_SPREAD = 1.0, 1.0
"""Of a log length scale: the part that all the inputs share, and each input's own."""
_SPAN = 4.0
"""The range of an input in the runs, in standard deviations."""
_LOG_SCATTER = -2.0
"""Where the study says that the runs scatter: the prior mean of the logarithm of the noise's variance."""


class Posterior:
    """The posterior of `Process.logs`, for coded inputs and a response of unit variance.

    `known` is a part of the runs' covariance that has no hyperparameters. `spreads` are the prior
    standard deviations of the logarithms of the four variances.
    """

    def __init__(
        self,
        kernel: str,
        log_inputs: LogInputs,
        coded: Floats,
        y: Floats,
        known: Floats | float = 0.0,
        spreads: tuple[float, ...] = _VARIANCE_SPREADS,
    ) -> None:
        self.kernel, self.log_inputs, self.y, self.known = kernel, log_inputs, y, known
        self.spreads = spreads
        self.dimension = d = coded.shape[1]
        self.gaps = ((coded.T[:, :, None] - coded.T[:, None, :]) ** 2).reshape(d, -1)
        products = (coded @ coded.T / d).ravel()
        self.trends = np.array([products, products**2, np.eye(len(y)).ravel()])
        self.prior_mean = np.array([*[math.log(1.5 * math.sqrt(d))] * d, *_VARIANCE_MEANS])
        self.bounds = np.array([*[_LENGTH_BOUNDS] * d, *_VARIANCE_BOUNDS])

    def know_noise(self, variance: float) -> None:
        """Holds the noise near this variance. Call it before any search."""
        self.prior_mean[-1], self.spreads = math.log(variance), (*self.spreads[:-1], _KNOWN_NOISE_SPREAD)

    def expect_scatter(self, signal: float = 1.0) -> None:
        """Changes the prior for runs that scatter. `signal` is the share of their spread that is not scatter."""
        self.prior_mean[-4:-1] += 2 * math.log(signal)
        self.prior_mean[-1] = _LOG_SCATTER
        # What changes faster than the runs can follow counts as scatter.
        spacing = _SPAN / len(self.y) ** (1 / self.dimension)
        self.bounds[: self.dimension, 0] = min(math.log(spacing), 0.0)

    @cached_property
    def prior_precision(self) -> Floats:
        d = self.dimension
        covariance = np.diag(np.square([*[_OWN_SPREAD] * d, *self.spreads]))
        covariance[:d, :d] += _COMMON_SPREAD**2
        return np.linalg.inv(covariance).astype(float)

    def _covariance(self, logs: Floats) -> tuple[Floats, Floats, Floats]:
        variances = np.exp(logs[-4:])
        squared = np.exp(-2 * logs[:-4]) @ self.gaps
        stationary = variances[0] * KERNELS[self.kernel].value(squared)
        variances[3] += JITTER * variances[:3].sum()
        covariance = (stationary + variances[1:] @ self.trends).reshape(len(self.y), -1)
        return covariance + self.known, stationary, squared

    def cost(self, logs: Floats) -> float:
        """Gives minus the log density, up to a constant."""
        return self._cost(logs, self._covariance(logs)[0])[0]

    def _cost(self, logs: Floats, covariance: Floats) -> tuple[float, Floats]:
        white, log_root = whitener(covariance)
        white, ones = without_constant(white)
        residual, offset = white @ self.y, logs - self.prior_mean
        squares = residual @ residual + math.log(ones @ ones) + offset @ self.prior_precision @ offset
        return float(log_root + squares / 2), white

    def scoring(self, logs: Floats) -> tuple[float, Floats, Floats]:
        """Gives the cost, its gradient, and the average information (Gilmour, Thompson and Cullis 1995)."""
        covariance, stationary, squared = self._covariance(logs)
        cost, white = self._cost(logs, covariance)
        variances, n = np.exp(logs[-4:]), len(self.y)
        slope = -2 * variances[0] * KERNELS[self.kernel].slope(squared)
        changes = np.vstack(
            [np.exp(-2 * logs[:-4, None]) * self.gaps * slope, stationary, variances[1:, None] * self.trends]
        )
        changes[-4:-1, :: n + 1] += JITTER * variances[:3, None]
        precision = white.T @ white
        weights = precision @ self.y
        pushes = changes.reshape(-1, n, n) @ weights
        gradient = (changes @ precision.ravel() - pushes @ weights) / 2
        whitened = pushes @ white.T
        return (
            cost,
            gradient + self.prior_precision @ (logs - self.prior_mean),
            whitened @ whitened.T / 2 + self.prior_precision,
        )

    def mode(self, start: Floats | None = None) -> tuple[Process, float]:
        """Gives the most probable process near `start`, and its cost. With no start, the better of two."""
        if start is None:
            rough = self.prior_mean.copy()
            rough[:-4] -= 1.0
            rough[-1] = -5.0
            return min(self.mode(self.prior_mean), self.mode(rough), key=lambda found: found[1])
        lower, upper = self.bounds.T
        logs, damping = np.clip(start, lower, upper), 0.3
        cost, gradient, information = self.scoring(logs)
        for _ in range(60):
            free = ~(((logs <= lower) & (gradient > 0)) | ((logs >= upper) & (gradient < 0)))
            step = np.zeros(len(logs))
            damped = (information + damping * np.eye(len(logs)))[np.ix_(free, free)]
            step[free] = -np.linalg.solve(damped, gradient[free])
            if -step @ gradient < 0.03:
                break
            trial = np.clip(logs + step / max(1.0, np.abs(step).max() / 3), lower, upper)
            scored = self.scoring(trial)
            if scored[0] < cost:
                logs, (cost, gradient, information), damping = trial, scored, damping / 3
            else:
                damping = max(4 * damping, 0.5)
        return Process(self.kernel, logs, self.log_inputs), cost

    def draws(self, mode: Floats, count: int, rng: np.random.Generator) -> list[Floats]:
        """Runs a Crank-Nicolson chain (Cotter et al. 2013) around the normal approximation at the mode."""
        cost, _, information = self.scoring(mode)
        root = whitener(information)[0].T
        lower, upper = self.bounds.T
        state, kept = np.zeros(len(mode)), []
        for step in range(1, count * _THINNING + 1):
            stride = (0.8, 0.4)[step % 2]
            trial = math.sqrt(1 - stride**2) * state + stride * rng.standard_normal(len(mode))
            excess = self.cost(np.clip(mode + root @ trial, lower, upper)) - float(trial @ trial) / 2
            if excess - cost < rng.exponential():
                state, cost = trial, excess
            if step % _THINNING == 0:
                kept.append(np.clip(mode + root @ state, lower, upper))
        return kept
