"""Planning a scenario's runs: first those that were planned or run before, then new points."""

import math
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from spillrisk.adaptive.level_counts import LevelCounts, space_filling_points
from spillrisk.arrays import Floats
from spillrisk.designs import EXTENDABLE, DesignSpace, design_size, plan_design
from spillrisk.engine.keys import plain
from spillrisk.errors import InputError
from spillrisk.files import digest, read_json, write_json
from spillrisk.results.runs import Row, ScenarioPlan, input_matrix, rows_at_level
from spillrisk.runs.plan.decks import deck_maker
from spillrisk.runs.plan.reuse import matching_runs, rows_at
from spillrisk.runs.responses.table import labelled_row, table_rows
from spillrisk.runs.store import Store
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.design import Design
from spillrisk.study.sections.levels import LEVEL_COLUMN
from spillrisk.study.usage import usage_of
from spillrisk.study.variables.distributions import resolve_inputs
from spillrisk.study.variables.inputs import Inputs
from spillrisk.study.variables.possible import possible_range


class PlannedPoints:
    """The points that each design has asked for. Planning them again, with another release or on another
    machine, could move a last digit and with it every run's id."""

    def __init__(self, store: Store) -> None:
        self.path: Path = store.root / "points.json"
        try:
            self.designs: dict[str, list[dict[str, float]]] = (
                read_json(self.path) if self.path.exists() else {}
            )
        except ValueError:
            cure = "Delete this one file; finished runs are found again from their folders"
            raise InputError("It is damaged", cure=cure, file=self.path) from None

    def points(self, scenario: Scenario) -> list[dict[str, float]]:
        return self.designs.get(_signature(scenario), [])

    def places_under_other_names(self, names: list[str]) -> dict[frozenset[float], int]:
        """Gives each point's place in its design, so that runs keep their order when a variable is renamed."""
        return {
            frozenset(point.values()): place
            for points in self.designs.values()
            for place, point in enumerate(points)
            if list(point) != names
        }

    def note(self, scenario: Scenario, rows: list[Row]) -> None:
        for level in scenario.run_levels:
            self.designs[_signature(level)] = [row.inputs for row in rows_at_level(rows, level.level_name)]
        if scenario.levels:
            numbers = {level.level_name: number for number, level in enumerate(scenario.run_levels)}
            self.designs[_order_key(scenario)] = [{LEVEL_COLUMN: numbers[row.level]} for row in rows]

    def in_planned_order(self, scenario: Scenario, rows: list[Row]) -> list[Row]:
        """Interleaves the levels' rows as they were planned, so that the table of rounds stays valid."""
        queues = [iter(rows_at_level(rows, level.level_name)) for level in scenario.run_levels]
        noted = [
            next(queues[int(one[LEVEL_COLUMN])], None) for one in self.designs.get(_order_key(scenario), [])
        ]
        return [*filter(None, noted), *chain(*queues)]

    def save(self) -> None:
        if self.designs:
            write_json(self.path, self.designs)


def _order_key(scenario: Scenario) -> str:
    return digest(list(map(_signature, scenario.run_levels)))


def _signature(scenario: Scenario) -> str:
    """Hashes a design from the keys that the user wrote, so that keys of later releases do not change it."""
    study, names = scenario.study, usage_of(scenario).design_variables
    assert study.design is not None

    def written(section: Any, *without: str) -> Any:
        keys = section.model_fields_set | set(section.model_extra or ()) if section else ()
        return sorted(
            item for item in (plain(section) or {}).items() if item[0] in keys and item[0] not in without
        )

    def without_effect(name: str) -> tuple[str, ...]:
        return ("possible", "yearly", "confidence", *(() if study.variables[name].file else ("column",)))

    owner: object = scenario.name if study.design.in_rounds else None
    if scenario.level:
        owner = [scenario.name, scenario.level_name]
    free = study.design.method in EXTENDABLE or study.design.in_rounds
    return digest(
        [
            study.seed,
            study.design.method,
            None if free else [study.design.runs, study.design.core],
            owner,
            [[name, written(study.variables[name], *without_effect(name))] for name in names],
            written(study.correlation),
            *(
                [study.design.reach, [study.variables[name].possible for name in names]]
                if study.design.reach
                else []
            ),
        ]
    )


def design_options(design: Design) -> dict[str, Any]:
    return {"core": design.core} if design.core else {}


def design_space(scenario: Scenario, inputs: Inputs) -> DesignSpace:
    design, variables = scenario.study.design, scenario.study.variables
    joint = inputs.joint().subset(usage_of(scenario).design_variables)
    marginals = zip(joint.names, joint.marginals, strict=True)
    possible = {
        name: possible_range(name, marginal, variables[name].possible) for name, marginal in marginals
    }
    return DesignSpace(joint, design.reach if design else None, possible)


def planned_runs(scenario: Scenario) -> int:
    """Tells how many runs the design has; for one in rounds, its budget."""
    design = scenario.study.design
    assert design is not None
    if design.in_rounds:
        return design.runs or 0
    with scenario.at("design"):
        dimension = len(usage_of(scenario).design_variables)
        return design_size(design.method, dimension, design.runs, **design_options(design))


