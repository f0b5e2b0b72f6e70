"""Drafts a study for an OpenFOAM case: a copy without its results, whose inflows and roughness can vary."""

import re
from collections.abc import Iterator
from pathlib import Path

from spillrisk.errors import InputError
from spillrisk.exports.openfoam_restarts import is_time
from spillrisk.solvers.deck import read_text
from spillrisk.solvers.logs import number_in
from spillrisk.solvers.openfoam.case import CONTROL, application, entries, without_comments
from spillrisk.solvers.run_folder import is_reserved
from spillrisk.starting.draft import Draft, comment, entry
from spillrisk.starting.openfoam_inputs import add_inputs, text_of
from spillrisk.starting.responses import add_cavitation, ask_for_hydrostatic
from spillrisk.study.marks import MARK
from spillrisk.wording import listed

_RESULTS = re.compile(
    r"processors?\d.*|postProcessing|VTK|EnSight|dynamicCode|logs?|log\..*|.*\.(?:log|foam|OpenFOAM)"
)
_MESH = "constant/polyMesh"
_MESHERS = re.compile(r"(?m)^[^#\n]*\b(?:blockMesh|cartesian(?:2D)?Mesh|tetMesh|pMesh|\w+ToFoam)\b")
_STEADY = re.compile(r"ddtSchemes\s*\{[^}]*\b(?:steadyState|localEuler)\b")


def draft_openfoam(draft: Draft, case: Path) -> None:
    control, script = read_text(case / CONTROL), _scripts(case)
    solver = application(control)
    if not solver and not script:
        cure = "Add a line like `application simpleFoam;`"
        raise InputError("It does not name the solver", cure=cure, file=case / CONTROL)
    template, start = draft.unused_name("case"), _start_folder(case, control, script)
    files = dict(_inputs(case, start, draft.folder.resolve()))
    if _MESHERS.search(script):
        files = {name: path for name, path in files.items() if not name.startswith(f"{_MESH}/")}
    draft.subject = f"the OpenFOAM case {case.name}" + f", solved by {solver}" * bool(solver)
    draft.add_solver("openfoam", template)
    draft.model.append(entry("export", CONTROL, "Stands for the case itself, at its last time"))
    _add_kind_of_pressure(draft, case, case / start)
    templates = add_inputs(draft, files, start)
    draft.variables.append(
        comment(
            f"To vary any other number, add .j2 to its file's name in {template}/, and write {{{{ NAME }}}} there."
        )
    )
    add_cavitation(draft, is_wall=True, zones=_walls(case))
    draft.written |= {f"{template}/{name}.j2": text for name, text in templates.items()}
    draft.copied |= {f"{template}/{name}": path for name, path in files.items() if name not in templates}
    draft.notes.append(f"{template}/ is a copy of the case, without its results.")
    if templates:
        draft.notes.append(
            f"The variables stand in {listed([f'{name}.j2' for name in templates])}. "
            "Values that depend on them, such as an inlet's turbulence, are as in your case."
        )
    if "system/blockMeshDict" in files and any(name.startswith(f"{_MESH}/") for name in files):
        draft.notes.append(f"The copy keeps your mesh. To have blockMesh make it, delete {template}/{_MESH}.")
    if re.search(r"(?m)^[^#\n]*\.\./", script):
        draft.notes.append(f"Allrun names files outside the case (../). Copy them into {template}/.")
    if not _STEADY.search(without_comments(read_text(case / "system/fvSchemes"))):
        draft.notes.append("The case is transient, and the study reads only its last written time.")


def _scripts(case: Path) -> str:
    """Give the text of Allrun, and of the scripts such as Allrun.pre that it calls."""
    main = read_text(case / "Allrun")
    called = re.findall(r"(?m)^[^#\n]*?\b(All(?:run[.\w-]+|mesh[.\w-]*))", main)
    return "\n".join([main, *(read_text(case / name) for name in called)]).strip()


