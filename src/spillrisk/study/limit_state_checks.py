"""Checks that each key of a limit state has something to act on."""

import math
from collections.abc import Collection, Iterable

from spillrisk.errors import nearest_choice
from spillrisk.expressions import parse_condition
from spillrisk.study.document import Keys
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of
from spillrisk.units import convert, is_unit, si_unit


def _require(scenario: Scenario, keys: Keys, names: Iterable[str], known: Collection[str], what: str) -> None:
    for name in sorted(names):
        if name not in known:
            raise scenario.error(keys, f"'{name}' is not {what}", nearest_choice(name, known))


def check_limit_states(scenario: Scenario) -> None:
    in_model = usage_of(scenario).response_names
    for name, state in scenario.study.limit_states.items():
        condition = scenario.conditions[name]
        if not condition.names & {*scenario.study.variables, *scenario.modelled} and not scenario.origins:
            problem = "Nothing in it is uncertain"
            raise scenario.error(
                ("limit_states", name), problem, "Compare a response or variable with its limit"
            )
        _sides_share_a_unit(scenario, name)
        varied = [(("sweep", constant), constant) for constant in state.sweep]
        varied += [(("target", "constant"), state.target.constant)] if state.target else []
        for keys, constant in varied:
            where = ("limit_states", name, *keys)
            _require(scenario, where, [constant], scenario.constants, "a constant")
            if constant in in_model and (scenario.has_runs or keys[0] == "target"):
                cure = "Vary it through 'scenarios', or use it only in the limit state"
                raise scenario.error(where, f"The model's responses depend on '{constant}'", cure)
            if constant not in condition.names | in_model:
                raise scenario.error(
                    where, f"The limit state does not depend on '{constant}'", "Use it, or remove this"
                )
        if state.damage_classes and condition.sides is None:
            problem = "Damage classes need a single comparison with the cavitation index on its left"
            raise scenario.error(
                ("limit_states", name, "damage_classes"), problem, "Write it like sigma <= 0.2"
            )


def _sides_share_a_unit(scenario: Scenario, name: str) -> None:
    """Expressions convert nothing, so a pressure in Pa would be compared with the number of bars."""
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
