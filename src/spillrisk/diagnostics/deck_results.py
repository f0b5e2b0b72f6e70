"""Checks the responses that will read the solver's own result files, against the mesh in the deck."""

import re
from fnmatch import fnmatch

from spillrisk.errors import InputError, nearest_choice
from spillrisk.exports.fluent_results import zone_names
from spillrisk.exports.openfoam_case import CELLS
from spillrisk.exports.zones import is_zone
from spillrisk.harvest.spec import Reading
from spillrisk.runs.deck_makers import Point
from spillrisk.runs.decks import TemplateDecks
from spillrisk.solvers.deck import Deck
from spillrisk.solvers.deck_facts import has_usual_steps
from spillrisk.solvers.kinds import Steps
from spillrisk.solvers.openfoam.case import without_comments

_MAY_CHANGE_ZONES = re.compile(r"zone-name|modify-zones|replace-mesh|read-journal|read-mesh|\(load\b")
_PATCH = re.compile(r"([^\s{}();]+)\s*\{[^{}]*\b(?:faces|nFaces)\b|\b\w+\s+([^\s{}();]+)\s*\(\s*\(")


def check_result_readings(maker: TemplateDecks, point: Point) -> None:
    """Refuses a zone that the mesh lacks, and a pressure that OpenFOAM's files will not explain."""
    scenario, deck = maker.scenario, maker.deck(point)
    patterns = ("*.dat.h5",) if deck.kind == "fluent" else maker.solver.case_names
    results = [export for export in maker.exports if any(fnmatch(export, one) for one in patterns)]
    for name, reading in scenario.readings.items():
        if not any(_reads(reading, result, maker.exports[0]) for result in results):
            continue
        fields = maker.model.fields
        is_stated = fields.pressure or reading.column or "absolute_pressure" in fields.columns
        if deck.kind == "openfoam" and reading.quantity and not is_stated:
            problem = "OpenFOAM's files do not say whether p is gauge, absolute or kinematic pressure"
            cure = "State it, for example model: {fields: {pressure: gauge}}"
            raise scenario.error(("responses", name), problem, cure)
        wanted = [("zone", zone) for zone in reading.zones]
        if isinstance(reading.at, str) and not reading.probe(reading.at):
            wanted.append(("at", reading.at))
        zones = _zones(deck, maker.usage.command) if wanted else []
        for key, zone in wanted:
            if zones and not any(is_zone(one, zone) for one in zones):
                problem = f"The mesh has no zone '{zone}'" + ", and no probe has that name" * (key == "at")
                raise scenario.error(("responses", name, key), problem, nearest_choice(zone, zones))


def _reads(reading: Reading, result: str, first: str) -> bool:
    if reading.export:
        return fnmatch(f"/{result}", f"*/{reading.export}")
    return bool(reading.zones) or result == first


def _zones(deck: Deck, steps: Steps) -> list[str]:
    """Lists the zones that the result will have; none if a script or the journal may change them."""
    if deck.kind == "fluent":
        return _fluent_zones(deck) if [step[0] for step in steps] == ["fluent"] else []
    if not has_usual_steps(deck, steps):
        return []
    is_meshed = any(step[0] == "blockMesh" for step in steps)
    text = without_comments(deck.text("system/blockMeshDict" if is_meshed else "constant/polyMesh/boundary"))
    names = [(new or old).strip('"') for new, old in _PATCH.findall(text)]
    if not names or re.search(r"#include|#codeStream|[{(;]\s*\$\w+\s*;", text):
        return []
    # blockMesh puts the faces that no patch lists into a patch of their own.
    rest = re.findall(r"\bname\s+([^\s;]+)", text) or ["defaultFaces"] * is_meshed
    return [*names, *rest, CELLS]


def _fluent_zones(deck: Deck) -> list[str]:
    cases = [path for name, path in deck.copied.items() if name.endswith(".cas.h5")]
    journals = "\n".join(deck.text(name) for name in deck.names if name.endswith(".jou"))
    try:
        return zone_names(cases[0]) if len(cases) == 1 and not _MAY_CHANGE_ZONES.search(journals) else []
    except InputError:
        return []
