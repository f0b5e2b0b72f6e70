import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from spillrisk.errors import InputError
from spillrisk.probability import FAMILIES, make_marginal, standard_normals
from spillrisk.probability.sampling import tabulate

LAWS = [
    ("normal", {"mean": 3, "std": 2}, None, stats.norm(3, 2)),
    ("lognormal", {"log_mean": 1, "log_std": 0.5, "location": 2}, None, stats.lognorm(0.5, 2, math.e)),
    ("uniform", {"lower": -1, "upper": 4}, None, stats.uniform(-1, 5)),
    ("gumbel", {"location": 5, "scale": 2}, None, stats.gumbel_r(5, 2)),
    ("exponential", {"rate": 0.5}, None, stats.expon(scale=2)),
    ("beta", {"alpha": 2.5, "beta": 4, "lower": 1, "upper": 5}, None, stats.beta(2.5, 4, 1, 4)),
    ("beta", {"alpha": 0.6, "beta": 1.5}, None, stats.beta(0.6, 1.5)),
    ("gev", {"shape": 0.2, "location": 1, "scale": 2}, None, stats.genextreme(-0.2, 1, 2)),
    ("gev", {"shape": -0.3, "location": 1, "scale": 2}, None, stats.genextreme(0.3, 1, 2)),
    ("weibull", {"shape": 1.7, "scale": 3, "location": 1}, None, stats.weibull_min(1.7, 1, 3)),
    ("gamma", {"shape": 2.5, "rate": 2}, None, stats.gamma(2.5, scale=0.5)),
    ("triangular", {"lower": 1, "mode": 2, "upper": 5}, None, stats.triang(0.25, 1, 4)),
    ("triangular", {"lower": 0, "mode": 0, "upper": 1}, None, stats.triang(0)),
    ("triangular", {"lower": 0, "mode": 1, "upper": 1}, None, stats.triang(1)),
    ("burr", {"c": 3, "k": 2, "scale": 4}, None, stats.burr12(3, 2, scale=4)),
    (
        "johnson_su",
        {"gamma": 0.5, "delta": 1.5, "location": 1, "scale": 2},
        None,
        stats.johnsonsu(0.5, 1.5, 1, 2),
    ),
    (
        "johnson_sb",
        {"gamma": 0.5, "delta": 1.5, "lower": 1, "upper": 3},
        None,
        stats.johnsonsb(0.5, 1.5, 1, 2),
    ),
    ("normal", {"mean": 1, "std": 2}, (0, 4), stats.truncnorm(-0.5, 1.5, 1, 2)),
    ("normal", {"mean": 0, "std": 1}, (7, None), stats.truncnorm(7, np.inf)),
    ("exponential", {"rate": 1}, (None, 3), stats.truncexpon(3)),
]
each_law = pytest.mark.parametrize(
    ("marginal", "expected"), [pytest.param(make_marginal(*law[:3]), law[3], id=law[0]) for law in LAWS]
)


def test_every_family_is_compared():
    assert {law[0] for law in LAWS} == set(FAMILIES) - {
        "discrete",
        "log_pearson3",
    }  # these have their own tests


@each_law
def test_functions_and_moments_are_those_of_scipy(marginal, expected):
    shares = np.array([1e-6, 0.01, 0.3, 0.5, 0.9, 0.9999])
    x = expected.ppf(shares)
    assert marginal.ppf(shares) == pytest.approx(x, rel=1e-7)
    assert marginal.isf(shares) == pytest.approx(expected.isf(shares), rel=1e-7)
    assert marginal.cdf(x) == pytest.approx(shares, rel=1e-6)
    assert marginal.sf(x) == pytest.approx(1 - shares, rel=1e-6)
    assert marginal.pdf(x) == pytest.approx(expected.pdf(x), rel=1e-6)
    assert marginal.from_normal(special.ndtri(shares)) == pytest.approx(x, rel=1e-7)
    assert (marginal.mean, marginal.std) == pytest.approx((expected.mean(), expected.std()), rel=1e-6)
    assert marginal.support == pytest.approx(expected.support())


