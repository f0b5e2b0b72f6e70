"""Reading VTK and XDMF files: a row per point, or per cell if the cells hold the solver's pressure."""

import io
import json
import re
from codecs import BOM_UTF8
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr
from dataclasses import replace
from pathlib import Path
from typing import Any
from warnings import catch_warnings
from xml.etree import ElementTree

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, located
from spillrisk.exports.base import (
    AREA_VECTOR,
    BOTTOM,
    EXPORT_AGAIN,
    TOP,
    Block,
    DamagedExportError,
    Export,
    components,
    size_of,
    with_constants,
)
from spillrisk.exports.text.lines import open_bytes, read_head
from spillrisk.exports.vocabulary import is_counter, word_for
from spillrisk.exports.vtk.legacy import is_unstructured, legacy_grid
from spillrisk.exports.vtk.shapes import area_vectors, crossed_cells
from spillrisk.exports.vtk.xml_files import VtkGrid, grids_in, parse_xml
from spillrisk.exports.zones import matching_zones

_XML_KIND = re.compile(r"<VTKFile[^>]*\stype=[\"'](\w+)")
_SERIES = re.compile(r'\s*\{[^\[]*"file-series-version"')
_LISTS = (
    "series",
    "vtkMultiBlockDataSet",
    "vtkPartitionedDataSet",
    "vtkPartitionedDataSetCollection",
    "Collection",
    "PUnstructuredGrid",
    "PPolyData",
)
_DEEPEST_LIST = 4

Piece = tuple[Path, Mapping[str, float | str]]
"""A file that a list names, with its zone and time where the list gives them."""


def recognises_vtk(head: str) -> bool:
    return (
        head.startswith("# vtk DataFile")
        or bool(_SERIES.match(head))
        or bool(head.lstrip()[:1] == "<" and _XML_KIND.search(head))
    )


def recognises_xdmf(head: str) -> bool:
    return head.lstrip()[:1] == "<" and "<Xdmf" in head


def _kind(path: Path) -> str:
    head = read_head(path)
    found = _XML_KIND.search(head)
    return found[1] if found else ("series" if _SERIES.match(head) else "")


def _content(path: Path) -> bytes:
    with open_bytes(path) as stream:
        return stream.read().removeprefix(BOM_UTF8)


def open_vtk(path: Path) -> Export:
    return _open_pieces(path, pieces_of(path))


class _File:
    """The grids of one file, and a table for each."""

    def __init__(self, path: Path) -> None:
        self.path, self.grids = path, _grids(path)
        with _guarded(path):
            self.tables = [_table(grid) for grid in self.grids]

    def blocks(self, wanted: Collection[str]) -> Iterator[Block]:
        for grid, table in zip(self.grids, self.tables, strict=True):
            if grid.is_surface and not {*AREA_VECTOR}.isdisjoint(wanted) and AREA_VECTOR[0] not in table:
                with _guarded(self.path):
                    table = _table(grid, with_areas=True)
            yield table

    def on_vertical(self, point: Floats, up: Floats, *, in_surfaces: bool) -> Iterator[Block]:
        for grid in (grid for grid in self.grids if grid.is_surface == in_surfaces):
            with _guarded(self.path):
                cells, bottoms, tops = crossed_cells(grid, point, up)
                table = _of_cells(grid) if len(cells) else {}
            yield {name: values[cells] for name, values in table.items()} | {BOTTOM: bottoms, TOP: tops}


def _grids(path: Path) -> list[VtkGrid]:
    kind, content = _kind(path), _content(path)
    if kind not in ("", "UnstructuredGrid", "PolyData"):
        cure = "In ParaView, apply Extract Surface or Merge Blocks, and save the result as .vtp or .vtu"
        raise DamagedExportError(f"A VTK file of type {kind} is not read", cure=cure, file=path)
    if not kind and b"\nASCII" in content[:400] and not content[-1:].isspace():
        place = f"line {len(content.splitlines())}"
        raise DamagedExportError("The file stops in mid-line, so it was cut off", file=path, place=place)
    with _guarded(path):
        if kind or is_unstructured(content):
            return list(grids_in(content)) if kind else [legacy_grid(content)]
        import meshio

        mesh = meshio.vtk.read(str(path))
        return [_grid(mesh.points, mesh.cells, mesh.point_data, mesh.cell_data)]


def _completed(block: Block, columns: Collection[str]) -> Block:
    return with_constants(block, {name: np.nan for name in columns if name not in block})


