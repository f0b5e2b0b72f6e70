import json
import tracemalloc
from dataclasses import asdict, replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats
from support.exact_problems import cdf, normal, problem_of
from support.sizes import LEAST_HELD, SEEDS

from spillrisk.errors import InputError
from spillrisk.expressions import parse_condition
from spillrisk.reliability import METHODS, Settings, analyse, analyse_all
from spillrisk.reliability.problem import Stream
from spillrisk.reliability.stratified import latin_normals

SMALL = Settings(samples=20_000, budget=100_000)
SAMPLING = ("mcs", "lhs", "sobol", "importance", "subset")


@pytest.mark.parametrize("method", SAMPLING)
def test_each_interval_holds_the_truth_as_often_as_it_says(method):
    level = 1.8 if method in SAMPLING[:3] else 3
    problem = problem_of(f"0.6*x1 + 0.8*x2 >= {level}", 2)
    settings = Settings(samples=10_000, budget=20_000, target_cov=0.1)
    rows = [
        analyse(problem, [method], replace(settings, seed=seed)).estimates[method] for seed in range(SEEDS)
    ]
    assert sum(row.low <= cdf(-level) <= row.high for row in rows) >= LEAST_HELD
    assert np.mean([row.cov for row in rows]) == pytest.approx(
        np.std([row.pf for row in rows]) / cdf(-level), rel=3 / SEEDS**0.5
    )


def test_stratified_samples_beat_crude_ones():
    mcs, lhs, sobol, _ = analyse(problem_of("x1 + 0.2*x2 >= 1", 2), SAMPLING[:3], SMALL).estimates.values()
    assert sobol.cov < lhs.cov < 0.7 * mcs.cov
    assert mcs.calls == lhs.calls == sobol.calls == 20_000
    strata = np.floor(50 * cdf(latin_normals(SMALL.generator(Stream.LHS), 3, 50)))
    assert (np.sort(strata) == np.arange(50)).all()


def test_the_crude_interval_is_the_exact_binomial_one():
    analysis = analyse(problem_of("x1 >= 2", 1), ["mcs"], Settings(samples=12_345))
    mcs = analysis.estimates["mcs"]
    assert (mcs.low, mcs.high) == pytest.approx(
        stats.binomtest(round(mcs.pf * 12_345), 12_345).proportion_ci()
    )
    assert all(a.samples < b.samples for a, b in pairwise(analysis.convergence))
    assert analysis.convergence[-1].low < cdf(-2) < analysis.convergence[-1].high


def test_a_limit_state_that_never_fails_gets_a_bound():
    analysis = analyse(problem_of("x1**2 + 1 <= 0", 2), METHODS, SMALL)
    assert analysis.estimates["mcs"].high == pytest.approx(1 - 0.025 ** (1 / 20_000))
    assert (analysis.auto.pf, analysis.auto.beta, analysis.auto.findings[0].code) == (0, None, "no_failures")
    assert 0 < analysis.auto.high < 1e-4
    assert "never fail" in analysis.estimates["form"].findings[0].message
    assert "ok" not in [row.status for row in analysis.estimates.values()]


def test_one_that_always_fails_says_so():
    analysis = analyse(problem_of("x1**2 + 1 >= 0", 2), METHODS, SMALL)
    assert (analysis.auto.pf, analysis.auto.findings[0].code) == (1, "always_fails")
    assert 0.9999 < analysis.auto.low < 1
    assert "always fail" in analysis.estimates["form"].findings[0].message


def test_a_mostly_undefined_answer_fails_and_says_how_much():
    analysis = analyse(problem_of("sqrt(x1) <= 0.5", [normal(1, 1)]), METHODS, SMALL)
    auto = analysis.auto
    assert (auto.status, auto.pf, auto.undefined) == ("failed", None, pytest.approx(cdf(-1), rel=0.05))
    assert auto.low < cdf(-0.75) - cdf(-1) < cdf(-0.75) < auto.high
    assert f"{100 * auto.undefined:.3g} %" in auto.findings[0].message
    assert "ok" not in [row.status for row in analysis.estimates.values()]
    assert [finding.code for finding in analysis.findings].count("undefined_limit_state") == 1


@pytest.mark.parametrize(
    ("mean", "text", "pf"),
    [(3, "sqrt(x1) >= 2.5", cdf(-3.25)), (5, "log(x1) <= -1", cdf(1 / np.e - 5) - cdf(-5))],
)
def test_a_small_undefined_share_widens_the_interval(mean, text, pf):
    auto = analyse(problem_of(text, [normal(mean, 1)])).auto
    assert (auto.status, auto.pf) == ("warning", pytest.approx(pf, rel=0.1))
    assert auto.undefined == pytest.approx(cdf(-mean), rel=0.4)
    assert auto.high > 0.99 * (pf + cdf(-mean))


