"""What the reliability stage adds to the methods, on normal margins with closed forms."""

import math
from statistics import NormalDist

import pytest
from support.in_process import answers_of
from support.studies import pf_of, rows_of, write_study

PHI = NormalDist().cdf
STUDY = """
variables:
  a: {distribution: normal, mean: 0.5, std: 0.12}
  b: {distribution: normal, mean: 0.2, std: 0.05}
constants: {limit: 0.15}
responses:
  index: {formula: a - b}
limit_states:
  plain: {fails_when: index <= limit, damage_classes: usbr, target: {constant: limit, pf: 0.01, between: [-1, 1]}}
  turned: {fails_when: 0.15 >= index, damage_classes: usbr}
  never: {fails_when: abs(a) < -1}
reliability: {methods: [form, sorm, mcs], samples: 200000, one_at_a_time: true, sobol_indices: true}
"""


@pytest.fixture(scope="module", params=["", "design: {method: lhs, runs: 12}"], ids=["direct", "surrogate"])
def out(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("answers")
    study = write_study(folder, STUDY + request.param)
    answers_of(study, folder / "out")
    return folder / "out"


def details(out, subject, quantity):
    rows = rows_of(out / "details.csv", subject=subject, quantity=quantity)
    return {row["of"]: float(row["value"]) for row in rows}


def test_the_tables_have_the_promised_columns(out):
    columns = "scenario,limit_state,method,pf,pf_low,pf_high,beta,calls,status"
    assert (out / "reliability.csv").read_text().splitlines()[0] == f"{columns},mean_pf"
    assert (out / "curves.csv").read_text().splitlines()[0] == f"{columns},parameter,value"
    assert (out / "findings.csv").read_text().splitlines()[0] == "severity,code,subject,message"


def test_every_method_meets_the_closed_form(out):
    for method, tolerance in (("form", 1e-5), ("sorm", 1e-4), ("mcs", 0.02), ("auto", 0.02)):
        assert pf_of(out, method, limit_state="plain") == pytest.approx(PHI(-0.15 / 0.13), rel=tolerance)
    assert details(out, "plain", "importance_1") == pytest.approx({"a": 144 / 169, "b": 25 / 169}, abs=1e-4)


def test_no_failure_seen_gives_a_bound(out):
    (row,) = rows_of(out / "reliability.csv", limit_state="never", method="mcs")
    assert float(row["pf"]) == 0
    assert 0 < float(row["pf_high"]) <= -math.log(0.025) / 200_000


@pytest.mark.parametrize("name", ["plain", "turned"])
def test_damage_classes_whichever_way_the_comparison_is_written(out, name):
    major, damaged = PHI(-0.2 / 0.13), PHI(-0.1 / 0.13)
    expected = {"none": 1 - damaged, "minor": damaged - major, "major": major}
    assert details(out, name, "damage_class") == pytest.approx(expected, rel=0.05)


def test_the_constant_that_meets_a_target(out):
    exact = 0.3 + 0.13 * NormalDist().inv_cdf(0.01)
    low, value, high = (
        details(out, "plain", key)["limit"] for key in ("target_low", "target", "target_high")
    )
    assert low <= exact <= high < low + 0.13
    assert value == pytest.approx(exact, abs=0.004)


def test_sensitivities(out):
    alone = {"a": PHI(-0.15 / 0.12), "b": PHI(-0.15 / 0.05)}
    assert details(out, "plain", "one_at_a_time") == pytest.approx(alone, rel=0.08)
    assert details(out, "index", "sobol_total") == pytest.approx({"a": 144 / 169, "b": 25 / 169}, abs=0.02)


def test_a_surrogate_that_cannot_predict_marks_every_method(tmp_path):
    rows = [f"{x},{x * (1000 if x == 7 else 1)}" for x in range(1, 16)]
    (tmp_path / "runs.csv").write_text("\n".join(["x,y", *rows]))
    study = {
        "variables": {"x": {"distribution": "uniform", "lower": 1, "upper": 15}},
        "model": {"kind": "table", "file": "runs.csv"},
        "responses": {"y": {"column": "y"}},
        "surrogate": {"method": "linear"},
        "limit_states": {"high": {"fails_when": "y > 500"}},
        "reliability": {"samples": 10_000},
    }
    answers_of(write_study(tmp_path, study), tmp_path / "out")
    assert [row["status"] for row in rows_of(tmp_path / "out" / "reliability.csv")] == ["warning"] * 4
