"""From the study's variables to their joint distribution."""

from collections.abc import Mapping
from dataclasses import replace

from spillrisk.arrays import Floats
from spillrisk.errors import independent, nearest_choice
from spillrisk.findings import Finding
from spillrisk.probability import FAMILIES
from spillrisk.probability.empirical import EMPIRICAL
from spillrisk.probability.families import LISTS
from spillrisk.probability.nataf import make_link
from spillrisk.probability.zeros import ZERO_PROBABILITY
from spillrisk.study.file.validation import unknown_key
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.inputs import Variable
from spillrisk.study.usage import table_of
from spillrisk.study.variables.fitted import fitted_input, independent_values, paired_values
from spillrisk.study.variables.inputs import Inputs, InputVariable
from spillrisk.units import check_unit


def resolve_inputs(scenario: Scenario, *, tested: bool = False) -> Inputs:
    """Builds the distributions and correlations of a scenario's variables.

    `tested` adds the tests of fit, which take a second or two for each fitted variable.
    """
    for section in ("variables", "constants"):
        for name in getattr(scenario.study, section):
            with independent(), scenario.at(section, name, "unit"):
                check_unit(scenario.units[name])
    variables, findings = [], []
    for name, variable in scenario.study.variables.items():
        with independent():
            _check_parameters(scenario, name, variable)
            _check_run_column(scenario, name, variable)
            if not variable.pool:
                entry, found = _input(scenario, name, variable, tested)
                variables.append(entry)
                findings += found
    return _correlated(scenario, variables, findings, {})


def with_pooled(scenario: Scenario, inputs: Inputs, samples: Mapping[str, Floats]) -> Inputs:
    """Gives the inputs, and among them the pooled variables fitted to their `samples`."""
    entries, findings = {entry.name: entry for entry in inputs.variables}, list(inputs.findings)
    for name, values in samples.items():
        entries[name], found = fitted_input(scenario, name, tested=True, pooled=values)
        findings += found
    return _correlated(scenario, [entries[name] for name in scenario.study.variables], findings, samples)


def _check_parameters(scenario: Scenario, name: str, variable: Variable) -> None:
    family = variable.distribution
    if family == EMPIRICAL:
        if variable.parameters or not (variable.data or variable.pool):
            problem, cure = (
                "An empirical distribution is made from values alone",
                "Give it 'data' and no parameters",
            )
            raise scenario.error(("variables", name, "distribution"), problem, cure)
        return
    if family is not None and family not in FAMILIES:
        problem = f"There is no distribution '{family}'"
        raise scenario.error(
            ("variables", name, "distribution"), problem, nearest_choice(family, [*FAMILIES, EMPIRICAL])
        )
    forms = FAMILIES[family] if family else [form for forms in FAMILIES.values() for form in forms]
    known = {key for form in forms for key in form} | {ZERO_PROBABILITY}
    for key, value in variable.parameters.items():
        keys = ("variables", name, key)
        if key not in known and key not in ("lower", "upper"):
            raise scenario.error(keys, *unknown_key(key, value, [*sorted(known), *Variable.model_fields]))
        if key not in LISTS and (isinstance(value, bool) or not isinstance(value, int | float)):
            cure = "Write a number, with a point as the decimal mark and its unit under 'unit'"
            raise scenario.error(keys, "It is empty" if value is None else f"'{value}' is not a number", cure)
        if variable.is_fitted and (variable.return_periods or not family or key in LISTS):
            cure = "Remove it" + (
                "" if variable.return_periods else ", or name a 'distribution' that has this end"
            )
            raise scenario.error(keys, f"'{key}' would be fitted", cure)
    if family is None and not variable.is_fitted:
        raise scenario.error(("variables", name), "'distribution' is missing", "Add it, or 'data' to fit one")


def _check_run_column(scenario: Scenario, name: str, variable: Variable) -> None:
    if not variable.column or variable.file:
        return
    keys = ("variables", name, "column")
    if scenario.has_table:
        table = table_of(scenario)
        if not table.has(variable.column_in(table, name)):
            problem = f"{table.path.name} has no column '{variable.column}'"
            raise scenario.error(keys, problem, nearest_choice(variable.column, table.columns))
    elif not scenario.has_runs:
        raise scenario.error(keys, "There is no table to take 'column' from", "Add 'data', or remove it")


def _input(
    scenario: Scenario, name: str, variable: Variable, tested: bool
) -> tuple[InputVariable, list[Finding]]:
    if variable.is_fitted:
        return fitted_input(scenario, name, tested=tested)
    entry = InputVariable(name, variable.distribution or "", variable.parameters, variable.truncate)
    with scenario.at("variables", name):
        return replace(entry, parameters=dict(entry.marginal().parameters)), []


def _correlated(
    scenario: Scenario, variables: list[InputVariable], findings: list[Finding], pooled: Mapping[str, Floats]
) -> Inputs:
    correlation, names = scenario.study.correlation, {entry.name for entry in variables}
    if correlation is None:
        return Inputs(variables, [], "pearson", False, findings)
    is_stated = "kind" in correlation.model_fields_set or any(pair[2] != "data" for pair in correlation.pairs)
    inputs = Inputs(
        variables, [], correlation.kind if is_stated else "copula", bool(correlation.repair), findings
    )
    for index, (first, second, value) in enumerate(correlation.pairs):
        # A scenario may have fixed one of a pair, and a pooled one may not be known yet.
        if first in names and second in names:
            with scenario.at("correlation", "pairs", index):
                value, notes = (
                    _estimated(scenario, inputs, first, second, pooled) if value == "data" else (value, [])
                )
            inputs.pairs.append((first, second, float(value)))
            findings += notes
    with scenario.at("correlation"):
        return replace(inputs, findings=list(dict.fromkeys([*findings, *inputs.joint().findings])))


def _estimated(
    scenario: Scenario, inputs: Inputs, first: str, second: str, pooled: Mapping[str, Floats]
) -> tuple[float, list[Finding]]:
    from spillrisk.probability.fitting.paired import copula_correlation

    samples = [pooled[first], pooled[second]] if first in pooled else paired_values(scenario, first, second)
    copula, count = copula_correlation(*samples)
    marginals = {entry.name: entry.marginal() for entry in inputs.variables if entry.name in (first, second)}
    value = make_link(inputs.kind, marginals, first, second).from_copula(copula)
    inputs.estimated.append((first, second, independent_values(scenario, first, count)))
    message = f"Their {inputs.kind} correlation is {value:.3f}, from the ranks of {count} pairs of values."
    return value, [Finding("info", "correlation_estimated", f"{first}, {second}", message)]
