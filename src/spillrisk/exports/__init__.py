"""Reading what CFD solvers and their post-processors write, a block of rows at a time."""

from spillrisk.exports.base import DamagedExportError, Export
from spillrisk.exports.formats import open_export
from spillrisk.exports.linked_files import files_behind
from spillrisk.exports.run_facts import is_transient, water_volume
from spillrisk.exports.text.lines import still_written
from spillrisk.exports.whole_file import is_uniform, write_csv

__all__ = [
    "DamagedExportError",
    "Export",
    "files_behind",
    "is_transient",
    "is_uniform",
    "open_export",
    "still_written",
    "water_volume",
    "write_csv",
]
