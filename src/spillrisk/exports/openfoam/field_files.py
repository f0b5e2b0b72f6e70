"""Parsing the files in which OpenFOAM keeps its mesh and fields, in ASCII or binary.

A long list is only located at first. Its numbers are converted when they are asked for.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spillrisk.exports.base import DamagedExportError
from spillrisk.exports.text.lines import open_bytes
from spillrisk.foam_dictionary import (
    Dictionary,
    DictionaryReader,
    Scanner,
    Word,
    named_dictionaries,
    read_dictionary,
)

Numbers = Callable[[], NDArray[Any]]

WIDTHS = {"label": 1, "scalar": 1, "sphericalTensor": 1, "vector": 3, "symmTensor": 6, "tensor": 9, "bool": 1}
_CUT_OFF = "The file stops before its end, so it was cut off"
_LIST_OF_LISTS_END = re.compile(rb"\)\s*\)")
_FACE = bytes.maketrans(b"()", b"  ")


def stored(path: Path) -> Path | None:
    """Gives the file, or its compressed form; None if there is neither."""
    return next((one for one in (path, path.with_name(f"{path.name}.gz")) if one.is_file()), None)


def case_dictionary(case: Path, name: str) -> Dictionary:
    """Reads a dictionary that people write, with the files that it includes. Empty if it is missing."""

    def find(wanted: str) -> Scanner | None:
        if not (path := stored(case / wanted)):
            return None
        with open_bytes(path) as stream:
            return Scanner(wanted, stream.read())

    return read_dictionary(name, find)


@dataclass(slots=True)
class LongList(Word):
    numbers: Numbers


class FoamFile(Scanner):
    def __init__(self, path: Path, *, head_only: bool = False) -> None:
        self.path = stored(path) or path
        with open_bytes(self.path) as stream:
            self._data = stream.read(8192 if head_only else -1)
        super().__init__(path.name, self._data)
        self._types: dict[str, np.dtype[Any]] = {}
        if self._token() != "FoamFile" or self._token() != "{":
            raise self._damaged("It does not start with OpenFOAM's header")
        header = self.entries(closed=True)
        self.kind, self._binary = header.text("class"), header.text("format") == "binary"
        layout = header.text("arch")
        self._may_have_long_labels = "label=" not in layout
        order = ">" if "MSB" in layout else "<"
        self._types = {
            "label": np.dtype(f"{order}i{8 if 'label=64' in layout else 4}"),
            "scalar": np.dtype(f"{order}f{4 if 'scalar=32' in layout else 8}"),
            "bool": np.dtype("u1"),
        }

    def _ends_list(self, at: int) -> bool:
        return re.match(rb"\)(\s|;|$)", self._data[at : at + 2]) is not None

    def _damaged(self, problem: str) -> DamagedExportError:
        cure = "Check that the run finished and that the case was copied whole"
        return DamagedExportError(problem, cure=cure, file=self.path)

    def _token(self, *, may_end: bool = False) -> str:
        if word := self.next_word():
            return word.text
        if may_end:
            return ""
        raise self._damaged(_CUT_OFF)

    def _count(self) -> int:
        if not (word := self._token()).isascii() or not word.isdecimal():
            raise self._damaged(f"{word[:40]!r} stands where the length of a list is due")
        return int(word)

    def dimensions(self) -> tuple[str, ...]:
        """Gives the powers of kg, m and s in a field's unit, from the start of its file."""
        found = re.search(rb"\ndimensions\s*\[([^\]]*)\]", self._data)
        return tuple(found[1].decode(errors="replace").split()[:3]) if found else ()

    def entries(self, *, closed: bool = False) -> Dictionary:
        """Reads up to the closing brace if `closed`, and otherwise to the end of the file."""
        reader = DictionaryReader(self)
        found = reader.read(closed=closed)
        if reader.is_cut_off or reader.is_too_deep:
            raise self._damaged(_CUT_OFF if reader.is_cut_off else "Its dictionaries are nested too deeply")
        return found

    def named_entries(self) -> dict[str, Dictionary]:
        """Reads a list of dictionaries with names, as in the file `boundary`."""
        count = self._count()
        if len(found := named_dictionaries(self.entries().listed(""))) != count:
            raise self._damaged(f"The list does not hold the {count:,} entries that it announces")
        return found

    def long_list(self, start: Word) -> Word:
        kind = start.text.removeprefix("List<").removesuffix(">")
        if kind not in WIDTHS or not self._types:
            return super().long_list(start)
        return LongList(start.text, start.place, start.use, self.list_of(kind))

    def list_of(self, kind: str) -> Numbers:
        """Moves past the list that comes next. Its numbers have the shape (length, width of `kind`)."""
        count, width = self._count(), WIDTHS[kind]
        dtype, before = self._types.get(kind, self._types["scalar"]), self.at
        opening = self._token(may_end=not count)
        start = self.at
        if opening == "{":
            size = dtype.itemsize * width
            is_raw = (
                self._binary
                and self._data[start + size : start + size + 1] == b"}"
                and not _is_text(self._data[start : start + size])
            )
            self.at = start + size + 1 if is_raw else self._data.find(b"}", start) + 1 or len(self._data)
            one = (
                np.frombuffer(self._data, dtype, width, start)
                if is_raw
                else self._numbers(start, self.at - 1, dtype, width)
            )
            return lambda: np.broadcast_to(one, (count, width))
        if opening != "(":
            if count:
                raise self._damaged(f"{opening[:40]!r} stands where a list is due")
            self.at = before
            return lambda: np.empty((0, width), dtype)
        if self._binary:
            end = start + count * width * dtype.itemsize
            # The Foundation's files do not state the size of a label, so only the list's end shows it.
            if (
                kind == "label"
                and self._may_have_long_labels
                and self._ends_list(2 * end - start)
                and not self._ends_list(end)
            ):
                dtype = self._types["label"] = np.dtype(f"{dtype.str[0]}i8")
                end = 2 * end - start
        elif width > 1 and count:
            end = found.end() - 1 if (found := _LIST_OF_LISTS_END.search(self._data, start)) else -1
        else:
            end = self._data.find(b")", start)
        if end < 0 or self._data[end : end + 1] != b")":
            raise self._damaged("A list stops before its end, so the file was cut off")
        self.at = end + 1
        if self._binary:
            return lambda: np.frombuffer(self._data, dtype, count * width, start).reshape(count, width)
        return lambda: self._numbers(start, end, dtype, count * width).reshape(count, width)

    def faces(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Gives where each face starts among the point numbers, with the end of the last; and those numbers."""
        if self.kind == "faceCompactList":
            return self.list_of("label")().ravel(), self.list_of("label")().ravel()
        count, _ = self._count(), self._token()
        found = _LIST_OF_LISTS_END.search(self._data, self.at)
        if not found:
            raise self._damaged("The list of faces stops before its end, so the file was cut off")
        # A face is written as 4(0 1 2 3). With a mark for the bracket, its size stands before each mark.
        numbers = self._parsed(self._data[self.at : found.start()].replace(b"(", b" -1 "), np.dtype(np.int64))
        marks = np.flatnonzero(numbers == -1)
        starts, points = (
            np.append(0, np.cumsum(numbers[marks - 1])),
            np.delete(numbers, np.append(marks, marks - 1)),
        )
        if len(marks) != count or starts[-1] != len(points):
            raise self._damaged(f"The list does not hold the {count:,} faces that it announces")
        return starts, points

    def _numbers(self, start: int, end: int, dtype: np.dtype[Any], due: int) -> NDArray[Any]:
        numbers = self._parsed(self._data[start:end], np.dtype(np.int64 if dtype.kind == "i" else np.float64))
        if len(numbers) != due:
            raise self._damaged(f"A list has {len(numbers):,} numbers where {due:,} are due")
        return numbers

    def _parsed(self, text: bytes, dtype: np.dtype[Any]) -> NDArray[Any]:
        try:
            text = text.translate(_FACE)
            return np.fromstring(text, dtype, sep=" ") if text.strip() else np.empty(0, dtype)
        except (ValueError, DeprecationWarning):
            raise self._damaged("A list holds something that is not a number") from None


def _is_text(raw: bytes) -> bool:
    return not raw.translate(None, b"0123456789+-.eE() ")
