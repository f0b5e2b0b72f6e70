"""The coefficients, the predictions, the workbook and the panels, against independent calculations."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from scipy import stats
from support.in_process import answers_of
from support.studies import write_study

import spillrisk
from spillrisk.cli import main
from spillrisk.engine import results_folder
from spillrisk.engine.session import load_session
from spillrisk.errors import InputError
from spillrisk.report import workbook
from spillrisk.report.blocks import table
from spillrisk.report.sections import sensitivity
from spillrisk.stages.report import report, results_of
from spillrisk.surrogates import fit_surrogate
from spillrisk.surrogates.regression.coefficients import coefficient_rows
from spillrisk.system.open_files import FileInUseError

pytestmark = pytest.mark.xdist_group("tables_for_a_paper")

STUDY = """
name: weir
title: =1+1
variables:
  head: {distribution: normal, mean: 10, std: 1, unit: m, label: "=Head over the crest of the weir at its middle"}
  gap: {distribution: normal, mean: 3, std: 0.5, unit: mm}
constants:
  limit: {value: 54, unit: kN}
model: {kind: table, file: runs.csv}
responses:
  force: {column: force, unit: kN, label: "Force on the upstream face of the $gate$"}
  twice: {formula: 2 * force + head}
surrogate: {method: quadratic, compare: [linear, Interaction]}
limit_states:
  "=SUM(A1)": {fails_when: force > limit, sweep: {limit: [52, 54]}}
reliability: {methods: [form, mcs], samples: 20000}
"""
TERMS = ["1", "head", "gap", "head*gap", "head**2", "gap**2"]


def matrix(runs, terms):
    return np.column_stack([runs.eval(term) + 0 * runs["head"] for term in terms])


def regression(x, y):
    """The textbook's normal equations: coefficients, standard errors and p."""
    inverse = np.linalg.inv(x.T @ x)
    b, freedom = inverse @ x.T @ y, len(y) - x.shape[1]
    errors = np.sqrt(np.sum((y - x @ b) ** 2) / freedom * inverse.diagonal())
    return np.column_stack([b, errors, 2 * stats.t.sf(np.abs(b / errors), freedom)])


def solved(folder, runs, study=STUDY):
    runs.to_csv(folder / "runs.csv", index=False)
    (folder / "study.yaml").write_text(study)
    answers_of(folder / "study.yaml", folder / "out")
    report(load_session(folder / "out"), "1")
    return spillrisk.load_results(folder / "out")


@pytest.fixture(scope="module")
def runs():
    rng = np.random.default_rng(4)
    made = pd.DataFrame({"head": rng.uniform(6, 14, 20), "gap": rng.uniform(1, 5, 20)})
    return made.assign(
        force=made.eval("3 * head + 0.1 * head**2 + 0.3 * head * gap") + rng.normal(0, 0.2, 20)
    )


@pytest.fixture(scope="module")
def results(tmp_path_factory, runs):
    return solved(tmp_path_factory.mktemp("weir"), runs)


def sheet(results, name):
    return pd.read_excel(results.folder / "results.xlsx", name)


@pytest.mark.parametrize(("method", "count"), [("quadratic", 6), ("interaction", 4), ("linear", 3)])
def test_coefficients_are_those_of_ordinary_least_squares(results, runs, method, count):
    rows = results.coefficients.query("method == @method")
    assert list(rows.term) == TERMS[:count]
    assert set(rows.compared) == {"false" if method == "quadratic" else "true"}
    for prefix, x in (("", runs), ("coded_", (runs - runs.mean()) / runs.std(ddof=0))):
        found = rows[[prefix + name for name in ("coefficient", "standard_error", "p")]].to_numpy()
        assert found == pytest.approx(regression(matrix(x, TERMS[:count]), runs.force.to_numpy()), rel=1e-6)


def test_a_sparse_polynomial_is_multiplied_out_on_the_scale_of_its_transform():
    x = np.random.default_rng(0).uniform(1, 3, (30, 2))
    y = np.exp((x[:, 0] - x[:, 0].mean()) ** 2 * (x[:, 1] - x[:, 1].mean()))
    fit = fit_surrogate("polynomial", x, y, ["a", "b"], terms=[["a", "a", "b"]], transform="log")
    rows, at = coefficient_rows(fit), {"a": 0.5, "b": 4.0}
    assert [row.term for row in rows if np.isfinite(row.coded[0])] == ["1", "a**2*b"]
    total = sum(row.natural[0] * eval(row.term, at.copy()) for row in rows)
    assert total == pytest.approx((0.5 - x[:, 0].mean()) ** 2 * (4 - x[:, 1].mean()) - np.log(y).mean())


def test_left_out_is_the_fit_without_that_run(results, runs):
    x, y, found = matrix(runs, TERMS), runs.force.to_numpy(), results.predictions
    left_out = [x[i] @ regression(np.delete(x, i, 0), np.delete(y, i))[:, 0] for i in range(len(y))]
    assert list(found.run) == list(results.responses.run)
    assert list(found.left_out) == pytest.approx(left_out, rel=1e-6)
    assert list(found.residual) == pytest.approx(y - x @ regression(x, y)[:, 0], abs=1e-6)


