"""Reading the mesh and the settings of a Fluent case in the Common Fluids Format (.cas.h5)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.exports.cell_mesh import CellMesh
from spillrisk.exports.polygons import CellCentres, Polygons, pyramid_volumes

INTERIOR, WALL = 2, 3
OUTLETS = (5, 36)
"""Fluent's numbers for these types of zone. An outlet is a pressure outlet or an outflow."""
_AT_ONCE = 1 << 20
_PHASE = re.compile(
    r"\(\((\d+) phase-domain ([^\s()]+)\)(?:(?:(?!-domain ).)*?\(material \. ([^\s()]+)\))?", re.DOTALL
)
_EXPRESSION = re.compile(r'\(name \. "([^"]*)"\)(?:(?!\(name \. ).)*?\(definition \. "([^"]*)"\)')
_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?:\[([\w ^/*().-]*)\])?\s*")


@dataclass(frozen=True)
class FluentZone:
    name: str
    ids: range
    """The ids of its faces or cells. Fluent counts them from 1."""
    kind: int
    of_cells: bool


@dataclass(frozen=True)
class Phase:
    number: int
    name: str
    material: str


def attribute(node: Any, name: str) -> int:
    return int(np.ravel(node.attrs[name])[0])


def text_in(group: Any, name: str) -> str:
    return (
        ";".join(part.decode(errors="replace") for part in np.ravel(group[name][()])) if name in group else ""
    )


def overlaps(group: Any, ids: range) -> Iterator[tuple[Any, slice, slice]]:
    """Gives each section of a group that holds some of the ids, with their places in it and among the ids."""
    for section in group.values():
        start = attribute(section, "minId")
        first, stop = max(start, ids.start), min(attribute(section, "maxId") + 1, ids.stop)
        if first < stop:
            yield section, slice(first - start, stop - start), slice(first - ids.start, stop - ids.start)


def values_of(group: Any, ids: range, *width: int) -> Floats:
    """Gives the values of some ids, with NaN for an id that no section holds."""
    values = np.full((len(ids), *width), np.nan)
    for section, inside, outside in overlaps(group, ids):
        values[outside] = section[inside]
    return values


class Mesh:
    """The mesh of an open case file. Each call reads only what it needs."""

    def __init__(self, case: Any) -> None:
        self._mesh = case["meshes/1"]
        self.dimension = attribute(self._mesh, "dimension")
        self.cells, self.faces = (attribute(self._mesh, key) for key in ("cellCount", "faceCount"))

    def zones(self) -> Iterator[FluentZone]:
        for part in ("faces", "cells"):
            topology = self._mesh[f"{part}/zoneTopology"]
            columns = [topology[key][()].tolist() for key in ("minId", "maxId", "zoneType")]
            for name, first, last, kind in zip(text_in(topology, "name").split(";"), *columns, strict=False):
                if 0 < first <= last <= (self.faces if part == "faces" else self.cells):
                    yield FluentZone(name, range(first, last + 1), kind, part == "cells")

    def polygons(self, ids: range) -> Polygons:
        sizes, nodes = zip(*self._corners(ids), strict=True)
        return Polygons(self._coordinates(np.concatenate(nodes)), np.concatenate(sizes))

    def cells_beside(self, ids: range, side: str = "c0") -> NDArray[np.int64]:
        """Gives the id of the cell on one side of each face; 0 where there is none."""
        return np.nan_to_num(values_of(self._mesh[f"faces/{side}"], ids)).astype(np.int64)

    def _sides(self) -> Iterator[tuple[Polygons, NDArray[np.int64]]]:
        """Gives all faces, a part at a time, once with the cells on each of their sides. The cells count from 0."""
        nodes = self._coordinates(np.arange(1, attribute(self._mesh, "nodeCount") + 1))
        for first in range(1, self.faces + 1, _AT_ONCE):
            ids = range(first, min(first + _AT_ONCE, self.faces + 1))
            sizes, corners = map(np.concatenate, zip(*self._corners(ids), strict=True))
            faces = Polygons(nodes[corners - 1], sizes)
            for side in ("c0", "c1"):
                yield faces, self.cells_beside(ids, side) - 1

    def cell_centres(self) -> Floats:
        centres = CellCentres(self.cells)
        for faces, cells in self._sides():
            centres.add(faces.middles, cells)
        return centres.result()

    def cell_volumes(self, centres: Floats) -> Floats:
        return sum((pyramid_volumes(*side, centres) for side in self._sides()), np.zeros(self.cells))

    def cell_mesh(self) -> CellMesh:
        ids = range(1, self.faces + 1)
        sizes, corners = map(np.concatenate, zip(*self._corners(ids), strict=True))
        nodes = self._coordinates(np.arange(1, attribute(self._mesh, "nodeCount") + 1))
        corners -= 1
        return CellMesh(nodes, sizes, corners, self.cells_beside(ids) - 1, self.cells_beside(ids, "c1") - 1)

    def _corners(self, ids: range) -> Iterator[tuple[NDArray[np.int64], NDArray[np.int64]]]:
        """Gives the number of nodes of each face, and the nodes' ids."""
        for section, inside, _ in sorted(
            overlaps(self._mesh["faces/nodes"], ids), key=lambda part: part[2].start
        ):
            counts, nodes = section["nnodes"], section["nodes"]
            sizes = counts[inside].astype(np.int64)
            # The counts before the faces give their place among the nodes, and so do those after them.
            if inside.start <= len(counts) - inside.stop:
                start = int(counts[: inside.start].sum(dtype=np.int64))
            else:
                start = len(nodes) - int(counts[inside.stop :].sum(dtype=np.int64) + sizes.sum())
            yield sizes, nodes[start : start + int(sizes.sum())].astype(np.int64)

    def _coordinates(self, nodes: NDArray[np.int64]) -> Floats:
        """Reads only those of the file's compressed pieces that hold one of the nodes."""
        points = np.full((len(nodes), 3), np.nan)
        for section in self._mesh["nodes/coords"].values():
            rows = nodes - attribute(section, "minId")
            step = section.chunks[0] if section.chunks else _AT_ONCE
            pieces = np.where((rows >= 0) & (rows < len(section)), rows // step, -1)
            order = np.argsort(pieces, kind="stable")
            for own in np.split(order, np.flatnonzero(np.diff(pieces[order])) + 1):
                if (start := int(pieces[own[0]]) * step) >= 0:
                    points[own] = 0.0
                    points[own, : section.shape[1]] = section[start : start + step][rows[own] - start]
        if np.isnan(points).any():
            raise ValueError("a face has a node that the mesh lacks")
        return points


class CaseSettings:
    """Fluent's own variables, which the case keeps as Scheme text."""

    def __init__(self, file: Any, entry: str = "Rampant Variables") -> None:
        self._text = text_in(file, f"settings/{entry}")

    def _value(self, name: str) -> str:
        found = re.search(rf"\({re.escape(name)} ([^\s()]+)\)\s*(?=\n|\(|\))", self._text)
        return found[1] if found else ""

    def number(self, name: str, default: float) -> float:
        try:
            return float(self._value(name))
        except ValueError:
            return default

    def is_on(self, name: str) -> bool:
        return self._value(name) == "#t"

    def is_configured(self, name: str) -> bool | None:
        """Gives a switch of `case-config`, which the variable of the same name does not follow. None if not there."""
        found = re.search(rf"\({re.escape(name)} \. ([^\s()]+)\)", self.line("case-config"))
        return found[1] != "#f" if found else None

    def line(self, name: str) -> str:
        """Gives the whole text of a variable that is a list; empty if it is not there."""
        found = re.search(rf"(?m)^\({re.escape(name)} .*", self._text)
        return found[0] if found else ""

    @property
    def gravity(self) -> tuple[float, float, float]:
        x, y, z = (self.number(f"gravity/{axis}", 0.0) * self.is_on("gravity?") for axis in "xyz")
        return x, y, z

    @property
    def phases(self) -> list[Phase]:
        """Empty in a flow of one phase."""
        line = re.search(r"\(domains \(.*", self._text)
        found = _PHASE.findall(line[0]) if line else []
        return [Phase(int(number), name, material) for number, name, material in sorted(found)]


def number_and_unit(definition: str) -> tuple[float, str] | None:
    """Reads a named expression like `2 [m/s]`. None for a formula."""
    found = _NUMBER_AND_UNIT.fullmatch(definition)
    return (float(found[1]), (found[2] or "").strip()) if found else None


class CaseSetup:
    """What a journal must know of the case that it reads. None stands for what the file does not tell."""

    def __init__(self, case: Any) -> None:
        self.settings = settings = CaseSettings(case)
        self.dimension, self.zones = None, list[FluentZone]()
        if "meshes/1" in case:
            mesh = Mesh(case)
            self.dimension, self.zones = mesh.dimension, list(mesh.zones())
        self.is_transient = settings.is_configured("rp-unsteady?")
        multiphase = settings.is_configured("sg-mphase?")
        self.is_multiphase = bool(settings.phases) if multiphase is None else multiphase
        self.phases = [phase.name for phase in settings.phases] if self.is_multiphase else []
        self.has_free_surface = bool(self.phases) and (
            multiphase is None or "(sg-mphase? . vof)" in settings.line("case-config")
        )
        self.has_fixed_steps = settings.number("time/adaptive/dt-method", 0) == 0
        shown = CaseSettings(case, "Cortex Variables")
        self.has_field_functions = "(name " in shown.line("cell-function-defs")
        units = re.findall(r"\(([\w-]+) ([^\s()]+) ([^\s()]+) ([^\s()]+)\)", shown.line("unit-table"))
        self.other_units = {
            name: unit for name, unit, factor, _ in units if not re.fullmatch(r"1\.?0*", factor)
        }
        """The units in which the case shows a quantity, where they differ from SI."""
        zones = text_in(case, "settings/Thread Variables")
        self.libraries = sorted(set(re.findall(r'"udf" "\w+::([^"]+)"', zones)))
        """Those of the compiled UDFs that its zones use."""
        listed = settings.line("named-expressions")
        self.expressions = dict(_EXPRESSION.findall(listed)) if listed else None
        self.unused_expressions = self._unused(case, listed) if zones else set()

    def _unused(self, case: Any, listed: str) -> set[str]:
        """Finds the expressions that no zone, material or model names, nor any expression that those use."""
        definitions = self.expressions or {}
        texts = (text_in(case, f"settings/{entry} Variables") for entry in ("Thread", "Domain", "Rampant"))
        users = re.sub(r"(?m)^\((named-expressions |monitor/|parameters/).*", "", "\n".join(texts))
        words = set(re.findall(r"\w+", " ".join(re.findall(r'"([^"\n]*)"', users))))
        # An input parameter may also be named by its id, and a UDF may read any of them.
        ids = re.findall(r'\(name \. "([^"]*)"\)(?:(?!\(name \. ).)*?\(parameterid \. "([^"]+)"\)', listed)
        words |= {name for name, own in ids if self.libraries or re.search(rf"\b{re.escape(own)}\b", users)}
        unused = set(definitions)
        while used := unused & words:
            unused -= used
            words |= {word for name in used for word in re.findall(r"\w+", definitions[name])}
        return unused


def setup_of(path: Path) -> CaseSetup | None:
    """Reads a case's set-up; None if it is no readable .cas.h5. Every run of a study shares one reading."""
    status = path.stat()
    return _setup_of_version(path, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=8)
def _setup_of_version(path: Path, size: int, changed: int) -> CaseSetup | None:
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as case:
            return CaseSetup(case)
    except (OSError, KeyError, ValueError, IndexError, TypeError, RuntimeError, AttributeError):
        return None
