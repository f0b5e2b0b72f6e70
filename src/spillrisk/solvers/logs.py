"""Searching solver logs, which can be gigabytes long and in any code page."""

import codecs
import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

CRASH = (
    r"Segmentation fault|forrtl: severe|MPI_ABORT was invoked|\(core dumped\)"
    r"|terminate called after throwing"
)
"""What any program, or the shell that started it, prints when it crashes."""
EXPLODED = 1e6
"""Residuals are scaled to start near 1. A run that ends with one above this has diverged."""
_TAIL_BYTES = 1 << 20
_TERMINAL_CODES = re.compile(r"\x1b\[[\d;]*m|\x00")


def log_lines(logs: Iterable[Path]) -> Iterator[str]:
    for log in logs:
        with log.open("rb") as start:
            # PowerShell redirects a program's output as UTF-16.
            wide = start.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        with log.open(encoding="utf-16" if wide else "utf-8-sig", errors="replace") as stream:
            yield from (_TERMINAL_CODES.sub("", line).strip() for line in stream)


def first_match(logs: Iterable[Path], pattern: str) -> str | None:
    """Gives the first line in which the regular expression is found."""
    search = re.compile(pattern).search
    return next((line[:200] for line in log_lines(logs) if search(line)), None)


def last_lines(logs: Iterable[Path], count: int) -> list[str]:
    return [line[:300] for line in deque(filter(None, log_lines(logs)), maxlen=count)]


def tail_of(log: Path) -> str:
    """Reads the end of a log, which is enough to see how far its solver came."""
    with log.open("rb") as stream:
        stream.seek(max(0, log.stat().st_size - _TAIL_BYTES))
        return stream.read().decode(errors="replace")


def number_in(text: str) -> float | None:
    """Reads a number as C or Fortran writes it."""
    try:
        return float(text.lower().replace("d", "e"))
    except ValueError:
        return None


@dataclass(frozen=True)
class LogMatch:
    """The last line of a log that showed something, and its number."""

    number: int
    line: str

    def quoted(self, cure: str) -> str:
        return f"The log says '{self.line}'. {cure}"


class LogMatches(dict[str, LogMatch]):
    """The last match of each of several regular expressions, by their names, from one pass over some logs.

    `at_end` holds the matches as they stood at the last line that matched the pattern named `end`.
    """

    def __init__(self, logs: Iterable[Path], patterns: Mapping[str, str], end: str = "") -> None:
        self.at_end: dict[str, LogMatch] = {}
        searches = [(name, re.compile(pattern).search) for name, pattern in patterns.items()]
        for number, line in enumerate(log_lines(logs)):
            for name, search in searches:
                if search(line):
                    self[name] = LogMatch(number, line[:200])
                    if name == end:
                        self.at_end = dict(self)

    def after(self, name: str, *others: str) -> LogMatch | None:
        """Gives the match of `name`, unless one of the others came later."""
        seen = self.get(name)
        return seen if seen and all(self[o].number <= seen.number for o in others if o in self) else None
