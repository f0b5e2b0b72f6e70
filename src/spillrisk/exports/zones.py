"""Picking zones by name: Fluent's zones, OpenFOAM's patches, and the blocks or locations of other formats."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillrisk.errors import InputError, nearest_choice
from spillrisk.exports.base import Export

STATION_LABEL = "label"
"""The column in which a built-in model names its points as STATION_WALL, such as s030_floor."""


def matching_zones(wanted: Sequence[str], names: Iterable[str]) -> list[str]:
    """Gives the names that match, in their own order. `*` stands for any text. A zone without a match is an error."""
    names = list(names)
    for zone in wanted:
        if not any(is_zone(name, zone) for name in names):
            raise InputError(f"The export has no zone '{zone}'", cure=nearest_choice(zone, names))
    return [name for name in names if any(is_zone(name, zone) for zone in wanted)]


def is_zone(name: str, zone: str) -> bool:
    return name == zone or ("*" in zone and fnmatchcase(name, zone.replace("[", "[[]")))


def rows_in(labels: NDArray[Any], zones: Sequence[str]) -> NDArray[np.bool_]:
    """Tells which rows lie in one of the zones."""
    names = [name for name in distinct_labels(labels) if any(is_zone(name, zone) for zone in zones)]
    return np.isin(labels, names)


def distinct_labels(labels: NDArray[Any]) -> list[str]:
    # Without sorting, since a zone's rows mostly follow each other.
    starts = np.append(True, labels[1:] != labels[:-1])[: len(labels)]
    return list(dict.fromkeys(labels[starts].tolist()))


def narrowed(export: Export, zones: Sequence[str]) -> tuple[Export, tuple[str, ...]]:
    """Gives the export to read for these zones, and the labels that its rows must then match; none if all do."""
    if export.in_zones:
        return export.in_zones(zones), ()
    label = next((name for name in export.texts if name.casefold() in ("zone", "patch")), export.label)
    if label:
        walls = [
            f"*_{zone}" if label == STATION_LABEL and zone in ("floor", "roof") else zone for zone in zones
        ]
        return replace(export, label=label), tuple(walls)
    if is_named_for(export, zones):
        return export, ()
    cure = "Remove 'zone' if the file holds that wall alone, or choose the points with 'region'"
    raise InputError("The export does not say to which zone its rows belong", cure=cure, file=export.path)


def is_named_for(export: Export, zones: Sequence[str]) -> bool:
    # OpenFOAM writes a patch to a file of its own, such as floor.vtp or p_floor.raw.
    return len(zones) == 1 and f"_{zones[0]}_" in f"_{export.path.name.partition('.')[0]}_"
