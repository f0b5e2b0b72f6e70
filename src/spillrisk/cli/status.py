"""`spillrisk status`."""

from argparse import Namespace
from collections import Counter

from spillrisk.cli.terminal import print_table
from spillrisk.engine.results_folder import results_folder
from spillrisk.runs.inventory import Entry, take_inventory
from spillrisk.runs.store import Store
from spillrisk.study.loading import load_project
from spillrisk.wording import counted, duration


def _cells(entry: Entry) -> list[str]:
    time = "" if entry.seconds is None else duration(entry.seconds)
    return [entry.run, entry.state, entry.started, time, entry.cause.replace("_", " "), str(entry.log or "")]


def main(options: Namespace) -> int:
    project = load_project(options.study)
    store = Store(results_folder(project, options.out))
    inventory = take_inventory(project, store)
    entries = inventory.entries.values()
    if not entries:
        print("This study has no runs: the methods call its model directly.")
        return 0
    print_table(
        ["run", "state", "started", "time", "cause", "log"],
        map(_cells, entries),
    )
    details = Counter(entry.detail for entry in entries if entry.detail and entry.state != "done")
    for detail, count in details.items():
        which = (
            counted(count, "run") if count > 1 else next(one.run for one in entries if one.detail == detail)
        )
        print(f"{which}: {detail}")
    states = Counter(entry.state for entry in entries)
    shown = [
        state for state in ("done", "running", "waiting", "failed") if states[state] or state != "running"
    ]
    print(", ".join(f"{states[state]} {state}" for state in shown))
    if states["failed"] and any(scenario.uses_store for scenario in project.scenarios):
        print("`spillrisk run --retry-failed` solves the failed runs again.")
    if inventory.unused:
        print(f"The store also keeps {counted(len(inventory.unused), 'run')} that this study no longer uses.")
    return 0
