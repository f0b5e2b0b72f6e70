"""Reading OpenFOAM's probes: one field a file, a row per time and a column per probe."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from spillrisk.exports.base import Block, Export, components, size_of
from spillrisk.exports.openfoam.text_tables import comments
from spillrisk.exports.openfoam.uneven_rows import items_of, numbers_in
from spillrisk.exports.text.lines import Lines, open_lines
from spillrisk.exports.text.rows import Rows, is_row, to_number

FORMAT = "OpenFOAM probes"
_PROBE = re.compile(r"Probe (\d+) \(([^()]*)\)")
_FIELD = re.compile(r"(?:^|[_. -])(p_rgh|alpha\.[A-Za-z]+|p|U)(?=[_. -]|$)")


def recognises(head: str) -> bool:
    return bool(re.match(r"\s*# *Probe \d+ \(|\s*# +x +[-\d].*\n# +y .*\n# +z ", head))


def open_probes(path: Path, interrupted: bool = False) -> Export:
    with open_lines(path, header_only=True) as lines:
        places = _places(comments(lines), lines)
        row = lines.expect("its first row of values")
        width = len(numbers_in((items_of(row)[1:] or ["0"])[0])) or 1
    field = _field_of(path)
    parts = {probe: components(probe, width) for probe in places}
    rows = Rows(["Time", *(name for names in parts.values() for name in names)], ignored=b"()")
    fields, points = components(field, width), np.array(list(places.values()))

    def read(wanted: Collection[str]) -> Iterator[Block]:
        with open_lines(path, interrupted=interrupted) as lines:
            comments(lines)
            yield from rows.read(lines, wanted)

    def read_by_probe(_: Collection[str]) -> Iterator[Block]:
        for wide in read(rows.columns):
            times = size_of(wide)
            block: Block = {"probe": np.tile(list(places), times), "Time": wide["Time"].repeat(len(places))}
            block |= {axis: np.tile(points[:, index], times) for index, axis in enumerate("xyz")}
            for index, name in enumerate(fields):
                block[name] = np.stack([wide[names[index]] for names in parts.values()], axis=1).ravel()
            yield block

    columns = ("probe", "Time", "x", "y", "z", *fields)
    by_probe = Export(path, FORMAT, columns, read_by_probe, ("probe",), "probe", isolated=True)
    aliases = dict.fromkeys(places, field) if width == 1 else {}
    return Export(path, FORMAT, tuple(rows.columns), read, aliases=aliases, by_probe=by_probe)


def _places(header: list[str], lines: Lines) -> dict[str, list[float]]:
    cells = {match[1]: match[2].split() for match in map(_PROBE.match, header) if match}
    listed = {words[0]: words[1:] for line in header if (words := line.split()) and not _PROBE.match(line)}
    if not cells:
        # Before version 2.3 the header has a line for each coordinate.
        axes = (listed.get(axis, []) for axis in "xyz")
        cells = {str(number): list(point) for number, point in enumerate(zip(*axes, strict=False))}
    # Probes outside the mesh may be left out of the rows.
    written = listed.get("Probe") or listed.get("Time") or list(cells)
    if not written or not all(len(cells.get(n, ())) == 3 and is_row(cells[n]) for n in written):
        raise lines.damaged("The header does not give the place of every probe")
    return {f"probe{number}": [to_number(cell) for cell in cells[number]] for number in written}


def _field_of(path: Path) -> str:
    # Only the file's name tells which field it holds.
    name = path.name.removesuffix(".gz")
    if len(found := set(_FIELD.findall(name))) == 1:
        return str(found.pop())
    as_written = is_row([path.parent.name]) and name not in ("x", "y", "z", "Time", "probe")
    return name if as_written else "value"
