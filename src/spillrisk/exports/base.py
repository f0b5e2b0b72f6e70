"""The result that every reader returns: named columns, a block of rows at a time."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.exports.cell_mesh import CellMesh
from spillrisk.findings import Finding, Severity

Block = dict[str, NDArray[Any]]
"""Columns of equal length by name: float64 with NaN for a missing value, or text."""

SENTINEL = 0.999e35
"""Solvers write 'no value' as 1e35, 1e300 or the largest float; no physical quantity comes near."""
EXPORT_AGAIN = "Export it again, and check that the run finished and the disk was not full"

AREA_VECTOR = ("area_x", "area_y", "area_z")
"""Of a face. On a boundary it points out of the flow."""
CELL_ROW = "cell_row"
"""The row of `Export.interior` that holds the cell beside a face."""
VOLUME_FLOW, WATER_FLOW = "volume_flow", "water_flow"
"""m^3/s out through a face, as the solver balanced it: of all phases, and of the water."""
SHEAR_FORCE = ("shear_force_x", "shear_force_y", "shear_force_z")
"""N, of the flow on a face."""
CELL_VOLUME = "cell_volume"
BOTTOM, TOP = "bottom of cell", "top of cell"


class DamagedExportError(InputError):
    """The run left no usable result: its export is missing, cut off, garbled or without a value."""

    def __init__(
        self, problem: str, *, cure: str = EXPORT_AGAIN, file: Path | str | None = None, place: str = ""
    ) -> None:
        super().__init__(problem, cure=cure, file=file, place=place)


@dataclass(frozen=True)
class OperatingConditions:
    """What a solver's case says about its pressure."""

    pressure: float
    """Pa. Added to the stored pressure, it gives the absolute one."""
    gravity: tuple[float, float, float]
    """m/s^2; all zero if the case has no gravity."""
    density: float
    """kg/m^3. The stored pressure leaves out the weight of a fluid of this density."""


@dataclass(frozen=True)
class Export:
    """An opened export. Only its header has been read."""

    path: Path
    format: str
    columns: tuple[str, ...]
    read: Callable[[Collection[str]], Iterator[Block]]
    """Gives blocks that hold at least the columns asked for."""
    texts: tuple[str, ...] = ()
    """The columns that hold text."""
    label: str = ""
    """The text column that names each row's probe, curve, zone or station."""
    pressure: Literal["gauge", "absolute"] | None = None
    """What the format documents its pressure to be."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Usual names for columns whose own names mean something in this format alone."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Units that the file states apart from its column names."""
    by_probe: "Export | None" = None
    """The same values with a row per probe and time, where the file has a column per probe."""
    isolated: bool = False
    """The points are single probes, so nothing lies between them."""
    unprinted: tuple[str, ...] = ()
    """Columns that only repeat the name or number of the file's one block."""
    is_log: bool = False
    """A run that stopped early leaves a whole log without a single row."""
    findings: list[Finding] = field(default_factory=list)
    """Filled while the file is read."""
    as_written: Callable[[Collection[str]], Iterator[Block]] | None = None
    """For printing a table: like `blocks`, but a cell that is no number stays as its text."""
    in_zones: "Callable[[Sequence[str]], Export] | None" = None
    """For a solver's own result files: the same run with only these zones. By default it has its walls."""
    interior: "Callable[[], Export] | None" = None
    """For a solver's own result files: the same run with a row per cell."""
    boundary: "Callable[[], Export] | None" = None
    """For a solver's own result files: the same run with the zones through which water may enter or leave."""
    flat: tuple[str, float] | None = None
    """In a 2D case, the axis along which nothing changes, and the coordinate of every row on it."""
    conditions: OperatingConditions | None = None
    time: float | None = None
    """The time of a result that holds one instant, if it states it."""
    saves: "Callable[[], Mapping[float, Callable[[], Export]]] | None" = None
    """For an OpenFOAM case: the times that it has saved by now, in order, each with a function that opens it."""
    extras: tuple[str, ...] = ()
    """Columns that `read` gives when asked, and that tables leave out: `AREA_VECTOR` and those after it."""
    mesh: "Callable[[], CellMesh] | None" = None
    """For a solver's own result files. Its cells are the rows of `interior`."""
    on_vertical: "Callable[[Floats, Floats], Export | None] | None" = None
    """From a point and the direction up: the cells on that line, with the columns `BOTTOM` and `TOP`.
    None if the rows are not cells."""
    may_be_empty: bool = False
    thickness: float | None = None
    """In a plane 2D case, the metres across the flow that its areas stand for."""

    def with_extras(self) -> "Export":
        return replace(self, columns=(*self.columns, *self.extras), extras=())

    def blocks(self, wanted: Collection[str] | None = None) -> Iterator[Block]:
        """Gives the rows, with sentinels as NaN."""
        wanted = self.columns if wanted is None else wanted
        rows = 0
        for block in self.read(wanted):
            if count := size_of(block):
                rows += count
                yield {name: block[name] if name in self.texts else _marked(block[name]) for name in wanted}
        if not rows and not self.is_log and not self.may_be_empty:
            raise DamagedExportError("The file has a header but no values", file=self.path)

    def note(self, severity: Severity, code: str, message: str) -> None:
        if all(finding.code != code for finding in self.findings):
            self.findings.append(Finding(severity, code, self.path.name, message))


def cells_on_vertical(cells: Export, point: Floats, up: Floats) -> Export:
    """Computes `Export.on_vertical` for an export that has a `mesh`, and a row for each of its cells."""

    def read(wanted: Collection[str]) -> Iterator[Block]:
        assert cells.mesh
        rows, bottoms, tops = cells.mesh().on_vertical(tuple(point), tuple(up))
        start, names = 0, [name for name in wanted if name not in (BOTTOM, TOP)]
        for block in cells.read(names):
            own = (rows >= start) & (rows < start + size_of(block))
            picked = {name: block[name][rows[own] - start] for name in names}
            yield picked | {BOTTOM: bottoms[own], TOP: tops[own]}
            start += size_of(block)

    return replace(cells, columns=(*cells.columns, BOTTOM, TOP), read=read, may_be_empty=True)


def size_of(block: Block) -> int:
    return len(next(iter(block.values()), ()))


def _marked(values: NDArray[Any]) -> NDArray[Any]:
    if values.min() > -SENTINEL and values.max() < SENTINEL:
        return values
    return np.where(np.abs(values) < SENTINEL, values, np.nan)


def with_constants(block: Block, constants: Mapping[str, float | str]) -> Block:
    """Gives the block with columns added that are the same in every row."""
    count = size_of(block)
    return block | {name: np.broadcast_to(np.asarray(value), count) for name, value in constants.items()}


def distinct(names: Iterable[str]) -> tuple[str, ...]:
    """Gives the names, made different. All that repeat get a number, so that none passes for the only one."""
    names = [name or f"column_{position}" for position, name in enumerate(names, 1)]
    total, so_far = Counter(names), Counter[str]()
    seen: dict[str, None] = {}
    for name in names:
        so_far[name] += 1
        unique = f"{name}_{so_far[name]}" if total[name] > 1 else name
        while unique in seen:
            unique += "_"
        seen[unique] = None
    return tuple(seen)


def components(name: str, count: int) -> list[str]:
    """Gives the names of a scalar, or of the parts of a vector or tensor, in OpenFOAM's order."""
    suffixes = {3: "x y z", 6: "xx xy xz yy yz zz", 9: "xx xy xz yx yy yz zx zy zz"}.get(count, "").split()
    return [name] if count == 1 else [f"{name}_{suffix}" for suffix in suffixes or range(count)]
