"""Which stored runs are runs of today's study: those whose inputs give the same deck again."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import islice, permutations

import numpy as np

from spillrisk.errors import InputError
from spillrisk.results.runs import Row
from spillrisk.runs.judging.verdict import current
from spillrisk.runs.plan.deck_makers import DeckMaker, Point
from spillrisk.runs.plan.decks import deck_maker
from spillrisk.runs.plan.lengths import OtherLength, other_length
from spillrisk.runs.plan.same_input import has_same_input
from spillrisk.runs.solving.checkpoints import can_resume
from spillrisk.runs.store import Run, RunRecord, Store
from spillrisk.solvers.deck import Deck, content_hash
from spillrisk.solvers.run_folder import PRISTINE
from spillrisk.study.scenario import Scenario
from spillrisk.study.variables.inputs import Inputs

_HAS_RESULT = ("done", "running")
_MOST_RENAMINGS = 24
_INPUT_WAS_READ = ("diverged", "not_converged", "time_limit", "licence", "interrupted", "initial_field")
"""The failures that other line ends cannot cure."""


class StoredRuns:
    """The store as one scenario or level sees it."""

    def __init__(self, scenario: Scenario, store: Store) -> None:
        self.store, self.maker = store, deck_maker(scenario)
        self.records = {run.id: current(run) for run in store}
        self.names = self.maker.usage.design_variables
        self._in_deck = [name for name in self.names if name in self.maker.usage.deck_names]
        self._by_recipe = defaultdict(list)
        # By value alone, since a variable may have had another name.
        self._by_value = defaultdict(set)
        for run, record in self.records.items():
            if record.state != "waiting":
                self._by_recipe[record.recipe].append(run)
            for value in record.inputs.values():
                self._by_value[_without_last_bits(value)].add(run)

    def _at(self, point: Point) -> list[str]:
        found = [self._by_value[_without_last_bits(point[name])] for name in self._in_deck]
        return sorted(set.intersection(*found) if found else self.records)

    def _own_run(self, point: Point) -> str:
        """Gives the stored run with this input that has come furthest, or else the id of a new one."""
        found = [run for recipe in self.maker.recipes(point) for run in self._by_recipe[recipe]]
        if with_result := [run for run in found if self.records[run].state in _HAS_RESULT]:
            return with_result[-1]
        deck = self.maker.deck(point)
        found += [run for run in self._at(point) if self._has_input(deck, run)]

        def progress(run: str) -> tuple[bool, bool, bool]:
            record = self.records[run]
            return (
                record.state in _HAS_RESULT,
                record.state == "failed" or record.attempts > 0,
                run == deck.id,
            )

        usable = (run for run in found if not _may_be_cured(deck, self.store.run(run), self.records[run]))
        return max(usable, key=progress, default=deck.id)

    def _has_input(self, deck: Deck, run: str) -> bool:
        return deck.id == run or (
            run in self.records and has_same_input(deck, self.store.run(run), self.records[run])
        )

    def run_at(self, point: Point) -> str:
        """Gives the run that was started from the same input, or one that is as good, or else a new one."""
        maker, own = self.maker, self._own_run(point)
        if own in self.records and self.records[own].state in _HAS_RESULT:
            return own
        for run in self._at(point):
            if stands_for(maker, point, self.store.run(run), self.records[run]):
                return run
        lengths = self._other_lengths(point)
        if enough := next((one for one in lengths if one.is_enough), None):
            return enough.run.id
        has_begun = own in self.records and self.records[own].attempts > 0
        for run in self._at(point) if maker.earlier and not has_begun else ():
            if self.began_with(point, run):
                return run
        shorter = self.to_continue(point) if maker.earlier else None
        if shorter and shorter.maker is not maker:
            # It goes on with the version of the shipped template that it began with.
            longer = shorter.maker.deck(point).id
            if longer not in self.records or self.records[longer].state != "failed":
                return longer
        return own

    def began_with(self, point: Point, run: str) -> DeckMaker | None:
        """Finds the earlier version of a shipped template with which a run that was cut off can go on."""
        record, stored = self.records.get(run), self.store.run(run)
        if not (record and record.state == "waiting" and self.maker.earlier and can_resume(stored, record)):
            return None
        return None if self.maker.deck(point).id == run else earlier_maker(self.maker, point, stored, record)

    def _other_lengths(self, point: Point) -> list[OtherLength]:
        """Lists the runs at a point that differ only in when they end, the longest first."""
        found = (
            length_in_any_version(self.maker, point, self.store.run(run), self.records[run])
            for run in (self._at(point) if self.maker.has_end else ())
        )
        return sorted(filter(None, found), key=lambda length: -(length.save or 0))

    def shorter_runs(self, point: Point) -> list[OtherLength]:
        """Lists the shorter runs at a point that have a result or a save, the longest first."""
        return [
            one
            for one in self._other_lengths(point)
            if one.is_shorter and (one.record.state == "done" or one.save is not None)
        ]

    def to_continue(self, point: Point, run: str = "") -> OtherLength | None:
        """Finds the run from which the one at a point can go on; `run` is that one's id, if it is known."""
        usable = (one for one in self.shorter_runs(point) if not one.obstacle)
        return next((one for one in usable if not run or self._has_input(one.maker.deck(point), run)), None)

    def point_of(self, run: str) -> dict[str, float] | None:
        """Gives a run's inputs under today's names, if today's model gives its deck there, of any length."""
        record, stored = self.records[run], self.store.run(run)
        for point in self._namings(record.inputs):
            with suppress(InputError):
                if (
                    record.recipe in self.maker.recipes(point)
                    or self._has_input(self.maker.deck(point), run)
                    or stands_for(self.maker, point, stored, record)
                    or length_in_any_version(self.maker, point, stored, record)
                ):
                    return point
        return None

    def _namings(self, inputs: Point) -> Iterator[dict[str, float]]:
        """Gives the ways in which stored inputs may be today's variables: by name, by order, or renamed."""
        same = {name: inputs[name] for name in self.names if name in inputs}
        if not (lacking := [name for name in self._in_deck if name not in inputs]):
            yield same
        if len(inputs) == len(self.names) and list(inputs) != self.names:
            yield dict(zip(self.names, inputs.values(), strict=True))
        spare = [value for name, value in inputs.items() if name not in self._in_deck] if lacking else []
        for values in islice(permutations(spare, len(lacking)), _MOST_RENAMINGS) if lacking else ():
            point = same | dict(zip(lacking, values, strict=True))
            yield {name: point[name] for name in self.names if name in point}


