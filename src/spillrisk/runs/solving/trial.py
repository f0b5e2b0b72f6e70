"""Trying a deck with a few steps: its start, a save, a continuation, the export and the responses."""

import math
import re
import time
from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Literal

from spillrisk.results.causes import CONTINUES
from spillrisk.results.runs import Row
from spillrisk.runs.cluster.allocation import Allocation
from spillrisk.runs.judging.outputs import exports_of, logs_of, name_in, outputs, read_status
from spillrisk.runs.judging.replaced_inputs import FinishedRun, replaced_input, varying_files
from spillrisk.runs.judging.verdict import RULES
from spillrisk.runs.plan.deck_makers import DeckMaker, Point
from spillrisk.runs.plan.decks import deck_maker
from spillrisk.runs.responses.collecting import with_result
from spillrisk.runs.responses.reading import ReadingTask, saved_files
from spillrisk.runs.solving.checkpoints import can_resume, checkpoint_mark
from spillrisk.runs.solving.extending import last_save
from spillrisk.runs.solving.runner import StoppedError, Watching, solve_run
from spillrisk.runs.solving.stopping import stopping_when
from spillrisk.runs.store import Run, RunRecord, Store
from spillrisk.solvers.kinds import RunOutput, solver_for
from spillrisk.solvers.logs import first_match, last_lines, number_in
from spillrisk.solvers.restart import move_aside
from spillrisk.solvers.run_folder import EARLIER_LOGS, EXIT_STATUS
from spillrisk.solvers.shortening import SAVE_EVERY, ShortDeck, shortened
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.model import SolverModel
from spillrisk.study.sections.responses import ReadResponse
from spillrisk.study.usage import usage_of
from spillrisk.wording import duration, listed

STEPS = 2 * SAVE_EVERY
"""The solver makes so many steps, and as many again when it continues."""
LONGEST_SECONDS = 300
"""A deck that cannot be shortened is cut off after this time, and again after its continuation."""
_STEPS_TO_STOP_IN = 50 * STEPS
_SECONDS_TO_STOP_IN = 10
_SHORTEN_IT = "To shorten it, write its end like {{ 10 if trial is defined else 5000 }}."


@dataclass(frozen=True)
class Outcome:
    """What became of one step of a trial. `log` is where a failure shows."""

    step: str
    result: Literal["ok", "failed", "not tried"]
    detail: str
    log: str = ""


class _NotContinuedError(Exception):
    """The solver refused its save. A run of the study would start again, which would hide that."""


def for_trial(level: Scenario) -> Scenario:
    """Gives the templates the name `trial`, and opens each window of time, since a trial ends before it."""
    responses = {
        name: entry.model_copy(update={"window": (None, None)})
        if isinstance(entry, ReadResponse) and entry.spans_saves and usage_of(level).starts_solver
        else entry
        for name, entry in level.study.responses.items()
    }
    model = level.model
    if isinstance(model, SolverModel):
        model = model.model_copy(update={"settings": {"trial": True} | model.settings})
    return replace(level, model=model, study=level.study.model_copy(update={"responses": responses}))


def reading_outcome(task: ReadingTask) -> Outcome:
    row = with_result(Row("", dict(task.point)), task.read())
    if row.state == "done":
        return Outcome("responses", "ok", f"{listed(list(task.scenario.readings), most=6)} could be read.")
    return Outcome("responses", "failed", row.detail)


