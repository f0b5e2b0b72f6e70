"""Finds areas in an export that lists only the centres of a rectangular grid of cells, as FLOW-3D does."""

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.harvest.frames import Frame, Indices
from spillrisk.harvest.instants import cell_edges


def _grid(frame: Frame) -> tuple[Indices, Floats]:
    """Each row's (3, m) numbers along the axes, and its (3, m) widths. An axis with one cell has a width of 1."""
    numbers, widths = np.zeros((3, len(frame)), np.intp), np.ones((3, len(frame)))
    for index, axis in enumerate("xyz"):
        centres, own = np.unique(frame.axes.get(axis, np.zeros(len(frame))), return_inverse=True)
        if len(centres) > 1:
            numbers[index], widths[index] = own, np.diff(cell_edges(centres))[own]
    if np.prod(numbers.max(axis=1) + 1.0) != len(frame) or np.unique(numbers, axis=1).shape[1] != len(frame):
        cure = "Export each face's area vector as area_x, area_y and area_z, or keep one mesh block with 'region'"
        raise InputError("The export gives no areas, and its points are not one rectangular grid", cure=cure)
    return numbers, widths


def section_areas(frame: Frame) -> Floats:
    """(3, m) open areas of rows that lie in one plane across an axis. They point along that axis."""
    size = max(np.ptp(values) for values in frame.axes.values())
    level = [axis for axis, values in frame.axes.items() if axis in "xyz" and np.ptp(values) <= 1e-6 * size]
    if len(level) > 1:
        # A 2D flow has no velocity across its plane.
        level = [axis for axis in level if np.any(frame.columns.get(f"velocity_{axis}", 0.0))] or level[:1]
    if len(level) != 1 or not size:
        cure = "Keep one layer of cells with 'region', such as {x: [9.9, 10.1]}, or export the faces' area vectors"
        raise InputError("The rows do not lie in one plane across the flow", cure=cure)
    areas = np.zeros((3, len(frame)))
    if "area" in frame.columns:
        sizes = frame.columns["area"][0]
    else:
        across = {axis: values for axis, values in frame.axes.items() if axis != level[0]}
        sizes = _grid(Frame(across, frame.time, frame.labels, {}))[1].prod(axis=0)
    areas["xyz".index(level[0])] = sizes * frame.columns.get("valid", np.ones((1, 1)))[0]
    return areas


def solid_areas(frame: Frame) -> Floats:
    """(3, m) areas of the solid that each cell's pressure acts on. They point into the solid.

    Where the open share falls from one cell to the next, that part of the face between them is solid.
    """
    numbers, widths = _grid(frame)
    open_share = np.zeros(numbers.max(axis=1) + 1)
    open_share[tuple(numbers)] = frame.columns["valid"][0]
    areas = np.zeros((3, len(frame)))
    for axis in range(3):
        for step in (-1, 1):
            beside = numbers.copy()
            beside[axis] = np.clip(beside[axis] + step, 0, open_share.shape[axis] - 1)
            closed = np.maximum(open_share[tuple(numbers)] - open_share[tuple(beside)], 0)
            areas[axis] += step * closed * widths.prod(axis=0) / widths[axis]
    return areas
