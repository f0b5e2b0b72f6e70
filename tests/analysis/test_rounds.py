"""Designs in rounds on a solver that counts its calls. Its response is p = a + b, both uniform on (0, 1)."""

import shutil

import pytest
from support.counting import CountingStudy
from support.in_process import answers_of, solve_here
from support.sizes import size
from support.studies import pf_of

from spillrisk.engine.results_folder import begin
from spillrisk.errors import InputError
from spillrisk.results.stage_files import last_plan, load
from spillrisk.stages import design, harvest, render


def adaptive(folder, runs=40, batch=4, **changes):
    changes = {"surrogate": {"method": "auto"}} | changes
    return CountingStudy(folder, design={"method": "adaptive", "runs": runs, "batch": batch}, **changes)


def go_round(study, rounds=None):
    """The workflow's loop in this process. With `rounds` it is cut off, as by a crash, before that round's jobs."""
    session = study.session()
    begin(session)
    for number in range(100):
        if not (session.out / session.record("design", number)).exists():
            design.refine(session, str(number)) if number else design.design(session)
        render.render(session, str(number))
        if number == rounds:
            return None
        rendered = load(session, "render", render.Rendered, number)
        for run in rendered.pending:
            solve_here(session, run)
        if rendered.last_round:
            harvest.harvest(session)
            return next(iter(last_plan(session).scenarios.values()))
    raise AssertionError("the design does not end")


def codes(plan):
    return [finding.code for finding in plan.findings]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = adaptive(tmp_path_factory.mktemp("finished"))
    return study, go_round(study)


@pytest.fixture
def copy(finished, tmp_path):
    shutil.copytree(finished[0].folder, tmp_path, dirs_exist_ok=True)
    return adaptive(tmp_path)


def test_it_stops_by_itself_with_a_table_of_rounds(finished):
    study, plan = finished
    assert 10 < len(plan.rows) < 40
    assert not plan.findings
    assert set(study.calls().values()) == {1}
    study.assert_all_done(len(plan.rows))
    assert [(one.number, one.runs) for one in plan.rounds] == list(
        enumerate(range(10, len(plan.rows) + 1, 4), 1)
    )
    assert plan.rounds[-1].pf_low <= 0.125 <= plan.rounds[-1].pf_high


def test_the_workflow_makes_the_same_runs_and_reports_what_it_stopped_on(finished, tmp_path):
    study = adaptive(tmp_path)
    study.run(until="report")
    assert study.run_ids() == finished[0].run_ids()
    assert pf_of(study.out) == pytest.approx(0.125, rel=0.05)
    assert pf_of(study.out) == pytest.approx(finished[1].rounds[-1].pf, rel=0.05)
    assert [row["method"] for row in study.rows("surrogates.csv")] == ["kriging"]

    calls = study.calls()
    study.path.write_text(f"# a remark\n{study.path.read_text()}")
    study.run(until=size("reliability", "report"))
    assert study.calls() == calls


def test_a_study_cut_off_in_any_round_resumes_to_the_same_runs(finished, tmp_path):
    study = adaptive(tmp_path)
    for rounds in (0, 1, 1):
        go_round(study, rounds)
    plan = go_round(study)
    assert study.calls() == finished[0].calls()
    assert plan.rounds == finished[1].rounds


@pytest.mark.parametrize("lost", [".spillrisk", "rounds.json"])
def test_other_settings_and_lost_records_start_no_run(finished, copy, lost):
    shutil.rmtree(copy.out / lost) if lost == ".spillrisk" else (copy.out / lost).write_text("{")
    copy.change(
        design={"runs": 80, "batch": 2},
        reliability={"samples": 5000},
        limit_states={"high": {"fails_when": "p > limit", "sweep": {"limit": [1.2, 1.9]}}},
    )
    plan = go_round(copy)
    assert copy.calls() == finished[0].calls()
    assert plan.rounds[-1].pf == finished[1].rounds[-1].pf


