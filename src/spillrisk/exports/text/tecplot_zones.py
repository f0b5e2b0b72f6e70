"""Reading the numbers of a Tecplot zone, which may be broken into lines anywhere."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.exports.base import Block
from spillrisk.exports.text.lines import Lines, text_of
from spillrisk.exports.text.rows import ends_whole, to_number

MOST_REPEATED = 50_000_000
"""Values that the shorthand `1000*0.0` may stand for in one part of a file."""
_CORNERS = {"LINESEG": 2, "TRIANGLE": 3, "QUADRILATERAL": 4, "TETRAHEDRON": 4, "BRICK": 8}
_LIST = re.compile(r"\[([\d\s,-]*)\]\s*(?:=\s*(\w+))?")
Indices = NDArray[np.intp]
Corners = tuple[Indices, Indices]
"""Pairs of a cell and one of its nodes."""


class ZoneReader:
    """Reads the zones of one file in turn, and remembers what a later one may share."""

    def __init__(self, lines: Lines, names: Sequence[str], stop: bytes) -> None:
        self.names = names
        self._lines, self._stop = lines, stop
        self._earlier: list[dict[int, Floats]] = []
        self._corners: list[Corners | None] = []
        self._settings: Mapping[str, str] = {}
        self._rest = np.empty(0)

    def read(self, settings: Mapping[str, str]) -> Iterator[Block]:
        """Gives a row per node or, if some variable is cell-centred, a row per cell."""
        self._settings = settings
        shape = [self._count(key) or 1 for key in "IJK"]
        nodes = self._count("N", "NODES") or (math.prod(shape) if settings.keys() & set("IJK") else 0)
        cells = self._count("E", "ELEMENTS") or math.prod(max(size - 1, 1) for size in shape)
        centred = {index for index, place in self._listed("VARLOCATION").items() if place == "CELLCENTERED"}
        shared, passive = self._shared(), self._listed("PASSIVEVARLIST")
        written = [index for index in range(len(self.names)) if index not in shared and index not in passive]
        first_line = (self._lines.expect("the zone's values") if written else "").replace(",", " ").split()
        packing = settings.get("DATAPACKING") or settings.get("F", "")
        self._rest = np.concatenate([np.empty(0), *self._numbers()])
        if packing.upper().endswith("POINT") or (
            not packing and (len(first_line) == len(written) or not nodes)
        ):
            nodes = nodes or math.ceil(len(self._rest) / max(len(written), 1))
            table = self._take(nodes * len(written)).reshape(nodes, len(written))
            values = {index: table[:, column] for column, index in enumerate(written)}
        else:
            values = {index: self._take(cells if index in centred else nodes) for index in written}
        values |= shared
        if any(len(column) != (cells if index in centred else nodes) for index, column in values.items()):
            raise self._lines.damaged("The zone shares a variable with a zone of another size")
        corners = self._connections(shape, cells, nodes, needed=bool(centred))
        self._earlier.append(values)
        self._corners.append(corners)
        if centred and corners is not None:
            values = {i: v if i in centred else _at_centres(v, corners, cells) for i, v in values.items()}
        if values:
            missing = np.full(len(next(iter(values.values()))), np.nan)
            yield {name: values.get(index, missing) for index, name in enumerate(self.names)}

    def _numbers(self) -> Iterator[Floats]:
        for first, chunk in self._lines.chunks(self._stop):
            if self._lines.in_mid_line and not ends_whole(chunk):
                raise self._lines.cut_off()
            chunk = chunk.replace(b",", b" ")
            try:
                yield np.array(chunk.split(), dtype=np.float64)
            except ValueError:
                yield self._carefully(text_of(chunk), first)

    def _carefully(self, text: str, first: int) -> Floats:
        values, counts = [], []
        for number, line in enumerate(text.split("\n"), first):
            for word in line.partition("#")[0].split():
                repeated = re.fullmatch(r"([0-9]{1,9})\*(.+)", word)
                counts.append(int(repeated[1]) if repeated else 1)
                try:
                    values.append(to_number(repeated[2] if repeated else word))
                except ValueError:
                    raise self._lines.damaged(f"{word[:40]!r} is not a number", number) from None
        if sum(counts) > MOST_REPEATED:
            raise self._lines.damaged(f"The zone repeats more than {MOST_REPEATED:,} values", first)
        return np.repeat(np.array(values, dtype=np.float64), np.array(counts, dtype=np.intp))

    def _take(self, count: int) -> Floats:
        if count > len(self._rest):
            short = count - len(self._rest)
            raise self._lines.damaged(f"The zone ends at least {short:,} values early, so it was cut off")
        taken, self._rest = self._rest[:count], self._rest[count:]
        return taken

    def _take_indices(self, count: int, lowest: int, highest: int) -> Indices:
        values = self._take(count)
        if not ((values >= lowest) & (values <= highest) & (values == values.round())).all():
            raise self._lines.damaged("The zone's cells do not fit the numbers in its header")
        return values.astype(np.intp)

    def _connections(self, shape: list[int], cells: int, nodes: int, *, needed: bool) -> Corners | None:
        kind = (self._settings.get("ET") or self._settings.get("ZONETYPE", "")).upper().removeprefix("FE")
        duplicated = "FECONNECT" in self._settings.get("D", "").upper()
        if zone := self._count("CONNECTIVITYSHAREZONE") or duplicated * len(self._corners):
            corners = self._corners[zone - 1] if zone <= len(self._corners) else None
            if corners is None or corners[1].max(initial=0) >= nodes or corners[0].max(initial=0) >= cells:
                raise self._lines.damaged("The zone shares the cells of a zone that has none to fit it")
            return corners
        if kind in _CORNERS:
            members = self._take_indices(cells * _CORNERS[kind], 1, nodes) - 1
            return np.arange(cells).repeat(_CORNERS[kind]), members
        if kind.startswith("POLY"):
            return self._faces(cells, nodes, flat=kind == "POLYGON")
        if self._count("N", "NODES"):
            if needed:
                raise self._lines.damaged("The zone does not say what kind its cells are")
            return None
        if len(self._rest) and not self._count("FACENEIGHBORCONNECTIONS"):
            raise self._lines.damaged(f"The zone has {len(self._rest):,} more values than its header says")
        return _grid_corners(shape) if needed else None

    def _faces(self, cells: int, nodes: int, *, flat: bool) -> Corners:
        faces = self._count("FACES")
        sizes = np.broadcast_to(2, faces) if flat else self._take_indices(faces, 1, nodes)
        members = self._take_indices(2 * faces if flat else int(sizes.sum()), 1, nodes) - 1
        sides = [self._take_indices(faces, -(2**31), cells).repeat(sizes) - 1 for _ in ("left", "right")]
        owners = np.concatenate(sides)
        return owners[owners >= 0], np.tile(members, 2)[owners >= 0]

    def _count(self, *keys: str) -> int:
        text = next((self._settings[key] for key in keys if key in self._settings), "0")
        if not re.fullmatch(r"[0-9]{1,12}", text):
            raise self._lines.damaged(f"The zone's {keys[0]}={text[:20]} is not a count")
        return int(text)

    def _listed(self, key: str) -> dict[int, str]:
        """Gives `([1-3, 5]=WORD, ...)` or `(WORD, WORD, ...)` as a word for each variable, counted from 0."""
        text = self._settings.get(key, "").upper()
        found = {} if "[" in text else dict(enumerate(re.findall(r"\w+", text)))
        for ranges, word in _LIST.findall(text):
            for first, last in re.findall(r"(\d{1,6})(?:\s*-\s*(\d{1,6}))?", ranges):
                found |= dict.fromkeys(range(int(first) - 1, int(last or first)), word)
        return {index: word for index, word in found.items() if 0 <= index < len(self.names)}

    def _shared(self) -> dict[int, Floats]:
        zones = self._listed("VARSHARELIST")
        zones |= {int(number) - 1: "" for number in re.findall(r"\d{1,6}", self._settings.get("D", ""))}
        try:
            return {index: self._earlier[int(zone or 0) - 1][index] for index, zone in zones.items()}
        except (LookupError, ValueError):
            raise self._lines.damaged("The zone shares a variable that no earlier zone has") from None


def _grid_corners(shape: list[int]) -> Corners:
    grid = np.arange(math.prod(shape)).reshape(shape[::-1])
    ends = [(slice(None, -1), slice(1, None)) if size > 1 else (slice(None),) for size in grid.shape]
    members = [grid[corner].ravel() for corner in product(*ends)]
    return np.tile(np.arange(len(members[0])), len(members)), np.concatenate(members)


def _at_centres(values: Floats, corners: Corners, cells: int) -> Floats:
    owners, members = corners
    counts = np.bincount(owners, minlength=cells)
    return np.bincount(owners, values[members], cells) / np.where(counts, counts, np.nan)
