"""Reading FLOW-3D's neutral files: the points asked for (`transf.in`) and the values there (`transf.out`)."""

import re
from collections.abc import Iterator
from pathlib import Path

from spillrisk.exports.base import Export, distinct
from spillrisk.exports.flow3d.listings import ALIASES
from spillrisk.exports.text.lines import Lines
from spillrisk.exports.text.rows import NUMBER, TEXT_LINE, Rows, to_number
from spillrisk.exports.text.sections import FileSection, open_sections, section_of

_START = re.compile(
    rf"^ *-1 *\n *(?:0|[1-9](?: +[A-Za-z]\S*)+) *\n *{NUMBER}[ ,]+{NUMBER}[ ,]+{NUMBER} *$", re.MULTILINE
)
_TIME = re.compile(rf"\s*time *= *({NUMBER})", re.ASCII | re.IGNORECASE)
# The next time starts with the title, which is free text and may start with a digit.
_NEXT = TEXT_LINE + rb"|[^\n]*?(?i:[b-cg-hj-mo-su-xz])"


def recognises(head: str) -> bool:
    return bool(_START.search(head[:4000].replace("\t", " ")))


def open_neutral(path: Path) -> Export:
    return open_sections(path, "FLOW-3D neutral file", _times, aliases=ALIASES, isolated=True)


def _times(lines: Lines) -> Iterator[FileSection]:
    while lines.peek_filled() is not None:
        constants: dict[str, float | str] = {}
        while (line := lines.take_filled("the line with -1")) != "-1":
            if time := _TIME.match(line):
                constants["time"] = to_number(time[1])
        count, *names = lines.take_filled("the names of the variables").split()
        if count != str(len(names)):
            raise lines.damaged(f"The line announces {count[:20]} variables and names {len(names)}")
        lines.take_filled("the corner of the mesh")
        rows = Rows(distinct(["x", "y", "z", *names]), stop=_NEXT, ignored=b",")
        yield from section_of(lines, rows, constants, like_first=True)
