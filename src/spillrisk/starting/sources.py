"""Tells what kind of source a path is, and drafts the study for it."""

from pathlib import Path

from spillrisk.errors import InputError
from spillrisk.exports.fluent_results import is_hdf5
from spillrisk.exports.openfoam_case import case_folder
from spillrisk.solvers.openfoam.case import CONTROL
from spillrisk.starting.draft import Draft
from spillrisk.starting.export_folder import draft_folder
from spillrisk.starting.flow3d import draft_flow3d
from spillrisk.starting.fluent import draft_fluent
from spillrisk.starting.openfoam import draft_openfoam
from spillrisk.starting.table import draft_table
from spillrisk.starting.writing import check_folder

_KINDS = "Give a table of runs, a folder of exports, or a case of OpenFOAM, FLOW-3D or Fluent"


def draft_for(source: Path, folder: Path) -> Draft:
    """Draft the study that goes into `folder`. Nothing is written yet."""
    check_folder(folder)
    if not source.is_file() and not source.is_dir():
        raise InputError("There is no such file or folder", cure=_KINDS, file=source)
    draft, case = Draft(folder), case_folder(source)
    if case and (case / CONTROL).is_file():
        draft_openfoam(draft, case.resolve())
        return draft
    if source.is_dir():
        source = _solver_input_in(source) or source
    if source.is_dir():
        draft_folder(draft, source.resolve())
    elif source.name.startswith("prepin"):
        draft_flow3d(draft, source)
    elif is_hdf5(source):
        draft_fluent(draft, source)
    elif source.name.casefold().endswith((".cas", ".cas.gz", ".msh", ".msh.gz")):
        cure = "Open it in Fluent, and save the case as .cas.h5"
        raise InputError("Only Fluent's .cas.h5 format can be read", cure=cure, file=source)
    else:
        draft_table(draft, source)
    return draft


def _solver_input_in(folder: Path) -> Path | None:
    """Find a folder's only deck or case. Several results beside one case are a folder of exports."""
    files = sorted(path for path in folder.iterdir() if path.is_file())
    inputs = [
        path
        for path in files
        if path.name.endswith((".cas.h5", ".cas", ".cas.gz"))
        or (path.name.startswith("prepin.") and not path.name.endswith(("~", ".bak")))
    ]
    if sum(path.name.endswith(".dat.h5") for path in files) > 1:
        return None
    if len(inputs) > 1:
        problem = f"It holds several solver inputs, such as {inputs[0].name} and {inputs[1].name}"
        raise InputError(problem, cure="Give the one to start from", file=folder)
    return inputs[0] if inputs else None
