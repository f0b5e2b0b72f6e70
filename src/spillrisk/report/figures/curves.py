"""The probability of failure against a constant, a panel a limit state."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spillrisk.reliability import Curve
from spillrisk.report.cells import method_name
from spillrisk.report.figures.style import (
    GREEN,
    INK,
    MARKERS,
    ORANGE,
    RED,
    SERIES,
    as_floats,
    legend,
    panels_of,
    probability_axis,
    short,
)
from spillrisk.results.damage_classes import MAJOR_BELOW, MINOR_BELOW

_CLASSES = (
    ("major", -np.inf, MAJOR_BELOW, RED),
    ("minor", MAJOR_BELOW, MINOR_BELOW, ORANGE),
    ("none", MINOR_BELOW, np.inf, GREEN),
)


@dataclass(frozen=True)
class Panel:
    title: str
    label: str
    curves: Sequence[Curve]
    classes: bool


def draw_curves(panels: Sequence[Panel], figure: Figure) -> None:
    entries: dict[str, Artist] = {}
    for panel, axes in zip(panels, panels_of(figure, len(panels)), strict=True):
        for index, curve in enumerate(panel.curves):
            entries[method_name(curve.method)] = _draw_curve(axes, curve, index)
        probability_axis(
            axes, "y", (one.pf or one.high or 0 for curve in panel.curves for one in curve.estimates)
        )
        axes.set(xlabel=short(panel.label), ylabel="pf")
        axes.set_title(short(panel.title, 60 // len(panels[:2])), pad=13 if panel.classes else 4)
        axes.locator_params("x", nbins=4)
        if panel.classes:
            _mark_classes(axes)
    legend(figure, [(artist, name) for name, artist in entries.items()])


def draw_fragility(panels: Sequence[Panel], figure: Figure) -> None:
    for panel, axes in zip(panels, panels_of(figure, len(panels)), strict=True):
        (curve,) = panel.curves
        _draw_curve(axes, curve, 0)
        for value, one in zip(curve.values, curve.estimates, strict=True):
            if one.pf is not None:
                axes.vlines(value, one.low or 0, one.high or one.pf, colors=INK, linewidth=0.7)
                fill = INK if one.status == "ok" else "white"
                axes.plot(
                    value, one.pf or one.high or 0, "o" if one.pf else "v", color=INK, mfc=fill, zorder=3
                )
        probability_axis(axes, "y", (one.pf or one.high or 0 for one in curve.estimates))
        axes.set(
            xlabel=short(panel.label),
            ylabel="pf at that value",
            title=short(panel.title, 60 // len(panels[:2])),
        )
        axes.locator_params("x", nbins=5)


def _draw_curve(axes: Axes, curve: Curve, index: int) -> Artist:
    order = np.argsort(curve.values)
    x = as_floats(curve.values)[order]
    pf, low, high = (
        as_floats(getattr(one, key) for one in curve.estimates)[order] for key in ("pf", "low", "high")
    )
    # Where no failure was seen there is no value to draw, only the band's upper end.
    pf[pf == 0] = np.nan
    if curve.method == "auto":
        axes.fill_between(x, low, high, color=INK, alpha=0.13, linewidth=0)
        return axes.plot(x, pf, color=INK, marker="." if len(x) == 1 else "")[0]
    colour, marker = SERIES[index % len(SERIES)], MARKERS[index % len(MARKERS)]
    return axes.plot(x, pf, color=colour, marker=marker, mfc="none", markersize=3.5, linewidth=0.7)[0]


def _mark_classes(axes: Axes) -> None:
    left, right = axes.get_xlim()
    margin = 0.12 * (right - left)
    left, right = (
        left - margin * (abs(left - MAJOR_BELOW) < margin),
        right + margin * (abs(right - MINOR_BELOW) < margin),
    )
    axes.set_xlim(left, right)
    for name, start, end, colour in _CLASSES:
        start, end = max(start, left), min(end, right)
        if end > start:
            axes.axvspan(start, end, 1, 1.085, color=colour, alpha=0.3, linewidth=0, clip_on=False)
        if end - start > 0.1 * (right - left):
            place = axes.get_xaxis_transform()
            axes.text((start + end) / 2, 1.04, name, transform=place, ha="center", va="center", fontsize=6)
