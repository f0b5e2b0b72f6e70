"""What the solver is given at one point of the design: the deck from a template, and its commands."""

import json
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from spillrisk.files import digest
from spillrisk.harvest.spec import Reading
from spillrisk.runs.plan.deck_makers import BuiltInDecks, DeckMaker, Point, PythonDecks
from spillrisk.solvers.deck import LINK_ABOVE_BYTES, Deck
from spillrisk.solvers.fingerprints import fingerprint_of, with_either_line_end
from spillrisk.solvers.installations import variables_for
from spillrisk.solvers.kinds import SolverJob, Steps, solver_for
from spillrisk.solvers.launch import LATE_NAMES, Launch, late
from spillrisk.solvers.run_folder import TOLERANCES
from spillrisk.solvers.template_values import LateValue, quantity, template_function
from spillrisk.solvers.templates import names_in, render_text
from spillrisk.solvers.versions import earlier_versions
from spillrisk.study.model_kinds.solver import SolverUsage
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.model import BuiltInModel, PythonModel, SolverModel
from spillrisk.study.sections.resources import read_site

_MACHINE_NAMES = (*LATE_NAMES, "gpus", "python", "study_dir")
_KEPT_CHARACTERS = 4_000_000


class TemplateDecks(DeckMaker):
    usage: SolverUsage

    def __init__(self, scenario: Scenario, model: SolverModel, usage: SolverUsage | None = None) -> None:
        super().__init__(scenario, usage)
        self.model, self.solver = model, solver_for(model.kind)
        self.exports, self.has_end = self.usage.exports, self.solver.extending is not None
        self.deck_files = self.usage.template.deck_files
        for pattern in self.exports:
            for name in self.deck_files:
                names_the_case = any(fnmatchcase(name, case_name) for case_name in self.solver.case_names)
                if (
                    fnmatchcase(name, pattern)
                    and name.count("/") == pattern.count("/")
                    and not names_the_case
                ):
                    problem = f"The template holds '{name}', which would be mistaken for each run's result"
                    raise scenario.error(("model", "export"), problem, "Remove it from the template")
        self._of_study = {*scenario.units, *model.inputs, *model.settings}
        arguments = [argument for step in self.usage.command for argument in step]
        self.input_arguments = [argument for argument in arguments if names_in(argument) & self._of_study]
        self._recent_decks: dict[frozenset[tuple[str, str]], Deck] = {}

    @cached_property
    def earlier(self) -> Sequence["TemplateDecks"]:
        versions = (one for one in earlier_versions() if one.current.resolve() == self.model.template)
        makers = [
            TemplateDecks(self.scenario, self.model, SolverUsage(self.scenario, one)) for one in versions
        ]
        # A study that gives what only the present version takes is asking for other runs.
        given = self.usage.template.names & self._of_study - {"save_every"}
        return [maker for maker in makers if given <= maker.usage.template.names]

    def _own_ingredients(self) -> object:
        return [list(self.usage.template.files), self.input_arguments, *self._tolerances.values()]

    @cached_property
    def _tolerances(self) -> dict[str, str]:
        """Gives the file of `stop_when_settled`. It names a response by a hash of what is read, so that a
        changed response makes the run go on, and a renamed one does not."""
        tolerances: dict[str, float] = {}
        for name, tolerance in sorted(self.model.stop_when_settled.items(), key=lambda item: -item[1]):
            if reading := self.scenario.readings.get(name):
                asked = reading.model_dump(
                    mode="json", include=set(Reading.model_fields), exclude_defaults=True
                )
                tolerances[digest(sorted(asked.items()))] = tolerance
        return {TOLERANCES: json.dumps(tolerances, sort_keys=True) + "\n"} if tolerances else {}

    def can_continue(self, point: Point) -> bool:
        return not self.model.resume_command and bool(self.launch(point).resume_steps)

    @cached_property
    def _fixed_names(self) -> dict[str, Any]:
        lookups = self.scenario.document.lookups.items()
        names = {name: template_function(lookup) for name, lookup in lookups} | self.model.settings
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

    def _render(self, text: str, names: Mapping[str, Any], *keys: str) -> str:
        with self.scenario.at("model", *keys):
            return render_text(text, {name: late(name) for name in LATE_NAMES} | dict(names))

    def deck(self, point: Point) -> Deck:
        """Renders the deck at a point. A stage asks for each one several times, so the latest are kept."""
        key, recent = frozenset((name, repr(value)) for name, value in point.items()), self._recent_decks
        if key not in recent:
            deck = self._new_deck(point)
            if len(recent) * sum(map(len, deck.written.values())) > _KEPT_CHARACTERS:
                recent.clear()
            recent[key] = deck
        return recent[key]

    def _new_deck(self, point: Point) -> Deck:
        names, anywhere = self._names(point), {"python": "", "study_dir": "", "gpus": ""}
        arguments = tuple(self._render(word, anywhere | names, "command") for word in self.input_arguments)
        late_values = {name: LateValue(name, late(name)) for name in LATE_NAMES}
        deck = self.usage.template.render(self.model.kind, late_values | names, arguments)
        return replace(deck, written={**deck.written, **self._tolerances})

    def _beside_the_study(self, steps: Steps) -> dict[str, Path]:
        """Finds the arguments that name a file beside the study, such as the solver's own script."""
        arguments = {argument for step in steps for argument in step}
        in_run = {*self.deck_files, *self.exports}
        written = {name: Path(name.replace("\\", "/")) for name in sorted(arguments) if len(name) < 250}
        paths = {
            name: self.study_folder / path
            for name, path in written.items()
            if not path.anchor and path.as_posix() not in in_run
        }
        return {name: path for name, path in paths.items() if path.is_file()}

    @cached_property
    def _command_hash(self) -> str:
        """The fingerprint of format 1, which must stay as it is for its runs to be compared."""
        beside = self._beside_the_study(self.usage.command).values()
        scripts = [path for path in beside if path.stat().st_size <= LINK_ABOVE_BYTES]
        written = [self.usage.command, self.model.environment]
        return with_either_line_end(lambda hash_of: digest([*written, list(map(hash_of, scripts))]))

    def command_files(self, point: Point) -> dict[str, Path]:
        return (
            self.usage.files_named_with(self._names(point))
            if self.input_arguments
            else self.usage.command_files
        )

    def fingerprint(self, point: Point) -> str:
        return fingerprint_of(self._command_hash, self.command_files(point))

    def _steps(self, steps: Steps, names: Mapping[str, Any], key: str) -> Steps:
        beside = self._beside_the_study(steps)
        return [[str(beside.get(word) or self._render(word, names, key)) for word in step] for step in steps]

    def _environment(self, machine: Mapping[str, str]) -> dict[str, str]:
        for name, value in self.model.environment.items():
            # A value of the study would reach the solver without being part of the run's id.
            if other := set(re.findall(r"\{\{\s*(\w+)", value)) - set(_MACHINE_NAMES):
                problem, cure = (
                    f"'{min(other)}' cannot be used here",
                    f"Use one of: {', '.join(_MACHINE_NAMES)}",
                )
                raise self.scenario.error(("model", "environment", name), problem, cure)
        return {
            name: self._render(value, machine, "environment", name)
            for name, value in self.model.environment.items()
        }

    @cached_property
    def _installed(self) -> dict[str, str]:
        """Gives the variables by which the steps find the solver. They are no part of the id or fingerprint."""
        installation, named = self.solver.installation, read_site().programs.get(self.model.kind)
        return variables_for(installation, named) if installation else {}

    def launch(self, point: Point) -> Launch:
        model, resources = self.model, self.usage.resources
        machine = {
            "python": sys.executable,
            "study_dir": str(self.study_folder),
            "gpus": str(resources.gpus or 0),
        }
        names = machine | self._names(point)

        def job(steps: Steps, key: str) -> SolverJob:
            rendered, deck = self._steps(steps, names, key), self.deck(point)
            return SolverJob(
                rendered,
                deck,
                self.exports,
                resources.cores,
                resources.nodes,
                resources.gpus,
                bool(model.checkpoint),
            )

        plan = self.solver.plan(job(self.usage.command, "command"))
        own_resume = (
            self.solver.plan(job(model.resume_command, "resume_command")) if model.resume_command else None
        )
        checkpoint = (
            model.checkpoint or list(plan.checkpoint) or list(self.solver.checkpoint if own_resume else ())
        )
        if own_resume and not checkpoint:
            cure = "Name the solver's restart files in model.checkpoint"
            raise self.scenario.error(
                ("model", "resume_command"), "There is no checkpoint to continue from", cure
            )
        # A solver's usual variables are those of its Linux package; a module sets its own.
        usual = {} if resources.modules else self.solver.environment
        return Launch(
            [list(step) for step in plan.steps],
            self.exports,
            self.fingerprint(point),
            {**usual, **self._installed, **plan.environment, **self._environment(machine)},
            resources.modules,
            resources.cores,
            model.time_limit,
            resources.wall_time,
            resources.retries,
            resources.retry_wait,
            model.success_text,
            checkpoint=checkpoint,
            resume_steps=[list(step) for step in (own_resume.steps if own_resume else plan.resume_steps)],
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
