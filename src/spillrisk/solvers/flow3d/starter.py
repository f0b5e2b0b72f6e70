"""Drafting a study for a FLOW-3D deck: a copy with its geometry, whose inflows and roughness can vary."""

import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from spillrisk.drafting import MARK
from spillrisk.drafting.deck_numbers import DeckNumber, with_variables
from spillrisk.drafting.draft import Draft, Starter, comment, entry
from spillrisk.drafting.responses import add_cavitation, add_free_surface, ask_for_hydrostatic
from spillrisk.drafting.text import quoted
from spillrisk.drafting.writing import read_bytes
from spillrisk.errors import InputError
from spillrisk.solvers.flow3d.namelists import NUMBER, numbers
from spillrisk.solvers.logs import number_in
from spillrisk.tables import decode
from spillrisk.wording import listed

_FACES = ("x_min", "x_max", "y_min", "y_max", "z_min", "z_max")
_BOUNDARY_VALUES = {
    "flrbct": ("discharge", "{}^3/s"),
    "ubct": ("velocity_x", "{}/s"),
    "vbct": ("velocity_y", "{}/s"),
    "wbct": ("velocity_z", "{}/s"),
    "flhtbct": ("water_level", "{}"),
}
_NOT_SET = 1e7
"""The GUI writes -1e8 for a level that is not set."""
_SAVES = 40
"""Enough for a history; each adds a row for every cell to the listing."""
_SYSTEMS = {"cgs": 2, "si": 3, "eng": 4}
_LENGTHS = {2: "cm", 3: "m", 4: "ft"}
_EXPORT_UNITS = {
    2: "{length: cm, velocity: cm/s, pressure: g/cm/s^2}",
    4: "{length: ft, velocity: ft/s, pressure: psf}",
}
_TEXT_ENTRY = re.compile(r"""(?i)\b(\w+)(?:\([\d, ]*\))? *= *(['"])([^\n]*?)\2""")
_REQUEST = """\
 &contrl
{units} /
 &pltreq
    title='{title}',
    omode=-1,
    pvnam1='p',
    xvnam(1)='u',
    xvnam(2)='v',
    xvnam(3)='w',
    xvnam(4)='f',
{solids}\
    icmp=-1,
    ix=1, iy=2, iz=3,
    tmin={first:g},
    tmax=1e10,
 /
 &pltreq
    pvnam1='))eof((',
 /
"""


def _draft(draft: Draft, path: Path) -> None:
    text = decode(read_bytes(path), path)
    if not re.search(r"(?im)^\s*[&$]xput\b", text):
        raise InputError("It has no group &xput", cure="Give the deck that FLOW-3D saved", file=path)
    name = path.name.removeprefix("prepin.")
    name = name if re.fullmatch(r"\w[\w.-]*", name, re.ASCII) and name != path.name else "deck"
    template, deck = draft.unused_name("deck"), f"prepin.{name}"
    stated = [found[3].casefold() for found in _TEXT_ENTRY.finditer(text) if found[1].casefold() == "units"]
    system = _SYSTEMS.get(stated[0], 0) if stated else 0
    draft.subject = f"the FLOW-3D deck {path.name}"
    draft.add_solver("flow3d", template)
    edits = _add_named_files(draft, path, text, template)
    own_request = _own_request(path)
    has_free_surface = numbers(text, "itb")[-1:] == [1] and not own_request
    # With ifin=4 the solver itself stops once the flow is steady.
    has_history = has_free_surface and 4 not in numbers(text, "ifin") and bool(numbers(text, "twfin"))
    if has_history:
        edits |= _frequent_saves(draft, text)
    found = list(_numbers_in(deck, text, _LENGTHS.get(system, "")))
    draft.written[f"{template}/{deck}.j2"] = with_variables(draft, {deck: text}, found, {deck: edits})[deck]
    draft.variables.append(
        comment(f"To vary any other number, write {{{{ NAME }}}} in {template}/{deck}.j2.")
    )
    gauge = numbers(text, "ipgauge")[-1:]
    kind = ("gauge" if gauge[0] else "absolute") if gauge else MARK
    draft.fields.append(entry("pressure", kind, f"ipgauge={gauge[0]:g}" if gauge else "gauge or absolute"))
    if not any(numbers(text, "g[xyz]")):
        ask_for_hydrostatic(draft, "Without gravity, the pressure lacks the water's weight")
    request = f"{template}/flsinp.{name}"
    if own_request:
        plotted = _copy_request(draft, own_request, request, system)
    else:
        plotted = system
        _write_request(
            draft, text, request, system, has_free_surface=has_free_surface, has_history=has_history
        )
    if plotted != _SYSTEMS["si"]:
        draft.fields.append(entry("units", _EXPORT_UNITS.get(plotted, MARK), "The units of the text output"))
    window = "settled" if has_history else "last"
    speed = _add_free_surface(draft, text, window) if has_free_surface else MARK
    add_cavitation(draft, is_wall=False, window=window, needs_air_pressure=kind != "absolute", speed=speed)
    draft.notes.append(
        f"{template}/ is a copy of the deck and the files that it names. Try it with `spillrisk run --trial`."
    )


