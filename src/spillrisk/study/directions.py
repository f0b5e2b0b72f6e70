"""What `rises_with` and `falls_with` say about each response, and whether they can be applied."""

from spillrisk.errors import nearest_choice
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of

_SIGNS = {"rises_with": 1.0, "falls_with": -1.0}


def directions_of(scenario: Scenario, response: str) -> dict[str, float]:
    """Gives 1 for each variable of the design with which the response rises, and -1 where it falls."""
    entry, varied = scenario.study.responses[scenario.entry_of[response]], usage_of(scenario).design_variables
    return {name: sign for key, sign in _SIGNS.items() for name in getattr(entry, key) if name in varied}


def check_directions(scenario: Scenario) -> None:
    for response, entry in scenario.study.responses.items():
        for key in _SIGNS:
            if names := getattr(entry, key):
                _check_response(scenario, response, key)
                for name in names:
                    _check_variable(scenario, response, key, name)
        for name in entry.falls_with:
            if name in entry.rises_with:
                problem = f"'{name}' is also under 'rises_with'"
                raise scenario.error(("responses", response, "falls_with"), problem, "Keep one of the two")


def _check_response(scenario: Scenario, response: str, key: str) -> None:
    keys = ("responses", response, key)
    if not scenario.has_runs:
        problem = f"'{key}' acts on a surrogate, and a study without runs has none"
        raise scenario.error(keys, problem, "Remove it, or add a 'design'")
    if response in scenario.derived:
        problem = f"'{response}' is computed from its formula, so it has no surrogate for '{key}' to act on"
        raise scenario.error(keys, problem, "Write it on the responses that the formula uses")
    if response not in {scenario.entry_of[name] for name in scenario.fitted}:
        problem = f"'{response}' only feeds a pool, so it has no surrogate for '{key}' to act on"
        raise scenario.error(keys, problem, "Remove it")


def _check_variable(scenario: Scenario, response: str, key: str, name: str) -> None:
    keys, varied = ("responses", response, key), usage_of(scenario).design_variables
    if name in varied:
        return
    if name in scenario.study.constants:
        # One scenario may hold a variable fixed, or vary a constant. The statement is for the others.
        if name in scenario.document.data["variables"] or _varied_in_a_scenario(scenario, name):
            return
        problem = f"'{name}' is a constant, so the runs do not vary it"
        raise scenario.error(keys, problem, "Remove it from the list, or make it a variable")
    if name in scenario.study.variables:
        problem = f"'{name}' does not reach the model, so {response} cannot change with it"
        raise scenario.error(keys, problem, "Remove it from the list")
    raise scenario.error(keys, f"'{name}' is not a variable", nearest_choice(name, varied))


def _varied_in_a_scenario(scenario: Scenario, name: str) -> bool:
    return any(
        len(keys) > 2 and keys[0] in ("scenarios", "scenario_grid") and keys[-2:] == ("variables", name)
        for keys in scenario.document.lines
    )
