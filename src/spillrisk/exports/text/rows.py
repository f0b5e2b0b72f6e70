"""Reading the rows of numbers under a header, for every text format."""

import csv
import io
import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillrisk.exports.base import Block
from spillrisk.exports.text.lines import PADDING, Lines, text_of
from spillrisk.tables.numerals import NOT_FINITE, means_no_value, plain_digits, plain_number

NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[EeDd][-+]?\d+)?"
_ZEROS = bytes.maketrans(b"123456789E-", b"000000000e+")
_LAST_DIGITS = re.compile(rb"\.0+e\+000?$|\.0{4,}$")
TEXT_LINE = rb"(?![-+.\d*\n,;]|(?i:nan|inf(?:inity)?|null)\b)"
"""The start of a line that is neither blank nor a row of numbers."""

PANDAS_FROM = 1 << 21
"""Bytes. For a smaller file, importing pandas takes far longer than NumPy takes to convert the rows."""


def to_number(cell: str) -> float:
    """Reads a number as C, Fortran or Windows prints it; NaN for a mark of no value; else ValueError."""
    number = plain_number(cell.strip())
    if number is None and not means_no_value(cell.strip()):
        raise ValueError(cell)
    return math.nan if number is None else number


def is_number(cell: str) -> bool:
    """Tells whether a cell shows that its line is a row of values, and not a title or a ruled line."""
    return plain_number(cell.strip()) is not None or bool(NOT_FINITE.fullmatch(plain_digits(cell.strip())))


def is_row(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(is_number, cells))


@dataclass(frozen=True)
class Rows:
    """The layout of the rows under one header."""

    columns: Sequence[str]
    delimiter: str | None = None
    """None stands for any run of blanks."""
    stop: bytes | None = None
    """A pattern for the start of the first line that is no longer a row."""
    ignored: bytes = b""
    """Characters that count as blanks, such as the brackets around a vector."""
    texts: Collection[str] = ()

    def read(self, lines: Lines, wanted: Collection[str]) -> Iterator[Block]:
        indices = [index for index, name in enumerate(self.columns) if name in wanted] or [0]
        for first, chunk in lines.chunks(self.stop):
            if lines.in_mid_line and not ends_whole(chunk):
                raise lines.cut_off()
            # A name such as mag(U) keeps its brackets.
            if self.ignored and not self.texts:
                chunk = chunk.translate(bytes.maketrans(self.ignored, b" " * len(self.ignored)))
            if self.delimiter == ";":
                chunk = chunk.replace(b",", b".")
            if not chunk.isspace():
                yield self._quickly(chunk, indices) or self._carefully(chunk, indices, lines, first)

    def _quickly(self, chunk: bytes, indices: list[int]) -> Block | None:
        texts = [index for index, name in enumerate(self.columns) if name in self.texts]
        columns = parse_clean(chunk, len(self.columns), self.delimiter, indices, texts)
        return {self.columns[index]: values for index, values in columns.items()} if columns else None

    def _carefully(self, chunk: bytes, indices: list[int], lines: Lines, first: int) -> Block:
        width = len(self.columns)
        marks = " \t" + self.ignored.decode()
        converters: list[Callable[[str], float | str]] = [
            (lambda cell: cell.strip(' \t"'))
            if name in self.texts
            else lambda cell: to_number(cell.strip(marks))
            for name in self.columns
        ]
        rows = []
        for number, line in enumerate(text_of(chunk).split("\n"), first):
            if not line.strip(PADDING):
                continue
            # A spreadsheet that saved the file again has padded each line with commas.
            cells = line.split(self.delimiter) if self.delimiter else line.rstrip(PADDING).split()
            if line.lstrip().startswith("#") and not means_no_value(cells[0].strip()):
                continue
            while len(cells) > width and not cells[-1].strip():
                cells.pop()
            if len(cells) != width:
                raise lines.damaged(f"The line has {len(cells)} values under {width} columns", number)
            try:
                rows.append([convert(cell) for convert, cell in zip(converters, cells, strict=True)])
            except ValueError as error:
                raise lines.damaged(f"{str(error)[:40]!r} is not a number", number) from None
        return {self.columns[index]: np.array([row[index] for row in rows]) for index in indices}


