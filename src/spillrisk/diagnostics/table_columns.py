"""Warnings about the columns and rows of a table of runs that the study does not use."""

from collections.abc import Iterator

from spillrisk.findings import Finding
from spillrisk.study.scenario import Scenario
from spillrisk.study.table_scenarios import columns_read, scenario_columns
from spillrisk.study.usage import table_of
from spillrisk.tables import Table, read_table
from spillrisk.tables.roles import groups_in, role_of
from spillrisk.wording import listed


def unused_in_table(scenario: Scenario) -> Iterator[Finding]:
    for level in (level for level in scenario.run_levels if level.has_table):
        table = table_of(level)
        taken = columns_read(level, table) | {
            table.index(name) for name in level.constants if table.has(name)
        }
        roles = {index: role_of(table, index) for index in range(len(table.columns)) if index not in taken}
        yield from _rows_left_out(level, read_table(table.path))
        for index, role in roles.items():
            if role == "groups":
                yield _pooled(table, index)
            elif role == "fixed":
                yield from _of_another_scenario(level, table, index)
        if varying := [table.columns[index] for index, role in roles.items() if role == "numbers"]:
            message = (
                f"The study does not use these columns, which vary between the runs: {_quoted(varying, 12)}. "
                "Make each input a variable, or its effect is taken for scatter. "
                "List each result under 'responses', or remove its column."
            )
            yield Finding("warning", "unused_column", table.path.name, message)


def _pooled(table: Table, index: int) -> Finding:
    message = (
        f"The column '{table.columns[index]}' sorts the runs into {_quoted(groups_in(table, index))}, but one "
        "surrogate is fitted through them all. If the groups differ, give 'scenarios' these names. "
        "If not, remove the column."
    )
    return Finding("warning", "runs_pooled", table.path.name, message)


def _of_another_scenario(scenario: Scenario, table: Table, index: int) -> Iterator[Finding]:
    for name in groups_in(table, index)[:1]:
        if name in scenario.study.scenarios and name != scenario.axes["scenario"]:
            message = (
                f"The column '{table.columns[index]}' says that every run is of '{name}', but the scenario "
                f"'{scenario.name}' uses them too. Add runs of its own, or remove the column if they hold for both."
            )
            yield Finding("warning", "runs_pooled", table.path.name, message)


def _rows_left_out(scenario: Scenario, whole: Table) -> Iterator[Finding]:
    for column in scenario_columns(scenario, whole):
        if column.unknown:
            message = (
                f"The rows with {_quoted(list(column.unknown))} in the column '{whole.columns[column.index]}' "
                "belong to no scenario, and are left out. Correct the names, or add those scenarios."
            )
            yield Finding("warning", "rows_left_out", whole.path.name, message)


def _quoted(names: list[str], most: int = 6) -> str:
    return listed([f"'{name[:40]}'" for name in names], most)
