"""The scenarios side by side."""

from collections.abc import Iterator
from functools import partial

from spillrisk.reliability import Estimate
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Folded, Paragraph, Tag, number, table, with_unit
from spillrisk.report.cells import ESTIMATE_COLUMNS, estimate_cells, pf_cell
from spillrisk.report.figures.comparison import draw_grid, draw_lines

_MOST_LINES = 8
_MOST_GRID_ROWS = 45

Series = dict[str, dict[str, Estimate]]


def section(results: Results) -> Iterator[Block]:
    views = results.views
    if len(views) < 2 or not results.answered:
        return
    axis, series = _series(views)
    columns = list(next(iter(series.values())))
    if len(series) <= _MOST_LINES:
        draw = partial(draw_lines, axis, series)
        yield Chart(
            "scenarios",
            "Probability of failure by scenario, with its 95 % interval.",
            draw,
            (7.0, 3.4 + 0.2 * len(series)),
        )
    elif len(series) <= _MOST_GRID_ROWS:
        inches = (7.0, 1.3 + 0.2 * len(series))
        yield Chart(
            "scenarios",
            "Probability of failure by scenario. Grey: no failure seen, or no answer.",
            partial(draw_grid, axis, series),
            inches,
        )
    everything: list[list[str | Tag]] = [
        [view.scenario.name, name, *estimate_cells(state.analysis.auto)]
        for view in views
        for name, state in view.answers.states.items()
    ]
    whole = list(table(["scenario", "limit state", *ESTIMATE_COLUMNS], everything))
    if len(series) > 1:
        rows = [
            [name, *(pf_cell(one) + (" *" if one.status != "ok" else "") for one in row.values())]
            for name, row in series.items()
        ]
        yield from table([f"pf, by {axis}", *columns], rows, most=11)
        if any(one.status != "ok" for row in series.values() for one in row.values()):
            yield Paragraph("* This answer has a warning.")
        yield Folded("With the intervals", whole)
    else:
        yield from whole
    if changes := _changes(views):
        yield Folded("What each scenario sets", list(table(["scenario", "sets"], changes)))


def _series(views: list[ScenarioResults]) -> tuple[str, Series]:
    """Makes a series of each limit state and each axis but the grid's longest, which runs across."""
    axes = views[0].scenario.axes
    across = max(axes, key=lambda axis: len({view.scenario.axes[axis] for view in views}))
    series: Series = {}
    for name in views[0].answers.states:
        for view in views:
            others = [label for axis, label in view.scenario.axes.items() if axis != across]
            title = ", ".join([name, *others] if len(view.ranked) > 1 or not others else others)
            column = view.scenario.axes[across].removeprefix(f"{across} ")
            series.setdefault(title, {})[column] = view.answers.states[name].analysis.auto
    return with_unit(views[0].scenario.label_of(across), views[0].unit_of(across)), series


def _changes(views: list[ScenarioResults]) -> list[list[str]]:
    settings = [
        {name: number(value, 8) for name, value in view.scenario.constants.items()}
        | {entry.name: entry.text for entry in view.answers.inputs.variables}
        | {f"model.{key}": str(value) for key, value in (view.scenario.study.model or {}).items()}
        for view in views
    ]
    varied = {key for one in settings for key in one if any(other.get(key) != one[key] for other in settings)}
    rows = [
        [view.scenario.name, "; ".join(f"{key} = {text}" for key, text in one.items() if key in varied)]
        for view, one in zip(views, settings, strict=True)
    ]
    return rows if varied else []
