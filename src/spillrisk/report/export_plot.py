"""Drawing an export's geometry and its pressure, so that points can be chosen by eye."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from spillrisk.errors import InputError, located
from spillrisk.exports.vocabulary import is_solution
from spillrisk.exports.whole_file import open_zones
from spillrisk.files import replacing
from spillrisk.findings import Finding
from spillrisk.harvest.columns import OWN, Columns
from spillrisk.harvest.frames import Frame, join
from spillrisk.harvest.run_responses import format_point
from spillrisk.harvest.spec import Fields
from spillrisk.harvest.wall_geometry import is_line
from spillrisk.harvest.walls import wall_of
from spillrisk.report.blocks import with_unit
from spillrisk.report.figures.style import SERIES, short
from spillrisk.report.figures.wall import WallPicture

_FORMATS = (".png", ".svg", ".pdf")


def plot_export(path: Path, zones: Sequence[str], picture: Path) -> tuple[Finding, ...]:
    """Writes the picture, and returns the findings about the export.

    It shows the pressure, or else the first solved column: on the wall at the last time, or as a history.
    """
    if picture.suffix.casefold() not in _FORMATS or picture.is_dir():
        raise InputError(
            "It is not the name of a picture", cure="End it with .png, .svg or .pdf", file=picture
        )
    export = open_zones(path, zones)
    export, findings = export.by_probe or export, export.findings
    with located(path), np.errstate(all="ignore"):
        columns = Columns(export, Fields())
        solved = (OWN + name for name in export.columns if is_solution(export, name))
        key = next((word for word in ("pressure", "absolute_pressure") if columns.has(word)), None) or next(
            solved, ""
        )
        if not key or not (columns.axes or columns.clock):
            cure = "Export coordinates or times with the values, or leave out --plot to see its columns"
            raise InputError("It has no values at places or times to draw", cure=cure)
        keys = {key, *filter(columns.has, ["water_fraction"])}
        frame = join([columns.frame(block, keys) for block in export.blocks(columns.sources(keys))])
    values = frame.columns[key][0]
    if "water_fraction" in keys - {key}:
        values = np.where(frame.columns["water_fraction"][0] >= Fields().water_threshold, values, np.nan)
    if np.isnan(values).all():
        raise InputError("Every point lies in air or has no value", cure="Choose another zone", file=path)
    label = with_unit(columns.name(key).partition(" [")[0], columns.unit(key))
    is_history = not columns.axes or (export.isolated and np.ptp(frame.time) > 0)
    draw = partial(_history, columns.clock) if is_history else _wall
    figure = Figure((9.0, 6.0), dpi=150, layout="constrained")
    title = draw(figure, frame, values, label)
    figure.suptitle(", ".join([short(path.name, 60), *zones]) + title, fontsize=10, parse_math=False)
    with replacing(picture) as scratch:
        figure.savefig(scratch, format=picture.suffix.casefold()[1:])
    return tuple(findings)


def _wall(figure: Figure, frame: Frame, values: np.typing.NDArray[np.float64], label: str) -> str:
    rows = np.flatnonzero(frame.time == frame.time[~np.isnan(values)].max())
    wall, values = wall_of(frame.take(rows)), values[rows]
    lowest = int(np.nanargmin(values))
    marks = [tuple(wall.points[lowest].tolist())]
    WallPicture(wall, values, label, is_line(wall.points), marks=marks, low_is_critical=True).draw(figure)
    dry = "; grey points lie in air" if np.isnan(values).any() else ""
    return f"\n1: the lowest value, {values[lowest]:.6g}, at {format_point(frame.place(int(rows[lowest])).point)}{dry}"


def _history(
    clock: str, figure: Figure, frame: Frame, values: np.typing.NDArray[np.float64], label: str
) -> str:
    axes, names = figure.subplots(), list(dict.fromkeys(frame.labels.tolist()))
    for name in names:
        rows = np.flatnonzero(frame.labels == name)
        axes.plot(frame.time[rows], values[rows], label=short(str(frame.place(int(rows[0]))), 50))
    axes.set(xlabel=clock, ylabel=label)
    if 1 < len(names) <= len(SERIES):
        axes.legend()
    return ""
