"""Tables on which a fit used to go wrong: poles of a transform, very exact kriging, and kinks at the last run."""

import numpy as np
import pytest
from scipy.stats import norm, qmc

from spillrisk.surrogates import fit_surrogate
from spillrisk.surrogates.alternatives import alternatives_of
from spillrisk.surrogates.audit.fit import audit_fit
from spillrisk.surrogates.gaussian_process.posterior_samples import ANCHORS, COUNT, normals_needed


def draws_at(fit, x):
    rng = np.random.default_rng(0)
    anchors = rng.standard_normal((ANCHORS, x.shape[1]))
    normals = rng.standard_normal((normals_needed(x.shape[1]), COUNT))
    return alternatives_of(fit, True, 1)(np.vstack([anchors, x]), normals)[ANCHORS:]


@pytest.mark.parametrize("method", ["auto", "kriging"])
def test_a_transform_with_a_pole_does_not_win(method):
    """Pipe friction, laminar and then by Blasius, with 2 % scatter."""
    re = np.concatenate([np.geomspace(10, 120, 8), np.geomspace(1200, 4e5, 112)])
    friction = np.where(re < 2300, 8 / re, 0.0395 * re**-0.25)
    noise = 1 + 0.02 * np.random.default_rng(0).standard_normal(re.size)
    fit = fit_surrogate(method, re[:, None], friction * noise, ["re"], transform="auto")
    assert fit.quality.q2 > 0.99
    assert fit.predict(np.array([[50.0], [9500.0]])) == pytest.approx([0.16, 0.004], rel=0.04)


def test_kriging_is_not_dropped_for_being_nearly_exact():
    x = np.random.default_rng(1).standard_normal((35, 2))
    fit = fit_surrogate("auto", x, np.tanh(1.5 * x[:, 0]) + 0.3 * x[:, 1], "ab")
    assert fit.method == "kriging"
    assert fit.quality.q2 > 0.95


def test_where_nothing_predicts_the_runs_the_alternatives_span_them():
    x = np.random.default_rng(0).standard_normal((200, 3))
    fit = fit_surrogate("linear", x[:, :2], x[:, 2], "ab")
    pfs = np.mean(draws_at(fit, np.random.default_rng(1).standard_normal((2000, 2))) > 1, axis=0)
    low, high = np.quantile(pfs, [0.02, 0.98])
    assert low < 0.01
    assert high > 0.8 * norm.sf(1)


@pytest.mark.parametrize("is_auto", [False, True])
def test_auto_is_advised_only_where_it_was_not_used(is_auto):
    x = np.random.default_rng(0).standard_normal((20, 2))
    fit = fit_surrogate("linear", x[:, :1], x[:, 1], "a")
    found = audit_fit("y", fit, [str(row) for row in range(20)], is_auto=is_auto)[0]
    assert (found.code, "auto" in found.message) == ("poor_prediction", not is_auto)


def test_a_steep_kink_just_before_the_last_run_is_allowed_for():
    x = norm.ppf(qmc.LatinHypercube(3, rng=3).random(35))
    start = x[:, 0].max() - 0.004

    def truth(x):
        return x[:, 0] + 0.5 * x[:, 1] + 0.1 * x[:, 2] ** 2 + 3 * np.maximum(x[:, 0] - start, 0)

    beyond = np.array([[start + 0.5, 0, 0]])
    draws = draws_at(fit_surrogate("auto", x, truth(x), "abc"), beyond)
    assert np.quantile(draws, 0.98) > truth(beyond)[0]
