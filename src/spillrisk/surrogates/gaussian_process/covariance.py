"""The Gaussian process behind kriging: a quadratic trend, a stationary part and noise, in coded variables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.surrogates.log_inputs import LogInputs

JITTER = 1e-12
"""The least noise, as a share of the variance at the runs. Less would be lost to rounding."""


@dataclass(frozen=True)
class Kernel:
    """A correlation as a function of the squared distance in length scales."""

    value: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    text: Callable[[str], str]


def _gaussian(squared: Floats) -> Floats:
    exponent = -0.5 * squared
    return np.exp(exponent, out=exponent)


def _matern(squared: Floats, smooth: bool) -> Floats:
    # In place where it can be: a million samples spend most of their time here.
    minus_r = np.sqrt(squared)
    minus_r *= -math.sqrt(5 if smooth else 3)
    if smooth:
        factor = squared * (5 / 3)
        factor -= minus_r
        factor += 1
    else:
        factor = 1 - minus_r
    factor *= np.exp(minus_r, out=minus_r)
    return factor


KERNELS: Mapping[str, Kernel] = {
    "gaussian": Kernel(_gaussian, lambda s: -0.5 * _gaussian(s), lambda s: f"exp(-0.5*({s}))"),
    "matern52": Kernel(
        lambda s: _matern(s, smooth=True),
        lambda s: -5 / 6 * _matern(5 / 3 * s, smooth=False),
        lambda s: f"((sqrt(5*({s})) + 1.5)**2 + 0.75)/3*exp(-sqrt(5*({s})))",
    ),
    "matern32": Kernel(
        lambda s: _matern(s, smooth=False),
        lambda s: -1.5 * np.exp(-np.sqrt(3 * s)),
        lambda s: f"(1 + sqrt(3*({s})))*exp(-sqrt(3*({s})))",
    ),
}


def squared_distances(a: Floats, b: Floats) -> Floats:
    left, right = np.ones((a.shape[1] + 2, len(a))), np.ones((b.shape[1] + 2, len(b)))
    left[2:], right[2:] = a.T, -2 * b.T
    left[0], right[1] = np.einsum("ij,ij->i", a, a), np.einsum("ij,ij->i", b, b)
    squared = left.T @ right
    return np.asarray(np.abs(squared, out=squared))


@dataclass(frozen=True, eq=False)
class Process:
    """The hyperparameters. Variances are shares of the variance of the response over the runs."""

    kernel: str
    logs: Floats
    """Logarithms of the length scales, then of the stationary, linear, quadratic and noise variances."""
    log_inputs: LogInputs = LogInputs()  # noqa: RUF009 (frozen)

    @property
    def lengths(self) -> Floats:
        return np.exp(self.logs[:-4])

    @property
    def variances(self) -> Floats:
        return np.exp(self.logs[-4:])

    def correlation(self, a: Floats, b: Floats) -> Floats:
        return KERNELS[self.kernel].value(squared_distances(a / self.lengths, b / self.lengths))

    def covariance(self, a: Floats, b: Floats) -> Floats:
        """Gives the covariance of the response without its noise."""
        stationary, linear, quadratic, _ = self.variances
        products = a @ (b.T / a.shape[1])
        result = self.correlation(a, b)
        result *= stationary
        result += products * (linear + quadratic * products)
        return result

    def paired(self, a: Floats, b: Floats) -> Floats:
        """Gives the covariance of each point of `a` with the same row of `b`."""
        stationary, linear, quadratic, _ = self.variances
        products = np.mean(a * b, axis=1)
        correlation = KERNELS[self.kernel].value(np.sum(((a - b) / self.lengths) ** 2, axis=1))
        return np.asarray(stationary * correlation + products * (linear + quadratic * products))

    def variance(self, a: Floats) -> Floats:
        stationary, linear, quadratic, _ = self.variances
        products = np.mean(a * a, axis=1)
        return np.asarray(stationary + products * (linear + quadratic * products))

    @property
    def noise(self) -> float:
        return math.exp(self.logs[-1]) + JITTER * float(self.variances[:3].sum())

    def among_runs(self, coded: Floats) -> Floats:
        return self.covariance(coded, coded) + self.noise * np.eye(len(coded))


def whitener(covariance: Floats) -> tuple[Floats, float]:
    """Gives the inverse of the Cholesky factor, and the logarithm of the factor's determinant."""
    from scipy.linalg.lapack import dpotrf, dtrtri

    factor, failed = dpotrf(covariance, lower=True)
    ridge = max(JITTER * np.abs(covariance.diagonal()).mean(), 1e-30)
    while failed and ridge < math.inf:
        ridge *= 10
        factor, failed = dpotrf(covariance + ridge * np.eye(len(covariance)), lower=True)
    return dtrtri(factor, lower=True)[0], float(np.log(factor.diagonal()).sum())


def without_constant(white: Floats) -> tuple[Floats, Floats]:
    """Gives the whitener that ignores an unknown constant, and the whitened column of ones."""
    ones = white.sum(axis=1)
    return white - np.outer(ones, ones @ white / (ones @ ones)), ones
