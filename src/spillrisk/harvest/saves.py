"""Finding the times at which a run saved one export: an OpenFOAM case, or the files that match a pattern."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from spillrisk.errors import InputError
from spillrisk.exports import DamagedExportError, Export, is_transient, open_export
from spillrisk.exports.openfoam.restarts import is_history, is_time
from spillrisk.files import natural_order
from spillrisk.findings import Finding
from spillrisk.harvest.columns import Columns
from spillrisk.harvest.spec import Fields

_NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e[-+]\d+)?")
Saves = Mapping[float, Callable[[], Export]]
"""The saved times in order, each with a function that opens that save."""


class ExportFiles:
    """One export of a run. `matches` are the files that its pattern matches, with the last one last."""

    def __init__(self, matches: Sequence[Path], fields: Fields, *, growing: bool = False) -> None:
        # `growing` says that the solver is still writing. Its newest save is then left out.
        self.matches, self._fields, self.growing = list(matches), fields, growing
        self.pieces: Sequence[Path] = ()
        """While a continued run is being solved: the files that hold its monitor, in order."""
        self.findings: list[Finding] = []
        self._stated: dict[Path, float | None] = {}

    @property
    def path(self) -> Path:
        return self.matches[-1]

    @cached_property
    def last(self) -> Export:
        """While the solver is writing, the last save that was finished when this was first asked for."""
        if not (self.growing and self.has_saves):
            return self._opened
        if not (saves := self.saves()):
            raise DamagedExportError("The solver has not finished a save yet", cure="Wait", file=self.path)
        return saves[max(saves)]()

    @cached_property
    def _opened(self) -> Export:
        is_unfinished = self.growing and len(self.matches) > 1 and not self._is_monitor
        return open_export(self.matches[-2] if is_unfinished else self.path)

    @property
    def _is_monitor(self) -> bool:
        """The parts of an OpenFOAM monitor lie in time folders too, but its reader joins them."""
        path = self.matches[0] if self.growing else self.path
        return is_time(path.parent.name) and path.is_file() and is_history(path)

    @cached_property
    def transient(self) -> bool | None:
        return is_transient(self.path)

    def count(self) -> int:
        """Gives the number of saved times, without opening the earlier ones."""
        if self._opened.saves:
            return len(self._opened.saves())
        if len(self.matches) == 1 or not self._is_series:
            return 1
        return len(self.matches if self._opened.time is not None else _named_like(self.path, self.matches))

    def saves(self) -> Saves:
        """Lists the saves; none if the export is one file that holds all its times, or no times."""
        if self._opened.saves:
            saves = list(self._opened.saves().items())
            return dict(saves[:-1] if self.growing else saves)
        return {time: partial(open_export, path) for time, path in self.by_time().items()}

    def by_time(self) -> dict[float, Path]:
        """Gives the files in order of time, if each holds one instant."""
        if not self._is_series or not (files := self.matches[:-1] if self.growing else self.matches):
            return {}
        return dict(sorted((self._stated_times(files) or self._times_in_names(files)).items()))

    @property
    def has_saves(self) -> bool:
        return bool(self._opened.saves) or self._is_series

    @cached_property
    def _is_series(self) -> bool:
        """Whether each file holds one instant."""
        if self._is_monitor:
            return False
        export = self._opened
        if len(self.matches) > 1:
            return not self._columns(export).clock or self._time_in(export) is not None
        in_time_folder = is_time(self.path.parent.name) and "postProcessing" in self.path.parts[-5:-2]
        return not self._columns(export).clock and (in_time_folder or export.time is not None)

    def _columns(self, export: Export) -> Columns:
        return Columns(export, self._fields)

    def _time_in(self, export: Export) -> float | None:
        """Gives the time that a file states, if it holds only one."""
        columns = self._columns(export)
        if not columns.clock:
            return export.time
        times: set[float] = set()
        for block in export.blocks(columns.sources(())):
            times.update(np.unique(columns.frame(block, ()).time).tolist())
            if len(times) > 1:
                return None
        return times.pop() if times else None

    def _stated_times(self, files: Sequence[Path]) -> dict[float, Path]:
        """Gives the times that the files state themselves, if any. Of two for one time, the later match is kept."""
        alike = _named_like(files[-1], files)
        times: dict[float, Path] = {}
        for path in reversed([*(path for path in files if path not in alike), *alike]):
            if path not in self._stated:
                self._stated[path] = self._time_in(open_export(path))
            if (time := self._stated[path]) is not None:
                times.setdefault(time, path)
            elif path in alike:
                return {}
        return times if len(times) > 1 or len(alike) == 1 else {}

    def _times_in_names(self, files: Sequence[Path]) -> dict[float, Path]:
        alike = _named_like(files[-1], files)
        by_folder = {float(path.parent.name): path for path in alike if is_time(path.parent.name)}
        if len(by_folder) == len(alike):
            return by_folder
        numbers = [list(map(float, _NUMBER.findall(path.as_posix()))) for path in alike]
        # A last match that is named unlike all the others, such as wall-final.csv, has no place in time.
        for column in reversed(list(zip(*numbers, strict=True))) if len(alike) > 1 or len(files) == 1 else ():
            if len(set(column)) == len(alike):
                message = (
                    "The saved files state no time, so the numbers in their names are taken as their times. "
                    "If those count time steps, give a window in steps too."
                )
                self.findings = [Finding("info", "times_from_names", files[-1].name, message)]
                return dict(zip(column, alike, strict=True))
        raise InputError(
            "Several files match the export's pattern, but neither they nor their names give their times",
            cure="Write a pattern that matches one file for each saved time, like surfaces/*/p_wall.raw",
            file=files[-1],
        )


def _named_like(last: Path, files: Sequence[Path]) -> dict[Path, None]:
    """Gives the files whose paths differ from that of `last` only in their numbers."""
    shape = _NUMBER.sub("0", last.as_posix())
    return dict.fromkeys(path for path in files if _NUMBER.sub("0", path.as_posix()) == shape)


def files_matching(path: Path) -> list[Path]:
    """Gives the file itself, or the files that it matches if it has a `*`."""
    first = next((index for index, part in enumerate(path.parts) if "*" in part), None)
    if first is None or path.exists():
        return [path]
    found = Path(*path.parts[:first]).glob(Path(*path.parts[first:]).as_posix())
    return sorted(filter(Path.is_file, found), key=natural_order) or [path]
