"""Each response over the flow time, and against the input that moves it most."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Paragraph, number, table, with_unit
from spillrisk.report.figures.histories import DrawnRun, RatingCurve, draw_response
from spillrisk.results.runs import input_matrix
from spillrisk.results.settling import RunHistory, judge_histories
from spillrisk.surrogates import Surrogate
from spillrisk.wording import counted

_MOST_DRAWN = 8
_MOST_HISTORIES = 60
_STEPS = 41
_FEW_INPUTS = 3


def section(results: Results) -> Iterator[Block]:
    return results.by_scenario(_responses)


def _responses(view: ScenarioResults) -> Iterator[Block]:
    scenario, fits = view.scenario, view.fitted.surrogates
    judged = judge_histories(scenario, view.answers.inputs, view.fitted.runs)
    yield from table(
        ["response", "settled", "not settled", "not known", "start-up ends", "largest standard error"],
        [[with_unit(name, view.unit_of(name)), *_figures(runs)] for name, runs in judged.items()],
    )
    critical = [name for state in view.ranked for name in fits if name in scenario.conditions[state].names]
    names = list(dict.fromkeys([*critical, *judged, *fits]))
    # The many points of one screening look alike, so the most critical stands for them.
    first = {scenario.entry_of[name]: name for name in reversed(names)}
    names = [name for name in names if name in first.values()]
    for name in names[:_MOST_DRAWN]:
        yield from _chart(view, name, judged.get(name, []))
    if len(names) > _MOST_DRAWN:
        yield Paragraph(f"This leaves out {counted(len(names) - _MOST_DRAWN, 'response')}.")


def _figures(runs: Sequence[RunHistory]) -> list[str]:
    counts = [sum(one.settled is state for one in runs) for state in (True, False, None)]
    cuts = [one.summary.start for one in runs if one.summary.start > one.summary.begin]
    ends = dict.fromkeys(number(end(cuts), 3) for end in (min, max)) if cuts else []
    error = max(one.summary.standard_error for one in runs)
    return [
        *(counted(count, "run") if count else "" for count in counts),
        " to ".join(ends),
        number(error, 2) if error else "",
    ]


def _chart(view: ScenarioResults, name: str, judged: Sequence[RunHistory]) -> Iterator[Chart]:
    done, fit = view.fitted.runs.having("done"), view.fitted.surrogates.get(name)
    has_history = any(len(one.summary.times) > 1 for one in judged)
    if fit and fit.runs.varied.sum() > _FEW_INPUTS and not has_history:
        return  # Against one of many inputs, the runs are only a cloud.
    main, curve = _rating_curve(view, fit) if fit else ("", None)
    settled = {one.row.run: one.settled for one in judged}
    timed = [one for one in judged if len(one.summary.times) > 1]
    timed.sort(key=lambda one: one.settled is not False)
    shown = {one.row.run: one.summary for one in timed[:_MOST_HISTORIES]}
    order = [level.level_name for level in view.scenario.run_levels]
    runs = [
        DrawnRun(
            shown.get(row.run),
            settled.get(row.run),
            level,
            row.inputs.get(main, 0.0),
            row.responses[name],
            bool(row.transient),
        )
        for level in order
        for row in done
        if row.level == level
    ]
    parts = []
    if shown:
        which = "each run" if len(shown) == len(timed) else f"{len(shown)} of the {len(timed)} runs"
        parts.append(f"over the flow time of {which}")
    if curve:
        parts.append(f"against {view.scenario.label_of(main)}")
    if parts:
        caption = f"{view.scenario.label_of(name)}: {', and '.join(parts)}."
        if curve and curve.band:
            caption += " On the line, the other inputs are at their medians in the runs."
        draw = partial(
            draw_response, with_unit(view.scenario.label_of(name), view.unit_of(name)), runs, curve
        )
        yield Chart(f"response {name}", caption, draw, (7.0, 3.2) if len(parts) > 1 else (5.2, 3.0))


def _rating_curve(view: ScenarioResults, fit: Surrogate) -> tuple[str, RatingCurve | None]:
    """Follows the input along which the surrogate changes most."""
    if not fit.runs.varied.any():
        return "", None
    if view.scenario.guides:
        # A guided surrogate cannot predict without its guide's model, so only the runs are drawn.
        name = fit.names[int(np.abs(fit.runs.coded.T @ (fit.runs.y - fit.runs.y.mean())).argmax())]
        return name, RatingCurve(
            with_unit(view.scenario.label_of(name), view.unit_of(name)), np.empty(0), np.empty(0), None
        )
    x = input_matrix(view.fitted.runs.having("done"), fit.names)
    # A median that is one of the runs' values also suits a discrete input.
    centre = np.sort(x, axis=0)[len(x) // 2]

    def along(column: int, others: Floats) -> tuple[Floats, Floats]:
        variable = view.scenario.study.variables.get(fit.names[column])
        steps = np.linspace(x[:, column].min(), x[:, column].max(), _STEPS)
        if variable and variable.distribution == "discrete":
            steps = np.unique(x[:, column])
        points = np.repeat(others, len(steps), axis=0)
        points[:, column] = np.tile(steps, len(others))
        return steps, fit.predict(points).reshape(len(others), -1)

    changes = [np.nan_to_num(along(column, centre[None])[1]).std() for column in range(x.shape[1])]
    column = int(np.argmax(changes))
    steps, line = along(column, centre[None])
    band = None
    if fit.runs.varied.sum() > 1:
        lines = along(column, x[:: len(x) // 100 + 1])[1]
        band = lines.min(axis=0), lines.max(axis=0)
    name = fit.names[column]
    return name, RatingCurve(
        with_unit(view.scenario.label_of(name), view.unit_of(name)), steps, line[0], band
    )
