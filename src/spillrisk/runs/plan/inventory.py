"""What the store holds for a study, and what a run would do about it. Changes nothing."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from spillrisk.results.causes import meaning_of
from spillrisk.results.runs import Row, ScenarioPlan, rows_at_level
from spillrisk.runs.cluster.queue import jobs_in_queue
from spillrisk.runs.judging.verdict import current
from spillrisk.runs.plan.decks import deck_maker
from spillrisk.runs.plan.lengths import OtherLength
from spillrisk.runs.plan.planning import PlannedPoints, plan_scenario
from spillrisk.runs.plan.reuse import StoredRuns
from spillrisk.runs.responses.collecting import Source, sources, with_result
from spillrisk.runs.responses.reading import ReadingTask
from spillrisk.runs.store import Run, RunRecord, Store
from spillrisk.solvers.run_folder import LOG, TOLERANCES
from spillrisk.study.loading import Project
from spillrisk.study.scenario import Scenario
from spillrisk.wording import counted, listed

_NEW = "no run has been made at these inputs"
_CHANGED = "the solver's input has changed"
_GOES_ON = "the solver goes on from the last save of a shorter run"
_STARTS_AGAIN = "the solver starts from the beginning"


@dataclass(frozen=True)
class Entry:
    run: str
    state: str = "waiting"
    started: str = ""
    seconds: float | None = None
    cause: str = ""
    detail: str = ""
    log: Path | None = None
    reason: str = ""
    """Why it starts, if that is because a finished run is too short."""


@dataclass(frozen=True)
class Inventory:
    plans: dict[str, ScenarioPlan]
    entries: dict[str, Entry]
    unused: list[Run]
    shorter: frozenset[str] = frozenset()
    """The runs that are kept until the longer ones at their points are done."""


def take_inventory(project: Project, store: Store) -> Inventory:
    planned_points, queue = PlannedPoints(store), jobs_in_queue(store.root)
    plans = {scenario.name: plan_scenario(scenario, store, planned_points) for scenario in project.scenarios}
    stored = {run.id: _entry(run, queue.get(run.id)) for run in store}
    entries: dict[str, Entry] = {}
    shorter: set[str] = set()
    for scenario in project.scenarios:
        lengths = _lengths(scenario, plans[scenario.name], store)
        own = {one.run.id for _, runs in lengths.values() for one in runs}
        shorter |= own
        for row, source in sources(scenario, plans[scenario.name], store):
            if row.run in own and not row.planned:
                continue
            uses_store = scenario.at_level(row.level).uses_store
            name = row.run if uses_store or len(project.scenarios) == 1 else f"{scenario.name} {row.run}"
            entry = stored.get(name, Entry(name))
            if entry.state == "done" or not uses_store:
                read = _as_last_read(row, source, store.root)
                entry = replace(entry, state=read.state, cause=read.cause or entry.cause, detail=read.detail)
            entries[name] = _as_longer(entry, *lengths[name]) if name in lengths else entry
    used = {*entries, *shorter}
    unused = [store.run(run) for run, entry in stored.items() if run not in used and entry.state != "running"]
    return Inventory(plans, entries, unused, frozenset(shorter - entries.keys()))


def _lengths(
    scenario: Scenario, plan: ScenarioPlan, store: Store
) -> dict[str, tuple[bool, list[OtherLength]]]:
    """Gives for each unfinished run with shorter ones whether it goes on from one, and those runs."""
    found = {}
    for level in (one for one in scenario.run_levels if one.uses_store and deck_maker(one).has_end):
        stored = StoredRuns(level, store)
        for row in rows_at_level(plan.rows, level.level_name):
            record = stored.records.get(row.run)
            if not (record and record.state == "done") and (runs := stored.shorter_runs(row.inputs)):
                has_begun = record is not None and record.attempts > 0
                goes_on = record.shorter if record and has_begun else stored.to_continue(row.inputs, row.run)
                found[row.run] = bool(goes_on), runs
    return found


def _as_longer(entry: Entry, goes_on: bool, shorter: list[OtherLength]) -> Entry:
    longest = next((one for one in shorter if goes_on and not one.obstacle), shorter[0])
    if entry.state == "failed":
        return replace(entry, detail=f"{entry.detail} The shorter run at its inputs is kept.")
    if goes_on:
        reason = f"{longest.change}; {_GOES_ON}"
        return replace(
            entry, reason=reason, cause=entry.cause or "goes_on", detail=entry.detail or _sentence(reason)
        )
    if longest.obstacle:
        reason = f"{longest.change}, but {longest.obstacle}; {_STARTS_AGAIN}"
        return replace(entry, reason=reason, detail=entry.detail or _sentence(reason))
    return entry


def _sentence(reason: str) -> str:
    return f"It runs because {reason}."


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
    if record.state == "done" and record.stop_after is not None:
        entry = replace(entry, cause="settled")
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
            if reason := meaning_of(entry.cause).reason_to_start or entry.reason:
                reasons[row.run] = reason
            elif earlier:
                reasons[row.run] = _what_changed(deck_maker(level).deck(row.inputs).hashes, earlier)
            else:
                reasons[row.run] = _NEW
    return Counter(reasons.values())


def _what_changed(files: dict[str, str], earlier: list[RunRecord]) -> str:
    changes = [sorted({name for name, _ in files.items() ^ record.files.items()}) for record in earlier]
    what = (
        listed([name for name in min(changes, key=len) if name != TOLERANCES])
        or "the solver or its arguments"
    )
    return f"{_CHANGED} since these points were run ({what}); the old runs are kept"


def why_runs_are_repeated(project: Project, store: Store) -> list[str]:
    """Gives the lines that tell why `run` is about to continue finished runs, or to solve them anew."""
    if not any(scenario.uses_store for scenario in project.scenarios) or next(iter(store), None) is None:
        return []
    inventory = take_inventory(project, store)
    left_behind = sum(current(run).state == "done" for run in inventory.unused)
    is_longer = any(entry.reason for entry in inventory.entries.values())
    reasons = reasons_to_start(project, inventory, store) if left_behind or is_longer else Counter[str]()
    lines = [
        f"Solving {counted(count, 'run')} again, because {reason}."
        for reason, count in reasons.most_common()
        if reason.startswith(_CHANGED) or reason.endswith(_STARTS_AGAIN)
    ]
    has_results = is_longer or any(entry.state == "done" for entry in inventory.entries.values())
    if not lines and reasons[_NEW] and not has_results:
        lines = [
            f"Solving {counted(reasons[_NEW], 'new run')}. The model has changed since "
            f"{counted(left_behind, 'run')} finished, so those are kept but not used."
        ]
    if lines:
        lines.append("If you did not mean this, stop now and undo the change: nothing is lost.")
    continued = [(reason, count) for reason, count in reasons.most_common() if reason.endswith(_GOES_ON)]
    return [
        *(f"Continuing {counted(count, 'run')}, because {reason}." for reason, count in continued),
        *lines,
    ]
