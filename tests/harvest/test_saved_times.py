"""Saved times as one history: `window: settled`, `std` and `quantile` at a point and over a wall."""

import json

import numpy as np
import pytest
from pytest import approx
from support.harvesting import WATER, text_file

from spillrisk.errors import InputError
from spillrisk.exports import DamagedExportError
from spillrisk.harvest import responses, stack, windows
from spillrisk.harvest.batch import harvest_output
from spillrisk.harvest.export import harvest_export
from spillrisk.harvest.run_responses import load_harvested, store_harvested
from spillrisk.harvest.saves import files_matching
from spillrisk.harvest.series import over_time
from spillrisk.harvest.spec import Fields, Reading
from spillrisk.harvest.walls import load_values, load_wall
from spillrisk.models.base import Output

X = np.arange(5.0)
GAUGE = Fields(pressure="gauge")


def save_raw(folder, time, values, x=X, field="p"):
    """One file of OpenFOAM's function object `surfaces`."""
    (place := folder / "postProcessing" / "face" / f"{time:g}").mkdir(parents=True, exist_ok=True)
    rows = "".join(f"{at:g} 0 0 {value:.12g}\n" for at, value in zip(x, values, strict=True))
    text_file(place, f"{field}_weir.raw", f"# {field}  FACE_DATA {len(x)}\n# x  y  z  {field}\n{rows}")


def read(folder, patterns=("postProcessing/face/*/p_weir.raw",), **readings):
    matches = [files_matching(folder / pattern) for pattern in patterns]
    return harvest_export(
        [files[-1] for files in matches],
        {name: Reading(**{"column": "pressure"} | keys) for name, keys in readings.items()},
        GAUGE,
        WATER,
        {},
        folder / "walls",
        {files[-1]: files[:-1] for files in matches},
    )


def codes(result):
    return {finding.code for finding in result.findings}


def swinging(t, x):
    """After a start-up it swings about 1000 + 100 x, with an amplitude of 50 + 10 x."""
    return 1000 + 100 * x + (50 + 10 * x) * np.sin(2 * np.pi * t / 0.83) - 2e5 * np.exp(-t / 0.3)


UNEVEN = np.round(np.cumsum(np.random.default_rng(1).uniform(0.04, 0.12, 400)), 3)
SETTLED = {
    "mean": ({}, 1000 + 100 * X),
    "min": ({}, 950 + 90 * X),
    "max": ({}, 1050 + 110 * X),
    "std": ({}, (50 + 10 * X) / np.sqrt(2)),
    "quantile": ({"probability": 0.25}, 1000 + 100 * X - (50 + 10 * X) * np.sin(np.pi / 4)),
}


@pytest.fixture(scope="module")
def swinging_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    for time in UNEVEN:
        save_raw(folder, time, swinging(time, X))
    return folder


@pytest.fixture
def small_memory(monkeypatch):
    """Makes a wall of five points take the way of a large one, through the temporary file."""
    monkeypatch.setattr(stack, "TILE_ROWS", 12)
    monkeypatch.setattr(windows, "CELLS_AT_ONCE", 8)
    monkeypatch.setattr(responses, "CELLS_AT_ONCE", 8)


def test_each_reduction_leaves_out_the_start_up_at_a_point_and_over_a_wall(swinging_run, small_memory):
    kinds = {"wall": {"field": True}, "point": {"at": [2.5, 0, 0]}, "all": {"screen": 1}}
    kinds["listed"] = {"screen": 1, "among": [[1, 0, 0], [3, 0, 0]]}
    readings = {
        f"{kind}_{reduce}": {"reduce": reduce, "window": "settled", **where, **keys}
        for reduce, (keys, _) in SETTLED.items()
        for kind, where in kinds.items()
    }
    result = read(swinging_run, **readings)
    for reduce, (_, exact) in SETTLED.items():
        assert load_values(swinging_run / "walls", result.fields[f"wall_{reduce}"]) == approx(exact, abs=3)
        assert result.values[f"point_{reduce}"] == approx(exact[2:4].mean(), abs=3)
        assert [one.value for one in result.candidates[f"all_{reduce}"]] == approx(exact, abs=3)
        assert [one.value for one in result.candidates[f"listed_{reduce}"]] == approx(exact[[1, 3]], abs=3)
        critical = exact.max() if reduce in ("max", "std") else exact.min()
        summary = result.histories[f"wall_{reduce}"]
        assert summary.value == result.values[f"wall_{reduce}"] == approx(critical, abs=3)
        assert 2.5 < summary.start < 17 and (summary.times[0], summary.end) == (UNEVEN[0], UNEVEN[-1])
    # The pressure is below a vacuum only in the start-up.
    assert codes(result) == set()
    assert load_harvested(json.loads(json.dumps(store_harvested(result)))).histories == result.histories
    assert load_harvested(json.loads(json.dumps(store_harvested(result)))).candidates == result.candidates


