"""Writing a built-in model's output as an export. Every solver job imports this, so it imports little."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillrisk.models.base import Output
from spillrisk.tables.writing import write_table

LABEL = "label"


def write_output(output: Output, path: Path) -> None:
    """Writes one sample as a CSV from which `harvest_export` reads the same values."""
    if any(len(column) != 1 for column in output.columns.values()):
        raise ValueError("only the output of one sample can be written")
    block = block_of(output)
    write_table(path, list(block), zip(*(column.ravel().tolist() for column in block.values()), strict=True))


def block_of(output: Output) -> dict[str, NDArray[Any]]:
    """Gives labels and axes with shape (m,), every other column with shape (n, m)."""
    sizes = [len(output.labels), *map(len, output.axes.values())]
    rows = max(1, *sizes, *(column.shape[1] for column in output.columns.values() if column.ndim == 2))
    block: dict[str, NDArray[Any]] = {LABEL: np.array(output.labels)} if output.labels else {}
    block |= {name: np.asarray(axis, dtype=np.float64) for name, axis in output.axes.items()}
    for name, column in output.columns.items():
        column = np.asarray(column, dtype=np.float64).reshape(len(column), -1)
        block[name] = np.broadcast_to(column, (len(column), rows))
    return block
