"""Telling what kind of source a path is, and drafting the study for it."""

from importlib import import_module
from pathlib import Path

from spillrisk.drafting.draft import Draft, Starter
from spillrisk.drafting.writing import check_folder
from spillrisk.errors import InputError
from spillrisk.solvers.kinds import SOLVERS
from spillrisk.starting.export_folder import draft_folder
from spillrisk.starting.table import draft_table

_KINDS = "Give a table of runs, a folder of exports, or a case of OpenFOAM, FLOW-3D or Fluent"


def draft_for(source: Path, folder: Path) -> Draft:
    """Drafts the study that goes into `folder`. Nothing is written yet."""
    check_folder(folder)
    if not source.is_file() and not source.is_dir():
        raise InputError("There is no such file or folder", cure=_KINDS, file=source)
    kinds = (kind for kind in SOLVERS if kind != "command")
    starters: list[Starter] = [import_module(f"spillrisk.solvers.{kind}.starter").STARTER for kind in kinds]
    if source.is_dir() and not any(starter.takes(source) for starter in starters):
        source = _solver_input_in(source, starters) or source
    draft = Draft(folder)
    if starter := next((one for one in starters if one.takes(source)), None):
        starter.draft(draft, source)
    elif source.is_dir():
        draft_folder(draft, source.resolve())
    else:
        draft_table(draft, source)
    return draft


def _solver_input_in(folder: Path, starters: list[Starter]) -> Path | None:
    """Finds a folder's only deck or case."""
    files = sorted(path for path in folder.iterdir() if path.is_file())
    inputs = sorted(path for starter in starters for path in starter.inputs_among(files))
    if len(inputs) > 1:
        problem = f"It holds several solver inputs, such as {inputs[0].name} and {inputs[1].name}"
        raise InputError(problem, cure="Give the one to start from", file=folder)
    return inputs[0] if inputs else None
