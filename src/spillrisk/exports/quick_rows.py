"""Converts clean rows of numbers quickly. Anything else is left to the careful reader in `rows`."""

import io
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

ARROW_FROM = 1 << 20
"""Bytes. For less, importing pyarrow takes longer than NumPy takes to convert the rows."""


def parse_clean(
    chunk: bytes, width: int, delimiter: str | None, wanted: Sequence[int], texts: Collection[int]
) -> dict[int, NDArray[Any]] | None:
    """The wanted columns, exactly as `float` reads them. None unless every line has `width` plain cells."""
    if not chunk.isascii() or b"#" in chunk:
        return None
    if len(chunk) >= ARROW_FROM and (columns := _by_arrow(chunk, width, delimiter, wanted, texts)):
        return columns
    if texts:
        return None
    try:
        table = np.loadtxt(io.StringIO(chunk.decode()), delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return (
        {index: np.ascontiguousarray(table[:, index]) for index in wanted}
        if table.shape[1] == width
        else None
    )


def _by_arrow(
    chunk: bytes, width: int, delimiter: str | None, wanted: Sequence[int], texts: Collection[int]
) -> dict[int, NDArray[Any]] | None:
    import pyarrow
    from pyarrow import csv

    data: Any = chunk
    if delimiter is None:
        if b"," in chunk:
            return None
        # The first blank after each cell becomes a comma. Arrow ignores the other blanks around a number.
        data = np.frombuffer(chunk, np.uint8).copy()
        data[1:][((data[1:] == ord(" ")) | (data[1:] == ord("\t"))) & (data[:-1] > ord(" "))] = ord(",")
    first = bytes(data[: chunk.index(b"\n")]).rstrip(b" \t" if delimiter is None else b" ")
    is_padded = first.endswith((delimiter or ",").encode()) and first.count(first[-1:]) == width
    names = [str(index) for index in range(width + is_padded)]
    types = {str(index): pyarrow.string() if index in texts else pyarrow.float64() for index in wanted}
    types |= {name: pyarrow.string() for name in names[width:]}
    try:
        table = csv.read_csv(
            pyarrow.BufferReader(pyarrow.py_buffer(data)),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(chunk) + 1),
            csv.ParseOptions(delimiter=delimiter or ",", quote_char=False),
            csv.ConvertOptions(column_types=types, include_columns=list(types), null_values=[]),
        )
    except pyarrow.ArrowException:
        return None
    if is_padded and any(cell.strip() for cell in set(table[names[-1]].to_pylist())):
        return None
    return {index: _array(table[str(index)].chunk(0), index in texts) for index in wanted}


def _array(column: Any, is_text: bool) -> NDArray[Any]:
    if is_text:
        return np.array([cell.strip(' \t"') for cell in column.to_pylist()])
    # Arrow's own conversion imports pandas, which takes longer than the rows do.
    return np.frombuffer(column.buffers()[1], np.float64, len(column), 8 * column.offset)
