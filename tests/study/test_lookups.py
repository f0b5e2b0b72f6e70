"""Tables as functions in formulas. The rating is level = 100 + sqrt(q) / 5 at its rows, and q is lognormal."""

import math
import re

import numpy as np
import pytest
from scipy import stats
from support.counting import CountingStudy
from support.in_process import answers_of
from support.studies import pf_of, rows_of, write_study

from spillrisk.diagnostics.checks import study_findings
from spillrisk.study.variables.distributions import resolve_inputs

RATING = "discharge [m^3/s],level [m]\n0,100\n100,102\n400,104\n900,106\n1600,108\n2500,110\n"
FLOOD = stats.lognorm(0.4, scale=400)
STATIONS = "name,x,z,width\ntop,0,0,60\nmid,100,-25,60\ntoe,200,-50,60\n"


def study(**changes):
    mean, std = float(FLOOD.mean()), float(FLOOD.std())
    return {
        "variables": {"q": {"distribution": "lognormal", "mean": mean, "std": std, "unit": "m^3/s"}},
        "constants": {"crest": {"value": 107, "unit": "m"}},
        "lookups": {"rating": {"file": "rating.csv", "from": "discharge", "to": "level"}},
        "limit_states": {"over": {"fails_when": "rating(q) >= crest"}},
        "reliability": {"methods": [], "sobol_indices": False},
    } | changes


def answered(folder, content, table=RATING):
    path = write_study(folder, content)
    (folder / "rating.csv").write_text(table, encoding="utf-8")
    (folder / "stations.csv").write_text(STATIONS, encoding="utf-8")
    (answers,) = answers_of(path, folder / "out").values()
    return answers


def marks(answer):
    return [one.code for one in answer.findings if one.severity != "info"]


def text(formula="rating(q) >= 107", keys="", unit="m^3/s", more=""):
    return f"""
        variables: {{q: {{distribution: lognormal, mean: 400, std: 100, unit: {unit}}}}}
        lookups: {{rating: {{file: rating.csv, from: discharge, to: level{keys}}}}}
        limit_states: {{over: {{fails_when: "{formula}"}}}}
        {more}
    """


@pytest.mark.parametrize(
    ("keys", "at", "expected"),
    [
        ("", [1, 50.5, 100, 199, -98], [2, 11, 20, 38, -16]),
        (", interpolation: log", [1, 10, 100, 10_000, 0], [2, 2 * math.sqrt(10), 20, 200, 0]),
        (", interpolation: log_from", [10, 10_000], [11, 38]),
        (", interpolation: log_to", [50.5, 199], [2 * math.sqrt(10), 200]),
        (", from_unit: L/s, to_unit: cm", [50_500], [1100]),
    ],
)
@pytest.mark.parametrize("rows", ["1,2\n100,20\n", "100,20\n1,2\n"])
def test_values_between_and_beyond_the_rows(load, keys, at, expected, rows):
    project = load(text("rating(q) <= 0", keys), rating="discharge [m^3/s],level [m]\n" + rows)
    margin = project.scenarios[0].conditions["over"].margin
    assert margin({"q": np.array(at, dtype=float)}) == pytest.approx(expected)
    assert np.isnan(margin({"q": np.nan}))


def test_a_row_of_a_logarithmic_table_comes_back_exactly(load):
    project = load(
        text("rating(q) <= 0", ", interpolation: log"), rating="discharge,level\n1,3\n7,10\n9,0.1\n"
    )
    assert project.scenarios[0].conditions["over"].margin({"q": np.array([1.0, 7, 9])}).tolist() == [
        3,
        10,
        0.1,
    ]


def test_pf_through_a_response_and_with_a_bias(tmp_path):
    level = {"formula": "rating(q)", "unit": "m", "model_error": {"bias": 1, "std": 0}}
    content = study(responses={"level": level}, limit_states={"over": {"fails_when": "level >= crest"}})
    found = answered(tmp_path, content).states["over"].analysis.auto
    assert (found.pf, found.status) == (pytest.approx(FLOOD.sf(900), rel=0.07), "ok")


