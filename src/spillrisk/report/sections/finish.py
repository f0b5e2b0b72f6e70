"""The largest irregularity that the concrete may have, from the targets of the limit states on one."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from matplotlib.figure import Figure

from spillrisk.reliability import TargetValue
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Paragraph, number, table, with_unit
from spillrisk.report.figures.style import INK, MARKERS, SERIES, as_floats, legend, logarithmic, short
from spillrisk.results.statements import Line

_MOST_COLUMNS = 8

Heights = Mapping[str, TargetValue]
"""By limit state, in the order of the flow."""


def section(results: Results) -> Iterator[Block]:
    if not (views := _views(results)):
        return
    view = views[0]
    heights = {results.label(one): _heights(one) for one in views}
    first = next(iter(heights[results.label(view)].values()))
    unit, practical = view.unit_of(first.constant), view.scenario.constants.get(first.constant)
    yield Paragraph(
        f"The largest value of {with_unit(first.constant, unit)} at which the chance that it cavitates is "
        f"{first.pf:g}, by the equations of Holl (1960). They tell where cavitation begins, "
        f"and not how much damage it does. {_conclusion(views)}"
    )
    spots = {name: view.spot_of(name) for name in view.finish_states}
    places = {name: spot.place[0] for name, spot in spots.items() if spot and spot.place}
    if len(places) == len(spots) and len(set(places.values())) == len(places):
        label = with_unit(f"largest tolerable {view.scenario.label_of(first.constant)}", unit)
        caption = "The largest tolerable height along the structure, with its 95 % interval."
        yield Chart("finish", caption, partial(_draw, places, heights, practical, label), (7.0, 3.8))
    rows = [[name, *(_cell(own.get(name)) for own in heights.values())] for name in _heights(view)]
    yield from table(["limit state", *(name or with_unit(first.constant, unit) for name in heights)], rows)
    if rest := sum(bool(one.finish_states) for one in results.views) - len(views):
        yield Paragraph(
            f"This leaves out {rest} of the scenarios, the less critical. details.csv has them all."
        )
    if any(cell.endswith("*") for row in rows for cell in row[1:]):
        yield Paragraph("* This value has a warning, or was not found. See the findings.")


def first_page(results: Results) -> Iterator[Line]:
    if (views := _views(results)) and (text := _conclusion(views)):
        yield "Surface finish:", text


def _views(results: Results) -> list[ScenarioResults]:
    """Gives the most critical scenarios that have such targets, in the study's order."""
    kept = [view for view in results.ranked if view.finish_states][:_MOST_COLUMNS]
    return [view for view in results.views if view in kept]


def _heights(view: ScenarioResults) -> Heights:
    return {name: target for name in view.finish_states if (target := view.answers.states[name].target)}


def _conclusion(views: Sequence[ScenarioResults]) -> str:
    """Compares with the constant's own value, which stands for the smoothest finish that can be built."""
    firsts = []
    for view in views:
        for place, (name, target) in enumerate(_heights(view).items()):
            if target.constant not in view.scenario.constants:
                return ""
            # The limit state's own pf also tells where the target lies outside the range that was searched.
            if (pf := view.answers.states[name].analysis.auto.pf) is None:
                return ""
            firsts.append((pf <= target.pf, place, -pf, name, target, view))
    is_met, place, _, name, target, view = min(firsts, key=lambda one: one[:3])
    height = (
        f"{target.constant} = {view.scenario.constants[target.constant]:g} {view.unit_of(target.constant)}"
    )
    if is_met:
        return f"With {height.strip()}, the best estimate meets the target at every place."
    where = f" in scenario '{view.scenario.name}'" if len(views) > 1 else ""
    goes_on = not any(one[0] for one in firsts if one[-1] is view and one[1] > place)
    met = f" is met up to '{view.title_of(view.finish_states[place - 1])}', and" if place else ""
    return (
        f"With {height.strip()}, the target{met} is first missed by '{view.title_of(name)}'{where}. If that is the "
        f"smoothest finish that can be built, no practical finish is enough {'from there on' if goes_on else 'there'}."
    )


def _cell(target: TargetValue | None) -> str:
    if target is None:
        return ""
    return (number(target.value, 3) or "none") + (" *" if target.status != "ok" else "")


def _draw(
    places: Mapping[str, float],
    series: Mapping[str, Heights],
    practical: float | None,
    label: str,
    figure: Figure,
) -> None:
    axes, entries = figure.subplots(), []
    for colour, marker, (title, heights) in zip(SERIES, MARKERS, series.items(), strict=False):
        names = sorted(places.keys() & heights.keys(), key=places.__getitem__)
        x = [places[name] for name in names]
        value, low, high = (
            as_floats(getattr(heights[name], key) for name in names) for key in ("value", "low", "high")
        )
        axes.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
        entries.append(
            (axes.plot(x, value, color=colour, marker=marker, linewidth=1)[0], title or "tolerable")
        )
    if practical:
        entries.append((axes.axhline(practical, color=INK, linestyle="--", linewidth=1), "the study's value"))
    if any(one.value for heights in series.values() for one in heights.values()):
        logarithmic(axes, "y")
    axes.set(xlabel="x [m]", ylabel=short(label, 44))
    legend(figure, entries, 4)
