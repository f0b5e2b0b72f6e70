"""The cheapest safe design: what limits it, what the errors cost, and the designs around it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Heading, Paragraph, Tag, number, table, with_unit
from spillrisk.report.figures.optimum import draw_costs, draw_region
from spillrisk.results.optima import ChosenDesign, Optimum, optimum_lines
from spillrisk.results.statements import Line
from spillrisk.wording import listed, probability

_BASES = {"pf": "best estimate (pf)", "pf_high": "whole interval (pf_high)"}


def section(results: Results) -> Iterator[Block]:
    optima = {view: view.answers.optimum for view in results.views if view.answers.optimum}
    if not optima:
        return
    study = next(iter(optima)).scenario.study
    yield Paragraph(
        f"The cost is {study.minimise}. A design is safe if the upper end of the interval of each pf is "
        "tolerable. The rest of this report is for the cheapest such design, or for the nearest if there is none."
    )
    yield from map(Paragraph, _not_limited_by(next(iter(optima))))
    if len(results.views) > 1:
        yield Paragraph("Each scenario has a design of its own, which may not be safe in the others.")
        yield from _designs(
            "scenario", [(view, view.scenario.name, one.safe) for view, one in optima.items()]
        )
    yield from results.by_scenario(_optimum)


def first_page(results: Results) -> Iterator[Line]:
    """Shows, of several scenarios, the one in which safety is hardest to reach."""
    optima = {view: view.answers.optimum for view in results.ranked if view.answers.optimum}
    if not optima:
        return
    view, optimum = max(optima.items(), key=lambda item: (not item[1].safe.is_safe, item[1].safe.cost))
    which = ", where it costs most" if optimum.safe.is_safe and len(optima) > 1 else ""
    where = f" in scenario '{view.scenario.name}'{which}" if results.label(view) else ""
    sentences = [*islice(optimum_lines(optimum, view.scenario.units), 2), *_not_limited_by(view)]
    design = "chosen" if optimum.safe.is_safe else "nearest"
    own = "each scenario's own" if len(optima) > 1 else f"the {design}"
    yield f"The choice{where}:", f"{' '.join(sentences)} Answers that depend on it are for {own} design."


def _not_limited_by(view: ScenarioResults) -> Iterator[str]:
    states = view.scenario.study.limit_states.items()
    if others := [repr(name) for name, one in states if one.tolerable and not one.constraint]:
        yield f"As the study asks, the design need not meet the tolerable pf of {listed(others)}."


def _optimum(view: ScenarioResults) -> Iterator[Block]:
    if not (optimum := view.answers.optimum):
        return
    designs = optimum.best, optimum.safe
    yield Paragraph(" ".join(optimum_lines(optimum, view.scenario.units)))
    yield from _designs("judged by the", [(view, _BASES[one.basis], one) for one in designs])
    states = view.scenario.study.limit_states
    rows = [
        [
            name,
            probability(states[name].tolerable),
            *(probability(one.figures[name]) if one.figures[name] else "none seen" for one in designs),
        ]
        for name in optimum.safe.figures
    ]
    yield from table(["limit state", "tolerable", "pf of the first design", "pf_high of the second"], rows)
    yield from _prices(optimum)
    yield from _charts(view, optimum)


def _designs(first: str, entries: list[tuple[ScenarioResults, str, ChosenDesign]]) -> Iterator[Block]:
    units = {name: view.unit_of(name) for view, _, design in entries for name in design.values}
    rows: list[list[str | Tag]] = [
        [
            label,
            *(number(design.values.get(name), 6) for name in units),
            number(design.cost, 6),
            _limits(design),
            Tag(design.status),
        ]
        for _, label, design in entries
    ]
    return table([first, *map(with_unit, units, units.values()), "cost", "limited by", "status"], rows)


def _limits(design: ChosenDesign) -> str:
    if not design.is_safe:
        return f"none is safe; this one misses {listed(design.binding)}"
    return ", ".join([*design.binding, *(f"{end} bound of {name}" for name, end in design.at_bounds.items())])


def _prices(optimum: Optimum) -> Iterator[Block]:
    if not optimum.prices or optimum.price == 0:
        return
    yield Heading("The price of not knowing")
    prices, text = optimum.prices, "This is what it is worth to narrow each error."
    if len(prices) > 1:
        text += " A row gives what that error alone adds to the cost, so the rows do not add up to the whole."
    else:
        prices = (replace(prices[0], cost=optimum.price),)
    yield Paragraph(text)
    rows = [
        [one.label, "no design is safe" if one.cost is None else number(one.cost, 3), one.remedy]
        for one in prices
    ]
    if optimum.price is not None and len(rows) > 1:
        rows.append(["all together", number(optimum.price, 3), ""])
    yield from table(["error from", "added cost", "what narrows it"], rows)


def _charts(view: ScenarioResults, optimum: Optimum) -> Iterator[Chart]:
    study = view.scenario.study
    if len(optimum.curve) > 1:
        names = sorted(optimum.safe.figures, key=lambda name: name not in optimum.best.binding)
        caption = (
            "The least cost against the tolerable pf. It is a rough estimate away from the study's own value."
        )
        if len(names) > 1:
            caption += " The tolerable pf of each other limit state changes by the same factor."
        tolerable = study.limit_states[names[0]].tolerable or 1.0
        draw = partial(draw_costs, optimum, tolerable, f"tolerable pf of '{names[0]}'")
        yield Chart("cost against pf", caption, draw, (5.6, 3.4))
    if optimum.region:
        labels = [with_unit(view.scenario.label_of(name), view.unit_of(name)) for name in optimum.region.axes]
        is_list = [bool(study.choices[name].values) for name in optimum.region.axes]
        caption = "The safe designs. The limits are rough far from the marked designs."
        yield Chart("safe region", caption, partial(draw_region, optimum, labels, is_list), (6.4, 4.2))
