"""Level-pool routing, dS/dt = inflow - outflow, for many samples at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.expressions import Formula
from spillrisk.models.base import Indices, sample_count, some_samples
from spillrisk.models.reservoir.curves import Flood, LevelCurve

TOLERANCE = 1e-3
"""The step is halved until the peak level moves by less than this many metres."""
_FEWEST_STEPS = 24
_MOST_STEPS = 200_000
_BLOCK = 8192


@dataclass(frozen=True)
class Pool:
    storage: LevelCurve
    flood: Flood
    ratings: Mapping[str, LevelCurve | Formula]
    """By the name of the input that says what part of the rating is in use."""

    def outflow(self, level: Floats, given: Mapping[str, Floats]) -> Floats:
        total = np.zeros_like(level)
        for opening, rating in self.ratings.items():
            if len(given[opening]) > 1 or given[opening][0] != 0:
                flow = (
                    rating.at(level) if isinstance(rating, LevelCurve) else rating({**given, "level": level})
                )
                total += given[opening] * np.maximum(flow, 0)
        return total

    def route(self, given: Mapping[str, Floats]) -> dict[str, Floats]:
        """Routes the flood through the reservoir.

        `peak_level` and `end_level`; NaN for a sample that halving the step does not settle.
        """
        count = sample_count(given)
        levels = np.full((2, count), np.nan)
        possible = np.flatnonzero(np.isfinite(sum(given.values(), np.zeros(count))))
        for start in range(0, len(possible), _BLOCK):
            rows, steps = possible[start : start + _BLOCK], self._first_steps()
            coarse = self._march(some_samples(given, rows), len(rows), steps)[0]
            while rows.size and steps.sum() < _MOST_STEPS:
                steps = 2 * steps
                fine = self._march(some_samples(given, rows), len(rows), steps)
                unsettled = abs(fine[0] - coarse) >= TOLERANCE
                levels[:, rows[~unsettled]] = fine[:, ~unsettled]
                rows, coarse = rows[unsettled], fine[0, unsettled]
        return {"peak_level": levels[0], "end_level": levels[1]}

    def _first_steps(self) -> Indices:
        times = self.flood.times
        return np.array(np.ceil(np.diff(times) * _FEWEST_STEPS / times[-1] - 1e-9).clip(1), dtype=np.intp)

    def _march(self, given: Mapping[str, Floats], count: int, steps: Indices) -> Floats:
        """Steps by the trapezoidal rule, with the outflow at each step's end from a secant: stable in a pond too.

        `steps` divides each interval of the flood's table.
        """
        flood, curve = self.flood, self.storage
        times = np.interp(np.arange(steps.sum() + 1), np.append(0, np.cumsum(steps)), flood.times)
        shape = np.interp(times, flood.times, flood.inflow / flood.inflow.max())
        stored = curve.at(np.broadcast_to(given["start_level"], count))
        highest, outflow = stored.copy(), self.outflow(curve.level_of(stored), given)
        net = given["peak_inflow"] * shape[0] - outflow
        for span, before, after in zip(np.diff(times), shape, shape[1:], strict=False):
            step = span * given["time_scale"]
            rate = given["peak_inflow"] * ((before + after) / 2) - outflow
            growth = self.outflow(curve.level_of(stored + step * rate), given) - outflow
            damping = 1 + np.maximum(growth * rate, 0) / (2 * rate * rate + 1e-300)
            following = np.maximum(stored + step * rate / damping, curve.values[0])
            outflow = self.outflow(curve.level_of(following), given)
            filling, net = np.maximum(net, 0), given["peak_inflow"] * after - outflow
            # Where the net inflow changes sign, the peak lies within the step.
            crest = stored + step / 2 * filling * filling / (filling + abs(net) + 1e-300) * (net < 0)
            stored = following
            np.maximum(highest, np.maximum(crest, stored), out=highest)
        return curve.level_of(np.array([highest, stored]))
