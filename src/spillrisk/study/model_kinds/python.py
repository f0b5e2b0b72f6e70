"""A model that is the user's Python function."""

from functools import cached_property
from pathlib import Path

from spillrisk.solvers.python_source import PythonSource, read_source
from spillrisk.study.model_kinds.base import Usage
from spillrisk.study.sections.model import PythonModel


class PythonUsage(Usage):
    gives_numbers = True
    # Nothing says that a user's function can be called from two threads at once.
    is_thread_safe = False

    @property
    def model(self) -> PythonModel:
        return self.scenario.model_as(PythonModel)

    @cached_property
    def source(self) -> PythonSource:
        with self.scenario.at("model", "function"):
            return read_source(self.scenario.document.path.parent, self.model.function)

    @cached_property
    def deck_names(self) -> frozenset[str]:
        scenario, known, parameters = self.scenario, frozenset(self.scenario.units), self.source.parameters
        if parameters is not None and (len(parameters) != 1 or parameters & known):
            return known & parameters
        return known - (scenario.analysis_names - self.source.words) - scenario.pools.keys()

    def _code_files(self) -> list[Path]:
        return list(self.source.files)

    def check_inputs(self) -> None:
        if len(self.source.parameters or ()) > 1:
            what = "a variable or constant, but the function takes it"
            self.scenario.require(("model", "function"), self.source.required, self.scenario.units, what)