def test_a_sweep_gives_every_method_a_curve_through_the_main_answer():
    values = [0, 1, 2, 3.5, 3.505, 3.51, 4, 5, 6]
    analysis = analyse(
        problem_of("x1 >= c", 2, c=4), METHODS, Settings(samples=20_000, budget=600_000), {"c": values}
    )
    curves = {curve.method: curve.estimates for curve in analysis.curves}
    assert {method: rows[6] for method, rows in curves.items()} == analysis.estimates
    assert [row.pf for row in curves["auto"]] == pytest.approx(cdf(-np.array(values)), rel=0.1, abs=0)
    assert [row.beta for row in curves["form"]] == pytest.approx(values, abs=1e-6)
    for method in ("mcs", "lhs", "sobol", "auto"):
        assert all(a.pf >= b.pf for a, b in pairwise(curves[method]))
    assert len(json.loads(json.dumps(asdict(analysis), allow_nan=False))["curves"]) == len(METHODS)


@pytest.mark.parametrize(("swept", "runs"), [("limit", 1), ("gain", 3)])
def test_the_model_runs_once_for_all_limit_states_unless_it_reads_the_swept_constant(swept, runs):
    calls = []

    def model(values):
        calls.append(len(values["x1"]))
        return {"y": values["gain"] * values["x1"]}

    above = problem_of("y >= limit", 1, model=model, gain=1, limit=1)
    problems = {"above": above, "below": replace(above, condition=parse_condition("y < limit"))}
    found = analyse_all(problems, ["mcs"], Settings(samples=100_000), {"above": {swept: [0.75, 1, 1.25]}})
    assert sum(calls) == runs * 100_000
    assert found["above"].auto.pf + found["below"].auto.pf == pytest.approx(1, abs=1e-12)
    expected = cdf(-1.25 if swept == "limit" else -1 / 1.25)
    assert found["above"].curves[0].estimates[2].pf == pytest.approx(expected, rel=0.03)


def test_the_seed_decides_the_result_and_the_threads_do_not():
    def model(x):
        return {"y": np.ones(3) @ np.array([x["x1"] * x["x2"], x["x3"], -x["x3"]])}

    problem, sweep = problem_of("y >= c", 3, model=model, c=7), {"c": [2, 9]}
    settings = Settings(samples=150_000, budget=200_000)
    one = analyse(problem, METHODS, settings, sweep)
    assert analyse(problem, METHODS, replace(settings, threads=3), sweep) == one
    assert analyse(problem, ["lhs"], settings).estimates["lhs"] == one.estimates["lhs"]
    assert analyse(problem, (), replace(settings, seed=2), sweep).auto.pf != one.auto.pf


def test_a_large_sample_is_never_held_and_reports_its_progress():
    problem, told = problem_of("x1 >= 1", 1), []
    analyse(problem)
    tracemalloc.start()
    analyse(problem, ["mcs"], Settings(samples=5_000_000, progress=lambda *state: told.append(state)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000_000
    assert len(told) > 100
    assert told[-1] == ("mcs", 5_000_000, 5_000_000)


@pytest.mark.parametrize(
    ("call", "told"),
    [
        (lambda: analyse(problem_of("x1 > 1", 1), ["forms"]), "Did you mean 'form'"),
        (lambda: analyse(problem_of("x1 > c", 1, c=1), sweep={"d": [1]}), "not a constant"),
        (lambda: analyse(problem_of("hed > 1", 1, model=lambda x: {"head": 1})), "Did you mean 'head'"),
        (lambda: analyse(problem_of("y > 1", 1, model=lambda x: {"y": [1, 2]})), "one value a sample"),
        (lambda: analyse(problem_of("y > 1", 1, model=lambda x: x["x1"])), "dictionary"),
        (lambda: analyse_all({"a": problem_of("x1 > 1", 1), "b": problem_of("x1 > 1", 2)}), "other inputs"),
        (lambda: problem_of("x1 > 1", 1, x1=2), "both a variable and a constant"),
        (lambda: Settings(samples=0.5), "whole number"),
        (lambda: Settings(target_cov=2), "fraction"),
    ],
)
def test_bad_requests_are_input_errors(call, told):
    with pytest.raises(InputError, match=told):
        call()
