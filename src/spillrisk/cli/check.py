"""`spillrisk check`."""

from argparse import Namespace
from collections import Counter

from spillrisk.cli.terminal import print_findings
from spillrisk.diagnostics.checks import study_findings
from spillrisk.diagnostics.decks import check_solver_inputs
from spillrisk.diagnostics.mistakes import checked_project
from spillrisk.diagnostics.rarity import rarity_advice
from spillrisk.engine.results_folder import results_folder
from spillrisk.results.runs import ScenarioPlan
from spillrisk.runs.plan.inventory import reasons_to_start, take_inventory
from spillrisk.runs.plan.planning import level_counts, planned_runs
from spillrisk.runs.store import Store
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import table_of, usage_of
from spillrisk.wording import counted, listed


def main(options: Namespace) -> int:
    project = checked_project(options.study)
    store = Store(results_folder(project, options.out))
    inventory = take_inventory(project, store)
    if any(entry.state == "waiting" for entry in inventory.entries.values()):
        # `run` only warns of this, since its decks may be solved on another machine that has the files.
        for scenario in project.scenarios:
            for level in scenario.run_levels:
                check_solver_inputs(level, inventory.plans[scenario.name].inputs)
    first = project.scenarios[0]
    choices = project.study.choices
    parts = [counted(len(project.study.variables) - len(choices), "variable")]
    if choices:
        parts.append(counted(len(choices), "choice"))
    parts.append(counted(len(first.entry_of), "response"))
    parts += [counted(len(first.conditions), "limit state"), counted(len(project.scenarios), "scenario")]
    print(f"{project.document.path} is valid: {listed(parts)}.")
    print(_method(first, len(inventory.plans[first.name].rows)))
    if advice := rarity_advice(first, inventory.plans[first.name]):
        print(advice)
    for level in first.levels:
        print(f"  {level.level_name}: {_level(level)}")
    usage = usage_of(first)
    for name, binding in (usage.harvest_inputs | usage.model_inputs).items():
        converted = (
            f", converted from {binding.source_unit}"
            if binding.source_unit not in ("", binding.wanted.unit)
            else ""
        )
        print(f"  {name} [{binding.wanted.unit or '-'}] = {binding.formula.text}{converted}", end="")
        print(" (default)" if binding.is_default else "")
    if any(scenario.uses_store for scenario in project.scenarios):
        reasons = reasons_to_start(project, inventory, store)
        states = Counter(entry.state for entry in inventory.entries.values())
        kept = [f"{states[state]} {state}" for state in ("done", "failed", "running") if states[state]]
        print(
            f"{counted(reasons.total(), 'run')} would start"
            + (f"; {listed(kept)} already" if kept else "")
            + "."
        )
        for reason, count in reasons.most_common():
            print(f"  {count} because {reason}")
        if later := sum(
            _placed_later(scenario, inventory.plans[scenario.name]) for scenario in project.scenarios
        ):
            print(f"{counted(later, 'more run')} would be placed near the limit states as the study goes on.")
    print_findings(
        finding
        for scenario in project.scenarios
        for finding in study_findings(scenario, inventory.plans[scenario.name].inputs)
    )
    return 0


def _method(scenario: Scenario, rows: int) -> str:
    design, model = (
        scenario.study.design,
        f"the {scenario.model.kind} model" if scenario.model else "the formulas",
    )
    if not scenario.has_runs:
        return f"There is no design, so the methods call {model} directly."
    variables = listed(usage_of(scenario).design_variables, most=12)
    if design and scenario.levels:
        return f"The {design.method} design has {len(scenario.levels)} levels, over {variables}."
    if design is None:
        return f"Surrogates are fitted to the {counted(rows, 'finished run')} in the table, over {variables}."
    size = ("up to " if design.in_rounds else "") + counted(planned_runs(scenario), "run")
    return f"The {design.method} design has {size} of {model}, over {variables}."


def _level(level: Scenario) -> str:
    design, model = level.study.design, f"the {level.model.kind} model" if level.model else "formulas"
    if level.is_guide:
        return f"a guide, which makes no runs: {model}"
    size = f", cell size {level.level.cell_size:g}" if level.level and level.level.cell_size else ""
    if design is None:
        return f"{counted(len(table_of(level)), 'run')} in the table{size}"
    return f"{'up to ' if design.in_rounds else ''}{counted(planned_runs(level), 'run')} of {model}{size}"


def _placed_later(scenario: Scenario, plan: ScenarioPlan) -> int:
    """Counts the runs that are sure to follow, but whose points need a guide's values or earlier results."""
    if not scenario.levels or not scenario.uses_store:
        return 0
    counts = level_counts(scenario, plan.rows)
    if not counts.is_adaptive:
        return sum(counts.rooms)
    return max(counts.first_round(is_guided=bool(scenario.guides)) - counts.planned[0], 0) + sum(
        counts.owed[1:]
    )
