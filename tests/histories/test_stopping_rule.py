"""The rule that ends a run early, on real histories of a weir and on made ones."""

import numpy as np
import pytest
from support.histories import REFERENCE, history, history_cases

from spillrisk.histories import is_known

WEIR = np.loadtxt(REFERENCE / "weir-histories.csv", delimiter=",", skiprows=1)
TIMES = np.linspace(0, 100, 1001)


def stop_of(times, values, tolerance, checks=48):
    """The rows up to the first check that stops the run. None if none does."""
    for end in np.linspace(0, times[-1], checks + 1)[1:]:
        if is_known(times[times <= end], values[times <= end], "mean", tolerance):
            return times[times <= end], values[times <= end]
    return None


def weir_level(run):
    return WEIR[WEIR[:, 0] == run][:, 2:4].T


@pytest.mark.parametrize("tolerance", [0.005, 0.01, 0.02, 0.05, 0.1])
@pytest.mark.parametrize("run", [13, 14])
def test_the_false_plateau_of_the_largest_floods_does_not_stop_a_run(run, tolerance):
    stopped = stop_of(*weir_level(run), tolerance, checks=400)
    assert stopped is None or stopped[0][-1] > 18


@pytest.mark.parametrize("run", range(1, 12))
def test_the_other_floods_stop_early_and_near_their_last_level(run):
    times, levels = weir_level(run)
    kept, values = stop_of(times, levels, 0.02)
    assert kept[-1] < 18
    assert values[kept > 0.75 * kept[-1]].mean() == pytest.approx(levels[-1], abs=0.02)


@pytest.mark.parametrize("name", ["large_reservoir", "only_large_floods_drift"])
def test_a_slow_drift_does_not_stop_a_run(name):
    for seed in range(5):
        made = history(history_cases()[name], np.random.default_rng(seed), q=125.0, k=1.0)
        assert stop_of(*made, 0.05) is None


def test_a_noisy_run_goes_on_until_its_mean_is_known():
    case = history_cases()["slow_surging"] | {"end": 1500, "rows": 5000}
    kept, _ = stop_of(*history(case, np.random.default_rng(0), q=100.0, k=1.0), 0.05)
    # Two standard errors of 0.15 sqrt(8 / T) reach 0.05 at T = 288.
    assert 200 < kept[-1] < 1000


def test_a_gauge_that_the_water_has_not_reached_is_not_known():
    assert not is_known(TIMES, np.zeros(len(TIMES)), "mean", 1.0)


def test_a_run_that_still_fills_is_not_known():
    values = 1 - np.exp(-TIMES / 3)
    assert is_known(TIMES, values, "mean", 0.01, imbalance=0.001)
    assert not is_known(TIMES, values, "mean", 0.01, imbalance=0.3)
