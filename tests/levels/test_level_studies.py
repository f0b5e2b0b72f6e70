"""Whole studies with levels, on formulas, tables and a solver that counts its calls."""

import csv
import io
from collections import Counter

import numpy as np
import pytest
from scipy import stats
from support.adaptive_studies import inputs_of, study_in_rounds
from support.counting import CountingStudy, export_text
from support.levels import answer_of, mesh_cases, mesh_study
from support.problems import reference_problems
from support.studies import rows_of

from spillrisk.errors import InputError
from spillrisk.results.stage_files import last_plan, load
from spillrisk.stages.render import Rendered
from spillrisk.tables import format_table

CASES = mesh_cases()
NORMALS = {name: {"distribution": "normal", "mean": 0, "std": 1} for name in "ab"}
PLANE = {
    "variables": NORMALS,
    "margin": "3 - a - b + 0.1*h**2*(1 + 0.1*b)",
    "cell_sizes": [2, 1, 0.5],
}
PLANE_PF = stats.norm.sf(3 / 2**0.5)


def auto_of(answers):
    (state,) = answers.states.values()
    return state.analysis.auto


def codes_of(answers):
    return {(finding.severity, finding.code, finding.subject) for finding in answers.findings}


def points_by_level(rows, names):
    points = {}
    for row in rows:
        points.setdefault(row["level"], set()).add(tuple(row[name] for name in names))
    return points


def test_three_meshes_share_points_at_the_limit_state_and_give_the_pf_of_zero_cell_size(tmp_path):
    case = CASES["weir_first_order"]
    auto = auto_of(answer_of(mesh_study(case), tmp_path))
    assert auto.status == "ok" and auto.pf == pytest.approx(case["true_pf"], rel=0.08)
    assert auto.low < case["true_pf"] < auto.high < 2.5 * auto.low
    for table in ("design.csv", "responses.csv"):
        coarse, medium, fine = points_by_level(rows_of(tmp_path / "out" / table), "QCB").values()
        assert (len(coarse), len(medium), len(fine)) == (24, 6, 3) and fine < medium < coarse
    margins = [float(row["margin"]) for row in rows_of(tmp_path / "out" / "responses.csv")]
    assert np.abs(margins[-3:]).max() < np.std(margins) / 2
    assert rows_of(tmp_path / "out" / "uncertainty.csv", source="mesh")[0]["covered"] == "true"


def test_meshes_that_stall_are_never_ok(tmp_path):
    answers = answer_of(mesh_study(CASES["corner_singularity"]), tmp_path)
    assert auto_of(answers).status == "warning"
    assert ("warning", "mesh_not_converging", "margin") in codes_of(answers)


def test_two_meshes_answer_for_the_finer_and_allow_for_its_error(tmp_path):
    case = CASES["elbow_second_order"]
    auto = auto_of(answer_of(mesh_study(case, runs=(24, 4)), tmp_path))
    assert auto.pf == pytest.approx(case["finest_pf"], rel=0.08) and auto.low < case["true_pf"] < auto.high


def test_a_last_level_whose_runs_all_fail_gives_a_warning(tmp_path):
    answers = answer_of(mesh_study(PLANE | {"margin": PLANE["margin"] + " + 0*sqrt(h - 0.7)"}), tmp_path)
    assert auto_of(answers).status == "warning" and ("warning", "level_missing", "margin") in codes_of(
        answers
    )


def test_a_table_names_each_run_s_level_and_takes_a_guide(tmp_path):
    x = np.random.default_rng(0).normal(0, 1.6, (20, 2))
    rows = [
        [a, b, name, 3 - a - b + 0.1 * h**2]
        for name, h, count in (("coarse", 2, 20), ("medium", 1, 5), ("fine", 0.5, 3))
        for a, b in x[:count].tolist()
    ]
    study = mesh_study(PLANE) | {"model": {"kind": "table", "file": "runs.csv"}}
    study |= {"responses": {"margin": {"column": "g"}}, "design": None, "constants": {}}
    study["levels"] = {"theory": {"responses": {"margin": {"formula": "2 - a - b"}}}} | {
        name: {"cell_size": level["cell_size"]} for name, level in study["levels"].items()
    }
    (tmp_path / "runs.csv").write_text(format_table(["a", "b", "level", "g"], rows[::-1]))
    assert auto_of(answer_of(study, tmp_path)).pf == pytest.approx(PLANE_PF, rel=0.06)
    assert len({row["run"] for row in rows_of(tmp_path / "out" / "responses.csv")}) == 28
    (tmp_path / "runs.csv").write_text(format_table(["a", "b", "level", "g"], [*rows, [0, 0, "fien", 3]]))
    with pytest.raises(InputError, match=r"line 30.*Did you mean 'fine'"):
        answer_of(study, tmp_path)


def test_an_adaptive_design_spends_its_runs_where_they_are_cheap(tmp_path):
    case = PLANE | {"margin": "3 - a - b + 0.5*sin(2*a)*sin(a + b - 3) + 0.1*h"}
    study = mesh_study(case, runs=(60, 30), method="adaptive")
    study["design"]["batch"] = 4
    for level, cost in zip(study["levels"].values(), (1, 50), strict=True):
        level |= {"cost": cost, "cell_size": None}
    auto = auto_of(answer_of(study, tmp_path))
    a, b = stats.norm.ppf(stats.qmc.Sobol(2, seed=0).random(2**18)).T
    assert auto.status == "ok"
    assert auto.pf == pytest.approx(
        np.mean(3.05 - a - b + 0.5 * np.sin(2 * a) * np.sin(a + b - 3) <= 0), rel=0.08
    )
    counts = Counter(row["level"] for row in rows_of(tmp_path / "out" / "design.csv"))
    assert counts["fine"] <= 8 and 16 < counts["medium"] < 60


