import numpy as np
import pytest
from pytest import approx
from support.harvesting import harvest, probes_file, text_file

from spillrisk.exports import DamagedExportError

TIMES = np.concatenate([np.arange(0, 10, 0.01), np.arange(10, 40.01, 0.1)])


def report(folder, values, times=TIMES):
    rows = "".join(f"{step} {p!r} {t!r}\n" for step, (p, t) in enumerate(np.c_[values, times].tolist()))
    return text_file(
        folder, "toe.out", f'"toe"\n"Time Step" "toe etc.."\n("Time Step" "toe" "flow-time")\n{rows}'
    )


def test_extremes_come_with_their_time(tmp_path):
    path = report(tmp_path, 100 + 50 * np.sin(np.pi * TIMES) * np.exp(-0.5 * np.floor(TIMES)))
    highest, lowest = (harvest(path, column="toe", reduce=reduce) for reduce in ("max", "min"))
    assert (highest.value, highest.place.time, highest.codes) == (approx(150), 0.5, set())
    assert (lowest.value, lowest.place.time) == (approx(100 - 50 * np.exp(-0.5)), 1.5)
    assert harvest(path, column="toe", reduce="last").value == approx(100)


def test_a_mean_weighs_uneven_steps_by_their_length(tmp_path):
    path = report(tmp_path, 3 * TIMES)
    assert harvest(path, column="toe", reduce="mean").value == approx(60)
    assert harvest(path, column="toe", reduce="mean", window=[5, 15]).value == approx(30)
    assert harvest(path, column="toe", reduce="mean", window=[30, None]).value == approx(105)
    assert harvest(path, column="toe", reduce="last", window=[None, 20]).value == approx(60)


def test_a_history_that_ends_early_is_not_taken_for_the_window(tmp_path):
    path = report(tmp_path, np.full(len(TIMES), 5.0))
    assert harvest(path, column="toe", reduce="mean", window=[30, 60]).codes == {"short_history"}
    with pytest.raises(DamagedExportError, match="ends at 40, before the window starts at 50"):
        harvest(path, column="toe", reduce="mean", window=[50, 60])


def test_a_restart_is_a_finding(tmp_path):
    path = report(tmp_path, [1, 2, 3, 4, 5], [0.1, 0.2, 0.3, 0.25, 0.35])
    result = harvest(path, column="toe", reduce="last")
    assert (result.value, result.codes) == (5, {"history_restarted"})


def test_the_iterations_of_a_steady_run_are_not_a_history(tmp_path):
    path = probes_file(tmp_path, "p", [(0, 0, 0), (1, 0, 0)], [(1, -999, 0), (2, 40, 25), (3, 30, 20)])
    reading = {"fields": {"pressure": "gauge"}, "column": "pressure", "reduce": "min"}
    assert "iterations_reduced" in harvest(path, **reading).codes
    result = harvest(path, window="last", **reading)
    assert (result.value, result.place.label, result.codes) == (20, "probe1", set())
    assert [one.value for one in harvest(path, window="last", screen=1, **reading).candidates] == [30, 20]


def test_a_probe_that_has_lost_its_value_does_not_pass_off_an_old_one_as_the_last(tmp_path):
    path = probes_file(tmp_path, "p", [(0, 0, 0)], [(0.1, 5), (0.2, -1e300)])
    with pytest.raises(DamagedExportError, match="no value"):
        harvest(path, column="pressure", reduce="last")
