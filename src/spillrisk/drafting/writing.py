"""Writing a new study and its files. It only ever creates files."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from spillrisk.drafting.draft import Draft
from spillrisk.errors import InputError

STUDY_FILE = "study.yaml"


def check_folder(folder: Path) -> None:
    study = folder / STUDY_FILE
    if study.exists() or study.is_symlink():
        raise InputError("It exists already, and is left as it is", cure="Name another folder", file=study)
    if blocking := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise InputError("It is a file", cure="Name a folder for the study", file=blocking)


def write_draft(draft: Draft) -> Path:
    """Writes the files, and gives the study file's path. After an error, nothing of them is left."""
    with ExitStack() as undo:
        for name, source in draft.copied.items():
            with _opened(source) as original, _created(draft.folder / name, undo) as copy:
                shutil.copyfileobj(original, copy)
            if source.stat().st_mode & 0o100:
                (draft.folder / name).chmod(0o755)
        for name, text in (draft.written | {STUDY_FILE: draft.text}).items():
            with _created(draft.folder / name, undo) as stream:
                stream.write(text.encode(errors="surrogateescape"))
            if name in draft.executable:
                (draft.folder / name).chmod(0o755)
        undo.pop_all()
    return draft.folder / STUDY_FILE


def read_bytes(path: Path) -> bytes:
    with _opened(path) as stream:
        return stream.read()


def _opened(path: Path) -> BinaryIO:
    try:
        return path.open("rb")
    except OSError as error:
        problem = f"It cannot be read ({error.strerror})"
        raise InputError(problem, cure="Check its permissions, or the link", file=path) from None


@contextmanager
def _created(path: Path, undo: ExitStack) -> Iterator[BinaryIO]:
    for folder in reversed(path.parents):
        if not folder.exists():
            folder.mkdir()
            undo.callback(_remove_if_empty, folder)
    with path.open("xb") as stream:
        undo.callback(path.unlink)
        yield stream


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
