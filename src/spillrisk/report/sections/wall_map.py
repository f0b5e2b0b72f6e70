"""The map of the risk on a wall, with its hot spots."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.colors import to_hex

from spillrisk.report.aerators import Risk, point_text
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Heading, Paragraph, number, table
from spillrisk.report.cells import pf_cell
from spillrisk.report.figures.wall import WallPicture
from spillrisk.report.wall_view import WallView
from spillrisk.results.answers import StateAnswer
from spillrisk.results.statements import pf_beside
from spillrisk.results.wall_maps import MAPS, HotSpot, WallMap, file_names
from spillrisk.wording import counted, interval_text, probability

_GRID = 2000
"""The turnable view rounds coordinates to this many steps from the wall's middle to its farthest point."""


def first_page(results: Results) -> Iterator[Block]:
    """Gives the map of the likeliest limit state on a field, in the scenario where it is likeliest."""
    if first := _first(results):
        view, name = first
        yield Heading(
            f"Map: {view.title_of(name)}"
            + (f", in scenario '{view.scenario.name}'" if results.label(view) else "")
        )
        yield from _blocks(results.session.out, view, name, turnable=True)
        risks = {one: Risk(results.session.out, one, name) for one in results.ranked if one.ranked[name].map}
        starts = {one: risk.how_far_down for one, risk in risks.items() if risk.start}
        if view in starts and starts[earliest := min(starts, key=starts.__getitem__)] < starts[view]:
            yield Paragraph(
                f"In scenario '{earliest.scenario.name}' the risk starts earlier, at {risks[earliest].start}."
            )


def section(results: Results) -> Iterator[Block]:
    """Gives every other map."""
    first, out = _first(results), results.session.out
    if first and len(results.views) > 1:
        rows = [
            [view.scenario.name, name, *_extent(state.map), Risk(out, view, name).start]
            for view in results.views
            for name, state in view.answers.states.items()
            if state.map
        ]
        yield from table(
            ["scenario", "limit state", "highest pf of a point", "at risk", "risk starts at [m]"], rows
        )
    yield from results.by_scenario(partial(_others, out, first))


def _first(results: Results) -> tuple[ScenarioResults, str] | None:
    mapped = [(view, name) for view in results.ranked for name, state in view.ranked.items() if state.map]
    return max(mapped, key=lambda pair: pair[0].ranked[pair[1]].analysis.auto.pf or 0.0, default=None)


def _others(out: Path, first: tuple[ScenarioResults, str] | None, view: ScenarioResults) -> Iterator[Block]:
    for name, state in view.ranked.items():
        if state.map and (view, name) != first:
            yield Heading(f"Map: {view.title_of(name)}")
            yield from _blocks(out, view, name, turnable=first is not None and view is first[0])


def _extent(found: WallMap) -> list[str]:
    return [
        _pf(found.hot_spots[0]) if found.hot_spots else "none seen",
        _size(found, found.at_risk[0]),
    ]


def _blocks(out: Path, view: ScenarioResults, name: str, *, turnable: bool) -> Iterator[Block]:
    state = view.answers.states[name]
    found = state.map
    assert found is not None
    wall, values = found.load(out)
    dry, partly_dry = values.wet_share == 0, (values.wet_share > 0) & (values.wet_share < 1)
    picture = WallPicture(
        wall,
        np.where(dry, np.nan, values.pf),
        "pf of the point",
        found.is_line,
        (values.pf_low, values.pf_high),
        partly_dry,
        [spot.point for spot in found.hot_spots],
    )
    where = f" in scenario '{view.scenario.name}'" if view.scenario.name != "base" else ""
    caption = f"The probability of '{view.title_of(name)}'{where} at each of the wall's {len(wall):,} points."
    caption += " The band is its interval." if found.is_line else ""
    caption += " Numbers mark the hot spots." if found.hot_spots else ""
    caption += " Where walls overlap, the higher value is in front." if len(picture.views) > 1 else ""
    caption += " Grey points are always dry." if dry.any() else ""
    caption += " Blue marks show points that are dry in some runs." if partly_dry.any() else ""
    if found.shape:
        caption += f" {found.shape}"
    yield Chart(f"map {name}", caption, picture.draw, picture.inches)
    stem = file_names(key for key, one in view.answers.states.items() if one.map)[name]
    yield Paragraph(f"{_summary(found, state)} The values are in {MAPS}/{stem}.csv and .vtu.")
    if view.scenario.readings[found.field].quantity == "cavitation_index":
        yield from map(Paragraph, Risk(out, view, name).aerator_advice())
    rows = [
        [
            str(rank),
            point_text(spot.point),
            spot.label,
            _pf(spot),
            interval_text(spot.low, spot.high),
            f"{point_text(spot.start)} to {point_text(spot.end)}" if spot.start != spot.end else "one point",
            _size(found, spot.size),
        ]
        for rank, spot in enumerate(found.hot_spots, 1)
    ]
    size = "length" if found.is_line else "area"
    yield from table(["hot spot", "x, y, z [m]", "name", "pf", "95 % interval", "extent [m]", size], rows)
    if turnable and not found.is_line:
        yield _turnable(picture)