def pieces_of(path: Path, depth: int = 0) -> list[Piece]:
    """Gives the files of a multi-block file, a time series or a parallel file. Any other file is its own piece."""
    if _kind(path) not in _LISTS:
        return [(path, {})]
    with _guarded(path):
        if depth > _DEEPEST_LIST:
            raise ValueError("its list of files includes itself")
        if _kind(path) == "series":
            steps = json.loads(_content(path))["files"]
            listed: list[tuple[str, Mapping[str, float | str]]] = [
                (str(step["name"]), {"time": float(step["time"])}) for step in steps
            ]
        else:
            listed = list(_listed(parse_xml(_content(path)), {}))
    found = [(path.parent / name.replace("\\", "/"), facts) for name, facts in listed]
    return [(piece, {**facts, **own}) for file, facts in found for piece, own in pieces_of(file, depth + 1)]


def _listed(
    element: ElementTree.Element, facts: Mapping[str, float | str]
) -> Iterator[tuple[str, Mapping[str, float | str]]]:
    if name := element.get("name"):
        facts = {**facts, "zone": name}
    if time := element.get("timestep"):
        facts = {**facts, "time": float(time)}
    if file := element.get("file") or element.get("Source"):
        yield file, facts
    for child in element:
        yield from _listed(child, facts)


def _open_pieces(path: Path, pieces: Sequence[Piece]) -> Export:
    """Opens the pieces, with the columns of the last time. Each file is read when its rows are due."""
    last = max((float(facts.get("time", 0.0)) for _, facts in pieces), default=0.0)
    latest = {file: _File(file) for file, facts in pieces if facts.get("time", 0.0) == last}
    own = dict.fromkeys(name for one in latest.values() for block in one.tables for name in block)
    if not own:
        problem = (
            "The file holds no points" if path in latest else "None of the files that it lists holds a point"
        )
        raise DamagedExportError(problem, file=path)
    grids = [grid for one in latest.values() for grid in one.grids]
    are_surfaces = all(grid.is_surface for grid in grids)
    added = [name for name in ("zone", "time") if any(name in facts for _, facts in pieces)]
    columns, zones = (
        (*(own | dict.fromkeys(added)),),
        list(dict.fromkeys(str(facts.get("zone", "")) for _, facts in pieces)),
    )

    def rows(of: Callable[[_File], Iterator[Block]], names: Collection[str]) -> Iterator[Block]:
        for file, facts in pieces:
            for block in of(latest.get(file) or _File(file)):
                yield _completed(with_constants(block, {"zone": "", **facts}), names)

    def read(wanted: Collection[str]) -> Iterator[Block]:
        return rows(lambda file: file.blocks(wanted), {*columns, *wanted})

    def on_vertical(point: Floats, up: Floats) -> Export | None:
        def crossed(file: _File) -> Iterator[Block]:
            return file.on_vertical(point, up, in_surfaces=are_surfaces)

        if not any(size_of(block) for file in latest.values() for block in crossed(file)):
            return None
        return replace(export, columns=(*columns, BOTTOM, TOP), read=lambda _: rows(crossed, columns))

    def in_zones(wanted: Sequence[str]) -> Export:
        with located(path):
            names = matching_zones(wanted, zones)
        return _open_pieces(path, [piece for piece in pieces if piece[1].get("zone") in names])

    export = Export(
        path,
        "VTK",
        columns,
        read,
        time=None if "time" in added else grids[0].time,
        extras=AREA_VECTOR if are_surfaces and AREA_VECTOR[0] not in own else (),
        on_vertical=on_vertical,
    )
    return replace(export, texts=("zone",), label="zone", in_zones=in_zones) if "zone" in added else export


def open_xdmf(path: Path) -> Export:
    import meshio

    is_series = b"Temporal" in _content(path)

    def steps() -> Iterator[Block]:
        if not is_series:
            with _guarded(path):
                mesh = meshio.xdmf.read(str(path))
                block = _table(_grid(mesh.points, mesh.cells, mesh.point_data, mesh.cell_data))
            yield block
            return
        with ExitStack() as stack:
            with _guarded(path):
                series = stack.enter_context(meshio.xdmf.TimeSeriesReader(path))
                points, cells = series.read_points_cells()
            for step in range(series.num_steps):
                with _guarded(path):
                    time, on_points, on_cells = series.read_data(step)
                    block = with_constants(
                        _table(_grid(points, cells, on_points, on_cells)), {"time": float(time)}
                    )
                yield block

    columns = tuple(next(steps(), {}))
    if not columns:
        raise DamagedExportError("The file holds no time step", file=path)
    return Export(path, "XDMF", columns, lambda _: (_completed(block, columns) for block in steps()))


def heavy_data_of(path: Path) -> list[Path]:
    """Gives the HDF5 files that an XDMF file points to."""
    names = re.findall(rb">\s*([^<>\s][^<>\n]*?):/[^<]*<", _content(path))
    return [path.parent / name.decode(errors="replace") for name in dict.fromkeys(names)]


