"""Starting Snakemake in this process, with its output going to the log."""

import os
import shutil
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import TextIO

from spillrisk.bundled import workflow_folder
from spillrisk.engine.session import ERROR, INTERIM, LOG, RESULTS
from spillrisk.engine.snakemake_internals import Invocation, WorkflowLog, parse_invocation
from spillrisk.errors import DISK_FULL, InputError
from spillrisk.runs.schedulers import scheduler_for
from spillrisk.solvers.logs import first_match, last_lines
from spillrisk.system import WINDOWS

_TARGETS = {"report": "all"}
_ON_THE_CLUSTER = "Copy the study and its results folder to the cluster, and run it there"


def invocation_for(options: Namespace, study: Path, folder: Path) -> Invocation:
    """Builds Snakemake's command line from that of `spillrisk run`."""
    out = folder / INTERIM if options.interim else folder
    settings = [
        f"study={study.as_uri()}",
        f"out={folder.as_uri()}",
        *(["interim=1"] if options.interim else []),
    ]
    settings += ["retry_failed=1"] if options.retry_failed else []
    arguments = [_TARGETS.get(options.until, options.until) or "all", "--config", *settings]
    arguments += ["--snakefile", str(workflow_folder() / "Snakefile"), "--directory", str(out)]
    arguments += ["--keep-going", "--scheduler", "greedy", "--workflow-profile", "none"]
    if WINDOWS:
        # Snakemake cannot write every path in its lock files there. The results folder has a lock of its own.
        arguments += ["--nolock"]
    profile = None if options.interim else options.profile
    if profile:
        arguments += ["--profile", _profile(profile, options.for_snakemake)]
    else:
        # Weighing every waiting job whenever one ends makes the cost of each grow with their number.
        arguments += ["--scheduler-subsample", str(max(32, os.cpu_count() or 1))]
    if options.cores or not profile:
        arguments += ["--cores", options.cores or "all"]
    invocation = parse_invocation([*arguments, *options.for_snakemake])
    if WINDOWS and invocation.submits:
        raise InputError("Jobs cannot be submitted from Windows", cure=_ON_THE_CLUSTER)
    if not set(settings) <= set(invocation.config):
        raise InputError("--config has no effect on a study", cure="Make the change in the study file")
    if invocation.report == out / RESULTS["report"][0]:
        raise InputError(
            "It is the study's own report", cure="Give --report another name", file=invocation.report
        )
    return invocation


def failure_of(out: Path) -> tuple[int, str]:
    """Gives the exit status and the one message for a workflow that stopped."""
    if (out / ERROR).exists():
        return 2, (out / ERROR).read_text(encoding="utf-8")
    log = WorkflowLog((out / LOG).read_text(encoding="utf-8", errors="replace"))
    if log.was_interrupted:
        raise KeyboardInterrupt
    job_logs = [out / name for name in log.logs_of_failed_jobs if (out / name).exists()]
    full = first_match(
        [out / LOG, *job_logs], "No space left|quota exceeded|not enough space on|The disk is full"
    )
    if full or shutil.disk_usage(out).free < 1 << 20:
        return 1, DISK_FULL
    if log.plugin_refusal:
        return (
            2,
            f"SLURM refused a job: {log.plugin_refusal}. Correct `resources` in the study or the site file.",
        )
    cause = " ".join(last_lines(job_logs[-1:], 1)) or log.first_error
    return 1, (
        f"The workflow stopped. {' '.join(cause.split())}\nFinished runs are kept, and the same command "
        f"carries on. Details: {(job_logs or [out / LOG])[-1]}"
    )


def _profile(name: str, further_flags: list[str]) -> str:
    shipped = workflow_folder() / "profiles"
    if Path(name).name != name or not (shipped / name).is_dir():
        return str(Path(name).resolve()) if Path(name).exists() else name
    if WINDOWS:
        raise InputError(f"--profile {name} does not work on Windows", cure=_ON_THE_CLUSTER)
    program = scheduler_for(name.removesuffix("-plugin")).submit_program
    if not shutil.which(program):
        raise InputError(
            f"`{program}` is not on this machine", cure=f"Run on the cluster, or leave out --profile {name}"
        )
    # Only Snakemake's SLURM plugin knows these flags, and the resource `clusters`.
    for_plugin = any(flag.startswith("--slurm-") or "clusters=" in flag for flag in further_flags)
    return str(shipped / ("slurm-plugin" if name == "slurm" and for_plugin else name))


@contextmanager
def output_to(log: Path) -> Iterator[TextIO]:
    """Sends this process's output, and so its jobs', to the log. Yields the terminal."""
    log.parent.mkdir(parents=True, exist_ok=True)
    if WINDOWS:
        # Python's stream to a console fails once its descriptor is a file. Each job opens its own log.
        screen = sys.stderr
        with (
            log.open("w", 1, "utf-8", "backslashreplace") as file,
            redirect_stdout(file),
            redirect_stderr(file),
        ):
            yield screen
        return
    streams = (sys.stdout, sys.stderr)
    saved = [os.dup(1), os.dup(2)]
    with (
        log.open("wb") as binary,
        open(saved[1], "w", 1, sys.stderr.encoding, "replace", closefd=False) as terminal,
    ):
        for descriptor, stream in enumerate(streams, 1):
            stream.flush()
            os.dup2(binary.fileno(), descriptor)
        try:
            yield terminal
        finally:
            for descriptor, stream in enumerate(streams, 1):
                with suppress(OSError):
                    stream.flush()
                os.dup2(saved[descriptor - 1], descriptor)
