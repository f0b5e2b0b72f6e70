"""Everything that a solver sees of one run, and the id that follows from it."""

import hashlib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path

from spillrisk.files import digest, replacing

LINK_ABOVE_BYTES = 1_000_000
_DECIMAL = re.compile(r"(?<!\d)(\d+\.\d+(?:[eE][-+]?\d+)?)")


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
    return _hashes(path)[0]


def lines_hash(path: Path) -> str:
    """Hashes a text file as if its lines ended with LF. In a binary file every byte counts."""
    return _hashes(path)[1]


def _hashes(path: Path) -> tuple[str, str]:
    status = path.stat()
    return _hashes_of_version(path, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=4096)
def _hashes_of_version(path: Path, size: int, changed: int) -> tuple[str, str]:
    whole, lines, is_text = hashlib.sha256(), None, True
    with path.open("rb") as stream:
        while block := stream.read(1 << 20) + stream.readline(1 << 20):
            is_text = is_text and b"\0" not in block
            if is_text and (lines or b"\r" in block):
                lines = lines or whole.copy()
                lines.update(block.replace(b"\r\n", b"\n"))
            whole.update(block)
    return whole.hexdigest(), (lines if is_text and lines else whole).hexdigest()


def same_but_for_line_ends(first: Path, second: Path) -> bool:
    """Tells whether two files hold the same lines."""
    return (
        first.is_file() and second.is_file() and lines_hash(first.resolve()) == lines_hash(second.resolve())
    )


def same_but_for_last_bits(first: str, second: str) -> bool:
    """Tells whether two texts differ at most in line ends, and in digits that two systems work out differently."""
    ours, theirs = (text.replace("\r\n", "\n").split("\n") for text in (first, second))
    return len(ours) == len(theirs) and all(map(_is_same_line, ours, theirs))


def _is_same_line(first: str, second: str) -> bool:
    if first == second:
        return True
    ours, theirs = _DECIMAL.split(first), _DECIMAL.split(second)
    return ours[::2] == theirs[::2] and all(map(_is_same_number, ours[1::2], theirs[1::2]))


def _is_same_number(one: str, other: str) -> bool:
    if one == other:
        return True
    # Only a computed number has so many digits. A user's 1.1 and 1.10 may be versions in a file's name.
    digits = max(len(text.lower().partition("e")[0].replace(".", "").strip("0")) for text in (one, other))
    return digits >= 13 and math.isclose(float(one), float(other), rel_tol=1e-13)
