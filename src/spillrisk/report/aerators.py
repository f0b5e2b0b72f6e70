"""Saying where along the flow the risk on a wall begins, and from where an aerator must act."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.expressions import parse_formula
from spillrisk.harvest.spec import Fields
from spillrisk.harvest.walls import is_kept, load_values, load_wall
from spillrisk.report.arranged_results import ScenarioResults
from spillrisk.report.flow_paths import (
    FlowPath,
    flow_paths,
    pool_of_surface,
    stations_in_order,
    vertical_axis,
)
from spillrisk.results.wall_maps import walls_folder
from spillrisk.study.usage import usage_of

_IN_THE_POOL = "Some points at risk lie upstream of the crest, in the pool, where an aerator cannot work."
_ONE_SPEED = (
    "One speed for the whole wall overstates their risk if the water is slower there. Use `speed_at: stream`."
)


class Risk:
    """The points at risk on one limit state's map, seen in the direction of flow."""

    def __init__(self, out: Path, view: ScenarioResults, name: str) -> None:
        found = view.answers.states[name].map
        assert found is not None
        self._out, self._view, self._map = out, view, found
        self._wall, values = found.load(out)
        self._at_risk = (values.pf >= found.risk_level) & (values.pf > 0)
        self._safe = (values.pf_high < found.risk_level) & (values.wet_share > 0)
        self._usage, self._reading = usage_of(view.scenario), view.scenario.readings[found.field]
        fields = self._usage.fields or Fields()
        of_weight = fields.hydrostatic.vertical if fields.hydrostatic else None
        self._up = vertical_axis(self._wall, fields.vertical or of_weight)

    @property
    def start(self) -> str:
        """The first point at risk from the crest on. Empty if there is none, and on a surface."""
        return self._place(self._first[1]) if self._first else ""

    @property
    def how_far_down(self) -> float:
        """Of `start`, for comparing the maps of one wall."""
        assert self._first is not None
        return self._along(self._first[1])

    def aerator_advice(self) -> Iterator[str]:
        if self._map.is_line:
            in_pool = any(self._at_risk[path.pool].any() for path in self._paths)
            if self._first:
                yield self._advice_on_line(*self._first)
        else:
            pool = pool_of_surface(self._wall, self._up, self._index)
            in_pool = bool(self._at_risk[pool].any())
            if (self._at_risk & ~pool).any():
                yield self._advice_on_surface(pool)
        if in_pool:
            yield f"{_IN_THE_POOL} {_ONE_SPEED}" if self._has_one_speed else _IN_THE_POOL

    def _advice_on_line(self, path: FlowPath, first: int) -> str:
        points = path.stream.tolist()
        text = f"{self._premise(path)} first point at risk is {self._place(first)}."
        if safe := [point for point in points[: points.index(first)] if self._safe[point]]:
            return (
                f"{text} An aerator or other protection must act from {self._place(safe[-1])}, "
                "the last point before it whose whole interval is under that level."
            )
        if not len(path.pool):
            return f"{text} No point before it is shown to be safe, so the risk may begin further upstream."
        if first != points[0]:
            return (
                f"{text} An aerator or other protection must act from there at the latest. "
                "No point between the crest and it is shown to be safe, so the risk may begin earlier."
            )
        text += (
            " The risk begins at the crest itself, so an aerator has no place upstream of it. "
            "The crest needs another shape or a smoother finish."
        )
        last_safe = None
        for point in points:
            if self._safe[point]:
                last_safe = point
            elif self._at_risk[point] and last_safe is not None:
                return (
                    f"{text} Further down, the risk begins again at {self._place(point)}. "
                    f"An aerator or other protection for it must act from {self._place(last_safe)}."
                )
        return text

    def _advice_on_surface(self, pool: np.typing.NDArray[np.bool_]) -> str:
        points, heights = self._wall.points[self._at_risk & ~pool], self._wall.points[:, self._up]
        text = f"The points at risk lie between {point_text(points.min(axis=0))} and {point_text(points.max(axis=0))}"
        if not pool.any():
            return f"{text}. An aerator or other protection must start upstream of them."
        text += ", downstream of the crest."
        if points[:, self._up].max() >= heights.max() - 0.02 * np.ptp(heights):
            return f"{text} They reach the crest itself, so an aerator has no place upstream of them all."
        return f"{text} An aerator or other protection must start between the crest and them."

    def _premise(self, path: FlowPath) -> str:
        if self._usage.is_built_in:
            return "The"
        if path.is_level:
            return "If the water flows toward higher x, the"
        start = f"from the crest at {point_text(self._wall.points[path.stream[0]])}" if len(path.pool) else ""
        return f"If the water flows downhill {start}".strip() + ", the"

    @cached_property
    def _paths(self) -> list[FlowPath]:
        if self._usage.is_built_in:
            return stations_in_order(self._wall)
        return flow_paths(self._wall, self._up, self._index)

    @cached_property
    def _first(self) -> tuple[FlowPath, int] | None:
        if not self._map.is_line or not self._at_risk.any():
            return None
        firsts = [
            (path, int(points[0]))
            for path in self._paths
            if len(points := path.stream[self._at_risk[path.stream]])
        ]
        return min(firsts, key=lambda first: self._along(first[1]), default=None)

    def _along(self, point: int) -> float:
        """Tells how far a point lies in the direction from the start of the longest path to its end."""
        ends = self._wall.points[max((path.stream for path in self._paths), key=len)[[0, -1]]]
        way = ends[1] - ends[0]
        return float(self._wall.points[point] @ way / (np.linalg.norm(way) or 1.0))

    @cached_property
    def _index(self) -> Floats:
        """The field at the map's points, in the run in which it is lowest."""
        field, folder = self._map.field, walls_folder(self._out)
        rows = [
            row
            for row in self._view.fitted.runs.having("done")
            if field in row.fields and is_kept(folder, row.fields[field])
        ]
        if not rows:
            return np.full(len(self._wall), np.nan)
        kept = min(rows, key=lambda row: row.responses.get(field, np.inf)).fields[field]
        nearest = scipy.spatial.KDTree(load_wall(folder, kept).points).query(self._wall.points)[1]
        return np.asarray(load_values(folder, kept)[nearest])

    @property
    def _has_one_speed(self) -> bool:
        if self._reading.speed:
            return not parse_formula(self._reading.speed).names & set("xyz")
        return self._reading.speed_at not in (None, "stream")

    def _place(self, point: int) -> str:
        label = self._wall.labels[point] if len(self._wall.labels) else ""
        return f"{label} {point_text(self._wall.points[point])}".strip()


def point_text(point: Iterable[float]) -> str:
    return "(" + ",\u00a0".join(f"{round(x, 3) + 0.0:.{5 if abs(x) < 1e4 else 9}g}" for x in point) + ")"
