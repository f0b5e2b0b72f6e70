"""Levels together with other features. Each truth is a normal tail of the formula at a cell size of zero."""

import math

import numpy as np
import pytest
from scipy.stats import norm
from support.levels import answer_of
from support.sizes import size
from support.studies import rows_of, write_study

from spillrisk.analysis.rounds.suggestion import suggestion
from spillrisk.results.runs import Row
from spillrisk.runs.store import Store
from spillrisk.study.loading import load_project
from spillrisk.surrogates.multi_fidelity.convergence import hidden_by_scatter, three_meshes
from spillrisk.tables import format_table
from spillrisk.uncertainty.sources.failed_runs import tried_points

NORMAL = {"distribution": "normal", "mean": 0, "std": 1}
PLANE = {"a": NORMAL, "b": NORMAL}
GATE = {"g": {"distribution": "discrete", "values": [0, 1], "probabilities": [0.97, 0.03]}}
SIZES = {"coarse": 4, "medium": 2, "fine": 1}


def tail(threshold, scatter=0.0):
    """The chance that a + 0.5*b, with its scatter, reaches a threshold."""
    return norm.sf(threshold / math.sqrt(1.25 + scatter**2))


def meshes(formula, fails_when, variables=PLANE, runs=(24, 6, 3), **keys):
    return {
        "variables": variables,
        "constants": {"h": 1},
        "design": {"method": "lhs"},
        "levels": {
            name: {"constants": {"h": size}, "cell_size": size, "runs": count}
            for (name, size), count in zip(SIZES.items(), runs, strict=True)
        },
        "responses": {"y": {"formula": formula}},
        "limit_states": {"main": {"fails_when": fails_when, **keys}},
        "reliability": {"methods": ["auto"]},
    }


def table(folder, rows, fails_when, variables=PLANE, **keys):
    (folder / "runs.csv").write_text(format_table(["level", *variables, "y"], rows))
    study = meshes("", fails_when, variables, **keys)
    del study["design"], study["constants"]
    return study | {
        "model": {"kind": "table", "file": "runs.csv"},
        "levels": {name: {"cell_size": size} for name, size in SIZES.items()},
        "responses": {"y": {"column": "y"}},
    }


def rows_at(points, counts, response):
    """Each mesh has the first `counts` points."""
    return [
        [name, *point, response(*point, size)]
        for (name, size), count in zip(SIZES.items(), counts, strict=True)
        for point in points[:count].tolist()
    ]


def assert_right(answers, truth, most_ratio=2.0):
    auto = answers.states["main"].analysis.auto
    assert auto.status == "ok"
    assert auto.pf == pytest.approx(truth, rel=0.15)
    assert auto.low <= truth <= auto.high < most_ratio * auto.low


def assert_curve(folder, truths):
    for row, truth in zip(rows_of(folder / "out/fragility.csv"), truths, strict=True):
        assert float(row["pf"]) == pytest.approx(truth, rel=0.15)
        assert float(row["pf_low"]) <= truth <= float(row["pf_high"])


def codes(answers):
    return {found.code for found in answers.findings}


def test_the_finer_meshes_run_a_rare_state(tmp_path):
    formula = "a + 0.5*b + 1.2*g - (0.01 + 0.09*g)*h^2"
    answers = answer_of(meshes(formula, "y >= 3", PLANE | GATE, given={"g": [0, 1]}), tmp_path)
    assert_right(answers, 0.97 * tail(3) + 0.03 * tail(1.8))
    assert_curve(tmp_path, [tail(3), tail(1.8)])


def test_a_state_that_only_the_coarse_mesh_has_run_is_not_ok_and_is_suggested(tmp_path):
    points = np.column_stack([2 * np.random.default_rng(1).standard_normal((24, 2)), np.arange(24) >= 16])
    rows = rows_at(points, (24, 6, 3), lambda a, b, g, h: a + 0.5 * b + 1.2 * g - (0.01 + 0.09 * g) * h**2)
    study = table(tmp_path, rows, "y >= 3", PLANE | GATE)
    answers = answer_of(study, tmp_path)
    assert "state_not_run" in codes(answers)
    assert answers.states["main"].analysis.auto.status == "warning"

    (scenario,) = load_project(str(write_study(tmp_path, study))).scenarios
    advice = suggestion(scenario, Store(tmp_path / "store"), 1)
    assert (advice.levels, advice.points[:, 2].tolist()) == (["fine"], [1.0])


def test_given_may_name_a_variable_that_only_the_last_level_uses(tmp_path):
    study = meshes("a + 0.5*b + 2*g", "y >= 3", PLANE | GATE, given={"g": [0, 1]})
    del study["constants"]
    study["levels"] = {
        "cheap": {"responses": {"y": {"formula": "0.9*a + 0.5*b"}}, "runs": 24},
        "cfd": {"runs": 6},
    }
    answer_of(study, tmp_path)
    assert_curve(tmp_path, [tail(3), tail(1)])


