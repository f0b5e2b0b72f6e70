"""Reading an OpenFOAM case folder at one saved time, by default the last: a row per face of a patch, or per cell."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, cached_property, lru_cache, partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.errors import located
from spillrisk.exports.base import (
    AREA_VECTOR,
    CELL_ROW,
    CELL_VOLUME,
    VOLUME_FLOW,
    Block,
    DamagedExportError,
    Export,
    cells_on_vertical,
    components,
    with_constants,
)
from spillrisk.exports.cell_mesh import NO_CELL, CellMesh
from spillrisk.exports.openfoam.field_files import FoamFile, LongList, stored
from spillrisk.exports.openfoam.restarts import is_time
from spillrisk.exports.polygons import CellCentres, Polygons, pyramid_volumes
from spillrisk.exports.zones import matching_zones
from spillrisk.foam_dictionary import Dictionary, Items, words_in

FORMAT = "OpenFOAM case"
CELLS = "internalMesh"
"""The zone of the cells, as ParaView calls it."""
SHEAR_STRESS = "wallShearStress"
_MESH_FILES = ("boundary", "points", "faces", "owner", "neighbour")
_WIDTHS = {"volScalarField": 1, "volVectorField": 3}
_UNITS: dict[tuple[str, ...], str] = {("1", "-1", "-2"): "Pa", ("0", "2", "-2"): "m^2/s^2"}
_OF_THE_CELL = ("zeroGradient", "symmetry", "symmetryPlane", "slip", "wedge", "empty")
_SPECIAL_NAMES = ("system/controlDict", "constant/polyMesh/boundary", "constant/polyMesh/boundary.gz")
_AT_ONCE = 1 << 20
_MAIN_FIELD = re.compile(r"p|p_rgh|U|phi|alpha\.[A-Za-z]+")
_COLLATED = "Its results are in the collated format"
_NOT_A_CASE = "Give one exported file, or the case's own folder, which holds `system` and `constant`"


def case_folder(path: Path) -> Path | None:
    """Gives the case that a path names: its folder, a file `*.foam` in it, its controlDict or its `boundary`."""
    if path.is_dir():
        return path
    if path.suffix.casefold() in (".foam", ".openfoam") and path.is_file():
        return path.parent
    named = (name for name in _SPECIAL_NAMES if path.absolute().match(name) and path.is_file())
    return next((path.absolute().parents[name.count("/")] for name in named), None)


def _times(folder: Path) -> list[str]:
    """Gives the folders that hold results, in order. Time 0 holds the initial fields."""
    names = [path.name for path in folder.iterdir() if is_time(path.name) and float(path.name) > 0]
    return sorted(
        (
            name
            for name in names
            if stored(folder / name / "p") or stored(folder / name / "p_rgh") or stored(folder / name / "U")
        ),
        key=float,
    )


def _processors(folder: Path) -> list[Path]:
    return sorted(
        (path for path in folder.iterdir() if re.fullmatch(r"processor\d+", path.name)),
        key=lambda path: int(path.name[9:]),
    )


def _shared_times(parts: Sequence[Path]) -> list[str]:
    return sorted(set.intersection(*(set(_times(part)) for part in parts)), key=float) if parts else []


def _collated_times(folder: Path) -> list[str]:
    return [time for path in folder.glob("processors[0-9]*") for time in _times(path)]


def last_results(folder: Path) -> tuple[list[Path], str]:
    """Gives the case itself or its processor folders, whichever has the later results; and that time."""
    parts = _processors(folder)
    whole, split = _times(folder), _shared_times(parts)
    last = max(map(float, [*whole, *split]), default=0.0)
    if any(float(time) > last for time in _collated_times(folder)):
        raise DamagedExportError(_COLLATED, cure="Run reconstructPar -latestTime", file=folder)
    if not last:
        is_case = (folder / "constant").is_dir() or parts
        problem = (
            "The case has no results after time 0" if is_case else "It is a folder, but not an OpenFOAM case"
        )
        cure = "Check that the solver ran and wrote its fields" if is_case else _NOT_A_CASE
        raise DamagedExportError(problem, cure=cure, file=folder)
    return ([folder], whole[-1]) if whole and float(whole[-1]) == last else (parts, split[-1])


def _saved_results(folder: Path) -> dict[str, list[Path]]:
    """Gives each saved time in order, with the folders that hold it. A last save that is not yet whole is left out."""
    parts = _processors(folder)
    whole, split = {time: [folder] for time in _times(folder)}, dict.fromkeys(_shared_times(parts), parts)
    # The rows keep their order from one time to the next only if all times come from the same folders.
    found = split if whole.keys() < split.keys() else split | whole
    if not found.keys() >= set(_collated_times(folder)):
        raise DamagedExportError(_COLLATED, cure="Run reconstructPar for all times", file=folder)
    times = sorted(found, key=float)
    if len(times) > 1:
        before, last = (
            [_main_fields(part / time) for part in found[time]] for time in (times[-2], times[-1])
        )
        if not all(names >= before[0] for names in last):
            times.pop()
    return {time: found[time] for time in times}


def _main_fields(save: Path) -> set[str]:
    files = {path.name.removesuffix(".gz"): path for path in save.iterdir()}
    return {name for name, path in files.items() if _MAIN_FIELD.fullmatch(name) and path.stat().st_size}


def files_of(folder: Path, *, every_save: bool = False) -> list[Path]:
    """Gives every file that reading the case at its last time, or at all times, may open."""
    folders, last = last_results(folder)
    saves = {last: folders} | (_saved_results(folder) if every_save else {})
    meshes = _Meshes()
    return [
        *dict.fromkeys(
            file
            for time, parts in saves.items()
            for part in parts
            for file in meshes.at(part, time).files.values()
            if file.is_file()
        ),
        *sorted(
            path
            for time, parts in saves.items()
            for part in parts
            for path in (part / time).iterdir()
            if path.is_file()
        ),
    ]


def volume_of(folder: Path) -> float:
    """Gives the volume of the case's mesh in m^3, from the faces around it."""
    with _guarded(folder):
        folders, time = last_results(folder)
        volume = 0.0
        for part in (_Meshes().at(one, time) for one in folders):
            first = min(part.span(patch).start for patch in part.patches)
            faces = part.polygons(slice(first, len(part.owners)))
            volume += float(np.sum((faces.centroids - part.points[0]) * faces.normals)) / 3
        return volume