@pytest.mark.parametrize(("fall", "remaining"), [(0, 0), (100, 0), (900, -400)])
def test_a_point_that_will_become_the_lowest_is_judged_in_place_of_todays(fall, remaining, tmp_path):
    """One point has settled at 500. Another falls slowly from 1000, and is still above that at the end."""
    noise = np.random.default_rng(3).normal(size=(100, 5))
    for time in range(1, 101):
        level = np.array([500, 800, 800, 800, 1000 - fall * (1 - np.exp(-time / 150))])
        save_raw(tmp_path, time, level + 0.1 * noise[time - 1])
    summary = read(tmp_path, p={"field": True, "reduce": "mean", "window": "settled"}).histories["p"]
    assert summary.value == approx(500, abs=0.1)
    assert summary.remaining == approx(remaining, rel=0.2, abs=1)


def test_a_last_file_without_a_number_is_not_taken_for_the_whole_history(tmp_path):
    for name in ("1", "2", "final"):
        text_file(tmp_path, f"wall-{name}.csv", "x,pressure\n0,1\n1,2\n")
    with pytest.raises(InputError, match="neither they nor their names give their times"):
        read(tmp_path, ["wall-*.csv"], p={"reduce": "max", "window": "settled"})


def test_a_start_up_that_is_used_still_warns_of_a_negative_pressure(swinging_run):
    result = read(swinging_run, low={"reduce": "min", "window": [None, 1]})
    assert result.values["low"] == approx(swinging(UNEVEN[0], 0))
    assert codes(result) == {"negative_absolute_pressure"}


def test_without_a_window_the_last_save_is_read_and_the_others_are_named(tmp_path):
    for time in range(1, 13):
        save_raw(tmp_path, time, X + 10 * (time - 3) ** 2)
    last = read(tmp_path, low={"reduce": "min"})
    assert (last.values, codes(last)) == ({"low": 810}, {"saved_times_dropped"})
    assert "last of 12 saved times" in last.findings[0].message
    assert codes(read(tmp_path, low={"reduce": "min", "window": "last"}, one={"at": [1, 0, 0]})) == set()
    every = read(tmp_path, low={"reduce": "min", "window": [None, None]})
    assert (every.values, every.places["low"].time, codes(every)) == ({"low": 0}, 3, set())


@pytest.mark.parametrize(("scheme", "transient"), [("steadyState", False), ("Euler", True)])
def test_only_a_transient_case_has_lost_something_with_its_earlier_saves(scheme, transient, tmp_path):
    (tmp_path / "system").mkdir()
    header = "FoamFile { version 2.0; format ascii; class dictionary; object fvSchemes; }\n"
    text_file(tmp_path / "system", "fvSchemes", f"{header}ddtSchemes {{ default {scheme}; }}\n")
    for time in (100, 200):
        save_raw(tmp_path, time, X + time)
    result = read(tmp_path, low={"reduce": "min"})
    assert (result.transient, "saved_times_dropped" in codes(result)) == (transient, transient)
    assert [summary.rows for summary in result.histories.values()] == ([1] if transient else [])


def test_saves_outside_the_window_are_not_opened(tmp_path):
    for time in (1, 2, 3, 4):
        save_raw(tmp_path, time, X + time)
    (tmp_path / "postProcessing/face/1/p_weir.raw").write_text("# p  FACE_DATA 5\n# x  y  z  p\n0 0 0")
    assert read(tmp_path, p={"at": [1, 0, 0], "reduce": "mean", "window": [2, 4]}).values == {"p": 4}
    with pytest.raises(DamagedExportError, match=r"face.1.p_weir\.raw"):
        read(tmp_path, p={"at": [1, 0, 0], "reduce": "mean", "window": [1, 4]})
    with pytest.raises(DamagedExportError, match="ends at 4, before the window starts at 9"):
        read(tmp_path, p={"reduce": "min", "window": [9, None]})


def test_saves_that_the_solver_has_purged_are_missed(tmp_path):
    for time in (19, 20):
        save_raw(tmp_path, time, X)
    assert codes(read(tmp_path, p={"reduce": "max", "window": [10, None]})) == {"short_history"}
    assert codes(read(tmp_path, p={"reduce": "max", "window": [19, None]})) == set()


def test_air_is_left_out_at_each_time(tmp_path):
    for time in (1, 2, 3):
        save_raw(tmp_path, time, np.where(time > X, 100 * time, 0))
        save_raw(tmp_path, time, 1.0 * (time > X), field="alpha.water")
    patterns = [f"postProcessing/face/*/{field}_weir.raw" for field in ("p", "alpha.water")]
    result = read(tmp_path, patterns, wall={"field": True, "reduce": "min", "window": [None, None]})
    expected = [100, 200, 300, np.nan, np.nan]
    assert load_values(tmp_path / "walls", result.fields["wall"]) == approx(expected, nan_ok=True)
    (tmp_path / "postProcessing/face/2/alpha.water_weir.raw").unlink()
    with pytest.raises(DamagedExportError, match=r"time 2.*lacks alpha\.water"):
        read(tmp_path, patterns, wall={"field": True, "reduce": "min", "window": [None, None]})


