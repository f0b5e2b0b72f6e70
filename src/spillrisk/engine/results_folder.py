"""Opening a results folder for the workflow, and making it ready before the first job."""

import shutil
from functools import cache
from pathlib import Path

from spillrisk.engine.keys import tool_versions
from spillrisk.engine.session import (
    CACHE,
    ERROR,
    FORMAT,
    MANIFEST,
    NOTICES,
    RECORDS,
    RESULTS,
    STAGE_LOCK,
    STOP_REQUEST,
    WORKFLOW_LOCK,
    Session,
)
from spillrisk.errors import InputError
from spillrisk.files import read_json, write_json
from spillrisk.locks import acquire, holding
from spillrisk.locks.claims import live_claims
from spillrisk.study.loading import Project, load_project
from spillrisk.study.usage import usage_of


def results_folder(project: Project, out: Path | None) -> Path:
    """Find the results folder. Refuse one with other people's files, or from a newer release."""
    folder = (out or Path("results", project.name)).resolve()
    if folder.exists() and not folder.is_dir():
        raise InputError("It is a file, not a folder", cure="Give another --out", file=folder)
    ours = [folder / name for names in RESULTS.values() for name in names]
    if (folder / MANIFEST).exists():
        check_format(folder)
    elif not (folder / CACHE).exists() and (taken := next((path for path in ours if path.exists()), None)):
        raise InputError("It would be overwritten", cure="Move it, or give another --out", file=taken)
    for path in input_files(project):
        if path.resolve() in ours:
            raise InputError("It is an input and would be overwritten", cure="Copy it elsewhere", file=path)
    return folder


def input_files(project: Project) -> list[Path]:
    """List the tables, templates and code that the study names."""
    parts = (one for scenario in project.scenarios for one in (scenario, *scenario.levels))
    return sorted({path for one in parts for path in usage_of(one).files()})


def check_format(folder: Path) -> None:
    """Refuse a results folder that a newer release wrote."""
    try:
        version = int(read_json(folder / MANIFEST)["format"])
    except (ValueError, KeyError, TypeError):
        cure = "Delete this one file; the next run writes it again"
        raise InputError("It is damaged", cure=cure, file=folder / MANIFEST) from None
    if version > FORMAT:
        raise InputError(f"It has format {version}, from a newer spillrisk", cure="Upgrade it", file=folder)


@cache
def load_once(study: Path) -> Project:
    """Load a study once, so that the command line and the Snakefile see the same one."""
    return load_project(str(study))


@cache
def claim(out: Path) -> None:
    """Keep other processes out of the folder until this one ends, and clear what a killed one left."""
    if acquire(out / WORKFLOW_LOCK, wait=False) is None:
        holders = live_claims(out / WORKFLOW_LOCK).values()
        which = "".join(f" (process {holder.pid} on {holder.host})" for holder in holders if holder.host)
        raise InputError(
            f"Another spillrisk is at work in this folder{which}",
            cure="Wait for it to end, or stop it with `spillrisk cancel`. "
            "`spillrisk status` and `spillrisk run --interim` work meanwhile",
            file=out,
        )
    with holding(out / STAGE_LOCK):
        for name in (ERROR, NOTICES, STOP_REQUEST):
            (out / name).unlink(missing_ok=True)


def begin(session: Session) -> None:
    """Save the session, and remove the results of other versions of the study."""
    out, project = session.out, load_once(Path(session.study_path))
    manifest = {
        "format": FORMAT,
        "study": project.name,
        "seed": project.study.seed,
        "versions": tool_versions(),
    }
    write_json(out / MANIFEST, manifest)
    current = {f"{stage}-{key}" for stage, key in session.keys.items()}
    for path in (out / RECORDS).glob("*"):
        if "-".join(path.stem.split("-")[:2]) not in current:
            path.unlink()
    for stage, names in RESULTS.items():
        if not any((out / RECORDS).glob(f"{stage}-*")):
            for path in (out / name for name in names):
                shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    session.save()
