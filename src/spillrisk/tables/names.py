"""Splitting the unit from a header, and matching different spellings of a column name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

from spillrisk.units import is_unit

# Windows' Arabic code page has no Persian yeh, and keyboards differ on the kaf.
_PERSIAN = str.maketrans("\u064a\u0649\u0643", "\u06cc\u06cc\u06a9")
_UNIT_AT_END = re.compile(r"\[([^\[\]]*)\]$|\(((?:[^()]|\([^()]*\))*)\)$")
# As in OpenFOAM's areaAverage(p) and ParaView's avg(T).
_FUNCTION = re.compile(r"(?i)\w*(?:average|avg|mean|min|max|sum|mag|integrate|std|med|grad|div|cov|log|ln)")
_TIMES = re.compile(r"(?i)^t$|time|duration|delay|period")


def normalise_name(name: str) -> str:
    """Gives `inlet_velocity` for `Inlet Velocity`, `inlet-velocity` and `inlet_velocity`."""
    folded = unicodedata.normalize("NFKC", name).casefold().translate(_PERSIAN)
    return re.sub(r"[\s_\u200c-]+", "_", folded.strip())


_SPELLINGS: tuple[Callable[[str], str], ...] = (
    str,
    normalise_name,
    lambda name: normalise_name(name).replace("_", ""),
    # A study's names cannot hold a slash, so H_P stands for H/P.
    lambda name: normalise_name(name.replace("/", " ")),
)


def matching(wanted: str, names: Sequence[str]) -> list[int]:
    """Gives the positions of the closest spellings, so that `t` and `T` can both be columns."""
    for spelling in _SPELLINGS:
        key = spelling(wanted)
        if found := [index for index, name in enumerate(names) if spelling(name) == key]:
            return found
    return []


def names_and_units(headers: Sequence[str]) -> list[tuple[str, str]]:
    """Splits the headers. Headers that differ only in their brackets keep them in their names."""
    parts = [_name_and_unit(header) for header in headers]
    counts = Counter(name for name, _ in parts)
    return [
        (header if counts[name] > 1 else name, unit)
        for header, (name, unit) in zip(headers, parts, strict=True)
    ]


def _name_and_unit(header: str) -> tuple[str, str]:
    found = _UNIT_AT_END.search(header[-100:])
    if not found or not (name := header[: -len(found[0])].strip()):
        return header, ""
    if found[1] is not None:
        is_component = found[1].isdecimal() and not header.endswith(" [1]")
        return (header, "") if is_component else (name, found[1].strip())
    # Round brackets also hold remarks: (gauge), (2), and (min) for a minimum.
    unit = found[2].strip()
    is_remark = unit.isdecimal() or (unit.casefold() == "min" and not _TIMES.search(name))
    is_remark |= bool(_FUNCTION.fullmatch(header[: -len(found[0])]))
    return (name, unit) if not is_remark and is_unit(unit) else (header, "")


def bare_unit(cell: str) -> str:
    """Gives a cell of a row of units, without its brackets."""
    found = _UNIT_AT_END.fullmatch(cell[:100])
    return (found[1] or found[2] or "").strip() if found else cell
