"""Responses that stop at a limit, have a kink that the runs hardly show, or are noisy."""

import json
from itertools import product

import numpy as np
import pytest

from spillrisk.expressions import parse_formula
from spillrisk.surrogates import fit_surrogate, load_surrogate, store_surrogate
from spillrisk.surrogates.alternatives import alternatives_of
from spillrisk.surrogates.audit.grids import audit_grid
from spillrisk.surrogates.gaussian_process.posterior_samples import COUNT, normals_needed

NAMES = ("a", "b")
X = np.random.default_rng(3).uniform(0, 1, (30, 2))
OTHERS = np.random.default_rng(4).uniform(0.05, 0.95, (300, 2))


def band(fit, x):
    normals = np.random.default_rng(0).standard_normal((normals_needed(2), COUNT))
    return np.quantile(
        alternatives_of(fit, False, 0)(np.vstack([OTHERS, x]), normals)[len(OTHERS) :], [0.02, 0.98], axis=1
    )


@pytest.mark.parametrize("formula", ["max(a + b**2, 0.5)", "min(a + b**2, 1.2)", "max(a + b**2 - 0.8, 0)"])
def test_runs_at_a_limit_are_censored_values(formula):
    def exact(x):
        return parse_formula(formula)({"a": x[:, 0], "b": x[:, 1]})

    fit = load_surrogate(json.loads(json.dumps(store_surrogate(fit_surrogate("auto", X, exact(X), NAMES)))))
    assert fit.predict(OTHERS) == pytest.approx(exact(OTHERS), abs=1e-6)
    assert parse_formula(fit.equation)({"a": OTHERS[:, 0], "b": OTHERS[:, 1]}) == pytest.approx(
        exact(OTHERS), abs=1e-6
    )
    low, high = band(fit, OTHERS)
    assert np.all((low - 1e-4 <= exact(OTHERS)) & (exact(OTHERS) <= high + 1e-4))


def test_two_runs_that_tie_by_rounding_set_no_limit():
    x = np.vstack([X, [[1.2, 1.0], [1.0, 1.2]]])
    assert fit_surrogate("auto", x, x.sum(axis=1), NAMES).predict(np.array([[2.0, 2.0]])) == pytest.approx(4)


def test_a_kink_between_a_grid_s_values_is_allowed_for_and_a_parabola_is_not_suspected():
    x = np.array(list(product([0.0, 0.25, 0.6, 1.0], [0.0, 0.5, 1.0])))
    kinked = fit_surrogate("auto", x, x[:, 1] + x[:, 0] + 3 * np.maximum(x[:, 0] - 0.45, 0), NAMES)
    (low,), (high,) = band(kinked, np.array([[0.45, 0.5]]))
    assert low < 0.95 < high
    assert [one.code for one in audit_grid("y", kinked.runs, {})] == ["few_input_values"]
    (low,), (high,) = band(fit_surrogate("auto", x, x[:, 1] + x[:, 0] ** 2, NAMES), np.array([[0.45, 0.5]]))
    assert low <= 0.7025 <= high < low + 0.02


def test_a_kink_just_before_the_last_run_may_be_steep():
    x = np.vstack([X, [[1.3, 0.5]]])
    fit = fit_surrogate("auto", x, x.sum(axis=1) + 5 * np.maximum(x[:, 0] - 1.27, 0), NAMES)
    (low,), (high,) = band(fit, np.array([[1.5, 0.5]]))
    assert low < 2 + 5 * 0.23 < high


def test_noise_is_not_stretched():
    y = X.sum(axis=1) + 0.1 * np.random.default_rng(5).standard_normal(len(X))
    low, high = band(fit_surrogate("auto", X, y, NAMES), np.array([[0.5, 0.5]]))
    # A straight-line fit gives the mean to 0.1 / sqrt(30), and so a band of 0.075.
    assert low < 1 < high and high - low < 3 * 0.075