@dataclass
class Trial:
    """One level's deck at `point`. `other` is another point, which shows the files that hold the inputs."""

    level: Scenario
    point: Point
    other: Point
    store: Store
    cores: int
    allocation: Allocation | None = None
    _asked_to_stop: list[float] = field(default_factory=list)

    @property
    def maker(self) -> DeckMaker:
        return deck_maker(self.level)

    def outcomes(self) -> Iterator[Outcome]:
        """Makes the steps in turn, up to the first that fails."""
        steps = self._of_a_solver() if usage_of(self.level).starts_solver else self._of_a_fast_model()
        for outcome in steps:
            yield outcome
            if outcome.result == "failed":
                return

    def _of_a_fast_model(self) -> Iterator[Outcome]:
        run = self._create(None)
        record = self._solve(run)
        if record.state != "done":
            yield _failure("start", run, record)
        yield Outcome("start", "ok", "The model came to its end.")
        yield self._responses(run)

    def _of_a_solver(self) -> Iterator[Outcome]:
        short = shortened(self.maker.deck(self.point), STEPS)
        run = self._create(short)
        record = self._solve(run)
        if record.cause in (CONTINUES, "time_limit") and not short:
            yield from self._cut_off(run, record)
            return
        has_ended = _is_good(run, record) or _solver_has_ended(run, record, short)
        if not has_ended and not _ended_at_its_save(run, record, short):
            yield _failure("start", run, record)
        yield self._start(run, record, short if has_ended else None)
        if not has_ended:
            yield _failure("save", run, record)
        yield (saved := self._save(run, record, short))
        if not _is_good(run, record):
            yield _export_failure(run, record, short)
        if saved.result == "ok":
            run = yield from self._continuation(run, record, short)
        else:
            yield Outcome("continuation", "not tried", "A run that is cut off starts again.")
        yield Outcome("export", "ok", "It wrote all that the study reads.")
        yield self._responses(run)

    def _create(self, short: ShortDeck | None, shorter: str = "") -> Run:
        deck = short.deck if short else self.maker.deck(self.point)
        record = self.maker.record(deck, self.point)
        launch = replace(record.launch, retries=0)
        if short:
            # A few steps do not converge, and a folder that is named after the end gets another name.
            exports = [_at_any_time(export, short.whole_end) for export in launch.exports]
            launch = replace(launch, success_text="", exports=exports)
        elif usage_of(self.level).starts_solver:
            limit = min(launch.time_limit or LONGEST_SECONDS, LONGEST_SECONDS)
            launch = replace(launch, time_limit=limit, continuations=min(launch.continuations, 1))
        return self.store.create(deck, replace(record, launch=launch, shorter=shorter))

    def _solve(self, run: Run, watching: Watching = nullcontext) -> RunRecord:
        def refuse_new_start(line: str) -> None:
            if (record := run.read()).state == "failed" and record.shorter:
                raise _NotContinuedError

        hosts = self.allocation.hosts if self.allocation else {"localhost": self.cores}
        try:
            return solve_run(
                run, hosts, allocation=self.allocation, announce=refuse_new_start, watching=watching
            )
        except (_NotContinuedError, StoppedError):
            return run.read()

    def _start(self, run: Run, record: RunRecord, short: ShortDeck | None) -> Outcome:
        decks = (self.maker.deck(point).hashes for point in (self.point, self.other))
        if problem := replaced_input([FinishedRun(run, record, varying_files(decks))]):
            return Outcome("start", "failed", problem)
        how_far = f" to {short.end:.6g} of {short.whole_end:.6g}" if short else ""
        return Outcome("start", "ok", f"The solver ran{how_far} in {duration(record.seconds or 0)}.")

    def _save(self, run: Run, record: RunRecord, short: ShortDeck | None) -> Outcome:
        launch, model = record.launch, self.level.model_as(SolverModel)
        if not launch.continuations:
            return Outcome("save", "not tried", "resources.continuations is 0.")
        if not launch.checkpoint:
            return Outcome("save", "not tried", "No restart files are known. Name them in model.checkpoint.")
        if _has_checkpoint(run, record):
            return Outcome("save", "ok", "It wrote files to continue from.")
        if short and short.first_save is None and not model.checkpoint:
            return Outcome("save", "not tried", "The deck asks for no saves while it runs.")
        detail = (
            f"It left no file like {listed(list(launch.checkpoint), most=2)}, so a run that is cut off would "
            f"start again. Check how the deck saves, and model.checkpoint."
        )
        return _failure("save", run, record, detail)

    def _continuation(
        self, first: Run, record: RunRecord, short: ShortDeck | None
    ) -> Generator[Outcome, None, Run]:
        """Goes on to a later end where that is possible, and else from the last save to the same end."""
        save = (
            last_save(first, replace(record, state="done")) if self.maker.can_continue(self.point) else None
        )
        stops = bool(self.level.model_as(SolverModel).stop_when_settled)
        longer = shortened(self.maker.deck(self.point), _STEPS_TO_STOP_IN if stops else 2 * STEPS)
        if not (short and longer and save):
            written = _times_of_exports(first, record)
            record = self._solve(_as_if_cut_off(first))
            if not _is_good(first, record):
                yield _failure("continuation", first, record)
            again = "It ran again with its restart files in place"
            if _times_of_exports(first, record) == written:
                detail = f"{again}, but wrote no export. So it is not known whether it continued."
                yield Outcome("continuation", "not tried", detail)
            else:
                yield Outcome("continuation", "ok", f"{again}, and came to its end.")
            return first
        first.update(state="done", cause="", rules=RULES)
        run = self._create(longer, first.id)
        record = self._solve(run, self._stopping_after(short.end) if stops else nullcontext)
        if not _is_good(run, record):
            yield _failure("continuation", run, record)
        reached = last_save(run, replace(record, state="done")) or 0
        if reached <= save or not any(run.folder.glob(EARLIER_LOGS)):
            detail = f"It did not get beyond its save at {save:.6g}."
            yield _failure("continuation", run, record, detail)
        yield Outcome("continuation", "ok", f"It went on from its save at {save:.6g} to {reached:.6g}.")
        if stops:
            yield self._stop(run, record, reached < longer.end * (1 - 1e-6))
        return run

    def _stopping_after(self, end: float) -> Watching:
        def watching(run: Run) -> AbstractContextManager[object]:
            stopping = solver_for(run.read().kind).stopping

            def is_beyond() -> bool:
                if stopping and stopping.reached(run.folder) > end * (1 + 1e-6):
                    self._asked_to_stop.append(time.monotonic())
                return bool(self._asked_to_stop)

            return stopping_when(run, is_beyond)

        return watching

    def _stop(self, run: Run, record: RunRecord, is_early: bool) -> Outcome:
        if is_early:
            return Outcome("stop", "ok", "It ended when it was asked to, as stop_when_settled needs.")
        if not self._asked_to_stop or time.monotonic() - self._asked_to_stop[0] < _SECONDS_TO_STOP_IN:
            return Outcome("stop", "not tried", "The solver came to its end before it could be stopped.")
        detail = "It did not end when it was asked to. Remove stop_when_settled."
        return _failure("stop", run, record, detail)

    def _cut_off(self, run: Run, record: RunRecord) -> Iterator[Outcome]:
        """Follows a run that met the trial's time limit. The runner continues it once, if it can."""
        limit = duration(record.launch.time_limit or 0)
        yield Outcome("start", "ok", f"The solver ran for {limit}, and was then cut off.")
        if record.cause == CONTINUES:
            record = self._solve(run)
        if not record.continued:
            yield Outcome("save", "not tried", f"It wrote no known restart files in that time. {_SHORTEN_IT}")
            return
        yield Outcome("save", "ok", "It wrote files to continue from.")
        if record.cause != "time_limit" and not _is_good(run, record):
            yield _failure("continuation", run, record)
        yield Outcome("continuation", "ok", "It started from its last save.")
        if record.cause == "time_limit":
            yield Outcome("export", "not tried", f"It did not come to its end. {_SHORTEN_IT}")
            return
        yield Outcome("export", "ok", "It wrote all that the study reads.")
        yield self._responses(run)

    def _responses(self, run: Run) -> Outcome:
        record = run.read()
        matches = [saved_files(run, record.files, pattern) for pattern in record.launch.exports]
        return reading_outcome(ReadingTask.of_matches(self.level, matches, self.point))


