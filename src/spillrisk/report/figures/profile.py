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
    """`marks` come likeliest first. `along` names their response, and adds panels of it and of pf."""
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
        side.set_aspect("equal", "datalim")
        _name_marks(side, marks[:_MOST_LABELS], x, y)
    risk_bar(figure, panels, scale)


def _name_marks(axes: Axes, marks: Sequence[Mark], x: Floats, y: Floats) -> None:
    """Join each label to its point by a line. The labels keep the points' order, so that no lines cross."""
    count = len(marks)
    is_upright = np.ptp(y[:count]) > np.ptp(x[:count])
    middle_x, middle_y = (sum(limits) / 2 for limits in (axes.get_xlim(), axes.get_ylim()))
    to_left, downwards = x[:count].mean() > middle_x, y[:count].mean() > middle_y
    for rank, index in enumerate(np.argsort(y[:count] if is_upright else x[:count], kind="stable")):
        step = rank - (count - 1) / 2
        if is_upright:
            offset = (-30.0 if to_left else 30.0, 11 * step + (-10.0 if downwards else 10.0))
        else:
            offset = (
                min(5 * max(len(short(mark.name, 14)) for mark in marks) + 8, 70) * step,
                -24.0 if downwards else 24.0,
            )
        axes.annotate(
            short(marks[index].name, 28 if is_upright else 14),
            (x[index], y[index]),
            offset,
            textcoords="offset points",
            ha=("right" if to_left else "left") if is_upright else "center",
            va="center",
            arrowprops={"arrowstyle": "-", "color": GREY, "linewidth": 0.6, "shrinkB": 4},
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
