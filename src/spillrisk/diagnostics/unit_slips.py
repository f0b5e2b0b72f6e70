"""Expressions convert nothing, so a name in the wrong unit gives a wrong number without any error."""

import math
from collections.abc import Iterator, Mapping

from spillrisk.expressions import Formula, parse_formula
from spillrisk.findings import Finding
from spillrisk.harvest.columns import SI_UNITS
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.model import HarvestedModel, TableModel
from spillrisk.study.usage import usage_of
from spillrisk.units import is_unit, si_unit, to_si

_PRESSURES = ("absolute_pressure", "gauge_pressure")


def unit_slips(scenario: Scenario, median: Mapping[str, float]) -> Iterator[Finding]:
    """`median` holds a typical value of each variable."""
    usage, units = usage_of(scenario), _units(scenario)
    margins = {name: condition.margin for name, condition in scenario.conditions.items()}
    told = set()
    for name, formula in [*scenario.formulas.items(), *usage.given_inputs.items(), *margins.items()]:
        if (slip := _inner_slip(formula, units, _numbers(scenario, formula))) and slip not in told:
            told.add(slip)
            message = f"{slip}, and a formula converts nothing. Change the unit, or write the factor in it."
            yield Finding("warning", "unit_not_converted", name, message)
    bound = usage.model_inputs | usage.harvest_inputs
    taken_as_si = [
        (name, formula, bound[name].wanted.unit if name in bound else "")
        for name, formula in usage.given_inputs.items()
        if not formula.bare_name
    ]
    speeds = {reading.speed: name for name, reading in scenario.readings.items() if reading.speed}
    taken_as_si += [(name, parse_formula(speed), "m/s") for speed, name in speeds.items()]
    for name, formula, wanted in taken_as_si:
        if odd := _not_si(scenario, formula, scenario.constants | dict(median)):
            use = f"taken to be in {wanted}" if wanted not in ("", "-") else "passed on as it is"
            message = (
                f"'{formula.text}' takes {' and '.join(f'{n} in {units[n]}' for n in odd)} unconverted, and "
                f"its result is {use}. State them in SI units, or write the factor in the formula."
            )
            yield Finding("warning", "unit_not_converted", name, message)


def _units(scenario: Scenario) -> dict[str, str]:
    """Of every name whose unit is known. A response that states none is read in SI."""
    units = scenario.units | {
        kept: scenario.study.responses[entry].unit for kept, entry in scenario.entry_of.items()
    }
    for kept, entry in scenario.entry_of.items():
        if units[kept] or not (reading := scenario.readings.get(entry)):
            continue
        word = reading.quantity or reading.column or ""
        if isinstance(scenario.model, HarvestedModel):
            units[kept] = "Pa" if word in _PRESSURES else SI_UNITS.get(word, "")
        elif isinstance(scenario.model, TableModel) and is_unit(
            stated := usage_of(scenario).table.unit(word)
        ):
            units[kept] = stated and si_unit(stated)
    # A temperature enters empirical formulas in degrees, and no factor converts it.
    return {name: unit for name, unit in units.items() if unit and is_unit(unit) and not to_si(0.0, unit)}


def _factor(unit: str) -> float:
    return float(to_si(1.0, unit))


def _numbers(scenario: Scenario, formula: Formula) -> list[float]:
    """Whatever in the formula could be a conversion factor."""
    named = [
        scenario.constants[name]
        for name in formula.names & scenario.constants.keys()
        if not scenario.units[name]
    ]
    return [*named, *(step.number for step in formula.program if step.operation == "number")]


def _converts(numbers: list[float], factor: float) -> bool:
    return any(
        math.isclose(abs(number), wanted, rel_tol=0.01)
        for number in [1.0, *numbers]
        for wanted in (factor, 1 / factor)
    )


def _inner_slip(formula: Formula, units: Mapping[str, str], numbers: list[float]) -> str:
    """Two units of one kind that meet in arithmetic, or the sine of a number of degrees."""
    below: list[dict[str, str]] = []
    for step in formula.program:
        parts = [below[operand] for operand in step.operands]
        if step.operation in ("sin", "cos", "tan"):
            angle = formula.program[step.operands[0]].name
            if angle in units and not math.isclose(_factor(units[angle]), 1):
                return f"{step.operation} takes radians, but {angle} is in {units[angle]}"
        if step.operation in ("and", "or", "where"):
            parts = parts[1:] if step.operation == "where" else []
        for unit, name in parts[0].items() if len(parts) == 2 else ():
            for other, rival in parts[1].items():
                alike = other not in parts[0] and si_unit(unit) == si_unit(other) != "-"
                if alike and not _converts(numbers, _factor(unit) / _factor(other)):
                    return f"{name} is in {unit} but {rival} in {other}"
        own = {units[step.name]: step.name} if step.name in units else {}
        below.append(own | {unit: name for part in parts for unit, name in part.items()})
    return ""


def _not_si(scenario: Scenario, formula: Formula, values: Mapping[str, float]) -> list[str]:
    """The names whose units change the result, unless the formula holds the factor for them."""
    units, numbers = _units(scenario), _numbers(scenario, formula)
    factors = {name: _factor(units[name]) for name in sorted(formula.names & units.keys())}
    odd = [name for name, factor in factors.items() if not _converts(numbers, factor)]
    is_angle = "pi" in formula.names and _converts(numbers, 180)
    odd = [name for name in odd if not (is_angle and math.isclose(factors[name], math.pi / 180))]
    written = float(formula(values))
    in_si = float(formula({**values, **{name: values[name] * factors[name] for name in factors}}))
    if written == in_si or (written * in_si > 0 and _converts(numbers, in_si / written)):
        return []
    return odd