def _at_any_time(export: str, end: float) -> str:
    return "/".join("[0-9]*" if number_in(part) == end else part for part in export.split("/"))


def _has_checkpoint(run: Run, record: RunRecord) -> bool:
    return can_resume(run, replace(record, checkpoint_mark=checkpoint_mark(run, record)))


def _is_good(run: Run, record: RunRecord) -> bool:
    # A few steps need not converge, but the steps after the solver must still have done their work.
    if record.cause != "not_converged":
        return record.state == "done"
    status = read_status(run).code if (run.folder / EXIT_STATUS).exists() else None
    return all(exports_of(run, record)) and (status == 0 or record.kind == "fluent")


def _reached(run: Run, record: RunRecord) -> float:
    stopping = solver_for(record.kind).stopping
    return stopping.reached(run.folder) if stopping else 0


def _solver_has_ended(run: Run, record: RunRecord, short: ShortDeck | None) -> bool:
    if record.cause in ("no_export", "not_converged"):
        return True
    if record.cause in ("diverged", "licence") or record.state != "failed":
        return False
    output = RunOutput(run.folder, tuple(logs_of(run, record)), ())
    is_at_end = short is not None and _reached(run, record) >= short.end * (1 - 1e-6)
    return is_at_end or solver_for(record.kind).judge(output) == "finished"


