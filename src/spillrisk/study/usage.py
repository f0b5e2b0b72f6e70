"""Which variables and constants reach the model, and through which of its inputs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spillrisk.arrays import Floats, Values
from spillrisk.errors import nearest_choice
from spillrisk.expressions import Formula, parse_formula
from spillrisk.harvest.spec import inputs_needed
from spillrisk.models import built_in
from spillrisk.models.base import ModelInput
from spillrisk.solvers.kinds import solver_for
from spillrisk.solvers.launch import LATE_NAMES
from spillrisk.solvers.named_files import STUDY_FOLDER, named_files
from spillrisk.solvers.python_source import PythonSource, read_source
from spillrisk.solvers.versions import EarlierVersion
from spillrisk.study.level_tables import rows_of_level
from spillrisk.study.scenario import Scenario, names_of
from spillrisk.study.sections.model import (
    BuiltInModel,
    ExportsModel,
    HarvestedModel,
    PythonModel,
    SolverModel,
    TableModel,
)
from spillrisk.study.sections.resources import Resources, combined, read_site
from spillrisk.study.table_scenarios import rows_of_scenario
from spillrisk.tables import Table, read_table
from spillrisk.units import convert

if TYPE_CHECKING:
    from spillrisk.solvers.templates import TemplateFolder

_ANY_MACHINE = {"study_dir": STUDY_FOLDER} | dict.fromkeys((*LATE_NAMES, "gpus", "python"), "")


@dataclass(frozen=True)
class Binding:
    """A model input's formula. A bare name is converted from its unit; a longer formula is not."""

    formula: Formula
    source_unit: str
    wanted: ModelInput
    is_default: bool = False

    def __call__(self, values: Values) -> Floats:
        return convert(self.formula(values), self.source_unit, self.wanted.unit)


