"""SLURM. Only the queue is asked, since many clusters have no accounting database."""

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
    QueuedJob,
    Request,
    Scheduler,
    ask,
    job_id_in,
    user_name,
)

_ENDINGS = {
    "COMPLETED": SUCCEEDED,
    "FAILED": FAILED,
    "PREEMPTED": PREEMPTED,
    "TIMEOUT": TIMED_OUT,
    "CANCELLED": "cancelled",
    "NODE_FAIL": "node failure",
    "BOOT_FAIL": "node failure",
    "OUT_OF_MEMORY": "out of memory",
    "DEADLINE": "deadline",
}
# The names under which Snakemake's SLURM plugin takes these, so that a profile works with both.
_FURTHER_OPTIONS = {
    "qos": "qos",
    "constraint": "constraint",
    "gres": "gres",
    "reservation": "reservation",
    "tasks_per_node": "ntasks-per-node",
    "mem_mb_per_cpu": "mem-per-cpu",
}
_ABOUT_THE_CLUSTER = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT", "SLURM_MPI_TYPE")


def squeue(*options: str) -> str:
    # A user's SQUEUE_PARTITION and the like would hide jobs.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    return ask("squeue", "--noheader", "--all", *options, environment=environment)


class Slurm(Scheduler):
    title = "SLURM"
    submit_program = "sbatch"
    cancel_program = "scancel"
    # The last sentence is the same for every broken policy; a line before it names the limit, if any does.
    at_limit = r"(Max|Grp)Submit|^(?!.*(QOS|Assoc)(Max|Grp|Min)).*job submit limit"
    closed = r"partition not available \(inactive or drain\)|System submissions disabled"
    unreachable = (
        r"Unable to contact|connect failure|temporarily una|Zero Bytes|Transport endpoint"
        r"|Connection (refused|reset)|standby mode|Communication connection failure"
    )

    def submit(self, script: Path, name: str, request: Request, log: Path) -> str:
        environment = dict(os.environ)
        if "SLURM_JOB_ID" in environment:
            # spillrisk itself runs in a job, whose variables would mislead srun in the new one.
            inherited = {name for name in environment if name.startswith(("SLURM_", "SRUN_"))}
            for variable in inherited.difference(_ABOUT_THE_CLUSTER):
                del environment[variable]
        fixed = ["--parsable", f"--job-name={name}", f"--output={log}", "--open-mode=append", "--export=ALL"]
        answer = ask("sbatch", *fixed, *_options(request), str(script), environment=environment)
        return job_id_in(answer, r"^(?:Submitted batch job )?(\d+)(?:;\S+)?\s*$")

    def queued(self, ids: Collection[str] = (), servers: Collection[str] = ()) -> list[QueuedJob]:
        listing = squeue("--states=all", f"--user={user_name()}", "--format=%i|%T|%j")
        return [
            QueuedJob(job, name, has_started=state != "PENDING")
            for job, state, name in re.findall(r"(?m)^(\S+?)\|(\w+)\|(.*)$", listing)
            if state not in _ENDINGS
        ]

    def ending(self, job_id: str) -> str:
        states = squeue("--states=all", f"--jobs={job_id}", "--format=%T").split()
        return _ENDINGS.get(states[-1], "") if states else ""


def _options(request: Request) -> Iterator[str]:
    values = {
        "ntasks": request.tasks,
        "cpus-per-task": request.cores_per_task,
        "nodes": request.nodes,
        "gpus": request.gpus,
        "mem": None if "mem_mb_per_cpu" in request.extra else request.memory,
        "time": request.minutes,
        "partition": request.partition,
        "account": request.account,
    } | {option: request.extra.get(resource) for resource, option in _FURTHER_OPTIONS.items()}
    yield from (f"--{option}={value}" for option, value in values.items() if value)
    yield from shlex.split(request.extra.get("slurm_extra", ""))


SCHEDULER = Slurm()
