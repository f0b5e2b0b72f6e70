"""The harvest stage: every run's responses in one table."""

from collections.abc import Iterator
from dataclasses import replace

from spillrisk.diagnostics.runs import run_findings
from spillrisk.engine.session import SETTLED, Session
from spillrisk.files import write_json
from spillrisk.findings import Finding
from spillrisk.results.runs import Harvest, Row, ScenarioRuns, rows_at_level
from spillrisk.results.stage_files import last_plan, save
from spillrisk.runs.changes import store_mark
from spillrisk.runs.judging.verdict import settle
from spillrisk.runs.responses.collecting import collect
from spillrisk.runs.store import Store
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.levels import LEVEL_COLUMN
from spillrisk.tables import write_table


def harvest(session: Session) -> None:
    project, plan, store = session.project, last_plan(session), Store(session.store_root)
    mark = store_mark(store, project)
    # An export may have been dropped in while the other runs were being solved.
    for run in store:
        settle(run)
    scenarios = {}
    for scenario in project.scenarios:
        runs = collect(scenario, plan.scenarios[scenario.name], store, session.out)
        scenarios[scenario.name] = replace(runs, findings=[*_findings(scenario, runs, store), *runs.findings])
    variables = dict.fromkeys(name for scenario in plan.scenarios.values() for name in scenario.variables)
    names = [*variables, *dict.fromkeys(name for scenario in project.scenarios for name in scenario.entry_of)]
    levels = [LEVEL_COLUMN] if project.study.levels else []
    rows = [
        [
            scenario.name,
            row.run,
            row.state,
            *map(_values(scenario, row).get, names),
            *[row.level] * len(levels),
        ]
        for scenario in project.scenarios
        for row in scenarios[scenario.name].rows
    ]
    write_table(session.out / "responses.csv", ["scenario", "run", "state", *names, *levels], rows)
    if not any(runs.having("waiting") for runs in scenarios.values()):
        write_json(session.out / SETTLED, {"store": mark, "epoch": session.epoch})
    save(session, "harvest", Harvest(scenarios))


def _findings(scenario: Scenario, runs: ScenarioRuns, store: Store) -> Iterator[Finding]:
    """Checks each level's runs apart, since levels share points and differ there on purpose."""
    for level in scenario.run_levels:
        own = replace(runs, rows=rows_at_level(runs.rows, level.level_name))
        prefix = f"Level {level.level_name}: " if level.level else ""
        yield from (replace(one, message=prefix + one.message) for one in run_findings(level, own, store))


def _values(scenario: Scenario, row: Row) -> dict[str, float]:
    """Gives a run's inputs, responses and formulas, without those that need a variable outside the design."""
    known = scenario.at_level(row.level).constants | row.inputs | row.responses
    unknown = {*scenario.study.variables, *scenario.modelled} - known.keys()
    derived = {
        name: float(formula(known))
        for name, formula in scenario.derived.items()
        if not formula.names & unknown
    }
    return known | derived
