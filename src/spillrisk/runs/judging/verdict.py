"""Whether a run has succeeded, judged from its logs and outputs rather than from its exit status alone."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from spillrisk.errors import DISK_FULL
from spillrisk.locks import holding
from spillrisk.results.causes import NO_SOLVER, NO_SPACE, meaning_of
from spillrisk.runs.judging.outputs import Status, exports_of, logs_of, name_in, read_status
from spillrisk.runs.judging.outputs import content_mark as content_mark
from spillrisk.runs.judging.outputs import outputs as outputs
from spillrisk.runs.store import Run, RunRecord, State
from spillrisk.solvers.joining import JOIN_FAILED
from spillrisk.solvers.kinds import Failure, RunOutput, solver_for
from spillrisk.solvers.launch import STOPPED_FROM_OUTSIDE
from spillrisk.solvers.logs import first_match, last_lines
from spillrisk.solvers.run_folder import EXIT_STATUS, LOG

RULES = 3
"""Raise this when a run that the present rules accept would no longer pass."""
# From a POSIX shell, from cmd, and from Windows for a program that lacks a DLL.
_NOT_FOUND = {127, 9009, 0xC0000135}
_LOST_NODE = re.compile("lost communication with a remote daemon|DUE TO (PREEMPTION|TIME LIMIT|NODE FAILURE)")
_LICENCE = re.compile(
    r"(?i)(?=.*licen[cs]e)"
    r"(?=.*(fail|refus|error|unavail|not avail|expired|denied|problem|cannot|could not|unable|\bno\b))"
)
_DISK_FULL = re.compile(
    r"(?i)No space left on device|Disk quota exceeded|not enough space on the disk|the disk is full"
    r"|WinError (112|39)\]"
)
_START_UP_SECONDS = 60


def current(run: Run) -> RunRecord:
    """Gives what `settle` would, without writing it. Only a run that is being solved now is `running`."""
    record = run.read()
    if record.state == "done" or (record.state != "running" and not run.lock.exists()):
        return judge(run, record)
    with holding(run.lock, wait=False) as lock:
        if lock is None:
            return replace(record, state="running", cause="", detail="")
        return judge(run, run.read())


def settle(run: Run) -> RunRecord:
    """Brings the record up to date with the folder, unless a solver is at work in it."""
    record = run.read()
    if record.state == "done" and not _has_later_logs(run, record):
        return record
    with holding(run.lock, wait=False) as lock:
        return record if lock is None else settle_locked(run)


def settle_locked(run: Run) -> RunRecord:
    record = run.read()
    if (judged := judge(run, record)) != record:
        run.write(judged)
    return judged


def _has_later_logs(run: Run, record: RunRecord) -> bool:
    """Tells whether a log or status has come after the export by which a run from elsewhere was found done."""
    if not record.brought:
        return False
    paths = [*logs_of(run, record), *run.matches(EXIT_STATUS)]
    marks = {name_in(run, path): content_mark(path) for path in paths}
    return any(mark not in (record.seen.get(name), record.brought.get(name)) for name, mark in marks.items())


def judge(run: Run, record: RunRecord) -> RunRecord:
    """Gives the record after weighing the outputs that no attempt here has accounted for."""
    if record.state == "done" and not _has_later_logs(run, record):
        return record
    ours, marks = record.state == "running", outputs(run, record)
    new = {name: mark for name, mark in marks.items() if record.seen.get(name) != mark}
    status = read_status(run) if EXIT_STATUS in marks else None
    if status and (EXIT_STATUS in new if status.code is not None else LOG in new):
        # The script has gone on since the last look, which may have come after its export was written.
        new = marks
    elif EXIT_STATUS not in new:
        status = None
    output, expected = _output(run, record, new), len(exports_of(run, record))
    has_result = output.exports if expected else output.logs
    if not ours and (new == record.brought or not (has_result or status)):
        return record
    failure = _failure(record, output, (status or Status()) if ours else status, expected)
    if not ours and status and (failure is None or failure.cause in ("no_export", "error")):
        failure = _half_copied(run, status) or failure
    judged = replace(
        record, brought_in=not ours, seen=marks if ours else record.seen, brought={} if ours else new
    )
    if ours and status and status.code is not None and record.seconds is None:
        # The solver has outlived the process that was timing it.
        ended = (run.folder / EXIT_STATUS).stat().st_mtime
        seconds = max(0, round(ended - datetime.fromisoformat(record.started).timestamp()))
        judged = replace(judged, seconds=record.earlier_seconds + seconds)
    if failure is None:
        return replace(judged, state="done", cause="", detail="", rules=RULES)
    if record.state == "done" and (failure.cause == "no_export" or not all(exports_of(run, record))):
        return record
    if not ours and not status and failure.cause in ("no_export", "interrupted"):
        # It may still be on its way, so it is judged again next time.
        return replace(
            record, state="waiting" if record.state == "done" else record.state, detail=failure.detail
        )
    return _with_failure(judged, failure, output, status or Status())


def _output(run: Run, record: RunRecord, names: Collection[str]) -> RunOutput:
    logs = tuple(path for path in logs_of(run, record) if name_in(run, path) in names)
    exports = tuple(path for path in exports_of(run, record) if path and name_in(run, path) in names)
    return RunOutput(run.folder, logs, exports, record.stop_after)


def _half_copied(run: Run, status: Status) -> Failure | None:
    for name, size in status.sizes.items():
        path = run.folder / name
        if (path.stat().st_size < size) if path.is_file() else name != LOG:
            detail = (
                f"Its {name} is missing or shorter than the solver left it. Copy the folder back again; if the "
                f"file is right as it is, delete {EXIT_STATUS}."
            )
            return Failure("interrupted", detail)
    return None


def _with_failure(record: RunRecord, failure: Failure, output: RunOutput, status: Status) -> RunRecord:
    tail = last_lines(output.logs, 20)
    if status.is_disk_full or any(map(_DISK_FULL.search, tail)):
        return replace(record, state="waiting", cause=NO_SPACE, detail=DISK_FULL)
    # A command that is missing only after hours of solving must not have those hours spent again.
    if status.code in _NOT_FOUND and not output.exports and (record.seconds or 0) < _START_UP_SECONDS:
        detail = f"The solver is not installed here ({' '.join(tail[-1:])})."
        return replace(record, state="waiting", cause=NO_SOLVER, detail=detail)
    state: State = "waiting" if meaning_of(failure.cause).leaves_waiting else "failed"
    return replace(record, state=state, cause=failure.cause, detail=failure.detail)


def _failure(record: RunRecord, output: RunOutput, status: Status | None, expected: int) -> Failure | None:
    """Finds why a run is not done. `status` is None if the run's own script was not used."""
    solver, wanted, code = (
        solver_for(record.kind),
        record.launch.success_text,
        status.code if status else None,
    )
    verdict = solver.judge(output)
    proven = verdict == "finished"
    if wanted:
        proven = bool(first_match(output.logs, re.escape(wanted)))
        if proven and isinstance(verdict, Failure) and verdict.excusable:
            verdict = None
        elif proven and verdict is None:
            proven = not solver.stopped_early(output)
    # The steps after the solver may not have run.
    was_stopped = status is not None and (code is None or code in STOPPED_FROM_OUTSIDE)
    # A solver that prints its end has shown nothing if its script left no log.
    needs_proof = (solver.prints_end or bool(wanted)) and bool(output.logs or status)
    ended_well = not was_stopped and code != JOIN_FAILED and (proven or not (needs_proof or code))
    complete = len(output.exports) == expected
    complete = complete and all(path.stat().st_size or path.suffix == ".foam" for path in output.exports)
    if ended_well and complete and not isinstance(verdict, Failure):
        return None
    if not ended_well and not output.logs and code == 0 and record.state != "running":
        return Failure("interrupted", f"Its {LOG} is missing. Copy the whole folder back.")
    tail = last_lines(output.logs, 30)
    was_stopped = was_stopped or (not ended_well and any(map(_LOST_NODE.search, tail)))
    # A solver that is killed may log an error as it goes, which says nothing of its deck.
    if isinstance(verdict, Failure) and not (was_stopped and verdict.cause == "error"):
        return verdict
    if was_stopped or (status is None and not ended_well):
        return Failure("interrupted", "Its log shows no end: it was stopped, or is still running elsewhere.")
    if line := next(filter(_LICENCE.search, tail[-5:]), None):
        return Failure("licence", f"The log says '{line}'. Free a licence, or lower resources.licences.")
    ending = f"; the log ends with '{tail[-1]}'" if tail else ""
    if not ended_well:
        # Windows documents the codes of a crash in hexadecimal.
        written = f"0x{code:X}" if code and code >= 0xC0000000 else code
        return Failure("error", f"It stopped before its end, with exit status {written}{ending}.")
    names = ", ".join(record.launch.exports)
    return Failure("no_export", f"It did not write all of {names}{ending}. Check model.export.")


def second_opinion(run: Run, record: RunRecord) -> Failure | None:
    """Judges a run that earlier rules found done. Files that were deleted since do not count against it."""
    marks = outputs(run, record)
    status = read_status(run) if EXIT_STATUS in marks else None
    output = _output(run, record, marks)
    # The logs are those of an attempt here that failed, and the export came from elsewhere.
    if record.brought_in and record.attempts and status and status.code:
        output, status = replace(output, logs=()), None
    if not output.logs and status and status.code == 0:
        status = None
    failure = _failure(record, output, status, len(output.exports))
    return None if failure and failure.cause == "no_export" else failure
