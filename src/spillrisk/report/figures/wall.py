"""Drawing a value on a wall: along it for a line, and as a coloured picture for a surface."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from spillrisk.arrays import Floats
from spillrisk.harvest.frames import Indices
from spillrisk.harvest.wall_geometry import (
    box_centres,
    coarsened,
    distances_along,
    highest_in_each,
    line_pieces,
    tiles,
)
from spillrisk.harvest.walls import Wall
from spillrisk.report.figures.style import BLUE, GREY, INK, SERIES, logarithmic, short

DRY = "#c3cad1"
_RISK_COLOURS = ListedColormap(colormaps["YlOrRd"](np.linspace(0.12, 1, 256)))
"""Without the palest yellows, which would not show a safe wall on white paper."""
_MOST_TILES = 8000
_OVERLAP = 1.12
"""Tiles are drawn this much too large, so that no gaps show between them."""
_THIN = 0.02
"""A wall is flat along an axis if it extends less than this share of its length there."""
_FEW, _MOST_DOTS = 150, 3000
_WIDE_BAND = 10


@dataclass(frozen=True, eq=False)
class WallPicture:
    """A value at each point of a wall. NaN is drawn grey, as dry."""

    wall: Wall
    values: Floats
    label: str
    is_line: bool
    bounds: tuple[Floats, Floats] | None = None
    partly_dry: np.typing.NDArray[np.bool_] | None = None
    marks: Sequence[tuple[float, ...]] = ()
    """Points to number, from 1."""
    low_is_critical: bool = False

    @cached_property
    def scale(self) -> ScalarMappable:
        low, high = np.fmin.reduce(self.values), np.fmax.reduce(self.values)
        if self.bounds:
            low, high = 0.0, high or float(self.bounds[1].max()) or 1.0
        colours = (_RISK_COLOURS if self.bounds else colormaps["viridis"]).with_extremes(bad=DRY)
        return ScalarMappable(Normalize(*np.nan_to_num([low, high])), colours)

    @cached_property
    def tiles(self) -> tuple[Floats, Indices]:
        """(t, 4, 3) corners, and the point that each tile shows: the most critical one that it covers."""
        boxes = coarsened(self.wall.points, _MOST_TILES)
        centres = box_centres(self.wall.points, boxes)
        along, across = (
            side * (_OVERLAP if len(centres) == len(boxes) else 1.5) / 2 for side in tiles(centres)
        )
        corners = [centres + a * along + b * across for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
        return np.stack(corners, axis=1), highest_in_each(self._severity, boxes)

    @property
    def _severity(self) -> Floats:
        return np.nan_to_num(-self.values if self.low_is_critical else self.values, nan=-np.inf)

    @cached_property
    def views(self) -> list[tuple[int, int]]:
        """The pairs of axes to draw: one for a line or a flat wall, and otherwise the two that show most."""
        extents = np.ptp(self.wall.points, axis=0)
        first, second, third = np.argsort(-extents, kind="stable").tolist()
        pairs = [(first, second), (first, third)]
        return [
            (min(pair), max(pair))
            for pair in pairs[: 1 if self.is_line or extents[third] < _THIN * extents[first] else 2]
        ]

    @property
    def is_straight(self) -> bool:
        return self.is_line and int(np.count_nonzero(np.ptp(self.wall.points, axis=0))) < 2

    @property
    def _is_side_by_side(self) -> bool:
        """Whether the wall is about as high as it is wide, so that its panels suit a row."""
        width, height = np.ptp(self.wall.points[:, self.views[0]], axis=0)
        return bool(width < 2 * height)

    @property
    def inches(self) -> tuple[float, float]:
        one_panel = self.is_straight or (not self.is_line and len(self.views) == 1)
        return 7.0, 2.9 if one_panel or self._is_side_by_side else 3.4

    def draw(self, figure: Figure) -> None:
        if self.is_straight:
            self._along(figure.subplots())
            return
        count = len(self.views) + self.is_line
        panels = list(
            figure.subplots(*((1, count) if self._is_side_by_side else (count, 1)), squeeze=False).flat
        )
        for axes, view in zip(panels, self.views, strict=False):
            (self._line if self.is_line else self._surface)(axes, list(view))
            axes.set(xlabel=f"{'xyz'[view[0]]} [m]", ylabel=f"{'xyz'[view[1]]} [m]")
            width, height = np.ptp(self.wall.points[:, view], axis=0)
            if height < 6 * width and width < 8 * height:
                axes.set_aspect("equal", "datalim")
            _number(axes, [(mark[view[0]], mark[view[1]]) for mark in self.marks])
        if self.is_line:
            self._along(panels[-1])
        figure.colorbar(
            self.scale,
            ax=panels[: len(self.views)],
            # Beside the next panel, that panel's axis has the same label.
            label="" if self.is_line and self._is_side_by_side else self.label,
            aspect=20,
        )

    def _surface(self, axes: Axes, view: list[int]) -> None:
        corners, shown = self.tiles
        # The critical side of a closed wall, such as a tunnel, is drawn over the other.
        order = np.argsort(self._severity[shown], kind="stable")
        colours = self.scale.to_rgba(self.values[shown][order])
        axes.add_collection(
            PolyCollection(
                list(corners[order][:, :, view]),
                facecolors=colours,
                edgecolors=colours,
                linewidths=0.3,
                rasterized=True,
            )
        )
        if self.partly_dry is not None:
            dots = corners[self.partly_dry[shown]].mean(axis=1)[:, view]
            axes.scatter(dots[:, 0], dots[:, 1], s=1.5, color=BLUE, linewidths=0, rasterized=True)
        axes.autoscale_view()
        axes.grid(False)

    def _line(self, axes: Axes, view: list[int]) -> None:
        for piece in line_pieces(self.wall).values():
            axes.plot(
                *self.wall.points[piece][:, view].T,
                color=GREY,
                linewidth=0.8 if len(self.wall) < _FEW else 4.5,
                zorder=1,
            )
        shown = highest_in_each(self._severity, coarsened(self.wall.points, _MOST_DOTS))
        shown = shown[np.argsort(self._severity[shown], kind="stable")]
        few = len(self.wall) < _FEW
        colours = self.scale.to_rgba(self.values[shown])
        axes.scatter(
            self.wall.points[shown, view[0]],
            self.wall.points[shown, view[1]],
            s=28 if few else 9,
            c=colours,
            edgecolors=GREY,
            linewidths=0.4 * few,
            rasterized=not few,
        )

    def _along(self, axes: Axes) -> None:
        pieces, axis = line_pieces(self.wall), int(np.ptp(self.wall.points, axis=0).argmax())
        place = self.wall.points[:, axis].copy()
        for number, (name, piece) in enumerate(pieces.items()):
            if not self.is_straight:
                place[piece] = distances_along(self.wall.points[piece])
            colour = SERIES[number % len(SERIES)]
            axes.plot(
                place[piece],
                self.values[piece],
                color=colour,
                marker="o" if len(piece) < 60 else "",
                label=short(name),
            )
            if self.bounds:
                low, high = (bound[piece] for bound in self.bounds)
                axes.fill_between(
                    place[piece],
                    low,
                    high,
                    color=colour,
                    alpha=0.2,
                    linewidth=0,
                    rasterized=len(piece) > _MOST_DOTS,
                )
        if self.bounds and 0 < _WIDE_BAND * (highest := np.fmax.reduce(self.values)) < self.bounds[1].max():
            # On an even scale the band would press the line flat.
            logarithmic(axes, "y")
            axes.set_ylim(highest / 100, 2 * self.bounds[1].max())
        for rows, colour in ((np.isnan(self.values), DRY), (self.partly_dry, BLUE)):
            if rows is not None and rows.any():
                axes.plot(
                    place[rows],
                    np.zeros(rows.sum()),
                    "|",
                    color=colour,
                    transform=axes.get_xaxis_transform(),
                    markersize=10,
                    rasterized=True,
                )
        marked = [int(np.linalg.norm(self.wall.points - mark, axis=1).argmin()) for mark in self.marks]
        _number(axes, [(place[index], self.values[index]) for index in marked])
        axes.set(
            xlabel=f"{'xyz'[axis]} [m]" if self.is_straight else "distance along the wall [m]",
            ylabel=self.label,
        )
        if 1 < len(pieces) <= len(SERIES):
            axes.legend()


def _number(axes: Axes, places: Sequence[tuple[float, float]]) -> None:
    spans = np.maximum(axes.dataLim.size, 1e-300)
    for number, place in enumerate(places, 1):
        # In one view two spots can lie behind each other.
        hidden = sum(
            bool(np.all(np.abs(np.subtract(place, other)) < 0.03 * spans)) for other in places[: number - 1]
        )
        axes.plot(*place, "o", color=INK, markerfacecolor="none", markersize=7)
        outline = [withStroke(linewidth=2.5, foreground="white")]
        axes.annotate(
            (", " if hidden else "") + str(number),
            place,
            (5 + 12 * hidden - 6 * bool(hidden), 5),
            textcoords="offset points",
            color=INK,
            weight="bold",
            path_effects=outline,
        )