class _Meshes:
    """Finds the mesh of each time. Times that have the same mesh share it, so that it is read once."""

    def __init__(self) -> None:
        self._changes: dict[Path, list[Path]] = {}
        self._latest: dict[Path, _MeshPart] = {}
        self.joined = lru_cache(maxsize=1)(_joined)

    def look_again(self) -> None:
        self._changes.clear()

    def at(self, folder: Path, time: str) -> "_MeshPart":
        # A moving or adapted mesh is written into the time folders.
        if folder not in self._changes:
            own = (path for path in folder.iterdir() if is_time(path.name) and (path / "polyMesh").is_dir())
            self._changes[folder] = sorted(own, key=lambda path: -float(path.name))
        places = [*(path for path in self._changes[folder] if float(path.name) <= float(time))]
        places.append(folder / "constant")
        files = {
            name: next(
                filter(None, (stored(path / "polyMesh" / name) for path in places)),
                places[-1] / "polyMesh" / name,
            )
            for name in _MESH_FILES
        }
        if folder not in self._latest or self._latest[folder].files != files:
            self._latest[folder] = _MeshPart(folder, files)
        return self._latest[folder]


class _MeshPart:
    """The whole mesh, or one processor's part of it."""

    def __init__(self, folder: Path, files: Mapping[str, Path]) -> None:
        self.folder, self.files = folder, files
        self.places = cache(self._places)

    def _labels(self, name: str) -> NDArray[Any]:
        return FoamFile(self.files[name]).list_of("label")().ravel()

    @cached_property
    def patches(self) -> dict[str, Dictionary]:
        return FoamFile(self.files["boundary"]).named_entries()

    @cached_property
    def points(self) -> Floats:
        return FoamFile(self.files["points"]).list_of("vector")().astype(np.float64)

    @cached_property
    def faces(self) -> tuple[NDArray[Any], NDArray[Any]]:
        return FoamFile(self.files["faces"]).faces()

    @cached_property
    def owners(self) -> NDArray[Any]:
        return self._labels("owner")

    @cached_property
    def neighbours(self) -> NDArray[Any]:
        return self._labels("neighbour")

    @cached_property
    def cells(self) -> int:
        return 1 + int(max(self.owners.max(), self.neighbours.max(initial=0)))

    def span(self, patch: str) -> slice:
        start, count = (int(self.patches[patch].text(key)) for key in ("startFace", "nFaces"))
        return slice(start, start + count)

    def polygons(self, span: slice) -> Polygons:
        starts = self.faces[0][span.start : span.stop + 1]
        return Polygons(self.points[self.faces[1][starts[0] : starts[-1]]], np.diff(starts))

    def _places(self, zone: str) -> Block:
        if zone != CELLS:
            faces = self.polygons(self.span(zone))
            values = (*faces.centroids.T, faces.areas, *faces.normals.T)
            return dict(zip(("x", "y", "z", "area", *AREA_VECTOR), values, strict=True))
        centres = CellCentres(self.cells)
        for start in range(0, len(self.owners), _AT_ONCE):
            span = slice(start, start + _AT_ONCE)
            middles, inner = self.polygons(span).middles, self.neighbours[span]
            centres.add(middles, self.owners[span])
            centres.add(middles[: len(inner)], inner)
        return with_constants(dict(zip("xyz", centres.result().T, strict=True)), {"area": np.nan})

    @cached_property
    def volumes(self) -> Floats:
        centres, volumes = np.column_stack([self.places(CELLS)[axis] for axis in "xyz"]), np.zeros(self.cells)
        for start in range(0, len(self.owners), _AT_ONCE):
            span = slice(start, start + _AT_ONCE)
            faces = self.polygons(span)
            volumes += sum(
                pyramid_volumes(faces, side[span], centres) for side in (self.owners, self.neighbours)
            )
        return volumes

    def values(self, field: Dictionary, zone: str, shape: tuple[int, int], export: Export) -> Floats:
        if zone == CELLS:
            return np.broadcast_to(_numbers(field.items("internalField")), shape)
        entry = _conditions(field)[zone]
        kind, value = entry.text("type"), entry.items("value")
        if value or kind == "noSlip":
            return np.broadcast_to(_numbers(value) if value else 0.0, shape)
        if kind not in _OF_THE_CELL:
            message = (
                f"The patch {zone} of type {kind} stores no values, so those of the cells beside it were used. "
                "For the values on the patch itself, sample it with the function object `surfaces`."
            )
            export.note("warning", "cell_values_used", message)
        inside = _numbers(field.items("internalField"))
        values = np.broadcast_to(inside if inside.ndim == 1 else inside[self.owners[self.span(zone)]], shape)
        if shape[1] == 3 and kind in ("slip", "symmetry", "symmetryPlane"):
            normals = self.polygons(self.span(zone)).normals
            return np.asarray(
                values - normals * (np.sum(values * normals, axis=1) / np.sum(normals**2, axis=1))[:, None]
            )
        return values


