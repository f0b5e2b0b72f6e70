"""Reading CSV and its relatives, from ParaView, FLOW-3D POST, OpenFOAM, a spreadsheet or a script.

The package `tables` parses the file. Of a large one it sees only the first lines, and
if those are plain the rest is streamed.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.exports.base import Block, DamagedExportError, Export, distinct
from spillrisk.exports.fluent.ascii_export import COUNTERS
from spillrisk.exports.text.lines import open_bytes, open_lines
from spillrisk.exports.text.rows import Rows, ends_whole, is_number
from spillrisk.exports.vocabulary import split_unit, word_for
from spillrisk.findings import Finding
from spillrisk.tables import Table, parse_table
from spillrisk.tables import is_number as is_written_number
from spillrisk.tables.numerals import means_no_value
from spillrisk.tables.reading import MAX_BYTES

STREAMED_FROM = 1 << 20
"""Bytes."""
_USGS_CODE = re.compile(r"site_no|\w+_cd")
"""These only look like numbers: `2,5` is two codes, and a gauge's number may start with 0."""
_BY_A_PROGRAM = re.compile(r"Points[:_]0|arc_length|vtkValidPointMask|(?:U|Velocity)[:_]0")


def open_delimited(path: Path, head: str) -> Export:
    with open_bytes(path) as stream:
        raw = stream.read(STREAMED_FROM)
        if len(raw) == STREAMED_FROM:
            if streamed := _streamed(path, head):
                return streamed
            raw += stream.read(MAX_BYTES)
    with _as_damage():
        table = parse_table(raw, path)
    if table.short_lines:
        problem = "The line has fewer values than the header has names, as if the file was cut off"
        raise DamagedExportError(problem, file=path, place=f"line {table.short_lines[0]}")
    export, positions = _described(table)

    def read(wanted: Collection[str]) -> Iterator[Block]:
        yield {
            name: np.array(table.texts(index)) if name in export.texts else _numbers(table, index)
            for name, index in positions.items()
            if name in wanted
        }

    def as_written(wanted: Collection[str]) -> Iterator[Block]:
        block: Block = {}
        for name in wanted:
            try:
                block |= next(readable.blocks([name]))
            except DamagedExportError as error:
                if not len(table):
                    raise
                block[name] = np.array(table.texts(positions[name]))
                problem = f"{error.place}: {error.problem}. The column is printed as it is written"
                finding = Finding("warning", "not_a_number", path.name, f"{problem}; a study cannot use it.")
                export.findings.extend([finding] if finding not in export.findings else [])
        yield block

    if not table.sheet:
        _check_end(export)
    readable = replace(export, read=read, as_written=as_written)
    return readable


def _described(table: Table) -> tuple[Export, dict[str, int]]:
    """Gives an export without rows, and the position of each of its columns."""
    headers = [
        f"{name} [{unit}]" if unit and split_unit(header) != (name, unit) else header
        for header, name, unit in zip(table.headers, table.columns, table.column_units, strict=True)
    ]
    first = {header: index for index, header in reversed(list(enumerate(headers)))}
    kept = [
        i for i, name in enumerate(headers) if i == first[name] or table.texts(i) != table.texts(first[name])
    ]
    positions = dict(zip(distinct(headers[index] for index in kept), kept, strict=True))
    texts = tuple(
        name
        for name, index in positions.items()
        if _holds_text(table.texts(index)) or (_USGS_CODE.fullmatch(name) and table.has("agency_cd"))
    )
    if len(texts) == len(positions):
        cure = "Give a table, or an export of Fluent, CFD-Post, Tecplot, FLOW-3D, OpenFOAM or ParaView"
        raise DamagedExportError("No column holds numbers", cure=cure, file=table.path)
    export = Export(
        table.path,
        "CSV",
        tuple(positions),
        lambda _: iter(()),
        texts,
        label=texts[0] if texts else "",
        pressure="gauge" if any(header.lower() in COUNTERS for header in headers) else None,
        aliases={
            name: other
            for other, column in table.other_names.items()
            for name, index in positions.items()
            if table.columns[index] == column
        }
        | _repeated_clocks(table, positions),
        units={name: table.unit(index) for name, index in positions.items()},
    )
    return export, positions


def _repeated_clocks(table: Table, positions: Mapping[str, int]) -> dict[str, str]:
    # STAR-CCM+ writes the time once for each monitor. Where the copies are equal, the first is the time.
    clocks = [name for name in positions if word_for(name) in ("time", "step")]
    cells = [(word_for(name), table.texts(positions[name])) for name in clocks]
    return {name: "copy" for place, name in enumerate(clocks) if cells[place] in cells[:place]}


def _holds_text(cells: list[str]) -> bool:
    filled = [cell for cell in cells[:1000] if not means_no_value(cell)]
    return 2 * sum(is_number(cell) or is_written_number(cell) for cell in filled) < len(filled)


def _numbers(table: Table, index: int) -> Floats:
    with _as_damage():
        values = table.numbers(index, missing_ok=True)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        if not (means_no_value(cell := table.rows[row][index]) or is_number(cell)):
            place = table.place(row, table.columns[index])
            cure = "Correct it, or leave the cell empty if there is no value"
            raise DamagedExportError(
                f"{cell[:40]!r} is not a number", cure=cure, file=table.path, place=place
            )
    return values


def _check_end(export: Export) -> None:
    # People leave the last line end out, but ParaView and the solvers do not.
    with open_lines(export.path) as lines:
        last = b""
        for _, last in lines.chunks():  # noqa: B007
            pass
        if not lines.unended or ends_whole(last):
            return
        if export.pressure or any(map(_BY_A_PROGRAM.fullmatch, export.columns)):
            raise lines.cut_off()
    if lines.taken > 2:
        message = "The last line has no line end. If a program wrote the file, check that it was not cut off."
        export.note("info", "last_line_unended", message)


def _streamed(path: Path, head: str) -> Export | None:
    sample = head.rpartition("\n")[0]
    try:
        table = parse_table(sample.encode(), path)
        export, positions = _described(table)
    except InputError:
        return None
    numeric = [index for name, index in positions.items() if name not in export.texts]
    delimiter = table.delimiter.strip(" ") or None
    if (
        not sample.isascii()
        or len(table) < 2
        or delimiter == ";"
        or any(len(line.split(delimiter)) != len(table.headers) for line in sample.split("\n")[-2:])
        or not all(
            is_number(row[index]) or means_no_value(row[index]) for row in table.rows for index in numeric
        )
    ):
        return None
    names = {index: name for name, index in positions.items()}
    columns = [names.get(index, "") for index in range(len(table.headers))]
    rows = Rows(columns, delimiter, ignored=b'"' if '"' in sample[-2000:] else b"", texts=export.texts)

    def read(wanted: Collection[str]) -> Iterator[Block]:
        with open_lines(path) as lines:
            for _ in range(table.lines[0] - 1):
                lines.take()
            yield from rows.read(lines, wanted)

    return replace(export, read=read)


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise DamagedExportError(
            error.problem, cure=error.cure, file=error.file, place=error.place
        ) from error