def _without_last_bits(value: float) -> str:
    return f"{value + 0.0:.10e}"


def _may_be_cured(deck: Deck, run: Run, record: RunRecord) -> bool:
    """Tells whether a run failed in a way that today's line ends may cure."""
    if record.state != "failed" or record.cause in _INPUT_WAS_READ:
        return False
    kept = {name: run.folder / PRISTINE / name for name in deck.copied}
    return any(
        deck.hashes[name] != (content_hash(path) if path.is_file() else record.files.get(name))
        for name, path in kept.items()
    )


def matching_runs(
    scenario: Scenario, inputs: Inputs, store: Store, skip: Collection[str], *, longer: bool = False
) -> list[tuple[Row, RunRecord]]:
    """Lists the started runs of this scenario, other than `skip`, whichever design asked for them.

    `longer` adds the runs that were cut off, and those that would go on from shorter ones. Each of these comes
    with the record of the run that it goes on from.
    """
    stored = StoredRuns(scenario, store)
    matches: dict[str, tuple[dict[str, float], RunRecord]] = {}
    for run, record in stored.records.items():
        has_begun = record.state != "waiting" or (longer and record.attempts > 0)
        if run in skip or not has_begun or (point := stored.point_of(run)) is None:
            continue
        todays = stored.run_at(point)
        if todays == run or (
            longer and todays not in {*skip, *matches} and stored.to_continue(point, todays)
        ):
            matches[todays] = point, record
    points = completed([point for point, _ in matches.values()], stored.names, inputs, scenario.study.seed)
    return [(Row(run, point), matches[run][1]) for run, point in zip(matches, points, strict=True)]


def rows_at(scenario: Scenario, points: Sequence[dict[str, float]], store: Store) -> list[Row]:
    stored = StoredRuns(scenario, store) if points else None
    return [Row(stored.run_at(point), point) for point in points] if stored else []


def shorter_results(scenario: Scenario, rows: Sequence[Row], store: Store) -> list[Row]:
    """Gives the finished runs that stand in for longer ones which are still to be solved."""
    if not deck_maker(scenario).has_end:
        return []
    stored, found = StoredRuns(scenario, store), []
    for row in rows:
        if row.run not in stored.records or stored.records[row.run].state in ("waiting", "running"):
            done = [one for one in stored.shorter_runs(row.inputs) if one.record.state == "done"]
            found += [Row(one.run.id, row.inputs, planned=False) for one in done[:1]]
    return found


def stands_for(maker: DeckMaker, point: Point, run: Run, record: RunRecord) -> bool:
    """Tells whether a run is today's but for line ends and last digits, or for the version of a shipped template.

    A failed run never is, since the change may be what cures it.
    """
    if record.state not in _HAS_RESULT or record.kind != maker.deck(point).kind:
        return False
    return has_same_input(maker.deck(point), run, record) or bool(earlier_maker(maker, point, run, record))


def earlier_maker(maker: DeckMaker, point: Point, run: Run, record: RunRecord) -> DeckMaker | None:
    """Finds the earlier version of a shipped template that a run was made from."""
    for earlier in maker.earlier:
        # The earlier version may need a value that the present one does without.
        with suppress(InputError):
            if record.recipe in earlier.recipes(point) or has_same_input(earlier.deck(point), run, record):
                return earlier
    return None


def length_in_any_version(maker: DeckMaker, point: Point, run: Run, record: RunRecord) -> OtherLength | None:
    if not maker.has_end or maker.deck(point).id == run.id:
        return None
    for version in (maker, *maker.earlier):
        with suppress(InputError):
            if length := other_length(version, point, run, record):
                return length
    return None


def differs_in_line_ends(deck: Deck, run: Run, record: RunRecord) -> bool:
    """Tells whether the line ends of copied files are all that a run's input differs in, if anything."""
    return has_same_input(deck, run, record, last_bits=True)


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
