"""How the answer converged: over the rounds of a design, and over the samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from spillrisk.reliability import Estimate
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, table
from spillrisk.report.cells import values_text
from spillrisk.report.figures.style import (
    BLUE,
    ORANGE,
    PANELS,
    logarithmic,
    panel_inches,
    panels_of,
    probability_axis,
    short,
)
from spillrisk.wording import interval_text, pf_text


def section(results: Results) -> Iterator[Block]:
    return results.by_scenario(lambda view: [*_rounds(view), *_samples(view)])


def _rounds(view: ScenarioResults) -> Iterator[Block]:
    rounds = view.fitted.plan.rounds
    traces = [
        Trace(
            name, [(one.runs, one.pf, one.pf_low, one.pf_high) for one in rounds if one.limit_state == name]
        )
        for name in view.likeliest(PANELS)
    ]
    if traces := [trace for trace in traces if len(trace.steps) > 1]:
        draw = partial(draw_traces, traces, "runs", False)
        caption = "The estimate of pf after each round of the design."
        if any(one.pf_high is not None for one in rounds):
            caption += " Its range holds only the error of the runs, so the answer's interval may be wider."
        yield Chart("rounds", caption, draw, panel_inches(len(traces)))
    rows = [
        [
            str(one.number),
            str(one.runs),
            one.limit_state,
            pf_text(one.pf, one.pf_high),
            interval_text(one.pf_low, one.pf_high),
            "" if one.beta is None else f"{one.beta:.3f}",
            values_text(one.point),
        ]
        for one in rounds
    ]
    header = ["round", "runs", "limit state", "pf", "range from the runs alone", "beta", "design point"]
    yield from table(header, rows)


def _samples(view: ScenarioResults) -> Iterator[Block]:
    traces = [
        Trace(
            name,
            [(one.samples, one.pf, one.low, one.high) for one in state.analysis.convergence],
            state.analysis.estimates.get("lhs"),
        )
        for name, state in view.likeliest(PANELS).items()
        if len(state.analysis.convergence) > 1
    ]
    if traces:
        caption = "Monte Carlo's estimate and its 95 % interval against the number of samples."
        caption += " The square is the estimate by LHS." if any(trace.comparison for trace in traces) else ""
        yield Chart(
            "convergence", caption, partial(draw_traces, traces, "samples", True), panel_inches(len(traces))
        )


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
