"""Whether a run has succeeded, judged from its log and outputs rather than from its exit status alone."""

import hashlib
import re
import signal
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from spillrisk.errors import DISK_FULL
from spillrisk.locks import holding
from spillrisk.runs.store import Run, RunRecord, State
from spillrisk.solvers.kinds import Failure, RunOutput, solver_for
from spillrisk.solvers.launch import FULL
from spillrisk.solvers.logs import first_match, last_lines
from spillrisk.solvers.run_folder import EXIT_STATUS, LOG

NOT_FOUND = 127
NO_SOLVER = "no_solver"
NO_SPACE = "disk_full"
_STOPPED_FROM_OUTSIDE = {
    128 + number for number in (signal.SIGHUP, signal.SIGINT, signal.SIGKILL, signal.SIGTERM)
}
_LICENCE = re.compile(
    r"(?i)(?=.*licen[cs]e)(?=.*(fail|refus|error|unavail|denied|problem|cannot|could not|\bno\b))"
)
_DISK_FULL = re.compile("No space left on device|Disk quota exceeded")
_START_UP_SECONDS = 60
_SAMPLE_BYTES = 1 << 20


def current(run: Run) -> RunRecord:
    """What `settle` would give, without writing it. Only a run that is being solved now is `running`."""
    record = run.read()
    if record.state == "done" or (record.state != "running" and not run.lock.exists()):
        return judge(run, record)
    with holding(run.lock, wait=False) as lock:
        if lock is None:
            return replace(record, state="running", cause="", detail="")
        return judge(run, run.read())


def settle(run: Run) -> RunRecord:
    """Bring the record up to date with the folder, unless a solver is at work in it."""
    record = run.read()
    if record.state == "done":
        return record
    with holding(run.lock, wait=False) as lock:
        return record if lock is None else settle_locked(run)


def settle_locked(run: Run) -> RunRecord:
    record = run.read()
    if (judged := judge(run, record)) != record:
        run.write(judged)
    return judged


def judge(run: Run, record: RunRecord) -> RunRecord:
    """The record after weighing the outputs that are new: the solver's own, or ones a user dropped in."""
    if record.state == "done":
        return record
    seen = outputs(run, record)
    new = {name for name, mark in seen.items() if record.seen.get(name) != mark}
    ending = (run.folder / EXIT_STATUS).read_text(errors="replace").split() if EXIT_STATUS in new else []
    status = int(ending[0]) if ending and ending[0].isdecimal() else None
    if status is not None:
        # The script has ended since the last look, which may have come after its export was written.
        new = set(seen)
    ours = record.state == "running"
    exports = [run.export(pattern) for pattern in record.launch.exports]
    found = tuple(path for path in exports if path and _name(run, path) in new)
    if not ours and not found and EXIT_STATUS not in new:
        return record
    logs = tuple(path for path in _logs(run, record) if _name(run, path) in new)
    failure = _failure(record, RunOutput(run.folder, logs, found), status, ours or EXIT_STATUS in new)
    judged = replace(record, seen=seen, brought_in=not ours)
    if ours and status is not None and record.seconds is None:
        # The solver has outlived the process that was timing it.
        ended = (run.folder / EXIT_STATUS).stat().st_mtime
        seconds = max(0, round(ended - datetime.fromisoformat(record.started).timestamp()))
        judged = replace(judged, seconds=record.earlier_seconds + seconds)
    if failure is None:
        return replace(judged, state="done", cause="", detail="")
    if not ours and EXIT_STATUS not in new and failure.cause in ("no_export", "interrupted"):
        # Perhaps still being copied in: look again next time.
        return replace(record, detail=failure.detail)
    if FULL in ending or any(map(_DISK_FULL.search, last_lines(logs, 20))):
        return replace(judged, state="waiting", cause=NO_SPACE, detail=DISK_FULL)
    # A command that is missing only after hours of solving must not have those hours spent again.
    if status == NOT_FOUND and not found and (judged.seconds or 0) < _START_UP_SECONDS:
        detail = f"The solver is not installed here ({' '.join(last_lines(logs, 1))})."
        return replace(judged, state="waiting", cause=NO_SOLVER, detail=detail)
    state: State = "waiting" if failure.cause == "interrupted" else "failed"
    return replace(judged, state=state, cause=failure.cause, detail=failure.detail)


def _failure(record: RunRecord, output: RunOutput, status: int | None, scripted: bool) -> Failure | None:
    """`scripted` says that the run's own script was started, which leaves a status if it gets to its end."""
    solver = solver_for(record.kind)
    verdict = solver.judge(output)
    wanted = record.launch.success_text
    proven = bool(first_match(output.logs, re.escape(wanted))) if wanted else verdict == "finished"
    if wanted and proven and isinstance(verdict, Failure) and verdict.cause == "not_converged":
        verdict = None
    needs_proof = bool(output.logs) and (solver.prints_end or bool(wanted))
    complete = len(output.exports) == len(record.launch.exports)
    complete = complete and all(path.stat().st_size for path in output.exports)
    ended_well = proven or (not needs_proof and (status == 0 or not scripted))
    if ended_well and complete and not isinstance(verdict, Failure):
        return None
    tail = last_lines(output.logs, 5)
    cut_short = not ended_well and (status is None or status in _STOPPED_FROM_OUTSIDE)
    # A solver that is killed may log an error as it goes, which says nothing of its deck.
    if isinstance(verdict, Failure) and not (cut_short and scripted and verdict.cause == "error"):
        return verdict
    if cut_short:
        return Failure("interrupted", "Its log shows no end: it was stopped, or is still running elsewhere.")
    if line := next(filter(_LICENCE.search, tail), None):
        return Failure("licence", f"The log says '{line}'. Free a licence, or lower resources.licences.")
    ending = f"; the log ends with '{tail[-1]}'" if tail else ""
    if not ended_well:
        return Failure("error", f"It stopped before its end, with exit status {status}{ending}.")
    names = ", ".join(record.launch.exports)
    return Failure("no_export", f"It did not write all of {names}{ending}. Check model.export.")


def _name(run: Run, path: Path) -> str:
    return path.relative_to(run.folder).as_posix()


def _logs(run: Run, record: RunRecord) -> list[Path]:
    patterns = (LOG, *solver_for(record.kind).logs)
    return list(dict.fromkeys(path for pattern in patterns if (path := run.export(pattern))))


def outputs(run: Run, record: RunRecord) -> dict[str, str]:
    """Marks by content, since copying a results folder changes every date in it."""
    paths = [*_logs(run, record), *(run.export(pattern) for pattern in (EXIT_STATUS, *record.launch.exports))]
    return {_name(run, path): content_mark(path) for path in paths if path}


def content_mark(path: Path) -> str:
    """The size and a hash of both ends: enough to tell exports apart without reading gigabytes."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        ends = stream.read(_SAMPLE_BYTES)
        stream.seek(max(size - _SAMPLE_BYTES, len(ends)))
        ends += stream.read()
    return f"{size}:{hashlib.sha256(ends).hexdigest()[:16]}"
