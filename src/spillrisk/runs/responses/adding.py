"""Adding runs that were made elsewhere to the store."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from spillrisk.errors import InputError, nearest_choice
from spillrisk.files import digest, write_json
from spillrisk.harvest.run_responses import Harvested
from spillrisk.harvest.saves import ExportFiles, files_matching
from spillrisk.harvest.spec import Fields
from spillrisk.locks import holding
from spillrisk.probability.marginal import Marginal
from spillrisk.results.runs import Row, ScenarioPlan, rows_at_level
from spillrisk.runs.judging.verdict import RULES, content_mark, outputs, settle_locked
from spillrisk.runs.plan.decks import deck_maker
from spillrisk.runs.plan.planning import PlannedPoints, plan_scenario
from spillrisk.runs.plan.reuse import matching_runs
from spillrisk.runs.responses.collecting import stored_source
from spillrisk.runs.responses.reading import ReadingTask, Unreadable
from spillrisk.runs.responses.table import table_points
from spillrisk.runs.store import Run, Store, copy_file
from spillrisk.solvers.run_folder import ATTEMPTS
from spillrisk.study.loading import Project
from spillrisk.study.model_kinds.tables import listed_exports
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.levels import LEVEL_COLUMN
from spillrisk.study.usage import table_of, usage_of
from spillrisk.system.open_files import move
from spillrisk.tables import Table
from spillrisk.tables.quantities import column_in

Outcome = Literal["added", "duplicate", "contradiction", "running"]
OFFERED = "offered"
_PART_OF_SPREAD = 0.01


@dataclass(frozen=True)
class ImportedRun:
    """One row of the user's table, matched to its run. With no exports, the responses came as numbers.

    `is_rounded` says that the row's inputs were taken as a known run's, written with fewer digits.
    """

    line: int
    scenario: Scenario
    row: Row
    exports: list[Path]
    result: Harvested
    is_rounded: bool = False


def read_imported_runs(project: Project, table: Table, store: Store) -> list[ImportedRun]:
    """Checks every row, its exports included, before anything is stored."""
    if not len(table):
        raise InputError("It has a header and no runs", cure="Add a row for each run", file=table.path)
    imported_runs: list[ImportedRun] = []
    scenarios = _scenarios(project, table)
    for scenario in (scenario for scenario in project.scenarios if scenario.name in scenarios):
        if not scenario.uses_store:
            cure = (
                f"Add the rows to {table_of(scenario).path}"
                if scenario.has_table
                else "Give it a model and a design"
            )
            raise scenario.error(("model",), "This study has no solver runs to add to", cure)
        indices = [index for index, name in enumerate(scenarios) if name == scenario.name]
        plan = plan_scenario(scenario, store, PlannedPoints(store))
        levels = _levels(scenario, plan, table, indices)
        for level in scenario.run_levels:
            if own := [index for index in indices if levels[index] == level.level_name]:
                imported_runs += _imported_runs(level, plan, table, store, own)
    return sorted(imported_runs, key=lambda imported: imported.line)


def _scenarios(project: Project, table: Table) -> list[str]:
    names = [scenario.name for scenario in project.scenarios]
    if len(names) == 1:
        return names * len(table)
    for index, name in enumerate(table.texts("scenario")):
        if name not in names:
            raise _at(table, index, f"There is no scenario '{name}'", nearest_choice(name, names))
    return table.texts("scenario")


def _levels(scenario: Scenario, plan: ScenarioPlan, table: Table, indices: list[int]) -> dict[int, str]:
    """Gives each row's level: the one that it names, or else that of the planned run that it names."""
    names = [level.level_name for level in scenario.run_levels]
    if not scenario.levels:
        return dict.fromkeys(indices, names[0])
    cells, labels, planned = (
        _cells(table, LEVEL_COLUMN),
        _cells(table, "run"),
        {row.run: row for row in plan.rows},
    )
    levels = {}
    for index in indices:
        only = names[0] if len(names) == 1 else ""
        known = planned[labels[index]].level if labels[index] in planned else only
        name = levels[index] = cells[index] or known
        if not name:
            raise _at(
                table, index, "It names no level", f"Add a column 'level' with one of: {', '.join(names)}"
            )
        if name not in names:
            raise _at(table, index, f"There is no level '{name}' with runs", nearest_choice(name, names))
        if not scenario.at_level(name).uses_store:
            raise _at(table, index, f"The level '{name}' has no solver runs to add to", "Remove the row")
    return levels


