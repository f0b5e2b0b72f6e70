"""Picking one scenario's rows from a table of runs, by the columns that hold the scenarios' names."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from spillrisk.errors import InputError
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.levels import LEVEL_COLUMN
from spillrisk.study.sections.model import TableModel
from spillrisk.tables import Table, is_number, normalise_name
from spillrisk.tables.numerals import read_numeral

SCENARIO_COLUMN = "scenario"


@dataclass(frozen=True)
class ScenarioColumn:
    """A column that holds scenarios' names: the rows of one scenario, and the names that the study lacks."""

    index: int
    rows: tuple[int, ...]
    unknown: tuple[str, ...]


def rows_of_scenario(scenario: Scenario, table: Table) -> Table:
    """Gives the scenario's own rows; all rows if no column names the scenarios."""
    if not (columns := scenario_columns(scenario, table)):
        return table
    # One surrogate through the runs of several scenarios would describe none of them.
    if not (own := sorted(set.intersection(*(set(column.rows) for column in columns)))):
        raise InputError(
            f"Its runs are of several scenarios, and none is of '{scenario.name}'",
            cure="Add rows for that scenario, or remove it from the study",
            file=table.path,
            place=f"column '{table.columns[columns[0].index]}'",
        )
    return table.only(own)


def scenario_columns(scenario: Scenario, table: Table) -> list[ScenarioColumn]:
    """Finds the column with the scenario's whole name, or else one for each axis of named scenarios."""
    study = scenario.study
    if table.has(SCENARIO_COLUMN):
        cells = table.texts(SCENARIO_COLUMN)
        if len(set(cells)) > 1 and scenario.name in cells:
            rows = tuple(row for row, cell in enumerate(cells) if cell == scenario.name)
            others = set() if study.scenario_grid else set(cells) - {scenario.name, *study.scenarios}
            return [ScenarioColumn(table.index(SCENARIO_COLUMN), rows, tuple(sorted(others)))]
    axes = {"scenario": study.scenarios, **study.scenario_grid}
    named = [(scenario.axes[axis], list(one)) for axis, one in axes.items() if one and isinstance(one, dict)]
    found = [column for own, names in named if (column := _column_of(scenario, table, own, names))]
    if not found and len(scenario.axes) > 1:
        whole = _column_of(scenario, table, scenario.name, [scenario.name])
        return [ScenarioColumn(whole.index, whole.rows, ())] if whole else []
    return found


def columns_read(scenario: Scenario, table: Table) -> set[int]:
    """Gives the positions of the columns that hold a variable, a response or the level."""
    names = [variable.column_in(table, name) for name, variable in scenario.study.variables.items()]
    if isinstance(scenario.model, TableModel):
        names += [reading.column or name for name, reading in scenario.readings.items()]
    if scenario.level or scenario.levels:
        names.append(LEVEL_COLUMN)
    return {table.index(name) for name in names if table.has(name)}


def _column_of(scenario: Scenario, table: Table, own: str, names: Sequence[str]) -> ScenarioColumn | None:
    found = list(_candidates(table, own, names, columns_read(scenario, table)))
    if not found:
        return None
    preferred = [one for one in found if normalise_name(table.columns[one.index]) == SCENARIO_COLUMN]
    first, *others = preferred or found
    cure = f"Call the column that holds the scenarios '{SCENARIO_COLUMN}'"
    for other in others:
        if other.rows != first.rows:
            both = f"'{table.columns[first.index]}' and '{table.columns[other.index]}'"
            raise InputError(f"The columns {both} both hold the scenarios' names", cure=cure, file=table.path)
    cells, header = table.texts(first.index), table.columns[first.index]
    if "" in cells:
        place = table.place(cells.index(""), header)
        problem = "This run has no scenario"
        raise InputError(problem, cure="Write the scenario's name in every row", file=table.path, place=place)
    if first.unknown and not preferred and all(map(is_number, cells)):
        problem = f"It holds the scenarios' names, but also {first.unknown[0]}, so it may mean something else"
        raise InputError(problem, cure=cure, file=table.path, place=f"column '{header}'")
    return first


def _candidates(table: Table, own: str, names: Sequence[str], taken: set[int]) -> Iterator[ScenarioColumn]:
    # Names that differ only in their spelling must be matched exactly.
    key = _spelling if len(set(map(_spelling, names))) == len(names) else str
    wanted = set(map(key, names))
    for index in (index for index in range(len(table.columns)) if index not in taken):
        cells = table.texts(index)
        keys = list(map(key, cells))
        counts = Counter(keys)
        # A name in a single row only labels that run, unless the rows under it are empty, as in merged cells.
        is_merged = "" in counts and counts.keys() - {""} <= wanted
        if (is_merged or any(counts[name] > 1 for name in wanted)) and len(counts.keys() - {""}) > 1:
            unknown = {cell for cell, name in zip(cells, keys, strict=True) if name not in wanted}
            rows = tuple(row for row, name in enumerate(keys) if name == key(own))
            yield ScenarioColumn(index, rows, tuple(sorted(unknown)))


def _spelling(name: str) -> str:
    return repr(read_numeral(name).value) if is_number(name) else normalise_name(name)
