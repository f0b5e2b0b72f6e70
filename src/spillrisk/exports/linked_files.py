"""Finding the other files that reading an export may open. A cache of what was read must watch them all."""

from contextlib import suppress
from pathlib import Path

from spillrisk.errors import InputError
from spillrisk.exports.fluent import data_file as fluent_results
from spillrisk.exports.openfoam import case_folder as openfoam_case
from spillrisk.exports.openfoam import restarts as openfoam_restarts
from spillrisk.exports.text.lines import read_head
from spillrisk.exports.vtk import grids as meshes


def files_behind(path: Path, *, every_save: bool = False) -> list[Path]:
    """Lists `path`, then every other file that `open_export(path)` may read. It never raises an error.

    With `every_save`, also the files of an OpenFOAM case's earlier times.
    """
    others: list[Path] = []
    with suppress(OSError, InputError):
        others = _linked(path, every_save)
    return list(dict.fromkeys([path, *others]))


def _linked(path: Path, every_save: bool) -> list[Path]:
    if folder := openfoam_case.case_folder(path):
        return openfoam_case.files_of(folder, every_save=every_save)
    if fluent_results.is_hdf5(path):
        return list(fluent_results.case_and_data(path))
    head = read_head(path)
    if meshes.recognises_vtk(head):
        return [file for file, _ in meshes.pieces_of(path)]
    if meshes.recognises_xdmf(head):
        return list(filter(Path.is_file, meshes.heavy_data_of(path)))
    is_history = openfoam_restarts.is_time(path.parent.name) and openfoam_restarts.is_history(path)
    return openfoam_restarts.possible_parts(path) if is_history else []
