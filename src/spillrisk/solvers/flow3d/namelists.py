"""Reading and setting values in FLOW-3D's namelists. The text is edited, so that all else keeps its bytes."""

import re

from spillrisk.solvers.logs import number_in

NUMBER = r"([-+]?[\d.]+(?:[eEdD][-+]?\d+)?)"
_STRING = r"""'[^'\n]*'|"[^"\n]*\""""


def numbers(text: str, name: str) -> list[float]:
    """Gives every value of a name, in the order of the file."""
    found = re.findall(rf"(?i)\b{name} *= *{NUMBER}", re.sub(_STRING, "", text))
    return [number for number in map(number_in, found) if number is not None]


def with_entries(text: str, group: str, entries: str) -> str | None:
    """Adds entries at the end of each group of a name, where they override earlier ones. None if it has none."""
    newline = "\r\n" if "\r\n" in text else "\n"
    body = rf"""(?im)^([ \t]*[&$]{group}\b(?:{_STRING}|[^/$&'"])*?)\s*(/|[&$]end)"""
    lines = "".join(f"{newline}    {entry}," for entry in entries.split())
    changed, count = re.subn(body, lambda found: f"{found[1]}{lines}{newline} {found[2]}", text)
    return changed if count else None
