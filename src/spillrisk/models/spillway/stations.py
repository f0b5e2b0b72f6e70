"""Reading an engineer's table of stations, and refusing one that describes no possible waterway."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.models.sheet import Sheet
from spillrisk.models.spillway.geometry import Profile, curvature_through, reaches, tangents
from spillrisk.models.spillway.settings import Flow

MAX_STATIONS = 2000
MAX_LENGTH = 1e6
MAX_CORNER = np.radians(5)
MAX_TURN = np.radians(20)
MAX_OPEN_SLOPE = np.radians(85)
_COLUMNS = ("name", "x", "z", "elevation", "diameter", "width", "height", "radius", "loss")


def read_profile(path: Path, flow: Flow) -> Profile:
    """Gives the geometry in a table of stations. Its x and z trace the floor if open, the centre if drowned."""
    stations = Sheet(path, _COLUMNS, least=2, most=MAX_STATIONS)
    x, z = _coordinates(stations)
    curvature, bend = _curvature(stations, x, z)
    width, height, circular = _sections(stations, flow)
    loss = stations.numbers("loss", "-", 0.0)
    stations.refuse(
        loss < 0, "loss", "A loss cannot be negative", "Give the velocity heads lost, such as 0.1"
    )
    angle, _ = tangents(x, z, bend)
    profile = Profile(
        _names(stations), x, z, flow == "drowned", angle, curvature, bend, width, height, circular, loss
    )
    (_check_conduit if profile.centred else _check_chute)(stations, profile)
    return profile


def _names(stations: Sheet) -> tuple[str, ...]:
    names = tuple(name or f"s{number}" for number, name in enumerate(stations.texts("name"), 1))
    repeated = np.array([name in names[:index] for index, name in enumerate(names)])
    stations.refuse(repeated, "name", "An earlier station has this name", "Give each its own")
    return names


def _coordinates(stations: Sheet) -> tuple[Floats, Floats]:
    x, z = stations.numbers("x", "m"), stations.numbers(stations.spelling("z", "elevation"), "m")
    far = np.maximum(abs(x), abs(z)) > 10 * MAX_LENGTH
    stations.refuse(far, "", "The station is over 10,000 km from the origin", "Give x and z in metres")
    repeated = np.append(False, np.hypot(np.diff(x), np.diff(z)) < 1e-6)
    cure = "Remove it; for a sudden change of section, set the two a short way apart and give a loss"
    stations.refuse(repeated, "", "The station is at the same place as the one before", cure)
    return x, z


def _curvature(stations: Sheet, x: Floats, z: Floats) -> tuple[Floats, Floats]:
    chord, direction, _ = reaches(x, z, np.zeros_like(x))
    turn = np.pad(np.diff(direction), 1)
    back = abs(turn) > np.radians(179)
    stations.refuse(
        back, "", "The profile reverses its direction here", "List the stations in the order of the flow"
    )
    if not stations.has("radius"):
        cure = "Add stations along the curve, or a column 'radius' and a station at each end of the curve"
        _refuse_corner(stations, turn, MAX_TURN, "too sharply to tell its radius", cure)
        return curvature_through(x, z)
    radius = stations.numbers("radius", "m", 0.0)
    tight = (radius != 0) & (2 * abs(radius) < np.append(1e-6, chord))
    problem = "No arc of this radius reaches here from the station before"
    stations.refuse(tight, "radius", problem, "Check the radius and its unit, and both stations' x and z")
    bend = np.divide(1, radius, out=np.zeros_like(radius), where=radius != 0)
    cure = (
        "A radius describes the reach that ends at its row: positive in a bucket or elbow, negative over a "
        "crest. Check its sign, and give each curve a station at both ends"
    )
    _refuse_corner(stations, tangents(x, z, bend)[1], MAX_CORNER, "that the radii do not account for", cure)
    return bend, bend


def _refuse_corner(stations: Sheet, corner: Floats, limit: float, why: str, cure: str) -> None:
    sharp = abs(corner) > limit
    problem = f"The profile turns here by {abs(np.degrees(corner[sharp.argmax()])):.1f} degrees {why}"
    stations.refuse(sharp, "", problem, cure)


def _sections(stations: Sheet, flow: Flow) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    sizes = {column: stations.numbers(column, "m", np.nan) for column in ("diameter", "width", "height")}
    for column, size in sizes.items():
        wrong = (size < 1e-6) | (size > MAX_LENGTH)
        cure = "Give it in metres, or leave the cell empty where it does not apply"
        stations.refuse(wrong, column, f"The {column} must be above zero and at most 1000 km", cure)
    circular, wide, high = (np.isfinite(size) for size in sizes.values())
    box = "'width' and 'height'" if flow == "drowned" else "'width'"
    cure = f"Give either 'diameter' for a circle or {box} for a rectangle"
    stations.refuse(circular & (wide | high), "", "The station has two shapes", cure)
    rectangular = wide & high if flow == "drowned" else wide
    stations.refuse(~circular & ~rectangular, "", "The size of the section is missing", cure)
    diameter, width, height = sizes.values()
    return np.where(circular, diameter, width), np.where(circular, diameter, height), circular


def _check_conduit(stations: Sheet, profile: Profile) -> None:
    sharpest = np.maximum(abs(profile.curvature), abs(np.append(profile.bend[1:], 0)))
    problem = "The bend's radius is no more than half the section's height, so the inner wall folds over"
    stations.refuse(sharpest * profile.height >= 2, "", problem, "Give the radius of the centre line")


def _check_chute(stations: Sheet, profile: Profile) -> None:
    cure = "List the stations in the order of the flow, with x rising; for a full shaft use 'flow: drowned'"
    steep = abs(profile.angle) > MAX_OPEN_SLOPE
    stations.refuse(steep, "", "Open flow cannot run backwards or steeper than 85 degrees", cure)
    cure = "Model each part on its own, starting the second with 'control: depth'"
    changed = profile.circular != profile.circular[0]
    stations.refuse(changed, "", "Open flow cannot change between a rectangle and a circle", cure)
