import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.spatial.distance import pdist
from scipy.stats import norm
from support.adaptive_trials import adaptive_study, evidence_at, question_for

from spillrisk.adaptive import check_budget, first_points
from spillrisk.adaptive.stopping import advise
from spillrisk.designs import plan_design
from spillrisk.errors import InputError
from spillrisk.probability import build_joint, make_marginal
from spillrisk.surrogates import fit_surrogate

STANDARD = make_marginal("normal", {"mean": 0, "std": 1})
PLANE = build_joint({"a": STANDARD, "b": STANDARD})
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


def advice_on(question, formulas, x, count):
    runs = evidence_at(question, formulas, x)
    fits = {
        name: fit_surrogate("kriging", runs.x, y, question.variables) for name, y in runs.responses.items()
    }
    return advise(question, runs, fits, count)


@pytest.fixture(scope="module")
def four_branch():
    return adaptive_study(question_for(PLANE), {"g": FOUR_BRANCH}, budget=100, batch=4)


def test_it_finds_all_four_branches_and_stops_by_itself(four_branch):
    assert four_branch.advice.states == {"g": "settled"}
    assert len(four_branch.runs.x) <= 66
    assert_answers(four_branch, FOUR_BRANCH_PF)


def test_batches_spread_out(four_branch):
    assert {len(batch) for batch in four_branch.batches[1:]} == {4}
    assert np.median([pdist(batch).min() for batch in four_branch.batches[1:]]) > 1
    assert pdist(four_branch.runs.x).min() > 0.02


@pytest.mark.parametrize("seed", range(3))
def test_a_hypercube_that_saw_no_failure_is_not_enough(seed):
    question, x = question_for(PLANE, seed=seed), plan_design("lhs", PLANE, 12, seed)
    advice = advice_on(question, {"g": FOUR_BRANCH}, x, 2)
    assert advice.states == {"g": "unseen"}
    assert np.linalg.norm(advice.points, axis=1).min() > 2


@pytest.mark.parametrize("formula", ["50 + a + b", "7"], ids=["far from failing", "flat"])
def test_with_no_failure_in_sight_the_whole_budget_goes_into_the_search(formula):
    outcome = adaptive_study(question_for(PLANE), {"g": formula}, budget=22, batch=6)
    assert outcome.advice.states == {"g": "unseen"}
    assert len(np.unique(outcome.runs.x, axis=0)) == 22
    assert np.linalg.norm(outcome.runs.x, axis=1).max() > 4.5


def test_limit_states_of_very_different_size_are_settled_together():
    conditions = {"common": "q <= 0", "rare": "r <= 0", "either": "q <= 0 or r <= 0", "never": "q <= -1000"}
    formulas = {"q": "exp(0.5) - exp(a/3)", "r": "4 + b + 0.02*b**3"}
    outcome = adaptive_study(question_for(PLANE, conditions), formulas, budget=60, batch=5)
    assert outcome.advice.states == dict.fromkeys(conditions, "settled") | {"never": "negligible"}
    root = min(np.roots([0.02, 0, 1, 4]), key=lambda z: abs(z.imag)).real
    assert_answers(outcome, norm.sf(1.5), "common")
    assert_answers(outcome, norm.cdf(root), "rare")


def test_a_variable_outside_the_design_counts_in_the_limit_state():
    joint = build_joint(
        {"capacity": make_marginal("normal", {"mean": 5, "std": 1}), "a": STANDARD, "b": STANDARD}
    )
    question = question_for(joint, {"g": "load >= capacity"}, variables=["a", "b"])
    outcome = adaptive_study(question, {"load": "a + b"}, budget=40, batch=4)
    assert outcome.advice.can_stop
    assert outcome.runs.x.shape[1] == 2
    assert_answers(outcome, norm.sf(5 / math.sqrt(3)))


def test_it_keeps_away_from_where_the_solver_fails():
    crashing = {"g": "2 - a + 0.3*sin(2*b) + 0*sqrt(1 - b)"}  # no value above b = 1
    outcome = adaptive_study(question_for(PLANE), crashing, budget=60, batch=3)
    later = np.vstack(outcome.batches[1:])
    assert outcome.advice.can_stop
    assert len(outcome.runs.failed) >= 2
    assert np.mean(later[:, 1] > 1) <= 0.25
    auto = outcome.auto()
    assert auto.low <= quad(lambda b: norm.pdf(b) * norm.sf(2 + 0.3 * math.sin(2 * b)), -9, 9)[0] <= auto.high


def test_a_limit_state_wholly_where_the_solver_fails_is_never_settled():
    outcome = adaptive_study(question_for(PLANE), {"g": "3 - a + 0*sqrt(1.8 - a)"}, budget=30, batch=4)
    assert outcome.advice.states["g"] in ("blocked", "unseen")
    assert len(outcome.runs.failed) <= 8


def test_the_same_runs_get_the_same_advice_and_waiting_ones_are_not_repeated():
    question, x = question_for(PLANE), first_points("adaptive", PLANE, np.empty((0, 2)), 40, 1)
    formulas = {"g": f"{PARABOLA} + 0.5*sin(2*b)"}
    first = advice_on(question, formulas, x, 3).points
    assert (advice_on(question, formulas, x, 3).points == first).all()

    runs = evidence_at(question, formulas, x)
    fits = {"g": fit_surrogate("kriging", x, runs.responses["g"], PLANE.names)}
    second = advise(question, replace(runs, waiting=first), fits, 3).points
    assert pdist(np.vstack([first, second])).min() > 0.2


def test_one_variable_is_enough():
    outcome = adaptive_study(
        question_for(build_joint({"a": STANDARD})), {"g": "9 - a**2"}, budget=30, batch=2
    )
    assert outcome.advice.can_stop
    assert_answers(outcome, 2 * norm.sf(3))


def test_the_first_round_leaves_room_and_counts_existing_runs():
    nothing = np.empty((0, 2))
    assert len(first_points("adaptive", PLANE, nothing, 60, 1)) == 10
    assert len(first_points("adaptive", PLANE, nothing, 12, 1)) == 6
    assert len(first_points("adaptive", PLANE, plan_design("lhs", PLANE, 7, 1), 60, 1)) == 3
    assert len(first_points("adaptive", PLANE, plan_design("lhs", PLANE, 35, 1), 60, 1)) == 0


@pytest.mark.parametrize(("method", "least"), [("adaptive", 9), ("iterated", 26)])
def test_too_small_a_budget_is_refused(method, least):
    check_budget(method, 6, least)
    with pytest.raises(InputError, match=f"at least {least} runs"):
        check_budget(method, 6, least - 1)
