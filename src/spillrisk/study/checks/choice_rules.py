"""Checking that a study's choices have a cost and a limit, and stand only where a constant may."""

import math
from itertools import islice, product

from spillrisk.errors import independent
from spillrisk.expressions import BUILT_IN_CONSTANTS
from spillrisk.study.dependence import variables_behind
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of

MAX_COMBINATIONS = 200

_MOST_CORNERS = 1024


def check_choices(scenario: Scenario) -> None:
    study, written = scenario.study, scenario.document.data
    if study.choices and scenario.cost is None:
        cure = (
            f"Add a formula for it, like 'minimise: {' + '.join(f'10 * {name}' for name in study.choices)}'"
        )
        raise scenario.error(("choices",), "The choices have no cost", cure)
    if scenario.cost is not None and not written.get("choices"):
        cure = "Add 'choices', like {width: {between: [30, 120]}}, or remove 'minimise'"
        raise scenario.error(("minimise",), "There is nothing to choose", cure)
    if study.choices:
        _check_cost(scenario)
        _check_limits(scenario)
        _check_uses(scenario)


@independent()
def _check_cost(scenario: Scenario) -> None:
    cost, study, keys = scenario.cost, scenario.study, ("minimise",)
    assert cost is not None
    for name in sorted(cost.names - study.choices.keys()):
        if name in study.variables:
            cure = "Write a constant in its place, such as its mean. To limit it, use a limit state"
            raise scenario.error(keys, f"The cost depends on the uncertain variable '{name}'", cure)
        if name in scenario.entry_of:
            cure = "Write the cost in choices and constants. To limit a response, use a limit state"
            raise scenario.error(keys, f"The cost depends on the uncertain response '{name}'", cure)
    known = [*study.choices, *study.constants, *BUILT_IN_CONSTANTS]
    scenario.require(keys, cost.names, known, "a choice or constant")
    if cost.names.isdisjoint(scenario.document.data["choices"]):
        raise scenario.error(
            keys, "The cost depends on no choice", f"Use '{next(iter(study.choices))}' in it"
        )
    middle = {name: choice.middle for name, choice in study.choices.items()}
    alone = [
        {name: value}
        for name, choice in study.choices.items()
        for value in choice.values or (*choice.ends, choice.middle)
    ]
    for values in alone:
        if not math.isfinite(cost(scenario.constants | middle | values)):
            cure = "Correct the formula, or narrow the choice"
            raise scenario.error(keys, f"The cost has no value where {_as_text(values)}", cure)
    used = {
        name: choice.ends for name, choice in study.choices.items() if cost.lookups and name in cost.names
    }
    corners = [dict(zip(used, ends, strict=True)) for ends in islice(product(*used.values()), _MOST_CORNERS)]
    for values, lookup, end in product([*alone, *corners], cost.lookups, (0, 1)):
        if cost.is_beyond(lookup, end, scenario.constants | middle | values):
            problem = f"Where {_as_text(values)}, the argument of {lookup.name}() is {lookup.end_text(end)}"
            raise scenario.error(keys, problem, "Add rows to the table, or narrow the choice")


def _as_text(values: dict[str, float]) -> str:
    return " and ".join(f"{name} is {value:g}" for name, value in values.items())


@independent()
def _check_limits(scenario: Scenario) -> None:
    study = scenario.study
    if not (
        limits := [name for name, state in study.limit_states.items() if state.tolerable and state.constraint]
    ):
        cure = "Give at least one limit state a tolerable pf, like 'tolerable: 1.0e-4'"
        raise scenario.error(("minimise",), "Nothing limits the cost, so the cheapest design may fail", cure)
    limited = frozenset().union(*(variables_behind(scenario, name) for name in limits))
    for name in study.choices:
        # A scenario with another model may have no use for a choice that the others need.
        if name not in limited and not scenario.overrides_the_study:
            cure = "Use it in the model or in such a limit state, or put it under 'constants'"
            if scenario.has_table:
                cure = f"Give the table a column '{name}'. Or use it in such a limit state"
            problem = f"No limit state with 'tolerable' depends on '{name}'"
            raise scenario.error(("choices", name), problem, cure)


@independent()
def _check_uses(scenario: Scenario) -> None:
    study = scenario.study
    if (count := math.prod(len(one.values or [0]) for one in study.choices.values())) > MAX_COMBINATIONS:
        problem = f"The lists give {count:,} combinations, over the limit of {MAX_COMBINATIONS}"
        raise scenario.error(("choices",), problem, "Shorten them, or give the longest as 'between'")
    for index, pair in enumerate(study.correlation.pairs if study.correlation else ()):
        for name in study.choices.keys() & pair[:2]:
            problem = f"'{name}' is a choice, which is not uncertain"
            raise scenario.error(("correlation", "pairs", index), problem, "Remove this pair")
    if study.design and study.design.method == "iterated":
        problem = "The iterated design follows one design point, which moves with the choices"
        raise scenario.error(("design", "method"), problem, "Use adaptive or lhs")
    varied = [
        name for name in study.choices if scenario.has_runs and name in usage_of(scenario).design_variables
    ]
    for pool in scenario.pools if varied else ():
        problem = f"The runs are spread over the choice '{varied[0]}', so their pool belongs to no one design"
        raise scenario.error(("variables", pool, "pool"), problem, "Use the responses in the limit states")
    for name, state in study.limit_states.items():
        for held in study.choices.keys() & state.given.keys():
            problem = f"'{held}' is a choice, not a variable"
            raise scenario.error(
                ("limit_states", name, "given", held), problem, "Write 'sweep' in place of 'given'"
            )
        if state.target and state.target.name in study.choices:
            problem = f"'{state.target.name}' is a choice, so its value is already searched for"
            cure = "Remove 'target', and give its pf as 'tolerable'"
            raise scenario.error(("limit_states", name, "target"), problem, cure)