def test_only_the_answers_whose_failures_lie_beyond_the_table_are_marked(tmp_path):
    over = {
        "fails_when": "rating(q) >= crest",
        "sweep": {"crest": [106, 109, 111]},
        "target": {"pf": 1e-8, "constant": "crest", "between": [105, 120]},
        "given": {"q": [2000, 3000]},
    }
    states = {"over": over, "high": {"fails_when": "rating(q) >= 111"}, "plain": {"fails_when": "q > 2950"}}
    content = study(limit_states=states, reliability={"methods": ["form"]})
    found = answered(tmp_path, content).states
    assert pf_of(tmp_path / "out", limit_state="over") == pytest.approx(FLOOD.sf(1250), rel=0.07)
    # Less than 3e-6 of the probability lies beyond the table, but all of these failures do.
    assert pf_of(tmp_path / "out", limit_state="high") == pytest.approx(FLOOD.sf(2950), rel=0.07)
    statuses = {
        name: [marks(one) for one in state.analysis.estimates.values()] for name, state in found.items()
    }
    assert statuses == {"over": [[], []], "high": [["beyond_lookup"]] * 2, "plain": [[], []]}
    for curve in found["over"].analysis.curves:
        assert [marks(one) for one in curve.estimates] == [[], [], ["beyond_lookup"]]
    assert marks(found["over"].target) == ["beyond_lookup"]
    (row,) = rows_of(tmp_path / "out/findings.csv", code="beyond_lookup", subject="high")
    assert "above the last row of rating.csv (discharge = 2500 m^3/s)" in row["message"]


@pytest.mark.parametrize(
    ("formula", "rows", "severity"),
    [
        # Small floods lie below the table, and are safe.
        ("rating(q) >= 107", "400,104\n900,106\n1600,108\n", ["info", "info"]),
        # The table ends level, so its extension never fails.
        ("rating(q) >= 107", "0,100\n800,106\n900,106\n", ["warning"]),
        ("where(q < 900, rating(q), 100 + sqrt(q)/5) >= 107", "0,100\n900,106\n", []),
    ],
)
def test_probability_beyond_the_table(tmp_path, formula, rows, severity):
    content = study(limit_states={"over": {"fails_when": formula}})
    found = answered(tmp_path, content, "discharge,level\n" + rows).findings
    assert [one.severity for one in found if one.code == "beyond_lookup"] in (severity, severity[:1])


def test_a_life_is_marked_and_so_is_a_surrogate(tmp_path):
    content = study(
        responses={"level": {"formula": "rating(q) + wave"}},
        design={"method": "lhs", "runs": 12},
        limit_states={"over": {"fails_when": "level >= crest", "life": 50}},
    )
    content["variables"]["q"]["yearly"] = True
    content["variables"]["wave"] = {"distribution": "normal", "mean": 0, "std": 0.2}
    found = answered(tmp_path, content, "discharge,level\n0,100\n900,106\n").states["over"]
    assert "beyond_lookup" in marks(found.analysis.auto)
    assert "beyond_lookup" in marks(found.life)


@pytest.fixture
def few_steps(monkeypatch):
    """These tests compare two studies on the same chute, which need not be exact."""
    monkeypatch.setattr("spillrisk.models.spillway.chute.STEPS", 10)


