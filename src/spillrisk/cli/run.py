"""`spillrisk run`."""

import os
import signal
import sys
from argparse import Namespace
from functools import partial
from types import FrameType
from typing import TextIO

from spillrisk.cli.engine import Engine, output_to
from spillrisk.cli.progress import showing_progress
from spillrisk.cli.summary import print_summary
from spillrisk.engine.results_folder import claim, load_once, results_folder
from spillrisk.engine.session import LOG
from spillrisk.errors import InputError
from spillrisk.runs.queue import check_submittable, wait_for_queue
from spillrisk.stages.prepare import open_session
from spillrisk.study.loading import find_study
from spillrisk.wording import counted


def main(options: Namespace) -> int:
    study, until = find_study(options.study), options.until or "report"
    project = load_once(study)
    folder = results_folder(project, options.out)
    if options.interim and options.retry_failed:
        raise InputError("--interim solves nothing", cure="Leave out --interim or --retry-failed")
    session = open_session(study, folder, options.interim)
    engine = Engine(options, study, folder)
    if engine.only_describes:
        return 0 if engine.run() else 1
    if engine.submits:
        check_submittable(session.out)
    claim(session.out)
    wait_for_queue(session.out, _announce_wait)
    if options.retry_failed:
        from spillrisk.runs.retry import reset_failed

        print(f"Trying {counted(reset_failed(session), 'failed run')} again.", file=sys.stderr)
        open_session.cache_clear()
        session = open_session(study, folder, options.interim)
    with output_to(session.out / LOG) as terminal, showing_progress(session, until, terminal):
        if engine.submits:
            signal.signal(signal.SIGINT, partial(_leave_jobs_running, terminal))
        succeeded = engine.run()
    if not succeeded:
        status, message = engine.failure()
        print(message, file=sys.stderr)
        return status
    return print_summary(session, until)


def _announce_wait(count: int) -> None:
    print(f"Waiting for {counted(count, 'job')} that an earlier run submitted.", file=sys.stderr, flush=True)


def _leave_jobs_running(terminal: TextIO, number: int, frame: FrameType | None) -> None:
    """Snakemake would cancel them, and with them days of solving."""
    message = "Stopped. Submitted jobs go on and store their results; the same command picks them up."
    print(f"\n{message}", "\x1b[?25h" * terminal.isatty(), file=terminal, flush=True)
    os._exit(1)
