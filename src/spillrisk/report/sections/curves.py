"""The probability of failure against a threshold, and the damage classes."""

from collections.abc import Iterator
from functools import partial

from spillrisk.reliability import Estimate
from spillrisk.report.blocks import Block, Chart, Folded, Heading, number, table, with_unit
from spillrisk.report.cells import method_name
from spillrisk.report.figures.curves import Panel, draw_curves
from spillrisk.report.figures.style import PANELS, panel_inches
from spillrisk.report.results import Results, ScenarioResults
from spillrisk.results.damage_classes import CLASSES, index_and_limit
from spillrisk.results.tables import curve_distances, curves_of
from spillrisk.wording import interval_text, probability


def section(results: Results) -> Iterator[Block]:
    return results.by_scenario(_curves)


def _curves(view: ScenarioResults) -> Iterator[Block]:
    states, stated = view.answers.states, view.scenario.study.limit_states
    swept = [name for name, state in view.ranked.items() if state.analysis.curves][: 2 * PANELS]
    panels = [
        Panel(
            name if len(swept) > 1 else view.title_of(name),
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
    if damage:
        yield Heading("The chance of each damage class, by the cavitation index, with its 95 % interval")
        yield from table(["limit state", *CLASSES.values()], damage)
    if distances := list(_distances(view)):
        yield Folded("The differences between the methods' curves (RMSE of pf)", distances)


def _distances(view: ScenarioResults) -> Iterator[Block]:
    by_curve: dict[str, dict[str, str]] = {}
    for name, state in view.answers.states.items():
        for first, second, rmse in curve_distances(state):
            pair = f"{method_name(first.method)} and {method_name(second.method)}"
            by_curve.setdefault(f"{name}, over {first.constant}", {})[pair] = number(rmse, 2)
    for start in range(0, len(by_curve), PANELS):
        titles = list(by_curve)[start : start + PANELS]
        pairs = dict.fromkeys(pair for title in titles for pair in by_curve[title])
        rows = [[pair, *(by_curve[title].get(pair, "") for title in titles)] for pair in pairs]
        yield from table(["methods", *titles], rows)


def _chance(found: Estimate) -> str:
    pf = "not seen" if found.pf == 0 else "almost 1" if found.pf == 1 else probability(found.pf)
    return f"{pf} ({interval_text(found.low, found.high)})" + (
        ", warning" if found.status == "warning" else ""
    )
