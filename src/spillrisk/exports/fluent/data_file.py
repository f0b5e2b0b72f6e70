"""Reading Fluent's result files (.dat.h5 with its .cas.h5): a row per face of a zone, or per cell."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property, lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, located
from spillrisk.exports.base import (
    AREA_VECTOR,
    CELL_ROW,
    CELL_VOLUME,
    SHEAR_FORCE,
    VOLUME_FLOW,
    WATER_FLOW,
    Block,
    DamagedExportError,
    Export,
    OperatingConditions,
    cells_on_vertical,
    with_constants,
)
from spillrisk.exports.cell_mesh import CellMesh
from spillrisk.exports.fluent.case_file import (
    INTERIOR,
    WALL,
    CaseSettings,
    FluentZone,
    Mesh,
    Phase,
    attribute,
    overlaps,
    text_in,
    values_of,
)
from spillrisk.exports.zones import matching_zones

FORMAT = "Fluent result"
HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_SPEEDS = {"x-velocity": "SV_U", "y-velocity": "SV_V", "z-velocity": "SV_W"}
_FIELDS = {
    "pressure": "SV_P",
    "density": "SV_DENSITY",
    **_SPEEDS,
    "temperature": "SV_T",
    "turb-kinetic-energy": "SV_K",
}
_MIXTURE = 1
_SAMPLED_CELLS = 1000
_OTHER_HDF5 = {
    "CGNSLibraryVersion": "a CGNS file",
    "num_nodes": "an Exodus file",
    "VTKHDF": "a VTKHDF file",
}
"""By an entry at the top of the file."""


def is_hdf5(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(len(HDF5_MARK)) == HDF5_MARK
    except OSError:
        return False


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py

    try:
        # Many cluster file systems have no locks, and nothing writes here.
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except (
        OSError,
        KeyError,
        ValueError,
        IndexError,
        TypeError,
        RuntimeError,
        AttributeError,
        MemoryError,
    ) as error:
        reason = " ".join(str(error).split())[:150]
        cure = "Check that the run finished and that the file was copied whole"
        raise DamagedExportError(f"The HDF5 file cannot be read ({reason})", cure=cure, file=path) from error


def case_and_data(path: Path) -> tuple[Path, Path]:
    """Gives the two files of a result, from either of them."""
    with _opened(path) as file:
        is_case, is_data = "meshes/1/faces" in file, "results/1" in file
        stored = PureWindowsPath(text_in(file, "settings/Case File")).name
        other = next((kind for entry, kind in _OTHER_HDF5.items() if entry in file), "")
    if is_case and is_data:
        return path, path
    if is_case:
        data = path.with_name(path.name.replace(".cas", ".dat"))
        if data == path or not data.is_file():
            cure = "Give the .dat.h5 file, and keep this one beside it"
            raise DamagedExportError(
                "This is a Fluent case or mesh, which holds no results", cure=cure, file=path
            )
        return path, data
    if not is_data:
        kind = other or "an HDF5 file that Fluent did not write"
        cure = (
            "Open it in ParaView and save the wall as .vtp or CSV, or give the .xdmf file that describes it"
        )
        raise DamagedExportError(f"This is {kind}, which cannot be read", cure=cure, file=path)
    own, beside = path.name.replace(".dat", ".cas"), sorted(path.parent.glob("*.cas.h5"))
    for case in (path.parent / own, path.parent / stored, *(beside if len(beside) == 1 else ())):
        if case != path and case.is_file():
            return case, path
    cure = f"Put it beside the data file as {own if own != path.name else 'NAME.cas.h5'}"
    raise DamagedExportError("The case file with the mesh of this result is not there", cure=cure, file=path)


def open_result(path: Path) -> Export:
    result = _Result(path)
    return result.export(
        [zone for zone in result.zones if zone.kind == WALL and not zone.of_cells] or result.cell_zones
    )


def _first_cells(data: Any, phase: int, field: str) -> Floats:
    """Gives a field's values in the first cells; none if the file lacks it."""
    sections = list(data.get(f"results/1/phase-{phase}/cells/{field}", {}).values())
    return np.asarray(sections[0][:_SAMPLED_CELLS] if sections else [], np.float64)