def _add_free_surface(draft: Draft, text: str, window: str) -> str:
    """Adds the level, the discharge and the force, and gives the formula of the local speed."""
    gravity = {axis: sum(numbers(text, f"g{axis}")[-1:]) for axis in "xyz"}
    # A listing states no gravity. In a tilted mesh, no coordinate is a height.
    axes = [axis for axis, value in gravity.items() if value]
    up = axes[0] if len(axes) == 1 and gravity[axes[0]] < 0 else ""
    draft.fields.append(entry("vertical", up or MARK, "Opposite to the deck's gravity" if up else ""))
    level = add_free_surface(draft, window, None)
    if not up:
        return MARK
    draft.responses.append(comment("The speed is that of a fall from the upstream level, without losses."))
    return quoted(f"sqrt(2 * 9.81 * ({level} - {up}))")


def _frequent_saves(draft: Draft, text: str) -> dict[tuple[int, int], str]:
    """Gives the edits that make the solver save often enough for a history."""
    interval, code = numbers(text, "twfin")[-1] / _SAVES, _without_texts(text)
    stated = list(re.finditer(rf"(?i)\btpltd(?: *\([ \d]+\))? *= *{NUMBER}", code))
    edits = {row.span(1): f"{interval:.6g}" for row in stated if (number_in(row[1]) or 0) > interval}
    if not stated and (end := re.search(r"(?i)\btwfin *=", code)):
        edits[end.start(), end.start()] = f"tpltd(1)={interval:.6g}, "
    if edits:
        draft.notes.append(f"The copy saves every {interval:.6g} s (tpltd), so that each run has a history.")
    return edits


def _without_texts(text: str) -> str:
    return _TEXT_ENTRY.sub(lambda found: " " * len(found[0]), text)


def _numbers_in(file: str, text: str, length: str) -> Iterator[DeckNumber]:
    code = _without_texts(text)
    pattern = rf"(?i)\b({'|'.join(_BOUNDARY_VALUES)})\( *(\d+) *, *([1-6]) *\) *= *{NUMBER}( *, *[-+.\d])?"
    rows = list(re.finditer(pattern, code))
    # A value that changes in time is a table, and no single number.
    tables = {(row[1].casefold(), row[3]) for row in rows if int(row[2]) != 1 or row[5]}
    for row in rows:
        name, value = row[1].casefold(), number_in(row[4]) or 0.0
        if (name, row[3]) not in tables and 0 < abs(value) < _NOT_SET:
            (meaning, unit), face = _BOUNDARY_VALUES[name], _FACES[int(row[3]) - 1]
            unit = unit.format(length) if length else ""
            yield DeckNumber(file, row.span(4), (name, face, value), meaning, face, value, unit)
    for row in re.finditer(rf"(?i)\b(rough(?:sub)?\( *\d+ *\)) *= *{NUMBER}", code):
        if (value := number_in(row[2]) or 0.0) > 0:
            yield DeckNumber(file, row.span(2), value, "roughness", row[1], value, length)


