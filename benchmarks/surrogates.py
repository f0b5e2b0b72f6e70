"""Surrogates and their audit on 128 real CFD runs, and kriging beside scikit-learn's. Needs SPILLRISK_CORPUS."""

import os
import time
import warnings
from pathlib import Path

import numpy as np
from measuring import best_seconds, print_table, verdict
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern, WhiteKernel

from spillrisk.surrogates import check_runs, fit_kriging, fit_surrogate
from spillrisk.surrogates.audit.outliers import audit_runs
from spillrisk.uncertainty.failed_regions import failed_region

TABLE = np.loadtxt(
    Path(os.environ["SPILLRISK_CORPUS"], "reference/data/cfd_probes.csv"), delimiter=",", skiprows=1
)
X, RESPONSES, NAMES = TABLE[:, :7], TABLE[:, 7:].T, tuple("abcdefg")
TRIALS = 90


def subsets(count):
    """35 runs, the others, and one of the responses."""
    for seed in range(count):
        order = np.random.default_rng(seed).permutation(len(X))
        yield order[:35], order[35:], RESPONSES[seed % 3]


def choice():
    for number, y in enumerate(RESPONSES, 1):
        quadratic, auto = (fit_surrogate(method, X, y, NAMES) for method in ("quadratic", "auto"))
        q2 = [fit.quality.q2 for fit in (quadratic, auto)]
        yield [f"y{number}", f"{q2[0]:.4f}", f"{q2[1]:.4f}", auto.method, verdict(q2[1] >= q2[0])]


def scikit_learn(x, y):
    trend = ConstantKernel() * DotProduct(1.0, "fixed") + ConstantKernel(0.1) * DotProduct(1.0, "fixed") ** 2
    kernel = ConstantKernel() * Matern(np.full(7, 2.0), nu=2.5) + trend + WhiteKernel(1e-3, (1e-10, 1))
    with warnings.catch_warnings(action="ignore"):
        return GaussianProcessRegressor(kernel, normalize_y=True).fit(x, y).predict


def kriging():
    fitters = {
        "spillrisk": lambda x, y: fit_kriging(check_runs(x, y, NAMES), ["matern52"]),
        "scikit-learn": scikit_learn,
    }
    for name, fitter in fitters.items():
        figures = []
        for rows, others, y in subsets(15):
            seconds, predict = best_seconds(lambda: fitter(X[rows], y[rows]), 1, time.process_time)  # noqa: B023
            figures.append([seconds, 1 - np.mean((predict(X[others]) - y[others]) ** 2) / y[others].var()])
        seconds, r2 = np.median(figures, axis=0)
        yield [name, f"{1000 * seconds:.0f}", f"{r2:.3f}"]


def audit():
    def names_first(x, y):
        return [
            ("run 0 " in found.message)
            for found in audit_runs("y", check_runs(x, y, NAMES), list(map(str, range(35))))
        ]

    counts = np.zeros((2, 2), dtype=int)
    for rows, _, y in subsets(TRIALS):
        x, spoilt = X[rows], y[rows] + 3 * y[rows].std() * (np.arange(35) == 0)
        counts[0] += [bool(names_first(x, y[rows])), any(names_first(x, spoilt))]
        ranked = x[np.argsort(x[:, 0] + 0.3 * x[:, 1])]
        counts[1] += [failed_region(NAMES, runs[5:], runs[:5]) is not None for runs in (x, ranked)]
    labels = ("one run off by 3 standard deviations", "5 failed runs at one side")
    return [
        [label, *(f"{count}/{TRIALS}" for count in row)] for label, row in zip(labels, counts, strict=True)
    ]


if __name__ == "__main__":
    print_table(["Response", "Quadratic Q2", "auto Q2", "auto chose", "No worse"], choice())
    print_table(["Kriging on 35 runs", "Median CPU ms a fit", "Median R2 on the other 93"], kriging())
    print_table(["Audit of 35 runs", "False alarms", "Found"], audit())
