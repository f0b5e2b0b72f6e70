"""Solving one run. It imports little, since it starts once for each run."""

import os
import socket
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext

from spillrisk.locks import holding
from spillrisk.locks.claims import LOCAL_JOB, live_claims
from spillrisk.results.causes import CONTINUES, NO_SOLVER, Retry, meaning_of
from spillrisk.runs.cluster.allocation import Allocation
from spillrisk.runs.judging.verdict import outputs, settle_locked
from spillrisk.runs.solving.checkpoints import (
    can_resume,
    checkpoint_mark,
    prepare_to_resume,
    why_it_cannot_continue,
)
from spillrisk.runs.solving.extending import take_over
from spillrisk.runs.store import Run, RunRecord, now
from spillrisk.solvers.kinds import solver_for
from spillrisk.solvers.launch import JOB_VARIABLE, Launch
from spillrisk.solvers.launcher import COMMAND
from spillrisk.solvers.programs import missing_program
from spillrisk.system import WINDOWS
from spillrisk.system.process_tree import run_tree
from spillrisk.wording import duration

Watching = Callable[[Run], AbstractContextManager[object]]

# Snakemake sets these to the job's cores, and every MPI rank would start that many threads.
_THREAD_COUNTS = tuple(
    f"{library}_THREADS"
    for library in ("GOTO_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMEXPR_NUM")
)
_NO_OPENFOAM = "OpenFOAM runs cannot be solved on Windows. Run this study in WSL or on Linux."


class StoppedError(Exception):
    """The job ends before the run does. Another job can take the run up again."""


def has_no_retries_left(record: RunRecord, attempt: int) -> bool:
    """Tells whether too many jobs were lost before start number `attempt`. A continuation is no loss."""
    return attempt - record.continued > record.launch.retries + 1


def solve_run(
    run: Run,
    hosts: Mapping[str, int],
    *,
    allocation: Allocation | None = None,
    attempt: int = 1,
    after_time_limit: bool = False,
    announce: Callable[[str], None] = lambda line: None,
    in_place_of_script: Callable[[Run], None] | None = None,
    watching: Watching = nullcontext,
) -> RunRecord:
    """Solves a run, or continues it, and gives its record.

    `allocation` is None outside a cluster's job. `attempt` counts the jobs started for this run.
    `after_time_limit` says that the scheduler ended the last job at its time limit.
    `watching` is entered for as long as the solver works.
    """
    job = allocation.job if allocation else LOCAL_JOB
    # The solver holds the lock too, so one that outlived an earlier job is waited for, not started twice.
    with holding(run.lock, job=job) as lock:
        assert lock is not None
        record = settle_locked(run)
        if after_time_limit and (record.state, record.cause) == ("waiting", "interrupted"):
            record = _at_time_limit(run, "The scheduler ended it at its time limit.", announce)
        if record.state != "waiting":
            return record
        if has_no_retries_left(record, attempt):
            return _given_up(run, record, attempt - record.continued - 1)
        if WINDOWS and record.kind == "openfoam":
            return run.update(cause=NO_SOLVER, detail=_NO_OPENFOAM)
        if missing := missing_program(run.folder, record.launch):
            return run.update(cause=NO_SOLVER, detail=f"'{missing}' is not installed here.")
        refusals = 0
        while True:
            record = _start(run, hosts, lock, allocation, announce, in_place_of_script, watching)
            if meaning_of(record.cause).retry is Retry.AFTER_A_PAUSE and refusals < record.launch.retries:
                run.update(state="waiting")
                time.sleep(record.launch.retry_wait * 2**refusals)
                refusals += 1
            # On a cluster the run continues in a new job, which has its whole time before it.
            elif record.cause != CONTINUES or allocation:
                break
        if meaning_of(record.cause).retry is Retry.IN_A_NEW_JOB:
            raise StoppedError(record.detail)
        return record


def _given_up(run: Run, record: RunRecord, starts: int) -> RunRecord:
    if record.cause != "interrupted":
        raise StoppedError("The scheduler never started this run's job.")
    detail = (
        f"It was stopped from outside on each of {starts} starts, as when memory runs out or a "
        "node fails. Check resources.memory and the node."
    )
    return run.update(state="failed", cause="interrupted", detail=detail)


def _seconds_allowed(launch: Launch, allocation: Allocation | None) -> float | None:
    # The solver is stopped a little before the job's end, so that there is time to record why.
    limits = [launch.time_limit] if launch.time_limit else []
    if allocation and (whole := allocation.seconds or launch.wall_time):
        limits.append(max(allocation.started + whole - min(120, whole / 3) - time.monotonic(), 1))
    return min(limits, default=None)


