"""Calling a scenario's built-in model in this process, with no run folder."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.models import built_in
from spillrisk.models.base import Output, check_possible
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.model import BuiltInModel
from spillrisk.study.usage import usage_of


def check_built_in(scenario: Scenario, point: Mapping[str, float]) -> None:
    """Calls the model once, to find what is wrong with its tables or with the responses."""
    values = scenario.constants | {name: np.array([value]) for name, value in point.items()}
    bindings = usage_of(scenario).model_inputs
    for name, binding in bindings.items():
        with scenario.at("model", "inputs", name):
            check_possible({name: binding.wanted}, {name: binding(values)})
    model_readings(scenario, values)


def model_output(scenario: Scenario, values: Values) -> Output:
    inputs = {name: binding(values) for name, binding in usage_of(scenario).model_inputs.items()}
    with scenario.at("model"):
        return _built(scenario)({name: np.atleast_1d(value) for name, value in inputs.items()})


@cache
def _built(scenario: Scenario) -> Callable[[Values], Output]:
    assert scenario.model is not None
    return built_in(scenario.model.kind).build(scenario.model)


def model_readings(scenario: Scenario, values: Values) -> dict[str, Floats]:
    from spillrisk.harvest.batch import harvest_output

    assert isinstance(scenario.model, BuiltInModel)
    inputs = {name: binding(values) for name, binding in usage_of(scenario).harvest_inputs.items()}
    output = model_output(scenario, values)
    with scenario.at("responses"):
        return harvest_output(output, scenario.readings, scenario.model.fields, inputs, values)
