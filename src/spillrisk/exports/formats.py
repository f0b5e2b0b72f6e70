"""The table of formats. A file is recognised by how it begins, never by its extension."""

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
    fluent_xy,
    meshes,
    openfoam_probes,
    openfoam_restarts,
    openfoam_sets,
    openfoam_tables,
    solver_logs,
    tecplot,
)
from spillrisk.exports.base import DamagedExportError, Export
from spillrisk.exports.lines import read_head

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
_NOT_EXPORTS = (
    ("#!TDV", "a binary Tecplot file", "Write it as ASCII (.dat)"),
    ("#!SZPLT", "a binary Tecplot file", "Write it as ASCII (.dat)"),
    ("HDF\n\x1a", "an HDF5 file", "Give the .xdmf file that describes it, or an ASCII export"),
    ("FoamFile", "one of OpenFOAM's own files", "Give a file from postProcessing or from foamToVTK"),
    ("&xput", "FLOW-3D's input", "Give a text listing or a neutral file"),
    ("&pltreq", "FLOW-3D's input", "Give a text listing or a neutral file"),
)


def open_export(path: Path | str) -> Export:
    path = Path(path)
    if joined := openfoam_restarts.open_joined(path):
        return joined
    head = read_head(path)
    if not head.strip():
        raise DamagedExportError("The file is empty", file=path)
    for recognises, opener in FORMATS:
        if recognises(head):
            return opener(path)
    for mark, kind, cure in _NOT_EXPORTS:
        if mark.lower() in head.lower():
            raise DamagedExportError(f"This is {kind}, not an export that can be read", cure=cure, file=path)
    return delimited.open_delimited(path, head)