def ends_whole(chunk: bytes) -> bool:
    """Tells whether a last line lacks only its line end, as when an editor removed it."""
    *earlier, last = chunk.rsplit(b"\n", 21)[:-1][-20:]
    if last.endswith((b")", b" ", b"\t")) and not last.rstrip().endswith((b",", b";")):
        return True
    # Every line ends on a number with as many decimals, and so does the last.
    ends = [_LAST_DIGITS.search(line.rstrip()[-40:].translate(_ZEROS)) for line in (*earlier, last)]
    shapes = [end[0] for end in ends if end]
    if not ends[-1] or len(set(shapes)) > 1:
        return False
    return b"e" in shapes[0] or len(shapes) >= max(4, len(ends) - 1)


def parse_clean(
    chunk: bytes, width: int, delimiter: str | None, wanted: Sequence[int], texts: Collection[int]
) -> dict[int, NDArray[Any]] | None:
    """Converts clean rows of numbers quickly. Anything else is left to the careful reader.

    The wanted columns, exactly as `float` reads them. None unless every line has `width` plain cells.
    """
    if not chunk.isascii() or b"#" in chunk:
        return None
    columns = _by_pandas(chunk, width, delimiter, wanted, texts) if len(chunk) >= PANDAS_FROM else None
    if columns is None and not texts:
        try:
            table = np.loadtxt(io.StringIO(chunk.decode()), delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        columns = {index: table[:, index] for index in wanted} if table.shape[1] == width else None
    # The careful reader knows that `inf` is a missing value.
    if columns is None or any(np.isinf(columns[index]).any() for index in wanted if index not in texts):
        return None
    return {index: np.require(values, requirements=["C", "W"]) for index, values in columns.items()}


def _by_pandas(
    chunk: bytes, width: int, delimiter: str | None, wanted: Sequence[int], texts: Collection[int]
) -> dict[int, NDArray[Any]] | None:
    import pandas as pd

    if b"\0" in chunk or not _has_width(chunk, width, delimiter):
        return None
    options: dict[str, Any] = {"sep": delimiter or r"\s+", "quoting": csv.QUOTE_NONE, "low_memory": False}
    if not _rounds_exactly():
        options["float_precision"] = "round_trip"
    types = {index: object if index in texts else float for index in wanted}
    try:
        table = pd.read_csv(
            io.BytesIO(chunk), header=None, usecols=list(types), dtype=types, na_filter=False, **options
        )
    except ValueError:
        return None
    return {
        index: np.array([cell.strip(' \t"') for cell in table[index]])
        if index in texts
        else table[index].to_numpy()
        for index in wanted
    }


def _has_width(chunk: bytes, width: int, delimiter: str | None) -> bool:
    """Counts each line's cells, which pandas does not do when it reads only some columns."""
    data = np.frombuffer(chunk, np.uint8)
    ends = np.flatnonzero(data == ord("\n"))
    if delimiter is None:
        filled = data > ord(" ")
        marks, count = np.flatnonzero(filled[:-1] & ~filled[1:]), width
    else:
        marks, count = np.flatnonzero(data == ord(delimiter)), width - 1
        # Some programs end every line with a delimiter.
        if len(marks) == width * len(ends) == width * chunk.count(f"{delimiter}\n".encode()):
            count = width
    return chunk.endswith(b"\n") and bool((np.diff(np.searchsorted(marks, ends), prepend=0) == count).all())


@cache
def _rounds_exactly() -> bool:
    """Tells whether the quick converter of pandas keeps all digits. Before version 3.1 it loses the last ones."""
    import pandas as pd

    cells = ["0.00000000000000001234", "1.2345678901234567e-33", "0.30000000000000004"]
    return pd.read_csv(io.StringIO("\n".join(cells)), header=None)[0].tolist() == list(map(float, cells))
