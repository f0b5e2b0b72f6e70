"""What every kind of model tells about itself, and which variables and constants reach it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import ClassVar

from spillrisk.arrays import Floats, Values
from spillrisk.expressions import Formula, parse_formula
from spillrisk.findings import Finding
from spillrisk.harvest.spec import Fields, inputs_needed
from spillrisk.models.base import ModelInput
from spillrisk.solvers.versions import EarlierVersion
from spillrisk.study.scenario import Scenario, names_of
from spillrisk.study.sections.model import HarvestedModel
from spillrisk.study.sections.resources import Resources, combined, read_site
from spillrisk.units import convert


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
    """How a scenario uses its model. By itself it stands for a study of formulas."""

    scenario: Scenario
    version: EarlierVersion | None = None
    """An earlier version of the scenario's shipped template, to use in place of today's."""

    is_fast: ClassVar[bool] = True
    """It can be called on every sample."""
    is_thread_safe: ClassVar[bool] = True
    gives_numbers: ClassVar[bool] = False
    """A run gives one number for each response, and no field or history."""
    reads_exports: ClassVar[bool] = False
    """Its responses come from the files of a CFD solver."""
    starts_solver: ClassVar[bool] = False
    is_built_in: ClassVar[bool] = False

    @property
    def fields(self) -> Fields | None:
        """What the numbers in its exports or output mean."""
        return None

    @property
    def exports(self) -> list[str]:
        """The files that a solver must write in each run."""
        return []

    @property
    def response_columns(self) -> dict[str, str]:
        """The responses that stand in a table of runs, each with its column."""
        return {}

    @cached_property
    def given_inputs(self) -> dict[str, Formula]:
        return {}

    @cached_property
    def model_inputs(self) -> dict[str, Binding]:
        return {}

    @cached_property
    def harvest_inputs(self) -> dict[str, Binding]:
        return {}

    @cached_property
    def template_names(self) -> frozenset[str]:
        return frozenset()

    @cached_property
    def resources(self) -> Resources:
        resources = combined(read_site().resources, self.scenario.study.resources)
        if resources.cores < resources.nodes:
            cure = "Give the cores of all the nodes together"
            raise self.scenario.error(("resources", "cores"), "There are fewer cores than nodes", cure)
        return resources

    @cached_property
    def deck_names(self) -> frozenset[str]:
        """The variables and constants that a run of the model depends on."""
        scenario = self.scenario
        return names_of(scenario.formulas[name] for name in scenario.modelled).intersection(scenario.units)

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
        return [name for name in scenario.study.variables if name not in left_out]

    def files(self) -> list[Path]:
        """Gives every file that the scenario reads, besides the study file and the exports."""
        scenario = self.scenario
        paths = [scenario.data_file(name) for name, entry in scenario.study.variables.items() if entry.file]
        named = (path for _, path in (scenario.model.paths() if scenario.model else ()) if path.is_file())
        tables = (lookup.path for lookup in scenario.document.lookups.values())
        return [*paths, *self._code_files(), *named, *tables]

    def _code_files(self) -> list[Path]:
        """Gives the files of its template or its source code."""
        return []

    def check_sections(self) -> None:
        """Refuses what other sections of the study say, if this kind of model cannot follow it."""

    def check_inputs(self) -> None:
        """Refuses an input that the model lacks or does not take."""
        taken = {*self.model_inputs, *self.harvest_inputs, *self.template_names}
        for name in self.given_inputs:
            what = "an input that the model or a response takes"
            self.scenario.require(("model", "inputs", name), [name], taken, what)

    def likely_mistakes(self, median: Mapping[str, float]) -> Iterator[Finding]:
        return iter(())


class HarvestedUsage(Usage):
    """A model whose responses are read from fields and histories."""

    @property
    def model(self) -> HarvestedModel:
        return self.scenario.model_as(HarvestedModel)

    @property
    def fields(self) -> Fields:
        return self.model.fields

    @cached_property
    def given_inputs(self) -> dict[str, Formula]:
        return {name: parse_formula(text) for name, text in self.model.inputs.items()}

    @cached_property
    def harvest_inputs(self) -> dict[str, Binding]:
        # The harvest applies its own defaults, and says so only where one is really used.
        needed = inputs_needed(self.scenario.readings, self.fields)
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
                    + (f", in {quantity.unit}" if quantity.unit else ""),
                    "Add a variable or constant of that name, or a formula for it under model.inputs",
                )
        return bindings
