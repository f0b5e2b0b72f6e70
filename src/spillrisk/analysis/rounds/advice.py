"""Planning the next round of a design that learns from its runs."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from spillrisk.adaptive.acquisition import Batch
from spillrisk.analysis.fits import fit_scenario
from spillrisk.analysis.levels.rounds import answer_level_data, level_options, shared_step
from spillrisk.analysis.rounds.aims import aims_of
from spillrisk.analysis.rounds.history import History
from spillrisk.analysis.rounds.problems import adaptive_problem_of, training_data_of
from spillrisk.analysis.rounds.steps import RoundOutcome, adaptive_step, iterated_step
from spillrisk.engine.session import Session
from spillrisk.errors import InputError
from spillrisk.findings import Finding
from spillrisk.results.runs import Row, ScenarioPlan, ScenarioRuns, most_at_one_level
from spillrisk.runs.plan.planning import level_counts, with_points
from spillrisk.runs.responses.collecting import collect
from spillrisk.runs.store import Store
from spillrisk.study.scenario import Scenario
from spillrisk.study.surrogate_options import fewest_runs
from spillrisk.wording import counted, listed


def next_round(session: Session, scenario: Scenario, plan: ScenarioPlan) -> ScenarioPlan:
    """Gives the plan with the next round's runs added, or marked as settled."""
    collected = collect(scenario, plan, Store(session.store_root), session.out)
    if scenario.uses_store:
        history = History(scenario, Store(session.store_root), plan.rows)
        step = _step(scenario, plan, collected, history.has_stopped)
        rounds = history.add(step.answers, step.is_sure)
    else:
        step = _step(scenario, plan, collected, has_stopped=False)
        number = plan.rounds[-1].number + 1 if plan.rounds else 1
        rounds = [*plan.rounds, *(replace(answer, number=number) for answer in step.answers)]
    known = {row.run for row in plan.rows}
    # A template that rounds its numbers can give two points one deck, and so one run.
    rows, levels = plan.rows, np.array(step.levels or [0] * len(step.points))
    for index, level in enumerate(scenario.run_levels):
        rows = with_points(level, rows, step.points[levels == index])
    added = {row.run: row for row in rows if row.run not in known}
    findings = [*plan.findings, *step.findings]
    if len(step.points) and not added:
        message = "The next runs would repeat finished ones, so the design stopped. Write more digits into the deck."
        findings.append(Finding("warning", "design_blocked", "runs", message, tuple(scenario.conditions)))
    rows = [*plan.rows, *added.values()]
    settled = not added or level_counts(scenario, rows).is_complete
    return replace(plan, rows=rows, settled=settled, findings=findings, rounds=rounds)


def _step(scenario: Scenario, plan: ScenarioPlan, collected: ScenarioRuns, has_stopped: bool) -> RoundOutcome:
    design = scenario.study.design
    assert design is not None
    problem, runs = adaptive_problem_of(scenario, plan), training_data_of(scenario, plan, collected.rows)
    counts = level_counts(scenario, plan.rows)
    room, nothing = counts.rooms[0], runs.x[:0]
    if len(runs.waiting):
        return RoundOutcome(nothing, findings=[_paused([row for row in collected.rows if row.is_open])])
    # With nothing to aim at, or a deck that fails everywhere, further runs would be wasted.
    if (design.in_rounds and not problem.conditions) or not len(runs.x):
        return RoundOutcome(nothing)
    fewest = max(fewest_runs(scenario, response) for response in scenario.modelled)
    missing = fewest - most_at_one_level(collected.having("done"))
    if missing <= 0 and design.method != "iterated":
        return _fitted_step(scenario, plan, collected, has_stopped)
    if design.method == "iterated":
        # Failed runs may have left even the plane undetermined, which more runs can cure.
        with suppress(InputError):
            step = iterated_step(problem, runs, room)
            if len(step.points) or missing <= 0:
                return step
    batch = Batch(problem, runs, min(max(missing, design.batch), room))
    batch.fill(scenario.study.seed, spread=1.0)
    return RoundOutcome(batch.points)


def _paused(rows: list[Row]) -> Finding:
    cure = "Run again when they have finished."
    if causes := sorted({row.cause.replace("_", " ") for row in rows if row.state == "failed"}):
        cure = (
            f"A run that failed for a cause outside the flow ({listed(causes)}) says nothing about its inputs. "
            "Correct the cause, and run again with --retry-failed."
        )
    message = (
        f"The design chooses its next runs from the results of the last, and {counted(len(rows), 'run')} "
        f"of those must still be solved. {cure}"
    )
    return Finding("warning", "design_paused", "runs", message)


def _fitted_step(
    scenario: Scenario, plan: ScenarioPlan, collected: ScenarioRuns, has_stopped: bool
) -> RoundOutcome:
    """Chooses the next runs from the surrogates of the finished ones."""
    design, counts, rows = scenario.study.design, level_counts(scenario, plan.rows), collected.rows
    assert design is not None
    fits, _ = fit_scenario(scenario, plan, collected)
    if fits and scenario.levels and counts.needs_shared_runs:
        return shared_step(scenario, plan, rows, fits, counts)
    solved_levels = {row.level for row in collected.having("done")}
    if not fits or not design.in_rounds or len(solved_levels) < len(scenario.run_levels):
        return RoundOutcome(np.empty((0, len(plan.variables))))
    runs, room = answer_level_data(scenario, plan, rows, fits), sum(counts.rooms)
    options = level_options(scenario, plan, rows, counts.rooms)
    if not scenario.study.choices:
        return adaptive_step(
            adaptive_problem_of(scenario, plan), runs, fits, design.batch, room, has_stopped, options
        )
    # Another cost or `tolerable` moves the best design, but starts no run once the design has stopped.
    is_late, room = room < len(rows), 0 if has_stopped else room
    for aim in aims_of(scenario, plan, collected, fits, is_late=is_late):
        problem = adaptive_problem_of(scenario, replace(plan, aim=aim))
        if not (step := adaptive_step(problem, runs, fits, design.batch, room, has_stopped, options)).is_sure:
            break
    return replace(step, is_sure=step.is_sure or has_stopped)
