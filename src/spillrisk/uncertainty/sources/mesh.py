"""The mesh's error: the distance from the answer to that of a zero cell size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from spillrisk.findings import Finding
from spillrisk.results.fitted import FittedScenario
from spillrisk.study.sections.model import SolverModel
from spillrisk.study.usage import usage_of
from spillrisk.surrogates import Surrogate
from spillrisk.surrogates.alternatives import mesh_errors
from spillrisk.surrogates.named_inputs import columns_of
from spillrisk.uncertainty.effect import Effect, InputsSample
from spillrisk.uncertainty.interval import Interval
from spillrisk.uncertainty.question import Question, Remedy, Source, SourceData


@dataclass(frozen=True, eq=False)
class MeshError(Source):
    name = "mesh"
    label = "the mesh"
    how_to_cover = "add `levels`"

    fitted: FittedScenario
    has_mesh: bool

    @classmethod
    def of(cls, data: SourceData) -> Self:
        return cls(data.fitted, _may_have_a_mesh(data.fitted))

    def _fits(self, question: Question) -> dict[str, Surrogate]:
        return {name: fit for name, fit in question.used(self.fitted.surrogates).items() if fit.convergence}

    def covers(self, question: Question) -> bool:
        return bool(self._fits(question))

    def effect(self, question: Question, sample: InputsSample, rng: np.random.Generator) -> Effect:
        shifts = {
            name: mesh_errors(fit, columns_of(sample.values, fit.names), question.seed)
            for name, fit in self._fits(question).items()
        }
        return Effect(
            shifts={name: shift for name, shift in shifts.items() if shift is not None},
            limits={name: fit.limited for name, fit in self._fits(question).items()},
        )

    def remedy(self, question: Question, interval: Interval) -> Remedy:
        found = [fit.convergence for fit in self._fits(question).values() if fit.convergence]
        if any(one.kind == "not_converging" for one in found):
            return Remedy("a finer mesh", None, "the results still change with each refinement")
        if all(one.kind == "within_scatter" for one in found):
            return Remedy(
                "more runs on the finest mesh", None, "the meshes differ by less than the runs scatter"
            )
        return Remedy("a mesh of half the cell size", max(one.halving_factor for one in found))

    def left_out(self, question: Question) -> tuple[str, ...]:
        scenario = self.fitted.scenario
        unknown = scenario.conditions[question.name].names - self._fits(question).keys()
        return tuple(name for name in scenario.modelled if self.has_mesh and name in unknown)

    def study_findings(self, questions: Sequence[Question]) -> Iterator[Finding]:
        """Says that a CFD study has no estimate of the mesh's error, and which lines would give one."""
        if not usage_of(self.fitted.scenario).reads_exports:
            return
        if any(self.left_out(one) and not self.covers(one) for one in questions):
            message = (
                f"The mesh's error is unknown, and is not in the interval. {_how_to_measure(self.fitted)}"
            )
            yield Finding("info", "mesh_error_unknown", "mesh", message)


def _may_have_a_mesh(fitted: FittedScenario) -> bool:
    # A table may hold CFD runs, unless it is measured or repeats its tests.
    model, rows = fitted.scenario.model, fitted.runs.having("done")
    if model is None or not usage_of(fitted.scenario).response_columns:
        return usage_of(fitted.scenario).reads_exports
    has_repeats = len({(row.level, *row.inputs.values()) for row in rows}) < len(rows)
    return model.source != "measured" and not has_repeats


def _how_to_measure(fitted: FittedScenario) -> str:
    if fitted.scenario.study.levels:
        return "Give at least two of the levels a `cell_size`."
    if not usage_of(fitted.scenario).starts_solver:
        lines = "levels: {coarse: {cell_size: 1}, medium: {cell_size: 0.67}, fine: {cell_size: 0.44}}"
        return f"Repeat a few runs on two finer meshes, give the table a column `level`, and add `{lines}`"
    lines = _levels_for(fitted)
    copies = (
        "copy the template to medium-mesh and fine-mesh, make their cells 1.5 and 2.25 times smaller, and "
    )
    return f"To measure it with 9 runs on finer meshes, {copies if 'template:' in lines else ''}add `{lines}`"


def _levels_for(fitted: FittedScenario) -> str:
    # The study's own mesh stays the first level, so that its runs are kept. Each next one is 1.5 times finer.
    scenario = fitted.scenario
    assert isinstance(scenario.model, SolverModel)
    present = scenario.model.settings.get("refinement", 1)
    refines = "refinement" in usage_of(scenario).template_names and isinstance(present, int | float)
    levels = [f"coarse: {{cell_size: 1, runs: {sum(row.planned for row in fitted.runs.rows)}}}"]
    for name, factor, runs in (("medium", 1.5, 6), ("fine", 2.25, 3)):
        change = f"settings: {{refinement: {present * factor:g}}}" if refines else f"template: {name}-mesh"
        levels.append(f"{name}: {{model: {{{change}}}, cell_size: {1 / factor:.3g}, runs: {runs}}}")
    return f"levels: {{{', '.join(levels)}}}"
