"""Reading Tecplot's ASCII files: ordered and finite-element zones, packed by point or by block."""

import re
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path

from spillrisk.exports.base import Block, Export, distinct
from spillrisk.exports.text.lines import Lines
from spillrisk.exports.text.rows import TEXT_LINE, is_number, to_number
from spillrisk.exports.text.sections import FileSection, open_sections
from spillrisk.exports.text.tecplot_zones import ZoneReader

_START = re.compile(r"\s*(?:#.*\n\s*)*+(?:TITLE|VARIABLES|FILETYPE)\s*=", re.IGNORECASE)
_TOKEN = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|\([^()]*\)|=|[^\s,="']+""")
_NAME = re.compile(r""""((?:\\.|[^"\\])*)"|'([^']*)'|([^\s,"']+)""")
_RECORD = re.compile(
    r"\s*(TITLE|FILETYPE|VARIABLES|ZONE|TEXT|GEOMETRY|CUSTOMLABELS|DATASETAUXDATA|VARAUXDATA)\b\s*=?",
    re.IGNORECASE,
)
STOP = rb"(?!#)" + TEXT_LINE


def recognises(head: str) -> bool:
    return bool(_START.match(head) and re.search(r"VARIABLES\s*=", head, re.IGNORECASE))


def open_tecplot(path: Path) -> Export:
    return open_sections(path, "Tecplot", _zones)


def _zones(lines: Lines) -> Iterator[FileSection]:
    reader: ZoneReader | None = None
    number = 0
    for record, text in _records(lines):
        if record == "VARIABLES":
            names = distinct("".join(groups).strip() for groups in _NAME.findall(text))
            if not names:
                raise lines.damaged("VARIABLES names none")
            reader = ZoneReader(lines, names, STOP)
        # Values may follow the names directly.
        if reader and (record == "ZONE" or (record == "VARIABLES" and _at_values(lines))):
            number += 1
            settings = _settings(text) if record == "ZONE" else {}
            constants: dict[str, float | str] = {"zone": settings.get("T", f"zone{number}")}
            if is_number(time := settings.get("SOLUTIONTIME") or "none"):
                constants["time"] = to_number(time)
            yield FileSection(reader.names, partial(_read, reader, settings), constants)
        lines.skip(STOP)


def _read(reader: ZoneReader, settings: dict[str, str], _: Collection[str]) -> Iterator[Block]:
    return reader.read(settings)


def _records(lines: Lines) -> Iterator[tuple[str, str]]:
    """Gives each keyword with its text, which runs over any number of lines."""
    while (line := lines.peek_filled()) is not None:
        lines.take()
        if line.lstrip().startswith("#"):
            continue
        if not (start := _RECORD.match(line)):
            raise lines.damaged(f"{line.strip()[:40]!r} is neither a number nor a Tecplot record")
        parts = [line[start.end() :]]
        while (line := lines.peek_filled()) is not None and not (_RECORD.match(line) or _at_values(lines)):
            lines.take()
            parts += [] if line.lstrip().startswith("#") else [line]
        yield start[1].upper(), " ".join(parts)


def _at_values(lines: Lines) -> bool:
    return bool(re.match(r"\s*(?:[-+.\d]|(?i:nan)\b)", lines.peek_filled() or ""))


def _settings(text: str) -> dict[str, str]:
    tokens = _TOKEN.findall(text)
    triples = zip(tokens, tokens[1:], tokens[2:], strict=False)
    return {key.upper(): value.strip("\"'").strip() for key, sign, value in triples if sign == "="}