def test_coarse_results_do_not_make_up_for_failed_fine_runs(tmp_path):
    fails_on_fine = "0.6*a + b - 0.02*h^2 + 0*sqrt(1.6 - a + 10*max(h - 1, 0))"
    auto = answer_of(meshes(fails_on_fine, "y >= 3", runs=(24, 8, 5)), tmp_path).states["main"].analysis.auto
    covered = {row["source"] for row in rows_of(tmp_path / "out/uncertainty.csv") if row["covered"] == "true"}
    assert auto.status == "warning"
    assert auto.high >= norm.sf(1.6)
    assert "failed_runs" in covered


def test_only_a_run_at_least_as_fine_makes_up_for_a_failed_one():
    def runs(level, state, *values):
        return [Row("", {"a": value}, state, cause="diverged", level=level) for value in values]

    rows = [*runs("coarse", "done", -2, -1, 0, 1, 2, 3), *runs("coarse", "failed", -3)]
    rows += [*runs("fine", "done", -3, 1), *runs("fine", "failed", 2)]
    done, failed = tried_points(rows, ["a"], ["coarse", "fine"])
    assert (done.ravel().tolist(), failed.ravel().tolist()) == ([-3, -2, -1, 0, 1], [2])


@pytest.mark.parametrize(
    ("formula", "fails_when", "truth"),
    [
        ("max(a + 0.5*b - 0.02*h^2, 0)", "y >= 1", tail(1)),
        ("max(a + 0.5*b + 0.01*h^2, -0.8)", "y <= -0.8", tail(0.8)),
    ],
    ids=["near the floor", "at the floor"],
)
def test_runs_at_a_limit_are_censored(tmp_path, formula, fails_when, truth):
    answers = answer_of(meshes(formula, fails_when), tmp_path)
    assert "response_censored" in codes(answers)
    assert_right(answers, truth)


def test_fine_runs_that_all_lie_at_a_limit_show_no_correction(tmp_path):
    points = np.array(sorted(np.random.default_rng(1).standard_normal((30, 2)).tolist(), key=sum))
    rows = rows_at(points, (30, 5, 3), lambda a, b, h: max(a + 0.5 * b - 0.03 * h**2, -0.5))
    answers = answer_of(table(tmp_path, rows, "y >= 1"), tmp_path)
    assert "level_missing" in codes(answers)
    assert answers.states["main"].analysis.auto.status == "warning"


def test_with_reach_the_fine_runs_go_far_out_though_the_cheap_level_never_fails(tmp_path):
    study = meshes("a + 0.5*b - 0.03*h*max(a + 0.5*b, 0)^2", "y >= 4.8") | {"design": {"reach": 1e-5}}
    study["levels"] = {
        "cheap": {"constants": {"h": 3}, "runs": 24},
        "cfd": {"constants": {"h": 0}, "runs": 6},
    }
    assert_right(answer_of(study, tmp_path), tail(4.8), most_ratio=3)


def test_a_mesh_error_that_grows_one_way_has_one_side():
    first, last = np.array([-5.6, -3.8, -6.5]), np.array([-3.9, -3.5, -3.5])
    normals = np.random.default_rng(1).standard_normal((3, 400))
    one_way = three_meshes((0.5, 0.333, 0.25), first, last, 0.0, 0.01).errors(last, normals)
    assert one_way.max() <= 0
    assert one_way.min() < 5 * last.min()
    mixed = last * [1, -1, 1]
    assert three_meshes((0.5, 0.333, 0.25), first, mixed, 0.0, 0.01).errors(mixed, normals)[0].max() > 0


def test_scatter_hides_the_order_but_not_a_clear_divergence():
    sizes, covariance = (4, 2, 1), 0.1**2 * np.eye(2)
    assert hidden_by_scatter(sizes, np.array([0.1, 0.2]), covariance).kind == "within_scatter"
    assert hidden_by_scatter(sizes, np.array([0.3, 1.0]), covariance) is None
    assert hidden_by_scatter(sizes, np.array([4.0, 1.0]), covariance) is None


def test_meshes_whose_runs_scatter_are_not_said_to_diverge(tmp_path):
    rng = np.random.default_rng(1)
    points = 1.5 * rng.standard_normal((60, 2))
    rows = rows_at(points, (60, 40, 40), lambda a, b, h: a + 0.5 * b - 0.01 * h**2 + rng.normal(0, 0.3))
    answers = answer_of(table(tmp_path, rows, "y >= 1.5") | {"reliability": {"scatter": True}}, tmp_path)
    assert "mesh_not_converging" not in codes(answers)
    assert_right(answers, tail(1.5, scatter=0.3))


def test_rises_with_binds_the_surrogate_of_all_levels(tmp_path):
    """The runs end at a = 1, and the parabola through them turns at a = 2."""
    points = np.random.default_rng(1).uniform(-2, 1, (20, 2))
    rows = rows_at(points, (20, 6, 3), lambda a, b, h: a - 0.25 * a**2 + 0.5 * b - 0.01 * h**2)
    study = table(tmp_path, rows, "y >= 0.8", given={"a": size([1, 6], [1, 2, 4, 6])})
    study["responses"]["y"]["rises_with"] = ["a"]
    answer_of(study, tmp_path)
    curve = rows_of(tmp_path / "out/fragility.csv")
    assert float(curve[0]["pf"]) == pytest.approx(norm.sf(0.1), rel=0.05)
    assert np.diff([float(row["pf"]) for row in curve]).min() >= 0
    assert min(float(row["pf_low"]) for row in curve) > 0.2