def _first_cells(parts: Sequence[_MeshPart]) -> dict[_MeshPart, int]:
    """Gives the number of each part's first cell in the whole mesh."""
    return dict(zip(parts, accumulate((part.cells for part in parts), initial=0), strict=False))


def _joined(*parts: _MeshPart) -> CellMesh:
    """Gives one mesh from the processors' parts. Two processors list the faces between them in the same order."""
    first_cell, first_point = _first_cells(parts), 0
    by_number = {part.folder.name.removeprefix("processor"): part for part in parts}
    pieces = []
    for number, part in by_number.items():
        neighbours = np.full(len(part.owners), NO_CELL)
        neighbours[: len(part.neighbours)] = part.neighbours + first_cell[part]
        kept = np.ones(len(part.owners), bool)
        for patch, entry in part.patches.items():
            if entry.text("type") == "processor":
                other = by_number[entry.text("neighbProcNo")]
                twin = other.span(f"procBoundary{entry.text('neighbProcNo')}to{number}")
                neighbours[part.span(patch)] = other.owners[twin] + first_cell[other]
                kept[part.span(patch)] = first_cell[part] < first_cell[other]
        sizes = np.diff(part.faces[0])
        corners, owners = (
            part.faces[1][kept.repeat(sizes)] + first_point,
            part.owners[kept] + first_cell[part],
        )
        pieces.append((part.points, sizes[kept], corners, owners, neighbours[kept]))
        first_point += len(part.points)
    return CellMesh(*map(np.concatenate, zip(*pieces, strict=True)))


