"""The next runs to make: a round of a design that learns from its runs, or advice on any study's runs."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from spillrisk.adaptive.acquisition import Batch
from spillrisk.adaptive.stopping import advise
from spillrisk.analysis.fits import fit_scenario
from spillrisk.analysis.rounds.history import History
from spillrisk.analysis.rounds.problems import adaptive_problem_of, training_data_of
from spillrisk.analysis.rounds.steps import RoundOutcome, adaptive_step, iterated_step
from spillrisk.arrays import Floats
from spillrisk.designs import extend_design
from spillrisk.engine.session import Session
from spillrisk.errors import InputError
from spillrisk.findings import Finding
from spillrisk.results.runs import ScenarioPlan, ScenarioRuns
from spillrisk.runs.collecting import collect
from spillrisk.runs.planning import PlannedPoints, plan_scenario, with_points
from spillrisk.runs.store import Store
from spillrisk.study.scenario import Scenario
from spillrisk.study.surrogate_options import fewest_runs
from spillrisk.surrogates import fit_surrogate, minimum_runs
from spillrisk.wording import counted

_MOST_FITTED = 500


def next_round(session: Session, scenario: Scenario, plan: ScenarioPlan) -> ScenarioPlan:
    """The plan with more runs, or settled."""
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
    added = {row.run: row for row in with_points(scenario, plan.rows, step.points) if row.run not in known}
    findings = [*plan.findings, *step.findings]
    if len(step.points) and not added:
        message = "The next runs would repeat finished ones, so the design stopped. Write more digits into the deck."
        findings.append(Finding("warning", "design_blocked", "runs", message))
    return replace(
        plan, rows=[*plan.rows, *added.values()], settled=not added, findings=findings, rounds=rounds
    )


def _step(scenario: Scenario, plan: ScenarioPlan, collected: ScenarioRuns, has_stopped: bool) -> RoundOutcome:
    design = scenario.study.design
    assert design is not None and design.runs is not None
    problem, runs = adaptive_problem_of(scenario, plan), training_data_of(scenario, plan, collected.rows)
    room, nothing = design.runs - len(plan.rows), runs.x[:0]
    if len(runs.waiting):
        message = (
            f"The design chooses its next runs from the results of the last, and {counted(len(runs.waiting), 'run')} "
            "of those must still be solved. Run again when they have finished."
        )
        return RoundOutcome(nothing, findings=[Finding("warning", "design_paused", "runs", message)])
    # With nothing to aim at, or a deck that fails everywhere, further runs would be wasted.
    if not problem.conditions or not len(runs.x):
        return RoundOutcome(nothing)
    missing = max(fewest_runs(scenario, response) for response in scenario.modelled) - len(runs.x)
    if missing <= 0 and design.method == "adaptive":
        fits, _ = fit_scenario(scenario, plan, collected)
        return (
            adaptive_step(problem, runs, fits, design.batch, room, has_stopped)
            if fits
            else RoundOutcome(nothing)
        )
    if design.method == "iterated":
        # Failed runs may have left even the plane undetermined, which more runs can cure.
        with suppress(InputError):
            step = iterated_step(problem, runs, room)
            if len(step.points) or missing <= 0:
                return step
    batch = Batch(problem, runs, min(max(missing, design.batch), room))
    batch.fill(scenario.study.seed, spread=1.0)
    return RoundOutcome(batch.points)


@dataclass(frozen=True, eq=False)
class Suggestion:
    variables: list[str]
    points: Floats
    remarks: list[str]


def suggestion(scenario: Scenario, store: Store, count: int) -> Suggestion:
    """Suggests runs and writes nothing. Planned runs that have not finished count as if they will."""
    plan = plan_scenario(scenario, store, PlannedPoints(store))
    collected = collect(scenario, plan, store, None)
    problem, runs = adaptive_problem_of(scenario, plan), training_data_of(scenario, plan, collected.rows)
    remarks = []
    if len(runs.waiting):
        remarks.append(f"These come on top of {counted(len(runs.waiting), 'planned run')} not yet finished.")
    if not problem.conditions or len(runs.x) < minimum_runs("kriging", len(plan.variables)):
        reason = "Too few runs have finished" if problem.conditions else "No limit state uses a response"
        remarks.append(f"{reason}, so these only fill the widest gaps among the runs.")
        return Suggestion(
            plan.variables, extend_design(problem.design, runs.asked, count, problem.seed), remarks
        )
    some = np.sort(np.random.default_rng(problem.seed).permutation(len(runs.x))[:_MOST_FITTED])
    fits = {
        name: fit_surrogate("kriging", runs.x[some], y[some], plan.variables, seed=problem.seed)
        for name, y in runs.responses.items()
        if any(name in condition.names for condition in problem.conditions.values())
    }
    advice = advise(problem, runs, fits, count)
    if advice.can_stop:
        remarks.append("More runs would add little: an adaptive design would stop here.")
    return Suggestion(plan.variables, advice.points, remarks)
