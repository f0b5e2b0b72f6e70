"""The probability of failure against a threshold, and the damage classes."""

from collections.abc import Iterator
from functools import partial

from spillrisk.reliability import Estimate
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Folded, Heading, Paragraph, number, table, with_unit
from spillrisk.report.cells import method_name
from spillrisk.report.figures.curves import Panel, draw_curves
from spillrisk.report.figures.style import PANELS, panel_inches
from spillrisk.results.damage_classes import CLASSES, index_and_limit
from spillrisk.results.tables import curve_distances, curves_of
from spillrisk.wording import counted, interval_text, probability


def section(results: Results) -> Iterator[Block]:
    return results.by_scenario(_curves)


def _curves(view: ScenarioResults) -> Iterator[Block]:
    states, stated = view.answers.states, view.scenario.study.limit_states
    swept = [name for name, state in view.ranked.items() if state.analysis.curves][: 2 * PANELS]
    panels = [
        Panel(
            name if len(swept) > 1 else view.title_of(name),
            with_unit(view.scenario.label_of(constant), view.unit_of(constant)),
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
        if any(panel.classes for panel in part):
            caption += " The strip on top marks the damage classes."
        yield Chart("pf curves", caption, partial(draw_curves, part), panel_inches(len(part)))
    if rest := sum(bool(state.analysis.curves) for state in states.values()) - len(swept):
        yield Paragraph(
            f"The figures leave out {counted(rest, 'less likely limit state')}. curves.csv has them all."
        )
    damage = [[name, *map(_chance, state.damage.values())] for name, state in states.items() if state.damage]
    if damage:
        yield Heading("The chance of each damage class, by the cavitation index, with its 95 % interval")
        yield from table(["limit state", *CLASSES.values()], damage)
    if distances := method_distances(view):
        pairs = list(dict.fromkeys(pair for own in distances.values() for pair in own))
        rows = [
            [name, constant, *(number(own.get(pair), 2) for pair in pairs)]
            for (name, constant), own in distances.items()
        ]
        blocks = list(table(["limit state", "over", *pairs], rows))
        yield Folded("The differences between the methods' curves (RMSE of pf)", blocks)


def method_distances(view: ScenarioResults) -> dict[tuple[str, str], dict[str, float]]:
    """Gives the RMSE between FORM, SORM and MCS, by limit state and constant. details.csv has every pair."""
    found: dict[tuple[str, str], dict[str, float]] = {}
    for name, state in view.answers.states.items():
        for first, second, rmse in curve_distances(state):
            if {first.method, second.method} <= {"form", "sorm", "mcs"}:
                pair = f"{method_name(first.method)} and {method_name(second.method)}"
                found.setdefault((name, first.constant), {})[pair] = rmse
    return found


def _chance(found: Estimate) -> str:
    pf = "not seen" if found.pf == 0 else "almost 1" if found.pf == 1 else probability(found.pf)
    return f"{pf} ({interval_text(found.low, found.high)})" + (
        ", warning" if found.status == "warning" else ""
    )