def _start_folder(case: Path, control: str, scripts: str) -> str:
    """Name the folder with the initial fields."""
    settings = entries(control)
    times = sorted((path.name for path in case.iterdir() if path.is_dir() and is_time(path.name)), key=float)
    wanted = number_in(settings.get("startTime", "0")) if settings.get("startFrom") == "startTime" else 0
    start = next((time for time in times if float(time) == wanted), "")
    # Unless a script makes it again, `0` may hold work that was done by hand, such as mapped fields.
    if (
        not wanted
        and (case / "0.orig").is_dir()
        and (not start or re.search(r"restore0Dir|0\.orig", scripts))
    ):
        return "0.orig"
    if not start and not times:
        raise InputError("The case has no initial fields", cure="Add its folder 0 or 0.orig", file=case)
    return start or times[0]


def _inputs(case: Path, start: str, study_folder: Path) -> Iterator[tuple[str, Path]]:
    for path in sorted(case.iterdir()):
        is_other_time = path.is_dir() and (is_time(path.name) or path.name == "0.orig") and path.name != start
        if not (is_other_time or _RESULTS.fullmatch(path.name) or is_reserved(path.name)):
            yield from _files_under(path, path.name, (case, study_folder))


def _files_under(path: Path, name: str, not_into: tuple[Path, ...]) -> Iterator[tuple[str, Path]]:
    """List the files, also behind links. `not_into` keeps a link to a parent from making a loop."""
    if path.name.startswith("."):
        return
    if path.is_file():
        yield name, path
    elif path.is_symlink() and not path.exists():
        raise InputError("It is a broken link", cure="Repair or remove it", file=path)
    elif path.is_dir() and path.resolve() not in not_into and not (path / "study.yaml").exists():
        for inner in sorted(path.iterdir()):
            yield from _files_under(inner, f"{name}/{inner.name}", (*not_into, path.resolve()))


def _add_kind_of_pressure(draft: Draft, case: Path, start: Path) -> None:
    paths = [start / f"{name}{ending}" for name in ("p", "p_rgh") for ending in ("", ".orig", ".gz")]
    field = entries(next((text_of(path, head=True) for path in paths if path.is_file()), ""))
    powers = field.get("dimensions", "").strip("[]").split()[:3]
    level = number_in(field.get("internalField", "").removeprefix("uniform").strip())
    if powers == ["0", "2", "-2"]:
        kind, remark = (
            "kinematic",
            "p is pressure over density, which is 998.2 kg/m^3 unless you add `density`",
        )
    elif powers == ["1", "-1", "-2"] and level == 0:
        kind, remark = "gauge", "p is in Pa, and starts at 0"
    else:
        kind, remark = MARK, "gauge, absolute or kinematic"
    draft.fields.append(entry("pressure", kind, remark))
    has_gravity = any(path.is_file() for path in paths[3:]) and (case / "constant/g").is_file()
    if not has_gravity:
        ask_for_hydrostatic(draft, "p lacks the water's weight")


def _walls(case: Path) -> list[str]:
    """Name the wall patches; none if only the mesher knows them."""
    mesh = [case / _MESH / "boundary", case / _MESH / "boundary.gz"]
    if not (case / "system/snappyHexMeshDict").exists():
        mesh += [case / "system/blockMeshDict", case / _MESH / "blockMeshDict"]
    elif not any(path.is_file() for path in mesh) or _MESHERS.search(_scripts(case)):
        return []
    text = without_comments(next((text_of(path) for path in mesh if path.is_file()), ""))
    walls = []
    for name, body in re.findall(r"([^\s{}();]+)\s*\{([^{}]*)\}", text):
        if re.search(r"\btype\s+(?:wall|mappedWall)\s*;", body) and not re.search(r"nFaces\s+0\s*;", body):
            named = re.search(r"\bname\s+([^\s;]+)", body)
            walls.append((named[1] if named else "defaultFaces") if name == "defaultPatch" else name)
    return walls + re.findall(r"(?<![\w.])wall\s+([\w.-]+)\s*\(", text)
