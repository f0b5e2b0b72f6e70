"""Joining OpenFOAM files that hold different fields at the same points and times."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np

from spillrisk.exports.base import Block, Export, size_of

_PLACES = ("Time", "x", "y", "z", "distance")


def has_one_field_a_file(export: Export) -> bool:
    return export.format in ("OpenFOAM probes", "OpenFOAM sample")


def with_companions(export: Export, others: Iterable[Export]) -> Export:
    """Gives the export with the fields of those others whose rows are its own."""
    places = _places(export)
    alike = [other for other in others if other.format == export.format and _places(other) == places]
    if not places or not alike:
        return export
    table = _whole(export)
    for other in alike:
        if new := [name for name in other.columns if name not in table]:
            theirs = _whole(other)
            if size_of(theirs) == size_of(table) and all(np.array_equal(table[p], theirs[p]) for p in places):
                table |= {name: theirs[name] for name in new}

    def read(_: Collection[str]) -> Iterator[Block]:
        yield table

    return replace(export, columns=tuple(table), read=read)


def _places(export: Export) -> list[str]:
    return [name for name in _PLACES if name in export.columns]


def _whole(export: Export) -> Block:
    blocks = list(export.blocks())
    return {name: np.concatenate([block[name] for block in blocks]) for name in export.columns}
