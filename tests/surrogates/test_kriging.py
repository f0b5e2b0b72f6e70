import json
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from spillrisk.errors import InputError
from spillrisk.expressions import parse_formula
from spillrisk.surrogates import (
    Kriging,
    check_runs,
    fit_kriging,
    fit_surrogate,
    load_surrogate,
    store_surrogate,
)
from spillrisk.surrogates.gaussian_process.covariance import KERNELS, Process
from spillrisk.surrogates.gaussian_process.kriging import posterior_of
from spillrisk.surrogates.log_inputs import LogInputs

NAMES = ("a", "b", "c")
LOGS = np.log([1.2, 2.5, 0.8, 0.7, 0.4, 0.1, 0.01])


def wavy(x):
    return np.sin(1.5 * x[:, 0]) + 0.5 * x[:, 1]


def runs_of(count, noise=0.0, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((count, 3))
    return check_runs(x, wavy(x) + noise * rng.standard_normal(count), NAMES)


@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize(("kernel", "nu"), [("gaussian", np.inf), ("matern52", 2.5), ("matern32", 1.5)])
def test_mean_and_covariance_are_those_of_scikit_learn(kernel, nu):
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import DotProduct, Matern

    runs, x = runs_of(25, 0.1), np.random.default_rng(1).standard_normal((12, 3))
    ours = Kriging(runs, Process(kernel, LOGS))
    # A constant of very large variance stands for the unknown one.
    same = 0.7 * Matern([1.2, 2.5, 0.8], nu=nu) + 0.4 / 3 * DotProduct(0) + 0.1 / 9 * DotProduct(0) ** 2 + 1e6
    theirs = GaussianProcessRegressor(same, alpha=0.01, optimizer=None, normalize_y=True)
    mean, covariance = theirs.fit(runs.coded, runs.y).predict(ours.code(x), return_cov=True)
    assert ours(x) == pytest.approx(mean, abs=1e-5)
    assert ours.covariance(x, x) == pytest.approx(covariance, abs=1e-5)
    assert ours.std(x) ** 2 == pytest.approx(covariance.diagonal(), abs=1e-5)
    assert parse_formula(ours.equation(NAMES))(dict(zip(NAMES, x.T, strict=True))) == pytest.approx(
        mean, abs=1e-5
    )


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_gradient_is_that_of_the_cost(kernel):
    posterior = posterior_of(runs_of(20, 0.1), kernel, LogInputs())
    assert posterior.scoring(LOGS)[1] == pytest.approx(approx_fprime(LOGS, posterior.cost, 1e-6), abs=1e-3)


def test_it_finds_the_noise_and_the_input_that_matters():
    runs = runs_of(120, noise=0.05)
    fit = fit_kriging(runs)
    assert fit.noise_std == pytest.approx(0.05, rel=0.2)
    assert fit.process.lengths[0] < fit.process.lengths[2] / 5
    assert np.std(fit(runs.x) - wavy(runs.x)) < 0.025


def test_without_noise_it_passes_through_the_runs_and_its_equation_keeps_the_digits():
    runs, x = runs_of(60), np.random.default_rng(1).standard_normal((200, 3))
    fit = fit_surrogate("kriging", runs.x, runs.y, NAMES)
    assert fit.predict(runs.x) == pytest.approx(runs.y, abs=1e-4)
    assert parse_formula(fit.equation)(dict(zip(NAMES, x.T, strict=True))) == pytest.approx(
        fit.predict(x), abs=1e-7
    )


def test_the_trend_carries_on_far_from_the_runs():
    x = runs_of(20).x
    fit = fit_kriging(check_runs(x, 3 + 2 * x[:, 0] - x[:, 1] * x[:, 2], NAMES))
    assert fit(np.array([[8.0, 5.0, -5.0]])) == pytest.approx(44, rel=1e-3)


def test_an_input_that_acts_through_its_logarithm_is_taken_so():
    rng = np.random.default_rng(0)
    x, new = rng.uniform(0.1, 20, (30, 3)), rng.uniform(0.3, 20, (100, 3))
    fit = fit_surrogate("kriging", x, wavy(np.log(x)), NAMES)
    assert fit.predict(new) == pytest.approx(wavy(np.log(new)), abs=0.03)
    new[0] = -1.0
    stored = load_surrogate(json.loads(json.dumps(store_surrogate(fit))))
    assert parse_formula(fit.equation)(dict(zip(NAMES, new.T, strict=True))) == pytest.approx(
        stored.predict(new)
    )


def test_repeated_and_crowded_runs_do_no_harm():
    runs = runs_of(30)
    x = np.vstack([runs.x, runs.x[:3], runs.x[3] + 1e-9 * runs.x[:5]])
    fit = fit_kriging(check_runs(x, wavy(x), NAMES), start=fit_kriging(runs).process)
    assert fit(x / 2) == pytest.approx(wavy(x / 2), abs=0.02)


def test_the_chain_of_hyperparameters_follows_a_density_found_by_weighting_the_prior():
    x = np.linspace(-1, 1, 6)[:, None]
    posterior = posterior_of(
        check_runs(x, np.array([0.0, 0.9, 0.7, 1.8, 1.9, 3.1]), ["a"]), "matern52", LogInputs()
    )
    rng = np.random.default_rng(0)
    prior = rng.multivariate_normal(posterior.prior_mean, np.linalg.inv(posterior.prior_precision), 6000)
    prior = np.clip(prior, *posterior.bounds.T)
    offsets = prior - posterior.prior_mean
    costs = (
        np.array([posterior.cost(logs) for logs in prior])
        - np.sum(offsets @ posterior.prior_precision * offsets, axis=1) / 2
    )
    expected = np.average(prior, axis=0, weights=np.exp(costs.min() - costs))
    chain = np.array(posterior.draws(posterior.mode()[0].logs, 500, rng))
    assert np.all(np.abs(chain.mean(axis=0) - expected) < 0.5 * chain.std(axis=0))


def test_too_many_runs_are_refused_with_a_cure():
    runs = runs_of(2001)
    with pytest.raises(InputError, match=r"at most 2000 runs.*auto or sparse"):
        fit_surrogate("kriging", runs.x, runs.y, NAMES)
    assert fit_surrogate("auto", runs.x, runs.y, NAMES).quality.q2 > 0.95


def test_the_number_of_blas_threads_changes_no_digit():
    script = (
        "import hashlib, numpy as np; from spillrisk.surrogates import fit_surrogate\n"
        "x = np.random.default_rng(0).standard_normal((50000, 4)); y = np.sin(x[:, 0]) + x[:, 1] * x[:, 2]\n"
        "for method in ('kriging', 'quadratic', 'polynomial'):\n"
        "    fit = fit_surrogate(method, x[:130], y[:130], 'abcd')\n"
        "    print(hashlib.sha256(fit.equation.encode() + fit.predict(x).tobytes()).hexdigest())"
    )
    one, two = (
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"OPENBLAS_NUM_THREADS": n, "OMP_NUM_THREADS": n}
        )
        for n in "12"
    )
    assert one == two
