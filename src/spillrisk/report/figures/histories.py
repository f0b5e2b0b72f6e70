"""The runs' histories of one response, and the response against its main input."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spillrisk.arrays import Floats
from spillrisk.histories import Summary
from spillrisk.report.figures.style import BLUE, GREY, INK, MARKERS, RED, legend, short

_START_UP = "#c3cad2"


@dataclass(frozen=True)
class DrawnRun:
    summary: Summary | None
    settled: bool | None
    level: str
    input: float
    value: float
    in_seconds: bool = False
    """Whether the solver's files show that its clock is real time."""


@dataclass(frozen=True)
class RatingCurve:
    """The surrogate along one input, with the others at their medians, and its range over the others."""

    label: str
    inputs: Floats
    values: Floats
    band: tuple[Floats, Floats] | None


def draw_response(label: str, runs: Sequence[DrawnRun], curve: RatingCurve | None, figure: Figure) -> None:
    with_history = [run for run in runs if run.summary and len(run.summary.times) > 1]
    panels = list(figure.subplots(1, bool(with_history) + bool(curve), squeeze=False)[0])
    entries: dict[str, Artist] = {}
    panels[0].set_ylabel(short(label, 34))
    if with_history:
        entries |= _draw_histories(panels.pop(0), with_history)
    if curve:
        entries |= _draw_curve(panels.pop(0), runs, curve)
    legend(figure, [(artist, name) for name, artist in entries.items()], 4)


def _draw_histories(axes: Axes, runs: Sequence[DrawnRun]) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    shown: list[Floats] = []
    for run in runs:
        summary = run.summary
        assert summary is not None
        times, values = np.array(summary.times), np.array(summary.values)
        inside = times[(times > summary.start) & (times < summary.end)]
        used = np.concatenate([[summary.start], inside, [summary.end]])
        colour, name = (RED, "not settled") if run.settled is False else (BLUE, "used")
        if len(inside) < len(times) - 2:
            entries["left out"] = axes.plot(times, values, color=_START_UP, linewidth=0.7, zorder=1)[0]
        heights = np.interp(used, times, values)
        entries[name] = axes.plot(used, heights, color=colour, linewidth=0.7, alpha=0.8)[0]
        if summary.start > times[0]:
            entries["cut"] = axes.plot(used[0], heights[0], "|", color=INK, markersize=7, zorder=3)[0]
        # A spike in the first steps would flatten everything else, unless it is what the value uses.
        shown += [heights, values[times > times[0] + 0.03 * (times[-1] - times[0])]]
    low, high = min(one.min() for one in shown), max(one.max() for one in shown)
    if high > low:
        axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
    if all(run.summary and run.summary.in_steps for run in runs):
        axes.set_xlabel("iteration")
    else:
        axes.set_xlabel("time [s]" if all(run.in_seconds for run in runs) else "time")
    return entries


def _draw_curve(axes: Axes, runs: Sequence[DrawnRun], curve: RatingCurve) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    levels = list(dict.fromkeys(run.level for run in runs))
    for index, level in enumerate(levels):
        marker = MARKERS[index % len(MARKERS)]
        fill: Literal["none", "full"] = "none" if index < len(levels) - 1 else "full"
        for colour, is_open in ((BLUE, False), (RED, True)):
            own = [run for run in runs if run.level == level and (run.settled is False) == is_open]
            axes.plot(
                [run.input for run in own], [run.value for run in own], marker, color=colour, fillstyle=fill
            )
        is_open = all(run.settled is False for run in runs if run.level == level)
        entries[level or "runs"] = Line2D(
            [], [], linestyle="", marker=marker, color=RED if is_open else BLUE, fillstyle=fill
        )
    if len(curve.inputs):
        entries["surrogate"] = axes.plot(curve.inputs, curve.values, color=INK, linewidth=1.1, zorder=1)[0]
    if curve.band:
        band = axes.fill_between(curve.inputs, *curve.band, color=GREY, alpha=0.18, linewidth=0, zorder=0)
        entries["range over other inputs"] = band
    axes.set_xlabel(short(curve.label, 34))
    return entries
