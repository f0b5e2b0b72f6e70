"""Finding the other mistakes in a study that has one, so that the user can correct them together.

The study is checked once more, with each independent check going on after an error. A message that may only
follow from an earlier mistake is left out.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel

from spillrisk.diagnostics.checks import check_project, check_scenario, medians_of
from spillrisk.errors import InputError, gathering, independent
from spillrisk.runs.plan.decks import deck_maker
from spillrisk.study.file.document import Document, read_document
from spillrisk.study.file.levels import kind_of
from spillrisk.study.file.lookup_tables import with_lookups
from spillrisk.study.file.validation import invalid_keys, unknown_key, validate
from spillrisk.study.loading import Project, find_study, project_of
from spillrisk.study.scenario import Scenario
from spillrisk.study.schema import Study
from spillrisk.study.sections.model import KINDS, SolverModel, section_class
from spillrisk.study.variables.distributions import resolve_inputs
from spillrisk.study.variables.inputs import Inputs
from spillrisk.wording import counted, listed

_MOST = 30
_UNKNOWN_NAME = re.compile(r"'(\w+)' is (?:not a (?:variable|constant|limit state)\b.*|undefined)")
_STAND_INS = {"variables": {"distribution": "uniform", "lower": 1, "upper": 2}, "constants": 1}
_WITH_ENTRIES = (*_STAND_INS, "responses", "limit_states", "choices")
_NEEDED_WHOLE = (*_STAND_INS, "responses", "choices", "scenarios", "scenario_grid", "levels")
"""Without one of these sections, every name that it defines would be reported as unknown."""
_RELIED_ON = ("", "variables", "model", "design", "scenarios", "levels")
_READ_BY_NO_OTHER = ("name", "title", "notes", "seed", "report", "published", "reliability", "correlation")
_APART_FROM_LIMIT_STATES = ("model", "responses", "resources", "correlation", "limit_states")


def checked_project(study: str) -> Project:
    """Loads and checks a study. The error for its first mistake lists the others too."""
    document = read_document(find_study(study))
    try:
        project = project_of(document)
        check_project(project)
    except InputError as first:
        with gathering() as found:
            found.append(first)
            search = _Search(document, found, [first])
            with independent():
                search.run()
        first.others = _each_cause_once(search.mistakes)[1:]
        if len(first.others) >= _MOST:
            more = counted(len(first.others) - _MOST + 1, "more mistake")
            first.others[_MOST - 1 :] = [InputError(f"{more} will be listed once these are corrected")]
        raise
    return project


@dataclass
class _Search:
    """`found` is every error so far, and `mistakes` those to list.

    `left_out` are the names of entries that are not valid, and `unsound` the entries and sections on
    which other checks cannot rely.
    """

    document: Document
    found: list[InputError]
    mistakes: list[InputError]
    left_out: set[str] = field(default_factory=set)
    unsound: set[tuple[str, ...]] = field(default_factory=set)

    def run(self) -> None:
        if not (document := self._valid_part()):
            return
        scenarios: Sequence[Scenario] = ()
        with self._errors() as errors:
            scenarios = project_of(document).scenarios
        for error in errors:
            is_sure = (
                self._is_elsewhere(error) or _unknown_name(error) or error.problem.endswith("a key here")
            )
            self._weigh(error, is_sure=bool(is_sure))
            if is_sure or self._entry(error)[0] in _RELIED_ON:
                self.unsound.add(self._entry(error))
        for scenario in scenarios:
            if len(_each_cause_once(self.mistakes)) <= _MOST:
                self._check_numbers(scenario)

    @contextmanager
    def _errors(self) -> Iterator[list[InputError]]:
        """Gives a list that holds the block's errors once the block has ended."""
        errors: list[InputError] = []
        start = len(self.found)
        with independent():
            yield errors
        errors += self.found[start:]

    def _valid_part(self) -> Document | None:
        """Lists the mistakes of the schema, and gives the study without them; None if too little is left."""
        data = deepcopy(self.document.data)
        self._read_lookups(data)
        for key in [key for key in data if key not in Study.model_fields]:
            self.mistakes.append(
                self.document.error((key,), *unknown_key(key, data[key], list(Study.model_fields)))
            )
            entries = data.pop(key)
            meant = get_close_matches(key, Study.model_fields, 1, 0.75)
            if meant and meant[0] not in (*data, "lookups"):
                data[meant[0]] = entries
            elif isinstance(entries, dict | list):
                return None
        self._note_schema(Study, data, ())
        # From the end, so that an entry is removed before its section.
        for keys in sorted({keys[:2] for keys in invalid_keys(Study, data, self.document)}, key=len)[::-1]:
            section = str(keys[0]) if keys else ""
            if len(keys) == 2 and section in _WITH_ENTRIES:
                self._leave_out(data[section], section, str(keys[1]))
            elif section in ("", *_NEEDED_WHOLE):
                return None
            else:
                data.pop(section, None)
                self.unsound.add((section,))
        if not data.get("levels") and (kind := kind_of(model := data.get("model", {}))) in KINDS:
            self._repair_model(data, model | {"kind": kind})
        return replace(self.document, data=data)

    def _note_schema(self, schema: type[BaseModel], data: dict[str, Any], keys: tuple[str, ...]) -> None:
        with self._errors() as errors:
            validate(schema, data, self.document, keys)
        calls = [f"'{entry[1]}'" for entry in self.unsound if entry[0] == "lookups"]
        self.mistakes += [error for error in errors if not any(call in error.problem for call in calls)]

    def _read_lookups(self, data: dict[str, Any]) -> None:
        """Reads each table by itself, and leaves out those with a mistake."""
        for name, entry in list(data.get("lookups", {}).items()):
            with self._errors() as errors:
                read = with_lookups(replace(self.document, data={"lookups": {name: entry}})).lookups
                self.document = replace(self.document, lookups={**self.document.lookups, **read})
            self.mistakes += errors
            if errors:
                del data["lookups"][name]
                self.unsound.add(("lookups", name))

    def _leave_out(self, entries: dict[str, Any], section: str, name: str) -> None:
        del entries[name]
        if section in _STAND_INS and name.isidentifier():
            entries[name] = _STAND_INS[section]
        self.left_out.add(name)
        self.unsound.add((section, name))

    def _repair_model(self, data: dict[str, Any], model: dict[str, Any]) -> None:
        """Keeps the model without its faulty keys, unless they give names to its template."""
        schema = section_class(model["kind"])
        if not (invalid := invalid_keys(schema, model, self.document)):
            return
        self._note_schema(schema, model, ("model",))
        self.unsound.add(("model",))
        self.left_out.add("geometry")
        removed = [model.pop(str(keys[0]), None) for keys in invalid if keys]
        data["model"] = model
        if any(isinstance(one, dict) for one in removed) or invalid_keys(schema, model, self.document):
            del data["model"]

    def _check_numbers(self, scenario: Scenario) -> None:
        inputs = Inputs([], [], "pearson", False, [])
        with self._errors() as errors:
            inputs = resolve_inputs(scenario)
        for error in errors:
            # A scenario may set a parameter that the stand-in lacks, and 'column' needs the model.
            needs_model = error.place.endswith(".column") and not scenario.has_table
            self._weigh(error, is_sure=not needs_model and not self.left_out & set(error.place.split(".")))
        has_values = not errors and not any(entry[0] in _STAND_INS for entry in self.unsound)
        median = dict.fromkeys(scenario.study.variables, 1.0) | medians_of(inputs)
        with self._errors() as errors:
            check_scenario(scenario, inputs, median)
        is_rendered = True
        # An error without a file says only that the inputs lack a variable whose mistake is listed.
        for error in (error for error in errors if error.file):
            in_template, section = str(error.file).endswith(".j2"), self._entry(error)[0]
            needs_deck = not self._is_elsewhere(error) and section in ("", "model", "responses", "levels")
            if _unknown_name(error) or not (in_template or needs_deck) or (has_values and is_rendered):
                self._weigh(error, is_sure=self._is_elsewhere(error) or bool(_unknown_name(error)))
            elif has_values and in_template:
                self._weigh(error, is_sure=True)
            is_rendered = is_rendered and not in_template
        for level in scenario.run_levels if not is_rendered else ():
            self._further_names(level, median)

    def _further_names(self, level: Scenario, median: dict[str, float]) -> None:
        # A template stops at its first unknown name, so each is given a value, and it is rendered again.
        given: dict[str, Any] = {}
        while isinstance(level.model, SolverModel) and len(given) < _MOST:
            model = level.model.model_copy(update={"settings": level.model.settings | given})
            with self._errors() as errors:
                deck_maker(replace(level, model=model)).deck(median)
            unknown = {name: error for error in errors if (name := _unknown_name(error))}
            if unknown.keys() <= given.keys():
                return
            for name, error in unknown.items():
                self._weigh(error, is_sure=True)
                given[name] = 1.0

    def _weigh(self, error: InputError, *, is_sure: bool) -> None:
        name = _unknown_name(error)
        # A response that screens, or keeps a field, gives names like sigma_1.
        if name and any(name == one or name.startswith(f"{one}_") for one in self.left_out):
            return
        if is_sure or not self._may_follow(error):
            self.mistakes.append(error)

    def _may_follow(self, error: InputError) -> bool:
        """Tells whether an error may come from an earlier mistake, and go away with it."""
        entry = self._entry(error)
        return any(
            unsound == entry
            or not (
                (unsound[0] in _READ_BY_NO_OTHER and unsound[0] != entry[0])
                or (unsound[0] == "limit_states" and entry[0] in _APART_FROM_LIMIT_STATES)
            )
            for unsound in self.unsound
        )

    def _is_elsewhere(self, error: InputError) -> bool:
        """Tells whether it lies in a table or a template, and not in the study file."""
        return error.file not in (None, self.document.path)

    def _entry(self, error: InputError) -> tuple[str, ...]:
        """Gives the section and the entry of an error's place. The section is empty if it has none."""
        keys = "" if self._is_elsewhere(error) else re.sub(r"^line \d+(, |$)", "", error.place)
        return tuple(keys.split(".")[:2])


def _unknown_name(error: InputError) -> str:
    found = _UNKNOWN_NAME.fullmatch(error.problem)
    return found[1] if found else ""


def _each_cause_once(errors: Sequence[InputError]) -> list[InputError]:
    """Keeps one message for a place, and one for a mistake that is made in several places."""
    kept: dict[str, InputError] = {}
    places: dict[str, list[str]] = {}
    taken: set[tuple[str, str]] = set()
    for error in errors:
        name, place = _unknown_name(error), (str(error.file), error.place)
        is_unused_name = any(
            (meant := re.search(r"Did you mean ('\w+')", error.cure)) and other.problem.startswith(meant[1])
            for other in kept.values()
        )
        if not (name and is_unused_name) and (name or not error.place or place not in taken):
            cause = re.sub(r"_\d+$", "_", name) or (error.problem + error.cure)
            first = kept.setdefault(cause, error)
            if place != (str(first.file), first.place):
                where = error.place.partition(",")[0]
                places.setdefault(cause, []).append(
                    where if error.file == first.file else f"{error.file}, {where}"
                )
        taken.add(place)
    for cause, others in places.items():
        kept[cause].also_at = listed(list(dict.fromkeys(others)), most=6)
    return list(kept.values())