def _start(
    run: Run,
    hosts: Mapping[str, int],
    lock: int,
    allocation: Allocation | None,
    announce: Callable[[str], None],
    in_place_of_script: Callable[[Run], None] | None,
    watching: Watching,
) -> RunRecord:
    record = _prepare(run, hosts)
    if record.state == "failed":
        return record
    limit, began = _seconds_allowed(record.launch, allocation), time.monotonic()
    environment = {name: value for name, value in os.environ.items() if name not in _THREAD_COUNTS}
    environment |= allocation.environment if allocation else {}
    environment[JOB_VARIABLE] = allocation.job if allocation else LOCAL_JOB
    timed_out = stopped = False
    if in_place_of_script:
        in_place_of_script(run)
    else:
        with watching(run):
            timed_out, stopped = run_tree(COMMAND, run.folder, environment, lock, limit)
        # This removes the claim of a launcher that was stopped, which other hosts would respect until it expires.
        live_claims(run.lock)
    run.update(seconds=round(record.earlier_seconds + time.monotonic() - began, 3))
    record = settle_locked(run)
    if (timed_out or stopped) and record.cause == "error":
        # mpirun and many solvers answer the signal with an error, which says nothing of the deck.
        record = run.update(state="waiting", cause="interrupted", detail="It was stopped before its end.")
    if not (timed_out or stopped) and _could_not_go_on(run, record):
        announce(f"Run {run.id} could not go on from the shorter run, and starts again. {record.detail}")
        run.update(state="waiting", checkpoint_mark="", shorter="")
        return _start(run, hosts, lock, allocation, announce, in_place_of_script, watching)
    if not meaning_of(record.cause).keeps_checkpoint and record.checkpoint_mark:
        # So may the shorter run's save, and another try then starts from the beginning.
        record = run.update(checkpoint_mark="", shorter=record.shorter if record.state == "done" else "")
    if timed_out and record.cause == "interrupted":
        record = _at_time_limit(run, f"It was still running after {duration(limit or 0)}.", announce)
    if stopped:
        raise StoppedError("The job was told to stop.")
    return record


def _could_not_go_on(run: Run, record: RunRecord) -> bool:
    """Tells whether the solver refused the shorter run's save, as when a script has deleted what it needs."""
    if not record.shorter or record.state != "failed" or meaning_of(record.cause).keeps_checkpoint:
        return False
    stopping = solver_for(record.kind).stopping
    if record.cause == "diverged" or (stopping and stopping.reached(run.folder)):
        return False
    return checkpoint_mark(run, record) == record.checkpoint_mark


def _prepare(run: Run, hosts: Mapping[str, int]) -> RunRecord:
    """Makes the folder ready for a start from the checkpoint, from a shorter run or from the beginning."""
    record = run.read()
    resumes = can_resume(run, record)
    if resumes:
        prepare_to_resume(run)
    elif record.attempts or outputs(run, record):
        run.set_attempt_aside()
    run.lay_out_deck()
    if not resumes and (altered := run.altered_input(record)):
        detail = (
            f"{altered} is shared by all runs, and has been changed or lost. Delete it, so that it is made "
            "again, and have the command work on a copy."
        )
        return run.update(state="failed", cause="input_error", detail=detail, attempts=record.attempts + 1)
    extends = bool(record.shorter) and not resumes and take_over(run, record)
    run.write_script(record.launch, hosts, resume=resumes or extends)
    return run.update(
        state="running",
        cause="",
        detail="",
        seen={},
        shorter=record.shorter if resumes or extends else "",
        stop_after=None,
        attempts=record.attempts + (not resumes),
        started=now(),
        seconds=None,
        earlier_seconds=(record.seconds or record.earlier_seconds) if resumes else 0.0,
        host=socket.gethostname(),
        continued=record.continued if resumes else 0,
        checkpoint_mark=checkpoint_mark(run, record) if record.launch.checkpoint else "",
    )


def _at_time_limit(run: Run, what_happened: str, announce: Callable[[str], None]) -> RunRecord:
    record = run.read()
    if reason := why_it_cannot_continue(run, record):
        return run.update(state="failed", cause="time_limit", detail=f"{what_happened} {reason}")
    count = f"{record.continued + 1} of at most {record.launch.continuations}"
    announce(f"Run {run.id} met its time limit, and continues from its checkpoint ({count}).")
    detail = "It met its time limit, and will continue from its checkpoint."
    return run.update(cause=CONTINUES, detail=detail, continued=record.continued + 1)
