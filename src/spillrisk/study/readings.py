"""Completing a response with what the rest of the study says: its probes, and a field's worst value.

A limit state on a field fails where any point does. So it is answered on the field's lowest or highest
value over the wall, which is one number a run like any other response.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any, Protocol

from pydantic import Field

from spillrisk.bundled import templates_folder
from spillrisk.errors import InputError, nearest_choice
from spillrisk.expressions import Condition, Formula, parse_condition, parse_formula
from spillrisk.expressions.monotonicity import End, lowest_at
from spillrisk.harvest.spec import MEASURED, STREAM
from spillrisk.study.file.document import Keys
from spillrisk.study.schema import Study
from spillrisk.study.sections.model import ModelSection, SolverModel
from spillrisk.study.sections.responses import FormulaResponse, ReadResponse
from spillrisk.units import convert, si_unit


class StudyPart(Protocol):
    """What this module needs of a scenario. A scenario calls it to complete its own responses."""

    @property
    def study(self) -> Study: ...
    @property
    def model(self) -> ModelSection | None: ...
    @property
    def constants(self) -> dict[str, float]: ...
    @property
    def formulas(self) -> dict[str, Formula]: ...
    @property
    def readings(self) -> dict[str, ReadResponse]: ...
    def error(self, keys: Keys, problem: str, cure: str = "") -> InputError: ...


class ResolvedResponse(ReadResponse):
    """A response with facts that are not keys of the study file."""

    ends: tuple[End, ...] = ()
    probes: Mapping[str, tuple[float, ...]] = {}
    formulas: tuple[tuple[str, str], ...] = ()
    """The formula responses that its speed uses, each before those that it uses itself."""
    lookups: tuple[str, ...] = Field((), exclude_if=lambda marks: not marks)
    """The hashes of the tables that its speed calls. With them, a changed table makes the runs be read again."""

    @property
    def speed_formula(self) -> Formula | None:
        speed = super().speed_formula
        for name, text in self.formulas:
            speed = speed and speed.substitute({name: parse_formula(text)})
        return speed

    def extremes(self, name: str) -> dict[str, End]:
        return dict(zip((name, f"{name}_max"), self.ends, strict=False)) or super().extremes(name)

    def probe(self, name: str) -> tuple[float, ...] | None:
        return self.probes.get(name)


def resolved(scenario: StudyPart, name: str, reading: ReadResponse) -> ReadResponse:
    """Gives the response `name` as the harvest needs it."""
    needed = (
        {end for state in scenario.study.limit_states for end in ends_of(scenario, state, name)}
        if reading.field
        else set()
    )
    probes = _probes(scenario, name, reading)
    formulas = _formulas_in_speed(scenario, name) if reading.speed else ()
    reading = _with_speed_in_si(scenario, name, reading)
    texts = [reading.speed, *(text for _, text in formulas)] if reading.speed else []
    lookups = tuple(lookup.mark for text in texts for lookup in parse_formula(text).lookups)
    if not needed and not probes and not formulas and not lookups:
        return reading
    ends = tuple(sorted(needed, reverse=True))
    return ResolvedResponse.model_construct(
        reading.model_fields_set,
        **dict(reading),
        ends=ends,
        probes=probes,
        formulas=formulas,
        lookups=lookups,
    )


def _formulas_in_speed(scenario: StudyPart, name: str) -> tuple[tuple[str, str], ...]:
    """Refuses a speed that needs its own result, or a response with several values."""
    entries, keys = scenario.study.responses, ("responses", name, "speed")
    uses: dict[str, list[str]] = {}
    waiting = [name]
    for user in waiting:
        if user not in uses:
            entry = entries[user]
            names = entry.names if isinstance(entry, ReadResponse) else parse_formula(entry.formula).names
            names -= {*scenario.study.variables, *scenario.study.constants}
            # A screening gives NAME_1, NAME_2 and so on, and a field may give NAME_max.
            uses[user] = sorted(
                {one if one in entries else re.sub(r"_(\d+|max)$", "", one) for one in names} & entries.keys()
            )
            waiting += uses[user]
    try:
        *used, _ = TopologicalSorter(uses).static_order()
    except CycleError as error:
        circle = " > ".join(reversed(error.args[1]))
        problem = f"The speed depends on responses that need each other in a circle: {circle}"
        raise scenario.error(keys, problem, "Rewrite one of them") from None
    formulas = []
    for other in reversed(used):
        entry = entries[other]
        if isinstance(entry, FormulaResponse):
            formulas.append((other, entry.formula))
        elif entry.field or entry.screen:
            problem = f"The speed uses '{other}', which has a value for each of several points"
            raise scenario.error(keys, problem, "Use a response with one value a run, such as a water level")
    return tuple(formulas)


def _with_speed_in_si(scenario: StudyPart, name: str, reading: ReadResponse) -> ReadResponse:
    # A speed that is the bare name of a response is converted from that response's unit.
    bare = parse_formula(reading.speed).bare_name if reading.speed else None
    if not (entry := scenario.study.responses.get(bare or "")):
        return reading
    unit = entry.unit or MEASURED.get(getattr(entry, "quantity", None) or "", "")
    if unit and si_unit(unit) != si_unit("m/s"):
        problem = f"'{bare}' is in {unit}, which is not a unit of speed"
        raise scenario.error(("responses", name, "speed"), problem, "Write a formula that gives m/s")
    factor = float(convert(1.0, unit, "m/s"))
    return reading if factor == 1 else reading.model_copy(update={"speed": f"{bare} * {factor!r}"})


def _at_a_point(scenario: StudyPart, limit_state: str) -> Condition:
    """Gives the limit state with each field's name standing for its value at one point."""
    return parse_condition(scenario.study.limit_states[limit_state].fails_when).substitute(scenario.formulas)


