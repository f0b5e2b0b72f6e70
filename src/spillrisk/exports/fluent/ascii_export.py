"""Reading Fluent's ASCII export: node or cell values, separated by commas or blanks."""

import re
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

from spillrisk.exports.base import Block, Export
from spillrisk.exports.text.lines import open_lines
from spillrisk.exports.text.rows import Rows

FORMAT = "Fluent ASCII"
COUNTERS = ("nodenumber", "cellnumber")


def recognises(head: str) -> bool:
    """Tells whether Fluent itself wrote the file. One that a spreadsheet saved again is read as a table."""
    as_written = re.match(r"\s*(?:node|cell)number,? +[xX]-coordinate[^;\t\"\n]*(?:\n[^;\t\"]*)?\Z", head)
    return bool(as_written) and not re.search(r",[A-Za-z]", head.lstrip().partition("\n")[2][:2000])


def open_ascii(path: Path) -> Export:
    with open_lines(path, header_only=True) as lines:
        header = lines.take_filled("its header")
        numbers = [line.replace(",", " ").split()[:1] for line in islice(lines, 3)]
    delimiter = "," if "," in header else None
    names = [name.strip() for name in header.split(delimiter)]
    # A field that was asked for twice is written twice, with the same values.
    rows = Rows(["" if name in names[:index] else name for index, name in enumerate(names)], delimiter)

    def read(wanted: Collection[str]) -> Iterator[Block]:
        with open_lines(path) as lines:
            lines.take_filled("its header")
            yield from rows.read(lines, wanted)

    # Each surface counts its rows from 1, so point surfaces have no other number.
    probes = all(number == ["1"] for number in numbers)
    return Export(path, FORMAT, tuple(filter(None, rows.columns)), read, pressure="gauge", isolated=probes)
