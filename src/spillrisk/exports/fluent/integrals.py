"""Reading Fluent's surface-integral reports, and the volume and flux reports that share their layout."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spillrisk.exports.base import Block, Export, distinct
from spillrisk.exports.text.lines import Lines, open_lines
from spillrisk.exports.text.rows import is_number, to_number

_RULE = re.compile(r"-{8,}\s+-{8,}")
_TITLE = re.compile(r'"[\w ]+ Report"')
_UNIT = re.compile(r"(?:^|\s\s+)([(\[].*)")


@dataclass(frozen=True)
class _Report:
    operation: str
    field: str
    unit: str
    values: dict[str, float]


def recognises(head: str) -> bool:
    return bool(re.match(r'\s*"(?:Surface Integral|Volume Integral|Flux) Report"', head))


def open_integrals(path: Path) -> Export:
    """Reads a row per surface and a column per field. `report` counts the times that one was appended again."""
    with open_lines(path) as lines:
        reports = list(_reports(lines))
    kinds = list(dict.fromkeys((report.operation, report.field) for report in reports))
    uses = Counter(field for _, field in kinds)
    plain = [field if uses[field] == 1 else f"{operation} {field}".strip() for operation, field in kinds]
    names = dict(zip(kinds, distinct(["surface", "report", *plain])[2:], strict=True))
    repeats: Counter[tuple[str, str]] = Counter()
    rows: dict[tuple[int, str], dict[str, float]] = {}
    units: dict[str, str] = {}
    for report in reports:
        name = names[report.operation, report.field]
        if units.setdefault(name, report.unit) != report.unit:
            raise lines.damaged(f"'{name}' is reported in both {units[name]} and {report.unit}")
        for surface, value in report.values.items():
            repeats[name, surface] += 1
            rows.setdefault((repeats[name, surface], surface), {})[name] = value
    block: Block = {"surface": np.array([surface for _, surface in rows])}
    block |= {name: np.array([row.get(name, np.nan) for row in rows.values()]) for name in names.values()}
    if max(repeats.values()) > 1:
        block["report"] = np.array([float(number) for number, _ in rows])
    return Export(
        path,
        "Fluent integral report",
        tuple(block),
        lambda _: iter([block]),
        texts=("surface",),
        label="surface",
        pressure="gauge",
        aliases={"report": "iteration"},
        units=units,
    )


def _reports(lines: Lines) -> Iterator[_Report]:
    while lines.peek_filled() is not None:
        heading = []
        while not _RULE.fullmatch(line := lines.take_filled("the report's values")):
            heading += [] if _TITLE.fullmatch(line) else [line]
        if not heading:
            raise lines.damaged("The report has no heading")
        unit = next((match[1] for line in heading[::-1] if (match := _UNIT.search(line))), "")
        words = [text for line in heading if (text := _UNIT.sub("", line))] or ["value"]
        values = _values(lines)
        yield _Report(
            " ".join(words[:-1]), words[-1], " ".join(re.sub(r"[()\[\]]", " ", unit).split()), values
        )


def _values(lines: Lines) -> dict[str, float]:
    """Leaves out the line `Net`, which is no surface."""
    values: dict[str, float] = {}
    while (
        (line := lines.peek_filled()) is not None and len(cells := line.split()) > 1 and is_number(cells[-1])
    ):
        lines.take()
        if lines.in_mid_line:
            raise lines.cut_off()
        values[" ".join(cells[:-1])] = to_number(cells[-1])
    if not values or (line is None and len(values) > 1):
        raise lines.damaged("The report stops before its end, so it was cut off")
    if line is not None and _RULE.fullmatch(line.strip()):
        lines.take()
        if (lines.peek_filled() or "").split()[:1] == ["Net"]:
            lines.take()
    return values
