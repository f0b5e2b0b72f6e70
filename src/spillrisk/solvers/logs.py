"""Searching solver logs, which can be gigabytes long and in any code page."""

import codecs
import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

_TERMINAL_CODES = re.compile(r"\x1b\[[\d;]*m|\x00")


def log_lines(logs: Iterable[Path]) -> Iterator[str]:
    for log in logs:
        with log.open("rb") as start:
            # PowerShell redirects a program's output as UTF-16.
            wide = start.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        with log.open(encoding="utf-16" if wide else "utf-8-sig", errors="replace") as stream:
            yield from (_TERMINAL_CODES.sub("", line).strip() for line in stream)


def first_match(logs: Iterable[Path], pattern: str) -> str | None:
    """The first line in which the regular expression is found."""
    search = re.compile(pattern).search
    return next((line[:200] for line in log_lines(logs) if search(line)), None)


def last_lines(logs: Iterable[Path], count: int) -> list[str]:
    return [line[:300] for line in deque(filter(None, log_lines(logs)), maxlen=count)]


@dataclass(frozen=True)
class LogMatch:
    """The last line of a log that showed something, and its number."""

    number: int
    line: str

    def quoted(self, cure: str) -> str:
        return f"The log says '{self.line}'. {cure}"


class LogMatches(dict[str, LogMatch]):
    """What one pass over some logs found of several regular expressions, by their names."""

    def __init__(self, logs: Iterable[Path], patterns: Mapping[str, str]) -> None:
        searches = [(name, re.compile(pattern).search) for name, pattern in patterns.items()]
        for number, line in enumerate(log_lines(logs)):
            for name, search in searches:
                if search(line):
                    self[name] = LogMatch(number, line[:200])

    def after(self, name: str, *others: str) -> LogMatch | None:
        """The sighting of `name`, unless one of the others came later."""
        seen = self.get(name)
        return seen if seen and all(self[o].number <= seen.number for o in others if o in self) else None
