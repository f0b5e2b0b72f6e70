"""What an OpenFOAM case tells before any run."""

import math
import re

from spillrisk.exports.openfoam_case import CELLS
from spillrisk.solvers.deck_facts import DeckFacts, Points, Refusal, SavedTimes, points_in
from spillrisk.solvers.logs import number_in
from spillrisk.solvers.openfoam import SOLVER
from spillrisk.solvers.openfoam.case import CONTROL, TIME_NAME, application, entries, without_comments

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
    how_to_export_cells = f"Add {CONTROL} to model.export, which stands for the whole case"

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

    def saved_times(self, result: str) -> SavedTimes | None:
        control = entries(self.deck.text(CONTROL))
        # A script may edit the settings, and a steady solver saves when it converges.
        if not self.has_usual_steps or "steadyState" in without_comments(self.deck.text("system/fvSchemes")):
            return None
        start, end, interval, step, kept = (
            number_in(control.get(key, ""))
            for key in ("startTime", "endTime", "writeInterval", "deltaT", "purgeWrite")
        )
        if control.get("writeControl", "timeStep") == "timeStep":
            is_fixed = control.get("adjustTimeStep", "no") in ("no", "off", "false")
            interval = interval * step if interval and step and is_fixed else None
        elif control["writeControl"] not in ("runTime", "adjustableRunTime", "adjustable"):
            interval = None
        times = None
        if (
            start == 0
            and end
            and interval
            and 0 < end / interval < 1e6
            and not re.search("writeAtEnd|writeObjects", self.deck.text(CONTROL))
        ):
            times = [interval * number for number in range(1, math.floor(end / interval + 1e-6) + 1)]
        cure = (
            "Set purgeWrite to 0 in controlDict"
            if kept
            else "Lower writeInterval or raise endTime in controlDict"
        )
        return SavedTimes(times, int(kept) if kept else None, cure)

    def has_free_surface(self) -> bool | None:
        return self.has("*/alpha*") if self.has_usual_steps else None

    def gravity(self) -> tuple[float, ...] | None:
        if not self.has("constant/g"):
            return (0.0, 0.0, 0.0) if self.has_usual_steps else None
        return next(
            iter(points_in([entries(self.deck.text("constant/g")).get("value", "").strip("()")])), None
        )

    def extent(self) -> list[tuple[float, float]]:
        if (
            not self.has_usual_steps
            or "blockMesh" not in self.programs
            or self.has("constant/dynamicMeshDict")
        ):
            return []
        text = self.deck.text("system/blockMeshDict")
        found = entries(text)
        scale = number_in(found.get("scale") or found.get("convertToMeters") or "1")
        points = points_in(re.findall(r"\(([^()]*)\)", found.get("vertices", "")))
        if not points or not scale or re.search(r"[#$]|transform|project", without_comments(text)):
            return []
        # A curved edge may bulge beyond the vertices.
        if re.search(r"\b(arc|spline|BSpline|polyLine)\b", without_comments(text)):
            return []
        # A 2D case takes any value of the coordinate along which it is one cell thick.
        is_flat = bool(re.search(r"\(\s*(1\s+\d+\s+\d+|\d+\s+1\s+\d+|\d+\s+\d+\s+1)\s*\)\s*\w+Grading", text))
        axes = [sorted({value * scale for value in values}) for values in zip(*points, strict=True)]
        size = max(values[-1] - values[0] for values in axes)
        return [
            (-math.inf, math.inf)
            if is_flat and len(values) == 2 and values[-1] - values[0] < size
            else (values[0] - 1e-9 * size, values[-1] + 1e-9 * size)
            for values in axes
        ]

    def why_on_one_core(self) -> str:
        if application(self.deck.text(CONTROL)):
            return ""
        return (
            "controlDict names no application, so spillrisk cannot run the solver in parallel. Name it, or "
            "use {{ cores }} in the case's own script."
        )
