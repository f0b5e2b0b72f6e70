"""Starts Snakemake in this process, with its output going to the log."""

import io
import os
import re
import shutil
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stderr, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TextIO

from spillrisk.bundled import workflow_folder
from spillrisk.engine.session import ERROR, INTERIM, LOG
from spillrisk.errors import DISK_FULL, InputError
from spillrisk.solvers.logs import first_match, last_lines

_TARGETS = {"report": "all"}
# With these Snakemake only describes the workflow, and its output is what the user asked for.
_DESCRIBING = (
    *("dryrun", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "lint"),
    *("list_rules", "list_target_rules", "list_changes", "unlock"),
)


class Engine:
    def __init__(self, options: Namespace, study: Path, folder: Path) -> None:
        self.out = folder / INTERIM if options.interim else folder
        settings = [f"study={study.as_uri()}", f"out={folder.as_uri()}", *["interim=1"] * options.interim]
        arguments = [_TARGETS.get(options.until, options.until) or "all", "--config", *settings]
        arguments += ["--snakefile", str(workflow_folder() / "Snakefile"), "--directory", str(self.out)]
        arguments += ["--keep-going", "--scheduler", "greedy", "--workflow-profile", "none"]
        profile = None if options.interim else options.profile
        if profile:
            arguments += ["--profile", _profile(profile)]
        else:
            # Weighing every waiting job whenever one ends makes the cost of each grow with their number.
            arguments += ["--scheduler-subsample", str(max(32, os.cpu_count() or 1))]
        if options.cores or not profile:
            arguments += ["--cores", options.cores or "all"]
        self.parser, self.arguments = _parsed([*arguments, *options.for_snakemake])
        if not set(settings) <= set(self.arguments.config):
            raise InputError("--config has no effect on a study", cure="Make the change in the study file")
        if self.arguments.report:
            self.arguments.report, self.arguments.report_after_run = self.arguments.report.resolve(), True

    @property
    def only_describes(self) -> bool:
        return any(getattr(self.arguments, name, None) for name in _DESCRIBING)

    @property
    def submits(self) -> bool:
        return self.arguments.executor not in (None, "local", "dryrun", "touch")

    def run(self) -> bool:
        from snakemake.cli import args_to_api
        from snakemake.exceptions import print_exception

        self.out.mkdir(parents=True, exist_ok=True)
        with chdir(Path.cwd()):
            try:
                return bool(args_to_api(self.arguments, self.parser))
            except Exception as error:
                print_exception(error)
                return False

    def failure(self) -> tuple[int, str]:
        """The exit status and the one message for a workflow that stopped."""
        if (self.out / ERROR).exists():
            return 2, (self.out / ERROR).read_text(encoding="utf-8")
        log = self.out / LOG
        text = log.read_text(encoding="utf-8", errors="replace")
        if "Terminating processes on user request" in text:
            raise KeyboardInterrupt
        job_logs = [self.out / name for name in re.findall(r"log: (logs/\S+\.log)[ ,].*check log", text)]
        job_logs = [path for path in job_logs if path.exists()]
        full = first_match([log, *job_logs], "No space left|quota exceeded|The disk is full")
        if full or shutil.disk_usage(self.out).free < 1 << 20:
            return 1, DISK_FULL
        if refusal := re.search(r"sbatch failed\. The error message was '([^']*)'", text):
            said = " ".join(refusal[1].replace("sbatch: error:", "").split())
            return 2, f"SLURM refused a job: {said}. Correct `resources` in the study or the site file."
        cause = " ".join(last_lines(job_logs[-1:], 1)) or " ".join(
            re.findall(r"(?m)^\w*Error.*\n.*", text)[:1]
        )
        return 1, (
            f"The workflow stopped. {' '.join(cause.split())}\nFinished runs are kept, and the same command "
            f"carries on. Details: {(job_logs or [log])[-1]}"
        )


def _profile(name: str) -> str:
    shipped = workflow_folder() / "profiles" / name
    if "/" in name or not shipped.is_dir():
        return str(Path(name).resolve()) if Path(name).exists() else name
    if not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError(
            "Snakemake's SLURM plugin is missing", cure="pip install snakemake-executor-plugin-slurm"
        )
    if not shutil.which("sbatch"):
        raise InputError(
            "`sbatch` is not on this machine", cure="Run on the cluster, or leave out --profile slurm"
        )
    return str(shipped)


def _parsed(arguments: list[str]) -> tuple[ArgumentParser, Namespace]:
    from snakemake.cli import parse_args

    with redirect_stderr(io.StringIO()) as said:
        try:
            parsed: tuple[ArgumentParser, Namespace] = parse_args(arguments)
        except SystemExit:
            complaint = said.getvalue().strip().rpartition("rror: ")[2]
            raise InputError(complaint, cure="See `spillrisk run --help` and `snakemake --help`") from None
    return parsed


@contextmanager
def output_to(log: Path) -> Iterator[TextIO]:
    """Sends this process's output, and so its jobs', to the log. Yields the terminal."""
    log.parent.mkdir(parents=True, exist_ok=True)
    streams = (sys.stdout, sys.stderr)
    saved = [os.dup(1), os.dup(2)]
    with log.open("w") as file, open(saved[1], "w", errors="replace", closefd=False) as terminal:
        for descriptor, stream in enumerate(streams, 1):
            stream.flush()
            os.dup2(file.fileno(), descriptor)
        try:
            yield terminal
        finally:
            for descriptor, stream in enumerate(streams, 1):
                with suppress(OSError):
                    stream.flush()
                os.dup2(saved[descriptor - 1], descriptor)