@dataclass(frozen=True)
class Usage:
    """`version` stands for an earlier version of the scenario's shipped template."""

    scenario: Scenario
    version: EarlierVersion | None = None

    @cached_property
    def given_inputs(self) -> dict[str, Formula]:
        model = self.scenario.model
        inputs = model.inputs if isinstance(model, HarvestedModel) else {}
        return {name: parse_formula(text) for name, text in inputs.items()}

    @cached_property
    def model_inputs(self) -> dict[str, Binding]:
        model = self.scenario.model
        if not isinstance(model, BuiltInModel):
            return {}
        with self.scenario.at("model"):
            return self._bind(built_in(model.kind).inputs(model))

    @cached_property
    def harvest_inputs(self) -> dict[str, Binding]:
        model = self.scenario.model
        if not isinstance(model, HarvestedModel):
            return {}
        # The harvest applies its own defaults, and says so only where one is really used.
        needed = inputs_needed(self.scenario.readings, model.fields)
        given = {*self.given_inputs, *self.scenario.units}
        return self._bind({name: quantity for name, quantity in needed.items() if name in given})

    def _bind(self, wanted: Mapping[str, ModelInput]) -> dict[str, Binding]:
        units, bindings = self.scenario.units, {}
        for name, quantity in wanted.items():
            if name in self.given_inputs or name in units:
                formula = self.given_inputs.get(name) or parse_formula(name)
                bindings[name] = Binding(formula, units.get(formula.bare_name or "", ""), quantity)
            elif quantity.default is not None:
                bindings[name] = Binding(parse_formula(repr(quantity.default)), "", quantity, is_default=True)
            else:
                raise self.scenario.error(
                    ("model", "inputs"),
                    f"The model needs '{name}': {quantity.meaning}"
                    + f", in {quantity.unit}" * bool(quantity.unit),
                    "Add a variable or constant of that name, or a formula for it under model.inputs",
                )
        return bindings

    @cached_property
    def template(self) -> "TemplateFolder":
        from spillrisk.solvers.templates import TemplateFolder

        assert isinstance(self.scenario.model, SolverModel)
        if self.scenario.document.path.resolve().parent == self.scenario.model.template.resolve():
            problem = "It holds the study file, so every edit of that would make new runs"
            cure = "Put the solver's input files in a folder of their own"
            raise self.scenario.error(("model", "template"), problem, cure)
        with self.scenario.at("model", "template"):
            current = TemplateFolder(self.scenario.model.template)
        return TemplateFolder(current.folder, self.version.files(current.files)) if self.version else current

    @cached_property
    def command(self) -> list[list[str]]:
        """The study's command, or else the site's, or else the solver's usual one."""
        model = self.scenario.model
        assert isinstance(model, SolverModel)
        with self.scenario.at("model"):
            stated = model.command or read_site().commands.get(model.kind)
            steps = stated or solver_for(model.kind).command(self.template.deck_files)
        if not steps:
            raise self.scenario.error(("model",), "'command' is missing", "Add it, like [solver, -i, deck]")
        return [list(step) for step in steps]

    @cached_property
    def command_files(self) -> dict[str, Path]:
        """The files outside the template that the commands name, whatever the run."""
        model = self.scenario.model
        assert isinstance(model, SolverModel)
        from spillrisk.solvers.template_values import quantity

        units, constants = self.scenario.units, self.scenario.constants.items()
        return self.files_named_with(
            model.settings | {name: quantity(x, units[name]) for name, x in constants}
        )

    def files_named_with(self, values: Mapping[str, Any]) -> dict[str, Path]:
        """Finds the files that the commands name when their arguments are given these values."""
        from spillrisk.solvers.templates import names_in, render_text

        model, names = self.scenario.model, {**_ANY_MACHINE, **values}
        assert isinstance(model, SolverModel)

        def is_known(word: str) -> bool:
            return names_in(word) <= names.keys()

        steps = [*self.command, *(model.resume_command or ()), ["", *model.environment.values()]]
        with self.scenario.at("model", "command"):
            rendered = [
                [render_text(word, names) if is_known(word) else "" for word in step] for step in steps
            ]
        in_run = {*self.template.deck_files, *self.exports}
        return named_files(rendered, self.scenario.document.path.parent, in_run)

    @cached_property
    def resources(self) -> Resources:
        resources = combined(read_site().resources, self.scenario.study.resources)
        if resources.cores < resources.nodes:
            cure = "Give the cores of all the nodes together"
            raise self.scenario.error(("resources", "cores"), "There are fewer cores than nodes", cure)
        return resources

    @cached_property
    def exports(self) -> list[str]:
        model = self.scenario.model
        assert isinstance(model, SolverModel)
        if not (exports := model.export or list(solver_for(model.kind).export)):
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
    def source(self) -> PythonSource:
        assert isinstance(self.scenario.model, PythonModel)
        with self.scenario.at("model", "function"):
            return read_source(self.scenario.document.path.parent, self.scenario.model.function)

    @cached_property
    def table(self) -> Table:
        assert isinstance(self.scenario.model, TableModel | ExportsModel)
        own = rows_of_scenario(self.scenario, read_table(self.scenario.model.file))
        return rows_of_level(self.scenario, own)

    @cached_property
    def listed_exports(self) -> list[list[Path]]:
        return listed_exports(self.table)

    @cached_property
    def deck_names(self) -> frozenset[str]:
        """The variables and constants that a run of the model depends on."""
        scenario, known = self.scenario, frozenset(self.scenario.units)
        if isinstance(scenario.model, SolverModel):
            formulas = [self.given_inputs.get(name) or parse_formula(name) for name in self._template_inputs]
            return known & names_of(formulas)
        if isinstance(scenario.model, BuiltInModel):
            return known & names_of(binding.formula for binding in self.model_inputs.values())
        if isinstance(scenario.model, PythonModel):
            parameters = self.source.parameters
            if parameters is not None and (len(parameters) != 1 or parameters & known):
                return known & parameters
            return known - (scenario.analysis_names - self.source.words) - scenario.pools.keys()
        if scenario.has_table:
            table, variables = self.table, scenario.study.variables
            names = variables.keys() - scenario.pools.keys()
            return frozenset(name for name in names if table.has(variables[name].column_in(table, name)))
        return known & names_of(scenario.formulas[name] for name in scenario.modelled)

    @property
    def _template_inputs(self) -> frozenset[str]:
        return self.template_names & {*self.scenario.units, *self.given_inputs}

    @cached_property
    def harvest_names(self) -> frozenset[str]:
        bound = names_of(binding.formula for binding in self.harvest_inputs.values())
        named = bound.union(*(reading.names for reading in self.scenario.readings.values()))
        return named.intersection(self.scenario.units)

    @cached_property
    def response_names(self) -> frozenset[str]:
        """The variables and constants that the modelled responses depend on."""
        return self.deck_names | self.harvest_names

    @cached_property
    def design_variables(self) -> list[str]:
        """The variables of the design: all but those that only the analysis uses."""
        scenario = self.scenario
        if scenario.shared_variables is not None:
            return list(scenario.shared_variables)
        left_out = (scenario.analysis_names - self.response_names) | scenario.pools.keys()
        names = [name for name in scenario.study.variables if name not in left_out]
        for name in names:
            if scenario.has_table and name not in self.response_names:
                column = scenario.study.variables[name].run_column(name)
                raise scenario.error(
                    ("variables", name),
                    f"{self.table.path.name} has no column '{column}', and no limit state uses it",
                    f"{nearest_choice(column, self.table.columns)} Or give the variable 'column: HEADER'",
                )
        return names

    def files(self) -> list[Path]:
        """Every file that the scenario reads, besides the study file and the exports."""
        scenario = self.scenario
        paths = [scenario.data_file(name) for name, entry in scenario.study.variables.items() if entry.file]
        if isinstance(scenario.model, SolverModel):
            paths += self.template.files.values()
        if isinstance(scenario.model, PythonModel):
            paths += self.source.files
        return paths + [
            path for _, path in (scenario.model.paths() if scenario.model else ()) if path.is_file()
        ]


def listed_exports(table: Table) -> list[list[Path]]:
    """Each row's files: the column `export`, and `export_2` and so on where a run has several."""
    columns = ["export"]
    while table.has(further := f"export_{len(columns) + 1}"):
        columns.append(further)
    rows = zip(*map(table.texts, columns), strict=True)
    return [[table.path.parent / cell.replace("\\", "/") for cell in row if cell] for row in rows]


@cache
def usage_of(scenario: Scenario) -> Usage:
    return Usage(scenario)
