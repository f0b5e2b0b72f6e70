"""`spillrisk run`."""

import signal
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from spillrisk.cli.background import stop_handler
from spillrisk.cli.engine import failure_of, invocation_for, output_to
from spillrisk.cli.progress import showing_progress
from spillrisk.cli.summary import print_summary
from spillrisk.engine.results_folder import load_once, results_folder, wait_for_open_results
from spillrisk.engine.session import LOG, Session
from spillrisk.engine.snakemake_internals import (
    Invocation,
    clear_leftovers,
    handling_sigterm,
    leaving_no_trace,
)
from spillrisk.errors import InputError
from spillrisk.runs.judging.first_run import reason_for_stop
from spillrisk.runs.store import Store
from spillrisk.stages.prepare import open_session, take_folder, wait_for_earlier_jobs
from spillrisk.study.loading import find_study
from spillrisk.system import WINDOWS
from spillrisk.system.detaching import continue_in_background
from spillrisk.wording import counted

_DETACHED_LOG = "logs/run.log"


def main(options: Namespace) -> int:
    leave_terminal = continue_in_background() if options.detach else None
    study = find_study(options.study)
    if options.interim and options.retry_failed:
        raise InputError("--interim solves nothing", cure="Leave out --interim or --retry-failed")
    try:
        folder = results_folder(load_once(study), options.out)
        session = open_session(study, folder, options.interim, options.retry_failed)
    except InputError:
        from spillrisk.diagnostics.mistakes import checked_project

        # This raises the same error, with the study's other mistakes.
        checked_project(str(study))
        raise
    invocation = invocation_for(options, study, folder)
    if invocation.only_describes:
        if not options.interim:
            _say_why_runs_are_repeated(session)
        return _describe(options, study, session, invocation)
    signal.signal(signal.SIGTERM, stop_handler(sys.stderr, submits=invocation.submits))
    take_folder(session.out, submits=invocation.submits)
    wait_for_open_results(session)
    clear_leftovers(session.out)
    if leave_terminal:
        _detach(session, leave_terminal)
    wait_for_earlier_jobs(session.out)
    if options.retry_failed:
        from spillrisk.runs.solving.retry import reset_failed

        print(f"Trying {counted(reset_failed(session), 'failed run')} again.", file=sys.stderr)
        open_session.cache_clear()
        session = open_session(study, folder, options.interim, options.retry_failed)
        wait_for_open_results(session)
    if not options.interim and not session.rounds("design"):
        _say_why_runs_are_repeated(session)
    return _run(session, invocation, options)


def _describe(options: Namespace, study: Path, session: Session, invocation: Invocation) -> int:
    # Snakemake makes its working folder even for a dry run, so an empty one stands in for a new one.
    with TemporaryDirectory() as empty, leaving_no_trace(session.out):
        if not session.out.exists() and not options.interim:
            invocation = invocation_for(options, study, Path(empty).resolve())
        return 0 if invocation.run() else 1


def _detach(session: Session, leave_terminal: Callable[[Path], None]) -> None:
    log = session.out / _DETACHED_LOG
    print(f"The study runs in the background, and its output goes to {log}")
    print("`spillrisk status` shows how far it is, and `spillrisk cancel` stops it.")
    leave_terminal(log)


def _say_why_runs_are_repeated(session: Session) -> None:
    store = Store(session.store_root)
    if next(iter(store), None):
        from spillrisk.runs.plan.inventory import why_runs_are_repeated

        for line in why_runs_are_repeated(load_once(Path(session.study_path)), store):
            print(line, file=sys.stderr, flush=True)


def _run(session: Session, invocation: Invocation, options: Namespace) -> int:
    until = options.until or "report"
    with output_to(session.out / LOG) as terminal, showing_progress(session, until, terminal):
        stop = stop_handler(terminal, submits=invocation.submits)
        if invocation.submits or WINDOWS:
            signal.signal(signal.SIGINT, stop)
        with handling_sigterm(stop):
            succeeded = invocation.run()
    if reason := reason_for_stop(session):
        raise InputError(reason)
    if not succeeded:
        status, message = failure_of(session.out)
        print(message, file=sys.stderr)
        return status
    return print_summary(session, until, everything=options.all_methods)
