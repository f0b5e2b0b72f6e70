"""Parsing VTK's XML files of one grid or surface (.vtu, .vtp), in every encoding that VTK writes but LZ4.

meshio is not used here: it reads no surfaces and no recent versions, and it reorders polyhedra.
"""

import lzma
import re
import zlib
from base64 import b64decode
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

TIME_NAMES = ("TimeValue", "TIME")
POLYGON_TYPES = (5, 7, 9)
"""VTK's numbers for a triangle, a polygon and a quadrilateral."""
_CELL_KINDS = ("Verts", "Lines", "Polys", "Strips", "Cells")
"""In the order in which VTK counts the cells of a surface."""
_UNPACKERS: Mapping[str, Callable[[bytes], bytes]] = {
    "vtkZLibDataCompressor": zlib.decompress,
    "vtkLZMADataCompressor": lzma.decompress,
}


@dataclass(frozen=True, eq=False)
class VtkGrid:
    """Points and cells with their values. Only the points of a cell matter here, not its shape."""

    points: NDArray[Any]
    sizes: NDArray[Any]
    """The number of points of each cell."""
    members: NDArray[Any]
    """The points of the first cell, then those of the next."""
    on_points: dict[str, NDArray[Any]]
    on_cells: dict[str, NDArray[Any]]
    time: float | None = None
    is_surface: bool = False
    """Every cell is a polygon."""


def parse_xml(content: bytes) -> ElementTree.Element:
    if b"<!ENTITY" in content[: content.find(b"<VTKFile")]:
        raise ValueError("it defines XML entities, which no VTK file does")
    return ElementTree.fromstring(content.strip())


def grids_in(content: bytes) -> Iterator[VtkGrid]:
    """Gives a grid for each piece of the file."""
    markup, found, appended = content.partition(b"<AppendedData")
    tag, _, appended = appended.partition(b">")
    if found and b"</AppendedData>" not in appended[-200:]:
        raise ValueError("it stops before its end, so it was cut off")
    root = parse_xml(markup + b"</VTKFile>" if found else markup)
    array = _Arrays(root, appended[appended.find(b"_") + 1 :], is_raw=b"raw" in tag)
    stated = [one for one in root.iterfind("*/FieldData/DataArray") if one.get("Name") in TIME_NAMES]
    time = float(array(stated[0])[0, 0]) if stated else None
    for piece in root.iter("Piece"):
        if not (count := int(piece.get("NumberOfPoints", 0))):
            continue
        sizes: list[NDArray[Any]] = [np.empty(0, np.int64)]
        members, polygons = list(sizes), []
        for kind in (kind for kind in _CELL_KINDS if int(piece.get(f"NumberOf{kind}", 0))):
            parts = {one.get("Name"): one for one in piece.iterfind(f"{kind}/DataArray")}
            sizes.append(np.diff(array(parts["offsets"]).ravel().astype(np.int64), prepend=0))
            members.append(array(parts["connectivity"]).ravel().astype(np.int64))
            polygons.append(
                kind == "Polys" or ("types" in parts and np.isin(array(parts["types"]), POLYGON_TYPES).all())
            )
        on_points, on_cells = (
            {
                one.get("Name", ""): array(one)
                for one in piece.iterfind(f"{part}/DataArray")
                if one.get("type") not in ("String", "Bit")
            }
            for part in ("PointData", "CellData")
        )
        points = array(piece.findall("Points/DataArray")[0]).reshape(count, -1)
        yield VtkGrid(
            points,
            np.concatenate(sizes),
            np.concatenate(members),
            on_points,
            on_cells,
            time,
            bool(polygons) and all(polygons),
        )


class _Arrays:
    """Decodes a file's `DataArray` elements, each to (tuples, components)."""

    def __init__(self, root: ElementTree.Element, appended: bytes, *, is_raw: bool) -> None:
        self._order = ">" if root.get("byte_order") == "BigEndian" else "<"
        self._header = self._type(root.get("header_type", "UInt32"))
        self._appended, self._is_raw = memoryview(appended), is_raw
        compressor = root.get("compressor")
        if compressor and compressor not in _UNPACKERS:
            raise ValueError(f"it is packed by {compressor}; choose ZLib when you save it")
        self._unpack = _UNPACKERS.get(compressor or "")

    def _type(self, name: str) -> np.dtype[Any]:
        if not re.fullmatch(r"(?:U?Int|Float)\d+", name):
            raise ValueError(f"'{name[:20]}' is no type of number")
        return np.dtype(self._order + np.dtype(name.lower()).str[1:])

    def __call__(self, element: ElementTree.Element) -> NDArray[Any]:
        dtype, form = self._type(element.get("type", "")), element.get("format", "ascii")
        text = (element.text or "") + "".join(child.tail or "" for child in element)
        if form == "ascii":
            values = np.array(text.split(), dtype=np.float64).astype(dtype)
        elif form == "appended":
            values = np.frombuffer(
                self._bytes(self._appended[int(element.get("offset", "")) :], self._is_raw), dtype
            )
        else:
            data = memoryview("".join(text.split()).encode())
            values = np.frombuffer(self._bytes(data, False, element.get("Name") == "connectivity"), dtype)
        return values.reshape(-1, int(element.get("NumberOfComponents") or 1))

    def _bytes(self, data: memoryview, is_raw: bool, may_be_shorter: bool = False) -> bytes:
        # A header of sizes comes first. In base64 it is encoded either by itself or together with the rest.

        def width(size: int) -> int:
            return size if is_raw else -(-size // 3) * 4

        def take(start: int, size: int) -> bytes:
            part = data[start : start + width(size)]
            found = bytes(part) if is_raw else b64decode(part)
            if len(found) < size:
                raise ValueError("an array is shorter than its header says")
            return found[:size]

        step = self._header.itemsize
        first = int(np.frombuffer(take(0, step), self._header)[0])
        if self._unpack is None:
            is_apart = is_raw or bytes(data[width(step) - 1 : width(step)]) == b"="
            # OpenFOAM v1912 states four times the size of a sampled surface's list of points.
            if may_be_shorter and not is_apart and width(step + first) > len(data):
                return b64decode(data)[step:]
            return take(width(step), first) if is_apart else take(0, step + first)[step:]
        sizes = np.frombuffer(take(0, (3 + first) * step), self._header)[3:].astype(np.int64)
        packed, ends = take(width((3 + first) * step), int(sizes.sum())), np.cumsum(sizes)
        return b"".join(self._unpack(packed[end - size : end]) for size, end in zip(sizes, ends, strict=True))
