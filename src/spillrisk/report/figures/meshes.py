"""A response against the cell size, at the points that the meshes share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spillrisk.arrays import Floats
from spillrisk.report.figures.style import BLUE, GREY, ORANGE, legend, panels_of, short


@dataclass(frozen=True, eq=False)
class MeshTrace:
    """Changes from the finest mesh's value: a row a point, and in `changes` a column a cell size."""

    label: str
    sizes: Sequence[float]
    changes: Floats
    limits: Floats
    """The lower end of the limit's interval, the limit and the upper end, as means over the points."""


def draw_meshes(traces: Sequence[MeshTrace], figure: Figure) -> None:
    for trace, axes in zip(traces, panels_of(figure, len(traces)), strict=True):
        low, limit, high = trace.limits
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.plot(trace.sizes, trace.changes.T, color=BLUE, marker="o", alpha=0.7, linewidth=1)
        axes.plot([trace.sizes[-1], 0], [0, limit], color=ORANGE, linestyle=":")
        axes.errorbar(0, limit, np.abs([[limit - low], [high - limit]]), color=ORANGE, marker="s", capsize=3)
        axes.set(xlabel="cell size", ylabel="change from the finest mesh", title=short(trace.label))
        axes.locator_params(nbins=5)
    entries = [
        (Line2D([], [], color=BLUE, marker="o"), "at one point of the design"),
        (Line2D([], [], color=ORANGE, marker="s", linestyle=":"), "at zero size, with 95 % interval"),
    ]
    legend(figure, entries)
