"""The options of each response's surrogate, and the fewest runs that it needs."""

from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of
from spillrisk.surrogates import METHODS, minimum_runs


def surrogate_options(scenario: Scenario, response: str) -> dict[str, object]:
    choice = scenario.study.surrogate
    options = choice.model_dump(exclude={"method", "responses"}, exclude_none=True)
    method = scenario.surrogate_method(response)
    # With a method a response, an option goes to the methods that have it.
    return {
        key: value
        for key, value in options.items()
        if not choice.responses or key in accepted_options(method)
    }


def accepted_options(method: str) -> tuple[str, ...]:
    return ("transform", *METHODS[method].options) if method in METHODS else ()


def fewest_runs(scenario: Scenario, response: str) -> int:
    with scenario.at("surrogate"):
        dimension = len(usage_of(scenario).design_variables)
        return minimum_runs(
            scenario.surrogate_method(response), dimension, **surrogate_options(scenario, response)
        )
