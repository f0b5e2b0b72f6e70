"""Which stored runs are runs of today's study: those whose inputs give the very same deck again."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from spillrisk.errors import InputError
from spillrisk.results.runs import Row
from spillrisk.runs.decks import deck_maker
from spillrisk.runs.store import RunRecord, Store
from spillrisk.runs.verdict import current
from spillrisk.study.inputs import Inputs
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of


def matching_runs(
    scenario: Scenario, inputs: Inputs, store: Store, skip: Collection[str]
) -> list[tuple[Row, RunRecord]]:
    """The started runs of this scenario, other than `skip`, whichever design asked for them."""
    usage, maker = usage_of(scenario), deck_maker(scenario)
    names = usage.design_variables
    in_deck = [name for name in names if name in usage.deck_names]
    matches = []
    for run in store:
        if run.id in skip or (record := current(run)).state == "waiting":
            continue
        try:
            point = {name: record.inputs[name] for name in in_deck}
            if maker.recipe(point) == record.recipe or maker.deck(point).id == run.id:
                matches.append((run.id, record))
        except (KeyError, InputError):
            continue
    known = [{name: record.inputs[name] for name in names if name in record.inputs} for _, record in matches]
    points = completed(known, names, inputs, scenario.study.seed)
    return [(Row(run_id, point), record) for (run_id, record), point in zip(matches, points, strict=True)]


def rows_at(scenario: Scenario, points: Sequence[dict[str, float]], store: Store) -> list[Row]:
    """The runs at these points: those that were started from the same recipe, or else new ones."""
    maker = deck_maker(scenario)
    records = {run.id: current(run) for run in store} if points else {}
    started = {record.recipe: run for run, record in records.items() if record.state != "waiting"}
    return [Row(started.get(maker.recipe(point)) or maker.deck(point).id, point) for point in points]


def completed(
    points: Sequence[dict[str, float]], names: Sequence[str], inputs: Inputs, seed: int
) -> list[dict[str, float]]:
    """Draws the variables that a run lacks. They never reached the solver, so any value is as true."""
    by_columns = defaultdict(list)
    for index, point in enumerate(points):
        by_columns[tuple(point)].append(index)
    whole = list(points)
    for columns, indices in by_columns.items():
        if len(columns) < len(names):
            from spillrisk.designs import complete_design

            known = {name: np.array([points[index][name] for index in indices]) for name in columns}
            if not known:
                drawn = inputs.joint().subset(names).sample(len(indices), np.random.default_rng(seed))
            else:
                drawn = complete_design(inputs.joint().subset(names), known, seed)
            for index, values in zip(indices, drawn.tolist(), strict=True):
                whole[index] = dict(zip(names, values, strict=True))
    return whole
