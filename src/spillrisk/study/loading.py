"""From a study file, or a shipped study's name, to its checked scenarios."""

import os
from dataclasses import dataclass
from pathlib import Path

from spillrisk.bundled import shipped_studies
from spillrisk.errors import InputError, nearest_choice
from spillrisk.study.consistency import check_consistency
from spillrisk.study.document import Document, read_document
from spillrisk.study.overrides import ScenarioData, expand_scenarios
from spillrisk.study.scenario import Scenario
from spillrisk.study.schema import MAX_RUNS_IN_ALL, Study
from spillrisk.study.sections.model import KINDS, ModelSection, section_class
from spillrisk.study.validation import validate


@dataclass(frozen=True)
class Project:
    """A study file as written, and each of its scenarios written out."""

    name: str
    document: Document
    study: Study
    scenarios: tuple[Scenario, ...]


def find_study(reference: str) -> Path:
    """A file, a folder that holds `study.yaml`, or the name of a shipped study."""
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
    study = validate(Study, document.data, document)
    scenarios = tuple(_scenario(expanded, study, document) for expanded in expand_scenarios(study, document))
    if study.design and (runs := len(scenarios) * (study.design.runs or 0)) > MAX_RUNS_IN_ALL:
        problem = f"The scenarios make {runs:,} runs, over the limit of {MAX_RUNS_IN_ALL:,}"
        raise document.error(("design", "runs"), problem, "Split the study")
    for scenario in scenarios:
        check_consistency(scenario)
    names = [scenario.name for scenario in scenarios]
    for index, figure in enumerate(study.published):
        if figure.scenario is not None and figure.scenario not in names:
            problem = f"There is no scenario '{figure.scenario}'"
            raise document.error(("published", index), problem, nearest_choice(figure.scenario, names))
    path = document.path
    return Project(
        study.name or (path.parent.name if path.stem == "study" else path.stem), document, study, scenarios
    )


def _scenario(expanded: ScenarioData, base: Study, document: Document) -> Scenario:
    study = validate(Study, expanded.data, document, scenario=expanded.origins) if expanded.origins else base
    return Scenario(
        expanded.name, study, _model(study, expanded, document), document, expanded.origins, expanded.axes
    )


def _model(study: Study, expanded: ScenarioData, document: Document) -> ModelSection | None:
    if study.model is None:
        return None
    if "kind" not in study.model:
        raise document.error(("model",), "'kind' is missing", f"Add one of: {', '.join(KINDS)}")
    kind = str(study.model["kind"]).casefold().replace("flow-3d", "flow3d").replace("-", "_")
    if kind not in KINDS:
        raise document.error(
            ("model", "kind"), f"'{kind}' is not a kind of model", nearest_choice(kind, KINDS)
        )
    return validate(section_class(kind), study.model | {"kind": kind}, document, ("model",), expanded.origins)
