"""A response at every point of a wall, and the files that keep it. Runs on one mesh share one file for it."""

import hashlib
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.files import replacing
from spillrisk.harvest.frames import Frame


@dataclass(frozen=True, eq=False)
class Wall:
    points: Floats
    """(m, 3), in metres. An axis that the export lacks is 0; a distance along a line counts as x."""
    labels: NDArray[np.str_]
    """(m,) names of stations or zones; empty if the export has none."""
    areas: Floats
    """(m,) as the export gives them; empty if it does not."""

    def __len__(self) -> int:
        return len(self.points)


def wall_of(frame: Frame) -> Wall:
    """Gives the wall whose points are the frame's rows."""
    axes = {"x": frame.axes["distance"]} if "distance" in frame.axes else frame.axes
    points = np.column_stack([axes.get(axis, np.zeros(len(frame))) for axis in "xyz"])
    areas = frame.columns["area"][0] if "area" in frame.columns else np.empty(0)
    named = (frame.labels != frame.labels[0]).any()
    return Wall(
        points, np.array(frame.labels if named else [], str), areas if (areas > 0).all() else np.empty(0)
    )


def keep_field(folder: Path, wall: Wall, values: Floats) -> str:
    """Writes one run's field, and returns the name by which it is found again."""
    arrays = {entry.name: getattr(wall, entry.name) for entry in fields(wall)}
    return f"{keep_arrays(folder, arrays)}+{keep_arrays(folder, {'values': values})}"


def keep_arrays(folder: Path, arrays: dict[str, NDArray[np.generic]]) -> str:
    """Writes the arrays under a name that is made from their content."""
    content = hashlib.sha256()
    for key, array in arrays.items():
        content.update(f"{key}{array.dtype}{array.shape}".encode() + array.tobytes())
    name = f"{content.hexdigest()[:20]}.npz"
    if not (folder / name).exists():
        with replacing(folder / name) as scratch, scratch.open("wb") as stream:
            np.savez(stream, **arrays)  # type: ignore[arg-type]
    return name


def is_kept(folder: Path, field: str) -> bool:
    return all((folder / name).is_file() for name in field.split("+"))


def mesh_name(field: str) -> str:
    """Gives a name that is equal for two runs if their walls have the same points in the same order."""
    return field.partition("+")[0]


def load_wall(folder: Path, field: str) -> Wall:
    with np.load(folder / mesh_name(field)) as stored:
        return Wall(**stored)


def load_values(folder: Path, field: str) -> Floats:
    """Gives (m,) values; NaN where a point lies in air or has no value."""
    with np.load(folder / field.partition("+")[2]) as stored:
        return np.asarray(stored["values"], dtype=np.float64)
