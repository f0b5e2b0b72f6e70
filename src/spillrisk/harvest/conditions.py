"""Compares what the study says about the pressure with what the solver's own case says."""

import math
from collections.abc import Iterator

import numpy as np

from spillrisk.arrays import Values
from spillrisk.exports.base import OperatingConditions
from spillrisk.findings import Severity
from spillrisk.harvest.spec import Fields

_LIQUID = 100.0
"""kg/m^3. An operating density above this takes the water's weight out of the stored pressure."""
_SAME_PRESSURE = 1e-3


def check_conditions(
    case: OperatingConditions, fields: Fields, inputs: Values, *, needs_absolute: bool
) -> Iterator[tuple[Severity, str, str]]:
    """Findings as (severity, code, message). Where the two differ, the study's value is used."""
    if needs_absolute and (problem := _pressure_problem(case, fields, inputs)):
        yield "warning", "operating_pressure_differs", problem
    has_gravity, up = any(case.gravity), "xyz"[int(np.abs(case.gravity).argmax())]
    lacks_weight = not has_gravity or case.density > _LIQUID
    if fields.hydrostatic and not lacks_weight:
        message = (
            "The case has gravity, so its pressure already holds the hydrostatic part, and "
            "model.fields.hydrostatic adds it a second time. Remove that key."
        )
        yield "warning", "gravity_differs", message
    elif (
        fields.hydrostatic
        and has_gravity
        and case.gravity["xyz".index(fields.hydrostatic.vertical)] > -0.99 * math.hypot(*case.gravity)
    ):
        message = (
            f"Gravity in the case is {case.gravity} m/s^2, but the study takes {fields.hydrostatic.vertical} to "
            "point up. Correct model.fields.hydrostatic.vertical."
        )
        yield "warning", "gravity_differs", message
    elif not fields.hydrostatic and lacks_weight:
        cause = f"an operating density of {case.density:.4g} kg/m^3" if has_gravity else "no gravity"
        message = (
            f"The case has {cause}, so its pressure lacks the hydrostatic part. If heights matter, add "
            f"model.fields.hydrostatic: {{datum: LEVEL, vertical: {up if has_gravity else 'AXIS'}}}."
        )
        yield "warning" if has_gravity else "info", "hydrostatic_missing", message


def _pressure_problem(case: OperatingConditions, fields: Fields, inputs: Values) -> str:
    start = f"The case has an operating pressure of {case.pressure:g} Pa"
    cure = "Remove model.fields.pressure"
    if fields.pressure == "absolute" and case.pressure:
        return f"{start}, but the study says that its pressure is absolute, so that was not added. {cure}."
    if fields.pressure == "gauge" and not case.pressure:
        return f"{start}, so its pressure is absolute, but the study says gauge, so p_atm was added. {cure}."
    if (
        case.pressure
        and "p_atm" in inputs
        and not np.allclose(inputs["p_atm"], case.pressure, _SAME_PRESSURE)
    ):
        return (
            f"{start}, but the study's p_atm is {float(np.ravel(inputs['p_atm'])[0]):g} Pa, and that was used. Set "
            "the operating pressure to p_atm in the journal, or remove p_atm to use the case's."
        )
    return ""
