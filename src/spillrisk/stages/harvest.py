"""The harvest stage: every run's responses in one table."""

from dataclasses import replace

from spillrisk.diagnostics.runs import run_findings
from spillrisk.engine.session import SETTLED, Session
from spillrisk.files import write_json
from spillrisk.results.runs import Harvest, Row
from spillrisk.results.stage_files import last_plan, save
from spillrisk.runs.changes import store_mark
from spillrisk.runs.collecting import collect
from spillrisk.runs.store import Store
from spillrisk.runs.verdict import settle
from spillrisk.study.scenario import Scenario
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
        scenarios[scenario.name] = replace(
            runs, findings=[*run_findings(scenario, runs, store), *runs.findings]
        )
    variables = dict.fromkeys(name for scenario in plan.scenarios.values() for name in scenario.variables)
    names = [*variables, *dict.fromkeys(name for scenario in project.scenarios for name in scenario.entry_of)]
    rows = [
        [scenario.name, row.run, row.state, *map(_values(scenario, row).get, names)]
        for scenario in project.scenarios
        for row in scenarios[scenario.name].rows
    ]
    write_table(session.out / "responses.csv", ["scenario", "run", "state", *names], rows)
    if not any(runs.having("waiting") for runs in scenarios.values()):
        write_json(session.out / SETTLED, {"store": mark, "epoch": session.epoch})
    save(session, "harvest", Harvest(scenarios))


def _values(scenario: Scenario, row: Row) -> dict[str, float]:
    """Gives a run's inputs, responses and formulas, without those that need a variable outside the design."""
    known = scenario.constants | row.inputs | row.responses
    unknown = {*scenario.study.variables, *scenario.modelled} - known.keys()
    derived = {
        name: float(formula(known))
        for name, formula in scenario.derived.items()
        if not formula.names & unknown
    }
    return known | derived
