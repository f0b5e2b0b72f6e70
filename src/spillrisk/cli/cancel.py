"""`spillrisk cancel`."""

import sys
import time
from argparse import Namespace
from pathlib import Path

from spillrisk.engine.session import TRIAL
from spillrisk.engine.stopping import is_running, request_stop
from spillrisk.locks.claims import LOCAL_JOB, live_claims
from spillrisk.runs.cluster.queue import cancel_jobs, jobs_in_queue
from spillrisk.runs.schedulers.base import NoAnswerError
from spillrisk.runs.store import Store
from spillrisk.system.processes import family, stop_processes
from spillrisk.wording import counted

_FIRST_WAIT_SECONDS = 20
_LAST_WAIT_SECONDS = 200


def main(options: Namespace) -> int:
    out = _folder(options)
    if is_running(out / TRIAL) or jobs_in_queue(out / TRIAL) or _local_solvers(out / TRIAL):
        status = _cancel(out / TRIAL, is_trial=True)
        if status or not (is_running(out) or jobs_in_queue(out)):
            return status
    return _cancel(out)


def _cancel(out: Path, *, is_trial: bool = False) -> int:
    was_running = is_running(out)
    # The workflow goes first, since it would submit a cancelled job again.
    request_stop(out, _FIRST_WAIT_SECONDS)
    solvers = _local_solvers(out)
    stop_processes([process for pid in solvers for process in family(pid)])
    try:
        jobs = cancel_jobs(out)
        if not request_stop(out, _LAST_WAIT_SECONDS):
            print("The study has not stopped yet. Give this command again in a minute.", file=sys.stderr)
            return 1
        _wait_for_empty_queue(out)
    except NoAnswerError as error:
        message = f"The scheduler gives no answer ({error}), so the jobs go on. Give this command again."
        print(message, file=sys.stderr)
        return 1
    if not (was_running or solvers or jobs):
        print(f"Nothing is running in {out}.")
        return 0
    cancelled = f", and cancelled {counted(jobs, 'job')}" if jobs else ""
    kept = "Finished runs and checkpoints are kept; `spillrisk run` carries on."
    print(f"Stopped the trial{cancelled}." if is_trial else f"Stopped the study{cancelled}. {kept}")
    return 0


def _folder(options: Namespace) -> Path:
    # With --out the study file is not read, so one that is half edited stops nothing.
    if options.out:
        return Path(options.out).resolve()
    from spillrisk.engine.results_folder import results_folder
    from spillrisk.study.loading import load_project

    return results_folder(load_project(options.study), None)


def _local_solvers(out: Path) -> list[int]:
    """Lists the solvers' processes, which may have outlived their workflow. One started by hand has no job."""
    # A trial has a store in a numbered folder for each deck.
    stores = [Store(folder) for folder in (out, *out.glob("[0-9]*"))]
    claims = [claim for store in stores for run in store for claim in live_claims(run.lock).values()]
    return [claim.pid for claim in claims if claim.job == LOCAL_JOB and claim.is_on_this_host]


def _wait_for_empty_queue(out: Path) -> None:
    # Jobs need some seconds to end, and one may have been on its way to the queue.
    deadline = time.monotonic() + _FIRST_WAIT_SECONDS
    while cancel_jobs(out) and time.monotonic() < deadline:
        time.sleep(1)
