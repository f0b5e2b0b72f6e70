"""A scenario's runs with their responses: the planned ones, and any others in the store that fit."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from spillrisk.errors import InputError
from spillrisk.findings import Finding
from spillrisk.harvest.run_responses import CandidatePoint, Harvested
from spillrisk.harvest.saves import files_matching
from spillrisk.harvest.screening import screen
from spillrisk.results.causes import INCOMPLETE
from spillrisk.results.runs import Row, ScenarioPlan, ScenarioRuns, Spot, rows_at_level
from spillrisk.runs.judging.verdict import current
from spillrisk.runs.plan.decks import deck_maker
from spillrisk.runs.plan.reuse import matching_runs, shorter_results
from spillrisk.runs.responses.reading import ReadingTask, Unreadable, recalled_responses, saved_files
from spillrisk.runs.store import Run, RunRecord, Store
from spillrisk.study.model_kinds.tables import ExportsUsage
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import table_of, usage_of
from spillrisk.tables.quantities import column_in
from spillrisk.wording import counted

Source = ReadingTask | Harvested | None


def sources(scenario: Scenario, plan: ScenarioPlan, store: Store) -> Iterator[tuple[Row, Source]]:
    """Gives each run, and where its responses are if it has any."""
    if scenario.levels:
        for level in scenario.run_levels:
            own = replace(plan, rows=rows_at_level(plan.rows, level.level_name))
            for row, source in sources(level, own, store):
                yield replace(row, level=level.level_name), source
    elif scenario.uses_store:
        extra = matching_runs(scenario, plan.inputs, store, {row.run for row in plan.rows})
        shorter = shorter_results(scenario, plan.rows, store)
        for row in [*plan.rows, *(replace(row, planned=False) for row, _ in extra), *shorter]:
            run = store.run(row.run)
            yield stored_source(scenario, row, run, current(run)) if run.exists() else (row, None)
    elif isinstance(usage := usage_of(scenario), ExportsUsage):
        for row, paths in zip(plan.rows, usage.listed_exports, strict=True):
            matches = list(map(files_matching, paths))
            missing = next((f"{files[-1]} is not there." for files in matches if not files[-1].exists()), "")
            if paths and not missing:
                yield row, ReadingTask.of_matches(scenario, matches, row.inputs)
            else:
                yield (
                    replace(row, cause="no_export", detail=missing or "The table names no export for it."),
                    None,
                )
    elif plan.rows:
        columns = _computed_columns(scenario, plan)
        for index, row in enumerate(plan.rows):
            yield row, Harvested({name: column[index] for name, column in columns.items()})


def stored_source(scenario: Scenario, row: Row, run: Run, record: RunRecord) -> tuple[Row, Source]:
    if record.state != "done":
        row = replace(row, cause=record.cause, detail=record.detail)
        return replace(row, state="failed" if record.state == "failed" else "waiting"), None
    row, patterns = replace(row, seconds=record.seconds), deck_maker(scenario).exports
    if all(matches := [saved_files(run, record.files, pattern) for pattern in patterns]):
        return row, ReadingTask.of_matches(scenario, matches, row.inputs)
    if record.given.keys() >= scenario.readings.keys() and len(scenario.modelled) == len(scenario.readings):
        return row, Harvested({name: record.given[name] for name in scenario.readings})
    if recalled := recalled_responses(scenario, row.inputs, run.folder):
        return row, recalled
    detail = f"It finished, but its folder lacks {', '.join(patterns)}. Put the export there."
    return replace(row, state="failed", cause="no_export", detail=detail), None


def _computed_columns(scenario: Scenario, plan: ScenarioPlan) -> dict[str, list[float]]:
    if columns := usage_of(scenario).response_columns:
        table = table_of(scenario)
        return {
            name: column_in(table, columns[name], reading.unit, missing_ok=True).tolist()
            for name, reading in scenario.readings.items()
        }
    values = scenario.constants | {
        name: np.array([row.inputs[name] for row in plan.rows]) for name in plan.variables
    }
    return {
        name: np.broadcast_to(scenario.formulas[name](values), len(plan.rows)).tolist()
        for name in scenario.modelled
    }


def with_result(row: Row, result: Harvested | Unreadable) -> Row:
    if isinstance(result, Unreadable):
        cause = "damaged_export" if result.is_damaged else INCOMPLETE
        return replace(row, state="failed", cause=cause, detail=result.detail)
    if blank := [name for name, value in result.values.items() if not math.isfinite(value)]:
        return replace(row, state="failed", cause="no_value", detail=f"It has no number for {blank[0]}.")
    return replace(
        row,
        state="done",
        responses=dict(result.values),
        fields=dict(result.fields),
        histories=dict(result.histories),
        transient=result.transient,
    )


def collect(scenario: Scenario, plan: ScenarioPlan, store: Store, cache: Path | None) -> ScenarioRuns:
    return runs_of(scenario, sources(scenario, plan, store), cache)


def runs_of(scenario: Scenario, found: Iterable[tuple[Row, Source]], cache: Path | None) -> ScenarioRuns:
    rows: list[Row] = []
    done: dict[int, Harvested] = {}
    for row, source in found:
        result = source.result(cache) if isinstance(source, ReadingTask) else source
        if result is not None:
            row = with_result(row, result)
        if isinstance(result, Harvested) and row.state == "done":
            done[len(rows)] = result
        rows.append(row)
    # What no export has is a mistake in the study, not a failure of the runs.
    if not done and (lacking := next((row for row in rows if row.cause == INCOMPLETE), None)):
        raise InputError(lacking.detail)
    runs = ScenarioRuns(rows, findings=list(_summed_findings(list(done.values()))))
    if done:
        _locate(scenario, runs, done)
    return runs


def _summed_findings(results: Sequence[Harvested]) -> Iterator[Finding]:
    """Merges the runs' findings into one of each kind, with the first run's message."""
    by_kind: dict[tuple[str, str], list[Finding]] = {}
    for finding in (finding for result in results for finding in result.findings):
        by_kind.setdefault((finding.code, finding.subject), []).append(finding)
    for first, *others in by_kind.values():
        count = f"Seen in {len(others) + 1} of {counted(len(results), 'run')}. "
        yield (
            first
            if others.count(first) + 1 == len(results)
            else replace(first, message=count + first.message)
        )


def _locate(scenario: Scenario, runs: ScenarioRuns, done: dict[int, Harvested]) -> None:
    """Screens for the most critical points, and notes where each response is taken."""
    for name, reading in scenario.readings.items():
        if reading.screen:
            with scenario.at("responses", name):
                screening = screen(name, reading, list(done.values()))
            runs.screened[name] = [
                Spot(one.place, one.label, one.lowest, one.mean) for one in screening.summary
            ]
            for rank, kept in enumerate(scenario.kept_points(name)):
                runs.kept[kept] = screening.indices[rank]
                runs.spots[kept] = runs.screened[name][screening.indices[rank]]
                for index, value in zip(done, screening.values[:, rank].tolist(), strict=True):
                    runs.rows[index].responses[kept] = value
                    _keep_history(runs.rows[index], kept, done[index].candidates[name])
            for index, value in zip(done, screening.worst.tolist(), strict=True):
                runs.rows[index].responses[name] = value
            runs.findings.extend(screening.findings)
        else:
            # An extreme can move from run to run; it is shown where the most critical run has it.
            worst = (max if reading.critical_end == "max" else min)(
                done.values(), key=lambda one: one.values[name]
            )
            place, values = worst.places.get(name), runs.observed(name)
            if place and (place.point or place.label):
                runs.spots[name] = Spot(place.point, place.label, float(values.min()), float(values.mean()))


def _keep_history(row: Row, kept: str, candidates: Sequence[CandidatePoint]) -> None:
    # Only a run's most critical points have a history. For another, the nearest in value stands in.
    value = row.responses[kept]
    histories = [point.history for point in candidates if point.history]
    if nearest := min(histories, key=lambda history: abs(history.value - value), default=None):
        row.histories[kept] = nearest
