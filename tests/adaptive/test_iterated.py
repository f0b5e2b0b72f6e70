import math

import numpy as np
import pytest
from scipy.optimize import minimize
from support.adaptive_studies import PLANE, study_in_rounds

from spillrisk.adaptive.iterated import weighted_surfaces
from spillrisk.adaptive.problem import AdaptiveProblem, TrainingData
from spillrisk.expressions import parse_condition, parse_formula

CURVED = "exp(0.4*(a + 2) + 0.2*b) - exp(0.3*b - 0.6) + 0.05*a*b"


def iterate(formulas, conditions=None, inputs=PLANE, runs=50):
    return study_in_rounds(inputs, formulas, conditions, method="iterated", runs=runs)


def nearest_failure(formula):
    on_surface = {"type": "eq", "fun": lambda u: parse_formula(formula)({"a": u[0], "b": u[1]})}
    return minimize(lambda u: u @ u, [-1.0, 0.1], constraints=on_surface).x


def test_it_settles_on_the_design_point_in_a_few_rounds():
    outcome = iterate({"g": CURVED})
    x, answer, exact = outcome.x(), outcome.plan.rounds[-1], nearest_failure(CURVED)
    assert 2 <= answer.number <= 5
    assert len(np.unique(x, axis=0)) == len(x) <= 5 * answer.number
    assert answer.beta == pytest.approx(np.linalg.norm(exact), abs=0.02)
    assert list(answer.point.values()) == pytest.approx(exact, abs=0.15)
    assert not outcome.plan.findings


def test_runs_near_the_design_point_weigh_most():
    outcome = iterate({"g": CURVED})
    x, conditions = outcome.x(), {"g": parse_condition("g <= 0")}
    problem = AdaptiveProblem(outcome.plan.inputs.joint(), ("a", "b"), conditions, {})
    runs = TrainingData(x, {"g": outcome.runs.observed("g")}, x[:0], x[:0])
    weights = weighted_surfaces(problem, runs).options["g"]["weights"]
    assert np.linalg.norm(x[np.argmax(weights)] - nearest_failure(CURVED)) < 0.3
    assert weights[0] < 0.01 * weights.max()


def test_correlated_lognormals_and_a_variable_outside_the_design():
    def lognormal(median, spread):
        mean = median * math.exp(spread**2 / 2)
        return {"distribution": "lognormal", "mean": mean, "std": mean * math.sqrt(math.expm1(spread**2))}

    variables = {"limit": lognormal(4, 0.2), "a": lognormal(1, 0.2), "b": lognormal(1, 0.3)}
    inputs = {"variables": variables, "correlation": {"kind": "copula", "pairs": [["a", "b", 0.5]]}}
    outcome = iterate({"load": "a * b"}, {"g": "load >= limit"}, inputs)
    assert (outcome.x() > 0).all()
    exact = math.log(4) / math.sqrt(0.04 + 0.04 + 0.09 + 2 * 0.5 * 0.2 * 0.3)
    assert outcome.plan.rounds[-1].beta == pytest.approx(exact, abs=0.01)


def test_each_limit_state_gets_its_own_star():
    outcome = iterate({"q": "a + 0.1*b**2", "r": "b + 0.1*a**2"}, {"up": "q >= 2", "down": "r <= -3"})
    assert {one.limit_state: one.beta for one in outcome.plan.rounds[-2:]} == pytest.approx(
        {"up": 2, "down": 3}, abs=0.01
    )


@pytest.mark.parametrize(
    ("formula", "budget", "code"),
    [
        (CURVED, 10, "budget_spent"),
        ("3 - a*b", 50, "design_blocked"),
        ("4 - a + 0*b*sqrt(2.5 - a)", 50, "design_blocked"),
    ],
    ids=["budget", "no slope at the medians", "solver fails at the design point"],
)
def test_stopping_short_is_reported(formula, budget, code):
    outcome = iterate({"g": formula}, runs=budget)
    assert len(outcome.x()) <= min(budget, 15)
    assert outcome.endings == [code]
