"""Reading CFD-Post's CSV and Fluent's CSV profiles: a `[Name]` and a `[Data]` part for each location."""

import re
from collections.abc import Iterator
from pathlib import Path

from spillrisk.exports.base import Export, components, distinct
from spillrisk.exports.text.lines import Lines
from spillrisk.exports.text.rows import Rows
from spillrisk.exports.text.sections import FileSection, open_sections, section_of
from spillrisk.exports.vocabulary import split_unit

_PART = rb'"?\['


def recognises(head: str) -> bool:
    return bool(re.search(r'^"?\[(?:Name|Data)\]"?[ \t,;]*$', head[:4000], re.MULTILINE))


def open_cfd_post(path: Path) -> Export:
    return open_sections(path, "CFD-Post CSV", _locations, pressure="gauge")


def _locations(lines: Lines) -> Iterator[FileSection]:
    name = ""
    lines.skip(_PART)
    while lines.peek() is not None:
        part = lines.take_filled("a part").strip('"')
        if part == "[Name]":
            name = lines.take_filled("the location's name").strip('"')
            lines.expect("the location's values")
        elif part == "[Data]":
            header = lines.take_filled("the names of the columns")
            rows = _rows(header, lines.expect("the location's values"))
            yield from section_of(lines, rows, {"location": name})
        elif not part.endswith("]"):
            raise lines.cut_off()
        # [Faces] and [Lines] join the points up, which a table does not need.
        lines.skip(_PART)


def _rows(header: str, first_row: str) -> Rows:
    delimiter = next((mark for mark in ";\t," if mark in header), None)
    cells = header.split(delimiter) if delimiter else re.findall(r"[^\[\]]+\[[^\]]*\]|\S+", header)
    names = [cell.strip(' "') for cell in cells]
    values = re.findall(r"\([^()]*\)|[^\s,;()\"]+", first_row)
    if "(" in first_row and len(values) == len(names):
        names = [part for pair in zip(names, values, strict=True) for part in _parts(*pair)]
    return Rows(distinct(names), delimiter, _PART, ignored=b'()"')


def _parts(column: str, value: str) -> list[str]:
    # A vector may be written as one value in brackets.
    count = len(re.findall(r"[^\s,;()]+", value))
    if count < 2:
        return [column]
    name, unit = split_unit(column)
    return [f"{part} [ {unit} ]" if unit else part for part in components(name, count)]
