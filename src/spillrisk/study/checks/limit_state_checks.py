"""Checking that each key of a limit state has something to act on."""

import math

from spillrisk.errors import independent
from spillrisk.expressions import parse_condition
from spillrisk.study.dependence import variables_behind, yearly_behind
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of
from spillrisk.units import convert, is_unit, si_unit


def check_limit_states(scenario: Scenario) -> None:
    _error_keys_fit(scenario)
    for name in scenario.study.limit_states:
        _check_limit_state(scenario, name)


@independent()
def _check_limit_state(scenario: Scenario, name: str) -> None:
    state, in_model = scenario.study.limit_states[name], usage_of(scenario).response_names
    condition = scenario.conditions[name]
    if not condition.names & {*scenario.study.variables, *scenario.modelled} and not scenario.origins:
        problem = "Nothing in it is uncertain"
        raise scenario.error(("limit_states", name), problem, "Compare a response or variable with its limit")
    _sides_share_a_unit(scenario, name)
    _held_variables_fit(scenario, name)
    _life_fits(scenario, name)
    varied = [(("sweep", constant), constant) for constant in state.sweep]
    varied += (
        [(("target", "constant"), state.target.constant)] if state.target and state.target.constant else []
    )
    for keys, constant in varied:
        where = ("limit_states", name, *keys)
        if constant in scenario.study.variables and constant not in scenario.study.choices:
            cure = (
                "Write 'given' in place of 'sweep'"
                if keys[0] == "sweep"
                else "Write 'variable' in place of 'constant'"
            )
            raise scenario.error(where, f"'{constant}' is a variable, not a constant", cure)
        scenario.require(where, [constant], scenario.constants, "a constant")
        if constant in in_model - scenario.study.choices.keys() and (
            scenario.has_runs or keys[0] == "target"
        ):
            cure = "Vary it through 'scenarios', or use it only in the limit state"
            raise scenario.error(where, f"The model's responses depend on '{constant}'", cure)
        if constant not in condition.names | in_model:
            raise scenario.error(
                where, f"The limit state does not depend on '{constant}'", "Use it, or remove this"
            )
    if state.damage_classes and condition.sides is None:
        problem = "Damage classes need a single comparison with the cavitation index on its left"
        raise scenario.error(("limit_states", name, "damage_classes"), problem, "Write it like sigma <= 0.2")


def _held_variables_fit(scenario: Scenario, name: str) -> None:
    state, variables = scenario.study.limit_states[name], scenario.study.variables
    held = [(("given", variable), variable) for variable in state.given]
    held += (
        [(("target", "variable"), state.target.variable)] if state.target and state.target.variable else []
    )
    correlation = scenario.study.correlation
    correlated = {variable for pair in (correlation.pairs if correlation else ()) for variable in pair[:2]}
    for keys, variable in held:
        where = ("limit_states", name, *keys)
        if variable in scenario.constants:
            cure = (
                "Write 'sweep' in place of 'given'"
                if keys[0] == "given"
                else "Write 'constant' in place of 'variable'"
            )
            raise scenario.error(where, f"'{variable}' is a constant, not a variable", cure)
        scenario.require(where, [variable], variables, "a variable")
        if variable not in variables_behind(scenario, name) | correlated:
            raise scenario.error(
                where, f"The limit state does not depend on '{variable}'", "Use it, or remove this"
            )
        if variables[variable].distribution != "discrete":
            continue
        if keys[0] == "target":
            raise scenario.error(where, f"'{variable}' is discrete", "List its values under 'given' instead")
        states = variables[variable].parameters.get("values")
        for value in state.given[variable] if isinstance(states, list) else ():
            if value not in (states or ()):
                raise scenario.error(
                    where, f"{value:g} is not a value of '{variable}'", f"Choose from {states}"
                )


def _life_fits(scenario: Scenario, name: str) -> None:
    if scenario.study.limit_states[name].life and not yearly_behind(scenario, name):
        cure = "Add 'yearly: true' to each variable that is drawn anew every year, such as the largest flood"
        raise scenario.error(
            ("limit_states", name, "life"), "The limit state depends on no yearly variable", cure
        )


@independent()
def _error_keys_fit(scenario: Scenario) -> None:
    study = scenario.study
    if study.reliability.scatter and not scenario.has_runs:
        cure = "Remove it, and write the scatter as a variable of the limit state"
        raise scenario.error(
            ("reliability", "scatter"), "There are no runs to measure the scatter from", cure
        )
    if study.reliability.scatter and study.reliability.direct:
        problem = "The model itself has no scatter, so the two answers could not be compared"
        raise scenario.error(("reliability", "direct"), problem, "Remove 'direct' or 'scatter'")
    for name, pool in scenario.pools.items():
        for response in pool:
            if study.responses[entry := scenario.entry_of[response]].model_error:
                cure = f"Remove it, or put it on a response like {{formula: {name}}} and use that in the limit states"
                problem = f"A model error cannot be carried through the pooled variable '{name}'"
                raise scenario.error(("responses", entry, "model_error"), problem, cure)


def _sides_share_a_unit(scenario: Scenario, name: str) -> None:
    # Expressions convert nothing, so a pressure in Pa would be compared with the number of bars.
    sides = parse_condition(scenario.study.limit_states[name].fails_when).sides
    if sides is None:
        return
    stated = scenario.units | {
        kept: scenario.study.responses[entry].unit for kept, entry in scenario.entry_of.items()
    }
    units = [stated.get(side.bare_name or "", "") for side in sides]
    if not all(units) or not all(map(is_unit, units)) or si_unit(units[0]) != si_unit(units[1]):
        return
    if not math.isclose(float(convert(1.0, *units)), 1):
        problem = f"It compares {sides[0].bare_name} in {units[0]} with {sides[1].bare_name} in {units[1]}"
        raise scenario.error(("limit_states", name, "fails_when"), problem, "State both in the same unit")