class _FluentCase:
    """What a case file holds. The saves of a transient run share it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with _opened(path) as case:
            mesh, self.settings = Mesh(case), CaseSettings(case)
            self.zones, self.is_flat, self.cells = list(mesh.zones()), mesh.dimension == 2, mesh.cells
        self.is_axisymmetric = self.is_flat and bool(self.settings.is_configured("rp-axi?"))
        self.place, self.faces, self.mesh = cache(self._place), cache(self._faces), cache(self._mesh)

    def _mesh(self) -> CellMesh:
        with _opened(self.path) as case:
            return Mesh(case).cell_mesh()

    @cached_property
    def volumes(self) -> Floats:
        with _opened(self.path) as case:
            volumes = Mesh(case).cell_volumes(self._cell_centres)
        return 2 * np.pi * self._cell_centres[:, 1] * volumes if self.is_axisymmetric else volumes

    def _faces(self, zone: FluentZone) -> Block:
        with _opened(self.path) as case:
            faces, rows = Mesh(case).polygons(zone.ids), Mesh(case).cells_beside(zone.ids) - 1
            vectors = faces.area_vectors
            vectors[np.sum((faces.middles - self._cell_centres[rows]) * vectors, axis=1) < 0] *= -1
        if self.is_axisymmetric:
            vectors *= 2 * np.pi * faces.middles[:, 1:2]
        return dict(zip(AREA_VECTOR, vectors.T, strict=True)) | {CELL_ROW: rows}

    def _place(self, zone: FluentZone) -> Block:
        with _opened(self.path) as case:
            if zone.of_cells:
                points, areas = self._cell_centres[zone.ids.start - 1 : zone.ids.stop - 1], np.nan
            else:
                faces = Mesh(case).polygons(zone.ids)
                points, areas = faces.middles, faces.areas  # type: ignore[assignment]
        return dict(zip("xyz", points.T, strict=True)) | {"area": np.broadcast_to(areas, len(points))}

    @cached_property
    def _cell_centres(self) -> Floats:
        with _opened(self.path) as case:
            return Mesh(case).cell_centres()


def _case_at(path: Path) -> _FluentCase:
    status = path.stat()
    return _last_case(
        path, (status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    )


@lru_cache(maxsize=1)
def _last_case(path: Path, _version: tuple[int, ...]) -> _FluentCase:
    return _FluentCase(path)


def is_transient(path: Path) -> bool | None:
    return _case_at(case_and_data(path)[0]).settings.is_configured("rp-unsteady?")


class _Result:
    def __init__(self, path: Path) -> None:
        self.path, (case, self.data) = path, case_and_data(path)
        self.case = _case_at(case)
        self.settings, self.zones = self.case.settings, self.case.zones
        self.cell_zones = sorted(
            (zone for zone in self.zones if zone.of_cells), key=lambda zone: zone.ids.start
        )
        self.phases = self.settings.phases
        with _opened(self.data) as data:
            self._check_fit(data)
            self.conditions = self._conditions(data)
            time = CaseSettings(data, "Data Variables").number("flow-time", math.nan)
        transient = self.settings.is_configured("rp-unsteady?")
        self.time = time if (time >= 0 if transient else transient is None and time > 0) else None

    def _check_fit(self, data: Any) -> None:
        fields = [
            field for field in data[f"results/1/phase-{_MIXTURE}/cells"].values() if hasattr(field, "values")
        ]
        cells = max(attribute(section, "maxId") for field in fields for section in field.values())
        # A solid zone at the end of the mesh may have no values.
        if cells not in {self.case.cells, *(zone.ids[-1] for zone in self.cell_zones)}:
            mesh = f"the mesh in {self.case.path.name} has {self.case.cells:,}"
            problem = f"It has values for {cells:,} cells, but {mesh}"
            raise DamagedExportError(
                problem, cure="Put the case file of this result beside it", file=self.data
            )

    def _conditions(self, data: Any) -> OperatingConditions:
        return OperatingConditions(
            self.settings.number("operating-pressure", 101325.0),
            self.settings.gravity,
            self._operating_density(data),
        )

    def _operating_density(self, data: Any) -> float:
        if self.settings.is_on("use-operating-density?"):
            return self.settings.number("operating-density", 0.0)
        forces, densities = (_first_cells(data, _MIXTURE, field) for field in ("SV_BF_V", "SV_DENSITY"))
        gravity = np.array(self.settings.gravity)
        if gravity.any() and forces.any() and forces.ndim == 2 and len(forces) == len(densities):
            # The stored body force is (density - operating density) * gravity, however Fluent chose that density.
            return float(np.median(densities - forces @ gravity[: forces.shape[1]] / (gravity @ gravity)))
        # By default Fluent takes the mean density, or that of the lightest phase.
        numbers = [phase.number for phase in self.phases] or [_MIXTURE]
        return min(
            (float(value) for number in numbers for value in _first_cells(data, number, "SV_DENSITY")[:1]),
            default=0.0,
        )

    @cached_property
    def _water(self) -> list[Phase]:
        """The liquid and then its vapour, since a cavity is no air. Empty if the names do not tell."""

        def named(pattern: str, phases: list[Phase]) -> tuple[list[Phase], list[Phase]]:
            found = [one for one in phases if re.search(pattern, f"{one.name} {one.material}".casefold())]
            return found, [one for one in phases if one not in found]

        _, others = named(r"(?<![a-z])air(?![a-z])", self.phases)
        vapours, others = named(r"vapou?r|steam", others)
        _, others = named(r"(?<![a-z])gas(?![a-z])", others)
        liquids = named("water|h2o", others)[0] or (others if len(others) == 1 else [])
        return liquids and liquids + vapours

    def export(self, zones: Sequence[FluentZone]) -> Export:
        with _opened(self.data) as data:
            sources, extras = self._sources(data, zones), self._extras(data, zones)
        speeds = [name for name in _SPEEDS if name in sources]
        derived = (["velocity-magnitude"] if speeds else []) + (["water_fraction"] if self._water else [])
        areas = [] if all(zone.of_cells for zone in zones) else ["area"]

        def read(wanted: Collection[str]) -> Iterator[Block]:
            for zone in zones:
                block = dict(self.case.place(zone))
                with _opened(self.data) as data:
                    block |= {
                        name: self._values(data, *sources[name], zone) for name in sources if name in wanted
                    }
                    if "velocity-magnitude" in wanted:
                        parts = [
                            block[name] if name in block else self._values(data, *sources[name], zone)
                            for name in speeds
                        ]
                        block["velocity-magnitude"] = np.linalg.norm(parts, axis=0)
                    if "water_fraction" in wanted:
                        block["water_fraction"] = self._water_fraction(data, zone)
                    block |= self._extra_values(data, zone, set(extras) & set(wanted))
                yield with_constants(block, {"zone": zone.name})

        return Export(
            self.path,
            FORMAT,
            ("zone", "x", "y", "z", *areas, *sources, *derived),
            read,
            ("zone",),
            "zone",
            pressure="gauge",
            aliases={name: "phase" for name in sources if name.endswith("-vof")},
            in_zones=self._in_zones,
            interior=lambda: self.export(self.cell_zones),
            flat=("z", 0.0) if self.case.is_flat else None,
            time=self.time,
            thickness=1.0 if self.case.is_flat and not self.case.is_axisymmetric else None,
            extras=extras,
            boundary=lambda: self.export(
                [z for z in self.zones if not z.of_cells and z.kind not in (INTERIOR, WALL)]
            ),
            mesh=self.case.mesh,
            on_vertical=lambda point, up: cells_on_vertical(self.export(self.cell_zones), point, up),
            conditions=self.conditions,
        )

    def _extras(self, data: Any, zones: Sequence[FluentZone]) -> tuple[str, ...]:
        if all(zone.of_cells for zone in zones):
            return (CELL_VOLUME,)
        if any(zone.of_cells or zone.kind == INTERIOR for zone in zones):
            return ()
        found = [*AREA_VECTOR, CELL_ROW]
        for name, phase in self._flow_phases.items():
            if all(
                f"results/1/phase-{phase}/{field}" in data for field in ("faces/SV_FLUX", "cells/SV_DENSITY")
            ):
                found.append(name)
        if any(f"results/1/{phase}/faces/SV_WALL_SHEAR" in data for phase in data["results/1"]):
            found += SHEAR_FORCE
        return tuple(found)

    @property
    def _flow_phases(self) -> dict[str, int]:
        return {VOLUME_FLOW: _MIXTURE} | ({WATER_FLOW: self._water[0].number} if self._water else {})

    def _extra_values(self, data: Any, zone: FluentZone, wanted: set[str]) -> Block:
        block = dict(self.case.faces(zone)) if wanted & {*AREA_VECTOR, CELL_ROW} else {}
        if CELL_VOLUME in wanted:
            block[CELL_VOLUME] = self.case.volumes[zone.ids.start - 1 : zone.ids.stop - 1]
        # An axisymmetric case stores its flows and forces for one radian.
        turn = 2 * np.pi if self.case.is_axisymmetric else 1.0
        for name, phase in self._flow_phases.items():
            if name in wanted:
                mass = values_of(data[f"results/1/phase-{phase}/faces/SV_FLUX"], zone.ids)
                block[name] = turn * mass / self._values(data, phase, "SV_DENSITY", zone)
        if wanted & set(SHEAR_FORCE):
            # Fluent stores the force of the wall on the flow; in an Eulerian flow, on each phase.
            groups = [data.get(f"results/1/{phase}/faces/SV_WALL_SHEAR") for phase in data["results/1"]]
            forces = [values_of(group, zone.ids, 3) for group in groups if group is not None]
            shear = np.nansum(forces[:1] if groups[0] is not None else forces, axis=0)
            block |= dict(zip(SHEAR_FORCE, -turn * shear.T, strict=True))
        return block

    def _in_zones(self, wanted: Sequence[str]) -> Export:
        try:
            with located(self.path):
                names = matching_zones(wanted, [zone.name for zone in self.zones])
        except InputError as error:
            walls = [zone.name for zone in self.zones if zone.kind == WALL and not zone.of_cells]
            error.cure += f" Its walls are: {', '.join(walls[:30])}." if walls else ""
            raise
        return self.export([zone for zone in self.zones if zone.name in names])

    def _sources(self, data: Any, zones: Sequence[FluentZone]) -> dict[str, tuple[int, str]]:
        """Gives the phase and Fluent's name of each column that the file holds."""
        found: dict[str, tuple[int, str]] = {}
        for name, field in _FIELDS.items():
            # In an Eulerian flow each phase has its own velocity, and the mixture has none.
            for number in (_MIXTURE, *(phase.number for phase in self._water[:1] if name in _SPEEDS)):
                if f"results/1/phase-{number}/cells/{field}" in data:
                    found.setdefault(name, (number, field))
        phases = [phase for phase in self.phases if f"results/1/phase-{phase.number}/cells/SV_VOF" in data]
        return found | {f"{phase.name}-vof": (phase.number, "SV_VOF") for phase in phases}

    def _values(self, data: Any, phase: int, field: str, zone: FluentZone) -> Floats:
        # A face without a value of its own takes that of its cell, but never the cell's velocity.
        cells, faces = (data.get(f"results/1/phase-{phase}/{part}/{field}") for part in ("cells", "faces"))
        if zone.of_cells:
            return values_of(cells, zone.ids)
        if faces is not None and any(overlaps(faces, zone.ids)):
            return values_of(faces, zone.ids)
        if field in _SPEEDS.values() and zone.kind == WALL:
            return np.zeros(len(zone.ids))
        with _opened(self.case.path) as case:
            beside = Mesh(case).cells_beside(zone.ids)
        first = int(beside.min())
        return values_of(cells, range(first, int(beside.max()) + 1))[beside - first]

    def _water_fraction(self, data: Any, zone: FluentZone) -> Floats:
        stored = [phase for phase in self.phases if f"results/1/phase-{phase.number}/cells/SV_VOF" in data]
        direct = all(phase in stored for phase in self._water)
        used = [phase for phase in stored if (phase in self._water) == direct]
        total = sum(
            (self._values(data, phase.number, "SV_VOF", zone) for phase in used), np.zeros(len(zone.ids))
        )
        return total if direct else 1 - total
