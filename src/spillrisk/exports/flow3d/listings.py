"""Reading FLOW-3D's text listings: cells, a block for each time and mesh block, or the history at probes."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from spillrisk.exports.base import Export, distinct
from spillrisk.exports.text.lines import Lines
from spillrisk.exports.text.rows import NUMBER, TEXT_LINE, Rows, is_row, to_number
from spillrisk.exports.text.sections import FileSection, open_sections, section_of

FORMAT = "FLOW-3D listing"
ALIASES = {"f": "water_fraction", "vf": "open_fraction"}
_PADDING = str.maketrans(',;"\t', "    ")
_RANGE = re.compile(r"\b(?:ix|jy|kz)= *(\d{1,9}) +to +(\d{1,9})")
_STATED = re.compile(rf"\b(t|x|y|z) *= *({NUMBER})", re.ASCII)
_MESH_BLOCK = re.compile(r"Mesh Block +(\d{1,9})")


def recognises(head: str) -> bool:
    return bool(re.match(r'[\s"]*flscon:', head) or re.search(r"\bt= *\S+ +ix= *\d+ +to\b", head[:4000]))


def open_listing(path: Path) -> Export:
    return open_sections(path, FORMAT, _blocks, aliases=ALIASES)


def _blocks(lines: Lines) -> Iterator[FileSection]:
    mesh: dict[str, float | str] = {}
    titles: list[str] = []
    while lines.peek_filled() is not None:
        heading, row = _heading(lines)
        text = "\n".join(heading)
        if row is None:
            if _MESH_BLOCK.search(text) or _STATED.search(text) or lines.unended:
                raise lines.damaged("The file ends in the heading of a block, so it was cut off")
            return
        if numbers := _MESH_BLOCK.findall(text):
            mesh = {"mesh_block": float(numbers[-1])}
        # A coordinate that is the same in every row may stand above the rows instead.
        stated = {name.replace("t", "time"): to_number(value) for name, value in _STATED.findall(text)}
        constants = mesh | stated
        names = _names(heading[-1], len(row.translate(_PADDING).split())) if heading else None
        if "time" not in stated:
            titles.append(" ".join(heading[-2 if names and len(heading) > 1 else -1].split()))
            constants["probe"] = distinct(titles)[-1]
            names = names or ["time", *(f"probe{n}" for n in range(1, len(row.translate(_PADDING).split())))]
        if not names:
            raise lines.damaged("The values do not match the names above them", lines.taken + 1)
        sizes = [int(last) - int(first) + 1 for first, last in _RANGE.findall(text)[-3:]]
        yield from section_of(
            lines,
            Rows(distinct(names), stop=TEXT_LINE, ignored=b",;"),
            constants,
            announced=math.prod(sizes) if len(sizes) == 3 and "time" in stated else None,
            edited="," in row or ";" in row,
        )


def _heading(lines: Lines) -> tuple[list[str], str | None]:
    """Gives the lines of text above the next row of values, and that row. The banner's length varies."""
    heading: list[str] = []
    while (line := lines.peek_filled()) is not None:
        plain = line.translate(_PADDING).strip()
        if not is_row(cells := plain.split()):
            heading.append(plain)
        # The line of counters, times and index limits starts with a whole number.
        elif heading and (not cells[0].isdigit() or (len(cells) > 1 and _names(heading[-1], len(cells)))):
            return heading, lines.expect("a row")
        lines.take()
    return heading, None


def _names(line: str, width: int) -> list[str] | None:
    names = next((cells for cells in (re.split(r" {2,}", line), line.split()) if len(cells) == width), None)
    return None if "=" in line or _MESH_BLOCK.search(line) else names
