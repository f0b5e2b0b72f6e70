"""A water balance over a record of river flows, which says how often the reservoir stands at each level."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.models.base import NOT_NEGATIVE, sample_count
from spillrisk.models.reservoir.curves import LevelCurve
from spillrisk.models.sheet import Sheet

RULES = ("demand", "lowest_level", "full_level")
_BLOCK = 2_000_000
"""Periods times samples that are balanced together."""


@dataclass(frozen=True)
class FlowRecord:
    """The length of each period in s, and its mean rates: m^3/s, and m/s of evaporation."""

    spans: Floats
    inflow: Floats
    demand: Floats
    evaporation: Floats


@dataclass(frozen=True)
class Balance:
    """Volumes with shape (periods, n): what is stored at each period's end, and what left during it."""

    stored: Floats
    supplied: Floats
    evaporated: Floats
    spilled: Floats


def read_record(path: Path) -> FlowRecord:
    sheet = Sheet(path, ("time", "date", "inflow", "demand", "evaporation"), 2, 200_000)
    sheet.require_unit("time", "d")
    sheet.require_unit("evaporation", "mm/d")
    spans = np.diff(_dates(sheet) if sheet.spelling("time", "date") == "date" else sheet.rising("time", "s"))
    cure = "Fill in the missing periods, or end the record before them"
    sheet.refuse(
        np.append(False, spans > 1.5 * np.median(spans)), "", "The record has a gap before this row", cure
    )
    return FlowRecord(
        np.append(spans, spans[-1]),
        sheet.numbers("inflow", "m^3/s", possible=NOT_NEGATIVE),
        sheet.numbers("demand", "m^3/s", 0.0, NOT_NEGATIVE),
        sheet.numbers("evaporation", "m/s", 0.0),
    )


def _dates(sheet: Sheet) -> Floats:
    seconds = np.empty(len(sheet))
    for row, written in enumerate(sheet.texts("date", required=True)):
        text = written.replace("/", "-")
        try:
            seconds[row] = np.datetime64(text, "s").astype(np.int64) if text[4:5] == "-" else np.nan
        except ValueError:
            seconds[row] = np.nan
    cure = "Write it like 2001-09-30 or 2001-09, or give a column 'time [d]' instead"
    sheet.refuse(np.isnan(seconds), "date", "This is not a date with the year first", cure)
    backwards = np.diff(seconds, prepend=-np.inf) <= 0
    sheet.refuse(backwards, "date", "The date is no later than in the row before", "List the rows in order")
    return seconds


def balance(record: FlowRecord, storage: LevelCurve, demand: Floats, lowest: Floats, full: Floats) -> Balance:
    """Computes the water balance. The record is run twice, so that the starting level has no effect."""
    result = Balance(*np.empty((4, len(record.spans), len(demand))))
    dead, capacity = storage.at(lowest), storage.at(full)
    stored = capacity
    for period in [*range(len(record.spans))] * 2:
        span, depth = record.spans[period], record.evaporation[period] * record.spans[period]
        evaporated = stored - storage.at(storage.level_of(stored) - depth) if depth else 0.0
        water = stored + record.inflow[period] * span - evaporated
        supplied = np.clip(water - dead, 0, (demand + record.demand[period]) * span)
        stored = np.minimum(water - supplied, capacity)
        result.stored[period], result.supplied[period] = stored, supplied
        result.evaporated[period], result.spilled[period] = evaporated, water - supplied - stored
    return result


@dataclass(frozen=True)
class StartingLevels:
    record: FlowRecord
    storage: LevelCurve
    _last: dict[bytes, Floats] = field(default_factory=dict)

    def __call__(self, given: Mapping[str, Floats]) -> Floats:
        """Gives the level that the balance stays under for the part `level_quantile` of its periods."""
        count, periods = sample_count(given), len(self.record.spans)
        rules = np.array(np.broadcast_arrays(*(given[name] for name in RULES)))
        rules[:, rules[1] >= rules[2]] = np.nan
        place = np.broadcast_to(given["level_quantile"], count) * (periods - 1)
        below = np.minimum(np.nan_to_num(place).astype(np.intp), periods - 2)
        levels, shared = np.empty(count), rules.shape[1] == 1
        size = max(count, 1) if shared else max(1, _BLOCK // periods)
        for start in range(0, count, size):
            rows = slice(start, start + size)
            ranked = self._ranked(rules[:, rows])
            sample = np.arange(ranked.shape[1])
            low, high = ranked[below[rows], sample], ranked[below[rows] + 1, sample]
            levels[rows] = low + (place - below)[rows] * (high - low)
        return levels

    def _ranked(self, rules: Floats) -> Floats:
        if (ranked := self._last.get(rules.tobytes())) is None:
            self._last.clear()
            stored = balance(self.record, self.storage, *rules).stored
            ranked = self._last[rules.tobytes()] = np.sort(self.storage.level_of(stored), axis=0)
        return ranked
