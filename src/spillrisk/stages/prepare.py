"""What the Snakefile needs to know, so that its rules only wire."""

import math
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import unquote, urlparse

from spillrisk.engine.keys import stage_keys
from spillrisk.engine.results_folder import begin, claim, load_once, results_folder
from spillrisk.engine.session import INTERIM, RESULTS, Session, load_session
from spillrisk.errors import InputError
from spillrisk.runs.changes import store_epoch
from spillrisk.runs.queue import check_submittable, note_empty_queue, note_submission, wait_for_queue
from spillrisk.runs.store import Store
from spillrisk.study.sections.model import ExportsModel, SolverModel
from spillrisk.study.usage import usage_of


def _path(setting: Any) -> Path:
    """The command line passes paths as URIs, which survive the shells between here and a cluster's node."""
    text = str(setting)
    return Path(unquote(urlparse(text).path, errors="surrogateescape") if text.startswith("file:") else text)


def session_for(config: Mapping[str, Any], *, is_main_process: bool) -> Session:
    """A submitted job reads the Snakefile again, perhaps days later: it gets the saved session."""
    interim = bool(config.get("interim"))
    if not is_main_process and config.get("out"):
        folder = _path(config["out"]).resolve()
        return load_session(folder / INTERIM if interim else folder)

    from spillrisk.study.loading import find_study

    try:
        study = find_study(str(_path(config["study"])))
        folder = results_folder(load_once(study), _path(config["out"]) if config.get("out") else None)
        if not is_main_process:
            return load_session(folder)
        session = open_session(study, folder, interim)
    except InputError as error:
        stop(error)
    # A dry run or a report needs no lock; `start` insists on it.
    with suppress(InputError):
        claim(session.out)
    return session


def start(session: Session, *, executor: str, directory: Path) -> None:

    try:
        if executor not in ("local", "touch"):
            check_submittable(session.out)
        claim(session.out)
        wait_for_queue(session.out, lambda count: print(f"Waiting for {count} jobs submitted earlier."))
    except InputError as error:
        stop(error)
    begin(session)
    if executor == "slurm":
        note_submission(session.out, directory)


def keep_our_report(workflow: Any, session: Session) -> None:
    """`snakemake --report` writes report.html in the working folder, where the study's own report is."""
    create = workflow.create_report

    def create_where_asked(report_plugin: Any, report_settings: Any, *more: Any, **named: Any) -> None:
        if path := getattr(report_settings, "path", None):
            report_settings.path = path = Path(workflow.workdir_init, path)
            if path.resolve() == session.out / RESULTS["report"][0]:
                stop(InputError("It is the study's own report", cure="Give --report another name", file=path))
        create(report_plugin, report_settings, *more, **named)

    workflow.create_report = create_where_asked


def finish(session: Session) -> None:

    note_empty_queue(session.out)


def stop(error: InputError) -> NoReturn:
    print(error, file=sys.stderr)
    raise SystemExit(2)


def resource_names(session: Session) -> list[str]:
    """Those that the study sets on any executor. The others are left to the profile."""
    resources = job_resources(session, "slurm", solves=True, attempt=1)
    return [name for name, value in resources.items() if value is not None]


def job_resources(session: Session, executor: str, *, solves: bool, attempt: int) -> dict[str, Any]:
    """Snakemake's names for the study's `resources`; None leaves one to the profile."""
    asked = session.resources
    # The start after the last retry only records the loss, so it should not queue for a whole node.
    whole = solves and attempt <= asked["retries"] + 1
    parallel = whole and asked["cores"] > 1 and executor.startswith("slurm")
    return {
        "mem_mb": asked["memory"] if whole else 2000 if asked["memory"] else None,
        "runtime": math.ceil(asked["wall_time"] / 60) if asked["wall_time"] else None,
        "slurm_partition": asked["partition"],
        "slurm_account": asked["account"],
        # With `mpi` the plugin starts the job without srun, leaving the solver to spread over the nodes.
        "mpi": "solver" if parallel else None,
        "tasks": asked["cores"] if parallel else None,
        "cpus_per_task": 1 if parallel else None,
        "nodes": asked["nodes"] if parallel else None,
    }


@cache
def open_session(study: Path, folder: Path, interim: bool) -> Session:
    """Validates the study and works out what is current. Writes nothing."""
    project = load_once(study)
    out = folder / INTERIM if interim else folder
    epoch = store_epoch(out, Store(folder), project)
    session = Session(
        out,
        str(project.document.path),
        project.document.text,
        stage_keys(project, epoch),
        epoch,
        interim,
        resources=usage_of(project.scenarios[0]).resources.model_dump(),
        has_exports=any(
            isinstance(scenario.model, SolverModel | ExportsModel) for scenario in project.scenarios
        ),
        samples_model=project.study.reliability.direct,
    )
    if not (out / session.record("report")).exists():
        from spillrisk.diagnostics.checks import check_project

        check_project(project)
    return session