def test_in_a_models_input_and_in_a_speed(tmp_path, few_steps):
    def sigma(folder, inflow, speed, table):
        content = study(
            constants={"roughness": 0.001},
            model={
                "kind": "spillway",
                "flow": "open",
                "stations": "stations.csv",
                "inputs": {"discharge": inflow},
            },
            responses={"sigma": {"quantity": "cavitation_index", "at": "toe_floor", "speed": speed}},
            limit_states={"over": {"fails_when": "sigma <= 0.25"}},
            reliability={"methods": [], "budget": 2000},
        )
        return answered(tmp_path / folder, content, "discharge,level\n" + table).states["over"].analysis.auto

    plain = sigma("plain", "2*q", "25 + q/100", "0,0\n1,2\n")
    looked_up = sigma("table", "rating(q)", "25 + rating(q)/200", "0,0\n9000,18000\n")
    assert 0.05 < plain.pf < 0.95
    assert (looked_up.pf, looked_up.status) == (pytest.approx(plain.pf), plain.status)
    assert "beyond_lookup" in marks(sigma("short", "rating(q)", "25 + q/100", "0,0\n400,800\n"))
    assert "speed_beyond_lookup" in marks(sigma("wall", "2*q", "q/100 + rating(x)", "0,0\n100,12.5\n"))


def test_a_changed_table_repeats_only_the_runs_whose_deck_changes(tmp_path):
    counted = CountingStudy(tmp_path, 6, lookups={"f": {"file": "f.csv", "from": "x", "to": "y"}})
    counted.change(responses={"g": {"formula": "f(p / 2)"}})
    counted.write("deck/input.txt.j2", "{{ f(a) }} {{ b }}\n")
    counted.write("f.csv", "x,y\n0,0\n0.5,0.5\n1,1\n")
    counted.advance()
    counted.assert_all_done(6)
    counted.write("f.csv", "x,y\n0,0\n0.5,0.5\n1,2\n")
    counted.advance()
    # Three runs of the Latin hypercube have a > 0.5.
    assert sorted(counted.calls().values()) == [1] * 9
    for row in counted.rows():
        a, b, p = (float(row[key]) for key in "abp")
        assert p == pytest.approx(max(a, 3 * a - 1) + b)
        assert float(row["g"]) == pytest.approx(max(p / 2, 1.5 * p - 1))
    counted.write("f.csv", "x,y\n0,0\n0.2,0.2\n")
    assert "above the last row of f.csv" in counted.command("check", status=2)


def test_a_changed_table_of_speeds_makes_the_runs_be_read_again(tmp_path):
    index = {"quantity": "cavitation_index", "at": [1, 0, 0], "speed": "v"}
    counted = CountingStudy(tmp_path, 4, lookups={"f": {"file": "f.csv", "from": "x", "to": "y"}})
    counted.change(
        responses={"v": {"formula": "f(a)"}, "sigma": index}, model={"fields": {"pressure": "gauge"}}
    )
    found = []
    for speed in (10, 20):
        counted.write("f.csv", f"x,y\n0,{speed}\n1,{speed}\n")
        counted.advance()
        found.append(np.array([float(row["sigma"]) for row in counted.rows()]))
    assert found[0] == pytest.approx(4 * found[1])
    assert sum(counted.calls().values()) == 4


SPILLWAY = "model: {kind: spillway, flow: open, stations: stations.csv, inputs: {discharge: q, roughness: 'rating(q)'}}"


@pytest.mark.parametrize(
    ("written", "table", "slip"),
    [
        (text(), RATING, ""),
        (text(unit="ft^3/s"), RATING, "rating() takes discharge in m^3/s, but gets 'q' (in ft^3/s)"),
        (text(unit="m"), RATING, "rating() takes discharge in m^3/s, but gets 'q' (in m)"),
        (text("rating(q / 1000) >= 107", unit="L/s"), RATING, ""),
        (text(keys=", from_unit: ft^3/s", unit="ft^3/s"), RATING, ""),
        (
            text("rating(q) >= crest", more="constants: {crest: {value: 350, unit: ft}}"),
            RATING,
            "factor of 3.281",
        ),
        (
            text(
                "s <= 0.2",
                more=SPILLWAY + "\n        responses: {s: {quantity: cavitation_index, at: toe_floor}}",
            ),
            "discharge [m^3/s],level [mm]\n0,0.01\n9000,0.02\n",
            "takes rating() in mm unconverted",
        ),
    ],
)
def test_units_are_followed(load, written, table, slip):
    (scenario,) = load(written, rating=table, stations=STATIONS).scenarios
    found = [one.message for one in study_findings(scenario, resolve_inputs(scenario)) if "unit" in one.code]
    assert [slip in message for message in found] == ([True] if slip else [])


