"""The multi-fidelity surrogate and Richardson's extrapolation, against closed forms."""

import json

import numpy as np
import pytest
from support.levels import formula_guide, guided_fit

from spillrisk.expressions import parse_formula
from spillrisk.surrogates import check_runs, fit_surrogate, load_surrogate, store_surrogate
from spillrisk.surrogates.alternatives import alternatives_of, mesh_errors
from spillrisk.surrogates.gaussian_process.posterior_samples import COUNT, normals_needed
from spillrisk.surrogates.multi_fidelity.convergence import three_meshes
from spillrisk.surrogates.multi_fidelity.fitting import fit_levels
from spillrisk.surrogates.multi_fidelity.level_runs import LevelRuns

NAMES = ("a", "b")
POINTS = np.random.default_rng(1).uniform(1, 2, (60, 2))
OTHERS = np.random.default_rng(2).uniform(1.1, 1.9, (200, 2))


def exact(x):
    return np.sin(2 * x[:, 0]) * x[:, 1] + 3


def meshes_fit(error, sizes=(4, 2, 1), rows=(slice(24), slice(6), slice(3)), guide=None, transform="none"):
    """`error` is a mesh's error, by points and cell size."""
    parts = [POINTS[one] for one in rows]
    y = np.concatenate([exact(x) + error(x, h) for x, h in zip(parts, sizes, strict=True)])
    x, level = np.vstack(parts), np.repeat(range(len(sizes)), list(map(len, parts)))
    guides = guide(x) if guide else np.empty((len(x), 0))
    data = LevelRuns(
        check_runs(x, y, NAMES), level, tuple(map(str, sizes)), sizes, guides, ("g",) * bool(guide)
    )
    return fit_levels(data, guide, transform)


def test_the_extrapolation_is_that_of_the_worked_example_of_celik_et_al():
    # Celik et al. (2008), table 1: the reattachment length on 4,500, 8,000 and 18,000 cells in two dimensions.
    coarse, medium, fine = 5.863, 5.972, 6.063
    sizes = tuple(cells**-0.5 for cells in (4500, 8000, 18000))
    found = three_meshes(sizes, np.array([medium - coarse]), np.array([fine - medium]), 0.0, 0.0)
    assert found.order == pytest.approx(1.53, abs=0.01)
    assert fine + found.factor * (fine - medium) == pytest.approx(6.1685, abs=0.001)


@pytest.mark.parametrize(("order", "sizes"), [(1, (3, 2, 1.2)), (2, (4, 2, 1))])
def test_three_meshes_give_the_order_and_the_limit(order, sizes):
    fit = meshes_fit(lambda x, h: 0.03 * h**order * (1 + x[:, 1]), sizes)
    assert (fit.convergence.kind, fit.convergence.order) == ("monotonic", pytest.approx(order, abs=0.01))
    # The finest mesh itself is wrong by about 0.08.
    assert np.abs(fit.predict(OTHERS) - exact(OTHERS)).max() < 0.01


@pytest.mark.parametrize(
    ("error", "kind"),
    [
        (lambda x, h: 0.05 * np.log(h) * x[:, 0], "not_converging"),
        (lambda x, h: 0.05 / h * x[:, 0], "not_converging"),
        (lambda x, h: 0.02 * h**2 * (-1 if h == 2 else 1) * x[:, 0], "irregular"),
        (lambda x, h: 1e-6 * np.sin(999 * x[:, 0] * h), "irregular"),
    ],
)
def test_meshes_that_do_not_converge_are_told_from_those_that_oscillate_or_have_converged(error, kind):
    assert meshes_fit(error).convergence.kind == kind


@pytest.mark.parametrize(
    ("sizes", "error"),
    [
        ((4, 2, 1), lambda x, h: 0.01 * (h + h**2) * x[:, 0]),
        ((2, 1), lambda x, h: 0.05 * h * x[:, 0]),
        ((2, 1), lambda x, h: 0.05 * h**2 * x[:, 0]),
    ],
)
def test_the_mesh_errors_cover_a_limit_that_the_extrapolation_misses(sizes, error):
    fit = meshes_fit(error, sizes, (slice(24), slice(6), slice(3))[: len(sizes)])
    missed = exact(OTHERS) - fit.predict(OTHERS)
    low, high = np.quantile(mesh_errors(fit, OTHERS, 0).mean(axis=0), [0.025, 0.975])
    assert abs(missed.mean()) > 0.004 and low < missed.mean() < high
    # Roache's band for two meshes is six times the error at second order.
    assert high - low < 8 * np.abs(error(OTHERS, sizes[-1])).mean()


