"""Submitting jobs to a scheduler and following them to their end, through outages, limits and preemption."""

import re
import shlex
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from spillrisk.engine.notices import announce
from spillrisk.engine.session import ERROR
from spillrisk.files import write_text
from spillrisk.runs.cluster.queue import Ticket, queue_with, time_limit_note
from spillrisk.runs.schedulers import scheduler_for
from spillrisk.runs.schedulers.base import (
    FAILED,
    PREEMPTED,
    SUCCEEDED,
    TIMED_OUT,
    NoAnswerError,
    NotInstalledError,
    QueuedJob,
    Request,
)

REFUSED = "refused"

# A requeued job leaves the queue for a moment.
_GONE_AFTER_SECONDS = 3
# A busy scheduler can accept a job some time after the submission has timed out.
_NOT_ACCEPTED_AFTER_SECONDS = 15
# A limit that holds while the user has no job at all is a group's limit, or a ban.
_LIMIT_WITHOUT_JOBS_SECONDS = 1800
_LONGEST_PAUSE_SECONDS = 30
_UNCERTAIN = r"(?i)timed? ?out|gave no answer"


@dataclass(eq=False)
class Job:
    """A command to run in the cluster. `ending` is empty until it has ended."""

    ticket: Ticket
    command: str
    request: Request
    is_sent: bool = False
    has_started: bool = False
    missing_since: float | None = None
    ending: str = ""

    @property
    def log(self) -> Path:
        return self.ticket.out / "logs" / "jobs" / f"{self.ticket.task}.log"


def _new_name(task: str) -> str:
    return f"spillrisk-{task}-{uuid.uuid4().hex[:6]}"


