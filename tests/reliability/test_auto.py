from dataclasses import replace

import pytest
from support.exact_problems import NAMES, cdf, exact_problem, hidden, problem_of
from support.sizes import LEAST_HELD, SEEDS, size

from spillrisk.reliability import Settings, analyse
from spillrisk.reliability.rare import escalation
from spillrisk.reliability.rare.mixture import Component, Mixture


@pytest.mark.parametrize("name", size([name for name in NAMES if "sphere in" not in name], NAMES))
def test_auto_is_right_without_seeing_the_expression(name):
    problem, truth = exact_problem(name)
    auto = analyse(hidden(problem)).auto
    assert auto.pf == pytest.approx(truth, rel=0.1, abs=0)
    assert auto.status == "ok"


@pytest.mark.parametrize("name", ["RP57", "RP77", "RP111", "corner of a cube", "correlation 0.9999"])
def test_the_interval_holds_the_truth_as_often_as_it_says(name):
    problem, truth = exact_problem(name)
    found = [analyse(problem, (), Settings(seed=seed)).auto for seed in range(1, SEEDS + 1)]
    assert sum(auto.low <= truth <= auto.high for auto in found) >= LEAST_HELD


@pytest.mark.parametrize("budget", [1, 50, 900, 5000, 40_000])
@pytest.mark.parametrize("text", ["x1 + x2 >= c", "x1 >= c and x2 >= 1", "x1**2 + c <= 0", "x3 <= c"])
def test_the_budget_bounds_every_call_of_the_model(budget, text):
    calls = []
    problem = problem_of(text, 3, model=lambda x: calls.append(len(x["x1"])) or {}, c=4)
    auto = analyse(problem, (), Settings(budget=budget), {"c": [3, 4, 5, 6]}).auto
    assert auto.calls <= sum(calls) <= budget


def test_a_small_budget_still_reaches_a_rare_failure_and_says_what_it_lacks():
    auto = analyse(problem_of("x1 + x2 >= 7", 3), (), Settings(budget=1500)).auto
    assert auto.pf == pytest.approx(cdf(-7 / 2**0.5), rel=0.3)
    assert (auto.status, auto.findings[0].code) == ("warning", "target_not_reached")


def test_a_tighter_target_is_met():
    auto = analyse(problem_of("x1 >= 4", 2), (), Settings(target_cov=0.003)).auto
    assert auto.cov <= 0.003
    assert auto.pf == pytest.approx(cdf(-4), rel=0.012)


def test_subsets_take_over_from_a_mixture_that_misses_a_region(monkeypatch):
    propose = escalation.propose

    def one_sided(*arguments):
        found = propose(*arguments)
        return replace(found, mixture=Mixture.of([(1, Component.round(found.descent.failing.max(axis=0)))]))

    monkeypatch.setattr(escalation, "propose", one_sided)
    analysis = analyse(problem_of("abs(x1) >= 4", 1), ["importance"], Settings(budget=1_000_000))
    assert analysis.auto.route == "subset"
    assert analysis.auto.pf == pytest.approx(2 * cdf(-4), rel=0.1)
    assert "sampling_incomplete" in [finding.code for finding in analysis.estimates["importance"].findings]