def test_pf_of_the_linear_form_is_that_of_a_normal_response(results, runs):
    b = regression(matrix(runs, TERMS[:3]), runs.force.to_numpy())[:, 0]
    exact = stats.norm(b @ [1, 10, 3], np.hypot(b[1], 0.5 * b[2])).sf(54)
    found = results.details.query("quantity == 'compared_pf' and of == 'linear'").value.item()
    assert found == pytest.approx(exact, rel=0.06)
    assert sheet(results, "Fits").set_index("Surrogate").pf["linear (compared)"] == pytest.approx(found)
    assert "linear (compared)" in (results.folder / "report.html").read_text(encoding="utf-8")


def test_the_workbook_has_numbered_runs_with_units_and_pf_by_threshold(results, runs):
    listed, curves = sheet(results, "Runs"), sheet(results, "pf by threshold")
    assert list(listed["Run no."]) == list(range(1, 21))
    assert list(listed["gap [mm]"]) == pytest.approx(list(runs.gap), rel=1e-14)
    assert list(curves.Value) == [52, 54]
    assert list(curves["pf, FORM"]) == pytest.approx(list(results.curves.query("method == 'form'").pf))
    total = sheet(results, "ANOVA").query("Source == 'total'")["Sum of squares"]
    assert list(total) == pytest.approx([19 * runs.force.var()] * 3)


def test_text_stays_text_in_the_workbook(results):
    book = load_workbook(results.folder / "results.xlsx")
    cells = [
        cell for one in book for row in one.iter_rows() for cell in row if str(cell.value).startswith("=")
    ]
    assert {cell.value[:5] for cell in cells} == {"=1+1", "=Head", "=SUM("}
    assert {cell.data_type for cell in cells} == {"s"}


def test_numbers_show_six_digits_but_natural_coefficients_show_all(results, runs):
    book = load_workbook(results.folder / "results.xlsx")
    head = next(row for row in book["Runs"].iter_rows(min_row=2) if row[1].value >= 10)[1]
    assert (
        head.number_format == "0.0000" and head.value in runs["head"].map("{:.16g}".format).map(float).values
    )
    by_heading = {column[0].value: column[1] for column in book["Coefficients"].iter_cols()}
    assert by_heading["Coefficient"].number_format == f"0.{'0' * 14}E+00"
    assert len(by_heading["Standard error"].number_format) <= 10


def test_the_workbook_has_the_chosen_design_the_life_and_the_return_periods(tmp_path):
    study = {
        "variables": {"q": {"distribution": "normal", "mean": 10, "std": 2, "yearly": True}},
        "choices": {"wall": {"values": [12, 16, 20], "unit": "m"}},
        "minimise": "wall",
        "responses": {"freeboard": {"formula": "wall - q"}},
        "limit_states": {"over": {"fails_when": "freeboard < 0", "tolerable": 0.01, "life": 50}},
        "reliability": {"methods": []},
    }
    answers_of(write_study(tmp_path, study), tmp_path / "out", with_report=True)
    sheets = pd.read_excel(tmp_path / "out/results.xlsx", None)
    assert sheets["Chosen design"]["wall [m]"].item() == 16
    assert sheets["pf"]["pf is"].item() == "below"
    assert sheets["pf"]["Life pf"].item() == pytest.approx(1 - stats.norm.cdf(3) ** 50, rel=0.1)
    expected = stats.norm.ppf([0.1, 0.01, 0.001], 6, 2)
    assert list(sheets["Return periods"].Value) == pytest.approx(expected, abs=0.1)


def test_predict_asks_for_a_new_analysis_where_another_release_stored_the_surrogates(results, tmp_path):
    out = shutil.copytree(results.folder, tmp_path / "out")
    (record,) = out.glob(".spillrisk/stages/fit-*.json")
    record.write_text(record.read_text(encoding="utf-8").replace('"quality"', '"other"'), encoding="utf-8")
    with pytest.raises(spillrisk.InputError, match="Run the study again; no solver run is repeated"):
        spillrisk.load_results(out).predict({"head": 10, "gap": 3})


