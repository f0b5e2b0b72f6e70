"""Checking that the results of a deck will hold what the responses need: zones, fields and saved times."""

from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatch

from spillrisk.errors import InputError, nearest_choice
from spillrisk.exports.zones import is_zone
from spillrisk.findings import Finding
from spillrisk.harvest.run_responses import format_point
from spillrisk.harvest.spec import Fields, Reading
from spillrisk.runs.plan.deck_makers import Point
from spillrisk.runs.plan.decks import TemplateDecks
from spillrisk.solvers.deck_facts import DeckFacts, SavedTimes, facts_of
from spillrisk.wording import counted, listed

_FEW_SAVES = 20
_NEEDED = {
    "water_level": ["water_fraction"],
    "discharge": ["water_fraction", "velocity"],
    "force": ["pressure", "open_fraction"],
}
"""In a listing of cells."""


def check_result_readings(maker: TemplateDecks, point: Point) -> None:
    """Refuses a response that no run of this deck could give."""
    facts, fields = facts_of(maker.deck(point), maker.usage.command), maker.model.fields
    for name, reading in maker.scenario.readings.items():
        result = _result_of(reading, maker, facts)
        with maker.scenario.at("responses", name):
            if reading.is_measured or reading.takes_stream:
                _check_exports(reading, fields, maker, facts, result)
            if result:
                _check_pressure(reading, fields, facts)
        if not result:
            continue
        wanted = [("zone", zone) for zone in reading.zones]
        if isinstance(reading.at, str) and not reading.probe(reading.at):
            wanted.append(("at", reading.at))
        zones = facts.zones() if wanted else []
        for key, zone in wanted:
            if zones and not any(is_zone(one, zone) for one in zones):
                problem = f"The mesh has no zone '{zone}'" + (
                    ", and no probe has that name" if key == "at" else ""
                )
                raise maker.scenario.error(("responses", name, key), problem, nearest_choice(zone, zones))
        if reading.spans_saves and (saves := facts.saved_times(result)):
            with maker.scenario.at("responses", name, "window"):
                _check_window(reading, saves)


def result_findings(maker: TemplateDecks, point: Point) -> Iterator[Finding]:
    """Warns of a history that will be short."""
    facts = facts_of(maker.deck(point), maker.usage.command)
    for name, reading in maker.scenario.readings.items():
        result = _result_of(reading, maker, facts)
        saves = facts.saved_times(result) if result and reading.spans_saves else None
        if saves is None or (count := _count_in_window(reading, saves)) is None:
            continue
        if count < _FEW_SAVES and (reading.window == "settled" or reading.reduce in ("std", "quantile")):
            message = (
                f"Each run will keep only {counted(count, 'saved time')} for this response, which is too few to "
                f"judge a history by. {saves.cure} to keep at least {_FEW_SAVES}. Do so before the runs are made, "
                "because it changes the deck."
            )
            yield Finding("warning", "few_saves", name, message)


def _result_of(reading: Reading, maker: TemplateDecks, facts: DeckFacts) -> str:
    """Gives the solver's own result that the reading will use; empty if it uses another export."""
    for export in maker.exports:
        if not any(fnmatch(export, one) for one in facts.result_files):
            continue
        if reading.export and fnmatch(f"/{export}", f"*/{reading.export}"):
            return export
        if not reading.export and (reading.zones or reading.is_measured or export == maker.exports[0]):
            return export
    return ""


def _check_pressure(reading: Reading, fields: Fields, facts: DeckFacts) -> None:
    is_stated = fields.pressure or reading.column or "absolute_pressure" in fields.columns
    uses_pressure = reading.quantity not in (None, "water_level", "discharge")
    if uses_pressure and not is_stated and not facts.results_state_pressure:
        raise InputError(
            "OpenFOAM's files do not say whether p is gauge, absolute or kinematic pressure",
            cure="State it, for example model: {fields: {pressure: gauge}}",
        )


