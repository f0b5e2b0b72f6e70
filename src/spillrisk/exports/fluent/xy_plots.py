"""Reading Fluent's XY plot files: labelled curves in round brackets."""

import re
from collections.abc import Iterator
from pathlib import Path

from spillrisk.exports.base import Export, distinct
from spillrisk.exports.text.lines import Lines
from spillrisk.exports.text.rows import Rows
from spillrisk.exports.text.sections import FileSection, open_sections, section_of


def recognises(head: str) -> bool:
    return bool(re.match(r'\s*\((?:title "|labels "|\(xy/key/label)', head))


def open_xy(path: Path) -> Export:
    return open_sections(path, "Fluent XY", _curves, pressure="gauge")


def _curves(lines: Lines) -> Iterator[FileSection]:
    names = ["Position", "value"]
    while lines.peek_filled() is not None:
        line = lines.take_filled("a curve")
        quoted = re.findall(r'"([^"]*)"', line)
        if not (line.startswith("(") and line.endswith(")") and quoted):
            raise lines.damaged(f"{line[:40]!r} is not the start of a curve")
        if line.startswith("(labels"):
            names = quoted
        elif line.startswith("((xy/key/label"):
            while lines.expect("the curve's values").lstrip().startswith("(xy/"):
                lines.take()
            yield from section_of(lines, Rows(distinct(names), stop=rb"[()]"), {"curve": quoted[0]})
            if lines.take_filled("the bracket that closes the curve") != ")":
                raise lines.damaged("The curve before this line is not closed")
