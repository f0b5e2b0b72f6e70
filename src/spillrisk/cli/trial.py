"""`spillrisk run --trial`. As a program, it is the cluster's job that tries one deck."""

import math
import os
import shlex
import shutil
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path

from spillrisk.cli.background import stop_handler
from spillrisk.diagnostics.checks import medians_of
from spillrisk.diagnostics.mistakes import checked_project
from spillrisk.engine.results_folder import results_folder
from spillrisk.engine.session import CACHE, ERROR, TRIAL
from spillrisk.engine.stopping import is_stop_requested
from spillrisk.errors import InputError
from spillrisk.files import read_json, write_json
from spillrisk.locks import holding
from spillrisk.runs.cluster.allocation import Allocation, this_allocation
from spillrisk.runs.cluster.submission import Submitter
from spillrisk.runs.plan.planning import PlannedPoints, plan_scenario
from spillrisk.runs.responses.collecting import sources
from spillrisk.runs.responses.reading import ReadingTask
from spillrisk.runs.schedulers import scheduler_for
from spillrisk.runs.schedulers.base import SUCCEEDED, Request
from spillrisk.runs.solving.trial import Outcome, Trial, for_trial, reading_outcome
from spillrisk.runs.store import Store
from spillrisk.solvers.logs import last_lines
from spillrisk.stages.prepare import take_folder, wait_for_earlier_jobs
from spillrisk.study.loading import Project, load_project
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.model import SolverModel
from spillrisk.study.usage import usage_of
from spillrisk.study.variables.distributions import resolve_inputs
from spillrisk.system.open_files import remove

_PROFILES = ("slurm", "pbs", "lsf")
_OUTCOMES = "outcomes.json"
_IN_A_JOB = "Use --profile slurm, pbs or lsf, or give this command without --profile in a job of your own"


def main(options: Namespace) -> int:
    _check_flags(options)
    project = checked_project(options.study)
    folder = results_folder(project, options.out) / TRIAL
    if not (levels := _different_decks(project)):
        print("The study is valid. It has no solver and no exports, so there is nothing to try.")
        return 0
    _take(folder, submits=bool(options.profile))
    results = set()
    for number, level in enumerate(levels, 1):
        place = folder / str(number)
        print(_heading(level, project, place), flush=True)
        if level.has_table:
            outcomes: Iterable[Outcome] = [_first_export(level, place)]
        elif options.profile:
            outcomes = _on_the_cluster(options.profile, level, place)
        else:
            outcomes = _trial(level, place, _cores(level, options.cores)).outcomes()
        for outcome in outcomes:
            if outcome.result == "failed" and is_stop_requested(folder):
                print("The trial was stopped.", file=sys.stderr)
                return 1
            print(f"  {outcome.step:<14}{outcome.result:<11}{outcome.detail}", flush=True)
            if outcome.result == "failed":
                log = f" See {outcome.log}" if outcome.log else ""
                print(f"The trial failed at the step '{outcome.step}'.{log}", file=sys.stderr)
                return 1
            results.add(outcome.result)
    passed = "The steps that were tried passed." if "not tried" in results else "The trial passed."
    print(f"{passed} It does not count as a run of the study.")
    return 0


def _check_flags(options: Namespace) -> None:
    given = [name for name in ("until", "detach", "interim", "retry_failed") if getattr(options, name)]
    for flag in [*(f"--{name.replace('_', '-')}" for name in given), *options.for_snakemake]:
        raise InputError(f"{flag} has no meaning for a trial", cure=f"Leave out {flag} or --trial")
    if options.profile and options.profile not in _PROFILES:
        raise InputError(f"A trial cannot use the profile {options.profile}", cure=_IN_A_JOB)
    if options.profile and not shutil.which(program := scheduler_for(options.profile).submit_program):
        cure = f"Run on the cluster, or leave out --profile {options.profile}"
        raise InputError(f"`{program}` is not on this machine", cure=cure)


def _different_decks(project: Project) -> list[Scenario]:
    # Each level is tried. Of its scenarios, only those with another template, command or export are.
    levels: dict[str, Scenario] = {}
    for level in (level for scenario in project.scenarios for level in scenario.run_levels):
        usage, model = usage_of(level), level.model
        if model and (level.uses_store or usage.reads_exports or not level.has_runs):
            steps = [model.command, model.resume_command] if isinstance(model, SolverModel) else []
            levels.setdefault(
                repr([level.level_name, model.kind, [*model.paths()], steps, usage.exports]), level
            )
    return list(levels.values())