def test_a_new_threshold_keeps_the_runs_and_starts_a_new_table(finished, copy):
    copy.change(constants={"limit": 1.97})
    plan = go_round(copy)
    assert set(copy.calls().values()) == {1}
    assert copy.run_ids()[: len(finished[1].rows)] == finished[0].run_ids()
    assert plan.rounds[0].runs == len(finished[1].rows)
    assert plan.rounds[-1].pf == pytest.approx(0.03**2 / 2, rel=0.1)


def test_a_spent_budget_is_reported_and_can_be_raised(tmp_path):
    study = adaptive(tmp_path, runs=7)
    assert codes(go_round(study)) == ["budget_spent"]
    assert len(study.calls()) == 7
    study.change(design={"runs": 40})
    assert codes(go_round(study)) == []
    assert set(study.calls().values()) == {1}


def test_no_failure_is_a_warning_and_not_an_answer(tmp_path):
    study = adaptive(tmp_path, runs=14, batch=7, constants={"limit": 5})
    plan = go_round(study)
    assert [(one.severity, one.code) for one in plan.findings] == [("warning", "no_failing_run")]
    assert len(study.calls()) == 14


def test_without_its_solver_the_design_pauses(tmp_path):
    study = adaptive(tmp_path, model={"command": ["solver-that-is-not-installed"]})
    answers_of(study.path, study.out)
    assert [row["state"] for row in study.rows()] == ["waiting"] * 10
    assert study.rows("findings.csv", code="design_paused")


def test_a_deck_that_always_fails_does_not_use_up_the_budget(tmp_path):
    study = adaptive(tmp_path)
    study.behave("exit 3")
    assert len(go_round(study).rows) == 10


def test_a_mistaken_surrogate_stops_the_design_at_once(tmp_path):
    study = adaptive(tmp_path, surrogate={"method": "auto", "transform": "log"})
    study.write("deck/input.txt.j2", "{{ a - 1 }} {{ b }}\n")
    with pytest.raises(InputError, match="above zero"):
        go_round(study)
    assert len(study.calls()) == 10


def test_a_deck_that_rounds_its_numbers_does_not_loop(tmp_path):
    study = adaptive(tmp_path, runs=200, batch=1, surrogate={"method": "linear"})
    study.write("deck/input.txt.j2", "{{ a | round }} {{ b | round }}\n")
    assert codes(go_round(study)) == ["design_blocked"]
    assert len(study.calls()) <= 4
    assert "design_blocked" in {
        one.code for one in answers_of(study.path, study.out)["base"].states["high"].analysis.auto.findings
    }


def test_the_runs_of_a_hypercube_become_the_first_round(tmp_path):
    study = CountingStudy(tmp_path, runs=12)
    study.advance()
    made = set(study.run_ids())
    study.change(design={"method": "adaptive", "runs": 30, "batch": 6})
    plan = go_round(study)
    assert {row.run for row in plan.rows[:12]} == made
    assert plan.rounds[0].runs == 12
    assert set(study.calls().values()) == {1}


def test_an_iterated_design_reports_the_surface_that_it_settled_on(tmp_path):
    normal = {"distribution": "normal", "mean": 0, "std": 1}
    study = CountingStudy(
        tmp_path, design={"method": "iterated", "runs": 40}, variables={"a": normal, "b": normal}
    )
    del study.content["model"], study.content["surrogate"]
    study.change(responses={"p": {"formula": "exp((a + b)/4)"}}, constants={"limit": 2.5})
    answers_of(study.path, study.out)
    last = next(iter(last_plan(study.session()).scenarios.values())).rounds[-1]
    (form,) = study.rows("reliability.csv", method="form")
    assert last.number >= 2
    assert float(form["beta"]) == pytest.approx(last.beta, abs=1e-3)
    assert last.beta == pytest.approx(4 * 0.916291 / 2**0.5, abs=0.02)


@pytest.mark.parametrize("method", ["adaptive", "iterated"])
def test_limit_states_that_need_no_response_end_the_design_at_once(tmp_path, method):
    study = CountingStudy(
        tmp_path, design={"method": method, "runs": 40}, limit_states={"high": {"fails_when": "a > 0.9"}}
    )
    assert len(go_round(study).rows) <= 10
