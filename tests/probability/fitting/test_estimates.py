"""SciPy's distributions are the independent reference: their densities, their fits and their tests."""

import warnings

import numpy as np
import pytest
from scipy import stats

from spillrisk.errors import InputError
from spillrisk.probability import FAMILIES, make_marginal
from spillrisk.probability.fitting.estimation import estimate
from spillrisk.probability.fitting.goodness import goodness_of_fit
from spillrisk.probability.fitting.paired import copula_correlation
from spillrisk.probability.fitting.ranking import rank_families
from spillrisk.probability.fitting.return_periods import fit_return_periods

TRUTHS = {
    "normal": stats.norm(20, 3),
    "gumbel": stats.gumbel_r(20, 3),
    "uniform": stats.uniform(20, 3),
    "exponential": stats.expon(20, 3),
    "lognormal": stats.lognorm(0.5, 20, 3),
    "gamma": stats.gamma(4, 20, 3),
    "weibull": stats.weibull_min(2.5, 20, 3),
    "gev": stats.genextreme(-0.25, 20, 3),
    "triangular": stats.triang(0.3, 20, 3),
    "burr": stats.burr12(4, 1.5, 20, 3),
    "beta": stats.beta(3, 5, 20, 3),
    "johnson_su": stats.johnsonsu(-1, 1.3, 20, 3),
    "johnson_sb": stats.johnsonsb(0.7, 0.9, 20, 3),
}


def sample_of(family, size):
    return np.sort(TRUTHS[family].rvs(size, random_state=1))


def test_every_family_can_be_fitted():
    assert TRUTHS.keys() == FAMILIES.keys() - {"discrete", "log_pearson3"}  # the latter is in test_floods.py


@pytest.mark.parametrize("family", TRUTHS)
def test_fit_is_as_likely_as_scipys_from_the_true_parameters(family):
    truth, values = TRUTHS[family], sample_of(family, 400)
    *shapes, location, scale = truth.args
    with warnings.catch_warnings(action="ignore"):
        reference = truth.dist(*truth.dist.fit(values, *shapes, loc=location, scale=scale))
    found = estimate(family, values[None], {})
    marginal = make_marginal(family, found.of(0))
    assert found.log_likelihood[0] == pytest.approx(marginal.logpdf(values).sum(), abs=1e-7)
    # An end of the support is kept just off the extreme value, which costs these two a little likelihood.
    slack = 1 if family in ("uniform", "exponential") else 1e-3
    assert found.log_likelihood[0] > reference.logpdf(values).sum() - slack
    chances = [0.01, 0.5, 0.99]
    assert marginal.ppf(chances) == pytest.approx(reference.ppf(chances), abs=0.02 * truth.std())


@pytest.mark.parametrize("family", ["gev", "burr", "johnson_su", "johnson_sb"])
def test_true_family_leads_on_a_large_sample(family):
    fit = rank_families(sample_of(family, 4000), tested=False)
    assert fit.of(family).aic <= fit.ranking[0].aic + 2
    assert fit.of("normal").aic > fit.ranking[0].aic + 100
    assert fit.of(family).aic == pytest.approx(
        2 * len(TRUTHS[family].args) - 2 * fit.of(family).log_likelihood
    )
    assert len(fit.observed) <= 150


@pytest.mark.parametrize("scipys_c", [-0.3, 0.3])
def test_positive_gev_shape_is_a_heavy_tail(scipys_c):
    values = stats.genextreme(scipys_c).rvs(3000, random_state=2)
    (fitted,) = rank_families(values, "gev", tested=False, alone=True).ranking
    assert fitted.parameters["shape"] == pytest.approx(-scipys_c, abs=0.04)


@pytest.mark.parametrize(("factor", "offset"), [(1e5, 0), (1e-6, 0), (1, 1e6), (1.8, -500)])
def test_unit_and_zero_change_nothing(factor, offset):
    values = sample_of("gamma", 60)
    before, after = (rank_families(one, tested=False) for one in (values, factor * values + offset))
    assert [one.family for one in after.ranking] == [one.family for one in before.ranking]
    for old, new in zip(before.ranking, after.ranking, strict=True):
        assert (np.array(new.quantiles) - offset) / factor == pytest.approx(old.quantiles, rel=1e-4)
        assert new.aic - 120 * np.log(factor) == pytest.approx(old.aic, abs=1e-4)


def test_unit_and_zero_leave_the_p_values():
    values = sample_of("gev", 50)
    before, after = (
        rank_families(one, "gev", alone=True).ranking[0].tests for one in (values, 1e3 * values - 1e7)
    )
    assert [test.p_value for test in after.values()] == pytest.approx(
        [test.p_value for test in before.values()], abs=0.011
    )