@contextmanager
def _guarded(path: Path) -> Iterator[None]:
    try:
        with redirect_stderr(io.StringIO()), catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    # A damaged file can raise any error at all, and meshio at times ends the process.
    except (Exception, SystemExit) as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        cure = f"{EXPORT_AGAIN}. If it is whole, save it as .vtu or CSV in ParaView"
        raise DamagedExportError(f"The mesh cannot be read ({reason})", cure=cure, file=path) from error


def _grid(points: Any, cells: list[Any], on_points: dict[str, Any], on_cells: dict[str, Any]) -> VtkGrid:
    """Makes a grid from meshio's groups of cells."""
    sizes = np.repeat([group.data.shape[1] for group in cells], [len(group.data) for group in cells])
    members = np.concatenate([group.data.ravel() for group in cells] or [np.empty(0)])
    joined = {name: np.concatenate(parts) for name, parts in on_cells.items() if parts}
    is_surface = bool(cells) and all(group.type in ("triangle", "quad", "polygon") for group in cells)
    return VtkGrid(
        np.asarray(points),
        sizes.astype(np.int64),
        members.astype(np.int64),
        on_points,
        joined,
        is_surface=is_surface,
    )


def _table(grid: VtkGrid, *, with_areas: bool = False) -> Block:
    if not grid.on_points and not grid.on_cells:
        raise ValueError("it holds no field")
    at_points, count = _columns(grid.on_points, len(grid.points)), len(grid.sizes)
    at_cells = _columns(grid.on_cells, count) if count else {}
    solved = [name for name in at_cells if not is_counter(name)]
    if solved and (
        grid.sizes.sum() != len(grid.members) or grid.sizes.min() < 0 or grid.members.min(initial=0) < 0
    ):
        raise ValueError("its cells do not fit their list of points")
    of_cells = bool(solved) and _cells_come_first(
        solved, [name for name in at_points if not is_counter(name)]
    )
    if of_cells:
        table = _of_cells(grid)
    else:
        table = _places(grid) | at_points
        for name in (name for name in solved if name not in at_points):
            table[name] = _means(grid.members, at_cells[name].repeat(grid.sizes), len(grid.points))
    if with_areas:
        table |= dict(zip(AREA_VECTOR, area_vectors(grid, of_cells=of_cells).T, strict=True))
    return _without_ghosts(table)


def _places(grid: VtkGrid) -> Block:
    return dict(zip("xyz", np.asarray(grid.points, dtype=np.float64).T, strict=False))


def _of_cells(grid: VtkGrid) -> Block:
    """Gives a row per cell. A field that is only on the points gives the mean of the cell's points."""
    count, at_points = len(grid.sizes), _columns(grid.on_points, len(grid.points))
    owners = np.arange(count).repeat(grid.sizes)
    others = {name: values for name, values in at_points.items() if not is_counter(name)}
    means = {
        name: _means(owners, values[grid.members], count) for name, values in (_places(grid) | others).items()
    }
    return means | _columns(grid.on_cells, count)


def _cells_come_first(on_cells: Sequence[str], on_points: Sequence[str]) -> bool:
    # Moving a field between cells and points smooths it. A field that is on both was solved on the cells.
    in_cells, in_points = (
        any(word_for(name) == "pressure" for name in names) for names in (on_cells, on_points)
    )
    return in_cells or (not in_points and (not on_points or not set(on_cells).isdisjoint(on_points)))


def _without_ghosts(block: Block) -> Block:
    # A parallel writer repeats the cells along each border, and marks the copies.
    if "vtkGhostType" not in block or not size_of(block):
        return block
    return {
        name: values[block["vtkGhostType"] == 0] for name, values in block.items() if name != "vtkGhostType"
    }


def _columns(arrays: dict[str, Any], count: int) -> Block:
    block: Block = {}
    for name, array in arrays.items():
        if len(array) != count:
            raise ValueError(f"'{name}' has {len(array)} values where {count} are due")
        table = np.asarray(array, dtype=np.float64).reshape(count, -1)
        width = table.shape[1]
        # VTK orders the six parts of a tensor its own way, so only vectors get letters.
        names = components(name, width) if width in (1, 3) else [f"{name}_{part}" for part in range(width)]
        block |= dict(zip(names, table.T, strict=True))
    return block


def _means(slots: Any, values: Any, size: int) -> Any:
    counts = np.bincount(slots, minlength=size)
    if len(counts) != size:
        raise ValueError("a cell names a point that is not there")
    return np.bincount(slots, values, size) / np.where(counts, counts, np.nan)
