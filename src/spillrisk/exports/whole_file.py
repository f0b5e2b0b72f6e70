"""Printing a whole export as CSV, and telling whether the solver changed anything in it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from spillrisk.errors import located
from spillrisk.exports.base import Block, Export
from spillrisk.exports.formats import open_export
from spillrisk.exports.vocabulary import is_solution
from spillrisk.exports.zones import distinct_labels, matching_zones, narrowed, rows_in
from spillrisk.findings import Finding
from spillrisk.tables import format_table

PRINTED_AT_ONCE = 4096


def open_zones(path: Path | str, zones: Sequence[str]) -> Export:
    """Gives the export with only the rows of these zones; with none named, the whole export."""
    export = open_export(path)
    if not zones:
        return export
    part, labels = narrowed(export, zones)

    def read(wanted: Collection[str]) -> Iterator[Block]:
        seen: dict[str, None] = {}
        for block in part.read({*wanted, part.label}):
            seen |= dict.fromkeys(distinct_labels(block[part.label]))
            rows = rows_in(block[part.label], labels)
            yield {name: values[rows] for name, values in block.items()}
        with located(part.path):
            matching_zones(labels, seen)

    return replace(part, read=read, as_written=None) if labels else part


def write_csv(path: Path | str, stream: TextIO, zones: Sequence[str] = ()) -> tuple[Finding, ...]:
    """Prints the file's own columns and values, a missing value as an empty cell, and returns its findings."""
    export = open_zones(path, zones)
    blocks = export.as_written or export.blocks
    names = [name for name in export.columns if name not in export.unprinted]
    # A first pass, so that nothing is printed from a file that is then refused.
    for _ in blocks(export.columns):
        pass
    header = format_table(names, [])
    stream.write(header)
    for block in blocks(names):
        columns = [_without_decimals(block[name]) for name in names]
        for start in range(0, len(columns[0]), PRINTED_AT_ONCE):
            rows = zip(*(column[start : start + PRINTED_AT_ONCE].tolist() for column in columns), strict=True)
            stream.write(format_table(names, rows)[len(header) :])
    return tuple(export.findings)


def _without_decimals(values: NDArray[Any]) -> NDArray[Any]:
    # Node numbers and steps print as they were written.
    whole = values.dtype.kind == "f" and ((values == values.round()) & (np.abs(values) < 1e15)).all()
    return values.astype(np.int64) if whole else values


def is_uniform(path: Path | str) -> bool:
    """Tells whether there are several rows and no solved quantity differs between them, as in an initial field."""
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
