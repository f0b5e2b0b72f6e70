"""The script that solves a run's folder on a Windows PC."""

import re
import subprocess
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path, PurePosixPath

from spillrisk.solvers.fluent.steps import is_fluent
from spillrisk.solvers.launch import Launch, files_of, filled_in, late
from spillrisk.solvers.openfoam.steps import PARALLEL, WITH_FUNCTIONS
from spillrisk.solvers.run_folder import EXIT_STATUS, LOG, WINDOWS_SCRIPT

_PLAIN = re.compile(r"[\w./\\:+@-]+")
_CHOSEN = "SPILLRISK_CHOSEN_FILE"


def windows_script(launch: Launch) -> str:
    """Writes `solve.cmd`, which leaves the same log and status as `solve.sh`."""
    filled = partial(filled_in, hosts={"localhost": launch.cores})
    steps = [[filled(argument) for argument in _without_additions(step)] for step in launch.steps]
    environment = {
        name: filled(value) for name, value in launch.environment.items() if name != "WM_PROJECT_DIR"
    }
    lines = ["@echo off", "setlocal DisableDelayedExpansion", "chcp 65001 >nul", 'pushd "%~dp0"']
    lines += [f"if not exist {WINDOWS_SCRIPT} exit /b 1"]
    if any(
        re.search(r"[\r\n]", text)
        for text in (*(word for step in steps for word in step), *environment.values())
    ):
        return _text([*lines, "echo Windows cannot run a command that has a line break in it.", "exit /b 1"])
    for path in dict.fromkeys(word for step in steps for word in step[1:] if _is_outside(word)):
        name = _quoted(PurePosixPath(path).name)
        lines += [
            f"if not exist {name} {action}" for action in (f"echo Copy {name} here first.", "exit /b 1")
        ]
    lines += [f"set {_escaped(f'{name}={value}')}" for name, value in environment.items()]
    lines += _stop_unless_found(next((_program(step) for step in steps if step[0] != "cp"), ""))
    lines += [f">{EXIT_STATUS} echo started", f"type nul >{LOG}"]
    for step in steps:
        lines += [*_lines_of(step), 'if not "%errorlevel%"=="0" goto ended']
    lines += [":ended", "set status=%errorlevel%"]
    lines += [">solver.ending echo %status%"]
    for name in (LOG, *(export for export in launch.exports if re.fullmatch(r"[\w./+-]+", export))):
        path = name.replace("/", "\\")
        lines += [f"if exist {path} for %%f in ({path}) do >>solver.ending echo %%~zf {name}"]
    return _text([*lines, f"move /y solver.ending {EXIT_STATUS} >nul", "exit /b %status%"])


def _text(lines: Sequence[str]) -> str:
    return "\r\n".join(lines) + "\r\n"


def _without_additions(step: Sequence[str]) -> Iterator[str]:
    """Leaves out what spillrisk adds for a cluster."""
    words = step[5:] if list(step[1:2]) == [PARALLEL] else step
    words = words[2:] if list(words[1:2]) == [WITH_FUNCTIONS] else words
    yield from (word for word in words if word != f"-cnf={late('hostfile')}")


def _is_outside(word: str) -> bool:
    return word.startswith("/") and len(word) < 4000 and Path(word).is_file()


def _program(step: Sequence[str]) -> str:
    """Names a step's program. One that is named by its place on this machine is looked for on the path."""
    program = PurePosixPath(step[0]).name if step[0].startswith("/") else step[0].replace("/", "\\")
    return re.sub(r"^python[\d.]*$", "python", program)


def _stop_unless_found(program: str) -> list[str]:
    """Gives the lines that leave the run waiting on a PC without its solver, where it would seem to fail."""
    if not re.fullmatch(r"[\w.+-]+", program):
        return []
    names = " ".join(program + ending for ending in ("", ".exe", ".bat", ".cmd", ".com"))
    return [
        "set found=no",
        f"for %%f in ({names}) do if exist %%f set found=yes",
        f'for %%f in ({names}) do if not "%%~$PATH:f"=="" set found=yes',
        f"if %found%==no echo {program} is not on the path of this PC.",
        "if %found%==no exit /b 127",
    ]


def _lines_of(step: Sequence[str]) -> Iterator[str]:
    command = _command([_CHOSEN if files_of(word) else word for word in step])
    for first, second in filter(None, map(files_of, step)):
        yield f"set {_CHOSEN}={_quoted(second)}"
        yield f"if exist {_quoted(first)} set {_CHOSEN}={_quoted(first)}"
    yield f"{command.replace(_CHOSEN, f'%{_CHOSEN}%')} <nul >>{LOG} 2>&1"


def _command(step: Sequence[str]) -> str:
    program, arguments = _program(step), list(step[1:])
    arguments = [PurePosixPath(word).name if _is_outside(word) else word for word in arguments]
    if program == "cp" and len(arguments) == 2:
        return "copy /y " + " ".join(_quoted(word.replace("/", "\\")) for word in arguments)
    if program == "cp" and len(arguments) == 3:
        return "xcopy /e /i /y " + " ".join(_quoted(word.replace("/", "\\")) for word in arguments[1:])
    if is_fluent(step) and "-wait" not in arguments:
        # Fluent's launcher would return before the solver has started.
        arguments.append("-wait")
    if re.search(r'[%^"]', "".join([program, *arguments])):
        # `call`, which a batch file needs, would read these characters twice.
        return f"{_quoted(program)} {_escaped(subprocess.list2cmdline(arguments))}"
    return "call " + " ".join(map(_quoted, [program, *arguments]))


def _quoted(word: str) -> str:
    return word if _PLAIN.fullmatch(word) else '"' + re.sub(r"(\\+)$", r"\1\1", word.replace("%", "%%")) + '"'


def _escaped(text: str) -> str:
    return re.sub(r'[()^"<>&|]', r"^\g<0>", text).replace("%", "%%")
