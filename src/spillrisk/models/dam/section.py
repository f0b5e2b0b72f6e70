"""The dam's cross-section, as a table of levels."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.models.base import POSITIVE
from spillrisk.models.sheet import Sheet
from spillrisk.tables import normalise_name

ROCK = "rock"
_COLUMNS = ("z", "elevation", "upstream", "downstream", "zone", "radius", "span")


@dataclass(frozen=True)
class DamSection:
    """The dam's cross-section.

    `zones` name the layers between the levels `z`. An arch with no angle is a full ring.
    """

    z: Floats
    upstream: Floats
    downstream: Floats
    zones: tuple[str, ...]
    radius: Floats | None = None
    half_angle: Floats | None = None

    @property
    def height(self) -> float:
        return float(self.z[-1] - self.z[0])


def read_section(path: Path) -> DamSection:
    sheet = Sheet(path, _COLUMNS, 2, 200)
    z = sheet.rising(sheet.spelling("z", "elevation"), "m")
    upstream, downstream = sheet.numbers("upstream", "m"), sheet.numbers("downstream", "m")
    cure = "Measure x in the direction of the flow, and give the crest a width"
    sheet.refuse(downstream <= upstream, "downstream", "The dam has no thickness here", cure)
    zones = _zones(sheet)
    if not sheet.has("radius") and not sheet.has("span"):
        return DamSection(z, upstream, downstream, zones)
    radius = sheet.numbers("radius", "m", possible=POSITIVE)
    problem = "The radius is under twice the thickness"
    sheet.refuse(radius < 2 * (downstream - upstream), "radius", problem, "Give the upstream face's radius")
    if {text.casefold() for text in sheet.texts("span", required=True)} == {"ring"}:
        return DamSection(z, upstream, downstream, zones, radius)
    span = sheet.numbers("span", "m", possible=POSITIVE)
    problem = "The span is more than twice the radius"
    sheet.refuse(span > 2 * radius, "span", problem, "Give the straight distance between the abutments")
    return DamSection(z, upstream, downstream, zones, radius, np.arcsin(span / (2 * radius)))


def _zones(sheet: Sheet) -> tuple[str, ...]:
    zones = ["concrete"]
    for row, text in enumerate(sheet.texts("zone")[:-1]):
        name = normalise_name(text) or zones[-1]
        if not name.isidentifier() or name in (ROCK, "water"):
            cure = "Use one word, other than rock and water: it names the zone's inputs"
            raise sheet.error(row, "zone", f"'{text}' cannot name a zone of the dam", cure)
        zones.append(name)
    return tuple(zones[1:])
