"""Rewriting the tables of some programs as plain ones: Workbench's design points, USGS's RDB, and pandas's."""

import re
from collections import Counter
from collections.abc import Sequence

from spillrisk.errors import InputError
from spillrisk.tables.layout import PARAMETER, SAMPLE, is_comment, is_parameter_list
from spillrisk.tables.names import names_and_units
from spillrisk.tables.numerals import is_number, plain_number
from spillrisk.tables.text_rows import TextRow
from spillrisk.units import convert

_COLUMN_FORMAT = re.compile(r"\d+[sdn]", re.IGNORECASE)
_RDB_UNITS = {"cfs": "cfs", "feet": "ft"}
# As in "#  peak_va     Annual peak streamflow value in cfs".
_RDB_UNIT = re.compile(rf"#\s+(\w+)\s.* in ({'|'.join(_RDB_UNITS)})\s*")
_RDB_NO_VALUE = frozenset({"Ice", "Eqp", "Ssn", "Bkw", "Dis", "Rat", "Mnt"})
"""The reasons that the USGS gives in the place of a daily value."""
_INVALIDATED = "invalidated design point results"


def in_plain_form(records: list[TextRow]) -> tuple[list[TextRow], dict[str, str]]:
    """Gives the records of one header and its rows, and any further names that the file gives the columns."""
    if any(is_parameter_list(cells) for _, cells in records[:SAMPLE]):
        return _design_points(records)
    formats = [record for record in records[:SAMPLE] if _gives_formats(record.cells)]
    if len(formats) == 1 and formats[0] is not records[0]:
        return _without_rdb_marks(records, formats[0]), {}
    return _with_one_header(records), {}


def _with_one_header(records: list[TextRow]) -> list[TextRow]:
    # pandas writes columns of two levels as a row of names over a row that numbers each name's columns from 0.
    if len(records) < 3 or records[0].cells[0] or records[1].cells[0] or not records[-1].cells[0]:
        return records
    (line, (_, *names)), (_, (_, *numbers)) = records[:2]
    if numbers != [str(names[:index].count(name)) for index, name in enumerate(names)]:
        return records
    joined = [
        f"{name}_{n}" if names.count(name) > 1 else name for name, n in zip(names, numbers, strict=True)
    ]
    return [TextRow(line, ["", *joined]), *records[2:]]


def parameter_names(columns: Sequence[str]) -> dict[str, str]:
    """Gives both parts of a header like `P1 - gate`, as in a table that was copied from Workbench's window."""
    found = filter(None, map(PARAMETER.fullmatch, columns))
    return _unique([(part, match[0]) for match in found for part in match.groups()])


def _unique(pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    # A name that two parameters share stands for neither.
    counts = Counter(name for name, _ in pairs)
    return {name: column for name, column in pairs if counts[name] == 1}


def _without_rdb_marks(records: Sequence[TextRow], formats: TextRow) -> list[TextRow]:
    """Drops the comments, and moves the units that they state into the header."""
    comments = (" ".join(cells) for _, cells in records if cells[0].startswith("#"))
    units = {found[1]: found[2] for found in map(_RDB_UNIT.fullmatch, comments) if found}
    kept = [one for one in records if one is not formats and not one.cells[0].startswith("#")]
    return [
        TextRow(line, [f"{cell} [{_RDB_UNITS[units[cell]]}]" if cell in units else cell for cell in cells])
        if line < formats.line
        else TextRow(line, ["" if cell in _RDB_NO_VALUE else cell for cell in cells])
        for line, cells in kept
    ]


def _gives_formats(cells: Sequence[str]) -> bool:
    # The row under an RDB file's header gives each column's width and type, such as `15s` or `10d`.
    count = sum(bool(_COLUMN_FORMAT.fullmatch(cell)) for cell in cells)
    return count >= max(2, 0.75 * sum(map(bool, cells))) and not any(map(is_number, cells))


def _design_points(records: Sequence[TextRow]) -> tuple[list[TextRow], dict[str, str]]:
    # A log repeats its header when the parameters change, and says when a change voids the rows above.
    described: dict[str, tuple[str, str]] = {}
    header, start = list[str](), 0
    rows: dict[object, tuple[int, dict[str, tuple[str, str]]]] = {}
    for line, cells in records:
        if is_parameter_list(cells):
            found = [match for match in (PARAMETER.fullmatch(cell.lstrip("# ")) for cell in cells) if match]
            described |= {match[1]: names_and_units([match[2]])[0] for match in found}
        elif is_comment(cells):
            rows = {} if _INVALIDATED in " ".join(cells) else rows
        elif not described.keys().isdisjoint(cells):
            header, start = cells, start or line
        elif not header:
            continue
        elif cells[0] == "Units":
            described |= {
                key: (described[key][0], unit)
                for key, unit in zip(header, cells, strict=False)
                if key in described and unit
            }
        elif len(cells) > len(header) and any(cells[len(header) :]):
            problem = f"The row has {len(cells)} cells under {len(header)} names"
            raise InputError(
                problem, cure="Export the design points again, with a decimal point", place=f"line {line}"
            )
        else:
            # A design point that is logged twice with the same values counts once.
            own = {
                key: (cell, described.get(key, ("", ""))[1])
                for key, cell in zip(header, cells, strict=False)
                if key
            }
            rows[tuple(own.items())] = line, own
    if not header:
        return list(records), {}
    keys = list(dict.fromkeys([*filter(None, header), *(key for _, own in rows.values() for key in own)]))
    units = {key: described.get(key, ("", ""))[1] for key in keys}
    table = [TextRow(start, [f"{key} [{units[key]}]" if units[key] else key for key in keys])]
    table += [
        TextRow(line, [_in_unit(*own.get(key, ("", "")), units[key]) for key in keys])
        for line, own in rows.values()
    ]
    return table, _unique([(name, key) for key, (name, _) in described.items() if key in keys])


def _in_unit(cell: str, own: str, unit: str) -> str:
    number = plain_number(cell)
    return cell if own == unit or number is None else f"{float(convert(number, own, unit)):.15e}"