def _summary(found: WallMap, state: StateAnswer) -> str:
    if not found.hot_spots:
        return "No point failed in any sample."
    at_risk, least, most = (_size(found, size) for size in found.at_risk)
    interval = f" (interval {least} to {most})" if least != most else ""
    level = (
        "the tolerable value" if state.tolerable else "a tenth of the highest; `tolerable` sets another level"
    )
    return (
        f"The chance of failing anywhere is {_in_words(pf_cell(state.analysis.auto))}, and the highest at a "
        f"single point is {_in_words(_pf(found.hot_spots[0]))}. "
        f"Of the wall's {_size(found, found.size)}, {at_risk}{interval} "
        f"are at risk, with a pf of {found.risk_level:.3g} or more ({level}). A failure covers "
        f"{_size(found, found.failing_size)} on average."
        + (" The areas are estimated from the spacing of the points." if found.size_is_estimated else "")
        + (
            f" The map rests on {counted(found.runs, 'run')} and {counted(found.components, 'principal component')}."
            if found.runs
            else ""
        )
    )


def _pf(spot: HotSpot) -> str:
    # The weights of a sample add up to 1 only to their last digits.
    return pf_beside(1.0 if spot.pf > 1 - 1e-12 else spot.pf, spot.low, spot.high)


def _in_words(pf: str) -> str:
    return pf.replace(">", "over").replace("<", "under")


def _size(found: WallMap, size: float) -> str:
    return f"{number(float(f'{size:.3g}'))}\u00a0{'m' if found.is_line else 'm²'}"


def _turnable(picture: WallPicture) -> WallView:
    corners, shown = picture.tiles
    points = corners.reshape(-1, 3)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    step = float(np.linalg.norm(points - middle, axis=1).max()) / _GRID or 1.0
    right, up = np.eye(3)[list(picture.views[0])]
    toward = np.cross(right, up)
    if len(picture.views) > 1:
        right, toward = 0.866 * right + 0.5 * toward, 0.866 * toward - 0.5 * right
        up, toward = 0.866 * up - 0.5 * toward, 0.866 * toward + 0.5 * up
    width, height = (float(np.abs((points - middle) @ axis).max()) / step or 1.0 for axis in (right, up))
    values = picture.values[shown]
    texts = [
        f"{'dry' if np.isnan(pf) else f'pf {probability(pf)}'} at {point_text(point)}"
        for pf, point in zip(values.tolist(), picture.wall.points[shown].tolist(), strict=True)
    ]
    rounded = np.rint((corners - middle) / step).astype(int).reshape(-1, 12).tolist()
    colours = map(to_hex, picture.scale.to_rgba(values).tolist())
    wall = {
        "tiles": [[*tile, colour, text] for tile, colour, text in zip(rounded, colours, texts, strict=True)],
        "marks": ((np.reshape(picture.marks, (-1, 3)) - middle) / step).round().tolist(),
        "view": np.array([right, up, toward]).tolist(),
        "zoom": min(0.44 / width, 0.21 / height),
    }
    caption = (
        "Drag to turn the wall. Click, then scroll to zoom. Point at it to read pf. Double-click to reset."
    )
    return WallView(caption, wall)
