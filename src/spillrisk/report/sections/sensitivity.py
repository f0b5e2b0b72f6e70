"""Design points, and which inputs matter."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Heading, Paragraph, number, table, with_unit
from spillrisk.report.cells import pf_cell, share
from spillrisk.report.figures.style import SERIES, legend, short
from spillrisk.wording import counted, interval_text

_MOST_SERIES = 6
_MOST_POINTS = 40
_MOST_BARS = 12


def section(results: Results) -> Iterator[Block]:
    return results.by_scenario(lambda view: [*_design_points(view), *_one_at_a_time(view), *_sobol(view)])


def _bars(name: str, caption: str, label: str, series: dict[str, dict[str, float]]) -> Iterator[Chart]:
    if len(series) > _MOST_SERIES:
        caption += f" It shows the first {_MOST_SERIES} of {len(series)}."
        series = dict(list(series.items())[:_MOST_SERIES])
    largest = {key: max(one[key] for one in series.values()) for key in next(iter(series.values()))}
    keys = sorted(largest, key=largest.__getitem__, reverse=True)[:_MOST_BARS]
    if len(keys) < len(largest):
        caption += f" These are the {len(keys)} largest of {len(largest)} inputs."
    if len(keys) > 1:
        draw = partial(
            draw_shares, label, keys, {title: [one[key] for key in keys] for title, one in series.items()}
        )
        yield Chart(name, caption, draw, (7.0, 0.9 + len(keys) * (0.14 + 0.06 * len(series))))


def _labelled(view: ScenarioResults, shares: dict[str, float]) -> dict[str, float]:
    """Replaces the inputs' names by their labels, unless two have the same one."""
    labelled = {view.scenario.label_of(name): value for name, value in shares.items()}
    return labelled if len(labelled) == len(shares) else shares


def _design_points(view: ScenarioResults) -> Iterator[Block]:
    found = {name: state.analysis.design_points for name, state in view.likeliest(_MOST_POINTS).items()}
    found = {name: points for name, points in found.items() if points}
    if not found:
        return
    each = _MOST_POINTS // len(found)
    points = {
        name + (f" ({rank} of {len(several)})" if len(several) > 1 else ""): point
        for name, several in found.items()
        for rank, point in enumerate(several[:each], 1)
    }
    yield Heading("Design points")
    yield Paragraph(
        "The likeliest inputs at which each limit state is just reached, with each input's importance factor."
    )
    if view.joint.discrete:
        yield Paragraph(
            "Each belongs to one state of the discrete variables, and its beta is that within the state."
        )
    if rest := sum(len(one.analysis.design_points) for one in view.answers.states.values()) - len(points):
        yield Paragraph(f"This leaves out {counted(rest, 'design point')}. details.csv has them all.")
    rows = [["beta", *(f"{point.beta:.3f}" for point in points.values())]]
    rows += [
        [with_unit(name, view.unit_of(name))]
        + [f"{number(point.values[name], 5)} ({share(point.importance[name])})" for point in points.values()]
        for name in next(iter(points.values())).values
    ]
    yield from table(["", *points], rows, most=6)
    series = {title: _labelled(view, point.importance) for title, point in points.items()}
    yield from _bars("importance", "FORM's importance factors.", "share at the design point", series)


def _one_at_a_time(view: ScenarioResults) -> Iterator[Block]:
    rows = [
        [name, variable, pf_cell(one), interval_text(one.low, one.high)]
        for name, state in view.answers.states.items()
        for variable, one in state.one_at_a_time.items()
    ]
    if rows:
        yield Heading("One input at a time")
        yield Paragraph(
            "The other inputs are held at their means. The interval is that of the sampling alone."
        )
        yield from table(["limit state", "input varied", "pf", "95 % interval"], rows)


def _sobol(view: ScenarioResults) -> Iterator[Block]:
    indices = {name: one for name, one in view.answers.sobol.items() if one.first}
    if not indices:
        return
    yield Heading("Sobol indices")
    yield Paragraph(
        "Shares of each response's variance: from an input alone, and in total with its interactions. "
        "Correlated inputs cannot be told apart, so they form one group."
    )
    rows = [
        [
            name,
            " + ".join(group),
            f"{share(first)} ± {share(first_error)}",
            f"{share(total)} ± {share(total_error)}",
        ]
        for name, one in indices.items()
        for group, first, total, first_error, total_error in zip(
            one.groups, one.first, one.total, one.first_error, one.total_error, strict=True
        )
    ]
    yield from table(["response", "input", "alone", "in total"], rows)
    series = {
        name: _labelled(view, dict(zip(map(" + ".join, one.groups), one.total, strict=True)))
        for name, one in indices.items()
    }
    yield from _bars("sobol", "Total Sobol indices.", "share of the variance", series)


def draw_shares(
    label: str, names: Sequence[str], series: Mapping[str, Sequence[float]], figure: Figure
) -> None:
    """Shares by input, a bar a series."""
    axes, height = figure.subplots(), 0.8 / len(series)
    rows = np.arange(len(names))
    entries = [
        (axes.barh(rows - 0.4 + (index + 0.5) * height, shares, height, color=SERIES[index])[0], title)
        for index, (title, shares) in enumerate(series.items())
    ]
    axes.set_yticks(rows, [short(name, 40) for name in names])
    axes.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
    axes.set_xlim(left=0)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0, symbol=" %"))
    axes.grid(axis="y", visible=False)
    legend(figure, entries)
