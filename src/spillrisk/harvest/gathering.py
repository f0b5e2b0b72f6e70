"""Reading an export once, and handing its rows to every response that needs them."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, nearest_choice
from spillrisk.exports.base import Block, DamagedExportError, Export
from spillrisk.exports.zones import distinct_labels, matching_zones, rows_in
from spillrisk.harvest.columns import Columns
from spillrisk.harvest.frames import Frame, join
from spillrisk.harvest.interpolation import SAME_POINT
from spillrisk.harvest.neighbours import Neighbours
from spillrisk.harvest.run_responses import format_point
from spillrisk.harvest.spec import Bounds
from spillrisk.harvest.stack import Stack

MOST_ROWS_HELD = 2_000_000


@dataclass(frozen=True)
class Selection:
    """The rows that a reading uses."""

    window: Bounds | None = None
    region: tuple[tuple[str, Bounds], ...] = ()
    label: str | None = None
    zones: tuple[str, ...] = ()

    def apply(self, frame: Frame) -> Frame:
        keep = np.ones(len(frame), bool) if self.label is None else frame.labels == self.label
        if self.zones:
            keep &= rows_in(frame.labels, self.zones)
        for axis, bounds in self.region:
            keep &= within(frame.axes[axis], bounds)
        if self.window:
            keep &= within(frame.time, self.window)
        return frame if keep.all() else frame.take(np.flatnonzero(keep))


def within(values: Floats, bounds: Bounds) -> NDArray[np.bool_]:
    # Exports round their coordinates and times, and a row on a bound belongs inside.
    low, high = bounds
    low = -np.inf if low is None else low - 0.1 * SAME_POINT * abs(low)
    high = np.inf if high is None else high + 0.1 * SAME_POINT * abs(high)
    return (values >= low) & (values <= high)


def empty_window(window: Bounds | None, last_time: float) -> InputError:
    """Gives the error for a response that has no row left."""
    start = window[0] if window else None
    if start is not None and start > last_time:
        problem = f"The history ends at {last_time:g}, before the window starts at {start:g}"
        return DamagedExportError(problem, cure="Run for longer, or move the window")
    cure = "Widen it, and check the export's units"
    return InputError("No exported row lies in the region and window asked for", cure=cure)


def no_times() -> InputError:
    return InputError(
        "The export has no times",
        cure="Remove 'window', name the column under model.fields.columns.time, or give the export as a "
        "pattern that matches each saved time",
    )


def on_plane(point: tuple[float, ...], export: Export) -> tuple[float, ...]:
    # In a 2D case a point needs two coordinates, and a third does not matter.
    if export.flat is None or len(point) < 2:
        return point
    index = "xyz".index(export.flat[0])
    return (*point[:index], export.flat[1], *point[index + (len(point) == 3) :])


@dataclass
class _Demand:
    """The listeners and points that need the rows of one selection."""

    listeners: list[Callable[[Frame], object]] = field(default_factory=list)
    targets: list[Floats] = field(default_factory=list)
    neighbours: Neighbours | None = None
    rows: int = 0
    last_time: float = -np.inf


class Gathering:
    """One pass over an export. Readings first say what they need; `run` then reads the export once."""

    def __init__(self, columns: Columns, neighbours: int, *, on_saves: bool = False) -> None:
        # `on_saves` says that the rows come from one saved time after another.
        self.columns, self.neighbours, self.on_saves = columns, neighbours, on_saves
        self.clock = columns.clock or ("time" if on_saves else "")
        self.keys: set[str] = set()
        self.rows = 0
        self.first_time, self.last_time = np.inf, -np.inf
        self.restarted = False
        self._demands: dict[Selection, _Demand] = {}
        self.stacks: dict[Hashable, Stack] = {}
        """Responses that differ only in how they reduce a wall's values share one."""
        self._labels: dict[str, None] = {}
        self._first_values: dict[str, float] = {}
        self._varies = False

    def listen(self, selection: Selection, listener: Callable[[Frame], object]) -> None:
        self._demand(selection).listeners.append(listener)

    def stop_listening(self) -> None:
        self._demands.clear()

    def hold(self, selection: Selection) -> Callable[[], Frame]:
        """Keeps every selected row, for after the pass."""
        frames: list[Frame] = []

        def keep(frame: Frame) -> None:
            frames.append(frame)
            if self._demands[selection].rows > MOST_ROWS_HELD:
                cure = "Narrow them with 'region', 'window' or 'among', or export the wall alone"
                raise InputError(f"A response uses more than {MOST_ROWS_HELD:,} separate rows", cure=cure)

        self.listen(selection, keep)
        return lambda: join(frames)

    def near(self, selection: Selection, point: tuple[float, ...]) -> tuple[Floats, Callable[[], Frame]]:
        """Gives the point on the export's axes, and the rows around it, for after the pass."""
        axes = self.columns.axes
        point = on_plane(point, self.columns.export)
        if (
            len(point) == 3
            and axes != ("distance",)
            and not any(x for axis, x in zip("xyz", point, strict=True) if axis not in axes)
        ):
            point = tuple(x for axis, x in zip("xyz", point, strict=True) if axis in axes)
        if not axes or len(point) != len(axes):
            raise InputError(
                f"The point does not match the export's coordinates ({', '.join(axes) or 'it has none'})",
                cure="Give one value for each" if axes else "Remove 'at', or export the coordinates too",
            )
        demand = self._demand(selection)
        index = len(demand.targets)
        demand.targets.append(np.array(point))

        def around() -> Frame:
            frame = demand.neighbours.around(index) if demand.neighbours else None
            if frame is None:
                raise InputError(f"No exported point is near {format_point(point)}", cure="Check it")
            return frame

        return demand.targets[index], around

    def run(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            self.add(self.columns.frame(block, self.keys))

    def needs(self, time: float) -> bool:
        """Tells whether a saved time lies in the window of some reading."""
        windows = [selection.window or (None, None) for selection in self._demands]
        return any(within(np.array(time), window) for window in windows)

    def pass_over(self, time: float) -> None:
        """Notes a saved time that is not read."""
        self.first_time, self.last_time = min(self.first_time, time), max(self.last_time, time)

    def add(self, frame: Frame) -> None:
        if not len(frame):
            return
        self._watch(frame)
        for selection, demand in self._demands.items():
            selected = selection.apply(frame)
            if not len(selected):
                continue
            demand.rows += len(selected)
            demand.last_time = max(demand.last_time, selected.time.max())
            if demand.targets:
                demand.neighbours = demand.neighbours or Neighbours(demand.targets, self.neighbours)
                demand.neighbours.add(selected)
            for listener in demand.listeners:
                listener(selected)

    @property
    def uniform(self) -> bool:
        return self.rows > 1 and bool(self.columns.axes) and bool(self._first_values) and not self._varies

    def end_of(self, selection: Selection) -> float:
        """Gives the last time among the selected rows. Raises an error if there is no such row."""
        if self.rows:
            matching_zones(selection.zones, self._labels)
        if self._demands[selection].rows:
            return self._demands[selection].last_time
        if not np.isfinite(self.last_time):
            raise DamagedExportError("No row has valid coordinates")
        if self.rows and selection.label is not None and selection.label not in self._labels:
            cure = nearest_choice(selection.label, self._labels)
            raise InputError(f"Nothing in the export is named '{selection.label}'", cure=cure)
        raise empty_window(selection.window, self.last_time)

    def _demand(self, selection: Selection) -> _Demand:
        if selection.label is not None and not self.columns.export.label:
            raise InputError("The export gives its points no names", cure="Give the point's coordinates")
        for axis, _ in selection.region:
            if axis not in self.columns.axes:
                raise InputError(f"The export has no coordinate {axis}", cure="Remove it from 'region'")
        return self._demands.setdefault(selection, _Demand())

    def _watch(self, frame: Frame) -> None:
        if self.clock and not self.columns.axes and not self.columns.export.label:
            self.restarted |= bool((np.diff(frame.time, prepend=self.last_time) < 0).any())
        self.rows += len(frame)
        self.first_time = min(self.first_time, frame.time.min())
        self.last_time = max(self.last_time, frame.time.max())
        if any(selection.label is not None or selection.zones for selection in self._demands):
            self._labels |= dict.fromkeys(distinct_labels(frame.labels))
        for key in () if self._varies else frame.columns.keys() - {"water_fraction", "density", "area"}:
            values = frame.columns[key][0]
            values = values[~np.isnan(values)]
            self._varies |= bool(
                values.size and (values != self._first_values.setdefault(key, values[0])).any()
            )
