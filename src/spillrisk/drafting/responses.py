"""Drafting the responses of a study, and what its exports' numbers mean."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spillrisk.drafting import MARK
from spillrisk.drafting.draft import Draft, comment, entry, in_braces
from spillrisk.drafting.text import quoted
from spillrisk.errors import InputError
from spillrisk.exports import Export, open_export
from spillrisk.exports.vocabulary import find_words, is_solution, phase_fractions, split_unit, unit_of
from spillrisk.exports.zones import distinct_labels
from spillrisk.units import is_unit, si_unit
from spillrisk.wording import listed

_MOST_ZONES = 8
_MOST_COLUMNS = 4
_LIQUID = 100.0
"""kg/m^3. A heavier operating density takes the water's weight out of Fluent's pressure."""


def first_readable(paths: Sequence[Path], listed_in: Path) -> Export:
    """Opens the first export that can be read. If there is none, raises the first one's error."""
    errors = []
    for path in paths:
        try:
            export = open_export(path)
            next(export.blocks(export.columns[:1]), None)
            return export.by_probe or export
        except InputError as error:
            errors.append(error)
    raise errors[0] if errors else InputError("It names no export", cure="Name one a run", file=listed_in)


def add_cavitation(
    draft: Draft,
    *,
    is_wall: bool,
    zones: Sequence[str] = (),
    window: str = "",
    needs_air_pressure: bool = True,
    air_pressure: float | None = None,
    speed: str = MARK,
) -> None:
    """Adds the cavitation index: at every point of a wall, or else its lowest value.

    `speed` is a formula, or `stream` for the water's mean speed over each face.
    """
    # The harvest takes p_atm by its name, so one that the study has already is the one to use.
    if needs_air_pressure and draft.names.new("p_atm") == "p_atm":
        remark = "The air pressure at the site; 101325 at sea level"
        draft.add_constant(
            "p_atm", air_pressure, "Pa", "The case's operating pressure" if air_pressure else remark
        )
    draft.limit_state = "cavitation"
    is_short = 0 < len(zones) <= _MOST_ZONES
    draft.responses.append(
        comment("The cavitation index. For a pressure, write quantity: gauge_pressure and no speed.")
    )
    draft.add_response(
        "sigma",
        f"The zones are {listed(zones, 12)}" if zones and not is_short else "",
        quantity="cavitation_index",
        field="true" if is_wall else "",
        reduce="min" if not is_wall or window == "settled" else "",
        zone=f"[{', '.join(map(quoted, zones))}]" if is_short else "",
        window=window,
        **{"speed_at" if speed == "stream" else "speed": speed},
    )


def add_free_surface(
    draft: Draft, window: str, outlets: Sequence[str] | None, at: str = MARK, direction: str = MARK
) -> str:
    """Adds the level, the discharge and the force, and gives the level's name.

    `outlets` is None for an export without zones, where the user gives regions.
    """
    over_time = {"reduce": "mean", "window": window} if window == "settled" else {"window": window}

    def add(wanted: str, remark: str, **keys: str) -> str:
        name = draft.names.new(wanted)
        draft.responses.append(entry(name, in_braces(**keys, **over_time), remark))
        return name

    level = add("upstream_level", "In m", quantity="water_level", at=at)
    if outlets is None:
        add("outflow", "In m^3/s, through one layer of cells", quantity="discharge", region=MARK)
        add("force", "In N, on the solids in the region", quantity="force", region=MARK, direction=MARK)
        return level
    if outlets:
        add("outflow", "In m^3/s", quantity="discharge", zone=f"[{', '.join(map(quoted, outlets))}]")
    add("force", "In N, on all walls; for one of them, add zone", quantity="force", direction=direction)
    return level


def ask_for_hydrostatic(draft: Draft, reason: str) -> None:
    draft.fields.append(
        entry("hydrostatic", MARK, f"{reason}: {{datum: LEVEL, vertical: z}} adds it, null does not")
    )


