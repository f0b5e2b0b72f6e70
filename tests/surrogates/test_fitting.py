import json
import subprocess
import sys

import numpy as np
import pytest
from support import axial_runs

from spillrisk.errors import InputError
from spillrisk.expressions import parse_formula
from spillrisk.surrogates import (
    METHODS,
    as_model,
    fit_surrogate,
    load_surrogate,
    minimum_runs,
    store_surrogate,
)

NAMES = ("density", "pressure", "gap")
MEAN, STD = np.array([996.58, -3e5, 1e-4]), np.array([0.003, 2e4, 2e-5])


def sample(count, seed=0):
    u = np.random.default_rng(seed).standard_normal((count, 3))
    return MEAN + STD * u, np.exp(0.3 * u[:, 0] - 0.2 * u[:, 1] * u[:, 2]) + 0.1 * np.sin(u[:, 1]) + 1


CASES = [
    *((method, {}) for method in METHODS if method != "dimension_reduction"),
    ("quadratic", {"transform": "log"}),
    ("linear", {"transform": -0.5}),
    ("kriging", {"transform": "log"}),
    ("polynomial", {"degree": 5, "transform": "box_cox"}),
    *(("dimension_reduction", {"interpolant": name}) for name in ("polynomial", "spline", "linear")),
]


@pytest.fixture(scope="module", params=CASES, ids=str)
def fit(request):
    method, options = request.param
    if method == "dimension_reduction":
        return fit_surrogate(method, axial_runs.X, axial_runs.PRESSURE, axial_runs.NAMES, **options)
    return fit_surrogate(method, *sample(70), NAMES, **options)


def around(fit, count=300):
    spread = np.random.default_rng(5).standard_normal((count, len(fit.names)))
    return fit.runs.x.mean(axis=0) + fit.runs.x.std(axis=0) * spread


def test_the_equation_pasted_back_gives_the_predictions(fit):
    x = around(fit)
    pasted = parse_formula(fit.equation)(dict(zip(fit.names, x.T, strict=True)))
    assert pasted == pytest.approx(fit.predict(x), rel=1e-7 if fit.method == "kriging" else 1e-10)


def test_a_stored_surrogate_is_the_same_surrogate(fit):
    loaded = load_surrogate(json.loads(json.dumps(store_surrogate(fit))))
    x = around(fit)
    np.testing.assert_equal(store_surrogate(loaded), store_surrogate(fit))
    assert np.array_equal(loaded.predict(x), fit.predict(x))


def test_predictions_do_not_depend_on_chunks_or_memory_order(fit):
    x = around(fit, 40_000)
    assert fit.predict(np.asfortranarray(x))[-7:] == pytest.approx(fit.predict(x[-7:]), rel=1e-7)
    assert fit.predict(x[:0]).shape == (0,)


def test_loading_and_predicting_do_not_import_scikit_learn():
    stored = [
        store_surrogate(fit_surrogate(method, *sample(30), NAMES))
        for method in METHODS
        if "dim" not in method
    ]
    script = (
        "import json, sys; from spillrisk.surrogates import load_surrogate\n"
        "for stored in json.load(sys.stdin): load_surrogate(stored).predict(stored['runs']['x'])\n"
        "print([name for name in ('sklearn', 'scipy.stats') if name in sys.modules])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], input=json.dumps(stored), text=True, capture_output=True
    )
    assert done.stdout.strip() == "[]", done.stderr


@pytest.mark.parametrize("options", [{}, {"transform": "log"}, {"weights": np.linspace(0.1, 3, 20)}])
def test_left_out_predictions_equal_refitting_without_the_run(options):
    x, y = sample(20)
    fit = fit_surrogate("quadratic", x, y, NAMES, **options)
    for run in (0, 7, 19):
        rest = np.arange(20) != run
        kept = {key: value[rest] if key == "weights" else value for key, value in options.items()}
        refit = fit_surrogate("quadratic", x[rest], y[rest], NAMES, **kept)
        assert fit.quality.left_out[run] == pytest.approx(refit.predict(x[[run]])[0], rel=1e-7)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "dimension_reduction"])
def test_the_minimum_of_runs_is_enough_and_one_fewer_is_refused(method):
    needed = minimum_runs(method, 3)
    x, y = sample(needed)
    assert np.isfinite(fit_surrogate(method, x, y, NAMES).predict(x)).all()
    with pytest.raises(InputError, match=f"at least {needed} finished runs.*Add 1 more"):
        fit_surrogate(method, x[1:], y[1:], NAMES)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "dimension_reduction"])
def test_constant_inputs_and_responses(method):
    x, y = sample(25)
    flat = fit_surrogate(method, x, np.full(25, 0.1), NAMES)
    assert np.all(flat.predict(2 * x) == 0.1)
    assert np.isnan(flat.quality.q2)
    x[:, 1] = 0.3
    fit = fit_surrogate(method, x, y, NAMES)
    assert "pressure" not in fit.equation
    assert fit.predict(x + np.array([0, 50, 0])) == pytest.approx(fit.predict(x))


def test_a_design_that_cannot_separate_terms_is_refused_by_name():
    with pytest.raises(InputError, match=r"velocity\*closure_time"):
        fit_surrogate("quadratic", axial_runs.X, axial_runs.PRESSURE, axial_runs.NAMES)
    x, y = sample(20)
    x[:, 2] = 2 * x[:, 1] + 1
    with pytest.raises(InputError, match="gap follows exactly from the other inputs"):
        fit_surrogate("linear", x, y, NAMES)
    assert fit_surrogate("auto", x, y, NAMES).quality.r > 0.5


@pytest.mark.parametrize(
    ("method", "options", "change", "message"),
    [
        ("quadratc", {}, 0, "Did you mean 'quadratic'"),
        ("linear", {"degree": 2}, 0, "no option 'degree'"),
        ("polynomial", {"degree": 0}, 0, "cannot have degree 0"),
        ("polynomial", {"terms": [["gaps"]]}, 0, "Did you mean 'gap'"),
        ("linear", {"transform": "log"}, -50, "above zero"),
        ("linear", {"transform": "boxcox"}, 0, "Did you mean 'box_cox'"),
        ("linear", {"weights": np.zeros(20)}, 0, "weight above zero"),
        ("linear", {}, np.nan, "run number 3 has nan"),
    ],
)
def test_bad_input(method, options, change, message):
    x, y = sample(20)
    y[2] += change
    with pytest.raises(InputError, match=message):
        fit_surrogate(method, x, y, NAMES, **options)


def test_a_model_takes_variables_by_name_and_single_numbers():
    x, _ = sample(10)
    model = as_model({"head": fit_surrogate("linear", x, x[:, 1] + 1e9 * x[:, 2], NAMES)})
    values = {"gap": np.array([1e-4, 2e-4]), "unused": 5.0, "pressure": -3e5, "density": 996.58}
    assert model(values)["head"] == pytest.approx([-2e5, -1e5])
