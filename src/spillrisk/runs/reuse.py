"""Which stored runs are runs of today's study: those whose inputs give the same deck again."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np

from spillrisk.errors import InputError
from spillrisk.results.runs import Row
from spillrisk.runs.deck_makers import DeckMaker
from spillrisk.runs.decks import deck_maker
from spillrisk.runs.store import Run, RunRecord, Store
from spillrisk.runs.verdict import current
from spillrisk.solvers.deck import Deck, same_but_for_line_ends
from spillrisk.solvers.run_folder import PRISTINE
from spillrisk.study.inputs import Inputs
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of

_HAS_RESULT = ("done", "running")


def matching_runs(
    scenario: Scenario, inputs: Inputs, store: Store, skip: Collection[str]
) -> list[tuple[Row, RunRecord]]:
    """Lists the started runs of this scenario, other than `skip`, whichever design asked for them."""
    usage, maker = usage_of(scenario), deck_maker(scenario)
    names = usage.design_variables
    in_deck = [name for name in names if name in usage.deck_names]
    matches = []
    for run in store:
        if run.id in skip or (record := current(run)).state == "waiting":
            continue
        try:
            point = {name: record.inputs[name] for name in in_deck}
            is_todays = maker.recipe(point) == record.recipe or maker.deck(point).id == run.id
            if is_todays or (
                stands_for(maker, point, run, record) and not _has_result(store.run(maker.deck(point).id))
            ):
                matches.append((run.id, record))
        except (KeyError, InputError):
            continue
    known = [{name: record.inputs[name] for name in names if name in record.inputs} for _, record in matches]
    points = completed(known, names, inputs, scenario.study.seed)
    return [(Row(run_id, point), record) for (run_id, record), point in zip(matches, points, strict=True)]


def rows_at(scenario: Scenario, points: Sequence[dict[str, float]], store: Store) -> list[Row]:
    """Gives the runs at these points: those that were started from the same input, or else new ones."""
    maker = deck_maker(scenario)
    records = {run.id: current(run) for run in store} if points else {}
    started = {record.recipe: run for run, record in records.items() if record.state != "waiting"}
    in_deck = [name for name in maker.usage.design_variables if name in maker.usage.deck_names]
    by_inputs = defaultdict(list)
    for run, record in records.items():
        by_inputs[tuple(map(record.inputs.get, in_deck))].append(run)

    def run_at(point: dict[str, float]) -> str:
        own = started.get(maker.recipe(point)) or maker.deck(point).id
        if own in records and records[own].state in _HAS_RESULT:
            return own
        others = by_inputs[tuple(map(point.get, in_deck))]
        return next((run for run in others if stands_for(maker, point, store.run(run), records[run])), own)

    return [Row(run_at(point), point) for point in points]


def _has_result(run: Run) -> bool:
    return run.exists() and current(run).state in _HAS_RESULT


def stands_for(maker: DeckMaker, point: dict[str, float], run: Run, record: RunRecord) -> bool:
    """Whether a run is today's but for its line ends, or for the version of a shipped template.

    A failed run never is, since the change may be what cures it.
    """
    if record.state not in _HAS_RESULT or record.kind != maker.deck(point).kind:
        return False
    return differs_in_line_ends(maker.deck(point), run, record) or bool(
        earlier_maker(maker, point, run, record)
    )


def earlier_maker(maker: DeckMaker, point: dict[str, float], run: Run, record: RunRecord) -> DeckMaker | None:
    """Finds the earlier version of a shipped template that a run was made from."""
    for earlier in maker.earlier:
        # The earlier version may need a value that the present one does without.
        with suppress(InputError):
            if earlier.recipe(point) == record.recipe or differs_in_line_ends(
                earlier.deck(point), run, record
            ):
                return earlier
    return None


def differs_in_line_ends(deck: Deck, run: Run, record: RunRecord) -> bool:
    """Whether the line ends of copied files are all that a run's input differs in, if anything."""
    if deck.hashes.keys() != record.files.keys() or deck.id_with(record.files) != run.id:
        return False
    changed = [name for name, content in deck.hashes.items() if record.files[name] != content]
    shared = Store(run.folder.parents[1]).shared_path
    return all(name in deck.copied for name in changed) and all(
        any(
            same_but_for_line_ends(deck.copied[name], kept)
            for kept in (run.folder / PRISTINE / name, shared(name, record.files[name]))
        )
        for name in changed
    )


def completed(
    points: Sequence[dict[str, float]], names: Sequence[str], inputs: Inputs, seed: int
) -> list[dict[str, float]]:
    """Draws the variables that a run lacks. They never reached the solver, so any value will do."""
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
