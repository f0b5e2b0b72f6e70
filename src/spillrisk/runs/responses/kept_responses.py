"""The responses already read from a run's exports, kept in its folder in case those are deleted."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from spillrisk.files import digest, read_json, write_json
from spillrisk.harvest.run_responses import Harvested, load_harvested, store_harvested
from spillrisk.runs.judging.outputs import content_mark
from spillrisk.solvers.run_folder import RESPONSES
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.responses import ANALYSIS_KEYS
from spillrisk.study.usage import usage_of


def _written(section: BaseModel) -> str:
    """Hashes what differs from the defaults, so that a key added by a later release changes nothing."""
    left_out = {"note", "source", *ANALYSIS_KEYS}
    return digest(section.model_dump(mode="json", exclude=left_out, exclude_defaults=True, warnings=False))


@dataclass(frozen=True)
class KeptResponses:
    """`values` are the variables, constants and inputs that the responses are worked out with."""

    folder: Path
    scenario: Scenario
    values: Mapping[str, float]

    @cached_property
    def _asked(self) -> dict[str, str]:
        stated = usage_of(self.scenario).fields
        fields = _written(stated) if stated else ""
        return {name: _written(reading) + fields for name, reading in self.scenario.readings.items()}

    @property
    def _path(self) -> Path:
        return self.folder / RESPONSES / f"{digest([self._asked, self.values])}.json"

    def _entries(self) -> Iterator[tuple[Path, dict[str, Any]]]:
        for path in sorted((self.folder / RESPONSES).glob("*.json")):
            with suppress(OSError, ValueError):
                yield path, read_json(path)

    def exists(self) -> bool:
        return self._path.exists()

    def keep(self, result: Harvested, files: Sequence[Path]) -> None:
        marks = {file.relative_to(self.folder).as_posix(): content_mark(file) for file in self._own(files)}
        entry = {
            "files": marks,
            "asked": self._asked,
            "values": self.values,
            "result": store_harvested(result),
        }
        with suppress(OSError):
            for path, other in list(self._entries()):
                if any(marks.get(name, mark) != mark for name, mark in other["files"].items()):
                    # It was read from an export that has been replaced.
                    path.unlink()
            write_json(self._path, entry)

    def _own(self, files: Sequence[Path]) -> list[Path]:
        return [file for file in files if file.is_relative_to(self.folder) and file.is_file()]

    def recall(self, remaining: Sequence[Path] = ()) -> Harvested | None:
        """Gives the responses if a file that they were read from is gone, and none has come in its place.

        What remains may be an earlier time of the same run, which must not be taken for its result.
        """
        for path, entry in self._entries():
            is_lost = not all((self.folder / name).exists() for name in entry["files"])
            is_renewed = any(file.stat().st_mtime > path.stat().st_mtime for file in self._own(remaining))
            if is_lost and not is_renewed and self._answers(entry):
                return _without(load_harvested(entry["result"]), entry["asked"].keys() - self._asked.keys())
        return None

    def _answers(self, entry: Mapping[str, Any]) -> bool:
        given = {*self.scenario.units, *usage_of(self.scenario).given_inputs}
        return bool(
            self._asked.items() <= entry["asked"].items()
            # Another system may work out an input's last digit differently.
            and all(
                math.isclose(value, entry["values"].get(name, math.nan), rel_tol=1e-13)
                for name, value in self.values.items()
            )
            and all(name.removeprefix(INPUT) in given for name in entry["values"])
        )


INPUT = "input "
"""Tells a model's input from a variable of the same name, which may be in another unit."""


def _without(result: Harvested, names: set[str]) -> Harvested:
    dropped = names | {f"{name}_max" for name in names & result.fields.keys()}
    parts: dict[str, Any] = {
        part: {name: value for name, value in getattr(result, part).items() if name not in dropped}
        for part in ("values", "candidates", "places", "fields", "histories")
    }
    return replace(result, **parts)
