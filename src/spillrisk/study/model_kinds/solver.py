"""A model that is a solver with a template folder."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spillrisk.expressions import parse_formula
from spillrisk.solvers.kinds import solver_for
from spillrisk.solvers.launch import LATE_NAMES
from spillrisk.solvers.named_files import STUDY_FOLDER, named_files
from spillrisk.study.model_kinds.base import HarvestedUsage
from spillrisk.study.scenario import names_of
from spillrisk.study.sections.model import SolverModel
from spillrisk.study.sections.resources import read_site

if TYPE_CHECKING:
    from spillrisk.solvers.templates import TemplateFolder

_ANY_MACHINE = {"study_dir": STUDY_FOLDER} | dict.fromkeys((*LATE_NAMES, "gpus", "python"), "")


class SolverUsage(HarvestedUsage):
    is_fast = False
    reads_exports = True
    starts_solver = True

    @property
    def model(self) -> SolverModel:
        return self.scenario.model_as(SolverModel)

    @cached_property
    def template(self) -> "TemplateFolder":
        from spillrisk.solvers.templates import TemplateFolder

        if self.scenario.document.path.resolve().parent == self.model.template.resolve():
            problem = "It holds the study file, so every edit of that would make new runs"
            cure = "Put the solver's input files in a folder of their own"
            raise self.scenario.error(("model", "template"), problem, cure)
        with self.scenario.at("model", "template"):
            current = TemplateFolder(self.model.template)
        return TemplateFolder(current.folder, self.version.files(current.files)) if self.version else current

    @cached_property
    def command(self) -> list[list[str]]:
        """The study's command, or else the site's, or else the solver's usual one."""
        with self.scenario.at("model"):
            stated = self.model.command or read_site().commands.get(self.model.kind)
            steps = stated or solver_for(self.model.kind).command(self.template.deck_files)
        if not steps:
            raise self.scenario.error(("model",), "'command' is missing", "Add it, like [solver, -i, deck]")
        return [list(step) for step in steps]

    @cached_property
    def command_files(self) -> dict[str, Path]:
        """The files outside the template that the commands name, whatever the run."""
        from spillrisk.solvers.template_values import quantity

        units, constants = self.scenario.units, self.scenario.constants.items()
        return self.files_named_with(
            self.model.settings | {name: quantity(x, units[name]) for name, x in constants}
        )

    def files_named_with(self, values: Mapping[str, Any]) -> dict[str, Path]:
        """Finds the files that the commands name when their arguments are given these values."""
        from spillrisk.solvers.templates import names_in, render_text

        names = {**_ANY_MACHINE, **values}

        def is_known(word: str) -> bool:
            return names_in(word) <= names.keys()

        steps = [*self.command, *(self.model.resume_command or ()), ["", *self.model.environment.values()]]
        with self.scenario.at("model", "command"):
            rendered = [
                [render_text(word, names) if is_known(word) else "" for word in step] for step in steps
            ]
        in_run = {*self.template.deck_files, *self.exports}
        return named_files(rendered, self.scenario.document.path.parent, in_run)

    @property
    def exports(self) -> list[str]:
        solver = solver_for(self.model.kind)
        needs_mesh = [one.is_measured or one.takes_stream for one in self.scenario.readings.values()]
        if not self.model.export and solver.case_names and any(needs_mesh):
            # Only a script writes the usual export.
            has_script = self.model.command or "Allrun" in self.template.deck_files
            if all(needs_mesh) or not has_script:
                return [solver.case_names[0]]
        if not (exports := self.model.export or list(solver.export)):
            raise self.scenario.error(
                ("model",), "'export' is missing", "Name the file that the solver writes"
            )
        return exports

    @cached_property
    def template_names(self) -> frozenset[str]:
        from spillrisk.solvers.templates import names_in

        with self.scenario.at("model", "command"):
            in_command = [names_in(argument) for step in self.command for argument in step]
        return self.template.names.union(*in_command)

    @cached_property
    def deck_names(self) -> frozenset[str]:
        used = self.template_names & {*self.scenario.units, *self.given_inputs}
        formulas = [self.given_inputs.get(name) or parse_formula(name) for name in used]
        return names_of(formulas).intersection(self.scenario.units)

    def _code_files(self) -> list[Path]:
        return list(self.template.files.values())

    def check_sections(self) -> None:
        if not self.scenario.study.design:
            cure = "Add 'design: {method: lhs, runs: 35}'"
            raise self.scenario.error(("model",), "A solver needs a design", cure)

    def check_inputs(self) -> None:
        scenario, used = self.scenario, self.template_names
        for name, value in self.model.settings.items():
            keys = ("model", "settings", name)
            scenario.require(keys, [name], used, "used by the template")
            if name in (*scenario.units, *self.model.inputs):
                raise scenario.error(
                    keys, f"'{name}' is also a variable, constant or input", "Rename one of them"
                )
            if any(re.search(r"[\x00-\x1f\x7f]", text) for text in _texts(value)):
                raise scenario.error(
                    keys, "A line break would start a new command in the deck", "Keep it to one line"
                )
        super().check_inputs()


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _texts(item)
    elif isinstance(value, str):
        yield value
