"""Finding what the files around an export say about its run: transient or not, gravity, and the water volume."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.exports.base import Export
from spillrisk.exports.flow3d import listings as flow3d_listing
from spillrisk.exports.flow3d import neutral_files as flow3d_neutral
from spillrisk.exports.fluent import data_file as fluent_results
from spillrisk.exports.openfoam import case_folder as openfoam_case
from spillrisk.exports.openfoam.field_files import case_dictionary
from spillrisk.exports.text.lines import open_bytes, read_head
from spillrisk.exports.text.rows import NUMBER
from spillrisk.foam_dictionary import points_of

_STEADY_SCHEMES = ("steadyState", "localEuler")
_LOGS = ("log", "log.*", "*.log")
_TIME = re.compile(rf"Time = ({NUMBER})s?\s*$".encode())
_FRACTION = re.compile(rf"\S+ volume fraction = ({NUMBER})\s+Min\(alpha\.?(\w*)\)".encode())


def is_transient(path: Path) -> bool | None:
    """Tells whether the run that wrote this export marched in real time. None if its files do not tell."""
    with suppress(OSError, InputError, KeyError, IndexError, TypeError):
        if case := _case_around(path):
            scheme = case_dictionary(case, "system/fvSchemes").inner("ddtSchemes").text("default").split()
            if not scheme or scheme[0] == "none" or scheme[0].startswith("$"):
                return None
            return not any(word in _STEADY_SCHEMES for word in scheme)
        if fluent_results.is_hdf5(path):
            return fluent_results.is_transient(path)
        head = read_head(path)
        if flow3d_listing.recognises(head) or flow3d_neutral.recognises(head):
            return True
    return None


def gravity_of(export: Export) -> Floats | None:
    """Gives the gravity in m/s^2. None if the run had no gravity, or if its files do not tell."""
    gravity = np.array(export.conditions.gravity if export.conditions else ())
    with suppress(OSError, InputError, KeyError, ValueError):
        if case := _case_around(export.path):
            (gravity,) = np.array(points_of(case_dictionary(case, "constant/g").items("value")))
    return gravity if gravity.any() else None


def water_volume(path: Path) -> tuple[Floats, Floats] | None:
    """Gives times, and the volume of water in the mesh at each in m^3, from the log of an OpenFOAM case.

    `path` is the case or a file in its `postProcessing`. None if no log gives the volume.
    """
    with suppress(OSError, InputError):
        if case := _case_around(path):
            logs = {log for pattern in _LOGS for log in case.glob(pattern) if log.is_file()}
            steps: dict[float, float] = {}
            for log in sorted(logs, key=lambda one: (one.stat().st_mtime, one.name)):
                _add_steps(log, steps)
            if steps:
                return np.array(list(steps)), np.array(list(steps.values())) * openfoam_case.volume_of(case)
    return None


def _case_around(path: Path) -> Path | None:
    above = (one.parent for one in path.absolute().parents if one.name in ("postProcessing", "VTK"))
    return openfoam_case.case_folder(path) or next(above, None)


def _add_steps(log: Path, steps: dict[float, float]) -> None:
    """Adds the share of the mesh that holds water at each time. A restart replaces the steps after its start."""
    time = None
    with open_bytes(log) as stream:
        for line in stream:
            if found := _TIME.match(line):
                time = float(found[1])
            elif time is not None and b"volume fraction" in line and (found := _FRACTION.match(line)):
                while steps and next(reversed(steps)) > time:
                    steps.popitem()
                steps[time] = 1 - float(found[1]) if found[2] in (b"air", b"gas") else float(found[1])
