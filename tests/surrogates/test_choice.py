import json

import numpy as np
import pytest

from spillrisk.expressions import parse_formula
from spillrisk.surrogates import fit_surrogate, load_surrogate, store_surrogate

NAMES = tuple("abcdef")


def points(count, seed=0):
    return np.random.default_rng(seed).standard_normal((count, 6))


def test_a_straight_response_gets_a_simple_surface():
    x = points(35)
    fit = fit_surrogate("auto", x, 20 + x @ np.arange(1, 7), NAMES)
    assert (fit.method, fit.transform.name) == ("linear", "none")
    assert fit.quality.q2 == pytest.approx(1)


def test_a_sparse_polynomial_finds_a_few_high_terms_among_hundreds():
    def truth(x):
        return 1 + 2 * x[:, 0] + x[:, 0] ** 2 * x[:, 3] - 0.8 * x[:, 4] ** 2 + 0.5 * x[:, 0] ** 3

    x, far = points(35), 3 * points(50, seed=1)
    assert fit_surrogate("sparse", x, truth(x), NAMES).predict(far) == pytest.approx(truth(far), rel=1e-6)
    assert fit_surrogate("auto", x, truth(x), NAMES).predict(far) == pytest.approx(truth(far), rel=1e-6)


@pytest.mark.parametrize(("power", "name"), [(0, "log"), (0.5, "box_cox(0.5)"), (-1, "box_cox(-1)")])
def test_box_cox_finds_the_power_that_makes_a_response_straight(power, name):
    x = points(35)
    straight = 0.2 * x[:, 0] - 0.1 * x[:, 1] + 0.002 * points(35, seed=1)[:, 0]
    y = 50 * (np.exp(straight) if power == 0 else (1 + straight) ** (1 / power))
    assert fit_surrogate("linear", x, y, NAMES, transform="box_cox").transform.name == name


def test_a_power_law_is_found_exactly_and_survives_pasting_and_storing():
    def law(x):
        return 3 * x[:, 0] ** 1.5 / x[:, 1] ** 0.3

    x, new = np.exp(0.6 * points(30)), np.exp(0.8 * points(40, seed=1))
    fit = load_surrogate(json.loads(json.dumps(store_surrogate(fit_surrogate("auto", x, law(x), NAMES)))))
    assert fit.predict(new) == pytest.approx(law(new), rel=1e-8)
    new[0] = -1.0
    assert parse_formula(fit.equation)(dict(zip(NAMES, new.T, strict=True))) == pytest.approx(
        fit.predict(new)
    )


def test_choosing_does_not_flatter_q2_on_pure_noise():
    fits = [fit_surrogate("auto", points(35, seed), points(35, 50 + seed)[:, 0], NAMES) for seed in range(8)]
    assert np.mean([fit.quality.q2 for fit in fits]) < -0.05


def test_q2_promises_no_more_than_new_runs_show():
    def truth(x):
        return np.sin(x[:, 0]) + 0.5 * x[:, 1] * x[:, 2] + 0.5 * x[:, 3] + 0.3 * x[:, 5]

    new, gaps = points(4000, seed=99), []
    for seed in range(6):
        x = points(45, seed)
        fit = fit_surrogate("auto", x[:, :5], truth(x), NAMES[:5])
        gaps.append(
            fit.quality.q2 - 1 + np.mean((fit.predict(new[:, :5]) - truth(new)) ** 2) / truth(new).var()
        )
    assert -0.15 < np.mean(gaps) < 0.03


@pytest.mark.parametrize(("column", "quadratic"), [(7, 0.9956), (8, 0.8036), (9, 0.8256)])
def test_auto_beats_the_full_quadratic_on_real_cfd_runs(corpus, column, quadratic):
    table = np.loadtxt(corpus / "reference/data/cfd_probes.csv", delimiter=",", skiprows=1)
    q2 = {
        method: fit_surrogate(method, table[:, :7], table[:, column], "abcdefg").quality.q2
        for method in ("quadratic", "auto")
    }
    assert q2["quadratic"] == pytest.approx(quadratic, abs=5e-5)
    assert q2["auto"] >= max(quadratic, round(quadratic, 3))
