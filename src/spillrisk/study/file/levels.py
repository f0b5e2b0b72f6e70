"""Writing each level of a scenario out into a whole study."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from spillrisk.errors import InputError, nearest_choice
from spillrisk.expressions import knowing, parse_formula
from spillrisk.models import KINDS as BUILT_IN_KINDS
from spillrisk.study.file.document import Document
from spillrisk.study.file.overrides import ScenarioData, first_clash, with_constants
from spillrisk.study.file.validation import merged
from spillrisk.study.scenario import LevelRole
from spillrisk.study.schema import Study
from spillrisk.study.sections.levels import Level
from spillrisk.study.sections.responses import ANALYSIS_KEYS

_TABLE_KINDS = ("table", "exports")
_GUIDE_KINDS = ("python", *BUILT_IN_KINDS)
_OF_THE_ANSWER = ("limit_states", "published", "reliability", "surrogate")
_SAME_AT_EVERY_LEVEL = ("unit", *ANALYSIS_KEYS)


def expand_levels(
    study: Study, scenario: ScenarioData, document: Document
) -> Iterator[tuple[LevelRole, ScenarioData]]:
    """Gives each level's role, and the scenario's data with the level's overrides."""
    if len(study.levels) < 2:
        raise document.error(("levels",), "There is only one level", "Add a cheaper one, or remove 'levels'")
    for position, (name, written) in enumerate(study.levels.items(), 1):
        level, is_last = written or Level(), position == len(study.levels)
        _check_scenario_reaches(name, level, is_last, scenario, document)
        data = _overridden(scenario.data, name, level, document)
        kind = kind_of(data.get("model") or {})
        has_table = kind in _TABLE_KINDS and (is_last or not _gives_formulas(level))
        is_guide = level.runs is None and not is_last and not has_table
        if is_guide:
            if kind not in _GUIDE_KINDS:
                data["responses"] = _formulas_alone(data["responses"], document)
            _check_guide(name, level, data, document)
            data = {key: value for key, value in data.items() if key not in _OF_THE_ANSWER}
            # With a design the formulas count as the model's responses. A guide's design is never planned.
            data["design"] = {"runs": 1}
        elif has_table:
            if level.runs is not None:
                cure = "Remove 'runs', and give each row of the table its level in a column 'level'"
                raise document.error(("levels", name, "runs"), "The table already holds the runs", cure)
        else:
            data["design"] = _design(data.get("design") or {}, name, level, document)
        if level.responses and not _has_readings(data):
            data.pop("model", None)
        if not is_last and "reliability" in data:
            data["reliability"] = data["reliability"] | {"direct": False}
        role = LevelRole(name, is_guide, level.cost, level.cell_size)
        yield role, replace(scenario, data=data, origins=(*scenario.origins, ("levels", name)))


def kind_of(model: dict[str, Any]) -> str:
    """Gives a model's kind in its standard spelling."""
    return str(model.get("kind", "")).casefold().replace("flow-3d", "flow3d").replace("-", "_")


def _has_readings(data: dict[str, Any]) -> bool:
    return any("formula" not in entry for entry in data.get("responses", {}).values())


def _gives_formulas(level: Level) -> bool:
    return not level.model and any("formula" in one for one in level.responses.values())


def _design(design: dict[str, Any], name: str, level: Level, document: Document) -> dict[str, Any]:
    if level.runs is None and design.get("runs") is None:
        raise document.error(("levels", name), "The last level needs a number of runs", "Add e.g. 'runs: 3'")
    return design | {"runs": level.runs or design["runs"]}


def _overridden(data: dict[str, Any], name: str, level: Level, document: Document) -> dict[str, Any]:
    for constant in level.constants.keys() & data["variables"].keys():
        problem = f"'{constant}' is a variable, and all the levels share the variables"
        raise document.error(("levels", name, "constants", constant), problem, "Remove it here")
    result = {key: value for key, value in data.items() if key != "levels"}
    result["constants"] = with_constants(data, level.constants)
    if level.model:
        result["model"] = (
            level.model if "kind" in level.model else merged(data.get("model") or {}, level.model)
        )
    if level.resources:
        result["resources"] = data.get("resources", {}) | level.resources
    responses = dict(data.get("responses", {}))
    gives_numbers = kind_of(level.model) in ("python", "table")
    for response, entry in level.responses.items():
        keys = ("levels", name, "responses", response)
        if response not in responses:
            problem = f"The study has no response '{response}' to override"
            raise document.error(keys, problem, nearest_choice(response, responses))
        base = responses[response]
        for key in (key for key in _SAME_AT_EVERY_LEVEL if key in entry and entry[key] != base.get(key)):
            cure = f"Give it under responses.{response}"
            raise document.error((*keys, key), f"A response has the same '{key}' at every level", cure)
        is_new_source = "formula" in entry or ("formula" in base and entry.keys() & {"column", "quantity"})
        kept = {key: base[key] for key in _SAME_AT_EVERY_LEVEL if key in base}
        responses[response] = kept | entry if is_new_source or gives_numbers else merged(base, entry)
    return result | {"responses": responses}


def _formulas_alone(responses: dict[str, Any], document: Document) -> dict[str, Any]:
    """Keeps the formulas that need no run of the model, directly or through another formula."""
    kept = {name: entry for name, entry in responses.items() if "formula" in entry}
    screened = tuple(f"{name}_" for name, entry in responses.items() if entry.get("screen"))

    def needs_a_run(entry: dict[str, Any]) -> bool:
        try:
            names = parse_formula(knowing(str(entry["formula"]), document.lookups)).names
        except InputError:
            return False  # Validation reports it, with its line.
        return any(name not in kept and (name in responses or name.startswith(screened)) for name in names)

    while dropped := [name for name, entry in kept.items() if needs_a_run(entry)]:
        kept = {name: entry for name, entry in kept.items() if name not in dropped}
    return kept


def _check_guide(name: str, level: Level, data: dict[str, Any], document: Document) -> None:
    is_callable = not data.get("model") or kind_of(data["model"]) in _GUIDE_KINDS
    if not is_callable and (level.model or not level.responses.keys() & data["responses"].keys()):
        problem = "A level without 'runs' is a guide, which must be a formula, a Python or a built-in model"
        raise document.error(("levels", name), problem, "Add e.g. 'runs: 24'")
    for key in ("cell_size", "cost", "resources"):
        if getattr(level, key):
            problem = f"A level without 'runs' is a guide, which makes no runs and cannot have '{key}'"
            raise document.error(("levels", name, key), problem, f"Add 'runs', or remove '{key}'")


def _check_scenario_reaches(
    name: str, level: Level, is_last: bool, scenario: ScenarioData, document: Document
) -> None:
    """Refuses a level that would undo a scenario's override, so that the scenario's name would be untrue."""
    for change in scenario.changes:
        theirs = {**change.constants, **change.variables, "model": change.model}
        clash = first_clash(
            theirs, {**level.constants, "model": {} if "kind" in level.model else level.model}
        )
        if clash or (is_last and change.model and "kind" in level.model):
            problem = f"The scenario '{scenario.name}' also sets '{clash or 'model'}'"
            raise document.error(
                ("levels", name), problem, "Set it in the scenarios or in the levels, not both"
            )
