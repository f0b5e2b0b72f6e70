"""A table of stations as a template sees it, under the name `geometry`: plain numbers to mesh from."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from spillrisk.errors import InputError
from spillrisk.models.spillway import Profile, read_profile

MAX_SECTIONS = 20_000
Point = tuple[float, float, float]


def _rounded(length: float) -> float:
    """Rounds to a micrometre, so that the last bit of a sine, which differs by machine, changes no id."""
    return round(float(length), 6) + 0.0


@dataclass(frozen=True)
class CrossSection:
    """A cross-section, in metres and radians. `name` is empty between stations."""

    name: str
    distance: float
    x: float
    z: float
    angle: float
    width: float
    height: float
    circular: bool

    def point(self, up: float = 0.0, y: float = 0.0, along: float = 0.0) -> Point:
        """Gives a point measured from the traced line: `up` towards the roof, `along` with the flow."""
        cosine, sine = math.cos(self.angle), math.sin(self.angle)
        x, z = self.x + along * cosine - up * sine, self.z + along * sine + up * cosine
        return _rounded(x), _rounded(y), _rounded(z)

    @property
    def area(self) -> float:
        return self.width * self.height * (math.pi / 4 if self.circular else 1.0)


class Waterway:
    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self.stations = _sections(profile)
        self.length = self.stations[-1].distance

    def sections(self, step: float, turn: float = 5.0) -> tuple[CrossSection, ...]:
        """Gives the stations, with sections between them at most `step` metres and `turn` degrees apart."""
        if not (step > 0 and turn > 0):
            raise InputError("The spacing of sections must be above zero", cure="Check the cell size")
        steps = 1 / np.maximum(1 / step, abs(self._profile.bend[1:]) / math.radians(turn))
        if (np.diff(self._profile.distance) / steps).sum() > MAX_SECTIONS:
            raise InputError(f"That makes over {MAX_SECTIONS} sections", cure="Use longer cells")
        # The steps are 1 % longer, so that rounding in the table does not add a section.
        return _sections(self._profile.refined(1.01 * steps))

    def at(self, distance: float) -> CrossSection:
        """Gives the section at a length along the traced line, which runs straight on beyond its ends."""
        near = min(self._close_sections, key=lambda section: abs(section.distance - distance))
        x, _, z = near.point(along=distance - near.distance)
        known = self._profile.distance
        width, height = (
            _rounded(np.interp(distance, known, size)) for size in (self._profile.width, self._profile.height)
        )
        return CrossSection("", float(distance), x, z, near.angle, width, height, near.circular)

    def wall_points(self, inset: float = 0.0) -> dict[str, Point]:
        """Gives the built-in model's points, under its names, moved `inset` metres into the water."""
        points: dict[str, Point] = {}
        for station in self.stations:
            along = inset * ((station is self.stations[0]) - (station is self.stations[-1]))
            reach = station.height / 2 - inset
            walls = {"floor": -reach, "roof": reach} if self._profile.centred else {"floor": inset}
            points |= {f"{station.name}_{wall}": station.point(up, 0.0, along) for wall, up in walls.items()}
        return points

    @cached_property
    def _close_sections(self) -> tuple[CrossSection, ...]:
        return self.sections(self.length, turn=0.2)


def _sections(profile: Profile) -> tuple[CrossSection, ...]:
    lengths = np.column_stack([profile.distance, profile.x, profile.z, profile.width, profile.height])
    rows = zip(profile.names, np.round(lengths, 6).tolist(), profile.angle, profile.circular, strict=True)
    return tuple(
        CrossSection(name, distance, x, z, round(float(angle), 9), width, height, bool(circular))
        for name, (distance, x, z, width, height), angle, circular in rows
    )


class Geometry:
    """The stations as a waterway. They trace the floor if it is `open`, and the centre if `drowned`."""

    def __init__(self, stations: Path) -> None:
        self._stations = stations

    @cached_property
    def open(self) -> Waterway:
        return Waterway(read_profile(self._stations, "open"))

    @cached_property
    def drowned(self) -> Waterway:
        return Waterway(read_profile(self._stations, "drowned"))


def template_geometry(stations: Path) -> Geometry:
    return Geometry(stations)