class Submitter:
    """Calls `poll` again and again. It never waits, and it never takes a missing answer for a job's end."""

    def __init__(self, scheduler: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._name, self._scheduler, self._clock = scheduler, scheduler_for(scheduler), clock
        self._jobs: list[Job] = []
        self._last_change = clock()
        self._is_in_outage = False
        self._is_closed = False
        self._limit_since: float | None = None

    def add(self, out: Path, task: str, command: str, request: Request) -> Job:
        ticket = Ticket(out, self._name, task, _new_name(task), server=self._scheduler.server_of(request))
        job = Job(ticket, command, request)
        self._jobs.append(job)
        self._last_change = self._clock()
        return job

    def pause(self) -> float:
        """Gives the seconds until the next poll. Jobs of days are asked about less often than jobs of seconds."""
        if not self._open_jobs():
            return 0.5
        return min(max((self._clock() - self._last_change) / 10, 1), _LONGEST_PAUSE_SECONDS)

    def poll(self) -> None:
        for job in self._open_jobs():
            if job.is_sent and job.ticket.exit_status() == "0":
                self._end(job, SUCCEEDED)
        queue: list[QueuedJob] = []
        if any(job.is_sent for job in self._open_jobs()) or self._limit_since is not None:
            try:
                queue = self._follow_sent_jobs()
            except NoAnswerError as error:
                self._note_outage(error)
                return
        for job in self._open_jobs():
            if not job.is_sent and not self._submit(job, queue):
                break

    def cancel(self) -> None:
        names = {job.ticket.name for job in self._open_jobs()}
        with suppress(NoAnswerError):
            if ids := [job.id for job in self._queue() if job.name in names]:
                self._scheduler.cancel(ids)

    def _open_jobs(self) -> list[Job]:
        return [job for job in self._jobs if not job.ending]

    def _queue(self) -> list[QueuedJob]:
        return queue_with(self._name, [job.ticket for job in self._open_jobs()])

    def _follow_sent_jobs(self) -> list[QueuedJob]:
        sent = [job for job in self._open_jobs() if job.is_sent]
        try:
            queue = self._queue()
        except NotInstalledError:
            # The jobs' own notes of their end are all that is known.
            for job in sent:
                if status := job.ticket.exit_status():
                    self._end(job, SUCCEEDED if status == "0" else FAILED)
            return []
        if self._is_in_outage:
            self._is_in_outage = False
            self._tell_all(f"{self._scheduler.title} answers again.")
        for job in sent:
            if listed := [one for one in queue if one.name == job.ticket.name]:
                self._follow_queued(job, listed)
            else:
                self._follow_missing(job)
        return queue

    def _follow_queued(self, job: Job, listed: Sequence[QueuedJob]) -> None:
        kept, *copies = sorted(listed, key=lambda one: not one.has_started)
        if waiting_copies := [copy.id for copy in copies if not copy.has_started]:
            self._scheduler.cancel(waiting_copies)
        if kept.id != job.ticket.id:
            job.ticket.id = kept.id
            job.ticket.save()
        if job.has_started and not kept.has_started:
            job.ticket.file("status").unlink(missing_ok=True)
            self._tell(job, "was put back in the queue, and will start again")
        job.has_started, job.missing_since = kept.has_started, None

    def _follow_missing(self, job: Job) -> None:
        self._last_change = now = self._clock()
        job.missing_since = now if job.missing_since is None else job.missing_since
        status = job.ticket.exit_status()
        was_accepted = bool(job.ticket.id or status)
        if now - job.missing_since < (_GONE_AFTER_SECONDS if was_accepted else _NOT_ACCEPTED_AFTER_SECONDS):
            return
        if not was_accepted:
            # The name stays, so that a copy which turns up later is known.
            job.is_sent, job.missing_since = False, None
            return
        ending = SUCCEEDED if status == "0" else self._ending(job) or (FAILED if status else "lost")
        if ending == PREEMPTED:
            # Preemption says nothing about the run, so it uses up no retry.
            self._tell(job, "was preempted, and is submitted again")
            job.ticket.remove()
            job.ticket = replace(job.ticket, name=_new_name(job.ticket.task), id="")
            job.is_sent, job.has_started, job.missing_since = False, False, None
            return
        if ending == TIMED_OUT:
            time_limit_note(job.ticket.out, job.ticket.task).touch()
        if ending != SUCCEEDED and not (ending == FAILED and status):
            self._tell(job, f"ended early ({ending})")
        self._end(job, ending)

    def _ending(self, job: Job) -> str:
        try:
            return self._scheduler.ending(job.ticket.id) if job.ticket.id else ""
        except NoAnswerError:
            # The scheduler forgets a job some minutes after its end.
            return ""

    def _submit(self, job: Job, queue: Sequence[QueuedJob]) -> bool:
        """Tells whether further jobs may be submitted now."""
        ticket = job.ticket
        job.log.parent.mkdir(parents=True, exist_ok=True)
        write_text(ticket.file("sh"), _script(job))
        ticket.save()
        try:
            ticket.id = self._scheduler.submit(ticket.file("sh"), ticket.name, job.request, job.log)
        except NoAnswerError as error:
            return self._handle_failed_submission(job, error, queue)
        job.is_sent, self._last_change, self._is_closed = True, self._clock(), False
        ticket.save()
        if all(one.is_sent for one in self._open_jobs()):
            self._limit_since = None
        return True

    def _handle_failed_submission(self, job: Job, error: NoAnswerError, queue: Sequence[QueuedJob]) -> bool:
        scheduler, said, now = self._scheduler, str(error), self._clock()
        if re.search(scheduler.at_limit, said):
            job.ticket.remove()
            if self._limit_since is None:
                self._tell_all(
                    f"{scheduler.title} takes no more jobs now ({said}). The other jobs will be submitted later."
                )
            if self._limit_since is None or queue:
                self._limit_since = now
            if now - self._limit_since < _LIMIT_WITHOUT_JOBS_SECONDS:
                return False
        elif re.search(scheduler.closed, said):
            # Maintenance can take days, so this wait has no end.
            job.ticket.remove()
            if not self._is_closed:
                self._is_closed = True
                self._tell_all(
                    f"{scheduler.title} takes no jobs now ({said}). spillrisk waits, and submits them later. "
                    "If the queue stays closed, stop the study and change `resources.partition`."
                )
            return False
        elif re.search(_UNCERTAIN, said) or re.search(scheduler.unreachable, said):
            job.is_sent = True
            announce(
                job.ticket.out,
                f"{scheduler.title} did not confirm the job for {job.ticket.task} ({said}). "
                "It is submitted again only if it does not appear in the queue.",
            )
            return False
        write_text(
            job.ticket.out / ERROR,
            f"{scheduler.title} refused a job: {said.rstrip('.')}. "
            "Correct `resources` in the study or the site file.",
        )
        self._end(job, REFUSED)
        return True

    def _end(self, job: Job, ending: str) -> None:
        job.ticket.remove()
        job.ending, self._last_change = ending, self._clock()

    def _note_outage(self, error: NoAnswerError) -> None:
        if not self._is_in_outage:
            self._is_in_outage, self._last_change = True, self._clock()
            self._tell_all(
                f"{self._scheduler.title} gives no answer ({error}). The jobs keep running, and spillrisk waits."
            )

    def _tell(self, job: Job, what: str) -> None:
        announce(job.ticket.out, f"{job.ticket.label} for {job.ticket.task} {what}.")

    def _tell_all(self, line: str) -> None:
        for out in {job.ticket.out for job in self._open_jobs()}:
            announce(out, line)


def _script(job: Job) -> str:
    # The script notes its exit status in a file, so a job's success is known without the scheduler.
    log, status = shlex.quote(str(job.log)), shlex.quote(str(job.ticket.file("status")))
    return f"#!/bin/sh\nexec >>{log} 2>&1\n{job.command}\nstatus=$?\necho $status >{status}\nexit $status\n"
