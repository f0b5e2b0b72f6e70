"""The design, and the state of its runs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations

import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from spillrisk.arrays import Floats
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Folded, Paragraph, number, table, with_unit
from spillrisk.report.figures.style import BLUE, GREY, RED, legend, short
from spillrisk.results.runs import input_matrix
from spillrisk.wording import counted, listed

_MOST_VARIABLES = 8
_MOST_ROWS = 200

_MARKS = {"done": ("o", BLUE, 2.6), "waiting": ("+", GREY, 4), "failed": ("x", RED, 5.5)}
_GAP, _PAD = 0.04, 0.1


def section(results: Results) -> Iterator[Block]:
    return results.by_scenario(_runs)


def _runs(view: ScenarioResults) -> Iterator[Block]:
    rows, names, design = view.fitted.runs.rows, view.fitted.plan.variables, view.scenario.study.design
    if not rows:
        return
    states = listed([f"{count} {state}" for state, count in Counter(row.state for row in rows).items()])
    origin = f"Design: {design.method}" if design else "From the study's table"
    extra = sum(not row.planned for row in rows)
    added = f" Of these, {extra} came from outside the design." if extra else ""
    yield Paragraph(f"{origin}, {counted(len(rows), 'run')}: {states}.{added}")
    if len(shown := names[:_MOST_VARIABLES]) > 1:
        cut = f" These are the first {len(shown)} of {len(names)} variables." if shown != names else ""
        if any(row.level for row in rows):
            cut += " Runs of different levels at the same inputs show as one point."
        labels = [with_unit(view.scenario.label_of(name), view.unit_of(name)) for name in shown]
        draw = partial(draw_pairs, labels, input_matrix(rows, shown), [row.state for row in rows])
        side = min(2.0 + 0.8 * len(shown), 6.4)
        yield Chart(
            "design", f"The runs, seen in each pair of inputs.{cut}", draw, (min(side + 1.5, 7.0), side - 0.6)
        )
    failed = [[row.run, row.cause.replace("_", " "), row.detail] for row in rows if row.state == "failed"]
    yield from table(["failed run", "cause", "detail"], failed[:_MOST_ROWS])
    columns = [*names, *view.scenario.modelled]
    cells = [
        [
            str(count),
            row.run,
            row.level,
            *(number((row.inputs | row.responses).get(name)) for name in columns),
        ]
        for count, row in enumerate(rows[:_MOST_ROWS], 1)
    ]
    headings = [
        with_unit(view.scenario.label_of(name).replace("_", " "), view.unit_of(name)) for name in columns
    ]
    summary = (
        "Every run" if len(rows) == len(cells) else f"The first {len(cells)} runs; responses.csv has all"
    )
    yield Folded(summary, list(table(["no.", "run", "level", *headings], cells)))


def draw_pairs(names: Sequence[str], points: Floats, states: Sequence[str], figure: Figure) -> None:
    """Draws the design as a pair plot. All panels share one axes, which draws many times faster than one each."""
    axes = figure.subplots()
    axes.set_axis_off()
    low, high = points.min(axis=0), points.max(axis=0)
    share = np.where(high > low, (points - low) / np.where(high > low, high - low, 1), 0.5)
    placed = _PAD + (1 - 2 * _PAD) * share
    panels = list(combinations(range(len(names)), 2))
    boxes = [Rectangle((across + _GAP, _GAP - down), 1 - 2 * _GAP, 1 - 2 * _GAP) for across, down in panels]
    axes.add_collection(PatchCollection(boxes, facecolor="#f5f7fa", edgecolor="#cbd2d9", linewidth=0.5))
    entries = []
    for state, (marker, colour, size) in _MARKS.items():
        if len(rows := placed[np.array(states) == state]):
            x = np.concatenate([across + rows[:, across] for across, _ in panels])
            y = np.concatenate([rows[:, down] - down for _, down in panels])
            (line,) = axes.plot(x, y, marker, color=colour, markersize=size, rasterized=len(x) > 4000)
            entries.append((line, f"{state} ({len(rows)})"))
    last = len(names) - 1
    for index, name in enumerate(names):
        label = (
            f"{short(name, 110 // last if last > 3 else 28)}\n{number(low[index])} to {number(high[index])}"
        )
        size = 8.5 if last < 5 else 7 if last < 7 else 6
        if index < last:
            axes.text(index + 0.5, -last - 0.03, label, ha="center", va="top", fontsize=size)
        if index:
            axes.text(-0.03, 0.5 - index, label, ha="right", va="center", fontsize=size)
    axes.set(xlim=(0, last), ylim=(-last, 0))
    legend(figure, entries)
