"""Parsing VTK's legacy files (.vtk) of a grid or a surface, in ASCII or binary, of any version."""

import re
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from spillrisk.exports.vtk.xml_files import POLYGON_TYPES, TIME_NAMES, VtkGrid

_TYPES = {
    "float": "f4",
    "double": "f8",
    "int": "i4",
    "unsigned_int": "u4",
    "long": "i8",
    "unsigned_long": "u8",
}
_TYPES |= {
    "short": "i2",
    "unsigned_short": "u2",
    "char": "i1",
    "signed_char": "i1",
    "unsigned_char": "u1",
    "vtkidtype": "i4",
}
_TYPES |= {
    f"vtktype{sign}int{8 * size}": f"{sign or 'i'}{size}" for sign in ("", "u") for size in (1, 2, 4, 8)
}
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6, "GLOBAL_IDS": 1, "PEDIGREE_IDS": 1}
_CELL_KINDS = ("VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS", "CELLS")
_POLYHEDRON = 42
_LINE = re.compile(rb"\s*([^\n]*)\n?")
_NAME_LINE = re.compile(rb"\n[ \t]*(?!nan|-?inf)[A-Za-z_]", re.IGNORECASE)


def is_unstructured(content: bytes) -> bool:
    return bool(re.search(rb"DATASET +(?:UNSTRUCTURED_GRID|POLYDATA)", content[:600], re.IGNORECASE))


class _LegacyReader:
    def __init__(self, content: bytes) -> None:
        _, _, form, self._data = content.split(b"\n", 3)
        self._at, self._binary = 0, form.strip().upper() == b"BINARY"

    def words(self) -> list[str]:
        """Gives the words of the next line that is not blank; none at the end of the file."""
        line = _LINE.match(self._data, self._at)
        assert line is not None
        self._at = line.end()
        if line[1].strip() == b"METADATA":
            end = re.compile(rb"\n\r?\n").search(self._data, self._at - 1)
            self._at = end.end() if end else len(self._data)
            return self.words()
        return line[1].decode(errors="replace").split()

    def skip(self, keyword: bytes) -> list[str]:
        """Gives the words of the next line if it starts with the keyword; otherwise nothing is taken."""
        start = self._data[self._at : self._at + 40]
        return self.words() if (start if self._binary else start.lstrip()).startswith(keyword) else []

    def numbers(self, count: int, kind: str) -> NDArray[Any]:
        dtype = np.dtype(f">{_TYPES[kind.lower()]}")
        if not 0 <= count <= len(self._data):
            raise ValueError("it announces more values than it can hold")
        if self._binary:
            values = np.frombuffer(self._data, dtype, count, self._at)
            self._at += values.nbytes
            return values
        following = _NAME_LINE.search(self._data, self._at - 1)
        end = following.start() + 1 if following else len(self._data)
        cells = self._data[self._at : end].split()
        if len(cells) != count:
            raise ValueError(f"a list has {len(cells):,} values where {count:,} are due")
        self._at = end
        return np.array(cells, dtype=np.float64).astype(dtype)


def legacy_grid(content: bytes) -> VtkGrid:
    stream = _LegacyReader(content)
    points = np.empty((0, 3))
    cells: dict[str, tuple[NDArray[Any], NDArray[Any]]] = {}
    data: dict[str, dict[str, NDArray[Any]]] = {"": {}, "POINT_DATA": {}, "CELL_DATA": {}}
    part, count, types = "", 0, np.zeros(1)
    while words := stream.words():
        key = words[0].upper()
        if key == "POINTS":
            points = stream.numbers(3 * int(words[1]), words[2]).reshape(-1, 3)
        elif key in _CELL_KINDS:
            cells[key] = _cells(stream, int(words[1]), int(words[2]))
        elif key == "CELL_TYPES":
            types = stream.numbers(int(words[1]), "int")
            cells["CELLS"] = _without_faces(*cells["CELLS"], types)
        elif key in ("POINT_DATA", "CELL_DATA"):
            part, count = key, int(words[1])
        elif key == "FIELD":
            for _ in range(int(words[2])):
                name, width, length, kind = stream.words()
                if kind == "string":
                    for _ in range(int(width) * int(length)):
                        stream.words()
                else:
                    data[part][unquote(name)] = stream.numbers(int(width) * int(length), kind).reshape(
                        -1, int(width)
                    )
        elif key == "SCALARS" or key in _WIDTHS:
            components = _WIDTHS.get(key) or int(words[3] if len(words) > 3 else 1)
            stream.skip(b"LOOKUP_TABLE")
            data[part][unquote(words[1])] = stream.numbers(components * count, words[2]).reshape(
                -1, components
            )
        elif key != "DATASET":
            raise ValueError(f"'{words[0][:30]}' is not a part that can be read")
    listed = [cells[kind] for kind in _CELL_KINDS if kind in cells] or [(np.empty(0, np.int64),) * 2]
    sizes, members = (np.concatenate(parts).astype(np.int64) for parts in zip(*listed, strict=True))
    time = next((float(data[""][name][0, 0]) for name in TIME_NAMES if name in data[""]), None)
    is_surface = list(cells) == ["POLYGONS"] or bool(np.isin(types, POLYGON_TYPES).all())
    return VtkGrid(points, sizes, members, data["POINT_DATA"], data["CELL_DATA"], time, is_surface)


def _cells(stream: _LegacyReader, count: int, size: int) -> tuple[NDArray[Any], NDArray[Any]]:
    # From version 5 on, offsets come first. Before, each cell's size stands in front of its points.
    if offsets := stream.skip(b"OFFSETS"):
        return np.diff(stream.numbers(count, offsets[1])), stream.numbers(size, stream.words()[1])
    numbers = stream.numbers(size, "int")
    listed, starts = numbers.tolist(), [0]
    for _ in range(min(count, size)):
        starts.append(starts[-1] + listed[starts[-1]] + 1)
    return numbers[starts[:-1]], np.delete(numbers, starts[:-1])


def _without_faces(
    sizes: NDArray[Any], members: NDArray[Any], kinds: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    # A polyhedron lists its number of faces, and then each face as its size and its points.
    if not (kinds == _POLYHEDRON).any():
        return sizes, members
    cells = np.split(members, np.cumsum(sizes)[:-1])
    for index in np.flatnonzero(kinds == _POLYHEDRON):
        listed, at, found = cells[index].tolist(), 1, set()
        for _ in range(min(listed[0], len(listed))):
            found.update(listed[at + 1 : at + 1 + listed[at]])
            at += listed[at] + 1
        cells[index] = np.array(sorted(found))
    return np.array([len(cell) for cell in cells]), np.concatenate(cells)
