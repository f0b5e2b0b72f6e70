"""From a study file, or a shipped study's name, to its checked scenarios."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from spillrisk.bundled import shipped_studies
from spillrisk.errors import InputError, independent, nearest_choice
from spillrisk.study.checks.consistency import check_consistency
from spillrisk.study.checks.level_checks import check_levels
from spillrisk.study.file.document import Document, read_document
from spillrisk.study.file.levels import expand_levels, kind_of
from spillrisk.study.file.lookup_tables import with_lookups
from spillrisk.study.file.overrides import ScenarioData, expand_scenarios
from spillrisk.study.file.validation import validate
from spillrisk.study.scenario import Scenario
from spillrisk.study.schema import MAX_RUNS_IN_ALL, Study
from spillrisk.study.sections.model import KINDS, ModelSection, section_class
from spillrisk.study.usage import usage_of


@dataclass(frozen=True)
class Project:
    """A study file as written, and each of its scenarios written out."""

    name: str
    document: Document
    study: Study
    scenarios: tuple[Scenario, ...]


def find_study(reference: str) -> Path:
    """Finds a file, a folder that holds `study.yaml`, or the shipped study of that name."""
    shipped = shipped_studies()
    for path in (Path(reference), Path(reference, "study.yaml")):
        if os.path.isfile(path):  # noqa: PTH113 (pathlib raises for a name that is too long)
            return path.resolve()
    if reference in shipped:
        return shipped[reference]
    cure = f"Give the path of a study file, or a shipped study. {nearest_choice(reference, shipped)}"
    raise InputError("There is no such study", cure=cure, file=reference)


def load_project(reference: str) -> Project:
    return project_of(read_document(find_study(reference)))


def project_of(document: Document) -> Project:
    document = with_lookups(document)
    study = validate(Study, document.data, document)
    _check_design_size(study, document)
    scenarios: list[Scenario] = []
    for expanded in expand_scenarios(study, document):
        with independent():
            scenarios.append((_with_levels if study.levels else _scenario)(expanded, study, document))
    designs = [level.study.design for scenario in scenarios for level in scenario.run_levels]
    if (runs := sum(design.runs or 0 for design in designs if design)) > MAX_RUNS_IN_ALL:
        problem = f"The scenarios make {runs:,} runs, over the limit of {MAX_RUNS_IN_ALL:,}"
        raise document.error(("design", "runs"), problem, "Split the study")
    for scenario in scenarios:
        with independent():
            (check_levels if scenario.levels else check_consistency)(scenario)
    names = [scenario.name for scenario in scenarios]
    for index, figure in enumerate(study.published):
        if figure.scenario is not None and figure.scenario not in names:
            problem = f"There is no scenario '{figure.scenario}'"
            with independent():
                raise document.error(("published", index), problem, nearest_choice(figure.scenario, names))
    path = document.path
    name = study.name or (path.parent.name if path.stem == "study" else path.stem)
    return Project(name, document, study, tuple(scenarios))


@independent()
def _check_design_size(study: Study, document: Document) -> None:
    if study.design and study.design.lacks_runs and not study.levels:
        problem = f"The {study.design.method} design needs a number of runs"
        raise document.error(("design",), problem, "Add e.g. 'runs: 35'")


def _scenario(expanded: ScenarioData, base: Study, document: Document) -> Scenario:
    study = validate(Study, expanded.data, document, scenario=expanded.origins) if expanded.origins else base
    model = None
    with independent():
        model = _model(study, expanded, document)
    return Scenario(expanded.name, study, model, document, expanded.origins, expanded.axes)


def _with_levels(expanded: ScenarioData, base: Study, document: Document) -> Scenario:
    """Builds the scenario of the last level, with every level as a scenario inside it."""
    if expanded.origins:
        validate(Study, expanded.data, document, scenario=expanded.origins)
    levels = [
        replace(_scenario(data, base, document), level=role)
        for role, data in expand_levels(base, expanded, document)
    ]
    for level in reversed(levels):
        with independent():
            check_consistency(level, gives_the_answer=level is levels[-1])
    used = {name for level in levels if not level.is_guide for name in usage_of(level).design_variables}
    shared = tuple(name for name in levels[-1].study.variables if name in used)
    levels = [replace(level, shared_variables=shared) for level in levels]
    study = levels[-1].study.model_copy(update={"levels": base.levels})
    return replace(levels[-1], study=study, levels=tuple(levels), level=None)


def _model(study: Study, expanded: ScenarioData, document: Document) -> ModelSection | None:
    if study.model is None:
        return None
    written = [
        (*origin, "model") for origin in expanded.origins if (*origin, "model", "kind") in document.lines
    ]
    keys = written[-1] if written else ("model",)
    if "kind" not in study.model:
        raise document.error(keys, "'kind' is missing", f"Add one of: {', '.join(KINDS)}")
    kind = kind_of(study.model)
    if kind not in KINDS:
        raise document.error((*keys, "kind"), f"'{kind}' is not a kind of model", nearest_choice(kind, KINDS))
    return validate(
        section_class(kind),
        study.model | {"kind": kind},
        document,
        keys if keys[0] == "levels" else ("model",),
        expanded.origins,
    )