def test_held_end_gives_the_two_parameter_lognormal():
    values = sample_of("lognormal", 50)
    (fitted,) = rank_families(values, "lognormal", {"location": 0}, tested=False, alone=True).ranking
    expected = {"log_mean": np.log(values).mean(), "log_std": np.log(values).std(), "location": 0}
    assert fitted.parameters == pytest.approx(expected)


def test_statistics_and_p_values_of_a_normal_fit():
    values = np.sort(stats.t(6).rvs(80, random_state=4))
    fitted = stats.norm(values.mean(), values.std())
    tests = goodness_of_fit("normal", {"mean": values.mean(), "std": values.std()}, values, {})
    counts = np.histogram(fitted.cdf(values), np.linspace(0, 1, 13))[0]
    known = {"loc": values.mean(), "scale": values.std()}
    anderson = stats.goodness_of_fit(stats.norm, values, known_params=known, statistic="ad", n_mc_samples=1)
    assert tests["ks"].statistic == pytest.approx(stats.kstest(values, fitted.cdf).statistic)
    assert tests["chi2"].statistic == pytest.approx(stats.chisquare(counts).statistic)
    assert tests["ad"].statistic == pytest.approx(anderson.statistic)
    assert tests["sw"].statistic == pytest.approx(stats.shapiro(values).statistic)
    assert tests["sw"].p_value == pytest.approx(stats.shapiro(values).pvalue, abs=0.08)
    lilliefors = stats.goodness_of_fit(stats.norm, values, statistic="ks", n_mc_samples=2000, rng=1)
    assert tests["ks"].p_value == pytest.approx(lilliefors.pvalue, abs=0.08)
    assert stats.kstest(values, fitted.cdf).pvalue > tests["ks"].p_value + 0.2


@pytest.mark.parametrize(("family", "size"), [("gumbel", 30), ("normal", 1500)])
def test_p_values_are_uniform_under_the_true_family(family, size):
    """Those for known parameters would average about 0.8."""
    samples = TRUTHS[family].rvs((40, size), random_state=np.random.default_rng(0))
    fits = [rank_families(sample, family, alone=True).ranking[0] for sample in samples]
    for test in ("ks", "chi2", "ad", "sw"):
        assert np.mean([fit.tests[test].p_value for fit in fits]) == pytest.approx(0.5, abs=0.14)


def test_wrong_family_is_rejected():
    (fitted,) = rank_families(sample_of("exponential", 100), "normal", alone=True).ranking
    assert max(test.p_value for test in fitted.tests.values()) <= 0.01


@pytest.mark.parametrize(
    "values",
    [
        [1, 2, 3, 4, 9],
        [0] * 30 + [1] * 3,
        [0] * 20 + list(range(1, 30)),
        [*range(30), 1e9],
        2.0 ** np.arange(25),
    ],
)
def test_awkward_sample_gives_fits_that_allow_every_value(values):
    with warnings.catch_warnings(action="error"):
        fit = rank_families(values)
    assert all(
        np.isfinite(make_marginal(one.family, one.parameters).logpdf(values)).all() for one in fit.ranking
    )


@pytest.mark.parametrize(
    ("values", "words"), [([1, 2, 3], "from 5"), ([2] * 9, "Every value"), ([1, 2, 3, 4, 1e300], "too large")]
)
def test_sample_that_cannot_be_fitted(values, words):
    with pytest.raises(InputError, match=words):
        rank_families(values)


@pytest.mark.parametrize(
    "family", ["gumbel", "gev", "lognormal", "gamma", "weibull", "normal", "exponential"]
)
def test_return_periods_give_back_their_distribution(family):
    table = {years: TRUTHS[family].isf(1 / years) for years in (100, 2, 10, 1000)}
    fitted = make_marginal(family, fit_return_periods(table, family).of(family).parameters)
    assert fitted.isf([0.2, 1e-4]) == pytest.approx(TRUTHS[family].isf([0.2, 1e-4]), rel=1e-5)


@pytest.mark.parametrize(
    ("table", "words"),
    [({10: 5}, "at least 2"), ({0.01: 9, 0.1: 5}, "above 1 year"), ({10: 5, 100: 4}, "not above")],
)
def test_table_that_is_no_table_of_return_periods(table, words):
    with pytest.raises(InputError, match=words):
        fit_return_periods(table, "gumbel")


def test_correlation_is_that_of_the_underlying_normals():
    first, second = np.random.default_rng(1).multivariate_normal([0, 0], [[1, -0.6], [-0.6, 1]], 5000).T
    first[:100] = np.nan
    assert copula_correlation(np.exp(3 * first), second**3) == (pytest.approx(-0.6, abs=0.025), 4900)