@pytest.mark.parametrize(
    ("written", "table", "message"),
    [
        (text("ratng(q) > 1"), RATING, "no function 'ratng'.*'rating'"),
        (text("rating(q, 2) > 1"), RATING, r"Write rating\(x\)"),
        (text().replace("from:", "form:"), RATING, "'form' is not a key here.*'from'"),
        (text().replace("rating.csv", "other.csv"), RATING, "lookups.rating.file.*There is no"),
        (text().replace("{rating:", "{log:"), RATING, "'log' is a built-in function"),
        (text().replace("to: level", "to: discharge"), RATING, "the same column"),
        (text(), "flow,level\n0,1\n1,2\n", "no column 'discharge'"),
        (text(), "discharge,level\n0,1\n", "has 1 row"),
        (text(), "discharge,level\n0,1\n5,2\n5,3\n9,4\n", "line 4.*the same value"),
        (text(), "discharge,level\n0,1\n5,2\n3,3\n9,4\n", "line 4.*out of order"),
        (text(), "discharge,level\n0,1\n5,\n9,4\n", "line 3.*empty"),
        (text(keys=", interpolation: log"), RATING, "line 2.*above zero"),
        (
            text(more="choices: {w: {between: [1, 3000]}}\n        minimise: rating(w)"),
            RATING,
            "minimise.*Where w is 3000.*above the last row",
        ),
        (text(keys=", to_unit: kPa"), RATING, "'m' cannot be converted to 'kPa'"),
    ],
)
def test_refusals(refusal, written, table, message):
    assert re.search(f"(?s){message}", refusal(written, rating=table))


def test_with_an_adaptive_design_a_guide_and_scenarios(tmp_path):
    content = study(
        responses={"pool": {"formula": "rating(q) + wave/2"}},
        design={"method": "adaptive", "runs": 20},
        levels={"rough": {"responses": {"pool": {"formula": "rating(0.9*q)"}}}, "exact": None},
        scenario_grid={"crest": [106, 111]},
        limit_states={"over": {"fails_when": "pool >= crest", "given": {"q": [900, 3000]}}},
    )
    content["variables"]["wave"] = {"distribution": "normal", "mean": 0, "std": 0.02}
    (tmp_path / "rating.csv").write_text(RATING, encoding="utf-8")
    low, high = (
        one.states["over"] for one in answers_of(write_study(tmp_path, content), tmp_path / "out").values()
    )
    assert low.analysis.auto.pf == pytest.approx(FLOOD.sf(900), rel=0.15)
    assert ["beyond_lookup" in marks(one.analysis.auto) for one in (low, high)] == [False, True]
    assert ["beyond_lookup" in marks(one) for one in low.fragility[0].estimates] == [False, True]


def test_a_map_through_a_fragility_table(tmp_path, few_steps):
    def mapped(folder, formula):
        content = study(
            constants={"roughness": 0.001},
            model={
                "kind": "spillway",
                "flow": "open",
                "stations": "stations.csv",
                "inputs": {"discharge": "q"},
            },
            responses={"floor": {"quantity": "cavitation_index", "field": True}},
            limit_states={"over": {"fails_when": formula}},
            reliability={"methods": [], "budget": 2000},
        )
        content["variables"]["u"] = {"distribution": "uniform", "lower": 0, "upper": 1}
        answered(tmp_path / folder, content, "discharge,level\n0,1\n0.3,1\n0.7,0\n100,0\n")
        return [float(row["pf"]) for row in rows_of(tmp_path / folder / "out/maps/over.csv")]

    expected = mapped("plain", "floor <= 0.7 - 0.4*u")
    assert 0.05 < max(expected) < 0.95
    assert mapped("table", "u <= rating(floor)") == pytest.approx(expected, abs=0.03)
