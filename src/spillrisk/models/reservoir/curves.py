"""The reservoir's tables: storage, ratings and the flood."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.models.base import NOT_NEGATIVE
from spillrisk.models.sheet import Sheet

_LEVEL = ("level", "elevation")
_STORAGE = ("storage", "volume")
_DISCHARGE = ("discharge", "outflow")
_BY_LEVEL = (*_LEVEL, *_STORAGE, *_DISCHARGE, "area")
"""One file may serve as both the storage table and a rating."""
_UNFINISHED = 0.2
"""The most of its rise that a flood may have left in the last row."""
_FAR = 1e4
"""Tables go on in a straight line for this many metres above their last row."""


@dataclass(frozen=True)
class LevelCurve:
    """A quantity that is linear in the level between rows."""

    levels: Floats
    values: Floats

    @property
    def top(self) -> float:
        """The last level that the user gave."""
        return float(self.levels[-2])

    def at(self, level: Floats) -> Floats:
        return np.asarray(np.interp(level, self.levels, self.values))

    def level_of(self, value: Floats) -> Floats:
        return np.asarray(np.interp(value, self.values, self.levels))


@dataclass(frozen=True)
class Flood:
    times: Floats
    inflow: Floats


def read_storage(path: Path) -> LevelCurve:
    sheet = Sheet(path, _BY_LEVEL, 2)
    levels, column = sheet.rising(sheet.spelling(*_LEVEL), "m"), sheet.spelling(*_STORAGE)
    sheet.require_unit(column, "m^3")
    return _extended(levels, sheet.rising(column, "m^3", NOT_NEGATIVE))


def read_rating(path: Path, storage: LevelCurve) -> LevelCurve:
    sheet = Sheet(path, _BY_LEVEL, 2)
    level, column = sheet.spelling(*_LEVEL), sheet.spelling(*_DISCHARGE)
    levels, discharge = sheet.rising(level, "m"), sheet.rising(column, "m^3/s", NOT_NEGATIVE, strictly=False)
    if levels[-1] <= storage.levels[0] or levels[0] >= storage.top:
        problem = f"The levels lie outside the storage table's, {storage.levels[0]:g} to {storage.top:g} m"
        raise sheet.error(0, level, problem, "Give levels on the same datum, not heads over the sill")
    if discharge[0] and levels[0] > storage.levels[0]:
        cure = "Start with the level at which the discharge is zero"
        raise sheet.error(0, column, "The discharge below this level is not known", cure)
    return _extended(levels, discharge)


def read_flood(path: Path) -> Flood:
    sheet = Sheet(path, ("time", "inflow", "discharge"), 2, 20_000)
    column = sheet.spelling("inflow", "discharge")
    sheet.require_unit("time", "h")
    times, inflow = sheet.rising("time", "s"), sheet.numbers(column, "m^3/s", possible=NOT_NEGATIVE)
    if not inflow.any():
        raise InputError("The inflow is zero throughout", cure="Give the flood's hydrograph", file=path)
    if inflow[-1] - inflow[0] > _UNFINISHED * (inflow.max() - inflow[0]):
        problem = "The table ends before the flood has passed, so the highest level would be missed"
        raise sheet.error(len(sheet) - 1, column, problem, "Add rows until the inflow is back near its start")
    return Flood(times - times[0], inflow)


def _extended(levels: Floats, values: Floats) -> LevelCurve:
    slope = (values[-1] - values[-2]) / (levels[-1] - levels[-2])
    return LevelCurve(np.append(levels, levels[-1] + _FAR), np.append(values, values[-1] + slope * _FAR))
