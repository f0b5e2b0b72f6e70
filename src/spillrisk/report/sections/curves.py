"""The probability of failure against a threshold, and the damage classes."""

from collections.abc import Iterator
from functools import partial

from spillrisk.report.blocks import Block, Chart, Folded, number, table, with_unit
from spillrisk.report.cells import method_name
from spillrisk.report.figures.curves import Panel, draw_curves
from spillrisk.report.figures.style import PANELS, panel_inches
from spillrisk.report.results import Results, ScenarioResults
from spillrisk.results.damage_classes import CLASSES, index_and_limit
from spillrisk.results.tables import curve_distances, curves_of
from spillrisk.wording import probability


def section(results: Results) -> Iterator[Block]:
    return results.by_scenario(_curves)


def _curves(view: ScenarioResults) -> Iterator[Block]:
    states, stated = view.answers.states, view.scenario.study.limit_states
    swept = [name for name, state in view.ranked.items() if state.analysis.curves][: 2 * PANELS]
    panels = [
        Panel(
            view.title_of(name),
            with_unit(constant, view.unit_of(constant)),
            [curve for curve in curves_of(state) if curve.constant == constant],
            bool(stated[name].damage_classes)
            and index_and_limit(view.scenario.conditions[name])[1].bare_name == constant,
        )
        for name, state in states.items()
        if name in swept
        for constant in stated[name].sweep
    ]
    for start in range(0, len(panels), PANELS):
        part = panels[start : start + PANELS]
        caption = "Probability of failure by method. The band is the 95 % interval of the answer."
        caption += " The strip on top marks the damage classes." * any(panel.classes for panel in part)
        yield Chart("pf curves", caption, partial(draw_curves, part), panel_inches(len(part)))
    damage = [[name, *map(_chance, state.damage.values())] for name, state in states.items() if state.damage]
    yield from table(["chance of a cavitation index", *CLASSES.values()], damage)
    distances = [
        [
            name,
            first.constant,
            f"{method_name(first.method)} and {method_name(second.method)}",
            number(rmse, 2),
        ]
        for name, state in states.items()
        for first, second, rmse in curve_distances(state)
    ]
    if distances:
        columns = ["limit state", "constant", "methods", "RMSE of pf"]
        yield Folded("How far the methods' curves lie apart", list(table(columns, distances)))


def _chance(value: float) -> str:
    return "not seen" if value == 0 else "every sample" if value == 1 else probability(value)