def field_of(scenario: StudyPart, limit_state: str) -> str | None:
    """Gives the field that a limit state rests on, if any."""
    fields = [name for name, entry in scenario.study.responses.items() if getattr(entry, "field", False)]
    used = [name for name in fields if name in _at_a_point(scenario, limit_state).names]
    if len(used) > 1:
        raise scenario.error(
            ("limit_states", limit_state, "fails_when"),
            f"It uses the two fields '{used[0]}' and '{used[1]}', and a map shows one",
            "Give each field its own limit state. For several walls, list them in one field: zone: [floor, side]",
        )
    return used[0] if used else None


def ends_of(scenario: StudyPart, limit_state: str, field: str) -> tuple[End, ...]:
    """Tells whether the limit state fails first at the field's lowest value, at its highest, or at either."""
    if field_of(scenario, limit_state) != field:
        return ()
    state = scenario.study.limit_states[limit_state]
    varied = {*state.sweep, state.target and state.target.constant, *scenario.study.choices}
    fixed = {name: value for name, value in scenario.constants.items() if name not in varied}
    ends = lowest_at(_at_a_point(scenario, limit_state).margin, field, fixed)
    if ends is None:
        raise scenario.error(
            ("limit_states", limit_state, "fails_when"),
            f"It is not clear whether a point fails where the field '{field}' is low or where it is high",
            f"Put the field alone on one side, like {field} <= limit",
        )
    return ends


def anywhere(scenario: StudyPart, limit_state: str, condition: Condition) -> Condition:
    """Gives the condition in a field's extremes. It is returned as it is if it uses no field."""
    field = field_of(scenario, limit_state)
    if field is None:
        return condition
    name_of = {end: name for name, end in scenario.readings[field].extremes(field).items()}
    parts = [
        condition.substitute({field: parse_formula(name_of[end])})
        for end in ends_of(scenario, limit_state, field)
    ]
    if len(parts) < 2:
        return parts[0] if parts else condition
    either = parse_condition("a <= 0 or b <= 0").margin.substitute(
        {"a": parts[0].margin, "b": parts[1].margin}
    )
    return Condition(replace(either, text=condition.text))


def _probes(scenario: StudyPart, name: str, reading: ReadResponse) -> dict[str, tuple[float, ...]]:
    """Gives the coordinates of the points that the response names, from the model's setting `probes`."""
    model = scenario.model
    if not isinstance(model, SolverModel) or not isinstance(listed := model.settings.get("probes"), dict):
        return {}
    known = {str(key): tuple(map(float, point)) for key, point in listed.items() if _is_point(point)}
    named = [at for at in (reading.at, reading.speed_at, *(reading.among or ())) if isinstance(at, str)]
    # The shipped journals export no names, so there any other name can only be a mistake.
    if model.kind == "fluent" and not model.export and model.template.is_relative_to(templates_folder()):
        for at in (at for at in named if at not in known and not at == reading.speed_at == STREAM):
            problem = f"'{at}' is not one of model.settings.probes"
            raise scenario.error(("responses", name), problem, nearest_choice(at, known))
    return {at: known[at] for at in named if at in known}


def _is_point(value: Any) -> bool:
    return isinstance(value, list) and 0 < len(value) < 4 and all(isinstance(x, int | float) for x in value)
