"""Telling whether the run store has changed since the results were made."""

from contextlib import suppress
from pathlib import Path

from spillrisk.engine.keys import stat_mark
from spillrisk.engine.session import SESSION, SETTLED
from spillrisk.files import digest, read_json
from spillrisk.runs.store import Store
from spillrisk.solvers.run_folder import ATTEMPTS, EXIT_STATUS, LOG, RECORD
from spillrisk.study.loading import Project
from spillrisk.study.usage import usage_of


def store_mark(store: Store, project: Project) -> str:
    """Hashes the store's state. It changes when a run ends, or an export is added, replaced or removed."""
    levels = [one for whole in project.scenarios for one in whole.run_levels]
    exports = sorted({pattern for scenario in levels for pattern in usage_of(scenario).exports})
    marks = []
    for run in store:
        found = [run.export(pattern) for pattern in exports]
        paths = [
            run.folder / RECORD,
            run.folder / ATTEMPTS,
            run.folder / EXIT_STATUS,
            run.folder / LOG,
            *filter(None, found),
        ]
        marks.append([run.id, *map(stat_mark, paths)])
    return digest(marks)


def store_epoch(out: Path, store: Store, project: Project) -> str:
    """Gives the part of the stages' keys that makes them start again when runs may have changed.

    It stays only if every run had been dealt with and the store is as it was. Otherwise it follows from
    that of the last workflow that began, so a dry run gives the same keys each time.
    """
    if not any(scenario.uses_store for scenario in project.scenarios):
        return ""
    mark, last = store_mark(store, project), ""
    with suppress(OSError, ValueError, KeyError):
        settled = read_json(out / SETTLED)
        if settled["store"] == mark:
            return str(settled["epoch"])
    with suppress(OSError, ValueError, KeyError):
        last = read_json(out / SESSION)["epoch"]
    return digest([last, mark])
