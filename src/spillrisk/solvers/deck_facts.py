"""What a rendered deck tells before any run: the inputs that it lacks, and what it will write."""

import re
from fnmatch import fnmatch

from spillrisk.solvers.deck import Deck
from spillrisk.solvers.fluent.steps import RESUME_JOURNAL
from spillrisk.solvers.kinds import Steps
from spillrisk.solvers.logs import number_in
from spillrisk.solvers.openfoam.case import CONTROL, TIME_NAME, application, without_comments

Points = list[tuple[float, ...]]


def missing_inputs(deck: Deck, steps: Steps) -> list[str]:
    """Lists the files that the solver will ask for and the deck lacks. An earlier step could make any."""
    programs = [step[0] for step in steps if step[0] != "cp"]
    if deck.kind == "fluent" and programs == ["fluent"]:
        journal = _journal(deck)
        read = re.findall(r'(?m)^\s*(?:/?file/read-(?:case-data|case|data|mesh)|rcd?)\s+"?([^\s"]+)', journal)
        # Fluent adds the ending to a name that has none.
        return [
            name
            for name in read
            if _is_local(name) and not _has(deck, name, f"{name}.*") and journal.count(name) == 1
        ]
    if deck.kind == "flow3d" and programs[:1] == ["runhyd"]:
        text = "".join(deck.text(name) for name in deck.names if name.startswith("prepin."))
        solids = re.findall(r"(?i)\bfstl *\([ \d]+\) *= *'([^'\n]+)'", text)
        return [name for name in solids if _is_local(name) and not _has(deck, name.removeprefix("./"))]
    if deck.kind == "openfoam" and has_usual_steps(deck, steps):
        wanted = {
            "constant/polyMesh or system/blockMeshDict": ("constant/*polyMesh/*", "system/blockMeshDict"),
            "0": ("[0-9]*/*",),
            "system/fvSchemes": ("system/*fvSchemes",),
            "system/fvSolution": ("system/*fvSolution",),
        }
        return [name for name, patterns in wanted.items() if not _has(deck, *patterns)]
    return []


def _is_local(name: str) -> bool:
    return re.match(r"[/\\~$]|\w:", name) is None


def _has(deck: Deck, *patterns: str) -> bool:
    return any(name == pattern or fnmatch(name, pattern) for name in deck.names for pattern in patterns)


def _journal(deck: Deck) -> str:
    text = "\n".join(
        deck.text(name) for name in deck.names if name.endswith(".jou") and name != RESUME_JOURNAL
    )
    return re.sub(r"(?m)^\s*;.*", "", text)


def has_usual_steps(deck: Deck, steps: Steps) -> bool:
    usual = {"blockMesh", "cp", "setFields", application(deck.text(CONTROL))}
    return all(step[0] in usual for step in steps)


def is_never_written(deck: Deck, steps: Steps, export: str) -> bool:
    """Whether an OpenFOAM case that runs no script has nothing that could write an export."""
    if deck.kind != "openfoam" or not has_usual_steps(deck, steps):
        return False
    folder, _, rest = export.partition("/")
    settings = without_comments(
        "\n".join(deck.text(name) for name in deck.names if name.startswith("system/"))
    )
    if _has(deck, export) or re.search(r"\b(coded|systemCall|vtkWrite|ensightWrite)\b", settings):
        return False
    if folder != "postProcessing":
        return not (rest and re.fullmatch(rf"constant|processors?\d+|{TIME_NAME}|.*[*?\[].*", folder))
    # The name is that of a function object or a region, or comes from a file that is not in the case.
    name = re.match(r"\w*", rest)
    is_named = bool(name and name[0] in settings) or "#include" in settings
    return not (is_named and (re.search(r"\bfunctions\b", settings) or _has(deck, "system/functions")))


def probe_points(deck: Deck, export: str) -> Points:
    """Lists the points of an export that holds only probes; none if it holds more, or the deck cannot tell."""
    if deck.kind == "fluent":
        journal = _journal(deck)
        points = dict(re.findall(r"(?m)^\s*/?surface/point-surface +(\S+) +(.+)", journal))
        exported = re.findall(
            rf'(?m)^\s*/?file/export/ascii +"?{re.escape(export)}"? +([^()\n]+)\(\)', journal
        )
        names = exported[-1].split() if exported else []
        return _points([points[name] for name in names]) if points.keys() >= set(names) else []
    if deck.kind == "flow3d" and export == "transf.out":
        # The points follow the lines `-1`, `0` and the mesh's corner.
        rows = re.split(r"(?m)^\s*-1\s*$", deck.text("transf.in"))[-1].strip().splitlines()
        return _points(rows[2:])
    if deck.kind == "openfoam" and (name := re.match(r"postProcessing/(\w+)/", export)):
        body = re.search(rf"\b{name[1]}\s*\{{([^{{}}]*)\}}", without_comments(deck.text(CONTROL)))
        if body and re.search(r"\btype\s+probes\s*;", body[1]):
            listed = re.search(r"probeLocations\s*\d*\s*\(([^;]*)\)\s*;", body[1])
            return _points(re.findall(r"\(([^()]*)\)", listed[1])) if listed and "#" not in listed[1] else []
    return []


def _points(texts: list[str]) -> Points:
    numbers = [[number_in(word) for word in text.split()] for text in texts]
    points = [tuple(value for value in point if value is not None) for point in numbers]
    return (
        points
        if all(len(point) == len(words) == 3 for point, words in zip(points, numbers, strict=True))
        else []
    )