def test_a_python_guide_with_gaps_places_a_third_of_a_plain_design_at_its_limit_state(tmp_path):
    (tmp_path / "cheap.py").write_text(
        "import numpy as np\n\ndef g(a, b):\n    return np.where(a < -2, np.nan, 7 - 2*a - 2*b)\n"
    )
    guide = {
        "model": {"kind": "python", "function": "cheap.py:g"},
        "responses": {"margin": {"column": "margin"}},
    }
    study = mesh_study(PLANE) | {"levels": {"cheap": guide, "exact": {"runs": 12, "constants": {"h": 0}}}}
    assert auto_of(answer_of(study, tmp_path)).pf == pytest.approx(PLANE_PF, rel=0.06)
    rows = rows_of(tmp_path / "out" / "design.csv")
    assert [row["level"] for row in rows] == ["exact"] * 12
    assert [float(row["a"]) + float(row["b"]) for row in rows[8:]] == pytest.approx([3.5] * 4, abs=0.3)


def test_a_guide_that_is_blind_to_one_failure_mode_does_not_hide_it():
    problem = reference_problems()["RP75"]
    blind = "3 - abs(x1*x2)*where(x1 + x2 > 0, where(x1*x2 > 0, 1, -1), 0)"
    auto = study_in_rounds(inputs_of(problem), {"g": problem["g"]}, guide=blind, runs=40, batch=4).auto()
    assert auto.pf == pytest.approx(problem["checked_pf"], rel=0.08)


class Meshes(CountingStudy):
    """p = a + b + 0.1 / refinement^2, so that pf at zero cell size is 0.125."""

    LEVELS = {  # noqa: RUF012
        "coarse": {"cell_size": 1, "runs": 8},
        "medium": {"model": {"settings": {"refinement": 2}}, "cell_size": 0.5, "runs": 4},
        "fine": {
            "model": {"settings": {"refinement": 4}},
            "cell_size": 0.25,
            "runs": 2,
            "resources": {"cores": 3},
        },
    }

    def __init__(self, folder):
        super().__init__(folder, runs=8, surrogate={"method": "auto"}, model={"settings": {"refinement": 1}})
        self.write("deck/input.txt.j2", "{{ a + 0.1 / refinement**2 }} {{ b }}\n")


def test_adding_levels_keeps_the_finished_runs(tmp_path):
    study = Meshes(tmp_path)
    study.advance()
    finished = set(study.run_ids())
    study.change(levels=Meshes.LEVELS)
    said = study.command("check")
    assert "0 runs would start; 8 done already" in said and "6 more runs would be placed" in said
    auto = auto_of(answer_of(study.content, tmp_path))
    assert auto.pf == pytest.approx(0.125, rel=0.06)
    assert {row["run"] for row in study.rows(level="coarse")} == finished
    assert len(study.calls()) == 14 and set(study.calls().values()) == {1}

    study.change(levels={"fine": Meshes.LEVELS["fine"] | {"runs": 3}})
    study.advance()
    assert len(study.calls()) == 15 and set(study.calls().values()) == {1}
    coarse, medium, fine = points_by_level(study.rows(), "ab").values()
    assert fine < medium < coarse


def test_runs_made_elsewhere_come_in_by_level_and_suggest_names_one(tmp_path):
    study = Meshes(tmp_path)
    study.change(levels=Meshes.LEVELS)
    study.advance()
    study.write("wall.csv", export_text(0.7 + 0.1 / 4, 0.8))
    study.command("add", study.write("more.csv", "a,b,level,export\n0.7,0.8,medium,wall.csv\n"))
    assert "names no level" in study.command("add", study.write("bad.csv", "a,b,p\n0.1,0.1,1\n"), status=2)
    study.advance()
    assert Counter(row["level"] for row in study.rows(state="done")) == {"coarse": 8, "medium": 5, "fine": 2}
    assert len(study.calls()) == 14
    lines = study.command("suggest", "--runs", 3).splitlines()[:4]
    rows = list(csv.DictReader(io.StringIO("\n".join(lines))))
    assert len(rows) == 3 and {row["level"] for row in rows} <= Meshes.LEVELS.keys()


def test_a_resumed_adaptive_design_with_levels_starts_no_run_and_keeps_its_rounds(tmp_path):
    study = Meshes(tmp_path)
    levels = {name: Meshes.LEVELS[name] | {"runs": runs} for name, runs in (("coarse", 30), ("fine", 6))}
    study.change(levels=levels, design={"method": "adaptive", "batch": 6})
    study.advance()
    calls, rounds = study.calls(), last_plan(study.session()).scenarios["base"].rounds
    level_of = {row["run"]: row["level"] for row in study.rows()}
    rendered = load(study.session(), "render", Rendered, 1)
    assert {(level_of[run], one["cores"]) for run, one in rendered.resources.items()} == {
        ("coarse", 1),
        ("fine", 3),
    }
    study.change(reliability={"samples": 10_000})
    study.advance()
    assert study.calls() == calls and last_plan(study.session()).scenarios["base"].rounds == rounds
