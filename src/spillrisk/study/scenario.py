"""One scenario of a study, with its constants, responses and limit states resolved."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import TypeVar

from spillrisk.errors import InputError, independent, nearest_choice
from spillrisk.expressions import Condition, Formula, parse_condition, parse_formula
from spillrisk.study.file.document import Document, Keys
from spillrisk.study.readings import anywhere, resolved
from spillrisk.study.schema import Study
from spillrisk.study.sections.model import ModelSection
from spillrisk.study.sections.responses import FormulaResponse, ReadResponse
from spillrisk.units import convert

_Section = TypeVar("_Section", bound=ModelSection)


@dataclass(frozen=True)
class LevelRole:
    """A level's name, and its part in the study. A guide is called freely and has no runs."""

    name: str
    is_guide: bool = False
    cost: float | None = None
    cell_size: float | None = None


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    study: Study
    model: ModelSection | None
    document: Document
    origins: tuple[Keys, ...]
    axes: dict[str, str]
    levels: tuple["Scenario", ...] = ()
    """Each level as a scenario of its own, the cheapest first. The whole has the model of the last."""
    level: LevelRole | None = None
    """Set in a scenario that is one level of another."""
    shared_variables: tuple[str, ...] | None = None
    """With levels, the design's variables, which all the levels have in common."""
    chosen: Mapping[str, float] | None = None
    """The values of the choices, once they are decided."""

    def choosing(self, design: Mapping[str, float] | None = None) -> "Scenario":
        """Gives the scenario with a design among its constants; by default the middle of each choice.

        The choices still stand in `study.variables`, since the runs vary them.
        """
        if not self.study.choices:
            return self
        return replace(self, chosen=design or {name: one.middle for name, one in self.study.choices.items()})

    @cached_property
    def cost(self) -> Formula | None:
        """Written out in all but formula responses."""
        if self.study.minimise is None:
            return None
        with self.at("minimise"):
            return parse_formula(self.study.minimise).substitute(self.formulas)

    @property
    def overrides_the_study(self) -> bool:
        return any(origin[0] != "levels" for origin in self.origins)

    @property
    def level_name(self) -> str:
        return self.level.name if self.level else ""

    @cached_property
    def run_levels(self) -> tuple["Scenario", ...]:
        """The levels that have runs; without levels, the scenario itself."""
        return tuple(one for one in self.levels if not one.is_guide) or (self,)

    @property
    def guides(self) -> tuple["Scenario", ...]:
        return tuple(one for one in self.levels if one.is_guide)

    @property
    def is_guide(self) -> bool:
        return self.level is not None and self.level.is_guide

    def at_level(self, name: str) -> "Scenario":
        """Gives the level that a row names; without levels, the scenario itself."""
        return next((one for one in self.levels if one.level_name == name), self)

    @property
    def in_rounds(self) -> bool:
        """Whether the design's points depend on results or on the limit states."""
        return self.study.design is not None and (self.study.design.in_rounds or bool(self.levels))

    def _written_at(self, keys: Keys) -> Keys:
        if len(keys) > 1 and keys[0] == "variables" and keys[1] in self.study.choices:
            keys = ("choices", *keys[1:])
        if self.level and keys and (section := ("levels", self.level.name, keys[0])) in self.document.lines:
            is_replaced = (*section, "kind") in self.document.lines and keys[0] == "model"
            if is_replaced or keys not in self.document.lines:
                return (*section, *keys[1:])
        overrides = [(*origin, *keys) for origin in self.origins if (*origin, *keys) in self.document.lines]
        return overrides[-1] if overrides else keys

    def error(self, keys: Keys, problem: str, cure: str = "") -> InputError:
        return self.document.error(self._written_at(keys), problem, cure)

    def at(self, *keys: str | int) -> AbstractContextManager[None]:
        return self.document.at(*self._written_at(keys))

    def require(self, keys: Keys, names: Iterable[str], known: Collection[str], what: str) -> None:
        for name in sorted(names):
            if name not in known:
                with independent():
                    raise self.error(keys, f"'{name}' is not {what}", nearest_choice(name, known))

    def model_as(self, section: type[_Section]) -> _Section:
        """Gives the model, for code that serves one kind of model."""
        assert isinstance(self.model, section)
        return self.model

    @cached_property
    def constants(self) -> dict[str, float]:
        written = {name: float(constant.value) for name, constant in self.study.constants.items()}
        return written | dict(self.chosen or {})

    @cached_property
    def units(self) -> dict[str, str]:
        """Of every variable and constant; empty where unstated."""
        return {name: entry.unit for name, entry in (self.study.variables | self.study.constants).items()}

    def label_of(self, name: str) -> str:
        """Gives the `label` of a variable, constant, choice or response, or else its name."""
        study, key = self.study, self.entry_of.get(name, name)
        sections = (study.responses, study.choices, study.constants, study.variables)
        label = next((section[key].label for section in sections if key in section), "")
        return f"{label} ({name})" if label and key != name else label or name

    @property
    def has_table(self) -> bool:
        return self.model is not None and not self.model.runs_in_store

    @property
    def has_runs(self) -> bool:
        """Whether the methods work on surrogates rather than on the model itself."""
        return self.study.design is not None or self.has_table

    @property
    def uses_store(self) -> bool:
        if self.levels:
            return any(one.uses_store for one in self.levels)
        return self.has_runs and not self.is_guide and self.model is not None and self.model.runs_in_store

    @cached_property
    def readings(self) -> dict[str, ReadResponse]:
        entries = self.study.responses.items()
        read = {name: self._speed_in_si(name, it) for name, it in entries if isinstance(it, ReadResponse)}
        return {name: resolved(self, name, reading) for name, reading in read.items()}

    def _speed_in_si(self, name: str, reading: ReadResponse) -> ReadResponse:
        # A bare name is converted from its own unit, as it is for a model's input.
        bare = parse_formula(reading.speed).bare_name if reading.speed else None
        with self.at("responses", name, "speed"):
            factor = float(convert(1.0, self.units.get(bare or "", ""), "m/s"))
        return reading if factor == 1 else reading.model_copy(update={"speed": f"{bare} * {factor!r}"})

    def kept_points(self, name: str) -> list[str]:
        """Lists the responses that come from one entry of `responses:`. There are several if it screens."""
        if name in self.readings and self.readings[name].field:
            return list(self.readings[name].extremes(name))
        count = self.readings[name].screen if name in self.readings else None
        return [f"{name}_{rank + 1}" for rank in range(count)] if count else [name]

    @cached_property
    def entry_of(self) -> dict[str, str]:
        """Every response's name, in order, and the entry of `responses:` that it comes from."""
        return {kept: name for name in self.study.responses for kept in self.kept_points(name)}

    @cached_property
    def formulas(self) -> dict[str, Formula]:
        """Formula responses, written out in variables, constants and the model's responses."""
        written = {
            name: parse_formula(entry.formula)
            for name, entry in self.study.responses.items()
            if isinstance(entry, FormulaResponse)
        }
        needs = {name: formula.names & written.keys() for name, formula in written.items()}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            loop = error.args[1]
            raise self.error(
                ("responses", loop[0]),
                f"The formulas depend on each other in a circle: {' > '.join(loop)}",
                "Rewrite one of them",
            ) from None
        for name in order:
            with self.at("responses", name):
                written[name] = written[name].substitute(written)
        return written

    @cached_property
    def modelled(self) -> list[str]:
        """The responses that the model gives."""
        if self.model is None:
            return list(self.formulas) if self.has_runs else []
        return [name for name in self.entry_of if name not in self.formulas]

    @cached_property
    def pools(self) -> dict[str, list[str]]:
        """Each pooled variable's responses."""
        return {
            name: [response for entry in variable.pool for response in self.kept_points(entry)]
            for name, variable in self.study.variables.items()
            if variable.pool
        }

    @cached_property
    def fitted(self) -> list[str]:
        """The modelled responses that need a surrogate: all but those that only feed a pool."""
        only_pooled = {name for pool in self.pools.values() for name in pool} - self.analysis_names
        return [name for name in self.modelled if name not in only_pooled]

    @cached_property
    def derived(self) -> dict[str, Formula]:
        return {name: formula for name, formula in self.formulas.items() if name not in self.modelled}

    @cached_property
    def conditions(self) -> dict[str, Condition]:
        """The limit states, written out in variables, constants and the modelled responses."""
        conditions = {}
        for name, state in self.study.limit_states.items():
            with self.at("limit_states", name):
                conditions[name] = anywhere(
                    self, name, parse_condition(state.fails_when).substitute(self.derived)
                )
        return conditions

    @cached_property
    def analysis_names(self) -> frozenset[str]:
        """The names that are used after the model has run."""
        return names_of([*self.derived.values(), *self.conditions.values(), *filter(None, [self.cost])])

    def data_file(self, variable: str) -> Path:
        return self.document.path.parent / (self.study.variables[variable].file or "").replace("\\", "/")

    def surrogate_method(self, response: str) -> str:
        choice = self.study.surrogate
        return (
            choice.responses.get(response) or choice.responses.get(self.entry_of[response]) or choice.method
        )


def names_of(expressions: Iterable[Formula | Condition]) -> frozenset[str]:
    return frozenset().union(*(expression.names for expression in expressions))
