"""The design stage, and each later round of a design that learns from its runs."""

from dataclasses import replace

from spillrisk.engine.session import Session
from spillrisk.results.runs import Plan
from spillrisk.results.stage_files import load, save
from spillrisk.runs.plan.planning import PlannedPoints, plan_scenario
from spillrisk.runs.store import Store
from spillrisk.study.sections.levels import LEVEL_COLUMN
from spillrisk.tables import write_table


def design(session: Session) -> None:
    planned_points = PlannedPoints(Store(session.store_root))
    plans = {
        scenario.name: plan_scenario(scenario, Store(session.store_root), planned_points, tested=True)
        for scenario in session.project.scenarios
    }
    if session.interim:
        plans = {name: replace(plan, settled=True) for name, plan in plans.items()}
    else:
        for scenario in (one for one in session.project.scenarios if one.guides):
            from spillrisk.analysis.levels.rounds import with_guided_start

            plans[scenario.name] = with_guided_start(scenario, plans[scenario.name])
            if scenario.uses_store:
                planned_points.note(scenario, plans[scenario.name].rows)
    _publish(session, planned_points, Plan(plans), 0)


def refine(session: Session, round_text: str) -> None:
    from spillrisk.analysis.rounds.advice import next_round

    number, planned_points = int(round_text), PlannedPoints(Store(session.store_root))
    plans = dict(load(session, "design", Plan, number - 1).scenarios)
    for scenario in session.project.scenarios:
        while not plans[scenario.name].settled:
            plans[scenario.name] = next_round(session, scenario, plans[scenario.name])
            # Formulas need no jobs, so all their rounds are made here.
            if scenario.uses_store:
                planned_points.note(scenario, plans[scenario.name].rows)
                break
    _publish(session, planned_points, Plan(plans), number)


def _publish(session: Session, planned_points: PlannedPoints, plan: Plan, round_number: int) -> None:
    if not session.interim:
        planned_points.save()
    names = list(dict.fromkeys(name for scenario in plan.scenarios.values() for name in scenario.variables))
    levels = [LEVEL_COLUMN] if session.project.study.levels else []
    rows = [
        [name, row.run, *map(row.inputs.get, names), *[row.level] * len(levels)]
        for name, scenario in plan.scenarios.items()
        for row in scenario.rows
    ]
    write_table(session.out / "design.csv", ["scenario", "run", *names, *levels], rows)
    save(session, "design", plan, round_number)