def test_a_point_that_only_the_start_up_wets_has_no_settled_value(tmp_path):
    rows = "".join(f"{t},{500 if t < 20 else 0},{int(t < 20)}\n" for t in range(60))
    text_file(tmp_path, "probe.csv", f"time,pressure,water_fraction\n{rows}")
    with pytest.raises(DamagedExportError, match="lies in air"):
        read(tmp_path, ["probe.csv"], p={"reduce": "mean", "window": "settled"})


def test_a_restart_on_other_cores_and_a_thin_wall_keep_each_point_its_own_values(tmp_path, small_memory):
    x, sides = np.array([0.0, 0, 1, 2, 3]), np.array([10.0, 20, 30, 40, 50])
    for time in range(1, 13):
        order = [0, 1, 2, 3, 4] if time <= 6 else [4, 3, 0, 1, 2]
        save_raw(tmp_path, time, (sides * time)[order], x[order])
    result = read(tmp_path, wall={"field": True, "reduce": "mean", "window": [None, None]})
    assert load_wall(tmp_path / "walls", result.fields["wall"]).points[:, 0].tolist() == x.tolist()
    assert load_values(tmp_path / "walls", result.fields["wall"]) == approx(6.5 * sides)


def test_a_mean_on_points_that_move_is_a_warning(tmp_path):
    for time in (1, 2, 3, 4):
        save_raw(tmp_path, time, X, X + time / 10)
    assert codes(read(tmp_path, wall={"field": True, "reduce": "mean", "window": [1, 4]})) == {
        "wall_points_move"
    }


@pytest.mark.parametrize("has_time", [True, False])
def test_numbered_files_are_a_history_with_their_own_times_or_those_of_their_names(has_time, tmp_path):
    for step in (80, 90, 100):
        header, time = (",time", f",{step / 1000}") if has_time else ("", "")
        text_file(tmp_path, f"wall-{step}.csv", f"x,pressure{header}\n0,{200 - step}{time}\n1,500{time}\n")
    result = read(
        tmp_path, ["wall-*.csv"], p={"at": [0], "reduce": "max", "window": [0.08 if has_time else 80, None]}
    )
    assert (result.values["p"], result.places["p"].time) == (120, 0.08 if has_time else 80)
    assert codes(result) == (set() if has_time else {"times_from_names"})


def test_a_quantile_and_a_std_weigh_uneven_steps_by_their_length(tmp_path):
    """On a ramp from 0 to 1 the values are uniform, however densely some are written."""
    times = np.concatenate([np.linspace(0, 0.1, 500, endpoint=False), np.linspace(0.1, 1, 91)])
    text_file(tmp_path, "ramp.csv", "time,pressure\n" + "".join(f"{t},{t}\n" for t in times.tolist()))
    result = read(tmp_path, ["ramp.csv"], q={"reduce": "quantile", "probability": 0.7}, s={"reduce": "std"})
    assert result.values == approx({"q": 0.7, "s": 12**-0.5}, rel=1e-3)


@pytest.mark.parametrize("probability", [0.001, 0.3, 0.999])
def test_quantiles_of_many_points_agree_with_numpy_where_values_are_missing(probability):
    values = np.random.default_rng(0).normal(size=(1, 6, 42))
    values[..., [0, -1]] = values[0, 1, 5:20] = np.nan
    values[0, 2, 2:] = np.nan
    found = over_time(np.arange(42.0), values, "quantile", probability)
    assert found == approx(np.nanquantile(values, probability, axis=-1, method="hazen"))


def test_a_std_needs_one_point_and_several_times(swinging_run):
    with pytest.raises(InputError, match="Choose one with 'at', or add 'field: true'"):
        read(swinging_run, s={"reduce": "std", "window": [30, None]})
    with pytest.raises(InputError, match=r"only one time.*Add 'window: settled'"):
        read(swinging_run, s={"reduce": "std", "at": [1, 0, 0]})


def test_each_sample_of_a_built_in_model_gets_its_own_cut():
    times, lags = np.linspace(0, 100, 1001), np.array([[0.2], [3.0]])
    level = np.array([[4.0], [7.0]]) * (1 - np.exp(-times / lags)) + 0.1 * np.sin(5 * times)
    readings = {key: Reading(column="level", reduce=key, window="settled") for key in ("min", "std")}
    found = harvest_output(Output({"level": level}, {"time": times}), readings, Fields(), {}, {})
    assert found["min"] == approx([3.9, 6.9], abs=0.005)
    assert found["std"] == approx([0.1 / np.sqrt(2)] * 2, rel=0.01)


def test_responses_stored_before_histories_were_kept_still_open():
    stored = {
        "values": {"p": 1.0},
        "candidates": {"w": [[[0, 0, 0], "", None]]},
        "places": {},
        "findings": [],
    }
    result = load_harvested(stored)
    assert (result.values, result.histories, result.candidates["w"][0].history) == ({"p": 1.0}, {}, None)
