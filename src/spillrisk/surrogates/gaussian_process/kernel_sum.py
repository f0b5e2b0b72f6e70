"""The mean of a Gaussian process as a weighted sum of kernels: its fast evaluation and its equation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.surrogates.gaussian_process.covariance import KERNELS, Process
from spillrisk.surrogates.log_inputs import LogInputs
from spillrisk.surrogates.regression.polynomial import (
    Polynomial,
    code,
    coded_text,
    in_chunks,
    signed,
    sum_text,
    term_matrix,
    terms_up_to,
)
from spillrisk.surrogates.runs import Runs
from spillrisk.threads import one_thread


@dataclass(frozen=True, eq=False)
class Coding:
    """Maps inputs, after any logarithms, to zero mean and unit spread over the runs."""

    runs: Runs
    log_inputs: LogInputs

    @cached_property
    def seen(self) -> Runs:
        return self.log_inputs.of(self.runs)

    def __call__(self, x: Floats) -> Floats:
        return code(self.log_inputs(x), self.seen.centre, self.seen.scale) * self.seen.varied


@dataclass(frozen=True, eq=False)
class KernelSum:
    """constant + sum_i weights_i * covariance(x, points_i)."""

    process: Process
    coding: Coding
    points: Floats
    weights: Floats
    constant: float = 0.0

    def __call__(self, x: Floats) -> Floats:
        def value(rows: Floats) -> Floats:
            coded = self.coding(rows)
            bumps = np.einsum("i,ij->j", self._bump_heights, self.process.correlation(self._coded, coded))
            return np.asarray(self._trend.at_coded(coded) + bumps)

        return in_chunks(value, x, len(self.points))

    @cached_property
    def _coded(self) -> Floats:
        return self.coding(self.points)

    @cached_property
    def _bump_heights(self) -> Floats:
        return np.asarray(self.process.variances[0] * self.weights)

    @cached_property
    @one_thread()
    def _trend(self) -> Polynomial:
        d, seen = self.points.shape[1], self.coding.seen
        terms = terms_up_to(2, np.flatnonzero(self.coding.runs.varied))
        variances = [len(set(term)) * self.process.variances[len(term)] / d ** len(term) for term in terms]
        coefficients = self.weights @ term_matrix(terms, self._coded) * variances
        coefficients[0] = self.constant
        return Polynomial(seen.centre, seen.scale, terms, coefficients)

    def equation(self, names: Sequence[str]) -> str:
        names, varied = self.coding.log_inputs.names(names), np.flatnonzero(self.coding.runs.varied)
        lengths = self.process.lengths * self.coding.seen.scale
        parts = [f"+ ({self._trend.equation(names)})"]
        for height, point in zip(self._bump_heights, self.coding.log_inputs(self.points), strict=True):
            squared = sum_text([f"+ {coded_text(names[i], point[i], lengths[i])}**2" for i in varied])
            parts.append(f"{signed(height)}*{KERNELS[self.process.kernel].text(squared)}")
        return sum_text(parts)
