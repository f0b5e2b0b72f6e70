"""Warnings about units that an expression uses without converting them.

Expressions convert nothing, so a name in the wrong unit gives a wrong number without any error.
"""

import math
from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter

import numpy as np

from spillrisk.arrays import Values
from spillrisk.diagnostics.unit_scales import UnitWalk
from spillrisk.diagnostics.unit_terms import ONE, PURE, Term, named_term, number_term, scale_of
from spillrisk.expressions import BUILT_IN_CONSTANTS, Formula, parse_condition, parse_formula
from spillrisk.expressions.program import Step, extract
from spillrisk.findings import Finding
from spillrisk.harvest.columns import SI_UNITS
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.responses import FormulaResponse
from spillrisk.study.usage import table_of, usage_of
from spillrisk.study.variables.inputs import Inputs
from spillrisk.units import is_unit, si_unit, to_si

_PRESSURES = ("absolute_pressure", "gauge_pressure")
_SAMPLE = 64


def unit_slips(scenario: Scenario, inputs: Inputs, median: Mapping[str, float]) -> Iterator[Finding]:
    """Finds the unit slips of a scenario. `median` holds a typical value of each variable."""
    usage, units = usage_of(scenario), _units(scenario)
    if not scenario.document.lookups and not any(scale_of(unit).log_factor for unit in units.values()):
        return
    told = set()
    for name, slip in _slips_inside(scenario, units, median, _typical_values(scenario, inputs)):
        if slip not in told:
            told.add(slip)
            message = (
                f"{slip}. A formula converts nothing: change the unit, or write the factor in the formula."
            )
            yield Finding("warning", "unit_not_converted", name, message)
    bound = usage.model_inputs | usage.harvest_inputs
    taken_as_si = [
        (name, formula, bound[name].wanted.unit if name in bound else "")
        for name, formula in usage.given_inputs.items()
        if not formula.bare_name
    ]
    speeds = {reading.speed: name for name, reading in scenario.readings.items() if reading.speed}
    taken_as_si += [(name, parse_formula(speed), "m/s") for speed, name in speeds.items()]
    results = {f"{name}()": float(one.result.values[-1]) for name, one in scenario.document.lookups.items()}
    for name, formula, wanted in taken_as_si:
        if odd := _not_si(
            scenario, _with_lookups_named(formula), results | scenario.constants | dict(median)
        ):
            use = f"taken to be in {wanted}" if wanted not in ("", "-") else "passed on as it is"
            message = (
                f"'{formula.text}' takes {' and '.join(f'{n} in {units[n]}' for n in odd)} unconverted, and "
                f"its result is {use}. State them in SI units, or write the factor in the formula."
            )
            yield Finding("warning", "unit_not_converted", name, message)


def _with_lookups_named(formula: Formula) -> Formula:
    """Puts a name like `rating()` in the place of each call. Its argument is checked by itself."""
    steps = [Step("name", name=f"{step.lookup.name}()") if step.lookup else step for step in formula.program]
    return Formula(formula.text, extract(steps, len(steps) - 1))


def _typical_values(scenario: Scenario, inputs: Inputs) -> Values:
    rng, shares = np.random.default_rng(0), np.linspace(0.02, 0.98, _SAMPLE)
    values = {entry.name: entry.marginal().ppf(rng.permutation(shares)) for entry in inputs.variables}
    return {**BUILT_IN_CONSTANTS, **scenario.constants, **values}


