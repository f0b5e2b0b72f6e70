"""The jobs of a results folder that are still in a cluster's queue. They outlive the process that made them."""

import os
import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from spillrisk.engine.session import CACHE, JOBS
from spillrisk.engine.snakemake_internals import PLUGIN_JOB_COMMENT
from spillrisk.errors import InputError
from spillrisk.files import read_json, write_json
from spillrisk.runs.schedulers import scheduler_for
from spillrisk.runs.schedulers.base import TIMED_OUT, NoAnswerError, NotInstalledError, QueuedJob
from spillrisk.runs.schedulers.slurm import squeue
from spillrisk.runs.store import RUN_ID
from spillrisk.wording import counted

# Written when Snakemake's own SLURM plugin submits, which leaves no tickets.
_PLUGIN_NOTE = f"{CACHE}/submitted.json"
_LONGEST_POLL_SECONDS = 30


@dataclass
class Ticket:
    """The note of one job. It is written before the job is submitted, so that no job is ever unknown.

    `task` is the run's id, for a job that solves. `name` is unique, and finds the job while `id` is unknown.
    `server` is empty for the scheduler's default one.
    """

    out: Path
    scheduler: str
    task: str
    name: str
    id: str = ""
    server: str = ""

    def file(self, suffix: str) -> Path:
        return self.out / JOBS / f"{self.name}.{suffix}"

    @property
    def label(self) -> str:
        return f"{scheduler_for(self.scheduler).title} job {self.id or self.name}"

    def exit_status(self) -> str:
        """Gives what the job's script wrote at its end; empty before that, or if it was killed."""
        try:
            return self.file("status").read_text(encoding="utf-8").strip()
        except FileNotFoundError:
            return ""

    def save(self) -> None:
        write_json(self.file("json"), {key: value for key, value in asdict(self).items() if key != "out"})

    def remove(self) -> None:
        for suffix in ("json", "sh", "status"):
            self.file(suffix).unlink(missing_ok=True)


def queue_with(scheduler: str, tickets: Sequence[Ticket]) -> list[QueuedJob]:
    """Lists the user's jobs, with those of the tickets wherever they wait."""
    return scheduler_for(scheduler).queued([one.id for one in tickets], [one.server for one in tickets])


def time_limit_note(out: Path, task: str) -> Path:
    """Gives the file that tells a run's next job that the scheduler ended the last one at its time limit."""
    return out / JOBS / f"{task}.timed-out"


def jobs_in_queue(out: Path) -> dict[str, str]:
    """Gives each task's job, like `SLURM job 12`. Where the scheduler gives no answer, the tickets count."""
    try:
        tickets = _queued(out)
    except NoAnswerError as error:
        if (out / _PLUGIN_NOTE).exists():
            raise InputError(
                f"SLURM cannot say which runs are still in its queue ({error})",
                cure="Try again when `squeue` answers. If the results folder has left that cluster, "
                "delete this one file",
                file=out / _PLUGIN_NOTE,
            ) from None
        tickets = [ticket for ticket in _tickets(out) if not ticket.exit_status()]
    return {ticket.task: ticket.label for ticket in tickets}


def wait_for_queue(out: Path, announce: Callable[[str], None]) -> None:
    """Waits for the jobs of an earlier process, so that nothing is submitted twice."""
    said, pause = "", 1.0
    while True:
        try:
            if not (count := len(_queued(out))):
                break
            line = f"Waiting for {counted(count, 'job')} that an earlier run submitted."
        except NoAnswerError as error:
            line = (
                f"The scheduler gives no answer ({error}). Waiting, since jobs of an earlier run may be in "
                f"its queue. If the results folder has left that cluster, delete {out / JOBS} and "
                f"{out / _PLUGIN_NOTE}."
            )
        if line != said:
            announce(said := line)
        time.sleep(pause := min(1.2 * pause, _LONGEST_POLL_SECONDS))
    for ticket in _tickets(out):
        with suppress(NoAnswerError):
            if ticket.id and scheduler_for(ticket.scheduler).ending(ticket.id) == TIMED_OUT:
                time_limit_note(out, ticket.task).touch()
        ticket.remove()
    note_empty_queue(out)


def cancel_jobs(out: Path) -> int:
    """Cancels the folder's jobs, and gives their number. Raises NoAnswerError if some may be left."""
    tickets = _queued(out)
    for name in {ticket.scheduler for ticket in tickets}:
        try:
            scheduler_for(name).cancel([ticket.id for ticket in tickets if ticket.scheduler == name])
        except NoAnswerError:
            # It also fails for a job that has just ended.
            if _queued(out):
                raise
    return len(tickets)


def note_plugin_submission(out: Path, directory: Path) -> None:
    write_json(out / _PLUGIN_NOTE, {"directory": str(directory)})


def note_empty_queue(out: Path) -> None:
    (out / _PLUGIN_NOTE).unlink(missing_ok=True)


def check_submittable(out: Path) -> None:
    # Snakemake quotes a job's paths as Python would, not as a shell does, and sbatch reads % in them.
    if odd := next((letter for letter in str(out) if letter in "'\\%" or not letter.isprintable()), None):
        raise InputError(
            f"A path with {odd!a} in it cannot be passed to a cluster's jobs",
            cure="Move the results folder, or give another --out",
            file=out,
        )


def _tickets(out: Path) -> list[Ticket]:
    tickets = []
    for path in sorted((out / JOBS).glob("*.json")):
        with suppress(FileNotFoundError, ValueError, TypeError):
            tickets.append(Ticket(out, **read_json(path)))
    return tickets


def _queued(out: Path) -> list[Ticket]:
    tickets = {ticket.name: ticket for ticket in _tickets(out)}
    queued = []
    for name in {ticket.scheduler for ticket in tickets.values()}:
        # Without the scheduler's commands, the folder is no longer on that cluster.
        with suppress(NotInstalledError):
            own = [ticket for ticket in tickets.values() if ticket.scheduler == name]
            jobs = (job for job in queue_with(name, own) if job.name in tickets)
            queued += [Ticket(out, name, tickets[job.name].task, job.name, job.id) for job in jobs]
    with suppress(NotInstalledError):
        queued += _plugin_jobs(out)
    return queued


def _plugin_jobs(out: Path) -> list[Ticket]:
    # The plugin names the rule and its wildcards in a job's comment.
    try:
        folders = {out.resolve(), Path(read_json(out / _PLUGIN_NOTE)["directory"]).resolve()}
    except FileNotFoundError:
        return []
    comment = PLUGIN_JOB_COMMENT.format(rule=r"\w+", wildcards=f"({RUN_ID})")
    jobs = re.findall(rf"(?m)^(\d+)\|{comment}\|(.*)$", squeue("--format=%i|%k|%Z"))
    return [
        Ticket(out, "slurm", run, "", job)
        for job, run, folder in jobs
        if Path(os.path.realpath(folder)) in folders
    ]
