"""The files outside the template that a command names, such as its script or a mesh."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from spillrisk.solvers.programs import BATCH_ENDINGS, find_program, interpreter_of
from spillrisk.system import WINDOWS

STUDY_FOLDER = "\x01"
"""Stands for the study's folder in an argument, so that blanks in the folder's name do not split it."""
_MOST_IN_A_FOLDER = 2000


def named_files(steps: Iterable[Sequence[str]], study_folder: Path, in_run: set[str]) -> dict[str, Path]:
    """Finds the files, by names that are the same on every machine. `in_run` are a run's own."""
    found: dict[str, Path] = {}
    for step in steps:
        found |= _script_on_the_path(step[0])
        for argument in step:
            whole = [] if Path(argument).as_posix() in in_run else [argument]
            for word in [*whole, *_paths_within(argument)]:
                name = word.replace("\\", "/").removeprefix(f"{STUDY_FOLDER}/")
                if word and len(name) < 250 and STUDY_FOLDER not in name:
                    found |= _files_at(study_folder / name, name, study_folder)
    return dict(sorted(found.items()))


def _script_on_the_path(name: str) -> dict[str, Path]:
    is_bare = name and Path(name).name == name
    program = find_program(name, Path(os.devnull), os.environ.get("PATH", "")) if is_bare else None
    if program and (program.suffix.lower() in (*BATCH_ENDINGS, ".ps1") or interpreter_of(program)):
        # With its ending, a solver's script for Windows is not compared with that for Linux.
        return {program.name.lower() if WINDOWS else name: program}
    return {}


def _paths_within(argument: str) -> Iterator[str]:
    """Finds full paths in an argument such as `--mesh=PATH`, or in a line for a shell. Skips its output."""
    text = re.sub(r""">\s*("[^"]*"|'[^']*'|\S+)""", "", argument)
    quoted = re.findall(r'"([^"]*)"', text) + re.findall(r"'([^']*)'", text)
    words = [*quoted, *re.split(r"""[\s=,;|&<()]+""", re.sub("""["']""", "", text)), text.partition("=")[2]]
    return (word for word in words if word.startswith(STUDY_FOLDER) or Path(word).is_absolute())


def _files_at(path: Path, name: str, study_folder: Path) -> dict[str, Path]:
    # /dev/shm is scratch space, unless the study itself lies there.
    is_beside_study = name.startswith("/dev/shm/") and study_folder.is_relative_to("/dev/shm")
    try:
        if path.is_file() and (is_beside_study or not name.startswith(("/proc/", "/sys/", "/dev/"))):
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