def _conditions(field: Dictionary) -> dict[str, Dictionary]:
    return {name.strip('"'): one for name, one in field.inner("boundaryField").dictionaries.items()}


def _numbers(value: Items) -> Floats:
    """Gives the numbers, with shape (width,) for a uniform value and otherwise (count, width)."""
    kind, *words = words_in(value)
    if kind.text == "uniform":
        return np.array([float(word.text) for word in words])
    if isinstance(words[0], LongList):
        return np.asarray(words[0].numbers(), dtype=np.float64)
    if [word.text for word in words] != ["0"]:
        raise ValueError(f"{words[0].text} stands where a list is due")
    return np.empty((0, 1))


@contextmanager
def _guarded(path: Path) -> Iterator[None]:
    try:
        yield
    except (KeyError, ValueError, IndexError, TypeError, OSError, MemoryError) as error:
        problem = f"The case's mesh and fields do not fit together ({' '.join(str(error).split())[:150]})"
        cure = "Check that the run finished, and that the mesh was not made again after it"
        raise DamagedExportError(problem, cure=cure, file=path) from error


def open_case(path: Path, folder: Path) -> Export:
    with _guarded(path):
        return _open_save(path, folder, *last_results(folder), _Meshes())


def _open_save(path: Path, folder: Path, folders: list[Path], time: str, meshes: _Meshes) -> Export:
    with _guarded(path):
        case = _Case(path, folder, folders, time, meshes)
        return case.export(
            [name for name, kind in case.kinds.items() if kind in ("wall", "mappedWall")] or [CELLS]
        )


