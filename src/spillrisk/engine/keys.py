"""What each stage depends on, as hashes."""

import sys
from collections.abc import Collection
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from spillrisk.bundled import PACKAGE
from spillrisk.files import digest, file_digest
from spillrisk.solvers.deck import LINK_ABOVE_BYTES
from spillrisk.study.loading import Project
from spillrisk.study.model_kinds.solver import SolverUsage
from spillrisk.study.model_kinds.tables import ExportsUsage
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of

TOOLS = ("spillrisk", "snakemake", "numpy", "scipy", "scikit-learn", "pydoe")

FIRST_READ_BY = {
    "responses": "harvest",
    "surrogate": "fit",
    # The fit has a second key for them. See `stage_keys`.
    "limit_states": "reliability",
    "reliability": "reliability",
    "minimise": "reliability",
    # Each earlier stage adds the constants that it uses.
    "constants": "reliability",
    # What these change is already in each scenario's other sections.
    "scenarios": "report",
    "scenario_grid": "report",
    **dict.fromkeys(("name", "title", "notes", "published", "report"), "report"),
}
"""The sections of a study that the first stages do not read. Any other section, and so any new one, counts
from the design on. A forgotten entry therefore costs time, but never leaves an old result in place.
"""


@cache
def tool_versions() -> dict[str, str]:
    return {"python": sys.version.split()[0]} | {tool: version(tool) for tool in TOOLS}


@cache
def code_key() -> str:
    """Hashes spillrisk's own code. Snakemake cannot see a change in it, so a fix would leave old results."""
    sources = sorted(
        path for path in PACKAGE.rglob("*") if "__pycache__" not in path.parts and path.is_file()
    )
    return digest([sys.executable, tool_versions(), [file_digest(path) for path in sources]])


def stat_mark(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _file_mark(path: Path) -> object:
    mark = stat_mark(path)
    return [str(path), file_digest(path) if mark and mark[0] <= LINK_ABOVE_BYTES and path.is_file() else mark]


def plain(section: Any, without: Collection[str] = ("note", "source")) -> Any:
    """Gives sections as JSON data. Stored designs and rounds are hashed from this, so the default must stay."""
    if isinstance(section, BaseModel):
        return section.model_dump(mode="json", exclude=set(without), warnings=False)
    if isinstance(section, dict):
        return {key: plain(value, without) for key, value in section.items()}
    return section


def _whole(section: Any) -> Any:
    """Gives every key of a section, but for the remark that only the report shows."""
    return plain(section, ("note",))


def stage_keys(project: Project, epoch: str) -> dict[str, str]:
    """Gives each stage's key. The fit's key has two parts, joined by a dot. The second is that of the limit states.

    They only decide which transforms of a response are safe, so a fit with another second part may still be good.
    """
    key = digest([code_key(), epoch])
    keys: dict[str, str] = {}
    for stages, needs in (
        (("design", "render", "solve"), _design_needs),
        (("gather", "harvest"), _harvest_needs),
        (("fit",), _fit_needs),
        (("reliability",), _reliability_needs),
    ):
        key = digest([key, {scenario.name: needs(scenario) for scenario in project.scenarios}])
        keys |= dict.fromkeys(stages, key)
    keys["fit"] += "." + digest([_limit_states(scenario) for scenario in project.scenarios])
    return keys | {"report": digest([key, project.document.text, str(project.document.path)])}


def _sections(scenario: Scenario, stage: str) -> dict[str, Any]:
    """Gives the sections of the study that this stage is the first to read."""
    # The scenario's model has its defaults filled in; the study's is only what was written.
    sections = dict(scenario.study) | {"model": scenario.model}
    return {
        name: list(map(_whole, section)) if isinstance(section, list) else _whole(section)
        for name, section in sections.items()
        if FIRST_READ_BY.get(name, "design") == stage
    }


def _design_needs(scenario: Scenario) -> list[Any]:
    usage = usage_of(scenario)
    needs: list[Any] = [_sections(scenario, "design"), scenario.axes]
    needs += [usage.design_variables if scenario.has_runs else [], list(map(_file_mark, usage.files()))]
    needs += [_constants(scenario, usage.deck_names)]
    if isinstance(usage, SolverUsage):
        needs += [usage.command, _whole(usage.resources), list(map(_file_mark, usage.command_files.values()))]
    if scenario.levels:
        needs += [[_design_needs(one), _harvest_needs(one)] for one in scenario.levels]
    if scenario.in_rounds:
        needs += [_harvest_needs(scenario), _fit_needs(scenario), _reliability_needs(scenario)]
    return needs


def _harvest_needs(scenario: Scenario) -> list[Any]:
    usage = usage_of(scenario)
    in_formulas = {name for formula in scenario.formulas.values() for name in formula.names}
    needs = [
        _sections(scenario, "harvest"),
        _whole(scenario.readings),
        _constants(scenario, usage.harvest_names | in_formulas),
    ]
    if isinstance(usage, ExportsUsage):
        from spillrisk.exports import files_behind
        from spillrisk.harvest.saves import files_matching

        needs += [
            [
                stat_mark(file)
                for path in paths
                for match in files_matching(path)
                for file in files_behind(match, every_save=True)
            ]
            for paths in usage.listed_exports
        ]
    return needs


def _fit_needs(scenario: Scenario) -> list[Any]:
    study = scenario.study
    # A response that rises or falls with a variable must do so up to the `given` values.
    given = [state.given for state in study.limit_states.values() if state.given]
    # The fit of levels also compares their answers.
    answers = _reliability_needs(scenario) if scenario.levels else []
    return [_sections(scenario, "fit"), study.surrogate.compare, study.reliability.scatter, given, answers]


def _limit_states(scenario: Scenario) -> list[Any]:
    return [_whole(scenario.study.limit_states), _constants(scenario, scenario.analysis_names)]


def _reliability_needs(scenario: Scenario) -> list[Any]:
    return [_sections(scenario, "reliability")]


def _constants(scenario: Scenario, names: frozenset[str]) -> dict[str, Any]:
    return {name: _whole(constant) for name, constant in scenario.study.constants.items() if name in names}
