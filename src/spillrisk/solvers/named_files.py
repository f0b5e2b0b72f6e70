"""The files outside the template that a command names, such as its script or a mesh."""

import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

STUDY_FOLDER = "\x01"
"""Stands for the study's folder in an argument, so that blanks in the folder's name do not split it."""
_MOST_IN_A_FOLDER = 2000


def named_files(steps: Iterable[Sequence[str]], study_folder: Path, in_run: set[str]) -> dict[str, Path]:
    """Finds the files, by names that are the same on every machine. `in_run` are a run's own."""
    found = {}
    for step in steps:
        if "/" not in step[0] and (program := shutil.which(step[0])) and _is_script(Path(program)):
            found[step[0]] = Path(program)
        for argument in step:
            whole = [] if Path(argument).as_posix() in in_run else [argument]
            for word in [*whole, *_paths_within(argument)]:
                name = word.removeprefix(f"{STUDY_FOLDER}/")
                if word and len(name) < 250 and STUDY_FOLDER not in name:
                    found |= _files_at(study_folder / name, name, study_folder)
    return dict(sorted(found.items()))


def _is_script(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(2) == b"#!"
    except OSError:
        return False


def _paths_within(argument: str) -> Iterator[str]:
    """Finds full paths in an argument such as `--mesh=PATH`, or in a line for a shell. Skips its output."""
    text = re.sub(r""">\s*("[^"]*"|'[^']*'|\S+)""", "", argument)
    quoted = re.findall(r'"([^"]*)"', text) + re.findall(r"'([^']*)'", text)
    words = [*quoted, *re.split(r"""[\s=,;|&<()]+""", re.sub("""["']""", "", text)), text.partition("=")[2]]
    return (word for word in words if word.startswith(("/", STUDY_FOLDER)))


def _files_at(path: Path, name: str, study_folder: Path) -> dict[str, Path]:
    try:
        if path.is_file() and not name.startswith(("/proc/", "/sys/", "/dev/")):
            return {name: path}
        # A folder elsewhere may be a whole installation, and one with a run store changes with every run.
        if path.is_dir() and study_folder.resolve() in path.resolve().parents:
            inside = list(zip(range(_MOST_IN_A_FOLDER + 1), path.rglob("*"), strict=False))
            files = [file for _, file in inside if file.is_file() and "__pycache__" not in file.parts]
            if len(inside) <= _MOST_IN_A_FOLDER and not any(file.name == "spillrisk.json" for file in files):
                return {f"{name}/{file.relative_to(path).as_posix()}": file for file in files}
    except OSError:
        pass
    return {}
