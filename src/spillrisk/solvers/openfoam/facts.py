"""What an OpenFOAM case tells before any run."""

import re

from spillrisk.exports.openfoam_case import CELLS
from spillrisk.solvers.deck_facts import DeckFacts, Points, Refusal, points_in
from spillrisk.solvers.openfoam import SOLVER
from spillrisk.solvers.openfoam.case import CONTROL, TIME_NAME, application, without_comments

_NEEDED = {
    "constant/polyMesh or system/blockMeshDict": ("constant/*polyMesh/*", "system/blockMeshDict"),
    "0": ("[0-9]*/*",),
    "system/fvSchemes": ("system/*fvSchemes",),
    "system/fvSolution": ("system/*fvSolution",),
}
_PATCH = re.compile(r"([^\s{}();]+)\s*\{[^{}]*\b(?:faces|nFaces)\b|\b\w+\s+([^\s{}();]+)\s*\(\s*\(")


class Facts(DeckFacts):
    result_files = SOLVER.case_names
    results_state_pressure = False

    @property
    def has_usual_steps(self) -> bool:
        """False where a script runs, which may do anything."""
        return set(self.programs) <= {"blockMesh", "setFields", application(self.deck.text(CONTROL))}

    def missing_inputs(self) -> list[str]:
        if not self.has_usual_steps:
            return []
        return [name for name, patterns in _NEEDED.items() if not self.has(*patterns)]

    def refusal(self, nodes: int) -> Refusal | None:
        if (
            "system/blockMeshDict" in self.deck.written
            and self.has_usual_steps
            and "blockMesh" not in self.programs
        ):
            return Refusal(
                ("model", "template"),
                "blockMeshDict is a template, but blockMesh is not run, so every run would have the same mesh",
                "Delete constant/polyMesh, so that each run makes its mesh",
            )
        return None

    def is_never_written(self, export: str) -> bool:
        if not self.has_usual_steps:
            return False
        deck, (folder, _, rest) = self.deck, export.partition("/")
        settings = without_comments(
            "\n".join(deck.text(name) for name in deck.names if name.startswith("system/"))
        )
        if self.has(export) or re.search(r"\b(coded|systemCall|vtkWrite|ensightWrite)\b", settings):
            return False
        if folder != "postProcessing":
            return not (rest and re.fullmatch(rf"constant|processors?\d+|{TIME_NAME}|.*[*?\[].*", folder))
        # The name is that of a function object or a region, or comes from a file that is not in the case.
        name = re.match(r"\w*", rest)
        is_named = bool(name and name[0] in settings) or "#include" in settings
        return not (is_named and (re.search(r"\bfunctions\b", settings) or self.has("system/functions")))

    def probe_points(self, export: str) -> Points:
        if not (name := re.match(r"postProcessing/(\w+)/", export)):
            return []
        body = re.search(rf"\b{name[1]}\s*\{{([^{{}}]*)\}}", without_comments(self.deck.text(CONTROL)))
        if not body or not re.search(r"\btype\s+probes\s*;", body[1]):
            return []
        listed = re.search(r"probeLocations\s*\d*\s*\(([^;]*)\)\s*;", body[1])
        return points_in(re.findall(r"\(([^()]*)\)", listed[1])) if listed and "#" not in listed[1] else []

    def zones(self) -> list[str]:
        if not self.has_usual_steps:
            return []
        deck, is_meshed = self.deck, "blockMesh" in self.programs
        text = without_comments(
            deck.text("system/blockMeshDict" if is_meshed else "constant/polyMesh/boundary")
        )
        names = [(new or old).strip('"') for new, old in _PATCH.findall(text)]
        if not names or re.search(r"#include|#codeStream|[{(;]\s*\$\w+\s*;", text):
            return []
        # blockMesh puts the faces that no patch lists into a patch of their own.
        rest = re.findall(r"\bname\s+([^\s;]+)", text) or ["defaultFaces"] * is_meshed
        return [*names, *rest, CELLS]

    def why_on_one_core(self) -> str:
        if application(self.deck.text(CONTROL)):
            return ""
        return (
            "controlDict names no application, so spillrisk cannot run the solver in parallel. Name it, or "
            "use {{ cores }} in the case's own script."
        )
