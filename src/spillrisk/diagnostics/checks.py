"""The checks that need numbers: made before any job starts, and without running the user's code."""

from collections.abc import Iterator

import numpy as np

from spillrisk.diagnostics.decks import check_deck, deck_findings
from spillrisk.diagnostics.study import likely_mistakes
from spillrisk.errors import independent
from spillrisk.findings import Finding
from spillrisk.runs.plan.decks import deck_maker
from spillrisk.runs.plan.planning import design_space, planned_runs
from spillrisk.runs.responses.table import table_points
from spillrisk.study.loading import Project
from spillrisk.study.model_kinds.table_scenarios import columns_read, scenario_columns
from spillrisk.study.scenario import Scenario
from spillrisk.study.surrogate_options import fewest_runs
from spillrisk.study.usage import table_of, usage_of
from spillrisk.study.variables.distributions import resolve_inputs
from spillrisk.study.variables.inputs import Inputs
from spillrisk.surrogates import fit_surrogate
from spillrisk.surrogates.multi_fidelity.fitting import MOST_RUNS
from spillrisk.tables import Table, read_table
from spillrisk.tables.quantities import column_in, unit_findings
from spillrisk.tables.roles import groups_in, role_of
from spillrisk.wording import counted, listed


def check_project(project: Project) -> None:
    for scenario in project.scenarios:
        inputs = resolve_inputs(scenario)
        check_scenario(scenario, inputs, medians_of(inputs))


def medians_of(inputs: Inputs) -> dict[str, float]:
    return {entry.name: float(entry.marginal().ppf(0.5)) for entry in inputs.variables}


def check_scenario(scenario: Scenario, inputs: Inputs, median: dict[str, float]) -> None:
    _check_states(scenario, inputs)
    for level in scenario.levels or (scenario,):
        _check_model(level, inputs, median)
    if scenario.levels:
        _check_decks_differ(scenario, median)
        _check_enough_runs(_main_level(scenario))
        _check_not_too_many(scenario)
    elif scenario.has_runs:
        _check_enough_runs(scenario)


@independent()
def _check_states(scenario: Scenario, inputs: Inputs) -> None:
    """Refuses a design that cannot give every state of a discrete variable a run."""
    first = scenario.run_levels[0]
    if (design := first.study.design) is None:
        return
    joint = design_space(first, inputs).joint
    for name, marginal in zip(joint.names, joint.marginals, strict=True):
        if marginal.states and design.method not in ("lhs", "sobol", "adaptive"):
            problem = f"The {design.method} design cannot run the states of the discrete variable '{name}'"
            raise scenario.error(("design", "method"), problem, "Use lhs, sobol or adaptive")
        if marginal.states and (count := len(marginal.states[0])) > planned_runs(first):
            problem = f"'{name}' has {count} states, and each needs a run"
            raise scenario.error(("design", "runs"), problem, "Make more runs, or merge some states")


def _main_level(scenario: Scenario) -> Scenario:
    """Gives the level that must have enough runs for a surrogate by itself."""
    if scenario.has_table:
        return max(scenario.run_levels, key=lambda level: len(table_of(level)))
    return scenario.run_levels[0]


@independent()
def _check_not_too_many(scenario: Scenario) -> None:
    runs = sum(len(table_of(one)) if one.has_table else planned_runs(one) for one in scenario.run_levels)
    if runs > MOST_RUNS:
        problem = f"The levels have {runs:,} runs in all, over the limit of {MOST_RUNS:,}"
        raise scenario.document.error(
            ("levels",), problem, "Make fewer runs of the cheapest, or make it a guide"
        )


@independent()
def _check_decks_differ(scenario: Scenario, median: dict[str, float]) -> None:
    point, names = {name: median[name] for name in usage_of(scenario).design_variables}, dict[str, str]()
    for level in (level for level in scenario.run_levels if level.uses_store):
        if (
            other := names.setdefault(deck_maker(level).deck(point).id, level.level_name)
        ) != level.level_name:
            problem = f"Its solver input is the same as that of '{other}', so both would share their runs"
            cure = "Change a setting or constant that the template uses"
            raise scenario.document.error(("levels", level.level_name), problem, cure)


