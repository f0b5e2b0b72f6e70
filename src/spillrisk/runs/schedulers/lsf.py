"""IBM Spectrum LSF."""

import math
import os
import re
import shlex
from collections.abc import Collection, Iterator
from pathlib import Path

from spillrisk.runs.schedulers.base import (
    FAILED,
    PREEMPTED,
    SUCCEEDED,
    TIMED_OUT,
    NoAnswerError,
    QueuedJob,
    Request,
    Scheduler,
    ask,
    job_id_in,
)

_ENDINGS = {
    "TERM_RUNLIMIT": TIMED_OUT,
    "TERM_PREEMPT": PREEMPTED,
    "TERM_MEMLIMIT": "out of memory",
    "TERM_OWNER": "cancelled",
    "TERM_ADMIN": "cancelled",
    "DONE": SUCCEEDED,
    "EXIT": FAILED,
}


class Lsf(Scheduler):
    title = "LSF"
    submit_program = "bsub"
    cancel_program = "bkill"
    at_limit = r"[Pp]ending job threshold|limit reached"
    closed = r"Queue has been closed"
    unreachable = r"LSF is down|not responding|Cannot connect|Failed in an LSF library call"

    def submit(self, script: Path, name: str, request: Request, log: Path) -> str:
        text = script.read_text(encoding="utf-8")
        # At the limit of pending jobs, bsub would try again for ever.
        environment = {**os.environ, "LSB_NTRIES": "1"}
        options = ["-J", name, "-o", "/dev/null", *_options(request)]
        answer = ask("bsub", *options, stdin=text, environment=environment)
        return job_id_in(answer, r"Job <(\d+)> is submitted")

    def queued(self, ids: Collection[str] = (), servers: Collection[str] = ()) -> list[QueuedJob]:
        try:
            listing = ask("bjobs", "-noheader", "-o", "jobid stat job_name delimiter='|'")
        except NoAnswerError as error:
            if "No unfinished job found" in str(error):
                return []
            raise
        return [
            QueuedJob(job, name, has_started=state not in ("PEND", "PSUSP"))
            for job, state, name in re.findall(r"(?m)^(\d+)\|(\w+)\|(.*)$", listing)
            if state not in _ENDINGS
        ]

    def ending(self, job_id: str) -> str:
        description = ask("bjobs", "-UF", job_id)
        return next((ending for word, ending in _ENDINGS.items() if word in description), "")


def _options(request: Request) -> Iterator[str]:
    nodes, cores = request.nodes or 1, request.tasks * request.cores_per_task
    yield from ("-n", str(cores))
    yield from ("-R", "span[hosts=1]" if nodes == 1 else f"span[ptile={math.ceil(cores / nodes)}]")
    if request.memory:
        yield from ("-R", f"rusage[mem={request.memory}MB/host]")
    if request.gpus:
        yield from ("-gpu", f"num={math.ceil(request.gpus / nodes)}")
    if request.minutes:
        yield from ("-W", str(request.minutes))
    if request.partition:
        yield from ("-q", request.partition)
    if request.account:
        yield from ("-P", request.account)
    yield from shlex.split(request.extra.get("lsf_extra", ""))


SCHEDULER = Lsf()
