"""Writes the model's bias into a limit state's condition."""

from graphlib import TopologicalSorter

from spillrisk.expressions import Condition, Formula, parse_condition, parse_formula
from spillrisk.expressions.program import Builder
from spillrisk.study.readings import anywhere
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.responses import FormulaResponse
from spillrisk.uncertainty.sources.model import bias_name

_SHIFTED = parse_formula("y + size * error")
_SCALED = parse_formula("y * (1 + size * error)")
_MOVED = parse_formula("y + (after - before)")


def _named(name: str) -> Formula:
    builder = Builder()
    return Formula(name, builder.program(builder.name(name)))


def biased_conditions(scenario: Scenario) -> dict[str, Condition]:
    """Write out every limit state, with the biases as parameters."""
    entries = {name: scenario.study.responses[entry] for name, entry in scenario.entry_of.items()}
    if not any(entry.model_error for entry in entries.values()):
        return scenario.conditions
    formulas = {
        name: parse_formula(it.formula) for name, it in entries.items() if isinstance(it, FormulaResponse)
    }
    needs = {name: formulas[name].names & entries.keys() if name in formulas else set() for name in entries}
    derived: dict[str, Formula] = {}
    biased: dict[str, Formula] = {}

    def with_bias(y: Formula, name: str) -> Formula:
        if not (error := entries[name].model_error):
            return y
        return _with_error(y, error.size, error.is_share, _named(bias_name(scenario.entry_of[name])))

    for name in TopologicalSorter(needs).static_order():
        if name in scenario.derived:
            derived[name] = with_bias(formulas[name].substitute(derived), name)
            continue
        y = _named(name)
        if needs[name] & biased.keys():
            # A formula with a surrogate of its own still inherits the bias of the responses that it uses.
            y = _MOVED.substitute(
                {"y": y, "after": formulas[name].substitute(biased), "before": formulas[name]}
            )
        if (changed := with_bias(y, name)) != _named(name):
            biased[name] = changed
    return {
        name: anywhere(scenario, name, parse_condition(state.fails_when).substitute(derived)).substitute(
            biased
        )
        for name, state in scenario.study.limit_states.items()
    }


def _with_error(y: Formula, size: float, is_share: bool, error: Formula) -> Formula:
    return (_SCALED if is_share else _SHIFTED).substitute({"y": y, "size": size, "error": error})