@independent()
def _check_model(scenario: Scenario, inputs: Inputs, median: dict[str, float]) -> None:
    usage = usage_of(scenario)
    for name, binding in (usage.model_inputs | usage.harvest_inputs).items():
        with independent(), scenario.at("model", "inputs", name):
            binding(scenario.constants | median)
    if usage.is_built_in:
        from spillrisk.runs.built_in_model import check_built_in

        check_built_in(scenario, median)
    if scenario.uses_store:
        point = {name: median[name] for name in usage.design_variables}
        deck_maker(scenario).deck(point)
        deck_maker(scenario).launch(point)
        check_deck(scenario, point)
    if scenario.has_table:
        _check_cells(scenario, inputs)


def _check_cells(scenario: Scenario, inputs: Inputs) -> None:
    usage, table = usage_of(scenario), table_of(scenario)
    for name, variable in scenario.study.variables.items():
        if name in usage.deck_names:
            with independent():
                column_in(table, variable.column_in(table, name), scenario.units[name])
    with independent():
        _check_layout(scenario, table_points(scenario, table, inputs))
    for name, column in usage.response_columns.items():
        with independent():
            column_in(table, column, scenario.readings[name].unit, missing_ok=True)


def _check_layout(scenario: Scenario, points: list[dict[str, float]]) -> None:
    """Checks that a table's runs lie on axes, by a trial fit of dimension reduction."""
    if "dimension_reduction" in map(scenario.surrogate_method, scenario.fitted):
        names = usage_of(scenario).design_variables
        x = np.array([[point[name] for name in names] for point in points])
        with scenario.at("surrogate"):
            fit_surrogate("dimension_reduction", x, x.sum(axis=1), names, seed=scenario.study.seed)


@independent()
def _check_enough_runs(scenario: Scenario) -> None:
    design, dimension = scenario.study.design, len(usage_of(scenario).design_variables)
    runs = planned_runs(scenario) if design else len(table_of(scenario))
    where: tuple[str, ...] = ("design", "runs") if design else ("model", "file")
    if ("levels", scenario.level_name, "runs") in scenario.document.lines:
        where = ("levels", scenario.level_name, "runs")
    if design and design.in_rounds:
        from spillrisk.adaptive import check_budget

        if not scenario.conditions:
            problem = f"The {design.method} design seeks out a limit state, and there is none"
            raise scenario.error(("design", "method"), problem, "Add 'limit_states', or use lhs")
        with scenario.at(*where):
            check_budget(design.method, dimension, runs)
    for response in scenario.fitted:
        method, fewest = scenario.surrogate_method(response), fewest_runs(scenario, response)
        if design and (method == "dimension_reduction") and design.method != "axial":
            raise scenario.error(
                ("surrogate",), "Dimension reduction needs an axial design", "Set design.method: axial"
            )
        if design and design.method == "axial" and method in ("interaction", "quadratic") and dimension > 1:
            problem = f"An axial design shows no interactions, so it cannot give the {method} surrogate"
            raise scenario.error(("surrogate",), problem, "Use dimension_reduction, or a ccd or lhs design")
        if runs < fewest:
            raise scenario.error(
                where,
                f"Too few runs: the {method} surrogate in {counted(dimension, 'variable')} needs at least "
                f"{fewest}, and there are {runs}",
                "Make more runs, or choose a simpler surrogate",
            )


def study_findings(scenario: Scenario, inputs: Inputs) -> Iterator[Finding]:
    """Gives the findings that need no run."""
    usage = usage_of(scenario)
    yield from inputs.findings
    yield from likely_mistakes(scenario, inputs)
    yield from unused_in_table(scenario)
    used = scenario.analysis_names.union(*(usage_of(level).response_names for level in scenario.run_levels))
    for name in scenario.study.variables:
        if name not in used:
            cost = " The design still varies it." if scenario.study.design else ""
            message = (
                "No template, model input, response or limit state uses it, so it has no effect of its "
                f"own.{cost} Use it, or remove it."
            )
            yield Finding("warning", "unused_variable", name, message)
    if scenario.has_table:
        variables = scenario.study.variables
        units = {
            variables[name].column_in(table_of(scenario), name): scenario.units[name]
            for name in usage.deck_names
        }
        units |= {column: scenario.readings[name].unit for name, column in usage.response_columns.items()}
        yield from unit_findings(table_of(scenario), units)
    for level in scenario.run_levels:
        yield from deck_findings(level, inputs)


def unused_in_table(scenario: Scenario) -> Iterator[Finding]:
    """Warns about the columns and rows of a table of runs that the study does not use."""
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
