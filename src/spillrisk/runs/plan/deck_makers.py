"""What every kind of deck has in common, and the decks of built-in and Python models."""

import json
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

from spillrisk.engine.keys import tool_versions
from spillrisk.files import digest
from spillrisk.models import built_in as model_package
from spillrisk.runs.store import RunRecord
from spillrisk.solvers import built_in, python_model
from spillrisk.solvers.deck import Deck, content_hash, lines_hash
from spillrisk.solvers.launch import Launch
from spillrisk.study.model_kinds.base import Usage
from spillrisk.study.model_kinds.built_in import BuiltInUsage
from spillrisk.study.model_kinds.python import PythonUsage
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.model import BuiltInModel, PythonModel
from spillrisk.study.usage import usage_as, usage_of

Point = Mapping[str, float]


class DeckMaker:
    exports: list[str]
    has_end = False
    """Whether its decks may state an end, up to which a shorter run can go on."""

    def __init__(self, scenario: Scenario, usage: Usage | None = None) -> None:
        self.scenario = scenario
        self.usage = usage or usage_of(scenario)
        self.study_folder = scenario.document.path.parent

    def deck(self, point: Point) -> Deck:
        raise NotImplementedError

    def launch(self, point: Point) -> Launch:
        raise NotImplementedError

    def can_continue(self, point: Point) -> bool:
        """Tells whether spillrisk knows the steps that take a run up at a save, and join its histories."""
        return False

    @property
    def earlier(self) -> Sequence["DeckMaker"]:
        """The makers for the earlier versions of a shipped template."""
        return ()

    def record(self, deck: Deck, point: Point) -> RunRecord:
        seed, launch = self.scenario.study.seed, self.launch(point)
        return RunRecord(deck.kind, point, deck.hashes, launch, seed, tool_versions(), self.recipe(point))

    def recipe(self, point: Point) -> str:
        """Hashes all that a deck is made from, but for the line ends.

        By this a finished run is found when another machine or release works out a number in the deck with
        a different last digit.
        """
        return self.recipes(point)[0]

    def recipes(self, point: Point) -> list[str]:
        """Gives the recipe, and that of the earlier releases, which counted line ends."""
        seen = sorted((name, value) for name, value in point.items() if name in self.usage.deck_names)
        return [digest([ingredients, seen]) for ingredients in self._ingredients]

    @cached_property
    def _ingredients(self) -> list[str]:
        return list(dict.fromkeys(map(self._ingredients_by, (lines_hash, content_hash))))

    def _ingredients_by(self, hash_of: Callable[[Path], str]) -> str:
        scenario, usage, model = self.scenario, self.usage, self.scenario.model
        assert model is not None
        left_out = {"note", "source", "checkpoint", "resume_command", *(key for key, _ in model.paths())}
        return digest(
            [
                model.model_dump(mode="json", exclude=left_out, exclude_unset=True, warnings=False),
                [
                    [name, scenario.units[name], scenario.constants.get(name)]
                    for name in sorted(usage.deck_names)
                ],
                list(map(hash_of, usage.files())),
                self._own_ingredients(),
            ]
        )

    def _own_ingredients(self) -> object:
        raise NotImplementedError

    def _module_launch(self, module: str, *arguments: str, time_limit: float | None = None) -> Launch:
        steps = [[sys.executable, "-P", "-B", "-m", module, *arguments]]
        return Launch(steps, self.exports, time_limit=time_limit, retries=self.usage.resources.retries)


def _json(content: object) -> str:
    return json.dumps(content, indent=1, sort_keys=True) + "\n"


class BuiltInDecks(DeckMaker):
    def __init__(self, scenario: Scenario, model: BuiltInModel) -> None:
        super().__init__(scenario)
        package = model_package(model.kind)
        self.exports = [built_in.EXPORT]
        tables = {key: key + path.suffix.lower() for key, path in model.paths()}
        self.copied = {tables[key]: path for key, path in model.paths()}
        # Defaults are left out, so that a release which adds a setting does not make every run look new.
        settings = model.model_dump(
            mode="json", include=set(package.Settings.model_fields), exclude_defaults=True
        )
        revision = usage_as(BuiltInUsage, scenario).revision
        self.task = {"kind": model.kind, "revision": revision, "settings": settings | tables}
        self.kind = model.kind

    def deck(self, point: Point) -> Deck:
        values = self.scenario.constants | dict(point)
        bindings = self.usage.model_inputs.items()
        inputs = {name: float(binding(values)) for name, binding in bindings if not binding.is_default}
        return Deck(self.kind, {built_in.INPUT: _json(self.task | {"inputs": inputs})}, self.copied)

    def launch(self, point: Point) -> Launch:
        return self._module_launch(built_in.__name__)

    def _own_ingredients(self) -> object:
        return self.task


class PythonDecks(DeckMaker):
    def __init__(self, scenario: Scenario, model: PythonModel) -> None:
        super().__init__(scenario)
        self.model = model
        self.source = usage_as(PythonUsage, scenario).source
        self.exports = [python_model.EXPORT]

    def deck(self, point: Point) -> Deck:
        used, source = self.usage.deck_names, self.source
        task = {
            "file": source.path.name,
            "function": source.name,
            "variables": {name: value for name, value in point.items() if name in used},
            "constants": {name: value for name, value in self.scenario.constants.items() if name in used},
        }
        files = {path.relative_to(source.path.parent).as_posix(): path for path in source.files}
        return Deck("python", {python_model.INPUT: _json(task)}, files)

    def launch(self, point: Point) -> Launch:
        return self._module_launch(
            python_model.__name__, str(self.study_folder), time_limit=self.model.time_limit
        )

    def _own_ingredients(self) -> object:
        return [path.relative_to(self.source.path.parent).as_posix() for path in self.source.files]
