"""The statistics of one history, against closed forms."""

import json
from dataclasses import asdict

import numpy as np
import pytest
from support.histories import history, history_cases

from spillrisk.files import adapter_for
from spillrisk.histories import Summary, imbalance_of, reduce_history, start_up_end, summarise
from spillrisk.histories.across_runs import real_drift, time_to_settle

TIMES = np.linspace(0, 100, 1001)


def made(formula, seed=0, **changes):
    case = {"history": formula, "end": 100, "rows": 1000, "noise_time": 1} | changes
    return history(case, np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("reduction", "expected"), [("mean", 0.5), ("std", 12**-0.5), ("quantile", 0.1), ("last", 1), ("min", 0)]
)
def test_each_row_counts_by_its_time(reduction, expected):
    times = np.linspace(0, 1, 2001) ** 3
    assert reduce_history(times, times, reduction, 0.1) == pytest.approx(expected, abs=1e-4)


def test_the_error_of_a_mean_is_that_of_correlated_noise():
    found = [summarise(*made("noise", seed), "mean", window=None) for seed in range(100)]
    # The variance of the mean is 2 tau / T, so T / (2 tau) values are independent.
    assert np.median([one.standard_error for one in found]) == pytest.approx(np.sqrt(2 / 100), rel=0.15)
    assert np.median([one.independent for one in found]) == pytest.approx(50, rel=0.3)


@pytest.mark.parametrize(
    ("reduction", "truth"), [("mean", 5.0), ("std", 1.0), ("quantile", 5 - 1.6449)], ids=str
)
def test_two_standard_errors_hold_the_truth_after_a_start_up(reduction, truth):
    histories = (made("5 + 20*exp(-t/3) + noise", seed, noise_time=0.2, rows=2000) for seed in range(60))
    found = [summarise(*one, reduction, 0.05) for one in histories]
    scores = np.array([(one.value - truth) / one.standard_error for one in found])
    assert np.mean(np.abs(scores) < 2.1) >= 0.88
    assert 0.7 < scores.std() < 1.3


def test_a_regular_oscillation_averages_out():
    found = summarise(TIMES, np.sin(2 * np.pi * TIMES / 1.7), "mean")
    assert abs(found.value) < 2 * found.standard_error < 0.03


def test_the_cut_for_a_maximum_is_past_the_start_up():
    case = history_cases()["spike_then_shedding"]
    found = summarise(*history(case, np.random.default_rng(0), q=100.0, k=1.0), "max")
    assert found.value == pytest.approx(235, abs=0.1)


def test_a_quiet_time_before_the_shedding_is_cut():
    values = np.where(TIMES > 25, np.sin(2 * np.pi * TIMES / 1.3), 0.0)
    assert summarise(TIMES, values, "std").value == pytest.approx(np.sqrt(0.5), rel=0.01)


def test_water_that_arrives_late_is_cut_late():
    times, values = made("where(t > 60, 3, 0) + 0.05*noise")
    assert 60 < start_up_end(times, values) < 76
    assert summarise(times, values, "mean").value == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize("datum", [0, 306, 1e5])
@pytest.mark.parametrize("reduction", ["mean", "last", "max", "quantile"])
def test_what_is_left_of_an_exponential_does_not_depend_on_the_datum(datum, reduction):
    found = summarise(TIMES, datum - np.exp(-TIMES / 60), reduction, 0.9)
    assert found.value + found.remaining == pytest.approx(datum, abs=0.03)
    assert found.time_constant == pytest.approx(60, rel=0.15)


def test_the_advised_time_is_enough_and_not_wasteful():
    found = summarise(TIMES, -np.exp(-TIMES / 60), "mean")
    longer = np.linspace(0, 100 + time_to_settle(found, found.remaining, 0.01), 1001)
    assert 0.001 < -summarise(longer, -np.exp(-longer / 60), "mean").value < 0.01


def test_a_start_up_inside_the_window_is_measured():
    found = summarise(*made("1 - exp(-t/4) + 0.002*noise"), "mean", window=None)
    assert found.start_up == pytest.approx(0.04, abs=0.004)


def test_a_drift_that_no_run_shows_alone_is_real_in_twenty_and_noise_is_not():
    def drifts(formula, first):
        return real_drift([summarise(*made(formula, first + seed), "mean") for seed in range(20)])

    assert drifts("0.012*t + noise", 0).mean() > 0.5
    assert sum(drifts("noise", 20 * group).any() for group in range(10)) <= 1


@pytest.mark.parametrize(
    ("formula", "early", "passed"),
    [
        ("where(t == t[0], 50, 1) + 0.1*sin(5*t)", "spike", False),
        ("30*exp(-t/10)", "initial", False),
        ("exp(-t/30)*sin(2*pi*t/7)", "", True),
        ("exp(-((t - 80)/15)**2)", "", True),
        ("t/100 + 0.05*sin(t)", "", False),
    ],
)
def test_an_extreme_of_the_whole_run_is_a_spike_a_peak_or_still_growing(formula, early, passed):
    found = summarise(*made(formula), "max", window=None)
    assert (found.early, found.peak_passed) == (early, passed)
    assert (found.remaining > 0) == (not early and not passed)


@pytest.mark.parametrize("reduction", ["mean", "std", "quantile", "min", "max", "last"])
@pytest.mark.parametrize("window", ["settled", None, (0.0, None)])
def test_any_short_flat_or_broken_history_gives_plain_json(reduction, window):
    rng = np.random.default_rng(0)
    for rows in (1, 2, 3, 7, 8, 9, 12, 30):
        steps = (np.ones(rows), rng.exponential(size=rows) ** 4, np.append(np.full(rows - 1, 1e-6), 5))
        shapes = (np.zeros(rows), np.full(rows, 306.1), rng.normal(size=rows), np.arange(rows) // 5 * 1e53)
        for times, values in ((np.cumsum(step), shape) for step in steps for shape in shapes):
            found = summarise(np.append(times, 1e3), np.append(values, np.nan), reduction, 0.01, window)
            assert adapter_for(Summary).validate_json(json.dumps(asdict(found), allow_nan=False)) == found


def test_the_drawn_rows_keep_the_extremes():
    times, values = made("noise", rows=5000)
    found = summarise(times, values, "mean")
    assert len(found.times) < 250
    assert (min(found.values), max(found.values)) == (values.min(), values.max())


def test_the_imbalance_is_the_share_of_the_inflow_that_is_stored():
    assert imbalance_of(TIMES, 500 + 2 * TIMES, inflow=8) == pytest.approx(0.25, rel=0.01)
    assert imbalance_of(TIMES, 500 + 2 * TIMES) == pytest.approx(1, rel=0.01)
    assert abs(imbalance_of(TIMES, 500 - 100 * np.exp(-TIMES / 10))) < 0.001
    assert imbalance_of(TIMES, 500 + 1e-6 * TIMES) == 0