def _take(folder: Path, *, submits: bool) -> None:
    """Locks the trial's folder, and empty it of the last trial."""
    if folder.exists() and not (folder / CACHE).exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError("A trial would overwrite it", cure="Move it, or give another --out", file=folder)
    stop = stop_handler(sys.stderr, submits=submits)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, stop)
    take_folder(folder, submits=submits)
    wait_for_earlier_jobs(folder)
    for place in (path for path in folder.iterdir() if path.name.isdecimal()):
        for run in Store(place):
            # A solver that outlived its trial is waited for.
            with holding(run.lock):
                pass
        remove(place)


def _heading(level: Scenario, project: Project, place: Path) -> str:
    assert level.model is not None
    what = f"the {level.model.kind} model" + (f" of level {level.level_name}" if level.level else "")
    if len(project.scenarios) > 1:
        what += f" in scenario {level.name}"
    if level.has_table:
        return f"Reading the first export of {what}."
    return f"Trying {what} at the median of each variable, in {place}"


def _cores(level: Scenario, allowed: str | None) -> int:
    # As in a run of the study, a solver gets no more cores than `--cores` or the machine has.
    most = int(allowed) if allowed and allowed != "all" else os.cpu_count() or 1
    return min(usage_of(level).resources.cores, most)


def _trial(level: Scenario, place: Path, cores: int, allocation: Allocation | None = None) -> Trial:
    inputs = resolve_inputs(level)
    lower = {entry.name: float(entry.marginal().ppf(0.1)) for entry in inputs.variables}
    return Trial(for_trial(level), medians_of(inputs), lower, Store(place), cores, allocation)


def _first_export(level: Scenario, place: Path) -> Outcome:
    store = Store(place)
    row, source = next(sources(level, plan_scenario(level, store, PlannedPoints(store)), store))
    return (
        reading_outcome(source)
        if isinstance(source, ReadingTask)
        else Outcome("export", "failed", row.detail)
    )


def _on_the_cluster(profile: str, level: Scenario, place: Path) -> Iterator[Outcome]:
    """Submits one job with the resources of a run, so that they are tried too."""
    asked, submitter = usage_of(level).resources, Submitter(profile)
    request = Request(
        tasks=asked.cores,
        nodes=asked.nodes if asked.cores > 1 else None,
        gpus=asked.gpus,
        memory=asked.memory,
        minutes=math.ceil(asked.wall_time / 60) if asked.wall_time else None,
        partition=asked.partition,
        account=asked.account,
    )
    command = [sys.executable, "-P", "-m", __name__, str(level.document.path), str(place)]
    job = submitter.add(
        place.parent,
        f"trial-{place.name}",
        f"cd {shlex.quote(str(Path.cwd()))} && {shlex.join(command)}",
        request,
    )
    remove(job.log)
    submitter.poll()
    if job.ticket.id:
        print(f"Waiting for {job.ticket.label}.", flush=True)
    while not job.ending:
        time.sleep(submitter.pause())
        submitter.poll()
    if (refusal := place.parent / ERROR).exists():
        raise InputError(refusal.read_text(encoding="utf-8"))
    if (place / _OUTCOMES).exists():
        yield from (Outcome(**outcome) for outcome in read_json(place / _OUTCOMES))
    if job.ending != SUCCEEDED:
        said = "".join(
            f" Its log ends with '{line}'." for line in last_lines(filter(Path.exists, [job.log]), 1)
        )
        yield Outcome("job", "failed", f"It ended early ({job.ending}).{said}", str(job.log))


def _in_the_job(study: str, place: Path) -> None:
    level = _different_decks(load_project(study))[int(place.name) - 1]
    cores, outcomes = usage_of(level).resources.cores, []
    # The scheduler may start a job again.
    remove(place)
    for outcome in _trial(level, place, cores, this_allocation(cores)).outcomes():
        outcomes.append(asdict(outcome))
        write_json(place / _OUTCOMES, outcomes)


if __name__ == "__main__":
    _in_the_job(sys.argv[1], Path(sys.argv[2]))
