"""The study's `resources` for one job, under Snakemake's names."""

import math
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from spillrisk.engine.session import Session
from spillrisk.files import read_json
from spillrisk.runs.solving.runner import has_no_retries_left
from spillrisk.runs.store import Store

OWN_EXECUTOR = "spillrisk"
_SMALL_JOB_MEGABYTES = 2000


def resource_names(session: Session) -> list[str]:
    """Lists the resources that the study sets on any executor. The others are left to the profile."""
    every = [
        _named(asked, executor, solves=True)
        for asked in (session.resources, *session.level_resources)
        for executor in ("slurm", OWN_EXECUTOR)
    ]
    return list(dict.fromkeys(name for named in every for name, value in named.items() if value is not None))


def most_retries(session: Session) -> int:
    # Snakemake starts a job again after a loss and for each continuation, and once to record the failure.
    every = (session.resources, *session.level_resources)
    return int(max(asked["retries"] + asked["continuations"] + 1 for asked in every))


def resources_of_run(session: Session, run: str) -> Mapping[str, Any]:
    """Gives the `resources` of the run's level, or else the study's."""
    for number in range(session.rounds("render") if session.level_resources else 0):
        path = session.out / session.record("render", number)
        if run in (by_run := _resources_by_run(path, path.stat().st_mtime_ns)):
            return by_run[run]
    return session.resources


def is_last_start(session: Session, run: str, attempt: int) -> bool:
    # The start after the last retry only records the loss.
    return attempt > 1 and has_no_retries_left(Store(session.store_root).run(run).read(), attempt)


def job_resources(session: Session, executor: str, run: str | None, attempt: int) -> dict[str, Any]:
    """Gives the resources of a job that solves `run`, or that only reads. None leaves one to the profile."""
    if run is None:
        return _named(session.resources, executor, solves=False)
    return _named(resources_of_run(session, run), executor, solves=not is_last_start(session, run, attempt))


@cache
def _resources_by_run(path: Path, date: int) -> dict[str, Mapping[str, Any]]:
    return dict(read_json(path).get("resources", {}))


def _named(asked: Mapping[str, Any], executor: str, *, solves: bool) -> dict[str, Any]:
    is_own, is_plugin = executor == OWN_EXECUTOR, executor.startswith("slurm")
    parallel = solves and asked["cores"] > 1 and (is_own or is_plugin)
    gpus = asked["gpus"] if solves else None
    return {
        "mem_mb": asked["memory"] if solves else _SMALL_JOB_MEGABYTES if asked["memory"] else None,
        "runtime": math.ceil(asked["wall_time"] / 60) if asked["wall_time"] else None,
        "slurm_partition": asked["partition"],
        "slurm_account": asked["account"],
        # With `mpi` the SLURM plugin starts the job without srun, so the solver can use all the nodes.
        "mpi": "solver" if parallel else None,
        "tasks": asked["cores"] if parallel else None,
        "cpus_per_task": 1 if parallel or (is_own and not solves) else None,
        "nodes": asked["nodes"] if parallel else None,
        "gpu": gpus,
        # Otherwise the SLURM plugin asks for all the tasks on each GPU.
        "tasks_per_gpu": 0 if gpus and is_plugin else None,
    }
