"""The solve stage: one job for each run, or one for all the runs of a built-in model."""

import sys
from contextlib import nullcontext
from functools import partial

from spillrisk.engine.notices import announce
from spillrisk.engine.session import SOLVED, Session
from spillrisk.errors import InputError
from spillrisk.files import read_json, write_json, write_text
from spillrisk.runs.cluster.allocation import this_allocation
from spillrisk.runs.cluster.queue import time_limit_note
from spillrisk.runs.judging.first_run import reason_to_wait
from spillrisk.runs.solving.runner import StoppedError, Watching, solve_run
from spillrisk.runs.store import Run, Store
from spillrisk.solvers.run_folder import TOLERANCES


def solve(session: Session, run_id: str, threads: str, attempt: str, where: str) -> None:
    """Solves a run. A solver's failure is a result like any other: it is recorded, and the job succeeds."""
    if reason_to_wait(session, run_id):
        write_text(session.out / SOLVED / run_id, "waiting")
        return
    allocation = this_allocation(int(threads)) if where == "submitted" else None
    note = time_limit_note(session.out, run_id)
    after_time_limit = note.exists()
    note.unlink(missing_ok=True)
    run = Store(session.store_root).run(run_id)
    try:
        record = solve_run(
            run,
            allocation.hosts if allocation else {"localhost": int(threads)},
            allocation=allocation,
            attempt=int(attempt),
            after_time_limit=after_time_limit,
            announce=partial(announce, session.out),
            watching=_watching(session, run),
        )
    except StoppedError as error:
        sys.exit(str(error))
    reason_to_wait(session, run_id, look_again=True)
    write_text(session.out / SOLVED / run_id, record.state)


def _watching(session: Session, run: Run) -> Watching:
    if TOLERANCES not in run.read().files:
        return nullcontext
    from spillrisk.runs.solving.stopping import watching_for

    try:
        return watching_for(session, run)
    except InputError as error:
        # The study's files may have changed while the job was in the queue.
        print(f"The run cannot be watched, and goes on to its end. {error}", file=sys.stderr)
        return nullcontext


def solve_built_in(session: Session, round_text: str, threads: str) -> None:
    from spillrisk.runs.solving.in_process import execute_built_in
    from spillrisk.workers import on_cores

    def solve_one(run_id: str) -> None:
        run = Store(session.store_root).run(run_id)
        record = solve_run(run, {"localhost": 1}, in_place_of_script=execute_built_in)
        write_text(session.out / SOLVED / run_id, record.state)

    runs = read_json(session.out / session.record("render", round_text))["built_in"]
    # The first run imports the model, which the workers then inherit.
    solve_one(runs[0])
    on_cores(solve_one, runs[1:], int(threads))
    write_json(session.out / session.record("solve", round_text), {})
