"""Picks one level's rows from a table of runs."""

from spillrisk.errors import InputError
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.levels import LEVEL_COLUMN
from spillrisk.tables import Table


def rows_of_level(scenario: Scenario, table: Table) -> Table:
    """Gives the rows of the level that `scenario` is; all rows if it is none, or the table names none."""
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
