"""The jobs of a results folder that are still in a cluster's queue."""

import time
from collections.abc import Callable
from pathlib import Path

from spillrisk.engine.session import CACHE
from spillrisk.errors import InputError, located
from spillrisk.files import read_json, write_json
from spillrisk.runs.schedulers import queued_runs

_SUBMITTED = f"{CACHE}/submitted.json"
_QUEUE_POLL_SECONDS = 5


def wait_for_queue(out: Path, announce: Callable[[int], None]) -> None:
    """Jobs outlive the process that submitted them, and store their own results."""
    announced = 0
    while jobs := jobs_in_queue(out):
        if len(jobs) != announced:
            announce(announced := len(jobs))
        time.sleep(_QUEUE_POLL_SECONDS)
    note_empty_queue(out)


def note_empty_queue(out: Path) -> None:
    (out / _SUBMITTED).unlink(missing_ok=True)


def check_submittable(out: Path) -> None:
    """Snakemake quotes a job's paths as Python would, not as a shell does, and sbatch reads % in them."""
    if odd := next((letter for letter in str(out) if letter in "'\\%" or not letter.isprintable()), None):
        raise InputError(
            f"A path with {odd!a} in it cannot be passed to a cluster's jobs",
            cure="Move the results folder, or give another --out",
            file=out,
        )


def note_submission(out: Path, directory: Path) -> None:
    write_json(out / _SUBMITTED, {"directory": str(directory)})


def jobs_in_queue(out: Path) -> dict[str, str]:
    if not (out / _SUBMITTED).exists():
        return {}
    with located(out / _SUBMITTED):
        return queued_runs([out, Path(read_json(out / _SUBMITTED)["directory"])])
