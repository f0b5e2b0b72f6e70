"""The history of some columns at one point, which is named or given by its coordinates."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.exports.openfoam.probes import FORMAT as PROBES
from spillrisk.harvest.columns import Columns
from spillrisk.harvest.frames import Frame, weighted_means
from spillrisk.harvest.gathering import Gathering, Selection
from spillrisk.harvest.interpolation import weigh
from spillrisk.harvest.neighbours import FEW, TooFewNeighboursError
from spillrisk.harvest.physics import Note
from spillrisk.harvest.run_responses import format_point
from spillrisk.harvest.spec import Reading


def place_in(columns: Columns, reading: Reading, at: tuple[float, ...] | str) -> tuple[float, ...] | str:
    """Turns a name of the study's probes into its coordinates, unless the export names its points itself."""
    export = columns.export
    if (
        isinstance(at, str)
        and columns.axes
        and (not export.label or export.in_zones or export.format == PROBES)
    ):
        return reading.probe(at) or at
    return at


class Probe:
    def __init__(
        self, at: tuple[float, ...] | str, tolerance: float | None, selection: Selection, source: Gathering
    ) -> None:
        self._at, self._tolerance, self._source = at, tolerance, source
        if isinstance(at, str):
            self._selection = replace(selection, label=at)
            self._rows = source.hold(self._selection)
        else:
            self._selection = selection
            self._target, self._rows = source.near(selection, at)

    def history(self, keys: Collection[str], water_threshold: float, note: Note) -> Frame:
        """Gives one row per time. Air has no share in the values, only in the water fraction."""
        end = self._source.end_of(self._selection)
        frame = self._rows()
        first, group = frame.group_places(by_label=False)
        places = frame.points()[first]
        shares = self._shares(places, note)
        used = np.flatnonzero(shares[group] > 0)
        frame, group = frame.take(used), group[used]
        times = np.unique(np.append(frame.time, end))
        slots = np.searchsorted(times, frame.time)
        # A place that is listed several times, once for each cell that touches it, counts once.
        _, pair, repeats = np.unique(group * len(times) + slots, return_inverse=True, return_counts=True)
        weights = shares[group] / repeats[pair]
        wet = frame.columns["water_fraction"] >= water_threshold if "water_fraction" in keys else True
        columns = {
            key: weighted_means(
                frame.columns[key], weights if key == "water_fraction" else weights * wet, slots, len(times)
            )
            for key in keys
        }
        axes = {axis: np.full(len(times), x) for axis, x in zip(frame.axes, shares @ places, strict=True)}
        label = frame.labels[0] if (frame.labels == frame.labels[0]).all() else ""
        return Frame(axes, times, np.full(len(times), label), columns)

    def _shares(self, places: Floats, note: Note) -> Floats:
        if isinstance(self._at, str):
            if len(places) > 1:
                cure = "Give the coordinates of one of them"
                raise InputError(f"'{self._at}' names {len(places)} points where one is needed", cure=cure)
            return np.ones(1)
        isolated = self._source.columns.export.isolated
        weights = weigh(places, self._target, isolated=isolated)
        if not (weights.inside or isolated) and len(places) >= self._source.neighbours == FEW:
            raise TooFewNeighboursError
        if not (weights.inside if self._tolerance is None else weights.distance <= self._tolerance):
            raise InputError(
                f"The point {format_point(self._at)} is {weights.distance:.3g} m from the nearest exported "
                f"point, {format_point(tuple(weights.nearest))}",
                cure="Check it and the export's length unit, or allow that distance with 'tolerance'",
            )
        shares, miss = weights.shares, weights.miss
        if miss:
            note(
                "warning" if self._tolerance is None else "info",
                "point_moved",
                f"The point {format_point(self._at)} lies {miss:.3g} m outside the exported points, so the "
                f"value is that at {format_point(tuple(shares @ places))}. Move the point there, or accept "
                "the distance with 'tolerance'.",
            )
        return shares
