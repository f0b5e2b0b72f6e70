"""What the files of an OpenFOAM case say about how it runs."""

import re

CONTROL = "system/controlDict"
LOGS = ("log", "log.*", "*.log")
TIME_NAME = r"\d+(\.\d+)?(e[-+]?\d+)?"


def without_comments(text: str) -> str:
    return re.sub(r'(?s)("[^"\n]*")|/\*.*?\*/|//[^\n]*', r"\1", text)


def entries(text: str) -> dict[str, str]:
    """Gives the entries at the top level of a dictionary. A sub-dictionary has an empty value."""
    text, count = re.sub(r"(?m)^\s*#.*", "", without_comments(text)), 1
    while count:
        text, count = re.subn(r"\{[^{}]*\}", ";", text)
    words = (entry.split(None, 1) for entry in text.split(";"))
    return {entry[0]: "".join(entry[1:]).strip() for entry in words if entry}


def application(control: str) -> str:
    """Names the solver's program. Foundation releases from 11 on name a module for `foamRun` instead."""
    found = entries(control)
    if re.fullmatch(r"\w+", found.get("application", "")):
        return found["application"]
    return "foamMultiRun" if "regionSolvers" in found else "foamRun" if "solver" in found else ""
