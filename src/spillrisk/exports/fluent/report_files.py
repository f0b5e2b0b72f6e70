"""Reading Fluent's report files and older monitor files: names in quotes, then a row per step."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from spillrisk.exports.base import Export, distinct
from spillrisk.exports.text.lines import Lines
from spillrisk.exports.text.rows import Rows
from spillrisk.exports.text.sections import FileSection, open_sections, section_of

_HEADER = re.compile(
    r'\s*(?:"[^"\n]*"[ \t]*\n\s*)?\(?"(?:iterations?|time[ -]step|flow[ -]time|time)"[ \t]+"', re.IGNORECASE
)
_MONITORED = re.compile(
    r"(?i).*(?:average|minimum|maximum)\b.* (static pressure|absolute pressure|velocity magnitude)"
)


def recognises(head: str) -> bool:
    return bool(_HEADER.match(head))


def open_history(path: Path) -> Export:
    export = open_sections(path, "Fluent report", _sections, pressure="gauge")
    return replace(
        export, aliases={c: match[1] for c in export.columns if (match := _MONITORED.fullmatch(c))}
    )


def _sections(lines: Lines) -> Iterator[FileSection]:
    # A run that was started again appends its header again.
    while lines.peek_filled() is not None:
        names: list[str] = []
        # The second line may be cut short with "etc.."; the last one has all names.
        while lines.expect("its first row of values").lstrip().startswith(('"', "(")):
            names = re.findall(r'"([^"]*)"', lines.take() or "")
        if not names:
            raise lines.damaged("The header names no columns")
        yield from section_of(lines, Rows(distinct(names), stop=rb'["(]'), {})
