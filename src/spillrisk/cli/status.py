"""`spillrisk status`."""

from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from statistics import median

from spillrisk.cli.terminal import print_table
from spillrisk.engine.results_folder import results_folder
from spillrisk.runs.judging.verdict import current
from spillrisk.runs.plan.inventory import Entry, Inventory, take_inventory
from spillrisk.runs.store import Store
from spillrisk.study.loading import load_project
from spillrisk.wording import counted, duration

UNFINISHED = ("waiting", "running")


@dataclass(frozen=True)
class RunTime:
    """`seconds` counts all the pieces of a run that has continued, up to now."""

    state: str
    level: str = ""
    seconds: float | None = None
    is_being_solved: bool = False


def run_times(inventory: Inventory, store: Store) -> dict[str, RunTime]:
    levels = {row.run: row.level for plan in inventory.plans.values() for row in plan.rows}
    times = {}
    for name, entry in inventory.entries.items():
        run, seconds = store.run(name), entry.seconds
        # A job that is still in the queue also shows as running.
        record = current(run) if entry.state == "running" and run.exists() else None
        if is_being_solved := bool(record and record.state == "running" and record.started):
            assert record is not None
            since_start = datetime.now(UTC) - datetime.fromisoformat(record.started)
            seconds = record.earlier_seconds + max(since_start.total_seconds(), 0)
        times[name] = RunTime(entry.state, levels.get(name, ""), seconds, is_being_solved)
    return times


def seconds_left(times: Sequence[RunTime], at_once: int) -> float | None:
    """Estimates from the median time of the finished runs of each level. None if a level has none yet."""
    finished = defaultdict(list)
    for time in times:
        if time.state == "done" and time.seconds is not None:
            finished[time.level].append(time.seconds)
    unfinished = [time for time in times if time.state in UNFINISHED]
    if any(time.level not in finished for time in unfinished):
        return None
    usual = {level: median(seconds) for level, seconds in finished.items()}
    ends = [0.0] * at_once
    for time in sorted(unfinished, key=lambda time: not time.is_being_solved):
        ends[ends.index(min(ends))] += max(usual[time.level] - (time.seconds or 0), 0)
    return max(ends)


def _cells(entry: Entry, time: RunTime) -> list[str]:
    used = "" if time.seconds is None else duration(time.seconds)
    return [entry.run, entry.state, entry.started, used, entry.cause.replace("_", " "), str(entry.log or "")]


def _print_times(times: list[RunTime], is_final: bool) -> None:
    if not (used := sum(time.seconds or 0 for time in times)):
        return
    line = f"Solver time used: {duration(used)}."
    if any(time.state in UNFINISHED for time in times):
        at_once = max(sum(time.is_being_solved for time in times), 1)
        if (left := seconds_left(times, at_once)) is None:
            line += " The time left can be estimated once a run of each kind is done."
        else:
            line += f" About {duration(left)} left at {counted(at_once, 'run')} at a time"
            line += ", without time in the queue." if is_final else ", for the runs planned so far."
    print(line)


def main(options: Namespace) -> int:
    project = load_project(options.study)
    store = Store(results_folder(project, options.out))
    inventory = take_inventory(project, store)
    entries = inventory.entries.values()
    if not entries:
        print("This study has no runs: the methods call its model directly.")
        return 0
    times = run_times(inventory, store)
    columns = ["run", "state", "started", "time", "cause", "log"]
    rows = [_cells(entry, times[entry.run]) for entry in entries]
    if any(time.level for time in times.values()):
        columns, rows = [*columns, "level"], [[*row, times[row[0]].level] for row in rows]
    print_table(columns, rows)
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
    _print_times(list(times.values()), not any(scenario.in_rounds for scenario in project.scenarios))
    if states["failed"] and any(scenario.uses_store for scenario in project.scenarios):
        print("`spillrisk run --retry-failed` solves the failed runs again.")
    if inventory.shorter:
        print(
            f"The store keeps {counted(len(inventory.shorter), 'shorter run')} until the longer ones are done."
        )
    if inventory.unused:
        print(f"The store also keeps {counted(len(inventory.unused), 'run')} that this study no longer uses.")
    return 0
