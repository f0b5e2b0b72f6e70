"""Scenarios, listed or as a grid, written out into whole studies."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from math import prod
from typing import Any

from spillrisk.errors import nearest_choice
from spillrisk.study.file.document import Document, Keys
from spillrisk.study.file.validation import merged
from spillrisk.study.schema import MAX_SCENARIOS, ScenarioOverride, Study

BASE = "base"


@dataclass(frozen=True)
class ScenarioData:
    """A scenario's name, its study data, where its overrides are written, and its place in the grid."""

    name: str
    data: dict[str, Any]
    origins: tuple[Keys, ...]
    axes: dict[str, str]
    changes: tuple[ScenarioOverride, ...] = ()


@dataclass(frozen=True)
class _Choice:
    label: str
    origin: Keys
    change: ScenarioOverride


def expand_scenarios(study: Study, document: Document) -> list[ScenarioData]:
    axes = {"scenario": _named(study.scenarios, ("scenarios",))} if study.scenarios else {}
    for name, entries in study.scenario_grid.items():
        origin = ("scenario_grid", name)
        if not entries:
            raise document.error(origin, "This axis of the grid is empty", "List its values, or remove it")
        axes[name] = _named(entries, origin) if isinstance(entries, dict) else _valued(study, name, entries)
    if (count := prod(map(len, axes.values()))) > MAX_SCENARIOS:
        key = "scenario_grid" if study.scenario_grid else "scenarios"
        raise document.error(
            [key], f"{count:,} scenarios are over the limit of {MAX_SCENARIOS}", "Split the study"
        )
    found = []
    for choices in product(*axes.values()):
        data = document.data
        _check_axes_agree(choices, document)
        for choice in choices:
            _check_names(study, choice, document)
            data = _overridden(data, choice.change)
        labels = [choice.label for choice in choices]
        origins = tuple(choice.origin for choice in choices)
        place, changes = dict(zip(axes, labels, strict=True)), tuple(choice.change for choice in choices)
        found.append(ScenarioData(", ".join(labels) or BASE, data, origins, place, changes))
    if (repeated := Counter(expanded.name for expanded in found).most_common(1)[0])[1] > 1:
        raise document.error(["scenario_grid"], f"Two scenarios are called '{repeated[0]}'", "Rename one")
    return found


def _check_axes_agree(choices: Sequence[_Choice], document: Document) -> None:
    """Refuses two axes that set one key, since the earlier one's label would then be untrue."""
    for earlier, later in combinations(choices, 2):
        first, second = (
            {**choice.change.constants, **choice.change.variables, "model": choice.change.model}
            for choice in (earlier, later)
        )
        if clash := first_clash(first, second):
            problem = f"'{earlier.label}' also sets '{clash}'"
            raise document.error(later.origin, problem, "Set it on one axis only")


def first_clash(first: dict[str, Any], second: dict[str, Any]) -> str:
    for key in (key for key in first if key in second):
        if not isinstance(first[key], dict) or not isinstance(second[key], dict):
            if first[key] != second[key] and key not in ("source", "note"):
                return key
        elif inner := first_clash(first[key], second[key]):
            return f"{key}.{inner}"
    return ""


def _named(scenarios: dict[str, ScenarioOverride | None], origin: Keys) -> list[_Choice]:
    return [
        _Choice(name, (*origin, name), change or ScenarioOverride()) for name, change in scenarios.items()
    ]


def _valued(study: Study, name: str, values: list[float]) -> list[_Choice]:
    # The constant's source and note describe all the values on its axis.
    remarks = study.constants[name].model_dump(include={"source", "note"}) if name in study.constants else {}
    return [
        _Choice(
            f"{name} {value:.15g}",
            ("scenario_grid", name),
            ScenarioOverride(constants={name: remarks | {"value": value}}),
        )
        for value in dict.fromkeys(values)
    ]


def _check_names(study: Study, choice: _Choice, document: Document) -> None:
    """Refuses unknown names, which would give a copy of the base scenario under another name."""
    known = [*study.variables, *study.constants]
    for section, entries in (("constants", choice.change.constants), ("variables", choice.change.variables)):
        for name in entries:
            if name not in known:
                raise document.error(
                    (*choice.origin, section, name),
                    f"The study has no variable or constant '{name}' to override",
                    nearest_choice(name, known),
                )


def _overridden(data: dict[str, Any], change: ScenarioOverride) -> dict[str, Any]:
    variables = {name: entry for name, entry in data["variables"].items() if name not in change.constants}
    constants = {
        name: entry
        for name, entry in with_constants(data, change.constants).items()
        if name not in change.variables
    }
    before = data["variables"] | data.get("constants", {}) | data.get("choices", {})
    for name, entry in change.variables.items():
        replaces = not isinstance(entry, dict) or entry.keys() & {
            "distribution",
            "data",
            "return_periods",
            "pool",
        }
        kept = _kept(before[name], entry) if replaces or name not in variables else variables[name]
        variables[name] = kept | entry if isinstance(entry, dict) else entry
    result = data | {"variables": variables, "constants": constants}
    if "choices" in data:
        decided = change.constants.keys() | change.variables.keys()
        result["choices"] = {name: entry for name, entry in data["choices"].items() if name not in decided}
    for key, override in (("model", change.model), ("correlation", change.correlation)):
        if override:
            same_kind = key != "model" or override.get("kind") in (None, (data.get(key) or {}).get("kind"))
            result[key] = merged(data.get(key) or {}, override) if same_kind else override
    if "limit_states" in data and change.variables:
        states = data["limit_states"].items()
        result["limit_states"] = {name: _not_varying(state, change.variables) for name, state in states}
    return result


def with_constants(data: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Gives the study's constants with some of them set. Each keeps the unit that its name had."""
    constants = dict(data.get("constants", {}))
    before = data["variables"] | constants | data.get("choices", {})
    for name, entry in changes.items():
        constants[name] = _unit_and_label(before.get(name)) | (
            entry if isinstance(entry, dict) else {"value": entry}
        )
    return constants


def _not_varying(state: dict[str, Any], variables: Collection[str]) -> dict[str, Any]:
    """Drops the sweep and the target of a constant that the scenario makes uncertain."""
    sweep = {name: values for name, values in state.get("sweep", {}).items() if name not in variables}
    target = state.get("target")
    return state | {
        "sweep": sweep,
        "target": None if target and target.get("constant") in variables else target,
    }


def _kept(before: Any, entry: Any) -> dict[str, Any]:
    """Gives what a variable keeps when it gets a new distribution: its unit, and how often it is drawn."""
    kept = _unit_and_label(before)
    if (
        isinstance(before, dict)
        and isinstance(entry, dict)
        and not entry.keys() & {"return_periods", "yearly"}
    ):
        kept |= {"yearly": True} if before.get("return_periods") else {}
        kept |= {key: before[key] for key in ("yearly", "yearly_maximum") if key in before}
    return kept


def _unit_and_label(entry: Any) -> dict[str, Any]:
    return {key: entry[key] for key in ("unit", "label") if key in entry} if isinstance(entry, dict) else {}
