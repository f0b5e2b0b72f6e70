"""Chooses the reader for a file. A format is recognised by its content, not by its extension."""

from collections.abc import Callable
from pathlib import Path

from spillrisk.exports import (
    cfd_post,
    delimited,
    flow3d_listing,
    flow3d_neutral,
    fluent_ascii,
    fluent_history,
    fluent_integrals,
    fluent_results,
    fluent_xy,
    meshes,
    openfoam_case,
    openfoam_probes,
    openfoam_restarts,
    openfoam_sets,
    openfoam_tables,
    solver_logs,
    tecplot,
)
from spillrisk.exports.base import DamagedExportError, Export
from spillrisk.exports.lines import read_head
from spillrisk.exports.unread_formats import refuse_binary, refuse_input

FORMATS: tuple[tuple[Callable[[str], bool], Callable[[Path], Export]], ...] = (
    (meshes.recognises_vtk, meshes.open_vtk),
    (meshes.recognises_xdmf, meshes.open_xdmf),
    (fluent_ascii.recognises, fluent_ascii.open_ascii),
    (fluent_integrals.recognises, fluent_integrals.open_integrals),
    (fluent_history.recognises, fluent_history.open_history),
    (fluent_xy.recognises, fluent_xy.open_xy),
    (tecplot.recognises, tecplot.open_tecplot),
    (cfd_post.recognises, cfd_post.open_cfd_post),
    (openfoam_probes.recognises, openfoam_probes.open_probes),
    (openfoam_tables.recognises, openfoam_tables.open_table),
    (flow3d_listing.recognises, flow3d_listing.open_listing),
    (flow3d_neutral.recognises, flow3d_neutral.open_neutral),
    (solver_logs.recognises_fluent, solver_logs.open_fluent),
    (solver_logs.recognises_flow3d, solver_logs.open_flow3d),
    (openfoam_sets.recognises, openfoam_sets.open_set),
)


def open_export(path: Path | str) -> Export:
    """Open a file, or an OpenFOAM case. Raises `DamagedExportError` if it cannot be read."""
    path = Path(path)
    if folder := openfoam_case.case_folder(path):
        return openfoam_case.open_case(path, folder)
    if fluent_results.is_hdf5(path):
        return fluent_results.open_result(path)
    if joined := openfoam_restarts.open_joined(path):
        return joined
    refuse_binary(path)
    head = read_head(path)
    if not head.strip():
        raise DamagedExportError("The file is empty", file=path)
    for recognises, opener in FORMATS:
        if recognises(head):
            return opener(path)
    refuse_input(path, head)
    return delimited.open_delimited(path, head)
