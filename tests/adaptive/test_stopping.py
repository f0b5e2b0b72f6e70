import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.spatial.distance import pdist
from scipy.stats import norm
from support.adaptive_studies import PLANE, STANDARD, batches_of, study_in_rounds

from spillrisk.adaptive import check_budget, first_points
from spillrisk.adaptive.problem import AdaptiveProblem, TrainingData
from spillrisk.adaptive.stopping import advise
from spillrisk.designs import plan_design
from spillrisk.errors import InputError
from spillrisk.expressions import parse_condition, parse_formula
from spillrisk.probability import build_joint, make_marginal
from spillrisk.surrogates import fit_surrogate

JOINT = build_joint(dict.fromkeys("ab", make_marginal("normal", {"mean": 0, "std": 1})))
PARABOLA = "2.5 - a + 0.2*b**2"
FOUR_BRANCH = (
    "min(3 + 0.1*(a - b)**2 - (a + b)/sqrt(2), 3 + 0.1*(a - b)**2 + (a + b)/sqrt(2),"
    " a - b + 7/sqrt(2), b - a + 7/sqrt(2))"
)
FOUR_BRANCH_PF = 2 * norm.sf(3.5) + quad(lambda v: norm.pdf(v) * 2 * norm.sf(3 + 0.2 * v**2), -3.5, 3.5)[0]


def assert_answers(outcome, truth, name="g"):
    auto = outcome.auto(name)
    assert auto.pf == pytest.approx(truth, rel=0.08)
    assert auto.low <= truth <= auto.high < 1.4 * auto.low


def advice_on(formula, x, count, waiting=None, seed=1):
    problem = AdaptiveProblem(JOINT, JOINT.names, {"g": parse_condition("g <= 0")}, {}, seed)
    y = parse_formula(formula)(dict(zip(JOINT.names, x.T, strict=True)))
    runs = TrainingData(x, {"g": y}, x[:0], x[:0] if waiting is None else waiting)
    return advise(problem, runs, {"g": fit_surrogate("kriging", x, y, JOINT.names)}, count)


@pytest.fixture(scope="module")
def four_branch():
    return study_in_rounds(PLANE, {"g": FOUR_BRANCH}, runs=100, batch=4)


def test_it_finds_all_four_branches_and_stops_by_itself(four_branch):
    assert not four_branch.endings
    assert len(four_branch.x()) <= 66
    assert_answers(four_branch, FOUR_BRANCH_PF)


def test_batches_spread_out(four_branch):
    later = batches_of(four_branch)[1:]
    assert {len(batch) for batch in later} == {4}
    assert np.median([pdist(batch).min() for batch in later]) > 1
    assert pdist(four_branch.x()).min() > 0.02


@pytest.mark.parametrize("seed", range(3))
def test_a_hypercube_that_saw_no_failure_is_not_enough(seed):
    advice = advice_on(FOUR_BRANCH, plan_design("lhs", JOINT, 12, seed), 2, seed=seed)
    assert advice.states == {"g": "unseen"}
    assert np.linalg.norm(advice.points, axis=1).min() > 2


@pytest.mark.parametrize("formula", ["50 + a + b", "7 + 0*a*b"], ids=["far from failing", "flat"])
def test_with_no_failure_in_sight_the_whole_budget_goes_into_the_search(formula):
    outcome = study_in_rounds(PLANE, {"g": formula}, runs=22, batch=6)
    assert outcome.endings == ["no_failing_run"]
    assert len(np.unique(outcome.x(), axis=0)) == 22
    assert np.linalg.norm(outcome.x(), axis=1).max() > 4.5


def test_limit_states_of_very_different_size_are_settled_together():
    conditions = {"common": "q <= 0", "rare": "r <= 0", "either": "q <= 0 or r <= 0", "never": "q <= -1000"}
    formulas = {"q": "exp(0.5) - exp(a/3)", "r": "4 + b + 0.02*b**3"}
    outcome = study_in_rounds(PLANE, formulas, conditions, runs=60, batch=5)
    assert [(found.severity, found.subject) for found in outcome.plan.findings] == [("info", "never")]
    root = min(np.roots([0.02, 0, 1, 4]), key=lambda z: abs(z.imag)).real
    assert_answers(outcome, norm.sf(1.5), "common")
    assert_answers(outcome, norm.cdf(root), "rare")


def test_a_variable_outside_the_design_counts_in_the_limit_state():
    inputs = {"variables": {"capacity": STANDARD | {"mean": 5}, "a": STANDARD, "b": STANDARD}}
    outcome = study_in_rounds(inputs, {"load": "a + b"}, {"g": "load >= capacity"}, runs=40, batch=4)
    assert not outcome.endings
    assert outcome.plan.variables == ["a", "b"]
    assert_answers(outcome, norm.sf(5 / math.sqrt(3)))


def test_it_keeps_away_from_where_the_solver_fails():
    crashing = {"g": "2 - a + 0.3*sin(2*b) + 0*sqrt(1 - b)"}  # no value above b = 1
    outcome = study_in_rounds(PLANE, crashing, runs=60, batch=3)
    later = outcome.x()[10:]
    assert "budget_spent" not in outcome.endings
    assert len(outcome.x("failed")) >= 2
    assert np.mean(later[:, 1] > 1) <= 0.25
    auto = outcome.auto()
    assert auto.low <= quad(lambda b: norm.pdf(b) * norm.sf(2 + 0.3 * math.sin(2 * b)), -9, 9)[0] <= auto.high


def test_a_limit_state_wholly_where_the_solver_fails_is_never_settled():
    outcome = study_in_rounds(PLANE, {"g": "3 - a + 0*b*sqrt(1.8 - a)"}, runs=30, batch=4)
    assert outcome.endings in (["design_blocked"], ["no_failing_run"])
    assert len(outcome.x("failed")) <= 8


def test_the_same_runs_get_the_same_advice_and_waiting_ones_are_not_repeated():
    formula, x = f"{PARABOLA} + 0.5*sin(2*b)", first_points("adaptive", JOINT, np.empty((0, 2)), 40, 1)
    first = advice_on(formula, x, 3).points
    assert (advice_on(formula, x, 3).points == first).all()
    second = advice_on(formula, x, 3, waiting=first).points
    assert pdist(np.vstack([first, second])).min() > 0.2


def test_one_variable_is_enough():
    outcome = study_in_rounds({"variables": {"a": STANDARD}}, {"g": "9 - a**2"}, runs=30, batch=2)
    assert not outcome.endings
    assert_answers(outcome, 2 * norm.sf(3))


def test_the_first_round_leaves_room_and_counts_existing_runs():
    nothing = np.empty((0, 2))
    assert len(first_points("adaptive", JOINT, nothing, 60, 1)) == 10
    assert len(first_points("adaptive", JOINT, nothing, 12, 1)) == 6
    assert len(first_points("adaptive", JOINT, plan_design("lhs", JOINT, 7, 1), 60, 1)) == 3
    assert len(first_points("adaptive", JOINT, plan_design("lhs", JOINT, 35, 1), 60, 1)) == 0


@pytest.mark.parametrize(("method", "least"), [("adaptive", 9), ("iterated", 26)])
def test_too_small_a_budget_is_refused(method, least):
    check_budget(method, 6, least)
    with pytest.raises(InputError, match=f"at least {least} runs"):
        check_budget(method, 6, least - 1)
