import numpy as np
import pytest
from scipy import stats

from spillrisk import analyse, define_problem
from spillrisk.errors import InputError
from spillrisk.probability import build_joint, make_marginal

GATES = {"values": [3, 2, 1], "probabilities": [0.985, 0.013, 0.002]}


def test_functions_and_moments_are_those_of_scipy():
    marginal, expected = make_marginal("discrete", GATES), stats.rv_discrete(values=tuple(GATES.values()))
    x, shares = [0, 1, 1.5, 2, 3, 4], [0.001, 0.002, 0.003, 0.014, 0.016, 1]
    assert marginal.cdf(x) == pytest.approx(expected.cdf(x))
    assert marginal.sf(x) == pytest.approx(expected.sf(x))
    assert marginal.pdf(x) == pytest.approx(expected.pmf(x))
    assert marginal.ppf(shares).tolist() == expected.ppf(shares).tolist()
    assert marginal.isf([0.5, 0.99, 0.999]).tolist() == [3, 2, 1]
    assert (marginal.mean, marginal.std) == pytest.approx((expected.mean(), expected.std()))


@pytest.mark.parametrize("probabilities", [[0.2, 0.5, 0.3], [1e-12, 1, 1e-12], [0.333, 0.333, 0.333]])
def test_every_state_comes_back_from_its_normal_score(probabilities):
    marginal = make_marginal("discrete", {"values": [-1, 0.1, 7], "probabilities": probabilities})
    values, chances = marginal.states
    assert marginal.from_normal(marginal.to_normal(values)).tolist() == [-1, 0.1, 7]
    assert marginal.to_normal(7) == pytest.approx(stats.norm.isf(chances[2] / 2))
    assert chances.sum() == pytest.approx(1, abs=1e-15)


def test_pf_is_the_sum_over_the_states():
    variables = {
        "gates": {"distribution": "discrete", **GATES},
        "q": {"distribution": "normal", "mean": 1, "std": 0.6},
    }
    exact = np.dot(GATES["probabilities"], stats.norm(1, 0.6).sf(GATES["values"]))
    assert analyse(define_problem(variables, "q > gates")).auto.pf == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"probabilities": [98.5, 1.3, 0.2]}, "not in percent"),
        ({"probabilities": [0.9, 0.05, 0.01]}, "add up to 0.96"),
        ({"probabilities": [0.5, 0.5]}, "3 values and 2 probabilities"),
        ({"probabilities": [1.1, -0.1, 0]}, "-0.1"),
        ({"probabilities": [1, 0, 0]}, "constants"),
        ({"values": [1, 2, 2]}, "2 is given twice"),
        ({"values": ["open", "half", "shut"]}, "'open'"),
        ({"values": 3}, "list"),
    ],
)
def test_refusal(changes, words):
    with pytest.raises(InputError, match=words):
        make_marginal("discrete", GATES | changes)


def test_it_is_neither_truncated_nor_correlated():
    with pytest.raises(InputError, match="truncated"):
        make_marginal("discrete", GATES, (2, None))
    marginals = {
        "gates": make_marginal("discrete", GATES),
        "q": make_marginal("normal", {"mean": 1, "std": 1}),
    }
    with pytest.raises(InputError, match="gates is discrete"):
        build_joint(marginals, [("q", "gates", 0.3)])
