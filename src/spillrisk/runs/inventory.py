"""What the store holds for a study, and what a run would do about it. Changes nothing."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from spillrisk.results.causes import meaning_of
from spillrisk.results.runs import Row, ScenarioPlan
from spillrisk.runs.collecting import Source, sources, with_result
from spillrisk.runs.decks import deck_maker
from spillrisk.runs.planning import PlannedPoints, plan_scenario
from spillrisk.runs.queue import jobs_in_queue
from spillrisk.runs.reading import ReadingTask
from spillrisk.runs.store import Run, RunRecord, Store
from spillrisk.runs.verdict import current
from spillrisk.solvers.run_folder import LOG
from spillrisk.study.loading import Project
from spillrisk.wording import counted, listed

_NEW = "no run has been made at these inputs"
_CHANGED = "the solver's input has changed"


@dataclass(frozen=True)
class Entry:
    run: str
    state: str = "waiting"
    started: str = ""
    seconds: float | None = None
    cause: str = ""
    detail: str = ""
    log: Path | None = None


@dataclass(frozen=True)
class Inventory:
    plans: dict[str, ScenarioPlan]
    entries: dict[str, Entry]
    unused: list[Run]


def take_inventory(project: Project, store: Store) -> Inventory:
    planned_points, queue = PlannedPoints(store), jobs_in_queue(store.root)
    plans = {scenario.name: plan_scenario(scenario, store, planned_points) for scenario in project.scenarios}
    stored = {run.id: _entry(run, queue.get(run.id)) for run in store}
    entries = {}
    for scenario in project.scenarios:
        for row, source in sources(scenario, plans[scenario.name], store):
            uses_store = scenario.at_level(row.level).uses_store
            name = row.run if uses_store or len(project.scenarios) == 1 else f"{scenario.name} {row.run}"
            entry = stored.get(name, Entry(name))
            if entry.state == "done" or not uses_store:
                read = _as_last_read(row, source, store.root)
                entry = replace(entry, state=read.state, cause=read.cause, detail=read.detail)
            entries[name] = entry
    unused = [
        store.run(run) for run, entry in stored.items() if run not in entries and entry.state != "running"
    ]
    return Inventory(plans, entries, unused)


def _as_last_read(row: Row, source: Source, out: Path) -> Row:
    """Gives a row's state when its export was last read. Reading it anew is left to the harvest."""
    if not isinstance(source, ReadingTask):
        return row if source is None else with_result(row, source)
    cached = source.cached(out)
    return replace(row, state="done") if cached is None else with_result(row, cached)


def _entry(run: Run, job: str | None) -> Entry:
    record, log = current(run), run.folder / LOG
    entry = Entry(run.id, record.state, record.started, record.seconds, record.cause, record.detail)
    if job and record.state not in ("done", "failed"):
        entry = replace(entry, state="running", cause=job, detail="")
    return replace(entry, log=log if log.exists() else None)


def reasons_to_start(project: Project, inventory: Inventory, store: Store) -> Counter[str]:
    """Counts the runs that would start, by their reasons."""
    by_inputs: dict[tuple[float, ...], list[RunRecord]] = defaultdict(list)
    # A run of another level has the same inputs, and is not repeated by this one.
    has_levels = any(scenario.levels for scenario in project.scenarios)
    for run in store:
        if (record := run.read()).state != "waiting" and not (has_levels and run.id in inventory.entries):
            by_inputs[tuple(record.inputs.values())].append(record)
    reasons = {}
    for scenario in (scenario for scenario in project.scenarios if scenario.uses_store):
        for row in inventory.plans[scenario.name].rows:
            level = scenario.at_level(row.level)
            if not level.uses_store or (entry := inventory.entries[row.run]).state != "waiting":
                continue
            earlier = by_inputs.get(tuple(row.inputs.values()))
            if reason := meaning_of(entry.cause).reason_to_start:
                reasons[row.run] = reason
            elif earlier:
                reasons[row.run] = _what_changed(deck_maker(level).deck(row.inputs).hashes, earlier)
            else:
                reasons[row.run] = _NEW
    return Counter(reasons.values())


def _what_changed(files: dict[str, str], earlier: list[RunRecord]) -> str:
    changes = [sorted({name for name, _ in files.items() ^ record.files.items()}) for record in earlier]
    what = listed(min(changes, key=len)) or "the solver or its arguments"
    return f"{_CHANGED} since these points were run ({what}); the old runs are kept"


def why_runs_are_repeated(project: Project, store: Store) -> list[str]:
    """Gives the lines that tell why `run` is about to solve anew what is finished; none if it is not."""
    if not any(scenario.uses_store for scenario in project.scenarios) or next(iter(store), None) is None:
        return []
    inventory = take_inventory(project, store)
    left_behind = sum(current(run).state == "done" for run in inventory.unused)
    reasons = reasons_to_start(project, inventory, store) if left_behind else Counter[str]()
    lines = [
        f"Solving {counted(count, 'run')} again, because {reason}."
        for reason, count in reasons.most_common()
        if reason.startswith(_CHANGED)
    ]
    if not lines and reasons[_NEW] and not any(entry.state == "done" for entry in inventory.entries.values()):
        lines = [
            f"Solving {counted(reasons[_NEW], 'new run')}. The model has changed since "
            f"{counted(left_behind, 'run')} finished, so those are kept but not used."
        ]
    return lines and [*lines, "If you did not mean this, stop now and undo the change: nothing is lost."]