def plan_scenario(
    scenario: Scenario, store: Store, planned_points: PlannedPoints, *, tested: bool = False
) -> ScenarioPlan:
    """Plans the first round. `tested` adds the slow tests of fit for variables that come from data."""
    inputs = resolve_inputs(scenario, tested=tested)
    if not scenario.has_runs:
        return ScenarioPlan(inputs, [], [])
    names, design = usage_of(scenario).design_variables, scenario.study.design
    if design is None:
        return ScenarioPlan(
            inputs, names, [row for one in scenario.run_levels for row in table_rows(one, inputs)]
        )
    if scenario.levels:
        return _plan_levels(scenario, inputs, store, planned_points)
    budget = planned_runs(scenario)
    rows = _earlier_rows(scenario, inputs, store, planned_points, budget) if scenario.uses_store else []
    space, seed = design_space(scenario, inputs), scenario.study.seed
    made = input_matrix(rows, names)
    with scenario.at("design"):
        if design.in_rounds:
            from spillrisk.adaptive import first_points

            rows = with_points(scenario, rows, first_points(design.method, space.joint, made, budget, seed))
        elif not rows and design.method in EXTENDABLE:
            rows = with_points(scenario, [], space.plan(design.method, budget, seed))
        elif not rows:
            points = plan_design(design.method, space.joint, design.runs, seed, **design_options(design))
            rows = with_points(scenario, [], points)
        elif len(rows) < budget:
            rows = with_points(scenario, rows, space.extend(made, budget - len(rows), seed))
    if scenario.uses_store:
        planned_points.note(scenario, rows)
    return ScenarioPlan(inputs, names, rows, settled=not design.in_rounds)


def _plan_levels(
    scenario: Scenario, inputs: Inputs, store: Store, planned_points: PlannedPoints
) -> ScenarioPlan:
    """Plans the space-filling runs of the cheapest level. The others need a guide's values or results."""
    names, design = usage_of(scenario).design_variables, scenario.study.design
    assert design is not None
    rows: list[Row] = []
    for level in scenario.run_levels:
        budget = planned_runs(level)
        if level.uses_store:
            earlier = _earlier_rows(level, inputs, store, planned_points, budget)
            rows += [replace(row, level=level.level_name) for row in earlier]
        elif scenario.uses_store:
            rows = with_points(level, rows, _as_matrix(planned_points.points(level)[:budget], names))
    rows = planned_points.in_planned_order(scenario, rows)
    space, seed = design_space(scenario, inputs), scenario.study.seed
    cheapest, *finer = (
        input_matrix(rows_at_level(rows, one.level_name), names) for one in scenario.run_levels
    )
    counts = level_counts(scenario, rows)
    if (count := counts.space_filling(is_guided=bool(scenario.guides)) - len(cheapest)) > 0:
        with scenario.at("design"):
            points = space_filling_points(design.method, space, cheapest, finer, count, seed)
        rows = with_points(scenario.run_levels[0], rows, points)
    if scenario.uses_store:
        planned_points.note(scenario, rows)
    return ScenarioPlan(inputs, names, rows, settled=level_counts(scenario, rows).is_complete)


def _as_matrix(points: list[dict[str, float]], names: list[str]) -> Floats:
    return input_matrix((Row("", point) for point in points), names)


def level_counts(scenario: Scenario, rows: list[Row]) -> LevelCounts:
    """Counts each level's runs against its budget."""
    assert scenario.study.design is not None
    return LevelCounts(
        tuple(map(planned_runs, scenario.run_levels)),
        tuple(len(rows_at_level(rows, level.level_name)) for level in scenario.run_levels),
        len(usage_of(scenario).design_variables),
        scenario.study.design.in_rounds,
    )


def _earlier_rows(
    scenario: Scenario, inputs: Inputs, store: Store, planned_points: PlannedPoints, budget: int
) -> list[Row]:
    assert scenario.study.design is not None
    points = planned_points.points(scenario)
    rows = rows_at(scenario, points, store) if len(points) <= budget else []
    if len(rows) == budget or not (
        scenario.study.design.method in EXTENDABLE or scenario.study.design.in_rounds
    ):
        return rows
    # A design that chooses its own points does not fill up with those of a scenario or level that ends sooner.
    chooses = bool(rows) and (scenario.study.design.in_rounds or bool(scenario.level))
    started = matching_runs(scenario, inputs, store, {row.run for row in rows}, longer=not chooses)
    places = planned_points.places_under_other_names(usage_of(scenario).design_variables)
    started.sort(key=lambda match: places.get(frozenset(match[0].inputs.values()), math.inf))
    started.sort(key=lambda match: match[1].state == "failed")
    return rows + [row for row, _ in started[: budget - len(rows)]]


def with_points(scenario: Scenario, rows: list[Row], points: Floats) -> list[Row]:
    """Appends a run at each point. With levels, `scenario` is the level that the new runs belong to."""
    names, level = usage_of(scenario).design_variables, scenario.level_name
    added = []
    for number, values in enumerate(points.tolist(), len(rows_at_level(rows, level)) + 1):
        point = dict(zip(names, values, strict=True))
        if scenario.uses_store:
            added.append(Row(deck_maker(scenario).deck(point).id, point, level=level))
        else:
            added.append(labelled_row(scenario, str(number), point))
    return rows + added