def test_levels_need_not_share_points_and_the_finest_may_have_the_most_runs():
    fit = meshes_fit(lambda x, h: 0.02 * h**2 * (1 + x[:, 1]), rows=(slice(8), slice(8, 16), slice(16, 50)))
    assert np.abs(fit.predict(OTHERS) - exact(OTHERS)).max() < 0.01


def test_the_posterior_is_that_of_one_gaussian_process_written_out_in_full():
    predictor = meshes_fit(
        lambda x, h: 0.02 * h * np.cos(3 * x[:, 1]) + 0.02 * np.sin(977 * x[:, 0] * h)
    ).shape
    model, data = predictor.model, predictor.transformed
    x = np.vstack([data.runs.x, OTHERS[:5]])
    loadings = np.vstack([model.loadings[data.level], np.tile(predictor.loading, (5, 1))])
    main, prior = model.main_term(x, np.empty((len(x), 0))), 0.0
    for number, (one, weight) in enumerate(zip(model.components, loadings.T, strict=True)):
        own = (
            one.scale**2 * one.process.covariance(one.coding(x), one.coding(x))
            + (100 * np.ptp(data.runs.y)) ** 2
        )
        prior = prior + np.outer(weight, weight) * (own + (number > 0) * one.slope**2 * np.outer(main, main))
        is_same_run = np.all(x[:, None] == x, axis=2) & (np.arange(len(x)) < len(x) - 5)
        prior = prior + np.outer(weight, weight) * is_same_run * one.scale**2 * one.process.noise
    gain = np.linalg.solve(prior[:-5, :-5], prior[:-5, -5:]).T
    offset = data.runs.y.mean()
    assert predictor(x[-5:]) == pytest.approx(offset + gain @ (data.runs.y - offset), abs=1e-5)
    expected = np.sqrt(np.diag(prior[-5:, -5:] - gain @ prior[:-5, -5:]))
    assert predictor.std(x[-5:]) == pytest.approx(expected, rel=1e-3)


def test_a_stored_surrogate_and_its_equation_predict_the_same():
    guide = formula_guide(NAMES, "1.2*sin(2*a)*b + 4 + 0.1*a")
    fit = meshes_fit(lambda x, h: 0.01 * h**2 * exact(x), guide=guide, transform="log")
    loaded = load_surrogate(json.loads(json.dumps(store_surrogate(fit))), guide)
    assert fit.shape.uses_guides and np.array_equal(loaded.predict(OTHERS), fit.predict(OTHERS))
    values = {"a": OTHERS[:, 0], "b": OTHERS[:, 1], "guide_g": guide(OTHERS)[:, 0]}
    assert parse_formula(fit.equation)(values) == pytest.approx(fit.predict(OTHERS), rel=1e-7)


def test_a_guide_is_used_as_far_as_the_runs_bear_it_out():
    x = POINTS[:8]
    y = np.sin(9 * x[:, 0]) * x[:, 1]
    truth = np.sin(9 * OTHERS[:, 0]) * OTHERS[:, 1]
    helpful, useless, constant = (
        guided_fit(NAMES, x, y, formula_guide(NAMES, text))
        for text in ("0.7*sin(9*a)*b + 0.2*b - 5", "cos(40*b)", "1 + 0*a")
    )
    alone = np.abs(fit_surrogate("kriging", x, y, NAMES).predict(OTHERS) - truth).mean()
    assert np.abs(helpful.predict(OTHERS) - truth).mean() < alone / 20
    assert [one.shape.uses_guides for one in (helpful, useless, constant)] == [True, False, False]
    normals = np.random.default_rng(0).standard_normal((normals_needed(2), COUNT))
    low, high = np.quantile(alternatives_of(helpful, False, 0)(OTHERS, normals), [0.02, 0.98], axis=1)
    assert np.mean((low <= truth) & (truth <= high)) > 0.95 and np.mean(high - low) < alone
