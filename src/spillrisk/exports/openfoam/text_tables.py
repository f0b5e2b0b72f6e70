"""Reading OpenFOAM's tables under `#` lines: raw surfaces, newer sets, and what function objects write."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from spillrisk.exports.base import Export, components, distinct
from spillrisk.exports.openfoam.uneven_rows import FORMAT, items_of, numbers_in, open_uneven
from spillrisk.exports.text.lines import Lines, open_lines
from spillrisk.exports.text.rows import Rows, is_number
from spillrisk.exports.text.sections import FileSection, open_sections, section_of

_COUNT = re.compile(r"\S+ +(?:POINT|FACE)_DATA +(\d{1,12})")
_HEADER = re.compile(r"^#[ \t]*(?:Time|x|y|z|distance|face_x)[ \t]+[^,;\n]*\n[^#,;\n][^,;\n]*$", re.MULTILINE)
_SAME_KIND = re.compile(r"(?:(?:weighted)?(?:area|vol)?average|min|max)\((.+)\)", re.IGNORECASE)
_NO_VALUES = re.compile(r"\s*[-+.\de]+(?:\s+N/A)+\s*")
_LABELS = ("field", "patch")


def recognises(head: str) -> bool:
    return head.lstrip().startswith("#") and bool(_HEADER.search(head) or _COUNT.search(head[:200]))


def open_table(path: Path, interrupted: bool = False) -> Export:
    with open_lines(path, header_only=True) as lines:
        header = comments(lines)
        titles = items_of(next(filter(None, header[::-1]), ""))
        if uneven := open_uneven(path, titles, interrupted):
            return uneven
        rows = _rows(titles, lines)
    count = _COUNT.match(header[0])

    def sections(lines: Lines) -> Iterator[FileSection]:
        comments(lines)
        while _NO_VALUES.fullmatch(row := lines.peek_filled() or "") and len(row.split()) < len(rows.columns):
            lines.take()
        yield from section_of(lines, rows, {}, announced=int(count[1]) if count else None)

    return replace(
        open_sections(path, FORMAT if "Time" in rows.columns else "OpenFOAM sample", sections, interrupted),
        texts=tuple(rows.texts),
        label=next((name for name in rows.texts if name in _LABELS), ""),
        aliases={name: match[1] for name in rows.columns if (match := _SAME_KIND.fullmatch(name))},
    )


def comments(lines: Lines) -> list[str]:
    found = []
    while (lines.peek_filled() or "").lstrip().startswith("#"):
        found.append((lines.take() or "").strip("# \t"))
    return found


def _rows(titles: list[str], lines: Lines) -> Rows:
    first = lines.expect("its first row of values")
    # Before the first step a vector may have a single mark of no value, which hides its width.
    while _NO_VALUES.fullmatch(first):
        lines.take()
        if lines.peek_filled() is None:
            break
        first = lines.expect("its first row of values")
    values = items_of(first)
    cells = [cell for value in values for cell in numbers_in(value)]
    names = titles
    if len(titles) == len(values):
        names = [name for title, value in zip(titles, values, strict=True) for name in _names(title, value)]
    elif len(titles) < len(cells):
        names = [name for title in titles for name in numbers_in(title)]
    if not cells or len(names) != len(cells):
        raise lines.damaged(f"The line has {len(cells)} values under {len(names)} names", lines.taken + 1)
    columns = distinct(names)
    texts = [name for name, cell in list(zip(columns, cells, strict=True))[1:] if not is_number(cell)]
    return Rows(columns, ignored=b"()", texts=texts)


def _names(title: str, value: str) -> list[str]:
    """Names the columns under `U`, `(total_x total_y total_z)` or `forces(pressure viscous)`."""
    stem, _, inner = title.removesuffix(")").partition("(")
    titles, values = inner.split(), items_of(value[1:-1])
    if not value.startswith("(") or len(titles) < 2 or len(titles) != len(values):
        return components(title, len(numbers_in(value)))
    return [
        name
        for part, item in zip(titles, values, strict=True)
        for name in components(f"{stem}_{part}".lstrip("_"), len(numbers_in(item)))
    ]
