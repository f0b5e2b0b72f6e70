"""Finds the inflows and the roughness in a case's initial fields, and puts variables in their place."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from spillrisk.exports.lines import open_bytes
from spillrisk.starting.deck_numbers import DeckNumber, with_variables
from spillrisk.starting.draft import Draft
from spillrisk.starting.writing import read_bytes
from spillrisk.tables import decode

_LARGEST_FIELD = 5_000_000
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_VECTOR = re.compile(rf"\(\s*({_NUMBER})\s+({_NUMBER})\s+({_NUMBER})\s*\)")
_PATCH = re.compile(r'("[^"\n]*"|[^\s{};]+)\s*\{([^{}]*)\}')


@dataclass(frozen=True)
class _BoundaryInput:
    """A boundary condition's entry that may be uncertain. `condition` is a pattern for its type."""

    field: str
    condition: str
    key: str
    meaning: str
    unit: str


_BOUNDARY_INPUTS = (
    _BoundaryInput("U", "fixedValue", "value", "speed", "m/s"),
    _BoundaryInput("U", r"\w*[fF]lowRateInletVelocity", "volumetricFlowRate", "discharge", "m^3/s"),
    _BoundaryInput("U", r"\w*[fF]lowRateInletVelocity", "flowRate", "discharge", "m^3/s"),
    _BoundaryInput("U", "flowRateInletVelocity", "massFlowRate", "mass_flow", "kg/s"),
    _BoundaryInput("nut", r"nut\w*RoughWallFunction", "Ks", "roughness", "m"),
    _BoundaryInput("nut", "nutURoughWallFunction", "roughnessHeight", "roughness", "m"),
)


def text_of(path: Path, *, head: bool = False) -> str:
    """Read one of the case's files to look at it. It may be compressed."""
    with open_bytes(path) as stream:
        return stream.read(8192 if head else -1).decode(errors="replace")


def add_inputs(draft: Draft, files: Mapping[str, Path], start: str) -> dict[str, str]:
    """Add the variables, and give the text of each file that becomes a template."""
    texts, numbers = dict[str, str](), list[DeckNumber]()
    for field in ("U", "nut"):
        for name in (f"{start}/{field}", f"{start}/{field}.orig"):
            if name in files and files[name].stat().st_size < _LARGEST_FIELD:
                raw = read_bytes(files[name])
                if b"nonuniform" not in raw or not re.search(rb"format\s+binary", raw):
                    texts[name] = decode(raw, files[name])
                    numbers += _numbers_in(name, field, texts[name])
    return with_variables(draft, texts, numbers)


def _numbers_in(file: str, field: str, text: str) -> Iterator[DeckNumber]:
    # Comments are blanked, so that positions stay the same.
    code = re.sub(r'(?s)("[^"\n]*")|/\*.*?\*/|//[^\n]*', lambda found: found[1] or " " * len(found[0]), text)
    for patch in _PATCH.finditer(code):
        for wanted in _BOUNDARY_INPUTS:
            if wanted.field != field or not re.search(rf"\btype\s+{wanted.condition}\s*;", patch[2]):
                continue
            if found := re.search(rf"(?<![\w$]){wanted.key}\s+([^;]+?)\s*;", patch[2]):
                span = (patch.start(2) + found.start(1), patch.start(2) + found.end(1))
                value, form = _value_and_form(_expanded(found[1], code[: patch.start()]))
                if value:
                    name = patch[1].strip('"()')
                    # Walls of one roughness are of one material, and so share a variable.
                    key = (wanted.meaning, value, "" if wanted.meaning == "roughness" else name)
                    yield DeckNumber(file, span, key, wanted.meaning, name, value, wanted.unit, form)


def _expanded(value: str, before: str) -> str:
    """Write out references such as $internalField, where the same file defines them."""
    for _ in range(5):
        if not (reference := re.search(r"\$(\w+)", value)):
            break
        defined = re.findall(rf"(?<![\w$]){reference[1]}\s+([^;{{}}]+?)\s*;", before)
        value = value.replace(reference[0], defined[-1]) if len(defined) == 1 else ""
    return value


def _value_and_form(written: str) -> tuple[float, str]:
    """Give an entry's size, and its text with VALUE for that size. The size is 0 for any other kind of entry."""
    found = re.fullmatch(r"(?s)((?:uniform|constant)\s+)?(.*)", written)
    assert found is not None
    prefix, rest = " ".join((found[1] or "").split()), found[2]
    if re.fullmatch(_NUMBER, rest) and float(rest) > 0:
        return float(rest), f"{prefix} {{{{ VALUE }}}}".lstrip()
    if vector := _VECTOR.fullmatch(rest):
        parts = [float(part) for part in vector.groups()]
        if size := math.hypot(*parts):
            return size, f"{prefix} ({' '.join(_component(part / size) for part in parts)})".lstrip()
    return 0.0, ""


def _component(share: float) -> str:
    return "0" if share == 0 else "{{ VALUE }}" if share == 1 else f"{{{{ {share!r} * VALUE }}}}"