def _cells(table: Table, column: str) -> list[str]:
    return table.texts(column) if table.has(column) else [""] * len(table)


def _at(table: Table, index: int, problem: str, cure: str) -> InputError:
    return InputError(problem, cure=cure, file=table.path, place=f"line {table.line(index)}")


def _imported_runs(
    scenario: Scenario, plan: ScenarioPlan, table: Table, store: Store, indices: list[int]
) -> Iterator[ImportedRun]:
    maker, usage, variables = deck_maker(scenario), usage_of(scenario), scenario.study.variables
    known = [
        *rows_at_level(plan.rows, scenario.level_name),
        *(row for row, _ in matching_runs(scenario, plan.inputs, store, {row.run for row in plan.rows})),
    ]
    by_id = {row.run: row for row in known}
    labels = _cells(table, "run")
    in_deck = [name for name in plan.variables if name in usage.deck_names]
    has_inputs = all(table.has(variables[name].column_in(table, name)) for name in in_deck)
    by_id_alone = all(labels[index] in by_id for index in indices) and not has_inputs
    points = [] if by_id_alone else table_points(scenario, table, plan.inputs)
    exports = listed_exports(table) if table.has("export") else None
    given = {} if exports else _given(scenario, table)
    spreads = {entry.name: _spread(entry.marginal()) for entry in plan.inputs.variables}
    for index in indices:
        seen = {}
        if by_id_alone:
            row = by_id[labels[index]]
        else:
            # A planned run comes back with its inputs rounded by a spreadsheet.
            seen = {name: points[index][name] for name in in_deck}
            same = (row for row in known if _is_same_point(seen, row.inputs, spreads))
            exact = maker.deck(points[index]).id
            row = by_id.get(exact) or _nearest(same, seen) or Row(exact, points[index])
            row = by_id.get(labels[index], row)
            if not agree(seen, row.inputs) and labels[index] in by_id:
                problem = f"Its inputs are not those of run {labels[index]}"
                raise _at(table, index, problem, "Correct them, or empty the cell under 'run'")
        if exports:
            result = _read(scenario, table, index, exports[index], row)
        else:
            result = Harvested({name: column[index] for name, column in given.items()})
        is_rounded = any(row.inputs[name] != value for name, value in seen.items())
        yield ImportedRun(
            table.line(index), scenario, row, exports[index] if exports else [], result, is_rounded
        )


def _spread(marginal: Marginal) -> float:
    """Gives the standard deviation of a normal law with the same 1 % and 99 % points."""
    return float(marginal.ppf(0.99) - marginal.ppf(0.01)) / 4.65


def _is_same_point(
    point: Mapping[str, float], other: Mapping[str, float], spreads: Mapping[str, float]
) -> bool:
    """Tells whether two points differ only by rounding. At 1047 m, six digits may not tell two levels apart."""
    is_near = all(
        abs(value - other[name]) <= _PART_OF_SPREAD * spreads[name] for name, value in point.items()
    )
    return is_near and agree(point, other)


def _nearest(rows: Iterator[Row], point: dict[str, float]) -> Row | None:
    return min(
        rows, key=lambda row: math.dist(point.values(), map(row.inputs.__getitem__, point)), default=None
    )


def _given(scenario: Scenario, table: Table) -> dict[str, list[float]]:
    for name, reading in scenario.readings.items():
        if reading.screen or not table.has(name):
            cure = "Add a column 'export' that names each run's file" + (
                "" if reading.screen else f", or one '{name}'"
            )
            raise InputError(f"It gives no result for '{name}'", cure=cure, file=table.path)
    return {
        name: column_in(table, name, reading.unit).tolist() for name, reading in scenario.readings.items()
    }


