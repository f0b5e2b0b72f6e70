"""Choosing the reader for a file. A format is recognised by its content, not by its extension.

A solver file that cannot be read is named, with the way to export from it.
"""

import re
from collections.abc import Callable
from pathlib import Path

from spillrisk.exports.base import DamagedExportError, Export
from spillrisk.exports.flow3d import listings as flow3d_listing
from spillrisk.exports.flow3d import neutral_files as flow3d_neutral
from spillrisk.exports.fluent import ascii_export as fluent_ascii
from spillrisk.exports.fluent import cfd_post
from spillrisk.exports.fluent import data_file as fluent_results
from spillrisk.exports.fluent import integrals as fluent_integrals
from spillrisk.exports.fluent import report_files as fluent_history
from spillrisk.exports.fluent import xy_plots as fluent_xy
from spillrisk.exports.openfoam import case_folder as openfoam_case
from spillrisk.exports.openfoam import probes as openfoam_probes
from spillrisk.exports.openfoam import restarts as openfoam_restarts
from spillrisk.exports.openfoam import sets as openfoam_sets
from spillrisk.exports.openfoam import text_tables as openfoam_tables
from spillrisk.exports.text import delimited, solver_logs, tecplot
from spillrisk.exports.text.lines import open_bytes, read_head
from spillrisk.exports.vtk import grids as meshes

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

_BY_PARAVIEW = "Open it in ParaView, and save the wall as .vtp or CSV"
_BY_FLOW3D = "Export a text listing or a neutral file from FLOW-3D, or CSV from FLOW-3D POST"
_BY_START = (
    (rb"#!TDV|#!SZPLT", "a binary Tecplot file", "Write it as ASCII (.dat)"),
    (
        rb'\s*\([01] "|\s*\(4 \(|\s*\(2 [23]\)',
        "a Fluent case, data or mesh file in the legacy format",
        "Read it in Fluent and write it again as .cas.h5 and .dat.h5, or use File > Export > Solution Data > ASCII",
    ),
    (rb"(?s).{0,8}ADF Database", "a CGNS file", _BY_PARAVIEW),
    (
        rb"CDF[\x01\x02\x05]",
        "an Exodus or other NetCDF file",
        f"{_BY_PARAVIEW}; FLOW-3D POST can do the same",
    ),
    (
        rb"(?is)(?:\s*#[^\n]*\n)*\s*FORMAT\s+type:\s*ensight|.{0,4}(?:C|Fortran) Binary",
        "an EnSight file",
        _BY_PARAVIEW,
    ),
    (rb"\*INFO\b", "a CFX results file", "Export the wall from CFD-Post as CSV"),
)
_BY_BINARY_NAME = (
    (r"flsgrf.*|prpgrf.*", "FLOW-3D's binary result (flsgrf)", _BY_FLOW3D),
    (r".*\.(?:cas|dat|msh)\.gz|.*\.cas", "a Fluent file in the legacy format", _BY_START[1][2]),
    (r".*\.(?:res|trn)", "a CFX results file", _BY_START[5][2]),
    (r".*\.sim", "a STAR-CCM+ simulation", "Export an XYZ table of the wall as CSV"),
    (r".*\.(?:geo|scl\d*|vel|encas)", "an EnSight file", _BY_PARAVIEW),
)
_BY_TEXT = (
    ("FoamFile", "one of OpenFOAM's own files", "Give the case's folder, or a file from postProcessing"),
    ("&xput", "FLOW-3D's input", "Give a text listing or a neutral file"),
    ("&pltreq", "FLOW-3D's input", "Give a text listing or a neutral file"),
)


def open_export(path: Path | str) -> Export:
    """Opens a file, or an OpenFOAM case. Raises `DamagedExportError` if it cannot be read."""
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


def refuse_binary(path: Path) -> None:
    """Raises `DamagedExportError` if the file's first bytes, or its name, show such a format."""
    with open_bytes(path) as stream:
        start = stream.read(2000)
    is_binary = b"\0\0" in start and not start.startswith(
        (b"# vtk", b"<", b"PK", b"\xff\xfe", b"\0\0\xfe\xff")
    )
    found = [entry for mark, *entry in _BY_START if re.match(mark, start)]
    found += [
        entry for name, *entry in _BY_BINARY_NAME if is_binary and re.fullmatch(name, path.name.casefold())
    ]
    if found:
        raise _refusal(path, *found[0])


def refuse_input(path: Path, head: str) -> None:
    """Raises `DamagedExportError` if the text is a solver's input."""
    for mark, kind, cure in _BY_TEXT:
        if mark.lower() in head.lower():
            raise _refusal(path, kind, cure)


def _refusal(path: Path, kind: str, cure: str) -> DamagedExportError:
    return DamagedExportError(f"This is {kind}, not an export that can be read", cure=cure, file=path)
