"""Fits a response of a study with levels, and checks the fit."""

from collections.abc import Sequence

import numpy as np

from spillrisk.analysis.levels.guides import GuideModel, guide_of
from spillrisk.findings import Finding
from spillrisk.results.runs import Row, input_matrix
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of
from spillrisk.surrogates import Surrogate, check_runs
from spillrisk.surrogates.multi_fidelity.fitting import fit_levels
from spillrisk.surrogates.multi_fidelity.level_runs import LevelRuns
from spillrisk.wording import listed


def fit_response(
    scenario: Scenario, done: Sequence[Row], response: str, guides: Sequence[GuideModel], transform: str
) -> Surrogate:
    """Fits the levels that have finished runs."""
    names, present = usage_of(scenario).design_variables, {row.level for row in done}
    levels = [one.level for one in scenario.run_levels if one.level and one.level_name in present]
    level_names = tuple(level.name for level in levels)
    runs = check_runs(input_matrix(done, names), np.array([row.responses[response] for row in done]), names)
    guide = guide_of(guides, response)
    data = LevelRuns(
        runs,
        np.array([level_names.index(row.level) for row in done]),
        level_names,
        tuple(level.cell_size for level in levels),
        guide(runs.x),
        tuple(model.name for model in guides if response in model.responses),
    )
    return fit_levels(data, guide, transform)


def missing_levels(scenario: Scenario, done: Sequence[Row], response: str) -> list[Finding]:
    """Warns of a level without finished runs, if the answer needs it: the last one, or a mesh."""
    present = {row.level for row in done}
    missing = [
        one.level_name
        for one in scenario.run_levels
        if one.level_name not in present
        and (one is scenario.levels[-1] or (one.level and one.level.cell_size))
    ]
    if not missing:
        return []
    used = [one.level_name for one in scenario.run_levels if one.level_name in present]
    message = (
        f"No run of {listed(missing)} has finished, so the answer comes from {listed(used)} alone and may lack "
        "a large correction. Finish those runs, and run again."
    )
    return [Finding("warning", "level_missing", response, message)]