def _slips_inside(
    scenario: Scenario, units: Mapping[str, str], median: Mapping[str, float], typical: Values
) -> Iterator[tuple[str, str]]:
    """Walks through every expression as it was written, each formula before those that use it."""
    terms: dict[str, Term] = dict.fromkeys([*scenario.entry_of, *scenario.pools], PURE)
    terms |= {
        name: number_term(value)
        for name, value in {**BUILT_IN_CONSTANTS, **scenario.constants, **median}.items()
    }
    terms |= {
        name: named_term(name, unit)
        for name, unit in units.items()
        if scale_of(unit) != ONE or name not in scenario.constants
    }
    entries, sample = scenario.study.responses.items(), dict(typical)
    formulas = {name: parse_formula(one.formula) for name, one in entries if isinstance(one, FormulaResponse)}
    needs = {name: formula.names & formulas.keys() for name, formula in formulas.items()}
    for name in TopologicalSorter(needs).static_order():
        walk = UnitWalk(formulas[name], terms, sample, is_margin=False)
        if name in units:
            walk.check_result(terms[name])
        else:
            terms[name] = walk.result
        if formulas[name].names <= sample.keys():
            sample[name] = formulas[name](sample)
        yield from ((name, slip) for slip in walk.slips)
    states = scenario.study.limit_states.items()
    others = [(name, parse_condition(state.fails_when).margin, True) for name, state in states]
    others += [(name, formula, False) for name, formula in usage_of(scenario).given_inputs.items()]
    speeds = [(name, parse_formula(one.speed)) for name, one in scenario.readings.items() if one.speed]
    others += [(name, speed, False) for name, speed in speeds if speed.lookups]
    for name, formula, is_margin in others:
        walk = UnitWalk(formula, terms, sample, is_margin=is_margin)
        if not is_margin:
            walk.check_result(None)
        yield from ((name, slip) for slip in walk.slips)
    if scenario.cost and scenario.cost.lookups:
        # A price has any unit, so only the arguments of lookups are checked.
        walk = UnitWalk(scenario.cost, terms, sample, is_margin=False)
        yield from (("minimise", slip) for slip in walk.wrong_arguments)


def _units(scenario: Scenario) -> dict[str, str]:
    """Gives the unit of every name whose unit is known. A response that states none is read in SI."""
    units = scenario.units | {
        kept: scenario.study.responses[entry].unit for kept, entry in scenario.entry_of.items()
    }
    for kept, entry in scenario.entry_of.items():
        if units[kept] or not (reading := scenario.readings.get(entry)):
            continue
        word = reading.quantity or reading.column or ""
        if usage_of(scenario).fields:
            units[kept] = "Pa" if word in _PRESSURES else SI_UNITS.get(word, "")
        elif usage_of(scenario).response_columns and is_unit(stated := table_of(scenario).unit(word)):
            units[kept] = stated and si_unit(stated)
    units |= {f"{name}()": lookup.result.unit for name, lookup in scenario.document.lookups.items()}
    # A temperature enters empirical formulas in degrees, and no factor converts it.
    return {name: unit for name, unit in units.items() if unit and is_unit(unit) and not to_si(0.0, unit)}


def _factor(unit: str) -> float:
    return float(to_si(1.0, unit))


def _numbers(scenario: Scenario, formula: Formula) -> list[float]:
    """Lists whatever in the formula could be a conversion factor."""
    named = [
        scenario.constants[name]
        for name in formula.names & scenario.constants.keys()
        if not scenario.units[name]
    ]
    return [*named, *(step.number for step in formula.program if step.operation == "number")]


def _converts(numbers: list[float], factor: float) -> bool:
    """Tells whether one of the numbers is the factor. A power of ten must be exact, since 998 is a density."""
    tolerance = 1e-6 if abs(math.remainder(math.log10(factor), 1)) < 1e-9 else 0.01
    return any(
        math.isclose(abs(number), wanted, rel_tol=tolerance)
        for number in [1.0, *numbers]
        for wanted in (factor, 1 / factor)
    )


def _not_si(scenario: Scenario, formula: Formula, values: Mapping[str, float]) -> list[str]:
    """Gives the names whose units change the result, unless the formula holds the factor for them."""
    units, numbers = _units(scenario), _numbers(scenario, formula)
    factors = {name: _factor(units[name]) for name in sorted(formula.names & units.keys())}
    odd = [name for name, factor in factors.items() if not _converts(numbers, factor)]
    is_angle = "pi" in formula.names and _converts(numbers, 180)
    odd = [name for name in odd if not (is_angle and math.isclose(factors[name], math.pi / 180))]
    if formula.names & (scenario.entry_of.keys() | set("xyz")) - values.keys():
        # A speed may use coordinates and responses, which have no value before the runs.
        return odd
    written = float(formula(values))
    in_si = float(formula({**values, **{name: values[name] * factors[name] for name in factors}}))
    if written == in_si or (0 < written * in_si < math.inf and _converts(numbers, in_si / written)):
        return []
    return odd
