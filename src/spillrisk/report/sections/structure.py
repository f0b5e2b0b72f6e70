"""Where on the structure the risk lies."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Folded, number, table, with_unit
from spillrisk.report.cells import place_text
from spillrisk.report.figures.profile import Mark, draw_profile

_MOST_LISTED = 60
_ALONG_FROM = 6


def section(results: Results) -> Iterator[Block]:
    # On the first page a map takes the place of this figure.
    has_map = any(state.map for view in results.views for state in view.ranked.values())
    return results.by_scenario(lambda view: _structure(view, view is results.ranked[0] and not has_map))


def risk_chart(view: ScenarioResults, *, detailed: bool) -> Iterator[Chart]:
    """Draws where the risk is. The `detailed` figure exists only for many points along the structure."""
    marks: dict[tuple[float, ...], Mark] = {}
    # The surface finish has a figure of its own, so its limit states only fill the places that are left.
    for name, state in sorted(view.ranked.items(), key=lambda item: item[0] in view.finish_states):
        spot, auto = view.spot_of(name), state.analysis.auto
        if spot and len(spot.place) > 1 and auto.pf is not None:
            marks.setdefault(
                spot.place, Mark(name, spot.place, auto.pf, auto.low or 0.0, auto.high or auto.pf, spot.mean)
            )
    size = min(map(len, marks), default=0)
    others = [
        spot.place for spots in view.runs.screened.values() for spot in spots if len(spot.place) == size
    ]
    outline = _outline(view)
    if (
        not marks
        or not (outline or len(marks) + len(others) > 1)
        or any(len(place) != size for place in marks)
    ):
        return
    along = _shared_quantity(view, marks.values()) if detailed and len(marks) >= _ALONG_FROM else ""
    if detailed and not along:
        return
    caption = "Where the risk is. The colour of a point is its probability of failure."
    caption += " The grey points were also screened." if others else ""
    basis = "its mean over the runs" if view.scenario.has_runs else "its value for typical inputs"
    caption += f" The middle panel shows the response at each point: {basis}." if along else ""
    draw = partial(draw_profile, outline, list(marks.values()), others, along)
    yield Chart("along the structure" if along else "structure", caption, draw, (7.0, 4.6 if along else 2.3))


def _structure(view: ScenarioResults, is_on_first_page: bool) -> Iterator[Block]:
    yield from list(risk_chart(view, detailed=True)) or (
        [] if is_on_first_page else risk_chart(view, detailed=False)
    )
    for name, spots in view.runs.screened.items():
        own = {key: spot for key, spot in view.runs.spots.items() if view.scenario.entry_of.get(key) == name}
        kept = {(spot.place, spot.label): key for key, spot in own.items()}
        sign = -1 if view.scenario.readings[name].critical_end == "max" else 1
        ranked = sorted(
            spots, key=lambda spot: (np.isnan(spot.lowest), spot.lowest if sign > 0 else -spot.mean)
        )
        rows = [
            [place_text(spot), kept.get((spot.place, spot.label), ""), number(spot.lowest), number(spot.mean)]
            for spot in ranked[:_MOST_LISTED]
        ]
        summary = f"The {len(spots)} points screened for {name}" + (
            f": the first {len(rows)}" if len(rows) < len(spots) else ""
        )
        yield Folded(summary, list(table(["point", "kept as", "lowest", "mean"], rows)))


def _shared_quantity(view: ScenarioResults, marks: Iterable[Mark]) -> str:
    """Gives what all the marked responses are, if they are alike."""
    scenario = view.scenario
    names = {
        name for mark in marks for name in scenario.conditions[mark.name].names if name in view.runs.spots
    }
    readings = [scenario.readings[scenario.entry_of[name]] for name in names]
    kinds = {with_unit(one.quantity or one.column or "", one.unit).replace("_", " ") for one in readings}
    return kinds.pop() if len(kinds) == 1 else ""


def _outline(view: ScenarioResults) -> list[Floats]:
    """Gives the walls of a built-in spillway, as (x, z) lines. A solver's mesh may have other axes."""
    from spillrisk.models import spillway

    model = view.scenario.model
    if not isinstance(model, spillway.Settings):
        return []
    profile = spillway.read_profile(model.stations, model.flow)
    fine = profile.refined(profile.distance[-1] / 200)
    return [wall for wall in (fine.floor, fine.roof) if np.isfinite(wall).all()]
