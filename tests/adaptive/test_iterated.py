import math

import numpy as np
import pytest
from scipy.optimize import minimize
from support.adaptive_trials import evidence_at, question_for

from spillrisk.adaptive import first_points
from spillrisk.adaptive.iterated import weighted_surfaces
from spillrisk.analysis.rounds.steps import iterated_step
from spillrisk.expressions import parse_formula
from spillrisk.probability import build_joint, make_marginal

STANDARD = make_marginal("normal", {"mean": 0, "std": 1})
PLANE = build_joint({"a": STANDARD, "b": STANDARD})
CURVED = "exp(0.4*(a + 2) + 0.2*b) - exp(0.3*b - 0.6) + 0.05*a*b"


def iterate(question, formulas, budget=50):
    """The steps, and the runs that they made."""
    x, steps = (
        first_points("iterated", question.design, np.empty((0, len(question.variables))), budget, 1),
        [],
    )
    while not steps or len(steps[-1].points):
        steps.append(iterated_step(question, evidence_at(question, formulas, x), budget - len(x)))
        x = np.vstack([x, steps[-1].points])
    return steps, x


def nearest_failure(formula):
    on_surface = {"type": "eq", "fun": lambda u: parse_formula(formula)({"a": u[0], "b": u[1]})}
    return minimize(lambda u: u @ u, [-1.0, 0.1], constraints=on_surface).x


def test_it_settles_on_the_design_point_in_a_few_rounds():
    steps, x = iterate(question_for(PLANE), {"g": CURVED})
    (answer,), exact = steps[-1].answers, nearest_failure(CURVED)
    assert 2 <= len(steps) <= 5
    assert len(np.unique(x, axis=0)) == len(x) <= 5 * len(steps)
    assert answer.beta == pytest.approx(np.linalg.norm(exact), abs=0.02)
    assert list(answer.point.values()) == pytest.approx(exact, abs=0.15)
    assert not steps[-1].findings


def test_runs_near_the_design_point_weigh_most():
    question = question_for(PLANE)
    x = iterate(question, {"g": CURVED})[1]
    weights = weighted_surfaces(question, evidence_at(question, {"g": CURVED}, x)).options["g"]["weights"]
    assert np.linalg.norm(x[np.argmax(weights)] - nearest_failure(CURVED)) < 0.3
    assert weights[0] < 0.01 * weights.max()


def test_correlated_lognormals_and_a_variable_outside_the_design():
    def lognormal(median, spread):
        mean = median * math.exp(spread**2 / 2)
        return make_marginal("lognormal", {"mean": mean, "std": mean * math.sqrt(math.expm1(spread**2))})

    marginals = {"limit": lognormal(4, 0.2), "a": lognormal(1, 0.2), "b": lognormal(1, 0.3)}
    joint = build_joint(marginals, [("a", "b", 0.5)], "copula")
    steps, x = iterate(question_for(joint, {"g": "load >= limit"}, ["a", "b"]), {"load": "a * b"})
    assert (x > 0).all()
    exact = math.log(4) / math.sqrt(0.04 + 0.04 + 0.09 + 2 * 0.5 * 0.2 * 0.3)
    assert steps[-1].answers[0].beta == pytest.approx(exact, abs=0.01)


def test_each_limit_state_gets_its_own_star():
    question = question_for(PLANE, {"up": "q >= 2", "down": "r <= -3"})
    steps, _ = iterate(question, {"q": "a + 0.1*b**2", "r": "b + 0.1*a**2"})
    assert {one.limit_state: one.beta for one in steps[-1].answers} == pytest.approx(
        {"up": 2, "down": 3}, abs=0.01
    )


@pytest.mark.parametrize(
    ("formula", "budget", "code"),
    [
        (CURVED, 10, "budget_spent"),
        ("3 - a*b", 50, "design_blocked"),
        ("4 - a + 0*sqrt(2.5 - a)", 50, "design_blocked"),
    ],
    ids=["budget", "no slope at the medians", "solver fails at the design point"],
)
def test_stopping_short_is_reported(formula, budget, code):
    steps, x = iterate(question_for(PLANE), {"g": formula}, budget)
    assert len(x) <= min(budget, 15)
    assert [finding.code for finding in steps[-1].findings] == [code]
