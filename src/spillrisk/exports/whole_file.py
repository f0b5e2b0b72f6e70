"""Jobs on a whole export: print it, and tell whether the solver changed anything."""

from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from spillrisk.exports.base import Export
from spillrisk.exports.formats import open_export
from spillrisk.exports.vocabulary import is_solution
from spillrisk.findings import Finding
from spillrisk.tables import format_table

PRINTED_AT_ONCE = 4096


def write_csv(path: Path | str, stream: TextIO) -> tuple[Finding, ...]:
    """Print the file's own columns and values, a missing value as an empty cell, and return any doubts."""
    # A first pass, so that nothing is printed from a file that is then refused.
    export = open_export(path)
    _read_through(export)
    names = [name for name in export.columns if name not in export.unprinted]
    header = format_table(names, [])
    stream.write(header)
    for block in export.blocks(names):
        columns = [_without_decimals(block[name]) for name in names]
        for start in range(0, len(columns[0]), PRINTED_AT_ONCE):
            rows = zip(*(column[start : start + PRINTED_AT_ONCE].tolist() for column in columns), strict=True)
            stream.write(format_table(names, rows)[len(header) :])
    return tuple(export.findings)


def _without_decimals(values: NDArray[Any]) -> NDArray[Any]:
    """Node numbers and steps print as they were written."""
    whole = values.dtype.kind == "f" and ((values == values.round()) & (np.abs(values) < 1e15)).all()
    return values.astype(np.int64) if whole else values


def _read_through(export: Export) -> None:
    for _ in export.blocks():
        pass


def is_uniform(path: Path | str) -> bool:
    """Whether there are several rows and no solved quantity differs between them, as in an initial field."""
    export = open_export(path)
    solved = [name for name in export.columns if is_solution(export, name)]
    if not solved:
        return False
    seen: dict[str, float] = {}
    rows = 0
    for block in export.blocks(solved):
        rows += len(block[solved[0]])
        for name, values in block.items():
            values = values[~np.isnan(values)]
            if values.size and (values != seen.setdefault(name, values[0])).any():
                return False
    return rows > 1 and bool(seen)
