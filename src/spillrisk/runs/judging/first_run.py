"""Examining the first finished run at once, so that a mistake in the study does not cost the whole budget."""

from contextlib import suppress
from pathlib import Path

from spillrisk.engine.notices import announce
from spillrisk.engine.session import CACHE, Session
from spillrisk.errors import InputError
from spillrisk.files import read_json, write_json
from spillrisk.locks import holding
from spillrisk.results.causes import meaning_of
from spillrisk.runs.store import Store


def reason_to_wait(session: Session, run_id: str, *, look_again: bool = False) -> str:
    """Says why this run should not start, from the finished runs of its scenario and level. Mostly empty."""
    if not session.reads_first_run:
        return ""
    known = _verdicts(session).get(run_id)
    if known == "" or (known and not look_again):
        return known
    if not any(run.read().state in ("done", "failed") for run in Store(session.store_root)):
        return ""
    with holding(session.out / CACHE / "first-run.lock"), suppress(InputError):
        verdicts = _verdicts(session)
        if verdicts.get(run_id) != "":
            judged = _judge(session, run_id)
            if (reason := judged.get(run_id)) and reason not in verdicts.values():
                announce(session.out, reason)
            write_json(_file(session), verdicts | judged)
    return _verdicts(session).get(run_id, "")


def reason_for_stop(session: Session) -> str:
    """Gives the reason for which runs of this session were not started, if there is one."""
    store = Store(session.store_root)
    held = ((store.run(run), reason) for run, reason in _verdicts(session).items() if reason)
    return next((reason for run, reason in held if run.exists() and run.read().state == "waiting"), "")


def _file(session: Session) -> Path:
    return session.out / session.record("gather", "first")


def _verdicts(session: Session) -> dict[str, str]:
    try:
        return dict(read_json(_file(session)))
    except FileNotFoundError:
        return {}


def _judge(session: Session, run_id: str) -> dict[str, str]:
    """Gives the verdict for every run of this one's scenario and level; none if it is too early to tell."""
    from spillrisk.results.stage_files import last_plan
    from spillrisk.runs.responses.collecting import sources, with_result
    from spillrisk.runs.responses.reading import ReadingTask
    from spillrisk.study.usage import usage_of

    plans = last_plan(session).scenarios
    for scenario in session.project.scenarios:
        plan = plans[scenario.name]
        if (level := next((row.level for row in plan.rows if row.run == run_id), None)) is None:
            continue
        group = [row.run for row in plan.rows if row.level == level]
        unread, done = [], []
        for row, source in sources(scenario, plan, Store(session.store_root)):
            if row.level != level:
                continue
            if result := source.result(session.out) if isinstance(source, ReadingTask) else source:
                row = with_result(row, result)
            if row.state == "done" and row.run not in done:
                done.append(row.run)
            if len(done) == 2:
                break
            if row.state == "failed" and (needed := meaning_of(row.cause).mistake_after):
                unread.append((row, needed))
        if done:
            planned = {row.run for one in plans.values() for row in one.rows}
            reason = _replaced(session, done, planned, usage_of(scenario.at_level(level)).deck_names)
            return {} if reason is None else dict.fromkeys(group, reason)
        if first := next((row for row, needed in unread if len(unread) >= needed), None):
            reason = (
                f"Run {first.run} has finished, but its responses cannot be read. {first.detail} No further run "
                "starts until the study is corrected. If the study is right, use --retry-failed."
            )
            return dict.fromkeys(group, reason)
    return {}


def _replaced(session: Session, done: list[str], planned: set[str], names: frozenset[str]) -> str | None:
    """Gives the reason to stop if the runs' inputs were replaced; None if only a second run can tell."""
    from spillrisk.runs.judging.replaced_inputs import (
        FinishedRun,
        identical_exports,
        replaced_input,
        varying_files,
    )

    store = Store(session.store_root)
    records = {run: store.run(run).read() for run in {*planned, *done} if store.run(run).exists()}
    varying = varying_files(record.files for record in records.values())
    finished = [FinishedRun(store.run(run), records[run], varying) for run in done]
    if problem := replaced_input(finished):
        return (
            f"{problem} If that changes no file of the template, also delete the finished runs' folders. No "
            "further run starts until then. If the solver did get the values, use --retry-failed."
        )
    if warning := identical_exports(finished, names, are_all=False):
        announce(session.out, f"{warning} The study goes on; `spillrisk cancel` stops it.")
    return "" if len(finished) > 1 else None
