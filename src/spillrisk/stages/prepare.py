"""The prepare stage. It runs in Snakemake's own process: it opens the study and readies the results folder."""

import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NoReturn

from spillrisk.engine.session import INTERIM, RECORDS, Session, load_session
from spillrisk.engine.snakemake_internals import RunningWorkflow
from spillrisk.errors import InputError
from spillrisk.runs.cluster.queue import check_submittable, note_plugin_submission, wait_for_queue
from spillrisk.system.paths import path_from_uri, relative_path


@cache
def open_session(study: Path, folder: Path, interim: bool, retries_failed: bool = False) -> Session:
    """Validates the study and works out what is current. It writes nothing."""
    from spillrisk.engine.keys import stage_keys
    from spillrisk.engine.results_folder import input_files, load_once
    from spillrisk.runs.changes import store_epoch
    from spillrisk.runs.store import Store
    from spillrisk.study.usage import usage_of

    project = load_once(study)
    out = folder / INTERIM if interim else folder
    epoch = store_epoch(out, Store(folder), project)
    levels = [one for scenario in project.scenarios for one in scenario.run_levels]
    session = Session(
        out,
        str(project.document.path),
        project.document.text,
        stage_keys(project, epoch),
        epoch,
        interim,
        resources=usage_of(project.scenarios[0]).resources.model_dump(),
        has_exports=any(usage_of(one).reads_exports for one in levels),
        reads_first_run=not retries_failed and any(usage_of(one).starts_solver for one in levels),
        input_files=list(map(str, input_files(project))),
        level_resources=[usage_of(one).resources.model_dump() for one in levels if one.level],
    )
    session = _with_earlier_fit(session)
    if not (out / session.record("report")).exists():
        from spillrisk.diagnostics.checks import check_project

        check_project(project)
    return session


def _with_earlier_fit(session: Session) -> Session:
    """Keeps the fit that was made for other thresholds, unless the new ones need another transform."""
    same_runs = f"fit-{session.keys['fit'].partition('.')[0]}.*.json"
    found = next((session.out / RECORDS).glob(same_runs), None)
    if not found or (session.out / session.record("fit")).exists():
        return session
    earlier = replace(session, keys=session.keys | {"fit": found.stem.removeprefix("fit-")})
    if (session.out / session.record("reliability")).exists():
        return earlier

    from spillrisk.analysis.fits import signed_responses
    from spillrisk.results.fitted import fitted_scenarios

    # Another record may have been deleted, and then Snakemake makes the fit again in any case.
    with suppress(OSError):
        fitted = fitted_scenarios(earlier)
        if all(one.fits.signed == signed_responses(one.scenario, one.plan, one.runs) for one in fitted):
            return earlier
    return session


def take_folder(out: Path, *, submits: bool) -> None:
    """Locks the results folder for this process, until it ends or is told to stop."""
    from spillrisk.engine.results_folder import claim
    from spillrisk.engine.stopping import listen_for_stop

    if submits:
        check_submittable(out)
    claim(out)
    listen_for_stop(out)


def wait_for_earlier_jobs(out: Path) -> None:
    wait_for_queue(out, lambda line: print(line, file=sys.stderr, flush=True))


class PreparedStudy:
    """The study that a Snakefile's `config` names, as its rules need it."""

    def __init__(self, config: Mapping[str, Any], workflow: Any) -> None:
        self.workflow = RunningWorkflow(workflow)
        self.session: Session = _or_exit(lambda: _session_for(config, self.workflow.is_main_process))
        self._has_begun = False
        every = self.session.level_resources or [self.session.resources]
        if seats := [asked["licences"] for asked in every if asked["licences"]]:
            self.workflow.limit("solver_seats", min(seats))

    @cached_property
    def folder(self) -> str:
        """The results folder, from Snakemake's working folder."""
        folder = relative_path(self.session.out, Path.cwd())
        if _has_braces(folder):
            problem = "Snakemake would read the braces in this path as a wildcard"
            _exit(InputError(problem, cure="Use `spillrisk run`, or give another folder", file=folder))
        return folder

    def path(self, name: str) -> str:
        return name if self.folder == "." else f"{self.folder}/{name}"

    def record(self, stage: str, round_number: int | str | None = None) -> str:
        return self.path(self.session.record(stage, round_number))

    @property
    def study_file(self) -> list[str]:
        return [] if _has_braces(self.session.study_path) else [self.session.study_path]

    @property
    def input_files(self) -> list[str]:
        """The study file, its tables and its templates. Snakemake cannot take a path with braces."""
        return [*self.study_file, *(path for path in self.session.input_files if not _has_braces(path))]

    def stage_command(self, wildcards: object) -> list[str]:
        """Gives the start of every rule's command, and makes the folder ready before the first job.

        Snakemake calls this again just before it starts a job. `onstart` would not run in a module.
        """
        if self.workflow.is_starting_jobs and not self._has_begun:
            self._has_begun = True
            _or_exit(self._begin)
        return [sys.executable, "-P", "-m", "spillrisk.stages", self.folder]

    def _begin(self) -> None:
        from spillrisk.engine.results_folder import begin

        out, executor = self.session.out, self.workflow.executor
        take_folder(out, submits=self.workflow.submits)
        wait_for_earlier_jobs(out)
        begin(self.session)
        if (out / "maps").is_dir() and not (out / self.session.record("reliability")).exists():
            from spillrisk.results.wall_maps import remove_maps

            remove_maps(out)
        if executor == "slurm":
            note_plugin_submission(out, self.workflow.first_directory)


def _has_braces(path: str) -> bool:
    return "{" in path or "}" in path


def _session_for(config: Mapping[str, Any], is_main_process: bool) -> Session:
    # A submitted job reads the Snakefile again, perhaps days later: it gets the saved session.
    interim, out = bool(config.get("interim")), _path(config["out"]) if config.get("out") else None
    if out and not is_main_process:
        return load_session(out.resolve() / INTERIM if interim else out.resolve())

    from spillrisk.engine.results_folder import load_once, results_folder
    from spillrisk.study.loading import find_study

    study = find_study(str(_path(config["study"])))
    folder = results_folder(load_once(study), out)
    if not is_main_process:
        return load_session(folder)
    return open_session(study, folder, interim, bool(config.get("retry_failed")))


def _path(setting: Any) -> Path:
    # The command line passes paths as URIs, which survive the shells between here and a cluster's node.
    text = str(setting)
    return path_from_uri(text) if text.startswith("file:") else Path(text)


def _or_exit(action: Callable[[], Any]) -> Any:
    try:
        return action()
    except InputError as error:
        _exit(error)


def _exit(error: InputError) -> NoReturn:
    # Snakemake would print any other exception with its traceback.
    print(error, file=sys.stderr)
    raise SystemExit(2)
