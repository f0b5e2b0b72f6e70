"""An estimate and its interval as runs or samples are added."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from spillrisk.reliability import Estimate
from spillrisk.report.figures.style import BLUE, ORANGE, logarithmic, panels_of, probability_axis, short


@dataclass(frozen=True)
class Trace:
    """A step is a count, pf, and the ends of its interval. `comparison` is another method's final answer."""

    title: str
    steps: Sequence[tuple[int, float | None, float | None, float | None]]
    comparison: Estimate | None = None


def draw_traces(traces: Sequence[Trace], label: str, spread_out: bool, figure: Figure) -> None:
    for trace, axes in zip(traces, panels_of(figure, len(traces)), strict=True):
        count, pf, low, high = np.array(trace.steps, dtype=float).T
        axes.fill_between(count, low, high, color=BLUE, alpha=0.18, linewidth=0)
        axes.plot(count, pf, color=BLUE, marker="" if spread_out else ".")
        if trace.comparison and trace.comparison.pf:
            axes.plot(trace.comparison.calls, trace.comparison.pf, "s", color=ORANGE)
        if spread_out:
            logarithmic(axes, "x")
            axes.minorticks_off()
        else:
            axes.locator_params("x", integer=True, nbins=5)
        probability_axis(axes, "y", [*pf, *high])
        axes.set(xlabel=label, ylabel="pf", title=short(trace.title))
