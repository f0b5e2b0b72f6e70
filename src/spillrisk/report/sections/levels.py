"""The levels of a study: their runs, what the guides are worth, and how the meshes converge."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import median

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spillrisk.arrays import Floats
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Paragraph, number, table, with_unit
from spillrisk.report.figures.style import BLUE, GREY, ORANGE, PANELS, legend, panel_inches, panels_of, short
from spillrisk.results.runs import rows_at_level
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.surrogates.multi_fidelity.samples import limit_errors_at
from spillrisk.wording import duration, percent, probability

_CONVERGENCE = {
    "monotonic": "monotonic",
    "irregular": "irregular",
    "not_converging": "does not converge",
    "two_meshes": "unknown from two meshes",
    "within_scatter": "hidden by the scatter",
}
_MOST_POINTS = 12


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


def section(results: Results) -> Iterator[Block]:
    return results.by_scenario(_levels)


def _levels(view: ScenarioResults) -> Iterator[Block]:
    if not view.scenario.levels:
        return
    fits = view.fitted.surrogates
    predictors = {name: fit.shape for name, fit in fits.items() if isinstance(fit.shape, MultiFidelity)}
    yield from table(
        ["level", "model", "cell size", "finished runs", "time a run", "cost"], _level_rows(view)
    )
    if not predictors:
        return
    yield Paragraph(_what_is_answered(predictors))
    yield from _probabilities(view)
    rows = ([with_unit(name, view.unit_of(name)), *_response_cells(one)] for name, one in predictors.items())
    columns = [
        "response",
        "variance that the guide explains",
        "convergence",
        "observed order",
        "extrapolation",
    ]
    if view.scenario.guides or any(one.convergence for one in predictors.values()):
        yield from table(columns, rows)
    critical = [
        name for state in view.ranked for name in predictors if name in view.scenario.conditions[state].names
    ]
    drawn = [name for name in dict.fromkeys([*critical, *predictors]) if predictors[name].convergence][
        :PANELS
    ]
    if traces := [
        _trace(with_unit(view.scenario.label_of(name), view.unit_of(name)), predictors[name])
        for name in drawn
    ]:
        caption = "How each response changes with the mesh, and where it is expected at zero cell size."
        yield Chart("meshes", caption, partial(draw_meshes, traces), panel_inches(len(traces)))


def _level_rows(view: ScenarioResults) -> Iterator[list[str]]:
    for level in view.scenario.levels:
        assert level.level is not None
        done = rows_at_level(view.fitted.runs.having("done"), level.level_name)
        times = [row.seconds for row in done if row.seconds is not None]
        yield [
            level.level_name,
            level.model.kind if level.model else "formulas",
            number(level.level.cell_size),
            "guide" if level.is_guide else str(len(done)),
            duration(median(times)) if times else "",
            number(level.level.cost),
        ]


def _what_is_answered(predictors: Mapping[str, MultiFidelity]) -> str:
    last = next(iter(predictors.values())).data.level_names[-1]
    kinds = {one.convergence.kind for one in predictors.values() if one.convergence}
    if not kinds & {"monotonic", "irregular"}:
        return f"One surrogate is fitted to all levels. The answer is that of the level {last}."
    rest = (
        f" A response that does not converge keeps its value on {last}." if "not_converging" in kinds else ""
    )
    return f"One surrogate is fitted to all levels. The answer is extrapolated to a cell size of zero.{rest}"


def _probabilities(view: ScenarioResults) -> Iterator[Block]:
    ratios, rows = view.fitted.fits.level_ratios, []
    for name, by_level in ratios.items():
        if pf := view.answers.states[name].analysis.auto.pf:
            cells = [probability(min(pf * ratio, 1.0)) for ratio in by_level.values()]
            rows.append([view.title_of(name), *cells, probability(pf)])
    levels = next(iter(ratios.values()), {})
    yield from table(["limit state", *(f"pf on {level}" for level in levels), "the answer"], rows)


def _response_cells(predictor: MultiFidelity) -> list[str]:
    share = ""
    if predictor.data.guide_names:
        share = "> 99.9\u00a0%" if predictor.guide_share > 0.999 else percent(predictor.guide_share)
        share = share if predictor.uses_guides else "not used"
    if (convergence := predictor.convergence) is None:
        return [share, "", "", ""]
    change = f"{_trace('', predictor).limits[1]:+.2g}" if convergence.factor else ""
    return [share, _CONVERGENCE[convergence.kind], number(convergence.order, 2), change]


def _trace(label: str, predictor: MultiFidelity) -> MeshTrace:
    at, undo = predictor.transformed.take(predictor.compared_rows[:_MOST_POINTS]), predictor.transform.undo
    sizes = {level: size for level, size in enumerate(predictor.data.cell_sizes) if size is not None}
    values = np.column_stack([undo(predictor.level_mean(at.runs.x, at.guides, level)) for level in sizes])
    limit = float(
        np.mean(undo(predictor.model.mean(at.runs.x, at.guides, predictor.loading)) - values[:, -1])
    )
    low, high = np.quantile(limit_errors_at(predictor, at.runs.x, at.guides, 0).mean(axis=0), [0.025, 0.975])
    return MeshTrace(label, list(sizes.values()), values - values[:, -1:], limit + np.array([low, 0.0, high]))
