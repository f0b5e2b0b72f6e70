"""Warnings about entries of a study file that are valid but probably mistakes."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches

from spillrisk.diagnostics.unit_slips import unit_slips
from spillrisk.findings import Finding
from spillrisk.harvest.spec import INPUTS
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import table_of, usage_of
from spillrisk.study.variables.inputs import Inputs
from spillrisk.tables import is_number

# Far below water on any dam, and far above the same numbers in g/cm^3, kPa, bar or metres of head.
_LEAST = {"density": 100.0, "p_vapour": 200.0, "p_atm": 5000.0}


def likely_mistakes(scenario: Scenario, inputs: Inputs) -> Iterator[Finding]:
    median = {entry.name: float(entry.marginal().ppf(0.5)) for entry in inputs.variables}
    yield from unit_slips(scenario, inputs, median)
    yield from _implausible_inputs(scenario, median)
    yield from usage_of(scenario).likely_mistakes(median)
    yield from _unused_constants(scenario)
    yield from _speeds_without_effect(scenario)
    yield from _misspelt_columns(scenario)


def _implausible_inputs(scenario: Scenario, median: Mapping[str, float]) -> Iterator[Finding]:
    usage = usage_of(scenario)
    for name, binding in usage.harvest_inputs.items():
        if (value := float(binding(scenario.constants | dict(median)))) and value < _LEAST[name]:
            usual = INPUTS[name]
            message = (
                f"It is taken as {value:.4g} {usual.unit}, where about {usual.default:g} is usual. "
                "If it is given in another unit, state its 'unit'; a pressure must be absolute."
            )
            yield Finding("warning", "implausible_input", name, message)


def _unused_constants(scenario: Scenario) -> Iterator[Finding]:
    """Warns of unused constants. One named `p_vapor` or `rho` would leave the default in force."""
    usage = usage_of(scenario)
    used = usage.response_names | scenario.analysis_names
    used = used.union(*(formula.names for formula in scenario.formulas.values()))
    for name in scenario.constants:
        if (
            name not in used
            and name not in INPUTS
            and not (scenario.has_table and table_of(scenario).has(name))
        ):
            known = (
                f" The responses take {', '.join(INPUTS)} by those names."
                if any(reading.quantity for reading in scenario.readings.values())
                else ""
            )
            message = f"Nothing uses this constant, so it has no effect.{known} Use it, or remove it."
            yield Finding("warning", "unused_constant", name, message)


def _misspelt_columns(scenario: Scenario) -> Iterator[Finding]:
    """Warns of a variable that has no column, where an unused column has a similar name."""
    if not scenario.has_table:
        return
    table = table_of(scenario)
    wanted = [
        "run",
        *scenario.constants,
        *(variable.column_in(table, name) for name, variable in scenario.study.variables.items()),
        *(reading.column or name for name, reading in scenario.readings.items()),
    ]
    taken = {table.index(name) for name in wanted if table.has(name)}
    free = {
        column.casefold(): column
        for index, column in enumerate(table.columns)
        if index not in taken and any(map(is_number, table.texts(index)))
    }
    in_speeds = frozenset().union(*(reading.names for reading in scenario.readings.values()))
    for name, variable in scenario.study.variables.items():
        if table.has(variable.column_in(table, name)) or name in scenario.pools:
            continue
        # A speed from values that the runs never had is wrong, so there any spare column is suspect.
        likeness = 0 if name in in_speeds else 0.75
        for column in get_close_matches(name.casefold(), free, 1, likeness):
            message = (
                f"{table.path.name} has no column '{name}', so the runs are taken not to depend on it. "
                f"If its column '{free[column]}' is meant, add 'column: {free[column]}' to the variable."
            )
            yield Finding("warning", "column_not_matched", name, message)


def _speeds_without_effect(scenario: Scenario) -> Iterator[Finding]:
    """Warns of a variable that changes the speed of a cavitation index, but not the solver's flow."""
    if not usage_of(scenario).starts_solver:
        return
    in_speeds = frozenset().union(*(reading.names for reading in scenario.readings.values()))
    for name in scenario.study.variables:
        if name in in_speeds - usage_of(scenario).deck_names:
            message = (
                "It changes the speed of a cavitation index, but no template uses it, so the solver's pressures "
                f"do not follow it. Write {{{{ {name} }}}} in the solver's input, in a file whose name ends in .j2."
            )
            yield Finding("warning", "speed_not_in_solver", name, message)
