"""Models that are a table of finished runs, with the responses in the table or in an export for each row."""

from functools import cached_property
from pathlib import Path

from spillrisk.errors import InputError, nearest_choice
from spillrisk.study.model_kinds.base import HarvestedUsage, Usage
from spillrisk.study.model_kinds.table_scenarios import rows_of_scenario
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.levels import LEVEL_COLUMN
from spillrisk.tables import Table, read_table


class ListedRunsUsage(Usage):
    is_fast = False

    @cached_property
    def table(self) -> Table:
        assert self.scenario.model
        path = dict(self.scenario.model.paths())["file"]
        return rows_of_level(self.scenario, rows_of_scenario(self.scenario, read_table(path)))

    @cached_property
    def deck_names(self) -> frozenset[str]:
        table, variables = self.table, self.scenario.study.variables
        names = variables.keys() - self.scenario.pools.keys()
        return frozenset(name for name in names if table.has(variables[name].column_in(table, name)))

    @cached_property
    def design_variables(self) -> list[str]:
        scenario, names = self.scenario, super().design_variables
        for name in names if scenario.shared_variables is None else ():
            if name not in self.response_names:
                column = scenario.study.variables[name].run_column(name)
                raise scenario.error(
                    ("variables", name),
                    f"{self.table.path.name} has no column '{column}', and no limit state uses it",
                    f"{nearest_choice(column, self.table.columns)} Or give the variable 'column: HEADER'",
                )
        return names

    def check_sections(self) -> None:
        if self.scenario.study.design:
            cure = "Remove 'design'; `spillrisk suggest` proposes further runs"
            raise self.scenario.error(("design",), "The table already says where the model was run", cure)


class TableUsage(ListedRunsUsage):
    gives_numbers = True

    @property
    def response_columns(self) -> dict[str, str]:
        return {name: reading.column or name for name, reading in self.scenario.readings.items()}


class ExportsUsage(ListedRunsUsage, HarvestedUsage):
    reads_exports = True

    @cached_property
    def listed_exports(self) -> list[list[Path]]:
        return listed_exports(self.table)


def listed_exports(table: Table) -> list[list[Path]]:
    """Gives each row's files: the column `export`, and `export_2` and so on where a run has several."""
    columns = ["export"]
    while table.has(further := f"export_{len(columns) + 1}"):
        columns.append(further)
    rows = zip(*map(table.texts, columns), strict=True)
    return [[table.path.parent / cell.replace("\\", "/") for cell in row if cell] for row in rows]


def rows_of_level(scenario: Scenario, table: Table) -> Table:
    """Picks one level's rows from a table of runs.

    Gives the rows of the level that `scenario` is; all rows if it is none, or the table names none.
    """
    if not scenario.level or not table.has(LEVEL_COLUMN):
        return table
    own = [index for index, name in enumerate(table.texts(LEVEL_COLUMN)) if name == scenario.level_name]
    if not own:
        raise InputError(
            f"No run is of the level '{scenario.level_name}'",
            cure="Add rows for that level, or remove it from the study",
            file=table.path,
            place=f"column '{LEVEL_COLUMN}'",
        )
    return table.only(own)
