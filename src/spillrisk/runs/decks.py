"""What the solver is given at one point of the design, for each kind of model that runs in the store."""

import json
import sys
from collections.abc import Mapping
from fnmatch import fnmatch
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from spillrisk.engine.keys import tool_versions
from spillrisk.files import digest
from spillrisk.models import built_in as model_package
from spillrisk.runs.store import RunRecord
from spillrisk.solvers import built_in, python_model
from spillrisk.solvers.deck import LINK_ABOVE_BYTES, Deck, content_hash
from spillrisk.solvers.kinds import solver_for
from spillrisk.solvers.launch import LATE_NAMES, Launch, late
from spillrisk.solvers.template_values import quantity
from spillrisk.solvers.templates import names_in, render_text
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.model import BuiltInModel, PythonModel, SolverModel
from spillrisk.study.usage import usage_of

Point = Mapping[str, float]


class DeckMaker:
    exports: list[str]

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.usage = usage_of(scenario)
        self.study_folder = scenario.document.path.parent

    def deck(self, point: Point) -> Deck:
        raise NotImplementedError

    def launch(self, point: Point) -> Launch:
        raise NotImplementedError

    def record(self, deck: Deck, point: Point) -> RunRecord:
        seed, launch = self.scenario.study.seed, self.launch(point)
        return RunRecord(deck.kind, point, deck.hashes, launch, seed, tool_versions(), self.recipe(point))

    def recipe(self, point: Point) -> str:
        """A hash of all that a deck is made from. It finds a finished run again when another machine or
        release works out a number in the deck with a different last digit."""
        seen = sorted((name, value) for name, value in point.items() if name in self.usage.deck_names)
        return digest([self._ingredients, seen])

    @cached_property
    def _ingredients(self) -> str:
        scenario, usage, model = self.scenario, self.usage, self.scenario.model
        assert model is not None
        left_out = {"note", "source", *(key for key, _ in model.paths())}
        return digest(
            [
                model.model_dump(mode="json", exclude=left_out, exclude_unset=True, warnings=False),
                [
                    [name, scenario.units[name], scenario.constants.get(name)]
                    for name in sorted(usage.deck_names)
                ],
                list(map(content_hash, usage.files())),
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
        self.task = {"kind": model.kind, "revision": package.REVISION, "settings": settings | tables}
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
        self.source = self.usage.source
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


class TemplateDecks(DeckMaker):
    def __init__(self, scenario: Scenario, model: SolverModel) -> None:
        super().__init__(scenario)
        self.model = model
        self.exports = self.usage.exports
        self.deck_files = self.usage.template.deck_files
        for pattern in self.exports:
            for name in self.deck_files:
                if fnmatch(name, pattern) and name.count("/") == pattern.count("/"):
                    problem = f"The template holds '{name}', which every run would take for its own result"
                    raise scenario.error(("model", "export"), problem, "Remove it from the template")
        of_study = {*scenario.units, *model.inputs, *model.settings}
        arguments = [argument for step in self.usage.command for argument in step]
        self.input_arguments = [argument for argument in arguments if names_in(argument) & of_study]

    def _own_ingredients(self) -> object:
        return [list(self.usage.template.files), self.input_arguments]

    @cached_property
    def _fixed_names(self) -> dict[str, Any]:
        names = dict(self.model.settings)
        if self.model.stations:
            from spillrisk.solvers.geometry import template_geometry

            names["geometry"] = template_geometry(self.model.stations)
        return names

    def _names(self, point: Point) -> dict[str, Any]:
        values, units = self.scenario.constants | dict(point), self.scenario.units
        names = self._fixed_names | {name: quantity(value, units[name]) for name, value in values.items()}
        for name, formula in self.usage.given_inputs.items():
            if name in self.usage.template_names:
                names[name] = quantity(
                    float(np.asarray(formula(values))), units.get(formula.bare_name or "", "")
                )
        return names

    def _render(self, argument: str, names: Mapping[str, Any], machine: Mapping[str, str]) -> str:
        with self.scenario.at("model", "command"):
            return render_text(argument, {**{name: late(name) for name in LATE_NAMES}, **machine, **names})

    def deck(self, point: Point) -> Deck:
        names, anywhere = self._names(point), {"python": "", "study_dir": ""}
        arguments = tuple(self._render(argument, names, anywhere) for argument in self.input_arguments)
        return self.usage.template.render(self.model.kind, names, arguments)

    @cached_property
    def _beside_the_study(self) -> dict[str, Path]:
        """Arguments that name a file beside the study, such as the solver's own script."""
        arguments = {argument for step in self.usage.command for argument in step}
        in_run = {*self.deck_files, *self.exports}
        relative = [name for name in sorted(arguments) if len(name) < 250 and not Path(name).is_absolute()]
        paths = {name: self.study_folder / name for name in relative if Path(name).as_posix() not in in_run}
        return {name: path for name, path in paths.items() if path.is_file()}

    @cached_property
    def fingerprint(self) -> str:
        scripts = [
            path for path in self._beside_the_study.values() if path.stat().st_size <= LINK_ABOVE_BYTES
        ]
        return digest([self.usage.command, self.model.environment, list(map(content_hash, scripts))])

    def launch(self, point: Point) -> Launch:
        names, resources = self._names(point), self.usage.resources
        machine = {"python": sys.executable, "study_dir": str(self.study_folder)}
        steps = [
            [
                str(self._beside_the_study.get(argument) or self._render(argument, names, machine))
                for argument in step
            ]
            for step in self.usage.command
        ]
        # A solver's usual variables are those of its Linux package; a module sets its own.
        usual = {} if resources.modules else solver_for(self.model.kind).environment
        return Launch(
            steps,
            self.exports,
            self.fingerprint,
            {**usual, **self.model.environment},
            resources.modules,
            resources.cores,
            self.model.time_limit,
            resources.wall_time,
            resources.retries,
            resources.retry_wait,
            self.model.success_text,
            continuations=resources.continuations,
        )


@cache
def deck_maker(scenario: Scenario) -> DeckMaker:
    if isinstance(scenario.model, SolverModel):
        return TemplateDecks(scenario, scenario.model)
    if isinstance(scenario.model, PythonModel):
        return PythonDecks(scenario, scenario.model)
    assert isinstance(scenario.model, BuiltInModel)
    return BuiltInDecks(scenario, scenario.model)
