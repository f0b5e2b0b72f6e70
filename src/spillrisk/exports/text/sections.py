"""Joining the tables of a file that holds several: curves, locations, zones, mesh blocks or times."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from spillrisk.exports.base import Block, DamagedExportError, Export, size_of, with_constants
from spillrisk.exports.text.lines import Lines, open_lines
from spillrisk.exports.text.rows import Rows


@dataclass(frozen=True)
class FileSection:
    """One table. Its rows can be read only until the next section is asked for."""

    columns: Sequence[str]
    read: Callable[[Collection[str]], Iterator[Block]]
    constants: Mapping[str, float | str] = field(default_factory=dict)
    """What the heading says of all its rows. A text is the section's label."""
    announced: int | None = None
    """The number of rows, where the file tells."""
    like_first: bool = False
    """It has as many rows as the file's first section."""
    edited: bool = False
    """Someone has saved the file again, and may have left rows out on purpose."""


def section_of(
    lines: Lines, rows: Rows, constants: Mapping[str, float | str], **facts: Any
) -> Iterator[FileSection]:
    """Gives the section that starts at the next line, then moves past whatever of it was not read."""
    yield FileSection(rows.columns, partial(rows.read, lines), constants, **facts)
    lines.skip(rows.stop)


def open_sections(
    path: Path,
    format_name: str,
    sections: Callable[[Lines], Iterator[FileSection]],
    interrupted: bool = False,
    **facts: Any,
) -> Export:
    """Gives one table with the columns of all sections. Finding those takes a quick pass over the file."""
    own: dict[str, None] = {}
    added: dict[str, set[float | str]] = {}
    with open_lines(path, interrupted=interrupted) as lines:
        for section in sections(lines):
            own |= dict.fromkeys(section.columns)
            for name, value in section.constants.items():
                added.setdefault(name, set()).add(value)
        if not own:
            raise lines.damaged("The file ends before its first row of values, so it was cut off")
    texts = tuple(name for name, values in added.items() if any(isinstance(value, str) for value in values))
    if clash := own.keys() & set(texts):
        raise DamagedExportError(f"A column is named '{clash.pop()}'", cure="Rename it", file=path)

    def read(wanted: Collection[str]) -> Iterator[Block]:
        first = None
        with open_lines(path, interrupted=interrupted) as lines:
            for section in sections(lines):
                absent = {
                    name: section.constants.get(name, "" if name in texts else np.nan)
                    for name in wanted
                    if name not in section.columns
                }
                count = 0
                for block in section.read(wanted):
                    count += size_of(block)
                    yield with_constants(block, absent)
                first = first or count
                due = first if section.like_first else section.announced
                if due is not None and due != count:
                    _short(export, section, lines, f"A block ends after {count:,} rows where {due:,} are due")

    export = Export(
        path,
        format_name,
        tuple(own | dict.fromkeys(added)),
        read,
        texts,
        label=texts[0] if texts else "",
        unprinted=tuple(name for name in (*texts, "mesh_block") if len(added.get(name, ())) == 1),
        **facts,
    )
    return export


def _short(export: Export, section: FileSection, lines: Lines, seen: str) -> None:
    if not section.edited:
        raise lines.damaged(f"{seen}, so the file was cut off or changed")
    cure = "Unless you left rows out on purpose, use the file as the solver wrote it"
    export.note("warning", "rows_missing", f"{seen}, and a spreadsheet has saved the file again. {cure}.")