def _check_exports(
    reading: Reading, fields: Fields, maker: TemplateDecks, facts: DeckFacts, result: str
) -> None:
    """Checks the exports for a level, a discharge, a force or the stream's speed."""
    name = "stream's speed" if reading.takes_stream else str(reading.quantity).replace("_", " ")
    fewest = 3 if reading.quantity == "water_level" else float("inf")

    def has_no_cells(export: str) -> bool:
        is_usual_wall = export in maker.solver.export and bool(facts.result_files)
        return is_usual_wall or 0 < len(facts.probe_points(export)) < fewest

    if all(map(has_no_cells, maker.exports)):
        raise InputError(
            f"The {name} needs the cells or faces of the mesh, but only {listed(maker.exports)} will be read",
            cure=facts.how_to_export_cells,
        )
    if result and reading.quantity == "discharge" and not reading.zones:
        raise InputError(
            "The discharge needs a surface", cure="Add 'zone' with the name of an inlet or outlet"
        )
    if result and (saves := facts.saved_times(result)) and saves.times == []:
        raise InputError("The solver will end before it saves its fields", cure=saves.cure)
    if names := facts.not_listed(_NEEDED.get(str(reading.quantity), [])):
        raise InputError(
            f"The {name} needs {listed(names)}, which the listing will lack", cure="Add it to flsinp"
        )
    if reading.quantity == "water_level":
        _check_level(reading, fields, facts, result)


def _check_level(reading: Reading, fields: Fields, facts: DeckFacts, result: str) -> None:
    from spillrisk.harvest.water_level import VERTICAL_CURE, stated_vertical

    if facts.has_free_surface() is False and "water_fraction" not in fields.columns:
        raise InputError(
            "The case has no water fraction, so it has no water level", cure="Use a case with a free surface"
        )
    gravity = facts.gravity()
    if not stated_vertical(fields) and gravity is not None and not any(gravity):
        raise InputError("Nothing says which way is up for the water level", cure=VERTICAL_CURE)
    at = reading.probe(reading.at) if isinstance(reading.at, str) else reading.at
    if at is None:
        raise InputError(f"No probe is named '{reading.at}'", cure="Give the coordinates of a point")
    for index, (low, high) in enumerate(facts.extent() if result and len(at) == 3 else ()):
        axis = "xyz"[index]
        is_level = (
            axis != stated_vertical(fields) if stated_vertical(fields) else gravity and not gravity[index]
        )
        if is_level and not low <= at[index] <= high:
            raise InputError(
                f"The vertical through {format_point(at)} lies outside the mesh, where {axis} is at least "
                f"{round(low, 6) + 0:.4g} and at most {high:.4g}",
                cure="Give a point in the mesh, in metres",
            )


def _count_in_window(reading: Reading, saves: SavedTimes) -> int | None:
    if saves.times is None:
        return saves.kept
    first, last = reading.window if isinstance(reading.window, tuple) else (None, None)
    kept = saves.times[-saves.kept :] if saves.kept else saves.times
    return sum(
        (first is None or time >= first * (1 - 1e-7)) and (last is None or time <= last * (1 + 1e-7))
        for time in kept
    )


def _check_window(reading: Reading, saves: SavedTimes) -> None:
    count = _count_in_window(reading, saves)
    if count == 0 and not saves.kept:
        end = f" The last is at {saves.times[-1]:g}" if saves.times else ""
        raise InputError(
            f"No saved time will lie in the window.{end}", cure=f"{saves.cure}, or move the window"
        )
    if count is not None and count < 2 and (saves.kept or reading.window == "settled"):
        raise InputError(
            f"A window needs a history, but it will hold {counted(count, 'saved time')}", cure=saves.cure
        )
    written = _count_in_window(reading, replace(saves, kept=None))
    if saves.kept and saves.times and isinstance(reading.window, tuple) and count != written:
        problem = (
            f"The solver deletes the saves before {saves.times[-saves.kept]:g}, and the window starts earlier"
        )
        raise InputError(problem, cure=f"{saves.cure}, or move the window")
