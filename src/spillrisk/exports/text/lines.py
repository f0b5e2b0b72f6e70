"""Reading a text file of any size: its headers as numbered lines, and its numbers in large chunks."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from io import BufferedIOBase
from pathlib import Path

import numpy as np

from spillrisk.exports.base import EXPORT_AGAIN, DamagedExportError
from spillrisk.system.open_files import wait_until_readable
from spillrisk.tables.decoding import decode, encoding_of

CHUNK_BYTES = 1 << 22
HEAD_BYTES = 1 << 15
LONGEST_LINE = 1 << 25
PADDING = " \t,;"
"""What a spreadsheet adds to the short lines of a file that it saves again."""
_WIDE = ("utf-16", "utf-32")


def text_of(raw: bytes) -> str:
    if raw.isascii():
        return raw.decode()
    # Wide text has been narrowed by now, so only stray zeros can look like it.
    text = raw.decode("latin-1") if encoding_of(raw).startswith(_WIDE) else decode(raw, "")
    return text.replace("\xa0", " ")


class Lines:
    """Whatever the encoding and line ends of the file, this gives ASCII-compatible bytes and `\\n`."""

    def __init__(self, stream: BufferedIOBase, path: Path, chunk_bytes: int, interrupted: bool) -> None:
        self.path, self._interrupted = path, interrupted
        self.taken = 0
        """The number of the last line given out."""
        self.unended = False
        """Whether the file has been read to its end, and that end is not the end of a line."""
        self._pieces = self._whole_lines(stream, chunk_bytes)
        self._buffer = b""
        self._position = 0

    def peek(self) -> str | None:
        """Gives the next line, or None at the end of the file."""
        if not self._filled():
            return None
        return text_of(self._buffer[self._position : self._buffer.index(b"\n", self._position)])

    def take(self) -> str | None:
        line = self.peek()
        if line is not None:
            self._position = self._buffer.index(b"\n", self._position) + 1
            self.taken += 1
        return line

    def __iter__(self) -> Iterator[str]:
        return iter(self.take, None)

    def peek_filled(self) -> str | None:
        """Gives the next line that is not blank."""
        while (line := self.peek()) is not None and not line.strip(PADDING):
            self.take()
        return line

    def expect(self, what: str) -> str:
        """Gives the next line that is not blank, which must be there."""
        if (line := self.peek_filled()) is None:
            raise self.damaged(f"The file ends before {what}, so it was cut off")
        is_last = self._buffer.index(b"\n", self._position) == len(self._buffer) - 1
        if self.unended and is_last and line.strip() != ")":
            self.take()
            raise self.cut_off()
        return line

    def take_filled(self, what: str) -> str:
        line = self.expect(what)
        self.take()
        return line.strip(PADDING)

    def chunks(self, stop: bytes | None = None) -> Iterator[tuple[int, bytes]]:
        """Yields (first line's number, whole lines) up to a line that starts with the pattern `stop`."""
        while self._filled():
            start, end = self._position, len(self._buffer)
            if stop and re.compile(rb"[ \t]*+(?:%s)" % stop).match(self._buffer, start):
                return
            if stop and (found := re.compile(rb"\n[ \t]*+(?:%s)" % stop).search(self._buffer, start)):
                end = found.start() + 1
            chunk, first = self._buffer[start:end], self.taken + 1
            self._position = end
            self.taken += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
            yield first, chunk

    def skip(self, stop: bytes | None) -> None:
        for _ in self.chunks(stop):
            pass

    def cut_off(self) -> DamagedExportError:
        return DamagedExportError(
            "The file stops in the middle of a line, so it was cut off",
            cure=f"{EXPORT_AGAIN}. If you edited it and the line is whole, end it with a line break",
            file=self.path,
            place=f"line {self.taken}",
        )

    def damaged(self, problem: str, line: int | None = None) -> DamagedExportError:
        return DamagedExportError(problem, file=self.path, place=f"line {max(line or self.taken, 1)}")

    @property
    def in_mid_line(self) -> bool:
        """Whether the line just given out is the file's last and has no line end."""
        return self.unended and self._position == len(self._buffer)

    def _filled(self) -> bool:
        if self._position == len(self._buffer):
            piece = next(self._pieces, None)
            if piece is None:
                return False
            self._buffer, self._position = piece, 0
        return True

    def _whole_lines(self, stream: BufferedIOBase, size: int) -> Iterator[bytes]:
        pieces = _narrowed(stream, size)
        pending = next(pieces, b"")
        for piece in pieces:
            # A carriage return at the very end may be the first half of a line end.
            end = max(pending.rfind(b"\n"), pending.rfind(b"\r", 0, -1)) + 1
            if end:
                yield _unix(pending[:end])
            elif len(pending) > LONGEST_LINE:
                raise self.damaged("A line is too long for a text export", self.taken + 1)
            pending = pending[end:] + piece
        pending = _unix(pending).rstrip(b"\x1a")
        if pending := pending[: pending.rfind(b"\n") + 1] if self._interrupted else pending:
            self.unended = bool(pending.rpartition(b"\n")[2].strip())
            yield pending if pending.endswith(b"\n") else pending + b"\n"


def _unix(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _narrowed(stream: BufferedIOBase, size: int) -> Iterator[bytes]:
    piece = stream.read(max(size, 4))
    encoding = encoding_of(piece[:400])
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding.startswith(_WIDE) else None
    piece = piece.removeprefix(codecs.BOM_UTF8)
    while piece:
        yield decoder.decode(piece).encode() if decoder else piece
        piece = stream.read(size)


@contextmanager
def open_bytes(path: Path) -> Iterator[BufferedIOBase]:
    """Gives the file's bytes, unpacked if it is gzipped."""
    wait_until_readable(path)
    try:
        with path.open("rb") as stream:
            yield gzip.GzipFile(fileobj=stream) if stream.peek(2).startswith(b"\x1f\x8b") else stream
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        cure = "Check the file's name, and that the run wrote all of it"
        raise DamagedExportError(f"The file cannot be read ({reason})", cure=cure, file=path) from error


_STILL_WRITTEN = ContextVar("still_written", default=False)


@contextmanager
def still_written() -> Iterator[None]:
    """Opens a block in which the solver may still write the files that are read, so half a last line is dropped."""
    token = _STILL_WRITTEN.set(True)
    try:
        yield
    finally:
        _STILL_WRITTEN.reset(token)


@contextmanager
def open_lines(path: Path, *, header_only: bool = False, interrupted: bool = False) -> Iterator[Lines]:
    """Opens a text file.

    `interrupted` says that the writer is known to have been stopped, so half a last line is dropped.
    """
    interrupted = interrupted or _STILL_WRITTEN.get()
    with open_bytes(path) as stream:
        yield Lines(stream, path, min(CHUNK_BYTES, 1 << 16) if header_only else CHUNK_BYTES, interrupted)


def read_head(path: Path) -> str:
    """Gives the beginning of the file, enough to tell its format."""
    with open_bytes(path) as stream:
        return text_of(_unix(next(_narrowed(stream, HEAD_BYTES), b"")))
