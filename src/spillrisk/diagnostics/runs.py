"""Findings about the table of runs: those that wait, failed, or repeat others."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import scipy

from spillrisk.diagnostics.stored_runs import stored_run_findings
from spillrisk.findings import Finding
from spillrisk.results.causes import NO_SOLVER
from spillrisk.results.runs import Row, ScenarioRuns
from spillrisk.runs.responses.adding import OFFERED, agree
from spillrisk.runs.store import Store
from spillrisk.solvers.run_folder import ATTEMPTS
from spillrisk.study.scenario import Scenario
from spillrisk.wording import counted, listed

_FEWEST_GROUPS = 3
"""Fewer repeated points than this give no measure of the usual scatter."""
_BY_CHANCE = 1e-3
_LARGEST_SHARE = 0.5
"""More scatter than this share of a response's spread suggests that an input is missing from the study."""
_SIZE_FACTOR = 3.0
"""The scatter may be this many times larger at some inputs than at others."""


def run_findings(scenario: Scenario, runs: ScenarioRuns, store: Store) -> Iterator[Finding]:
    yield from _unfinished(scenario, runs, store)
    yield from _repeats(runs.having("done"))
    if scenario.uses_store:
        yield from _provenance(scenario, runs, store)


def _ids(rows: list[Row]) -> str:
    return listed([row.run for row in rows], most=4)


def _unfinished(scenario: Scenario, runs: ScenarioRuns, store: Store) -> Iterator[Finding]:
    total = counted(len(runs.rows), "run")
    if waiting := runs.having("waiting"):
        cure = "Run again when they have finished."
        if waiting[0].cause == NO_SOLVER:
            cure = (
                f"Solve each folder in {store.root / 'runs'} elsewhere, put its export in it, and run again."
            )
        done = len(runs.having("done"))
        interim = f", so any answer here is an interim one from the {done} that have finished" if done else ""
        message = f"{len(waiting)} of {total} are still waiting{interim}. {waiting[0].detail} {cure}"
        yield Finding("warning", "interim", "runs", " ".join(message.split()))
    failed = runs.having("failed")
    for cause in Counter(row.cause for row in failed):
        rows = [row for row in failed if row.cause == cause]
        cure = "`spillrisk status` lists the logs, and `--retry-failed` solves them again."
        message = (
            f"{len(rows)} of {total} failed ({cause.replace('_', ' ')}) and are left out of the fit: "
            f"{_ids(rows)}. {rows[0].detail} "
            f"{cure if scenario.uses_store else 'Complete them, or make other runs near them.'}"
        )
        yield Finding("warning", "failed_runs", cause, message)


def _repeats(done: list[Row]) -> Iterator[Finding]:
    by_inputs = defaultdict(list)
    for row in done:
        by_inputs[tuple(row.inputs.values())].append(row)
    differing = []
    for rows in by_inputs.values():
        if len({row.run for row in rows}) < 2:
            continue
        if all(agree(rows[0].responses, row.responses) for row in rows):
            message = "They have the same inputs and responses, which makes the fit look better than it is. Keep one."
            yield Finding("info", "duplicate_runs", f"runs {_ids(rows)}", message)
        else:
            differing.append(rows)
    remarks, contradicting = split_repeats(differing)
    yield from remarks
    for rows in contradicting:
        message = "They have the same inputs but different responses. Check them, and keep the right one."
        yield Finding("warning", "contradicting_runs", f"runs {_ids(rows)}", message)


def _provenance(scenario: Scenario, runs: ScenarioRuns, store: Store) -> Iterator[Finding]:
    done = runs.having("done")
    records = {row.run: store.run(row.run).read() for row in done}
    yield from stored_run_findings(scenario, {row.run: row for row in done}, records, store)
    if given := [row for row in done if records[row.run].given]:
        message = (
            f"The responses of {_ids(given)} came as numbers, so they do not follow a change to 'responses'. "
            "Add their exports to have them read like the others."
        )
        yield Finding("info", "responses_given", "runs", message)
    for row in done:
        for offered in sorted((store.run(row.run).folder / ATTEMPTS).glob(f"{OFFERED}-*")):
            message = (
                "Another result was added for the same inputs, and differs; the first is used and the "
                f"other is in {offered}. Delete that folder, after moving its export into the run's if it "
                "is the right one."
            )
            yield Finding("warning", "contradicting_runs", f"run {row.run}", message)


def split_repeats(groups: list[list[Row]]) -> tuple[list[Finding], list[list[Row]]]:
    """Tells repeated laboratory tests, whose responses scatter, from runs that contradict each other.

    Accept groups of runs at the same inputs as scatter. Returns a remark on those, and the other groups.

    A group is not accepted if it scatters far more than the rest (F test), as one with a wrong unit does.
    """
    if len(groups) < _FEWEST_GROUPS:
        return [], groups
    names = list(groups[0][0].responses)
    values = [np.array([[row.responses[name] for name in names] for row in rows]) for rows in groups]
    variances, freedom = (
        np.array([one.var(axis=0, ddof=1) for one in values]),
        np.array(list(map(len, groups))) - 1,
    )
    others = freedom.sum() - freedom
    # The median keeps several wrong runs from hiding each other.
    scaled = variances * (freedom / scipy.special.chdtri(freedom, 0.5))[:, None]
    usual = np.array([np.median(np.delete(scaled, index, axis=0), axis=0) for index in range(len(groups))])
    usual = np.where(usual > 0, usual, variances.mean(axis=0))
    if np.any(np.median(usual, axis=0) > _LARGEST_SHARE**2 * np.vstack(values).var(axis=0)):
        return [], groups
    most = _SIZE_FACTOR**2 * scipy.special.fdtri(freedom, others, 1 - _BY_CHANCE)
    is_odd = np.any(variances > most[:, None] * usual, axis=1)
    message = (
        f"{counted(int(np.sum(~is_odd)), 'point')} of the inputs were tested more than once, with different results. "
        "They are all used, and their differences are taken as scatter."
    )
    odd = [rows for rows, flag in zip(groups, is_odd, strict=True) if flag]
    return [Finding("info", "repeated_tests", "runs", message)], odd
