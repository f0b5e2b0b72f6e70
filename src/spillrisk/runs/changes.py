"""Tells whether the run store has changed since the results were made."""

import uuid
from contextlib import suppress
from pathlib import Path

from spillrisk.engine.keys import stat_mark
from spillrisk.engine.session import SETTLED
from spillrisk.files import digest, read_json
from spillrisk.runs.store import Store
from spillrisk.solvers.run_folder import ATTEMPTS, RECORD
from spillrisk.study.loading import Project
from spillrisk.study.sections.model import SolverModel
from spillrisk.study.usage import usage_of


def store_mark(store: Store, project: Project) -> str:
    """Changes when a run ends, or an export is dropped in, replaced or removed."""
    solvers = [scenario for scenario in project.scenarios if isinstance(scenario.model, SolverModel)]
    exports = sorted({pattern for scenario in solvers for pattern in usage_of(scenario).exports})
    marks = []
    for run in store:
        found = [run.export(pattern) for pattern in exports]
        paths = [run.folder / RECORD, run.folder / ATTEMPTS, *filter(None, found)]
        marks.append([run.id, *map(stat_mark, paths)])
    return digest(marks)


def store_epoch(out: Path, store: Store, project: Project) -> str:
    """The same as last time only if every run had then been dealt with and the store has not changed."""
    if not any(scenario.uses_store for scenario in project.scenarios):
        return ""
    with suppress(OSError, ValueError, KeyError):
        settled = read_json(out / SETTLED)
        if settled["store"] == store_mark(store, project):
            return str(settled["epoch"])
    return uuid.uuid4().hex
