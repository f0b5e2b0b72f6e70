"""Files that another program has open. Windows refuses to replace or delete them, and may refuse to read them.

A virus scanner or `spillrisk status` holds a file for a moment. Excel holds it until the user closes it.
"""

import os
import shutil
import stat
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from spillrisk.system import WINDOWS

PATIENCE_SECONDS = 5.0

Result = TypeVar("Result")


class FileInUseError(OSError):
    """Windows still refuses a file after a short wait."""

    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path}: It is open in another program, such as Excel, or you have no permission for it. "
            "Close it and give the same command again; finished runs are kept."
        )


def patiently(action: Callable[[], Result], path: Path) -> Result:
    """Does something to a file. On Windows, tries again for a few seconds while it is refused."""
    deadline, pause = time.monotonic() + PATIENCE_SECONDS, 0.005
    while True:
        try:
            return action()
        except PermissionError as error:
            if not WINDOWS:
                raise
            if time.monotonic() > deadline:
                raise FileInUseError(path) from error
        time.sleep(pause := min(2 * pause, 0.25))


def wait_until_readable(path: Path) -> None:
    """Calls this before a reader that would report a file in use as damaged or missing."""
    if WINDOWS and os.path.isfile(path):  # noqa: PTH113 (Path.is_file can raise)
        patiently(lambda: path.open("rb").close(), path)


def wait_until_closed(paths: Iterable[Path]) -> None:
    """Calls this before the first of several files is replaced, so that all of them change or none does."""
    for path in paths if WINDOWS else ():
        with suppress(FileNotFoundError):
            # Windows renames only a file that it would also delete.
            move(path, path)


def move(source: Path, target: Path) -> None:
    """Renames a file or a folder. A file at the target is replaced."""

    def attempt() -> None:
        try:
            source.replace(target)
        except PermissionError:
            if source == target or not _unprotect(target):
                raise
            source.replace(target)

    patiently(attempt, target if WINDOWS and target.exists() else source)


def remove(path: Path) -> None:
    """Deletes a file or a folder, if it is there. Write protection does not prevent it."""
    if path.is_dir() and not path.is_symlink():
        for inner in list(path.iterdir()) if WINDOWS else ():
            remove(inner)
        patiently(lambda: shutil.rmtree(path), path)
        return

    def attempt() -> None:
        try:
            path.unlink(missing_ok=True)
        except PermissionError:
            if not _unprotect(path):
                raise
            path.unlink(missing_ok=True)

    patiently(attempt, path)


def _unprotect(path: Path) -> bool:
    """Tells whether a file was read-only, after allowing writes. Windows deletes no read-only file."""
    with suppress(OSError):
        if WINDOWS and not path.stat().st_mode & stat.S_IWRITE:
            path.chmod(stat.S_IWRITE)
            return True
    return False
