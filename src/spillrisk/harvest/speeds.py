"""Reads the free stream's speed at a reference point, which a wall's own export cannot give."""

from collections.abc import Sequence

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.harvest.gathering import Gathering, Selection
from spillrisk.harvest.physics import SPEED_CURE, Note
from spillrisk.harvest.points import Probe, place_in
from spillrisk.harvest.spec import Reading


class ReferenceSpeed:
    """The speed at `speed_at`, from the first of a run's exports that has moving water at the point."""

    def __init__(self, reading: Reading, sources: Sequence[Gathering], threshold: float) -> None:
        assert reading.speed_at
        self._threshold = threshold
        self._points: list[tuple[Probe, set[str]]] = []
        errors = []
        for source in sources:
            try:
                keys = {source.columns.key("velocity"), *filter(source.columns.has, ["water_fraction"])}
                at = place_in(source.columns, reading, reading.speed_at)
                self._points.append((Probe(at, reading.tolerance, Selection(), source), keys))
                source.keys |= keys
            except InputError as error:
                errors.append(error)
        if not self._points:
            raise errors[0]

    def at(self, times: Floats | None, note: Note) -> Floats:
        """(n, t) speeds, NaN in air; without times, (n, 1) at the last."""
        errors = []
        for point, keys in self._points:
            try:
                frame = point.history(keys, self._threshold, note)
            except InputError as error:
                errors.append(error)
                continue
            speed = frame.columns["velocity"]
            if "water_fraction" in keys:
                speed = np.where(frame.columns["water_fraction"] >= self._threshold, speed, np.nan)
            if (speed == 0).all():
                problem = (
                    "The speed at 'speed_at' is zero, as on any no-slip wall, so it gives no cavitation index"
                )
                errors.insert(0, InputError(problem, cure=SPEED_CURE))
            elif len(frame) == 1 or times is None:
                return speed[:, -1:]
            else:
                return np.array([np.interp(times, frame.time, row, np.nan, np.nan) for row in speed])
        raise errors[0]
