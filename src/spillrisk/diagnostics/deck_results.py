"""Checks the responses that will read the solver's own result files, against the mesh in the deck."""

from fnmatch import fnmatch

from spillrisk.errors import nearest_choice
from spillrisk.exports.zones import is_zone
from spillrisk.harvest.spec import Reading
from spillrisk.runs.deck_makers import Point
from spillrisk.runs.decks import TemplateDecks
from spillrisk.solvers.deck_facts import facts_of


def check_result_readings(maker: TemplateDecks, point: Point) -> None:
    """Refuses a zone that the mesh lacks, and a pressure that OpenFOAM's files will not explain."""
    scenario, facts = maker.scenario, facts_of(maker.deck(point), maker.usage.command)
    results = [export for export in maker.exports if any(fnmatch(export, one) for one in facts.result_files)]
    for name, reading in scenario.readings.items():
        if not any(_reads(reading, result, maker.exports[0]) for result in results):
            continue
        fields = maker.model.fields
        is_stated = fields.pressure or reading.column or "absolute_pressure" in fields.columns
        if not facts.results_state_pressure and reading.quantity and not is_stated:
            problem = "OpenFOAM's files do not say whether p is gauge, absolute or kinematic pressure"
            cure = "State it, for example model: {fields: {pressure: gauge}}"
            raise scenario.error(("responses", name), problem, cure)
        wanted = [("zone", zone) for zone in reading.zones]
        if isinstance(reading.at, str) and not reading.probe(reading.at):
            wanted.append(("at", reading.at))
        zones = facts.zones() if wanted else []
        for key, zone in wanted:
            if zones and not any(is_zone(one, zone) for one in zones):
                problem = f"The mesh has no zone '{zone}'" + ", and no probe has that name" * (key == "at")
                raise scenario.error(("responses", name, key), problem, nearest_choice(zone, zones))


def _reads(reading: Reading, result: str, first: str) -> bool:
    if reading.export:
        return fnmatch(f"/{result}", f"*/{reading.export}")
    return bool(reading.zones) or result == first