class _Case:
    """A case at one saved time."""

    def __init__(self, path: Path, folder: Path, folders: list[Path], time: str, meshes: _Meshes) -> None:
        self.path, self.folder, self.time, self._meshes = path, folder, time, meshes
        self.parts = [meshes.at(one, time) for one in folders]
        every = [(name, entry) for part in self.parts for name, entry in part.patches.items()]
        self.kinds = {name: entry.text("type") for name, entry in every if not entry.items("neighbProcNo")}
        for number in {entry.text("neighbProcNo") for _, entry in every if entry.items("neighbProcNo")}:
            if not (folder / f"processor{number}").is_dir():
                problem = f"The decomposed case lacks its folder processor{number}"
                raise DamagedExportError(
                    problem, cure="Give the case with all its processor folders", file=folder
                )
        self.fields: dict[str, int] = {}
        self.units: dict[str, str] = {}
        self.has_flux = False
        for file in sorted(
            (folders[0] / self.time).iterdir(), key=lambda one: (one.name.partition(".")[0] != "p", one.name)
        ):
            name = file.name.removesuffix(".gz")
            head = (
                _head_of(file)
                if name not in ("p", "U") and not name.startswith("alpha.")
                else FoamFile(file, head_only=True)
            )
            if head and name == "phi":
                self.has_flux = head.dimensions() == ("0", "3", "-1")
            if head and head.kind in _WIDTHS and not name.endswith("_0"):
                self.fields[name] = _WIDTHS[head.kind]
                if name in ("p", "pMean", "p_rgh", SHEAR_STRESS) and head.dimensions() in _UNITS:
                    self.units[name] = _UNITS[head.dimensions()]

    def _saves(self) -> dict[float, Callable[[], Export]]:
        self._meshes.look_again()
        with _guarded(self.path):
            return {
                float(time): partial(_open_save, self.path, self.folder, folders, time, self._meshes)
                for time, folders in _saved_results(self.folder).items()
            }

    @cached_property
    def _plane(self) -> tuple[tuple[str, float] | None, float | None]:
        """`Export.flat` and `Export.thickness`."""
        for part in self.parts:
            for name in (name for name, kind in self.kinds.items() if kind == "empty"):
                if (span := part.span(name)).stop > span.start:
                    axis = int(np.abs(part.polygons(slice(span.start, span.start + 1)).normals[0]).argmax())
                    low, high = float(part.points[:, axis].min()), float(part.points[:, axis].max())
                    return ("xyz"[axis], (low + high) / 2), high - low
        return None, None

    def _mesh(self) -> CellMesh:
        with _guarded(self.path):
            return self._meshes.joined(*self.parts)

    def _add_extras(self, part: _MeshPart, blocks: Mapping[str, Block], wanted: Collection[str]) -> None:
        if CELL_VOLUME in wanted:
            blocks[CELLS][CELL_VOLUME] = part.volumes
        if CELL_ROW in wanted:
            for zone, block in blocks.items():
                block[CELL_ROW] = part.owners[part.span(zone)] + _first_cells(self.parts)[part]
        if VOLUME_FLOW in wanted and blocks:
            patches = _conditions(FoamFile(part.folder / self.time / "phi").entries())
            for zone, block in blocks.items():
                flux = _numbers(value).ravel() if (value := patches[zone].items("value")) else np.empty(0)
                block[VOLUME_FLOW] = np.broadcast_to(flux if flux.size else 0.0, len(block["x"]))

    def export(self, zones: Sequence[str]) -> Export:
        columns = {name: components(name, width) for name, width in self.fields.items()}

        def read(wanted: Collection[str]) -> Iterator[Block]:
            for part in self.parts:
                with _guarded(self.path):
                    own = [zone for zone in zones if zone == CELLS or int(part.patches[zone].text("nFaces"))]
                    blocks = {zone: with_constants(part.places(zone), {"zone": zone}) for zone in own}
                    for name in (
                        name for name in columns if own and not set(columns[name]).isdisjoint(wanted)
                    ):
                        field = FoamFile(part.folder / self.time / name).entries()
                        for zone, block in blocks.items():
                            values = part.values(field, zone, (len(block["x"]), self.fields[name]), export)
                            block |= dict(zip(columns[name], values.T, strict=True))
                    self._add_extras(part, blocks, wanted)
                yield from blocks.values()

        extras = (*AREA_VECTOR, CELL_ROW, VOLUME_FLOW) if self.has_flux else (*AREA_VECTOR, CELL_ROW)
        export = Export(
            self.path,
            FORMAT,
            (
                "zone",
                "x",
                "y",
                "z",
                *(["area"] if list(zones) != [CELLS] else []),
                *(one for names in columns.values() for one in names),
            ),
            read,
            ("zone",),
            "zone",
            units=self.units,
            in_zones=self._in_zones,
            interior=lambda: self.export([CELLS]),
            flat=self._plane[0],
            thickness=self._plane[1],
            extras=(CELL_VOLUME,) if list(zones) == [CELLS] else () if CELLS in zones else extras,
            boundary=lambda: self.export([name for name, kind in self.kinds.items() if kind != "empty"]),
            mesh=self._mesh,
            on_vertical=lambda point, up: cells_on_vertical(self.export([CELLS]), point, up),
            time=float(self.time),
            saves=self._saves,
        )
        return export

    def _in_zones(self, wanted: Sequence[str]) -> Export:
        with located(self.path):
            return self.export(matching_zones(wanted, [*self.kinds, CELLS]))


def _head_of(path: Path) -> FoamFile | None:
    """Reads the head of a file. Gives None if it is not an OpenFOAM file."""
    try:
        return FoamFile(path, head_only=True) if path.is_file() else None
    except DamagedExportError:
        return None
