"""Checks across sections: every name is defined once, and every key has something to act on."""

import math

from spillrisk.errors import independent
from spillrisk.expressions import BUILT_IN_CONSTANTS, parse_condition, parse_formula
from spillrisk.study.checks.choice_rules import check_choices
from spillrisk.study.checks.limit_state_checks import check_limit_states
from spillrisk.study.directions import check_directions
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.choices import OPTIMUM_COLUMNS
from spillrisk.study.sections.responses import ANALYSIS_KEYS, FormulaResponse
from spillrisk.study.usage import table_of, usage_of

_RESULT_COLUMNS = ("scenario", "run", "state")


def check_consistency(scenario: Scenario, *, gives_the_answer: bool = True) -> None:
    # A cheaper level does not give the answer, so it may lack what a limit state's keys act on.
    _names_are_unique(scenario)
    _names_are_defined(scenario)
    _model_fits(scenario)
    check_table(scenario)
    _pools_fit(scenario)
    _data_pair_up(scenario)
    with independent():
        usage_of(scenario).check_inputs()
    if gives_the_answer:
        check_choices(scenario)
        check_limit_states(scenario.choosing())
        check_directions(scenario)
    _references_exist(scenario)


@independent()
def _names_are_unique(scenario: Scenario) -> None:
    study, owners = scenario.study, dict[str, str]()
    written = scenario.document.data["variables"]
    named = [
        ("variables", name, name) for name in study.variables if name in written or name not in study.choices
    ]
    named += [("choices", name, name) for name in study.choices]
    named += [("constants", name, name) for name in study.constants]
    named += [("responses", name, kept) for name in study.responses for kept in scenario.kept_points(name)]
    for section, key, name in named:
        if name in owners:
            raise scenario.error(
                (section, key), f"'{name}' is also one of the {owners[name]}", "Rename one of them"
            )
        if (name in _RESULT_COLUMNS and section != "constants") or (
            name in OPTIMUM_COLUMNS and section == "choices"
        ):
            raise scenario.error((section, key), f"'{name}' is a column of the result tables", "Rename it")
        owners[name] = section


@independent()
def _names_are_defined(scenario: Scenario) -> None:
    inputs = [*scenario.units, *BUILT_IN_CONSTANTS]
    everything, anything = [*inputs, *scenario.entry_of], "a variable, constant or response"
    for name, entry in scenario.study.responses.items():
        if isinstance(entry, FormulaResponse):
            scenario.require(("responses", name), parse_formula(entry.formula).names, everything, anything)
        else:
            what = "a variable, constant, coordinate or response"
            scenario.require(("responses", name), entry.names, [*everything, *"xyz"], what)
    for name, state in scenario.study.limit_states.items():
        keys = ("limit_states", name, "fails_when")
        scenario.require(keys, parse_condition(state.fails_when).names, everything, anything)
    for name, formula in usage_of(scenario).given_inputs.items():
        scenario.require(("model", "inputs", name), formula.names, inputs, "a variable or constant")


@independent()
def _model_fits(scenario: Scenario) -> None:
    study, model = scenario.study, scenario.model
    if scenario.readings and model is None:
        keys = ("responses", next(iter(scenario.readings)))
        raise scenario.error(keys, "There is no model to read it from", "Add 'model', or give it a 'formula'")
    if (model is not None or scenario.has_runs) and not scenario.modelled:
        cure = "Add one under 'responses'" + (", with a 'column' or 'quantity'" if model else "")
        raise scenario.error(("model" if model else "design",), "No response comes from the runs", cure)
    if not scenario.has_runs and not study.limit_states:
        raise scenario.error(
            (), "It has no limit state", "Add 'limit_states', like {burst: {fails_when: load > 16}}"
        )
    usage_of(scenario).check_sections()
    if scenario.has_runs and not usage_of(scenario).design_variables:
        raise scenario.error(
            ("variables",), "No variable reaches the model", "Use one in the model or a response"
        )
    if not scenario.has_runs and "surrogate" in study.model_fields_set:
        raise scenario.error(
            ("surrogate",), "There are no runs to fit it to", "Add a 'design', or remove 'surrogate'"
        )
    is_fast = scenario.has_runs and usage_of(scenario).is_fast
    if study.reliability.direct and not is_fast:
        problem = "It needs a design on formulas, a Python function or a built-in model"
        raise scenario.error(("reliability", "direct"), problem, "Remove it")
    for name, reading in scenario.readings.items():
        extra = sorted(reading.model_fields_set - {"column", "unit", *ANALYSIS_KEYS})
        if extra and model and usage_of(scenario).gives_numbers:
            problem = f"A {model.kind} model gives one number a run, so '{extra[0]}' cannot be used"
            raise scenario.error(
                ("responses", name, extra[0]), problem, "Write the response as {column: NAME}"
            )