def _add_named_files(draft: Draft, deck: Path, text: str, template: str) -> dict[tuple[int, int], str]:
    """Copies the files that the deck names, and gives the edits that point it to the copies."""
    edits, copies, missing = {}, dict[Path, str](), []
    for found in _TEXT_ENTRY.finditer(text):
        written = PurePosixPath(found[3].strip().replace("\\", "/"))
        is_geometry = found[1].casefold() == "fstl"
        if found[1].casefold() == "remark" or not (is_geometry or written.suffix) or len(found[3]) > 250:
            continue
        places = [deck.parent / written, deck.parent / written.name]
        # Only geometry is fetched from outside the deck's folder.
        source = next((path for path in places[0 if is_geometry else 1 :] if path.is_file()), None)
        if source is None and not is_geometry:
            continue
        key = source.resolve() if source else Path(written)
        if key not in copies:
            name = re.sub(r"[^\w. -]", "_", written.name).lstrip(". ")
            while name in copies.values():
                name = f"other_{name}"
            copies[key] = name
            if source:
                draft.copied[f"{template}/{name}"] = source
            else:
                missing.append(name)
        name = copies[key]
        refusal = f'refuse("The geometry file {name} is missing", "Copy it into the folder {template}")'
        edits[found.span(3)] = name if source else f'{{{{ "{name}" if has_file("{name}") else {refusal} }}}}'
    if missing:
        draft.notes.append(f"These files were not found. Copy them into {template}/: {listed(missing, 12)}.")
    return edits


def _own_request(deck: Path) -> Path | None:
    """Finds the user's request, if it asks for text output."""
    own = deck.with_name(deck.name.replace("prepin", "flsinp", 1))
    modes = numbers(decode(read_bytes(own), own), "omode") if own.is_file() else []
    return own if -1 in modes or (10 in modes and deck.with_name("transf.in").is_file()) else None


def _copy_request(draft: Draft, own: Path, target: str, system: int) -> int:
    """Gives the number of the request's system of units."""
    request, points = decode(read_bytes(own), own), own.with_name("transf.in")
    modes = numbers(request, "omode")
    draft.copied[target] = own
    if 10 in modes and points.is_file():
        draft.copied[f"{target.partition('/')[0]}/{points.name}"] = points
    draft.model.append(entry("export", "flslnk.tmp" if -1 in modes else "transf.out", f"As {own.name} asks"))
    return int(next(iter(numbers(request, "plotting_units_system")), system))


def _write_request(
    draft: Draft, text: str, target: str, system: int, *, has_free_surface: bool, has_history: bool
) -> None:
    units = f"    simulation_units_system={system},\n    plotting_units_system={system},\n" if system else ""
    is_whole = has_history or 4 in numbers(text, "ifin")
    draft.written[target] = _REQUEST.format(
        units=units,
        first=0 if is_whole else 0.95 * next(iter(numbers(text, "twfin")), 0),
        title="p, u, v, w, f and vf" if has_free_surface else "p, u, v, w and f",
        solids="    xvnam(5)='vf',\n" if has_free_surface else "",
    )
    times = "each saved time" if has_history else "the last time"
    draft.model.append(entry("export", "flslnk.tmp", f"Every cell at {times}, as {target} asks"))


def _decks_among(paths: list[Path]) -> list[Path]:
    return [
        path for path in paths if path.name.startswith("prepin.") and not path.name.endswith(("~", ".bak"))
    ]


STARTER = Starter(lambda path: path.is_file() and path.name.startswith("prepin"), _draft, _decks_among)
