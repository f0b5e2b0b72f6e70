"""Keeping a wall's values at every time. Those that would fill the memory go to a temporary file."""

import tempfile
import weakref
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import IO

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.harvest.frames import Frame, Indices, join, weighted_means

TILE_ROWS = 250_000
"""The rows that are gathered before they are written out."""
MOST_PLACES = 2_000_000
MOST_CELLS = 20_000_000
"""Places times time steps in one tile."""
_NARROW = "Narrow them with 'zone', 'region' or 'window', or export the wall alone"


@dataclass
class _Tile:
    """The (n, places, times) values of a few times."""

    times: Floats
    count: int
    places: Indices | None
    """Increasing numbers of its places. None stands for the first `count`."""
    values: Floats | None
    offset: int = 0
    """Where the values start in the file, once they have left the memory."""
    columns: slice | Indices = field(default_factory=lambda: slice(0))
    """Where its times stand among all."""


class Stack:
    """Rows come in the order of the export, and are given back as the whole history of some places."""

    def __init__(self, *, keeps_twins: bool) -> None:
        # The two sides of a thin wall have the same coordinates. `keeps_twins` keeps their values apart.
        self._keeps_twins = keeps_twins
        self._pending: list[Frame] = []
        self._tiles: list[_Tile] = []
        self._places: Frame | None = None
        self._tiles_overlap = False
        self.rows = 0
        self.times: Floats = np.empty(0)

    def add(self, frame: Frame, values: Floats) -> None:
        waiting = sum(map(len, self._pending))
        if waiting >= TILE_ROWS and self._pending[0].time[0] != self._pending[-1].time[-1]:
            # More rows of the latest time may follow, so those wait for the next tile.
            rows = join(self._pending)
            is_latest = rows.time == rows.time[-1]
            self._pending = [rows.take(np.flatnonzero(is_latest))]
            self._add_tile(rows.take(np.flatnonzero(~is_latest)))
        elif waiting + len(frame) > MOST_PLACES:
            raise InputError(f"A response uses more than {MOST_PLACES:,} separate rows", cure=_NARROW)
        areas = {"area": frame.columns["area"]} if "area" in frame.columns else {}
        self._pending.append(replace(frame, columns={"value": values, **areas}))
        self.rows += len(frame)

    def places(self) -> Frame:
        """Gives a row for each place, with its area if that is known. Call it before `read`."""
        if self._pending:
            rows, self._pending = join(self._pending), []
            self._add_tile(rows)
            self.times = np.unique(np.concatenate([tile.times for tile in self._tiles]))
            for tile in self._tiles:
                slots = np.searchsorted(self.times, tile.times)
                tile.columns = slice(slots[0], slots[-1] + 1) if np.ptp(slots) < len(slots) else slots
            self._tiles_overlap = sum(len(tile.times) for tile in self._tiles) > len(self.times)
        assert self._places is not None
        return self._places

    def read(self, start: int, stop: int) -> Floats:
        """Gives (n, places, times) values of these places; NaN where the export has none."""
        if (whole := self._tiles[0].values) is not None:
            return whole[:, start:stop]
        values = np.full((stop - start, len(self.times)), np.nan)
        for tile in self._tiles:
            if tile.places is None:
                low, high = min(start, tile.count), min(stop, tile.count)
            else:
                low, high = np.searchsorted(tile.places, [start, stop]).tolist()
            width = len(tile.times)
            self._file.seek(tile.offset + 8 * low * width)
            part = np.frombuffer(self._file.read(8 * (high - low) * width)).reshape(high - low, width)
            if tile.places is None and not self._tiles_overlap:
                values[: high - low, tile.columns] = part
            else:
                rows = np.arange(high - low) if tile.places is None else tile.places[low:high] - start
                cells = np.ix_(rows, np.arange(len(self.times))[tile.columns])
                values[cells] = np.where(np.isnan(part), values[cells], part)
        return values[None]

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile(prefix="spillrisk-", buffering=0)  # noqa: SIM115 (closed with the stack)
        weakref.finalize(self, file.close)
        return file

    def _add_tile(self, rows: Frame) -> None:
        places, times, values = self._as_repeats(rows) or _as_table(rows)
        areas = {key: column for key, column in places.columns.items() if key == "area"}
        numbers = self._numbers(replace(places, columns=areas))
        if numbers is not None:
            order = np.argsort(numbers)
            numbers, values = numbers[order], values[:, order]
            if numbers[-1] == len(numbers) - 1:
                numbers = None
        self._tiles.append(_Tile(times, len(places), numbers, values))
        for tile in self._tiles[-2:] if len(self._tiles) > 1 else ():
            if tile.values is not None:
                tile.offset = self._file.seek(0, 2)
                _write(self._file, tile.values[0])
                tile.values = None

    def _as_repeats(self, rows: Frame) -> tuple[Frame, Floats, Floats] | None:
        """Reads the usual layout: the same places in the same order, at one time after another."""
        count = int((rows.time != rows.time[0]).argmax()) or len(rows)
        if len(rows) % count:
            return None
        times = rows.time.reshape(-1, count)
        if (times != times[:, :1]).any() or (np.diff(times[:, 0]) <= 0).any():
            return None
        for key in (*rows.axes.values(), rows.labels) if len(times) > 1 else ():
            if (key.reshape(-1, count) != key[:count]).any():
                return None
        places = rows if len(times) == 1 else rows.take(np.arange(count))
        if not self._keeps_twins and len(places.group_places(by_label=True)[0]) < count:
            return None
        values = rows.columns["value"]
        return places, times[:, 0].copy(), values.reshape(len(values), -1, count).transpose(0, 2, 1)

    def _numbers(self, places: Frame) -> Indices | None:
        """Gives each place's number among all that were seen; None if these are the same, in the same order."""
        known = self._places
        if known is None:
            self._places = places
            return None
        pairs = zip((*known.axes.values(), known.labels), (*places.axes.values(), places.labels), strict=True)
        if all(np.array_equal(ours, theirs) for ours, theirs in pairs):
            return None
        first, group = join([_with_twin_numbers(known), _with_twin_numbers(places)]).group_places(
            by_label=True
        )
        if len(first) > MOST_PLACES:
            raise InputError(f"The points at all times together are more than {MOST_PLACES:,}", cure=_NARROW)
        self._places = join([known, places]).take(first)
        return group[len(known) :]


