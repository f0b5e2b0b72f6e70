"""Every use of Snakemake's internal functions, attributes, files and log text.

None of them is a promised interface. tests/engine/test_snakemake_internals.py checks each one.
"""

import io
import re
import shutil
import signal
import sys
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, nullcontext, redirect_stderr, suppress
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Any

from spillrisk.errors import InputError
from spillrisk.system import WINDOWS

# With these Snakemake only describes the workflow, and its output is what the user asked for.
DESCRIBING_OPTIONS = (
    *("dryrun", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "lint"),
    *("list_rules", "list_target_rules", "list_changes", "unlock"),
)
INTERRUPTED_TEXT = "Terminating processes on user request"
PLUGIN_REFUSAL_TEXT = "sbatch failed. The error message was"
PLUGIN_JOB_COMMENT = "rule_{rule}_wildcards_{wildcards}"
LEFTOVER_FOLDERS = ("locks", "incomplete")
_LOCAL_EXECUTORS = ("local", "dryrun", "touch")


@dataclass(frozen=True)
class Invocation:
    """A parsed command line of Snakemake, to run in this process."""

    parser: ArgumentParser
    options: Namespace

    @property
    def config(self) -> list[str]:
        return list(self.options.config)

    @property
    def only_describes(self) -> bool:
        return any(getattr(self.options, name) for name in DESCRIBING_OPTIONS)

    @property
    def submits(self) -> bool:
        return self.options.executor not in (None, *_LOCAL_EXECUTORS)

    @property
    def report(self) -> Path | None:
        return Path(self.options.report).resolve() if self.options.report else None

    def run(self) -> bool:
        from snakemake.cli import args_to_api
        from snakemake.exceptions import print_exception

        if self.report:
            self.options.report, self.options.report_after_run = self.report, True
        with chdir(Path.cwd()), _ending_timers(), _fit_for_windows() if WINDOWS else nullcontext():
            try:
                return bool(args_to_api(self.options, self.parser))
            except Exception as error:
                print_exception(error)
                return False


@contextmanager
def _ending_timers() -> Iterator[None]:
    # Snakemake's scheduler leaves a timer running, and Python would wait a second for it at the exit.
    before = set(threading.enumerate())
    try:
        yield
    finally:
        for thread in set(threading.enumerate()) - before:
            if isinstance(thread, threading.Timer):
                thread.cancel()


@contextmanager
def _fit_for_windows() -> Iterator[None]:
    """Starts the jobs without cmd, and lets signals reach the scheduler.

    cmd cannot work in a folder of a network share, and reads `%` in paths. So `spillrisk.stages` acts as the shell.
    """
    import logging

    from snakemake.scheduling.job_scheduler import JobScheduler
    from snakemake.shell import shell

    schedule, prefix = JobScheduler.schedule, vars(shell)["_get_win_command_prefix"]

    def schedule_with_signals(scheduler: Any) -> Any:
        acquire = scheduler._open_jobs.acquire

        def wait_for_jobs() -> None:
            # On Windows no signal ends the wait for a lock.
            while not acquire(timeout=0.2):
                pass

        scheduler._open_jobs.acquire = wait_for_jobs
        return schedule(scheduler)

    JobScheduler.schedule = schedule_with_signals
    shell._get_win_command_prefix = lambda **_: "-P -m spillrisk.stages"
    shell.executable(sys.executable)
    # Snakemake writes its own copy of the log in the code page, which lacks the letters of some paths.
    logging.raiseExceptions = False
    try:
        yield
    finally:
        JobScheduler.schedule, shell._get_win_command_prefix = schedule, prefix
        shell.executable(None)


def parse_invocation(arguments: list[str]) -> Invocation:
    from snakemake.cli import parse_args

    with redirect_stderr(io.StringIO()) as said:
        try:
            return Invocation(*parse_args(arguments))
        except SystemExit:
            complaint = said.getvalue().strip().rpartition("rror: ")[2]
            raise InputError(complaint, cure="See `spillrisk run --help` and `snakemake --help`") from None


@dataclass(frozen=True)
class RunningWorkflow:
    """What the rules need from the `workflow` object of a Snakefile."""

    workflow: Any

    @property
    def is_main_process(self) -> bool:
        return bool(self.workflow.is_main_process)

    @property
    def is_submitted_job(self) -> bool:
        return bool(self.workflow.remote_exec)

    @property
    def is_starting_jobs(self) -> bool:
        """False while Snakemake plans, in a dry run, and inside a job."""
        return self.is_main_process and self.workflow.scheduler is not None and not self.workflow.dryrun

    @property
    def executor(self) -> str:
        return str(self.workflow.executor_plugin.name) if self.workflow.executor_plugin else "local"

    @property
    def submits(self) -> bool:
        return self.executor not in _LOCAL_EXECUTORS

    @property
    def first_directory(self) -> Path:
        """The folder in which Snakemake was started."""
        return Path(self.workflow.workdir_init)

    def limit(self, resource: str, amount: int) -> None:
        self.workflow.register_resource(resource, amount)


@contextmanager
def handling_sigterm(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """Keeps this handler in a block. Snakemake's scheduler installs its own, which waits for every job."""
    from snakemake.scheduling.job_scheduler import JobScheduler

    previous, waiting = signal.signal(signal.SIGTERM, handler), JobScheduler.exit_gracefully
    JobScheduler.exit_gracefully = staticmethod(handler)
    try:
        yield
    finally:
        JobScheduler.exit_gracefully = waiting
        signal.signal(signal.SIGTERM, previous)


@contextmanager
def leaving_no_trace(directory: Path) -> Iterator[None]:
    """Removes what a dry run in this block leaves in a folder that Snakemake had not used before."""
    own = directory / ".snakemake"
    is_new = not own.exists()
    try:
        yield
    finally:
        if is_new:
            shutil.rmtree(own / "iocache", ignore_errors=True)
            # Only empty folders go, since a real run may have started meanwhile.
            for folder in sorted([own, *own.rglob("*")], reverse=True):
                with suppress(OSError):
                    folder.rmdir()


def clear_leftovers(directory: Path) -> None:
    """Removes a killed Snakemake's notes. Every output is written in one step, so none is incomplete."""
    for leftover in LEFTOVER_FOLDERS:
        shutil.rmtree(directory / ".snakemake" / leftover, ignore_errors=True)


@dataclass(frozen=True)
class WorkflowLog:
    """What Snakemake printed."""

    text: str

    @property
    def was_interrupted(self) -> bool:
        return INTERRUPTED_TEXT in self.text

    @property
    def logs_of_failed_jobs(self) -> list[str]:
        return re.findall(r"log: (logs/\S+\.log)[ ,].*check log", self.text)

    @property
    def first_error(self) -> str:
        return " ".join(re.findall(r"(?m)^\w*Error.*\n.*", self.text)[:1])

    @property
    def plugin_refusal(self) -> str:
        """What sbatch said when it refused a job of the SLURM plugin."""
        found = re.search(rf"{re.escape(PLUGIN_REFUSAL_TEXT)} '([^']*)'", self.text)
        return " ".join(found[1].replace("sbatch: error:", "").split()) if found else ""