@each_law
def test_a_table_errs_by_less_than_a_shift_of_1e_5_standard_deviations(marginal, expected):
    z = np.append(np.random.default_rng(1).uniform(-6, 6, 5000), [-9, 9])
    x, rounding = tabulate(marginal)(z), 1e-14 * np.abs(marginal.from_normal(z))
    assert (marginal.from_normal(z - 1e-5) - rounding <= x).all()
    assert (x <= marginal.from_normal(z + 1e-5) + rounding).all()


@each_law
def test_values_outside_the_support_and_missing_ones(marginal, expected):
    low, high = marginal.support
    assert marginal.cdf([low - 1, high + 1]).tolist() == [0, 1]
    assert marginal.pdf([low - 1, high + 1]).tolist() == [0, 0]
    assert np.isnan([marginal.cdf(np.nan), marginal.from_normal(np.nan)]).all()


@given(st.sampled_from([make_marginal(*law[:3]) for law in LAWS]), st.floats(-5, 5), st.floats(1e-3, 30))
def test_the_map_from_normal_space_rises_stays_inside_and_can_be_undone(marginal, z, further):
    x, beyond = marginal.from_normal([z, z + further])
    assert marginal.support[0] <= x <= beyond <= marginal.support[1]
    assert marginal.to_normal(x) == pytest.approx(z, abs=1e-6)


@given(
    st.sampled_from(["normal", "lognormal", "uniform", "gumbel", "exponential", "weibull", "gamma"]),
    st.floats(1e-3, 1e6),
    st.floats(0.01, 1.5),
)
def test_a_mean_and_std_are_those_of_the_variable_itself(family, mean, variation):
    marginal = make_marginal(family, {"mean": mean, "std": mean * variation})
    z = np.linspace(-9, 9, 1801)
    x, weights = marginal.from_normal(z), stats.norm.pdf(z) * 0.01
    assert weights @ x == pytest.approx(mean, rel=1e-6)
    assert math.sqrt(weights @ (x - mean) ** 2) == pytest.approx(mean * variation, rel=1e-5)


def test_the_far_upper_tail_keeps_its_digits():
    assert make_marginal("exponential", {"rate": 1}).from_normal(12) == pytest.approx(-stats.norm.logsf(12))
    assert make_marginal("gumbel", {"location": 0, "scale": 1}).sf(60) == pytest.approx(math.exp(-60), abs=0)


@pytest.mark.parametrize(
    ("family", "parameters", "truncate", "told"),
    [
        ("gumbell", {"mean": 1, "std": 1}, None, "Did you mean 'gumbel'"),
        ("normal", {"mean": 1}, None, r"Give \(mean, std\)"),
        ("normal", {"mean": 1, "std": 0}, None, "belongs under constants"),
        ("normal", {"mean": math.nan, "std": 1}, None, "finite number"),
        ("normal", {"mean": 1, "std": 1, "lower": 0}, None, "truncate"),
        ("lognormal", {"mean": -1, "std": 1}, None, "must be above 0"),
        ("lognormal", {"log_mean": 2986, "log_std": 766}, None, "logarithm"),
        ("uniform", {"lower": 2, "upper": 1}, None, "must be below"),
        ("beta", {"mean": 0.5, "std": 0.6}, None, "std must be below 0.5"),
        ("triangular", {"lower": 0, "mode": 2, "upper": 1}, None, "must lie between"),
        ("gev", {"shape": 0.6, "mean": 1, "std": 1}, None, "no finite std"),
        ("uniform", {"lower": 0, "upper": 1}, (2, 3), "no probability"),
        ("normal", {"mean": 0, "std": 1}, (3, 2), "lower limit first"),
    ],
)
def test_impossible_parameters_are_refused_with_a_cure(family, parameters, truncate, told):
    with pytest.raises(InputError, match=told):
        make_marginal(family, parameters, truncate)


def test_fast_normals_are_normal_into_the_tails_and_independent():
    z = standard_normals(np.random.default_rng(1), 4, 1_000_001)
    edges = np.array([-np.inf, *np.linspace(-4.25, 4.25, 35), np.inf])
    assert stats.chisquare(np.histogram(z, edges)[0], z.size * np.diff(special.ndtr(edges))).pvalue > 1e-3
    assert np.abs(np.corrcoef(np.vstack([z, z**2])) - np.eye(8)).max() < 0.008
    assert np.mean((z**2).sum(axis=0) > 18) == pytest.approx(stats.chi2.sf(18, 4), rel=0.1)
