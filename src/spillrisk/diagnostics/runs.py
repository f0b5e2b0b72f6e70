"""Findings about the table of runs: those that wait, failed, or repeat others."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from spillrisk.diagnostics.repeats import split_repeats
from spillrisk.diagnostics.stored_runs import stored_run_findings
from spillrisk.findings import Finding
from spillrisk.results.causes import NO_SOLVER
from spillrisk.results.runs import Row, ScenarioRuns
from spillrisk.runs.adding import OFFERED, agree
from spillrisk.runs.store import Store
from spillrisk.solvers.run_folder import ATTEMPTS
from spillrisk.study.scenario import Scenario
from spillrisk.wording import counted, listed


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
        interim = f", so any answer here is an interim one from the {done} that have finished" * bool(done)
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