def test_a_sheet_that_is_cut_short_says_so(results, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_CELLS", 100)
    workbook.write_workbook(results_of(load_session(results.folder)), tmp_path / "cut.xlsx")
    notes = pd.read_excel(tmp_path / "cut.xlsx", "Contents").set_index("Sheet").Note.fillna("")
    assert "cut short" in notes["Runs"]
    assert not notes["Inputs"]


def test_predict_gives_responses_and_formulas(results, runs):
    asked = pd.DataFrame({"gap": [2.0, 4.0], "head": [9.0, 11.0], "remark": "x"}, index=["a", "b"])
    force = matrix(asked, TERMS) @ regression(matrix(runs, TERMS), runs.force.to_numpy())[:, 0]
    found = results.predict(asked)
    assert list(found.index) == ["a", "b"]
    assert found.to_numpy() == pytest.approx(np.column_stack([force, 2 * force + [9, 11]]))
    with pytest.warns(UserWarning, match="head are outside the range of the runs"):
        assert len(results.predict({"head": 20, "gap": 3})) == 1


@pytest.mark.parametrize(
    ("asked", "scenario", "message"),
    [
        ({"head": [9]}, None, "needs one column 'gap'"),
        ({"head": [9, "high"], "gap": 3}, None, "Row 2 has no number for 'head'"),
        ({"head": [9, 10], "gap": [3, 3, 3]}, None, "not a table"),
        ({"head": 9, "gap": 3}, "bse", "no scenario 'bse'"),
    ],
)
def test_predict_refuses_bad_inputs(results, asked, scenario, message):
    with pytest.raises(InputError, match=message):
        results.predict(asked, scenario)


def test_each_panel_is_a_figure_at_the_width_of_a_column(results, capsys):
    study, panels = results.folder.parent / "study.yaml", results.folder / "figures" / "panels"
    assert not panels.exists()
    assert main(["figures", str(study), "--out", str(results.folder), "--width", "85"]) == 0
    box = re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", (panels / "fit-force-linear-residuals.pdf").read_bytes())
    assert float(box[1]) == pytest.approx(85 / 25.4 * 72, abs=0.1)
    words = " ".join(re.findall(r">([^<>]+)</text>", (panels / "fit-force-predicted.svg").read_text("utf-8")))
    assert "Force on the upstream face of the $gate$ [kN]" in words
    assert "residual" not in words
    assert main(["figures", str(study), "--out", str(results.folder.parent / "none")]) == 2
    assert "spillrisk run" in capsys.readouterr().err


def test_a_form_with_too_few_runs_is_named_and_no_design_point_is_left_out(tmp_path, runs):
    study = STUDY.replace("quadratic, compare: [linear, Interaction]", "linear, compare: [quadratic]")
    states = "".join(f"  s{i}: {{fails_when: force > {50 + i}}}\n" for i in range(7))
    found = solved(tmp_path, runs[:6], study.replace("reliability:", f"{states}reliability:"))
    page = (found.folder / "report.html").read_text(encoding="utf-8")
    assert "The quadratic form is not compared. The quadratic surrogate needs at least 7" in page
    blocks = sensitivity.section(results_of(load_session(found.folder)))
    columns = [name for block in blocks for name in getattr(block, "columns", ())]
    assert columns == ["", "=SUM(A1)", "s0", "s1", "s2", "", "s3", "s4", "s5", "s6"]


def test_a_wide_table_repeats_its_keys_and_loses_no_column():
    parts = list(table(list("kabcde"), [list("012345")], most=4))
    assert [("".join(one.columns), "".join(one.rows[0])) for one in parts] == [
        ("kab", "012"),
        ("kcde", "0345"),
    ]


def test_with_levels_each_run_has_its_prediction_and_predict_calls_the_guide(tmp_path):
    (tmp_path / "study.yaml").write_text("""
variables: {a: {distribution: uniform, lower: 0, upper: 1}}
design: {runs: 8}
responses: {y: {formula: 2 * sin(6 * a) + a}}
levels:
  rough: {responses: {y: {formula: sin(6 * a)}}}
  fine: {runs: 8}
limit_states: {high: {fails_when: y > 2}}
reliability: {methods: [auto]}
""")
    answers_of(tmp_path / "study.yaml", tmp_path / "out")
    found = spillrisk.load_results(tmp_path / "out")
    assert dict(found.predictions[["run", "observed"]].values) == dict(found.responses[["run", "y"]].values)
    assert found.predict({"a": 0.4}).y.item() == pytest.approx(2 * np.sin(2.4) + 0.4, abs=0.02)


def test_a_compared_form_is_answered_at_the_chosen_design(tmp_path):
    (tmp_path / "study.yaml").write_text("""
variables: {a: {distribution: normal, mean: 0, std: 1}}
choices: {height: {between: [0, 4]}}
minimise: height
design: {runs: 8}
responses: {y: {formula: a - height}}
surrogate: {method: linear, compare: [interaction]}
limit_states: {over: {fails_when: y > 0, tolerable: 0.05}}
reliability: {methods: [auto]}
""")
    (found,) = answers_of(tmp_path / "study.yaml", tmp_path / "out").values()
    exact = stats.norm.sf(found.optimum.safe.values["height"])
    assert found.compared["over"]["interaction"].pf == pytest.approx(exact, rel=0.08)


def test_a_workbook_that_is_open_stops_the_study_before_its_first_job(results, monkeypatch):
    def refuse(paths):
        for path in paths:
            if path.name == "results.xlsx":
                raise FileInUseError(path)

    monkeypatch.setattr(results_folder, "wait_until_closed", refuse)
    session = load_session(results.folder)
    results_folder.wait_for_open_results(session)
    with pytest.raises(FileInUseError, match=r"results\.xlsx: It is open in another program"):
        results_folder.wait_for_open_results(replace(session, keys=session.keys | {"report": "changed"}))
