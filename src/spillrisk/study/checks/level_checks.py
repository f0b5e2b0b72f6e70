"""Checking that the levels of a scenario fit together."""

from itertools import combinations, pairwise

from spillrisk.errors import InputError, independent, nearest_choice
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.levels import LEVEL_COLUMN
from spillrisk.study.usage import table_of, usage_of
from spillrisk.tables import read_table


def check_levels(scenario: Scenario) -> None:
    _study_allows_levels(scenario)
    _tables_name_levels(scenario)
    _cell_sizes_shrink(scenario)
    for level in scenario.levels:
        _gives_the_responses(scenario, level)
        _overrides_have_effect(scenario, level)
    for first, second in combinations(scenario.levels, 2):
        if not first.has_table and _definition(first) == _definition(second):
            problem = f"It has the same model, constants and responses as '{first.level_name}'"
            raise _error(second, (), problem, "Set what differs, like model: {settings: {refinement: 2}}")


def _error(level: Scenario, keys: tuple[str, ...], problem: str, cure: str) -> InputError:
    return level.document.error(("levels", level.level_name, *keys), problem, cure)


def _definition(level: Scenario) -> tuple[object, ...]:
    return level.model, level.constants, level.study.responses


@independent()
def _study_allows_levels(scenario: Scenario) -> None:
    study = scenario.study
    if study.design and study.design.method not in ("lhs", "sobol", "adaptive"):
        problem = f"The {study.design.method} design cannot be used with levels"
        raise scenario.error(
            ("design", "method"), problem, "Use lhs, sobol or adaptive; finished runs are kept"
        )
    for key in sorted(study.surrogate.model_fields_set - {"transform"}):
        if key != "method" or study.surrogate.method not in ("auto", "kriging"):
            problem = "With levels the surrogate is always multi-fidelity kriging"
            raise scenario.error(("surrogate", key), problem, f"Remove '{key}'")
    for name in scenario.pools:
        problem = "With levels the runs do not follow the inputs' distributions, so they cannot be pooled"
        raise scenario.error(("variables", name, "pool"), problem, "Remove 'levels', or the pool")
    for section, names in (("variables", study.variables), ("responses", study.responses)):
        if LEVEL_COLUMN in names:
            problem = f"With levels, '{LEVEL_COLUMN}' is a column of the tables of runs"
            raise scenario.error((section, LEVEL_COLUMN), problem, "Rename it, for example to water_level")


@independent()
def _tables_name_levels(scenario: Scenario) -> None:
    by_file: dict[object, list[Scenario]] = {}
    for level in scenario.run_levels:
        if level.has_table != scenario.has_table:
            problem = "Either all levels with runs are tables of finished runs, or none is"
            raise _error(
                level, (), problem, "Give it a solver, and bring finished runs in with `spillrisk add`"
            )
        for _, path in level.model.paths() if level.model and level.has_table else ():
            by_file.setdefault(path, []).append(level)
    names = [level.level_name for level in scenario.run_levels]
    for levels in by_file.values():
        table = read_table(table_of(levels[0]).path)
        if not table.has(LEVEL_COLUMN):
            if len(levels) > 1:
                cure = f"Add one that says which of {', '.join(names)} each run belongs to"
                raise InputError(f"There is no column '{LEVEL_COLUMN}'", cure=cure, file=table.path)
            continue
        for index, name in enumerate(table.texts(LEVEL_COLUMN)):
            if name not in names:
                problem, place = f"There is no level '{name}' with runs", table.place(index, LEVEL_COLUMN)
                raise InputError(problem, cure=nearest_choice(name, names), file=table.path, place=place)
    for name, column in usage_of(scenario).response_columns.items():
        if column.casefold() == LEVEL_COLUMN:
            problem = f"With levels, the column '{LEVEL_COLUMN}' names each run's level"
            raise scenario.error(("responses", name), problem, "Give the response's column another header")


@independent()
def _cell_sizes_shrink(scenario: Scenario) -> None:
    for coarser, finer in pairwise(scenario.run_levels):
        assert coarser.level is not None and finer.level is not None
        before, size = coarser.level.cell_size, finer.level.cell_size
        if before is not None and size is None:
            problem = f"It has no cell size, but the cheaper level '{coarser.level_name}' has one"
            raise _error(finer, (), problem, "Add 'cell_size'")
        if before is not None and size is not None and size >= before:
            problem = f"Its cells are not smaller than those of '{coarser.level_name}'"
            raise _error(finer, ("cell_size",), problem, "List the levels from the coarsest to the finest")


def guided_responses(scenario: Scenario, guide: Scenario) -> dict[str, str]:
    """Maps each fitted response that a guide gives to the guide's name for it.

    One formula for a screened response guides all its kept points.
    """
    names = {name: name if name in guide.entry_of else scenario.entry_of[name] for name in scenario.fitted}
    return {name: own for name, own in names.items() if own in guide.entry_of}


@independent()
def _gives_the_responses(scenario: Scenario, level: Scenario) -> None:
    if level.is_guide and not guided_responses(scenario, level):
        problem = f"The guide gives none of the responses that are fitted: {', '.join(scenario.fitted[:6])}"
        raise _error(level, (), problem, "Give it a formula for one of them under 'responses'")
    for name in scenario.modelled if not level.is_guide else ():
        if name not in level.modelled:
            problem = f"Its runs do not give '{name}', as those of the last level do"
            raise _error(level, (), problem, "Read the response at every level, or give formulas for all")


@independent()
def _overrides_have_effect(scenario: Scenario, level: Scenario) -> None:
    written, usage = scenario.study.levels[level.level_name], usage_of(level)
    if written is None:
        return
    is_last = level is scenario.levels[-1]
    for name in written.constants:
        in_table = level.has_table and table_of(level).has(name)
        used = usage.response_names | (level.analysis_names if is_last or level.is_guide else frozenset())
        if name not in used and not in_table:
            problem = f"The level's runs do not depend on '{name}'"
            raise _error(
                level, ("constants", name), problem, "Use it in the model or a response, or remove it"
            )
    for name in written.responses if not is_last else ():
        if name in scenario.derived and not level.is_guide:
            problem = f"'{name}' is computed from the fitted responses, so a level cannot change it"
            raise _error(level, ("responses", name), problem, "Override the responses that it uses")
    if written.resources and not level.uses_store:
        raise _error(level, ("resources",), "The level starts no jobs", "Remove 'resources'")
