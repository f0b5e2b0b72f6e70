"""Laying a figure out once.

Left alone, matplotlib chooses and measures every tick label about ten times for each file that it writes.
That is half the time of a report. So each axis is replaced by plain lines and texts that look the same.
"""

from typing import Any, TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Bbox, ScaledTranslation

from spillrisk.arrays import Floats

Part = TypeVar("Part", Line2D, Text)
Ticks = dict[float, str]
"""Labels by their place on the axis."""


def lay_out(figure: Figure) -> None:
    """Places the panels of a figure with constrained layout, and keeps them there."""
    # With an equal aspect, the limits and so the ticks depend on the layout.
    for axes in [one for one in figure.axes if one.get_aspect() == "auto" and one.axison]:
        ticks: dict[Axis, Ticks] = {axis: _ticks(axis) for axis in (axes.xaxis, axes.yaxis)}
        # A factor such as 1e-7 at the end of an axis is left to matplotlib.
        if not any(axis.get_major_formatter().get_offset() for axis in ticks):
            _fix_margins(axes, ticks, figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def _ticks(axis: Axis) -> Ticks:
    places, (low, high) = list(axis.get_majorticklocs()), sorted(axis.get_view_interval())
    slack = 1e-10 * (high - low) * (axis.get_scale() == "linear")
    labels = zip(places, axis.get_major_formatter().format_ticks(places), strict=True)
    return {place: label for place, label in labels if low - slack <= place <= high + slack}


def _fix_margins(axes: Axes, ticks: dict[Axis, Ticks], figure: Figure) -> None:
    """Measures all that stands around a panel, and have the layout use that measure in its place."""
    axes.apply_aspect()  # A colour bar is narrower than its place.
    outside = [one for one in (*axes.texts, *axes.patches) if not one.get_clip_on() or isinstance(one, Text)]
    boxes = [box for axis, labels in ticks.items() for box in _replace(axis, labels, figure)]
    boxes += filter(None, [axes.get_tightbbox(bbox_extra_artists=outside, for_layout_only=True)])
    for child in axes.get_children():
        child.set_in_layout(False)
    axes.add_artist(_Margins(axes, Bbox.union(boxes).get_points() - axes.bbox.get_points()))


def _replace(axis: Axis, ticks: Ticks, figure: Figure) -> list[Bbox]:
    """Draws an axis as plain lines and texts, in the style of its first tick. Returns the room that they take."""
    axes, model = axis.axes, axis.majorTicks[0]
    across, side = int(axis is axes.xaxis), int(axis.get_label_position() in ("right", "top"))
    axis.set_visible(False)

    def xy(along: Any, outward: Any) -> tuple[Any, Any]:
        return (along, outward) if across else (outward, along)

    def copy(part: Part, original: Part) -> Part:
        part.update_from(original)
        part.set(zorder=axis.get_zorder(), clip_on=False)
        axes.add_artist(part)
        return part

    places = list(ticks)
    mark, label = (model.tick2line, model.label2) if side else (model.tick1line, model.label1)
    if model.gridline.get_visible():
        copy(Line2D(*xy(np.repeat(places, 3), np.tile([0, 1, np.nan], len(places)))), model.gridline)
    copy(Line2D(*xy(places, [side] * len(places))), mark)
    shown = ticks.items() if label.get_visible() else ()
    boxes = [copy(Text(*xy(place, side), text), label).get_window_extent() for place, text in shown]
    if axis.label.get_text() and axis.label.get_visible():
        edge, end = (box.get_points()[side, across] for box in (axes.bbox, Bbox.union([axes.bbox, *boxes])))
        shift = xy(0, (end - edge) / figure.dpi + (2 * side - 1) * axis.labelpad / 72)
        title = copy(Text(*xy(0.5, side), axis.label.get_text()), axis.label)
        title.set(
            transform=axes.transAxes + ScaledTranslation(*shift, figure.dpi_scale_trans),
            rotation_mode=axis.label.get_rotation_mode(),
        )
        # No margin can make room for a long title, so only its depth counts.
        corners = title.get_window_extent().get_points().copy()
        corners[:, 1 - across] = corners[:, 1 - across].mean()
        boxes.append(Bbox(corners))
    return boxes


class _Margins(Artist):
    """Takes up the room of a panel's labels, and draws nothing."""

    def __init__(self, panel: Axes, margins: Floats) -> None:
        super().__init__()
        self._panel, self._margins = panel, margins
        self.set_clip_on(False)

    def get_tightbbox(self, renderer: object = None) -> Bbox:
        return Bbox(self._panel.bbox.get_points() + self._margins)
