"""Fitting a response of a study with levels, and checking the fit."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from spillrisk.analysis.levels.guides import GuideModel, guide_of
from spillrisk.arrays import Floats
from spillrisk.findings import Finding
from spillrisk.results.runs import Row, input_matrix
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of
from spillrisk.surrogates import Surrogate, check_runs
from spillrisk.surrogates.censoring import limits_of
from spillrisk.surrogates.multi_fidelity.fitting import fit_levels
from spillrisk.surrogates.multi_fidelity.level_runs import LevelRuns, first_correcting_level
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
        scenario.study.reliability.scatter,
    )
    return fit_levels(data, guide, transform)


def correcting_level(scenario: Scenario) -> int:
    return first_correcting_level([one.level.cell_size if one.level else None for one in scenario.run_levels])


def unrun_states(
    scenario: Scenario, rows: Sequence[Row], states: Mapping[str, Floats]
) -> dict[str, list[float]]:
    """Finds the states of each discrete input that only the cheaper levels have run."""
    finer = {one.level_name for one in scenario.run_levels[correcting_level(scenario) :]}

    def is_run(name: str, value: float, rows: Iterable[Row]) -> bool:
        return any(np.isclose(row.inputs[name], value) for row in rows)

    own = [row for row in rows if row.level in finer]
    unrun = {
        name: [
            value for value in values.tolist() if is_run(name, value, rows) and not is_run(name, value, own)
        ]
        for name, values in states.items()
    }
    return {name: values for name, values in unrun.items() if values and own}


def level_findings(
    scenario: Scenario, done: Sequence[Row], response: str, fit: Surrogate, states: Mapping[str, Floats]
) -> Iterator[Finding]:
    """Checks that the finer levels' own runs show the correction. Cheaper runs cannot stand in for them."""
    yield from _missing_levels(scenario, done, response)
    finer = [one.level_name for one in scenario.run_levels[correcting_level(scenario) :]]
    for name, values in unrun_states(scenario, done, states).items():
        message = (
            f"No finished run of {' or '.join(finer)} has {name} = {listed([f'{value:g}' for value in values])}, so "
            f"the surrogate only guesses how much the cheaper levels miss {response} there. Raise `runs` of "
            f"{finer[-1]}, or add the runs that `spillrisk suggest` lists."
        )
        yield Finding("warning", "state_not_run", response, message)
    limits = (fit.censoring.lower, fit.censoring.upper) if fit.censoring else limits_of(fit.runs)
    for level in finer if len(scenario.run_levels) > 1 else ():
        seen = {row.responses[response] for row in done if row.level == level}
        if seen and seen <= set(limits):
            message = (
                f"{response} stops at {min(seen):g} in every run of {level}, so these runs do not show how much the "
                f"cheaper levels miss it. Add runs of {level} at inputs where it does not reach that limit."
            )
            yield Finding("warning", "level_missing", response, message)


def _missing_levels(scenario: Scenario, done: Sequence[Row], response: str) -> list[Finding]:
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