def add_operating_conditions(draft: Draft, pressure: float, has_gravity: bool, density: float) -> None:
    """Says what Fluent's pressure is, from the case's operating pressure and density."""
    draft.fields.append(
        entry("pressure", "gauge")
        if pressure
        else entry("pressure", "absolute", "The operating pressure is 0")
    )
    if not has_gravity or density > _LIQUID:
        ask_for_hydrostatic(draft, "The case's pressure lacks the water's weight")


def add_responses(draft: Draft, export: Export) -> None:
    """Adds what one run's export offers."""
    words = find_words(export)
    # A file that lists its times may still hold only one.
    clock = words.get("time") or words.get("step")
    wanted = [name for name in (clock, export.label) if name]
    times, labels = set[float](), dict[str, None]()
    for block in export.blocks(wanted) if wanted else ():
        times.update(np.unique(block[clock])[:2].tolist() if clock else ())
        labels |= dict.fromkeys(distinct_labels(block[export.label]) if export.label else ())
    window = MARK * (len(times) > 1)
    numbers = [column for column in export.columns if is_solution(export, column)]
    draft.responses.append(comment(f"{export.path.name} ({export.format}) has {listed(numbers, 8)}."))
    if len(labels) > 1 and not export.in_zones:
        draft.responses.append(comment(f"To read only one of {listed(list(labels))}, add at: NAME."))
    if "water_fraction" not in words and "air_fraction" not in words and (phases := phase_fractions(export)):
        draft.fields.append(
            entry("columns", f"{{water_fraction: {MARK}}}", f"The export has {listed(phases)}")
        )
    if not words.keys() & {"pressure", "absolute_pressure"}:
        _add_columns(draft, export, numbers, window)
        return
    is_absolute = _add_kind_of_pressure(draft, export, words)
    if not words.keys() & {"x", "y", "z", "distance"}:
        for end in ("min", "max"):
            draft.add_response(f"p_{end}", "In Pa", column=_pressure_word(words), reduce=end, window=window)
        return
    is_wall = {"x", "y"} <= words.keys() and not (export.isolated or window or "FLOW-3D" in export.format)
    add_cavitation(
        draft,
        is_wall=is_wall,
        zones=list(labels) if export.in_zones else (),
        window=window,
        needs_air_pressure=not is_absolute,
        air_pressure=export.conditions.pressure if export.conditions else None,
    )


def _pressure_word(words: dict[str, str]) -> str:
    return "pressure" if "pressure" in words else "absolute_pressure"


def _add_columns(draft: Draft, export: Export, columns: list[str], window: str) -> None:
    if not columns:
        cure = "Export the pressure, or another result"
        raise InputError("It holds no result of a solver", cure=cure, file=export.path)
    for column in columns[:_MOST_COLUMNS]:
        draft.add_response(split_unit(column)[0], column=quoted(column), reduce=MARK, window=window)


def _add_kind_of_pressure(draft: Draft, export: Export, words: dict[str, str]) -> bool:
    """Fills in `model.fields`, and tells whether the pressure is known to be absolute."""
    if conditions := export.conditions:
        add_operating_conditions(draft, conditions.pressure, any(conditions.gravity), conditions.density)
        return not conditions.pressure
    if "absolute_pressure" in words:
        return True
    unit = unit_of(export, words["pressure"])
    is_kinematic = bool(unit) and is_unit(unit) and si_unit(unit) == si_unit("m^2/s^2")
    kind = "kinematic" if is_kinematic else export.pressure
    remark = "Pressure over density" if is_kinematic else f"As {export.format} writes it"
    draft.fields.append(entry("pressure", kind or MARK, remark if kind else "gauge, absolute or kinematic"))
    has_heights = bool(words.keys() & {"y", "z"})
    if is_kinematic and has_heights:
        ask_for_hydrostatic(draft, "This pressure lacks the water's weight")
    elif has_heights and export.format.startswith("OpenFOAM") and not phase_fractions(export):
        ask_for_hydrostatic(draft, "simpleFoam and pimpleFoam leave out the water's weight")
    if not unit and not export.pressure and not export.format.startswith("OpenFOAM"):
        draft.fields.append(entry("units", MARK, "The export states none; {} means SI"))
    return kind == "absolute"
