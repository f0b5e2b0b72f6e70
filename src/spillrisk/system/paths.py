"""Paths on Windows: their length, their drives, and the names that stand for devices."""

import os
import re
import sys
from pathlib import Path
from urllib.parse import unquote, urlparse

from spillrisk.errors import InputError
from spillrisk.system import WINDOWS

_SHORTER_OUT = r"Give a shorter --out, such as C:\results\dam"
_LONGEST_PATH = 259
_LONGEST_WORKING_FOLDER = 247
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|$))")


def check_length(folder: Path, inside: int) -> None:
    """Refuses a folder in which Windows cannot make paths that are `inside` characters longer."""
    if not WINDOWS:
        return
    # No setting lets a program start in a longer folder, and a solver starts in `runs/ID` or below it.
    room = _LONGEST_WORKING_FOLDER - 40 if _allows_long_paths() else _LONGEST_PATH - inside
    if (length := len(str(folder).encode("utf-16-le", "surrogatepass")) // 2) > room:
        problem = f"This path has {length} characters, and Windows leaves room for only {max(room, 0)} here"
        raise InputError(problem, cure=_SHORTER_OUT, file=folder)


def _allows_long_paths() -> bool:
    if sys.platform != "win32":
        return True
    import winreg

    try:
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\FileSystem") as key:
            return bool(winreg.QueryValueEx(key, "LongPathsEnabled")[0])
    except OSError:
        return False


def relative_path(path: Path, start: Path) -> str:
    """Gives the way from `start` to a path, with `/`. A path on another drive stays whole."""
    try:
        return Path(os.path.relpath(path, start)).as_posix()
    except ValueError:
        return path.absolute().as_posix()


def path_from_uri(uri: str) -> Path:
    """Undoes `Path.as_uri`, also for drives and network shares."""
    parts = urlparse(uri)
    path = unquote(parts.path, errors="surrogateescape")
    if WINDOWS:
        path = f"//{unquote(parts.netloc)}{path}" if parts.netloc else path.removeprefix("/")
    return Path(path)


def without_device_name(name: str) -> str:
    """Adds `_` to a name such as `aux`, which Windows takes for a device whatever its ending."""
    device = _DEVICE.match(name)
    return f"{device[0]}_{name[device.end() :]}" if device else name
