"""Everything that a solver sees of one run, and the id that follows from it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path

from spillrisk.files import digest, file_digest, replacing

LINK_ABOVE_BYTES = 1_000_000


@dataclass(frozen=True)
class Deck:
    """Files by their path in the run's folder. `arguments` are those of the command that carry inputs.

    `hashed_as` holds, for a file with parts that only ask for output, its text without those parts.
    """

    kind: str
    written: Mapping[str, str]
    copied: Mapping[str, Path] = field(default_factory=dict)
    executable: frozenset[str] = frozenset()
    arguments: tuple[str, ...] = ()
    hashed_as: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def hashes(self) -> dict[str, str]:
        texts = {**self.written, **self.hashed_as}
        written = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}
        return dict(
            sorted((written | {name: content_hash(path) for name, path in self.copied.items()}).items())
        )

    @cached_property
    def id(self) -> str:
        return self.id_with(self.hashes)

    def id_with(self, hashes: Mapping[str, str]) -> str:
        # The letter keeps spreadsheets from reading an id such as 12e4... as a number.
        return "r" + digest([self.kind, hashes, self.arguments])

    @property
    def names(self) -> list[str]:
        return [*self.written, *self.copied]

    def text(self, name: str) -> str:
        """Gives the text of one of the deck's files, or nothing if it has no such file."""
        return read_text(self.copied[name]) if name in self.copied else self.written.get(name, "")


def read_text(path: Path) -> str:
    """Reads a solver's file in any code page, so that `write_back` keeps its bytes. Empty if missing."""
    return path.read_bytes().decode(errors="surrogateescape") if path.is_file() else ""


def write_back(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode(errors="surrogateescape"))
        if path.exists() and path.stat().st_mode & 0o100:
            scratch.chmod(0o755)


def content_hash(path: Path) -> str:
    """Hashes a file. A mesh that every run shares is read only once."""
    status = path.stat()
    return _hash_of_version(path, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=4096)
def _hash_of_version(path: Path, size: int, changed: int) -> str:
    return file_digest(path)


def same_but_for_line_ends(first: Path, second: Path) -> bool:
    """Whether two text files hold the same lines."""
    if not (first.is_file() and second.is_file()):
        return False
    ours, theirs = (_hash_of_lines(path.resolve(), path.stat().st_mtime_ns) for path in (first, second))
    return ours is not None and ours == theirs


@lru_cache(maxsize=4096)
def _hash_of_lines(path: Path, changed: int) -> str | None:
    """Hashes a file as if its lines ended with LF. None for a binary file, where every byte counts."""
    lines = hashlib.sha256()
    with path.open("rb") as stream:
        while block := stream.read(1 << 20) + stream.readline(1 << 20):
            if b"\0" in block:
                return None
            lines.update(block.replace(b"\r\n", b"\n"))
    return lines.hexdigest()
