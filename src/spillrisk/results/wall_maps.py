"""The map of a limit state on a field, and its files under `maps/`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.engine.session import CACHE, INTERIM, MANIFEST
from spillrisk.files import replacing
from spillrisk.harvest.walls import Wall, load_values, load_wall
from spillrisk.system.open_files import remove
from spillrisk.system.paths import without_device_name
from spillrisk.tables import format_table

MAPS = "maps"
MAP_ARRAYS = f"{CACHE}/maps"


def walls_folder(out: Path) -> Path:
    """Tells where the runs' fields are kept. An interim answer shares those of the results folder around it."""
    return (out.parent if out.name == INTERIM and (out.parent / MANIFEST).exists() else out) / "walls"


class MapValues(NamedTuple):
    """One entry a point."""

    pf: Floats
    pf_low: Floats
    pf_high: Floats
    wet_share: Floats
    """The share of the runs in which the point lies in water."""
    beyond_runs: Floats
    """1 where the point's pf matters and comes mostly from inputs beyond the runs, and otherwise 0."""


@dataclass(frozen=True)
class HotSpot:
    """A peak of the map, with the part of the wall at risk around it."""

    point: tuple[float, ...]
    label: str
    pf: float
    low: float
    high: float
    start: tuple[float, ...]
    end: tuple[float, ...]
    """On a line, the first and the last point at risk. On a surface, the corners of a box around them."""
    size: float


@dataclass(frozen=True)
class WallMap:
    """Sizes are lengths in m on a line, and areas in m^2 on a surface."""

    field: str
    arrays: str
    """The name under which the wall and the `MapValues` are kept."""
    is_line: bool
    size: float
    size_is_estimated: bool
    risk_level: float
    """The pf from which a point counts as at risk."""
    at_risk: tuple[float, float, float]
    """The size at risk by `pf`, by `pf_low` and by `pf_high`."""
    failing_size: float
    """The mean size of the part that fails, given that some point does."""
    hot_spots: list[HotSpot]
    runs: int = 0
    components: int = 0
    shape: str = ""
    """In words, whose geometry the points have. Empty if all the runs have the same."""
    beyond_runs: int = 0
    """The number of points that `MapValues.beyond_runs` marks."""

    def load(self, out: Path) -> tuple[Wall, MapValues]:
        folder = out / MAP_ARRAYS
        return load_wall(folder, self.arrays), MapValues(*load_values(folder, self.arrays))

    def details(self) -> Iterator[tuple[str, str, float | None]]:
        """Gives rows for `details.csv`: quantity, of, value."""
        unit = "m" if self.is_line else "m^2"
        for suffix, size in zip(("", "_low", "_high"), self.at_risk, strict=True):
            yield f"area_at_risk{suffix}", unit, size
        yield "area_at_risk_level", "pf", self.risk_level
        yield "area_failing", unit, self.failing_size
        for rank, spot in enumerate(self.hot_spots, 1):
            yield from ((f"hot_spot_{rank}", axis, x) for axis, x in zip("xyz", spot.point, strict=True))
            yield f"hot_spot_{rank}", "pf", spot.pf


def file_names(names: Iterable[str]) -> dict[str, str]:
    """Gives a different file name for each name. A character that some file system refuses becomes `_`."""
    found: dict[str, str] = {}
    for name in names:
        stem = re.sub(r'[<>:"/\\|?*]|^[. ]|[. ]$', "_", name).encode()[:100].decode(errors="ignore")
        stem = without_device_name(stem)
        while stem.casefold() in map(str.casefold, found.values()):
            stem += "_"
        found[name] = stem
    return found


def write_maps(
    out: Path, by_state: Mapping[str, Mapping[str, WallMap]], status: Mapping[tuple[str, str], str]
) -> None:
    """Writes `maps/` anew, from each limit state's map in each scenario. Without maps there is no such folder.

    `status` is that of failing anywhere, by limit state and scenario. Every point shares it.
    """
    remove_maps(
        out, {part for maps in by_state.values() for one in maps.values() for part in one.arrays.split("+")}
    )
    for name, stem in file_names(by_state).items():
        loaded = {scenario: one.load(out) for scenario, one in by_state[name].items()}
        _write_table(
            out / MAPS / f"{stem}.csv", loaded, {scenario: status[name, scenario] for scenario in loaded}
        )
        worst = max(loaded, key=lambda scenario: float(loaded[scenario][1].pf.max()))
        _write_vtk(out / MAPS / f"{stem}.vtu", *loaded[worst], by_state[name][worst].is_line)
        for scenario, own in file_names(loaded if len(loaded) > 1 else ()).items():
            _write_vtk(
                out / MAPS / f"{stem}.scenarios" / f"{own}.vtu",
                *loaded[scenario],
                by_state[name][scenario].is_line,
            )


def remove_maps(out: Path, kept: Iterable[str] = ()) -> None:
    """Deletes the maps of an earlier answer. A folder `maps` that spillrisk did not write is left alone."""
    if not (out / MAP_ARRAYS).is_dir():
        return
    for pattern in ("*.csv", "*.vtu", "*.scenarios"):
        for path in (out / MAPS).glob(pattern):
            if path.is_dir() or _is_a_map(path):
                remove(path)
    for name in {path.name for path in (out / MAP_ARRAYS).iterdir()}.difference(kept):
        remove(out / MAP_ARRAYS / name)


def _is_a_map(path: Path) -> bool:
    with path.open("rb") as stream:
        head = stream.read(200)
    return head.startswith(b"scenario,x,y,z,pf,") or b"meshio" in head


def _write_table(path: Path, maps: Mapping[str, tuple[Wall, MapValues]], status: Mapping[str, str]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        stream.write(
            format_table(["scenario", "x", "y", "z", *MapValues._fields[:-1], "label", "status"], [])
        )
        for scenario, (wall, values) in maps.items():
            labels = wall.labels.tolist() or [""] * len(wall)
            # Only the texts need care, and there are few of them among up to millions of rows.
            cells = {text: format_table([text, ""], [])[:-2] for text in {scenario, *labels}}
            first, rows = cells[scenario], np.column_stack([wall.points, *values]).tolist()
            stream.writelines(
                f"{first},{x!r},{y!r},{z!r},{pf:.10g},{low:.10g},{high:.10g},{wet:.4g},{cells[label]},"
                f"{'warning' if beyond else status[scenario]}\n"
                for (x, y, z, pf, low, high, wet, beyond), label in zip(rows, labels, strict=True)
            )


def _write_vtk(path: Path, wall: Wall, values: MapValues, is_line: bool) -> None:
    import meshio

    from spillrisk.harvest.wall_geometry import line_pieces, triangles

    cells = [("vertex", np.arange(len(wall))[:, None])]
    if is_line:
        cells += [("line", np.vstack([np.column_stack([p[:-1], p[1:]]) for p in line_pieces(wall).values()]))]
    else:
        cells += [("triangle", triangles(wall.points))]
    with replacing(path) as scratch:
        mesh = meshio.Mesh(wall.points, [pair for pair in cells if len(pair[1])], point_data=values._asdict())
        meshio.vtu.write(str(scratch), mesh)