@independent()
def _pools_fit(scenario: Scenario) -> None:
    design = scenario.study.design
    for name in scenario.pools:
        keys = ("variables", name, "pool")
        if not scenario.has_runs:
            raise scenario.error(keys, "There are no runs to pool", "Add a 'design', or a table of runs")
        if design and design.method not in ("lhs", "sobol"):
            problem = f"The runs of a {design.method} design do not follow the inputs' distributions"
            raise scenario.error(keys, problem, "Use an lhs or sobol design")
        states = [
            one
            for one in usage_of(scenario).design_variables
            if scenario.study.variables[one].distribution == "discrete"
        ]
        if design and (design.reach or states):
            cause = "'reach'" if design.reach else f"the states of '{states[0]}'"
            problem = f"Runs that are spread over {cause} do not follow the inputs' distributions"
            raise scenario.error(
                keys,
                problem,
                "Remove the pool, or " + ("'reach'" if design.reach else "make the states scenarios"),
            )
        given = dict.fromkeys(
            [*(scenario.entry_of[response] for response in scenario.modelled), *scenario.modelled]
        )
        scenario.require(keys, scenario.study.variables[name].pool, given, "a response of the model")
        if len(set(scenario.pools[name])) < len(scenario.pools[name]):
            raise scenario.error(keys, "A response is pooled twice", "Name each once")
        if name in usage_of(scenario).response_names:
            problem = f"The model needs '{name}' before it has run, and a pool is known only afterwards"
            raise scenario.error(keys, problem, "Rename it, and use it only in limit states")
        if scenario.study.reliability.direct:
            raise scenario.error(
                ("reliability", "direct"), "'direct' cannot be used with a pooled variable", "Remove it"
            )


@independent()
def _data_pair_up(scenario: Scenario) -> None:
    variables, correlation = scenario.study.variables, scenario.study.correlation
    for index, (first, second, value) in enumerate(correlation.pairs if correlation else ()):
        if value != "data" or not {first, second} <= variables.keys():
            continue
        one_table = (
            variables[first].data
            and variables[second].data
            and scenario.data_file(first) == scenario.data_file(second)
        )
        if not one_table and not 0 < len(scenario.pools.get(first, ())) == len(
            scenario.pools.get(second, ())
        ):
            raise scenario.error(
                ("correlation", "pairs", index),
                f"The values of '{first}' and '{second}' do not come in pairs",
                "Fit both to columns of one 'data' table, or to pools of equal length, or give a number",
            )


@independent()
def _references_exist(scenario: Scenario) -> None:
    study = scenario.study
    fitted = {*scenario.fitted, *(scenario.entry_of[name] for name in scenario.fitted)}
    scenario.require(("surrogate", "responses"), study.surrogate.responses, fitted, "a fitted response")
    written = scenario.document.data["variables"]
    for index, (first, second, _) in enumerate(study.correlation.pairs if study.correlation else ()):
        scenario.require(
            ("correlation", "pairs", index),
            [first, second],
            [*study.variables, *written],
            "a variable",
        )
    for index, figure in enumerate(study.published):
        scenario.require(("published", index), [figure.limit_state], study.limit_states, "a limit state")


def check_table(scenario: Scenario) -> None:
    """Checks that a table of finished runs agrees with the study."""
    if scenario.has_table:
        _columns_differ(scenario)
        _constants_fit_the_table(scenario)


@independent()
def _columns_differ(scenario: Scenario) -> None:
    """Refuses two names for one column. Headers ignore case, so `q` and `Q` would both read `Q`."""
    table, owners = table_of(scenario), dict[int, str]()
    wanted = [
        ("variables", name, variable.column_in(table, name))
        for name, variable in scenario.study.variables.items()
        if name in usage_of(scenario).deck_names
    ]
    wanted += [("responses", *pair) for pair in usage_of(scenario).response_columns.items()]
    for section, name, column in wanted:
        if table.has(column) and (other := owners.setdefault(table.index(column), column)) != column:
            problem = f"'{other}' and '{column}' would both be read from one column of {table.path.name}"
            raise scenario.error((section, name), problem, "Give each its own column, or rename one")


@independent()
def _constants_fit_the_table(scenario: Scenario) -> None:
    """Refuses a constant whose column has other values, since the fit would take its effect for noise."""
    usage = usage_of(scenario)
    table = table_of(scenario)
    variables = scenario.study.variables
    read = [variables[name].column_in(table, name) for name in usage.deck_names if name in variables]
    read += [reading.column or name for name, reading in scenario.readings.items()]
    taken = {table.index(name) for name in read if table.has(name)}
    for name, value in scenario.constants.items():
        if not table.has(name) or table.index(name) in taken:
            continue
        values = {v for v in table.numbers(name, scenario.units[name], missing_ok=True) if math.isfinite(v)}
        if len(values) > 1:
            problem = f"'{name}' is a constant here, but it varies between the runs of {table.path.name}"
            cure = "Make it a variable, narrow if it is known, or sort the runs by a column 'scenario'"
            raise scenario.error(("constants", name), problem, cure)
        for other in values - {value} if name not in scenario.analysis_names | usage.harvest_names else ():
            if not math.isclose(other, value, rel_tol=1e-3):
                problem = f"'{name}' is {value:g} here, but {other:g} in the runs of {table.path.name}"
                raise scenario.error(("constants", name), problem, "Give runs that were made with this value")
