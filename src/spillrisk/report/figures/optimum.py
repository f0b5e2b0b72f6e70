"""The cost of a lower pf, and the designs that are safe."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from spillrisk.arrays import Floats
from spillrisk.report.figures.style import BLUE, GREY, INK, RED, SERIES, legend, logarithmic, short
from spillrisk.results.optima import Optimum

_SAFE, _SAFE_LABEL = "#d9ead3", "safe by the best estimate"
_LIMIT_COLOURS = [colour for colour in SERIES if colour != GREY]
_MOST_TICKS = 12

Entries = list[tuple[Artist, str]]


def draw_costs(optimum: Optimum, tolerable: float, label: str, figure: Figure) -> None:
    # `tolerable` is the place on the pf axis at which the study's own limits stand.
    axes = figure.subplots()
    # The factor is on the odds.
    x = [one.factor * tolerable / (1 + (one.factor - 1) * tolerable) for one in optimum.curve]
    costs = [one.cost for one in optimum.curve]
    entries: Entries = [(axes.plot(x, costs, ".-", color=BLUE)[0], "least cost by the best estimate")]
    entries.append((axes.axvline(tolerable, color=RED, linewidth=0.8, linestyle=":"), "as in the study"))
    entries += _designs(axes, optimum, [(tolerable, one.cost) for one in (optimum.best, optimum.safe)], False)
    logarithmic(axes, "x")
    axes.set_xlim(min(*x, tolerable) / 1.5, max(*x, tolerable) * 1.5)
    axes.set(xlabel=short(label, 70), ylabel="cost")
    legend(figure, entries, 2)


def draw_region(optimum: Optimum, labels: Sequence[str], is_list: Sequence[bool], figure: Figure) -> None:
    # The first choice runs across. A second runs up, and without one the cost does.
    region, axes = optimum.region, figure.subplots()
    assert region is not None
    values = [np.array(one) for one in region.axes.values()]
    shape = tuple(map(len, values))
    rooms = {name: np.arcsinh(np.reshape(room, shape)) for name, room in region.room.items()}
    designs = optimum.best, optimum.safe
    places = [[one.values[name] for name in region.axes] + [one.cost] for one in designs]
    if len(values) == 1:
        entries = _one_choice(axes, values[0], np.array(region.cost), rooms, is_list[0])
    elif not any(is_list):
        entries = _two_ranges(axes, values, np.reshape(region.cost, shape), rooms)
    else:
        entries = _with_a_list(axes, values, np.min(list(rooms.values()), axis=0), is_list)
    for axis, own, listed in zip((axes.xaxis, axes.yaxis), values, is_list, strict=False):
        if listed and len(own) <= _MOST_TICKS:
            axis.set_ticks(own)
    entries += _designs(axes, optimum, [(place[0], place[1]) for place in places], True)
    axes.set(xlabel=short(labels[0], 60), ylabel=short(labels[1], 40) if labels[1:] else "cost")
    legend(figure, entries, 3)


def _designs(axes: Axes, optimum: Optimum, places: Sequence[tuple[float, float]], nearest: bool) -> Entries:
    entries: Entries = []
    style: dict[str, Any] = {"clip_on": False, "zorder": 5, "linestyle": ""}
    if optimum.best.is_safe:
        (mark,) = axes.plot(*places[0], marker="o", color=INK, mfc="white", markersize=8, **style)
        entries.append((mark, "cheapest by the best estimate"))
    if optimum.safe.is_safe:
        (mark,) = axes.plot(*places[1], marker="D", color=INK, markersize=4.5, **style)
        entries.append((mark, "cheapest by the whole interval"))
    elif nearest:
        entries.append(
            (axes.plot(*places[1], marker="X", color=RED, markersize=8, **style)[0], "nearest to safe")
        )
    return entries


def _safe_spans(x: Floats, room: Floats) -> list[tuple[float, float]]:
    """Gives the ranges of x in which the room, taken as straight between its points, is positive."""
    fine = np.linspace(x[0], x[-1], 2001)
    changes = np.flatnonzero(np.diff(np.interp(fine, x, room) >= 0, prepend=False, append=False))
    return [(fine[start], fine[stop - 1]) for start, stop in changes.reshape(-1, 2)]


def _one_choice(axes: Axes, x: Floats, cost: Floats, rooms: Mapping[str, Floats], is_list: bool) -> Entries:
    least = np.min(list(rooms.values()), axis=0)
    if is_list:
        return _points(axes, x, cost, least >= 0)
    for span in _safe_spans(x, least):
        axes.axvspan(*span, color=_SAFE, linewidth=0, zorder=0)
    entries: Entries = [(axes.plot(x, cost, color=GREY)[0], "cost")]
    if least.max() >= 0:
        entries.append((Patch(color=_SAFE), _SAFE_LABEL))
    for colour, (name, room) in zip(_LIMIT_COLOURS, _crossing(rooms).items(), strict=False):
        for end in {end for span in _safe_spans(x, room) for end in span} - {x[0], x[-1]}:
            axes.axvline(end, color=colour)
        entries.append((Line2D([], [], color=colour), f"limit of {name}"))
    axes.set_xlim(x[0], x[-1])
    return entries


def _two_ranges(axes: Axes, values: Sequence[Floats], cost: Floats, rooms: Mapping[str, Floats]) -> Entries:
    from scipy.interpolate import RegularGridInterpolator

    # The region's corner lies inside a cell of the grid, so each limit is interpolated before the least is taken.
    fine = np.meshgrid(*(np.linspace(one[0], one[-1], 161) for one in values), indexing="ij")
    rooms = {name: RegularGridInterpolator(values, room)(tuple(fine)) for name, room in rooms.items()}
    entries: Entries = []
    if (least := np.min(list(rooms.values()), axis=0)).max() > 0:
        axes.contourf(*fine, least, [0, least.max() + 1], colors=[_SAFE], zorder=0)
        entries.append((Patch(color=_SAFE), _SAFE_LABEL))
    if np.ptp(cost):
        axes.clabel(axes.contour(*values, cost.T, 7, colors=GREY, linewidths=0.5), fmt="%g", fontsize=7)
        entries.append((Line2D([], [], color=GREY, linewidth=0.5), "equal cost"))
    for colour, (name, room) in zip(_LIMIT_COLOURS, _crossing(rooms).items(), strict=False):
        axes.contour(*fine, room, [0], colors=[colour])
        entries.append((Line2D([], [], color=colour), f"limit of {name}"))
    axes.grid(False)
    return entries


def _with_a_list(axes: Axes, values: Sequence[Floats], least: Floats, is_list: Sequence[bool]) -> Entries:
    # No design lies between the values of a list, so there is no area to fill.
    if all(is_list):
        x, y = np.meshgrid(*values, indexing="ij")
        return _points(axes, x, y, least >= 0)
    lines, (listed, along) = (axes.vlines, values) if is_list[0] else (axes.hlines, values[::-1])
    lines(listed, along[0], along[-1], colors=GREY, linewidth=0.8)
    for value, room in zip(listed, least if is_list[0] else least.T, strict=True):
        for span in _safe_spans(along, room):
            lines(value, *span, colors=SERIES[2], linewidth=4)
    return [
        (Line2D([], [], color=SERIES[2], linewidth=4), _SAFE_LABEL),
        (Line2D([], [], color=GREY, linewidth=0.8), "not safe"),
    ]


def _points(axes: Axes, x: Floats, y: Floats, is_safe: np.typing.NDArray[np.bool_]) -> Entries:
    return [
        (axes.plot(x[is_safe], y[is_safe], "s", color=SERIES[2])[0], _SAFE_LABEL),
        (axes.plot(x[~is_safe], y[~is_safe], "x", color=GREY)[0], "not safe"),
    ]


def _crossing(rooms: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: room for name, room in rooms.items() if room.min() < 0 < room.max()}
