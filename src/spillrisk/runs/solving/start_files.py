"""The files of a run's folder that depend on where it starts: its steps, scripts, hosts and core count."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from spillrisk.bundled import PACKAGE
from spillrisk.solvers.cmd_script import cmd_text
from spillrisk.solvers.deck import LINK_ABOVE_BYTES, read_text, write_back
from spillrisk.solvers.fluent.steps import is_fluent
from spillrisk.solvers.kinds import solver_for
from spillrisk.solvers.launch import LAUNCH_FILE, PROGRAM_FOLDERS, Launch, as_started, filled_in, script_text
from spillrisk.solvers.openfoam.steps import PARALLEL, TOOL_FILES, WITH_FUNCTIONS
from spillrisk.solvers.programs import BATCH_ENDINGS, interpreter_of, without_join
from spillrisk.solvers.restart import calls
from spillrisk.solvers.run_folder import HOST_FILE, PRISTINE, SCRIPT, WINDOWS_SCRIPT
from spillrisk.system import WINDOWS
from spillrisk.system.links import is_shared

_LARGEST_TEMPLATE = 200_000_000
_TOOL_SOURCES = PACKAGE / "solvers" / "openfoam"


def write_start_files(
    folder: Path, kind: str, launch: Launch, hosts: Mapping[str, int], *, resume: bool = False
) -> None:
    _write(folder / HOST_FILE, "".join(f"{host}\n" * cores for host, cores in hosts.items()))
    for script, tools in TOOL_FILES.items():
        if calls([*launch.steps, *launch.resume_steps], script):
            for tool in tools:
                _write(folder / tool, read_text(_TOOL_SOURCES / Path(tool).name))
    pristine = folder / PRISTINE
    inputs = sorted(path for path in pristine.rglob("*") if path.is_file() and not is_shared(path))
    for path in filter(_holds_late_value, inputs):
        _write(folder / path.relative_to(pristine), filled_in(read_text(path), hosts))
    names = [path.relative_to(pristine).as_posix() for path in inputs]
    scripts = [name for name in names if _made_runnable(folder / name)]
    _write_steps(folder, as_started(launch, hosts, resume=resume), hosts, scripts)
    solver = solver_for(kind)
    if launch.cores > 1:
        solver.set_cores(folder, sum(hosts.values()))
    if resume:
        solver.prepare_restart(folder, launch.resume_steps)


def _holds_late_value(path: Path) -> bool:
    """Tells whether an input file holds a value such as `cores`, which only the job knows."""
    return path.stat().st_size <= _LARGEST_TEMPLATE and b"<spillrisk:" in path.read_bytes()


def _made_runnable(path: Path) -> bool:
    """Gives a script the line ends that its system needs. True for one with `#!`, which becomes executable."""
    if not path.is_file() or path.stat().st_size > LINK_ABOVE_BYTES:
        return False
    if not interpreter_of(path):
        # Some solvers give their input the same endings, but only a batch file starts like "@echo off".
        if path.suffix.lower() in BATCH_ENDINGS and (text := read_text(path)).startswith("@"):
            _write(path, re.sub(r"\r?\n", "\r\n", text))
        return False
    if re.match(r"[^\n]*\r\n", text := read_text(path)):
        _write(path, text.replace("\r\n", "\n"))
    if not os.access(path, os.X_OK):
        path.chmod(0o755)
    return True


def _write_steps(folder: Path, launch: Launch, hosts: Mapping[str, int], scripts: Sequence[str]) -> None:
    """Writes the steps for the launcher, and as a script for each system."""
    for_pc = replace(launch, steps=list(map(_on_windows, launch.steps)), modules=[])
    _write(folder / LAUNCH_FILE, json.dumps(asdict(for_pc if WINDOWS else launch), indent=1))
    for_shell = _elsewhere(launch, "python3")[0] if WINDOWS else launch
    _write(folder / SCRIPT, script_text(for_shell, hosts, scripts=scripts))
    (folder / SCRIPT).chmod(0o755)
    if not (folder / PRISTINE / WINDOWS_SCRIPT).exists():
        _write(folder / WINDOWS_SCRIPT, cmd_text(*_elsewhere(for_pc, "python", is_same_system=WINDOWS)))


def _on_windows(step: Sequence[str]) -> list[str]:
    """Leaves out what spillrisk adds for a cluster. Fluent's own launcher returns at once unless it must wait."""
    words = step[5:] if list(step[1:2]) == [PARALLEL] else step
    words = words[2:] if list(words[1:2]) == [WITH_FUNCTIONS] else words
    words = [word for word in words if word != f"-cnf={HOST_FILE}"]
    return [*words, "-wait"] if is_fluent(without_join(words)) and "-wait" not in words else words


def _elsewhere(launch: Launch, python: str, *, is_same_system: bool = False) -> tuple[Launch, list[str]]:
    """Gives a launch without this machine's paths, and the names of the files that must be copied with it.

    A program is then looked for on the path, and any other file in the run's folder.
    """
    steps, needed = [], list[str]()
    for step in launch.steps:
        program, *arguments = command = without_join(step)
        if Path(program).is_absolute():
            program = re.sub(r"(?i)^python[\d.]*(\.exe)?$", python, Path(program).name)
        outside = {word: Path(word).name for word in arguments if _is_outside(word)}
        steps.append([*step[: -len(command)], program, *(outside.get(word, word) for word in arguments)])
        needed += outside.values()
    environment = {
        name: value
        for name, value in launch.environment.items()
        if is_same_system or not (name == PROGRAM_FOLDERS or Path(value).is_absolute())
    }
    return replace(launch, steps=steps, environment=environment), list(dict.fromkeys(needed))


def _is_outside(word: str) -> bool:
    return Path(word).is_absolute() and os.path.isfile(word)  # noqa: PTH113 (a word may be too long for a path)


def _write(path: Path, text: str) -> None:
    if read_text(path) != text:
        write_back(path, text)
