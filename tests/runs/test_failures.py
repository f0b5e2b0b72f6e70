"""Runs that fail, in each way that they can."""

import re
import time

import pytest
from support.counting import CountingStudy
from support.in_process import answers_of

from spillrisk.errors import InputError
from spillrisk.runs.solving.retry import reset_failed
from spillrisk.runs.solving.runner import StoppedError, solve_run
from spillrisk.runs.store import Store

REFUSED = "echo 'License checkout failed'; exit 1"
DIVERGED = "echo 'Divergence detected in the pressure solver'; exit 0"
NODE_LOST = "kill -KILL $$"


def status_line(said, run):
    return next(line for line in said.splitlines() if line.startswith(run))


def test_each_failure_is_retried_as_its_cause_deserves_and_the_rest_goes_on(tmp_path):
    study = CountingStudy(tmp_path, runs=9, resources={"retries": 1, "retry_wait": 0.01, "licences": 1})
    study.advance(until="render")
    diverges, refused_once, refused, lost_once, lost, *good = study.run_ids()
    study.behave(f"""sleep 0.2; case $run:$call in
        {diverges}:*) note end; {DIVERGED};;
        {refused_once}:1|{refused}:*) note end; {REFUSED};;
        {lost_once}:1|{lost}:*) note end; {NODE_LOST};;
        esac""")
    study.run(until="fit")
    calls = {diverges: 1, refused_once: 2, refused: 2, lost_once: 2, lost: 2} | dict.fromkeys(good, 1)
    assert study.calls() == calls
    assert study.most_at_once() == 1
    assert [row["run"] for row in study.rows(state="failed")] == [diverges, refused, lost]
    assert study.rows("surrogates.csv")[0]["runs"] == "6"

    said = study.command("status")
    assert "6 done, 0 waiting, 3 failed" in said
    for run, cause in {diverges: "diverged", refused: "licence", lost: "interrupted"}.items():
        log = study.out / "runs" / run / "solver.log"
        assert re.search(
            rf"failed +20\d\d-\S+ +[\d.]+ m?s +{cause} +{re.escape(str(log))}", status_line(said, run)
        )
    assert "Divergence detected in the pressure solver" in said

    study.behave("")
    assert "failed_runs" in study.advance()
    assert study.calls() == calls
    study.run("--retry-failed")
    assert study.calls() == calls | {diverges: 2, refused: 3, lost: 3}
    study.assert_all_done(9)
    assert "Divergence" in (study.out / "runs" / diverges / "attempts/1/solver.log").read_text()


@pytest.mark.parametrize(
    ("behaviour", "cause"),
    [
        ("exit 0", "no export"),
        ("echo >wall.csv; no-such-tidying", "error"),
        (": >wall.csv; exit 0", "no export"),
        ("printf 'x,y,z,pressure\\n1,0,0,1\\n' >wall.csv; exit 3", "error"),
        ("printf 'x,y,z,pressure\\n0,0,0,1\\n1,0' >wall.csv; exit 0", "damaged export"),
        ("printf 'x,y,z,speed\\n1,0,0,1\\n' >wall.csv; exit 0", "incomplete export"),
        ("sleep 60", "time limit"),
    ],
)
def test_a_run_without_a_whole_result_is_failed_visibly(study, behaviour, cause):
    study.change(model={"time_limit": 3 if cause == "time limit" else 600})
    study.advance(until="render")
    second = study.run_ids()[1]
    study.behave(f"if [ $run = {second} ]; then {behaviour}; fi")
    assert second in study.advance()["failed_runs"].message
    assert [(row["run"], row["p"]) for row in study.rows(state="failed")] == [(second, "")]
    assert cause in status_line(study.command("status"), second)

    study.behave("")
    assert reset_failed(study.session()) == 1
    study.advance()
    study.assert_all_done(6)
    assert study.calls().total() == 7


def test_a_probe_that_no_export_has_is_the_studys_mistake_and_costs_no_run(study):
    study.change(responses={"p": {"column": "pressure", "at": [50, 0, 0]}})
    with pytest.raises(InputError, match=r"\(50, 0, 0\)"):
        study.advance()
    assert study.calls().total() == 1
    assert reset_failed(study.session()) == 0
    study.change(responses={"p": {"column": "pressure", "at": [1, 0, 0]}})
    study.advance()
    study.assert_all_done(6)
    assert study.calls().total() == 6


def test_no_further_run_starts_while_the_first_cannot_be_read(study):
    study.change(responses={"p": {"column": "presure", "at": [1, 0, 0]}}, resources={"licences": 1})
    for _ in range(2):
        said = study.run(until="solve", status=2).stderr.splitlines()[-1]
        assert "its responses cannot be read" in said and "presure" in said
        assert study.calls().total() == 1
    study.run("--retry-failed", until="solve")
    assert study.calls() == dict.fromkeys(study.run_ids(), 1)


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ({"export": "wal.csv"}, {"export": "wall.csv"}),
        ({"success_text": "Done"}, {"success_text": "Finished"}),
    ],
)
def test_a_mistaken_test_of_success_costs_no_run(study, wrong, right):
    study.behave("echo Finished")
    study.change(model=wrong)
    study.advance()
    assert len(study.rows(state="failed")) == (2 if "export" in wrong else 6)
    study.change(model=right)
    study.advance()
    study.assert_all_done(6)
    assert study.calls().total() == 6


@pytest.mark.parametrize("sign", ["echo 'write error: No space left on device'", "ln -s /dev/full .space"])
def test_a_solver_that_meets_a_full_disk_waits_for_the_next_run(study, sign):
    study.behave(f"if above $a 0.5; then {sign}; exit 1; fi")
    assert "The disk is full" in study.advance()["interim"].message
    assert study.calls().total() == 6
    study.behave("")
    study.advance()
    study.assert_all_done(6)
    assert study.calls().total() == 9


def test_a_run_whose_jobs_never_started_is_not_called_failed(study):
    study.advance(until="render")
    run = Store(study.session().store_root).run(study.run_ids()[0])
    with pytest.raises(StoppedError, match="never started"):
        solve_run(run, {"localhost": 1}, attempt=4)
    assert run.read().state == "waiting"


def test_a_daemon_that_a_solver_leaves_behind_blocks_nothing(study):
    study.behave(f"if above $a 0.9 || ! above $a 0.17; then (wait_for go) & {DIVERGED}; fi")
    try:
        study.advance()
        assert "running" not in study.command("status")
        assert reset_failed(study.session()) >= 1
    finally:
        study.write("go", "")
        # The daemons must see the file before the folder is deleted.
        time.sleep(0.3)


def test_failures_in_one_region_widen_the_interval_to_both_readings(tmp_path):
    study = CountingStudy(tmp_path, runs=30)
    study.behave(f"if above $a 0.8; then {DIVERGED}; fi")
    answers_of(study.path, study.out)
    (answer,) = study.rows("reliability.csv", method="auto")
    # Of the corner a + b > 1.5, an area of 0.045 lies at a < 0.8; the failed strip's own area is 0.2.
    assert float(answer["pf_low"]) < 0.045 + 0.015
    assert float(answer["pf_high"]) > 0.045 + 0.2 - 0.03
    assert answer["status"] == "warning"
    codes = {row["code"] for row in study.rows("findings.csv")}
    assert {"failed_runs", "failed_runs_cluster"} <= codes
