"""Reading one run's responses from its exports, with the result cached."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self

from spillrisk.engine.keys import code_key, plain, stat_mark
from spillrisk.engine.session import HARVESTED
from spillrisk.errors import InputError, nearest_choice
from spillrisk.exports import DamagedExportError, files_behind
from spillrisk.files import digest, read_json, write_json
from spillrisk.harvest.export import harvest_export
from spillrisk.harvest.run_responses import Harvested, load_harvested, store_harvested
from spillrisk.harvest.spec import Reading
from spillrisk.harvest.walls import is_kept
from spillrisk.results.wall_maps import walls_folder
from spillrisk.runs.responses.kept_responses import INPUT, KeptResponses
from spillrisk.runs.store import Run
from spillrisk.solvers.python_model import UNNAMED
from spillrisk.solvers.run_folder import RECORD
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of
from spillrisk.tables import read_table

HEAVY_BYTES = 200_000_000


@dataclass(frozen=True)
class Unreadable:
    """An export that is damaged, or that is whole but lacks what the study asks of it."""

    detail: str
    is_damaged: bool


@dataclass(frozen=True)
class ReadingTask:
    scenario: Scenario
    paths: Sequence[Path]
    point: Mapping[str, float]
    earlier: Mapping[Path, Sequence[Path]] = field(default_factory=dict)
    """For a path that is the last match of a pattern, the other matches."""

    @classmethod
    def of_matches(
        cls, scenario: Scenario, matches: Sequence[Sequence[Path]], point: Mapping[str, float]
    ) -> Self:
        """Makes the task. `matches` are, for each export, the files that its pattern matches."""
        return cls(
            scenario, [files[-1] for files in matches], point, {files[-1]: files[:-1] for files in matches}
        )

    @cached_property
    def known(self) -> dict[str, float]:
        values = self.scenario.constants | dict(self.point)
        return {name: values[name] for name in sorted(usage_of(self.scenario).harvest_names)}

    @cached_property
    def inputs(self) -> dict[str, float]:
        return {
            name: float(bind(self.known)) for name, bind in usage_of(self.scenario).harvest_inputs.items()
        }

    @cached_property
    def _files(self) -> list[Path]:
        every = any(reading.spans_saves for reading in self.scenario.readings.values())
        earlier = [path for paths in self.earlier.values() for path in paths] if every else []
        behind = (files_behind(path, every_save=every) for path in (*self.paths, *earlier))
        return list(dict.fromkeys(file for files in behind for file in files))

    @property
    def _readings(self) -> Mapping[str, Reading]:
        """A built-in model starts from a steady state, so its history is an event and not a start-up."""
        if not usage_of(self.scenario).is_built_in:
            return self.scenario.readings
        return {
            name: reading.model_copy(update={"event": reading.window != "settled"})
            for name, reading in self.scenario.readings.items()
        }

    @cached_property
    def key(self) -> str:
        fields = usage_of(self.scenario).fields
        files = [[str(path), stat_mark(path)] for path in self._files]
        asked = [plain(self.scenario.readings), plain(fields), self.inputs, self.known]
        return digest([code_key(), files, sum(map(len, self.earlier.values())), asked])

    @property
    def is_heavy(self) -> bool:
        return sum(path.stat().st_size for path in self._files) > HEAVY_BYTES

    def cache_path(self, out: Path) -> Path:
        return out / HARVESTED / f"{self.key}.json"

    def read(self, out: Path | None = None) -> Harvested | Unreadable:
        try:
            with self.scenario.at("responses"):
                return self._harvest(out)
        except DamagedExportError as error:
            return Unreadable(str(error), is_damaged=True)
        except InputError as error:
            return Unreadable(str(error), is_damaged=False)

    def _harvest(self, out: Path | None) -> Harvested:
        if fields := usage_of(self.scenario).fields:
            return harvest_export(
                self.paths,
                self._readings,
                fields,
                self.inputs,
                self.known,
                out and walls_folder(out),
                self.earlier,
            )
        table = read_table(self.paths[0])
        columns = python_columns(self.scenario, table.columns)
        return Harvested(
            {name: float(table.numbers(key, missing_ok=True)[0]) for name, key in columns.items()}
        )

    def cached(self, out: Path) -> Harvested | Unreadable | None:
        if not (path := self.cache_path(out)).exists():
            return None
        stored = read_json(path)
        if "is_damaged" in stored:
            return Unreadable(**stored)
        result = load_harvested(stored)
        return result if all(is_kept(walls_folder(out), name) for name in result.fields.values()) else None

    def kept_in(self, run_folder: Path) -> KeptResponses:
        values = self.known | {INPUT + name: value for name, value in self.inputs.items()}
        return KeptResponses(run_folder, self.scenario, values)

    def result(self, out: Path | None) -> Harvested | Unreadable:
        folders = self.paths[0].parents if self.scenario.uses_store else ()
        kept = next((self.kept_in(folder) for folder in folders if (folder / RECORD).exists()), None)
        if kept and (recalled := kept.recall(self._files)):
            result: Harvested | Unreadable = recalled
        elif out and (cached := self.cached(out)):
            if kept and isinstance(cached, Harvested) and not kept.exists():
                kept.keep(cached, self._files)
            return cached
        else:
            result = self.read(out)
            if out and kept and isinstance(result, Harvested):
                kept.keep(result, self._files)
        if out:
            write_json(
                self.cache_path(out),
                asdict(result) if isinstance(result, Unreadable) else store_harvested(result),
            )
        return result


def saved_files(run: Run, deck: Collection[str], pattern: str) -> list[Path]:
    """Gives the files that match an export's pattern. One that came with the deck is no earlier time of the run."""
    matches = run.matches(pattern)
    earlier = [path for path in matches[:-1] if path.relative_to(run.folder).as_posix() not in deck]
    return [*earlier, *matches[-1:]]


def recalled_responses(scenario: Scenario, point: Mapping[str, float], run_folder: Path) -> Harvested | None:
    """Gives the responses that were read from a run's exports before those were deleted."""
    return ReadingTask(scenario, [], point).kept_in(run_folder).recall()


def python_columns(scenario: Scenario, returned: Sequence[str]) -> dict[str, str]:
    """Matches each response to one of a function's results. A bare array serves a single response."""
    columns = {name: reading.column or name for name, reading in scenario.readings.items()}
    if list(returned) == [UNNAMED] and len(set(columns.values())) == 1:
        return dict.fromkeys(columns, UNNAMED)
    for name, column in columns.items():
        if column not in returned:
            raise scenario.error(
                ("responses", name), f"The function gives no '{column}'", nearest_choice(column, returned)
            )
    return columns