def _as_table(rows: Frame) -> tuple[Frame, Floats, Floats]:
    """Reads any layout. Rows with one place and time give their mean."""
    first, group = rows.group_places(by_label=True)
    times, slots = np.unique(rows.time, return_inverse=True)
    cells = len(first) * len(times)
    if cells > MOST_CELLS:
        raise InputError(f"{len(first):,} points at {len(times):,} times are too many to keep", cure=_NARROW)
    values, slots = rows.columns["value"], group * len(times) + slots
    if not np.array_equal(slots, np.arange(cells)):
        values = weighted_means(values, np.ones(len(rows)), slots, cells)
    return rows.take(first), times, values.reshape(len(values), len(first), len(times))


def _with_twin_numbers(places: Frame) -> Frame:
    """Adds an axis that counts the earlier rows at the same place."""
    group = places.group_places(by_label=True)[1]
    order = np.argsort(group, kind="stable")
    twins = np.empty(len(places))
    twins[order] = np.arange(len(places)) - np.searchsorted(group[order], group[order])
    return Frame({**places.axes, "twin": twins}, places.time, places.labels, {})


def _write(file: IO[bytes], values: Floats) -> None:
    content = np.ascontiguousarray(values, dtype=np.float64).data.cast("B")
    try:
        while content:
            content = content[file.write(content) :]
    except OSError as error:
        # This is no fault of the run or of the study, so it must not be kept as the run's result.
        raise OSError(
            error.errno,
            f"A wall's history does not fit in {tempfile.gettempdir()} ({error.strerror}). "
            "Set the environment variable TMPDIR to a folder with more room",
        ) from error
