"""The table of rounds, kept beside the runs: a study that is resumed starts with all its earlier runs at once."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from typing import Any

from pydantic import TypeAdapter

from spillrisk.engine.keys import plain
from spillrisk.files import digest, read_json, write_json
from spillrisk.results.runs import Round, Row
from spillrisk.runs.plan.planning import planned_runs
from spillrisk.runs.store import Store
from spillrisk.study.scenario import Scenario


@dataclass(frozen=True)
class _StoredRound:
    """One round's answers, from the first `asked` runs."""

    asked: int
    mark: str
    answers: list[Round]
    is_sure: bool
    budget: int | None = None
    """With choices, the design's `runs`. Only a change of it starts such a design again."""


_FILE = TypeAdapter(dict[str, list[_StoredRound]])


def _mark(scenario: Scenario, rows: Sequence[Row], *, full_paths: bool = False) -> str:
    """Hashes the problem and its runs. An earlier round's answer is kept while this is the same.

    Earlier releases hashed the full paths of the levels' files, which change when a study is moved.
    """

    def model_of(level: Scenario) -> Any:
        if full_paths or not level.model:
            return plain(level.model)
        return plain(level.model) | {key: path.name for key, path in level.model.paths()}

    study = scenario.study
    sections: list[Any] = [study.variables, study.correlation, study.responses, study.surrogate]
    conditions = {name: state.fails_when for name, state in study.limit_states.items()}
    method = study.design and study.design.method
    levels = [
        [one.level and astuple(one.level), model_of(one), plain(one.study.responses), one.constants]
        for one in scenario.levels
    ]
    # Only where it is set, so that the marks of stored rounds stay valid.
    scatter = ["scatter"] if study.reliability.scatter else []
    tables = [lookup.mark for lookup in scenario.document.lookups.values()]
    runs = [row.run for row in rows]
    return digest(
        [method, *map(plain, sections), conditions, scenario.constants, runs, *levels, *scatter, *tables]
    )


class History:
    """The earlier rounds of a scenario that are still valid, now that it has asked for `rows`."""

    def __init__(self, scenario: Scenario, store: Store, rows: Sequence[Row]) -> None:
        self._scenario, self._rows, self._path = scenario, rows, store.root / "rounds.json"
        self._by_scenario: dict[str, list[_StoredRound]] = {}
        # No run depends on this file, so a damaged one costs only the table's earlier rows.
        with suppress(OSError, ValueError):
            self._by_scenario = _FILE.validate_python(read_json(self._path))
        entries = self._by_scenario.get(scenario.name, [])
        self._entries = [
            entry
            for entry in entries
            if entry.mark in (_mark(scenario, rows[: entry.asked], full_paths=full) for full in (False, True))
        ]

    @property
    def has_stopped(self) -> bool:
        return bool(self._entries) and self._entries[-1].is_sure and self._entries[-1].budget == self._budget

    @property
    def _budget(self) -> int | None:
        return sum(map(planned_runs, self._scenario.run_levels)) if self._scenario.study.choices else None

    def add(self, answers: list[Round], is_sure: bool) -> list[Round]:
        """Keeps this round, and gives the whole table."""
        entries, asked = self._entries, len(self._rows)
        if answers:
            entries = [entry for entry in entries if entry.asked < asked]
            entries.append(
                _StoredRound(asked, _mark(self._scenario, self._rows), answers, is_sure, self._budget)
            )
            write_json(self._path, _FILE.dump_python(self._by_scenario | {self._scenario.name: entries}))
        return [replace(one, number=at) for at, entry in enumerate(entries, 1) for one in entry.answers]
