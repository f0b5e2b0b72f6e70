"""The other files that reading an export may open. A cache of what was read must watch them all."""

from contextlib import suppress
from pathlib import Path

from spillrisk.errors import InputError
from spillrisk.exports import openfoam_restarts


def files_behind(path: Path) -> list[Path]:
    """`path` first, then every other file that `open_export(path)` may read. It never raises an error."""
    others: list[Path] = []
    with suppress(OSError, InputError):
        others = _linked(path)
    return list(dict.fromkeys([path, *others]))


def _linked(path: Path) -> list[Path]:
    if path.is_file() and openfoam_restarts.is_time(path.parent.name) and openfoam_restarts.is_history(path):
        return openfoam_restarts.possible_parts(path)
    return []
