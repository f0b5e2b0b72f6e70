"""Reading OpenFOAM's sampled sets in raw format. Their columns are named in the file's name only."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from spillrisk.exports.base import Block, Export, components, distinct
from spillrisk.exports.text.lines import open_lines
from spillrisk.exports.text.rows import Rows, is_row

_VECTOR = re.compile(r"U(?:Mean)?|wallShearStress|vorticity|grad\(p\)")
_SCALAR = re.compile(
    r"p|p_rgh|pMean|T|k|epsilon|omega|nut|nuTilda|rho|yPlus|alpha[.\d]\w*|(?:mag|total)\(\w+\)"
)
_PLACES = {1: ["distance"], 3: ["x", "y", "z"]}


def recognises(head: str) -> bool:
    first = head.lstrip().partition("\n")[0].split()
    return len(first) > 1 and is_row(first)


def open_set(path: Path) -> Export:
    with open_lines(path, header_only=True) as lines:
        width = len(lines.take_filled("its first row of values").split())
    names = _names(path.name, width)
    rows = Rows(distinct(names or [""] * width))

    def read(wanted: Collection[str]) -> Iterator[Block]:
        with open_lines(path) as lines:
            yield from rows.read(lines, wanted)

    return Export(path, "OpenFOAM sample" if names else "table without names", tuple(rows.columns), read)


def _names(file_name: str, width: int) -> list[str] | None:
    # The file is SET_FIELD_FIELD.xy, and the names of both sets and fields may hold underscores.
    stem = re.sub(r"(?i)(?:\.(?:xy|raw|dat|txt))?(?:\.gz)?$", "", file_name, count=1)
    words = re.findall(r"p_rgh(?![^_])|[^_]+", stem)[1:]
    known: list[str] = []
    for word in reversed(words):
        if not (_VECTOR.fullmatch(word) or _SCALAR.fullmatch(word)):
            break
        known[:0] = components(word, 3 if _VECTOR.fullmatch(word) else 1)
    if known and width - len(known) in _PLACES:
        return _PLACES[width - len(known)] + known
    # Four columns could be a vector along a line as well as a scalar at points, so they stay unnamed.
    if ".xy" in file_name.lower() and words and len(words) == width - 1:
        return _PLACES[1] + words
    return None
