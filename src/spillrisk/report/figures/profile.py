"""The structure from the side, with its points coloured by risk."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from spillrisk.arrays import Floats
from spillrisk.report.figures.style import (
    BLUE,
    GREY,
    INK,
    logarithmic,
    probability_axis,
    risk_bar,
    risk_scale,
    short,
)

_MOST_LABELS = 5
_PLOT_POINTS = np.array([370.0, 95.0])
"""About the width and height, in typographic points, that the drawing fills."""
_DIRECTIONS = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)], dtype=float)
_REACHES, _CLEAR = (8, 16, 28), 3.0
"""How far from its point a label may stand, and the free space that it needs, in typographic points."""


@dataclass(frozen=True)
class Mark:
    """`value` is the typical one of the response there."""

    name: str
    place: tuple[float, ...]
    pf: float
    low: float
    high: float
    value: float


def draw_profile(
    outline: Sequence[Floats],
    marks: Sequence[Mark],
    others: Sequence[tuple[float, ...]],
    along: str,
    figure: Figure,
) -> None:
    # `marks` come likeliest first. `along` names their response, and adds panels of it and of pf.
    points = np.array([*(mark.place for mark in marks), *others])
    # The plane in which the points spread most; an outline is in x and z.
    plane = [0, 2] if outline else sorted(np.argsort(-np.ptp(points, axis=0), kind="stable")[:2].tolist())
    x, y = points[:, plane].T
    panels = list(figure.subplots(3 if along else 1, 1, sharex=True, squeeze=False)[:, 0])
    side, count = panels[0], len(marks)
    for wall in outline:
        side.plot(*wall.T, color=INK, linewidth=1)
    side.plot(x[count:], y[count:], ".", color=GREY, rasterized=len(others) > 2000)
    scale = risk_scale(mark.pf for mark in marks)
    colours = scale.to_rgba(np.array([max(mark.pf, 1e-300) for mark in marks]))
    side.scatter(
        x[:count][::-1], y[:count][::-1], 48, colours[::-1], edgecolors=INK, linewidths=0.6, zorder=3
    )
    side.set_ylabel(f"{'xyz'[plane[1]]} [m]")
    panels[-1].set_xlabel(f"{'xyz'[plane[0]]} [m]")
    if along:
        _draw_values(panels[1], x[:count], marks, along)
        _draw_along(panels[2], x[:count], marks, colours)
    else:
        side.margins(0.08, 0.2)
        side.set_aspect("equal", "datalim")
        _name_marks(side, marks[:_MOST_LABELS], x, y, outline)
    risk_bar(figure, panels, scale)


def _name_marks(axes: Axes, marks: Sequence[Mark], x: Floats, y: Floats, outline: Sequence[Floats]) -> None:
    """Puts each label at the nearest free place where it cannot be taken for another point's."""
    drawn = np.vstack([np.column_stack([x, y]), *outline])
    scale = 1 / (max(np.ptp(drawn, axis=0) / _PLOT_POINTS) or 1.0)
    taken = scale * drawn
    for index, (mark, point) in enumerate(zip(marks, np.column_stack([x, y]), strict=False)):
        label, around = short(mark.name, 20), taken - scale * point
        half_size = np.array([2.7 * len(label), 5.0])
        offsets = np.vstack([_DIRECTIONS * (half_size + reach) for reach in _REACHES])
        gaps = (np.abs(around - offsets[:, None]) - half_size).max(axis=2).min(axis=1)
        distances = np.linalg.norm(around[: len(marks)] - offsets[:, None], axis=2)
        excess = distances[:, index] - distances.min(axis=1)
        offset = offsets[np.argmax(np.minimum(gaps, _CLEAR) - 2 * excess)]
        taken = np.vstack([taken, scale * point + offset + _DIRECTIONS * half_size])
        axes.annotate(
            label,
            tuple(point),
            tuple(offset),
            textcoords="offset points",
            ha="center",
            va="center",
            arrowprops={"arrowstyle": "-", "color": GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 4},
        )


def _draw_values(axes: Axes, x: Floats, marks: Sequence[Mark], label: str) -> None:
    order, values = np.argsort(x), np.array([mark.value for mark in marks])
    axes.plot(x[order], values[order], ".-", color=BLUE)
    if 0 < 10 * values.min() < values.max():
        logarithmic(axes, "y")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.set_ylabel(short(label, 22))


def _draw_along(axes: Axes, x: Floats, marks: Sequence[Mark], colours: Floats) -> None:
    order = np.argsort(x)
    pf, low, high = np.array([(mark.pf, mark.low, mark.high) for mark in marks]).T
    axes.fill_between(x[order], low[order], high[order], color=INK, alpha=0.13, linewidth=0)
    axes.plot(x[order], np.where(pf > 0, pf, np.nan)[order], color=INK, linewidth=0.9)
    axes.scatter(x, pf, 20, colours, edgecolors=INK, linewidths=0.5, zorder=3)
    probability_axis(axes, "y", pf)
    axes.set_ylabel("pf")