def _read(scenario: Scenario, table: Table, index: int, paths: list[Path], row: Row) -> Harvested:
    patterns = deck_maker(scenario).exports
    if len(paths) != len(patterns):
        problem = f"It names {len(paths)} files, but a run has {', '.join(patterns)}"
        raise _at(table, index, problem, "Name each, in the columns export, export_2 and so on")
    matches = list(map(files_matching, paths))
    for pattern, (*earlier, path) in zip(patterns, matches, strict=True):
        if earlier and pattern.replace("**/", "").count("*") != 1:
            problem = f"It names several saved times, but a run has only {pattern}"
            raise _at(
                table, index, problem, "Name one file, or give model.export one * where the time stands"
            )
        if not path.is_file():
            raise _at(table, index, f"There is no {path}", "Give its path from this table's folder")
    result = ReadingTask.of_matches(scenario, matches, row.inputs).read()
    if isinstance(result, Unreadable):
        raise _at(table, index, result.detail, "Repair that export, or remove the row")
    return result


def add_to_store(imported: ImportedRun, store: Store) -> Outcome:
    run, maker = store.run(imported.row.run), deck_maker(imported.scenario)
    if not run.exists():
        deck = maker.deck(imported.row.inputs)
        store.create(deck, maker.record(deck, imported.row.inputs))
    with holding(run.lock, wait=False) as lock:
        if lock is None:
            return "running"
        record = settle_locked(run)
        _, source = stored_source(imported.scenario, imported.row, run, record)
        earlier = source.result(None) if isinstance(source, ReadingTask) else source
        if isinstance(earlier, Harvested):
            if not _same(imported, earlier):
                marks = [
                    imported.result.values,
                    [content_mark(file) for path in imported.exports for file in files_matching(path)],
                ]
                folder = run.folder / ATTEMPTS / f"{OFFERED}-{digest(marks)}"
                _copy_exports(imported, folder)
                write_json(folder / "responses.json", imported.result.values)
                return "contradiction"
            if not (record.given and imported.exports):
                return "duplicate"
        _store(imported, run, set_aside=bool(outputs(run, record)))
    return "added"


def _same(imported: ImportedRun, earlier: Harvested) -> bool:
    def flat(result: Harvested) -> dict[str, float]:
        spots = {
            f"{name} {one.place} {one.label}": one.value
            for name, candidates in result.candidates.items()
            for one in candidates
            if not math.isnan(one.value)
        }
        return dict(result.values) | spots

    return agree(flat(imported.result), flat(earlier))


def _store(imported: ImportedRun, run: Run, *, set_aside: bool) -> None:
    # The user's files may lie in this very folder, so they are copied before anything moves.
    incoming = run.folder / ATTEMPTS / "incoming"
    copies = _copy_exports(imported, incoming)
    if set_aside:
        run.set_attempt_aside()
    for copy in copies:
        target = run.folder / copy.relative_to(incoming)
        target.parent.mkdir(parents=True, exist_ok=True)
        move(copy, target)
    given = {} if imported.exports else imported.result.values
    launch = deck_maker(imported.scenario).launch(imported.row.inputs)
    run.update(
        state="done",
        cause="",
        detail="",
        brought_in=True,
        brought={},
        rules=RULES,
        given=given,
        launch=launch,
    )


def _copy_exports(imported: ImportedRun, folder: Path) -> list[Path]:
    """Copies each of several saved times to the name that has its time in place of the `*`."""
    fields, targets = usage_of(imported.scenario).fields or Fields(), []
    for path, pattern in zip(imported.exports, deck_maker(imported.scenario).exports, strict=False):
        files = ExportFiles(files_matching(path), fields)
        saved = files.by_time() if len(files.matches) > 1 else {}
        for time, source in (saved or {0.0: files.path}).items():
            targets.append(folder / pattern.replace("**/", "").replace("*", f"{time:.12g}").replace("?", "0"))
            copy_file(source, targets[-1])
    return targets


def agree(first: Mapping[str, float], second: Mapping[str, float]) -> bool:
    """Tells whether values are equal to the six digits that text exports and spreadsheets keep."""
    return all(math.isclose(first[name], second[name], rel_tol=1e-5) for name in first.keys() & second.keys())
