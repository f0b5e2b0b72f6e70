"""Whole studies of transient runs: the answer is right, or it is marked."""

import re
import shutil

import numpy as np
import pytest
import yaml
from scipy import stats
from support.histories import formula, history_cases, write_history_study
from support.in_process import answers_of
from support.sizes import size
from support.studies import rows_of

CASES = history_cases()
FLOOD = {"q": {"distribution": "gumbel", "mean": 57, "std": 27, "unit": "m^3/s", "yearly": True}}
SCALE = 27 * np.sqrt(6) / np.pi
FLOOD_LAW = stats.gumbel_r(57 - np.euler_gamma * SCALE, SCALE)
TIMES = np.append(0.001, np.arange(1, 41) / 2)


def answered(study):
    (answers,) = answers_of(study, study.parent / "out").values()
    return answers


def warnings_of(answers):
    return {one.code: one for one in answers.findings if one.severity != "info"}


def time_source(folder, state="f"):
    (row,) = rows_of(folder / "out/uncertainty.csv", source="time", limit_state=state)
    return row


def exported(folder, history, responses, states, times=TIMES):
    """A study of eight floods, whose exports hold the history as `y`."""
    floods = [20, 35, 50, 65, 80, 110, 150, 220]
    for q in floods:
        rows = np.column_stack([times, formula(history, t=times, q=q)])
        np.savetxt(folder / f"{q}.csv", rows, "%.4f", ",", header="time,y", comments="")
    (folder / "runs.csv").write_text("q,export\n" + "".join(f"{q},{q}.csv\n" for q in floods))
    study = {
        "variables": FLOOD,
        "model": {"kind": "exports", "file": "runs.csv"},
        "responses": {name: {"column": "y", **keys} for name, keys in responses.items()},
        "limit_states": {name: {"fails_when": text} for name, text in states.items()},
        "reliability": {"methods": ["auto"]},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return answered(folder / "study.yaml")


@pytest.mark.parametrize("name", ["slow_surging", "spike_then_shedding", "water_hammer"])
def test_settled_runs_and_an_event_are_ok_and_hold_the_truth(name, tmp_path):
    auto = answered(write_history_study(CASES[name], 1, tmp_path)).states["f"].analysis.auto
    assert auto.status == "ok"
    assert auto.low <= CASES[name]["true_pf"] <= auto.high
    assert time_source(tmp_path)["covered"] == "true"
    assert {row["settled"] for row in rows_of(tmp_path / "out/histories.csv")} == {"true"}


def test_only_the_runs_that_drift_are_blamed_and_the_advised_time_cures_them(tmp_path):
    case = CASES["only_large_floods_drift"]
    answers = answered(write_history_study(case, 1, tmp_path))
    auto = answers.states["f"].analysis.auto
    assert auto.status == "warning"
    assert auto.pf < case["true_pf"] / 1.5 < case["true_pf"] < float(time_source(tmp_path)["pf_high"])
    large = {row["run"] for row in rows_of(tmp_path / "out/responses.csv") if float(row["q"]) > 112}
    assert {row["run"] for row in rows_of(tmp_path / "out/histories.csv", settled="false")} == large
    end = float(re.search(r"to time (\S+) instead of 60", warnings_of(answers)["still_drifting"].message)[1])
    (longer := tmp_path / "longer").mkdir()
    auto = answered(write_history_study(case | {"end": end}, 1, longer)).states["f"].analysis.auto
    assert auto.pf == pytest.approx(case["true_pf"], rel=0.15)


def test_a_spike_in_the_first_step_is_not_taken_for_the_peak_force(tmp_path):
    answers = exported(
        tmp_path,
        "where(t < 0.01, 90*q, 200 + 0.6*q + sin(5*t))",
        {"whole": {"reduce": "max"}, "later": {"reduce": "max", "window": "settled"}},
        {"by_whole": "whole >= 9000", "by_later": "later >= 261"},
    )
    assert warnings_of(answers)["extreme_in_first_steps"].subject == "whole"
    assert answers.states["by_whole"].analysis.auto.status == "warning"
    later = answers.states["by_later"].analysis.auto
    assert (later.status, later.pf) == ("ok", pytest.approx(FLOOD_LAW.sf(100), rel=0.05))


@pytest.mark.parametrize("datum", size([306], [0, 306]))
def test_a_rising_level_is_marked_on_any_datum_where_it_matters(datum, tmp_path):
    answers = exported(
        tmp_path,
        f"{datum} + 0.08*q**(2/3)*(1 - exp(-t/25))",
        {"mean": {"reduce": "mean", "window": [10, None]}, "last": {"reduce": "last"}},
        {
            "f": f"mean >= {datum + 0.9}",
            "by_last": f"last >= {datum + 0.9}",
            "far": f"mean >= {datum + 1000}",
        },
    )
    truth = FLOOD_LAW.sf((0.9 / 0.08) ** 1.5)
    for name in ("f", "by_last"):
        auto = answers.states[name].analysis.auto
        assert auto.status == "warning"
        assert 2 * auto.pf < truth < auto.high
    drifting = {one.about[0]: one.severity for one in answers.findings if one.code == "still_drifting"}
    # The remarks on the two responses are about their values by return period.
    assert drifting == {"f": "warning", "by_last": "warning", "far": "info", "mean": "info", "last": "info"}


def test_a_start_up_inside_a_mean_is_marked_unless_the_flow_is_an_event(tmp_path):
    answers = exported(
        tmp_path,
        "0.01*q*(1 - exp(-t/2))",
        {"y": {"reduce": "mean"}, "declared": {"reduce": "mean", "event": True}},
        {"f": "y >= 1", "of_event": "declared >= 1"},
    )
    assert "window: settled" in warnings_of(answers)["still_drifting"].message
    assert [state.analysis.auto.status for state in answers.states.values()] == ["warning", "ok"]


def test_a_swing_with_one_phase_in_every_run_does_not_average_out(tmp_path):
    answers = exported(tmp_path, "0.01*q + 0.3*sin(t/0.8 - 1.5)", {"y": {"reduce": "last"}}, {"f": "y >= 1"})
    auto = answers.states["f"].analysis.auto
    assert auto.status == "warning"
    assert 2 * auto.pf < FLOOD_LAW.sf(100) < auto.high


def test_a_rare_quantile_of_a_short_history_is_marked(tmp_path):
    answers = answered(
        write_history_study(CASES["fluctuating_pressure"] | {"noise_time": 8, "rows": 500}, 1, tmp_path)
    )
    assert "few_independent_values" in warnings_of(answers)
    assert answers.states["f"].analysis.auto.status == "warning"


def test_a_table_cannot_show_the_error_of_time(tmp_path):
    (tmp_path / "runs.csv").write_text("q,y\n" + "".join(f"{q},{q / 100}\n" for q in range(20, 220, 25)))
    study = {
        "variables": FLOOD,
        "model": {"kind": "table", "file": "runs.csv"},
        "responses": {"y": {"column": "y"}},
        "limit_states": {"f": {"fails_when": "y >= 1"}},
    }
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    assert answered(tmp_path / "study.yaml").states["f"].analysis.auto.status == "ok"
    assert time_source(tmp_path)["covered"] == "false"


def fault(corpus, name, folder):
    shutil.copytree(corpus / "faults/time" / name, folder / name, copy_function=shutil.copyfile)
    for path in (folder / name, *(folder / name).rglob("*")):
        path.chmod(0o755)
    return folder / name / "study.yaml"


def test_one_saved_time_is_not_taken_for_the_lowest_pressure(corpus, tmp_path):
    study = fault(corpus, "snapshot-as-minimum", tmp_path)
    assert answered(study).states["suction"].analysis.auto.status == "warning"
    assert time_source(study.parent, "suction")["covered"] == "false"
    study.write_text(study.read_text().replace("reduce: min", "reduce: min, window: [0, null]"))
    auto = answered(study).states["suction"].analysis.auto
    assert (auto.status, auto.pf) == ("ok", pytest.approx(FLOOD_LAW.sf(75), rel=0.03))


@pytest.mark.skipif(not shutil.which("interFoam"), reason="needs OpenFOAM")
def test_a_channel_that_is_still_filling_is_marked(corpus, tmp_path):
    study = fault(corpus, "water-never-arrives", tmp_path)
    for file in (study, study.with_name("window.yaml")):
        answers = answered(file)
        assert "water_not_balanced" in warnings_of(answers)
        assert answers.states["load"].analysis.auto.status == "warning"
