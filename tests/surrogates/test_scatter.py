"""`reliability: {scatter: true}`, against closed forms."""

import numpy as np
import pytest
import yaml
from scipy.stats import norm
from support.in_process import answers_of

from spillrisk.surrogates import fit_surrogate
from spillrisk.surrogates.scatter import checked_scatter, correlation_of, scatter_of
from spillrisk.tables import format_table


def normals(count, seed=0):
    return np.random.default_rng(seed).standard_normal((4, count))


def answer(folder, columns, fails_when, mean=0.0):
    """The inputs a and b have a standard deviation of 0.6."""
    study = {
        "variables": {
            name: {"distribution": "normal", "mean": own, "std": 0.6} for name, own in (("a", mean), ("b", 0))
        },
        "model": {"kind": "table", "file": "tests.csv", "source": "measured"},
        "responses": {name: {"column": name} for name in columns if name not in "ab"},
        "surrogate": {"method": "linear"},
        "limit_states": {"main": {"fails_when": fails_when}},
        "reliability": {"methods": ["auto"], "scatter": True},
    }
    (folder / "tests.csv").write_text(
        format_table(list(columns), np.column_stack(list(columns.values())).tolist())
    )
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    (answers,) = answers_of(folder / "study.yaml", folder / "out").values()
    return answers.states["main"].analysis.auto


def test_scatter_is_added_before_an_overflow_stops_at_zero(tmp_path):
    a, b, e, _ = normals(100)
    auto = answer(tmp_path, {"a": a, "b": b, "y": np.maximum(a + 0.5 * b + 0.2 * e, 0)}, "y > 0", mean=-1.2)
    truth = norm.sf(1.2 / np.sqrt(0.36 * 1.25 + 0.04))
    assert truth / 2 < auto.low < truth < auto.high < 2 * truth
    assert auto.status == "ok"


def test_scatter_that_two_responses_share_adds_up(tmp_path):
    """With independent scatter, pf would be 0.019."""
    a, b, e, _ = normals(120)
    auto = answer(tmp_path, {"a": a, "b": b, "y": a + 0.6 * e, "w": b + 0.6 * e}, "y + w >= 2.5")
    assert 0.022 < auto.low < norm.sf(2.5 / np.sqrt(0.72 + 1.44)) < auto.high < 0.09


@pytest.mark.parametrize("limits", [(0, np.inf), (-np.inf, 0.5)])
def test_tests_at_a_limit_do_not_flatten_the_slope_or_shrink_the_scatter(limits):
    """A fit to the other tests alone has a slope near 0.65."""
    a, _, e, _ = normals(150)
    fit = fit_surrogate("linear", a[:, None], np.clip(a + 0.7 * e, *limits), "a", scatters=True)
    assert np.diff(fit.unlimited(np.array([[-0.5], [0.5]])))[0] == pytest.approx(1, abs=0.17)
    assert scatter_of(fit).std == pytest.approx(0.7, rel=0.15)


def test_two_tests_that_round_to_the_highest_value_are_no_limit():
    a, _, e, _ = normals(30)
    y = 5 + a + 0.3 * e
    y[np.argsort(y)[-2]] = y.max()
    assert fit_surrogate("linear", a[:, None], y, "a", scatters=True).censoring is None


def test_the_scatter_of_a_logarithm_is_a_factor():
    a, _, e, _ = normals(200)
    scatter = scatter_of(fit_surrogate("linear", a[:, None], np.exp(a + 0.4 * e), "a", transform="log"))
    assert (scatter.form, scatter.std) == ("factor", pytest.approx(0.4, rel=0.12))


def test_a_curve_that_a_plane_cannot_follow_is_no_scatter():
    a, _, e, _ = normals(80)
    fit = fit_surrogate("linear", a[:, None], a**2 - 1 + 0.1 * e, "a")
    assert scatter_of(fit).std > 1
    assert checked_scatter(fit).std == pytest.approx(0.1, rel=0.25)


def test_the_correlation_is_that_of_the_residuals():
    a, _, e, f = normals(400)
    fits = [fit_surrogate("linear", a[:, None], 5 * a + y, "a") for y in (e, -0.8 * e + 0.6 * f, f)]
    expected = [[1, -0.8, 0], [-0.8, 1, 0.6], [0, 0.6, 1]]
    assert correlation_of([scatter_of(fit) for fit in fits]) == pytest.approx(np.array(expected), abs=0.1)
