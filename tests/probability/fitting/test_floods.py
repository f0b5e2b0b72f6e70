"""Flood frequency: log-Pearson III, dry years, implausible fits, and published records."""

import numpy as np
import pytest
import yaml
from scipy import stats

from spillrisk.cli import main
from spillrisk.probability import make_marginal
from spillrisk.probability.fitting.ranking import rank_families

SHARES = np.array([1e-6, 0.01, 0.5, 0.9, 0.9999])


@pytest.fixture
def fit_command(tmp_path, capsys):
    """What `spillrisk fit` prints, and its value and limits by return period."""

    def printed(record, *flags):
        if isinstance(record, np.ndarray):
            np.savetxt(tmp_path / "peaks.csv", record, header="peak", comments="")
            record = tmp_path / "peaks.csv"
        assert main(["fit", str(record), *flags]) == 0
        text = capsys.readouterr().out
        rows = [
            line.replace(",", "").split() for line in text.partition("upper 90 % limit")[2].splitlines()[1:11]
        ]
        return text, {int(years): [float(cell) for cell in cells] for years, *cells in rows}

    return printed


@pytest.mark.parametrize("skew", [-1.2, -0.004, 0, 0.009, 0.011, 0.4, 2.5])
def test_log_pearson3_is_scipys_pearson3_of_the_logarithm(skew):
    marginal = make_marginal("log_pearson3", {"log10_mean": 2.9, "log10_std": 0.1, "skew": skew})
    logs, shares = stats.pearson3(skew, 2.9, 0.1), SHARES[skew > 2 :]
    x = 10 ** logs.ppf(shares)
    assert marginal.ppf(shares) == pytest.approx(x, rel=2e-5)
    assert marginal.isf(1 - shares) == pytest.approx(x, rel=2e-5)
    assert marginal.cdf(x) == pytest.approx(shares, rel=5e-4)
    assert marginal.sf(x) == pytest.approx(1 - shares, rel=5e-4)
    assert marginal.pdf(x) == pytest.approx(logs.pdf(np.log10(x)) / (x * np.log(10)), rel=5e-4)
    sample = marginal.from_normal(stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000))
    assert (marginal.mean, marginal.std) == pytest.approx((sample.mean(), sample.std()), rel=0.02)


def test_zero_probability_scales_the_rest_and_takes_in_negative_values():
    marginal = make_marginal("gumbel", {"location": 100, "scale": 80, "zero_probability": 0.2})
    rest = stats.gumbel_r(100, 80)
    assert marginal.sf([-1, 0, 300]) == pytest.approx([1, 0.8 * rest.sf(0), 0.8 * rest.sf(300)])
    assert marginal.ppf([0, 0.21, 0.6]) == pytest.approx([0, 0, rest.median()])
    assert marginal.from_normal(marginal.to_normal([0, 50, 900])) == pytest.approx([0, 50, 900])
    assert marginal.mean == pytest.approx(0.8 * rest.expect(lambda x: x, lb=0), rel=1e-4)


def test_dry_years_are_a_mass_and_leave_the_fit_to_the_others(fit_command):
    wet = stats.genextreme(-0.15, 100, 40).rvs(42, random_state=1)
    text, table = fit_command(np.append(wet, np.zeros(8)), "--distribution", "gev")
    expected = stats.genextreme(*stats.genextreme.fit(wet, -0.15, loc=100, scale=40)).isf(0.01 / 0.84)
    assert table[100][0] == pytest.approx(expected, abs=1)
    entry = yaml.safe_load(text.partition("For a study:")[2].splitlines()[0])
    assert entry["zero_probability"] == 0.16
    assert make_marginal(entry.pop("distribution"), entry).isf(0.01) == pytest.approx(expected, rel=1e-3)


def test_a_fit_without_a_mean_is_never_recommended(fit_command):
    record = np.append(stats.expon(0, 100).rvs(30, random_state=1), np.geomspace(0.01, 1, 12))
    text, table = fit_command(record, "--distribution", "gev")
    assert "warning: peak: The fitted gev distribution has no finite mean" in text
    assert "For a study" not in text and not table
    fit = rank_families(record, tested=False)
    assert not fit.of(fit.used).implausible and "gev" not in fit.sample.families


def test_yearly_maxima_get_no_upper_end_by_default():
    record = stats.triang(0.3, 400, 900).rvs(40, random_state=2)
    plain, yearly = (rank_families(record, tested=False, yearly=flag) for flag in (False, True))
    assert plain.of(plain.used).is_bounded
    assert make_marginal(yearly.used, yearly.of(yearly.used).parameters).support[1] == np.inf
    assert not {"uniform", "triangular", "beta", "johnson_sb"} & yearly.sample.families.keys()


def test_kamp_has_the_limits_of_viglione_2013(fit_command, corpus, tmp_path):
    plot = tmp_path / "frequency.svg"
    _, table = fit_command(
        corpus / "reference/data/floods_kamp.csv", "--distribution", "gev", "--frequency-plot", str(plot)
    )
    assert table[100] == pytest.approx([160, 130, 288], rel=0.1)
    assert table[1000] == pytest.approx([241, 163, 649], rel=0.15)
    assert "return period [years]" in plot.read_text()


def test_moose_river_has_the_moments_of_bulletin_17c(corpus):
    record = np.loadtxt(corpus / "reference/data/floods_moose.csv", delimiter=",", skiprows=1)[:, 1]
    (fitted,) = rank_families(record, "log_pearson3", tested=False, alone=True).ranking
    assert list(fitted.parameters.values()) == pytest.approx([3.328623, 0.140288, 0.396626], abs=2e-6)


@pytest.mark.parametrize("family", [None, "log_pearson3"])
def test_orestimba_creek_is_near_bulletin_17c(corpus, family):
    record = np.loadtxt(corpus / "reference/data/floods_orestimba.csv", delimiter=",", skiprows=1)[:, 1]
    fit = rank_families(record, family, tested=False, alone=bool(family), yearly=True)
    marginal = make_marginal(fit.used, fit.of(fit.used).parameters)
    assert 13_824 / 2 < marginal.isf(0.01) < 13_824 * 2
    assert marginal.sf(record.max()) > 0