def _ended_at_its_save(run: Run, record: RunRecord, short: ShortDeck | None) -> bool:
    if not short or short.first_save is None or record.cause not in ("error", "input_error"):
        return False
    return math.isclose(_reached(run, record), short.first_save, rel_tol=1e-4) and not _has_checkpoint(
        run, record
    )


def _as_if_cut_off(run: Run) -> Run:
    record = run.read()
    if extending := solver_for(record.kind).extending:
        written = (path for path in exports_of(run, record) if path)
        move_aside(run.folder, [path for path in written if not extending.grows(name_in(run, path))])
    run.update(
        state="waiting", cause="", seen=outputs(run, record), checkpoint_mark=checkpoint_mark(run, record)
    )
    return run


def _times_of_exports(run: Run, record: RunRecord) -> list[int]:
    return [path.stat().st_mtime_ns for path in exports_of(run, record) if path]


def _export_failure(run: Run, record: RunRecord, short: ShortDeck | None) -> Outcome:
    if record.cause == "not_converged":
        missing = [export for export in record.launch.exports if not run.export(export)]
        problem = f"It did not write {listed(missing)}." if missing else "A step after the solver failed."
        record = replace(record, detail=problem)
    outcome = _failure("export", run, record)
    if not short:
        return outcome
    note = f"The trial ends at {short.end:.6g}, so a step that names the end {short.whole_end:.6g} fails only here."
    return replace(outcome, detail=f"{outcome.detail} {note}") if record.kind == "openfoam" else outcome


def _failure(step: str, run: Run, record: RunRecord, problem: str = "") -> Outcome:
    """Gives the line that the verdict quotes, or else the end of the log that was written last."""
    detail = re.sub(r"; the log ends with '.*'(?=\.)", "", problem or record.detail)
    logs = sorted(logs_of(run, record), key=lambda log: -log.stat().st_mtime_ns)
    if quoted := re.search(r"(?:says |\()'([^']{3,20})", detail):
        logs.sort(key=lambda log: not first_match([log], re.escape(quoted[1])))
    elif last := next(((log, line) for log in logs for line in last_lines([log], 1)), None):
        return Outcome(step, "failed", f"{detail} The log ends with '{last[1]}'.", str(last[0]))
    return Outcome(step, "failed", detail, str(logs[0]) if logs else "")
