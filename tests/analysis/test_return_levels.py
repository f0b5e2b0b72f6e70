"""A response's values by return period, against closed forms."""

import numpy as np
import pytest
from scipy import stats
from support.questions import answered, normal

from spillrisk.report.arranged_results import Results
from spillrisk.report.sections import return_periods
from spillrisk.results.answers import Answers
from spillrisk.results.fitted import fitted_scenarios
from spillrisk.results.stage_files import load
from spillrisk.stages.prepare import open_session

FLOOD = normal(10, 2, yearly=True)


def level(found, response, years):
    wanted = {"subject": response, "of": f"{years} years"}
    return [found.detail(f"return_level{end}", **wanted) for end in ("_low", "", "_high")]


def test_high_and_low_values_with_the_bias_of_the_model(tmp_path):
    study = {
        "variables": {"q": FLOOD, "r": normal(0, 3)},
        "responses": {
            "force": {"formula": "2 * q + r", "unit": "kN", "model_error": {"bias": 1, "std": 2}},
            "freeboard": {"formula": "18 - q"},
            "lasting": {"formula": "2 * r"},
        },
        "limit_states": {"slides": {"fails_when": "force > 35"}, "over": {"fails_when": "freeboard < 2"}},
    }
    found = answered(tmp_path, study)
    for years in (10, 100, 1000):
        force = stats.norm.isf(1 / years, 21, 5)
        assert level(found, "force", years) == pytest.approx([force - 3.92, force, force + 3.92], abs=0.45)
        assert level(found, "freeboard", years)[1] == pytest.approx(stats.norm.ppf(1 / years, 8, 2), abs=0.1)
    assert not found.rows("details", subject="lasting")
    session = open_session(tmp_path / "study.yaml", found.out, False)
    results = Results(session, fitted_scenarios(session), load(session, "reliability", Answers))
    rows = list(return_periods.section(results))[1].rows
    assert [row[:3] for row in rows[1::3]] == [
        ["force [kN]", "100 years", "reaches"],
        ["freeboard", "100 years", "falls to"],
    ]


def test_the_interval_of_a_short_record_is_that_of_the_noncentral_t(tmp_path):
    values = np.random.default_rng(3).normal(10, 2, 25)
    study = {
        "variables": {"q": {"distribution": "normal", "data": "record.csv", "yearly": True}},
        "responses": {"force": {"formula": "3 * q"}},
        "limit_states": {"slides": {"fails_when": "force > 45"}},
    }
    found = answered(tmp_path, study, {"record.csv": "q\n" + "\n".join(map(str, values)) + "\n"})
    factors = stats.nct.ppf([0.025, 0.975], 24, stats.norm.isf(0.01) * 5) / 5
    assert level(found, "force", 100)[::2] == pytest.approx(
        3 * (values.mean() + factors * values.std(ddof=1)), rel=0.02
    )


def test_a_value_beyond_the_runs_has_a_warning(tmp_path):
    runs = "q,force\n" + "".join(f"{q},{q * q}\n" for q in np.linspace(5, 14, 15))
    study = {
        "variables": {"q": FLOOD},
        "model": {"kind": "table", "file": "runs.csv"},
        "responses": {"force": {"column": "force"}},
        "limit_states": {"slides": {"fails_when": "force > 150"}},
    }
    found = answered(tmp_path, study, {"runs.csv": runs})
    assert level(found, "force", 10)[1] == pytest.approx(stats.norm.isf(0.1, 10, 2) ** 2, rel=0.015)
    assert [row["status"] for row in found.rows("details", quantity="return_level")][::2] == ["ok", "warning"]
    (remark,) = found.rows("findings", code="extrapolation", subject="force")
    assert remark["severity"] == "info" and "1,000 years" in remark["message"]


def test_a_warning_about_the_record_marks_only_the_responses_that_depend_on_it(tmp_path):
    floods = np.random.default_rng(3).normal(10, 1, 40) + np.linspace(0, 4, 40)
    record = "year,q\n" + "".join(f"{1980 + year},{q:.2f}\n" for year, q in enumerate(floods))
    study = {
        "variables": {"q": {"distribution": "normal", "data": "record.csv", "yearly": True}, "wind": FLOOD},
        "responses": {"force": {"formula": "3 * q"}, "wave": {"formula": "wind / 10"}},
        "limit_states": {"slides": {"fails_when": "force > 45"}},
    }
    found = answered(tmp_path, study, {"record.csv": record})
    assert "record_trend" in found.codes("warning")
    statuses = {(row["subject"], row["status"]) for row in found.rows("details", quantity="return_level")}
    assert statuses == {("force", "warning"), ("wave", "ok")}


def test_a_design_that_ended_too_early_marks_them(tmp_path):
    study = {
        "variables": {"q": FLOOD, "r": normal(0, 1)},
        "design": {"method": "adaptive", "runs": 8},
        "responses": {"force": {"formula": "2 * q + r"}},
        "limit_states": {"slides": {"fails_when": "force > 30"}},
    }
    found = answered(tmp_path, study)
    assert "budget_spent" in found.codes("warning")
    for one in found.answers.return_levels:
        assert "budget_spent" in {finding.code for finding in one.target.findings}
    assert {row["status"] for row in found.rows("details", quantity="return_level")} == {"warning"}


def test_they_are_those_of_the_chosen_design(tmp_path):
    study = {
        "variables": {"q": FLOOD},
        "choices": {"wall": {"values": [12, 16, 20]}},
        "minimise": "wall",
        "responses": {"freeboard": {"formula": "wall - q"}},
        "limit_states": {"over": {"fails_when": "freeboard < 0", "tolerable": 0.01}},
    }
    found = level(answered(tmp_path, study), "freeboard", 100)[1]
    assert found == pytest.approx(stats.norm.ppf(0.01, 6, 2), abs=0.1)


def test_without_a_yearly_variable_nothing_is_posed(tmp_path, monkeypatch):
    monkeypatch.delattr("spillrisk.analysis.return_levels.pose")
    study = {
        "variables": {"q": normal(10, 2)},
        "responses": {"force": {"formula": "2 * q"}},
        "limit_states": {"slides": {"fails_when": "force > 25"}},
    }
    assert answered(tmp_path, study).answers.return_levels == []
