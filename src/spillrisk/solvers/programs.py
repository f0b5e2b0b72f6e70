"""Finding the program of a step as its system would, and building the command line that starts it."""

import os
import re
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from spillrisk.solvers.launch import JOIN, PROGRAM_FOLDERS, Launch
from spillrisk.system import WINDOWS

BATCH_ENDINGS = (".bat", ".cmd")
WINDOWS_ENDINGS = (".com", ".exe", *BATCH_ENDINGS)
POWERSHELL = ("powershell", "-NoProfile", "-NonInteractive", "-ExecutionPolicy", "Bypass", "-File")
CMD_SIGNS = {"SPILLRISK_PERCENT": "%", "SPILLRISK_CARET": "^"}
"""cmd reads these signs even between quotes, but not where they come from a variable."""
_BATCH_STEP = Path(__file__).with_name("batch_step.cmd")


def environment_of(launch: Launch) -> dict[str, str]:
    """Gives the variables that the steps see, on a machine without modules."""
    own = {name.upper() if WINDOWS else name: value for name, value in launch.environment.items()}
    environment = {**os.environ, "OMP_NUM_THREADS": "1", **own}
    if folders := environment.get(PROGRAM_FOLDERS):
        environment["PATH"] = os.pathsep.join([folders, environment.get("PATH", os.defpath)])
    return environment


def find_program(name: str, folder: Path, path: str) -> Path | None:
    """Finds a program for a step that starts in `folder`. Windows looks there first, and adds an ending."""
    has_folder = Path(name).name != name
    if not WINDOWS:
        if has_folder:
            is_batch = name.lower().endswith(BATCH_ENDINGS) and not interpreter_of(folder / name)
            return None if is_batch else _first_file([folder / name])
        found = shutil.which(name, path=os.pathsep.join(str(folder / one) for one in path.split(os.pathsep)))
        return Path(found) if found else None
    is_whole = name.lower().endswith((*WINDOWS_ENDINGS, ".ps1", ".py"))
    places = ["", *([] if has_folder else path.replace('"', "").split(os.pathsep))]
    files = (
        folder / place / (name + end) for place in places for end in ([""] if is_whole else WINDOWS_ENDINGS)
    )
    return _first_file(files)


def _first_file(paths: Iterable[Path]) -> Path | None:
    # Unlike Path.is_file, this does not fail on a folder that cannot be read.
    return next(filter(os.path.isfile, paths), None)


def is_copy(step: Sequence[str]) -> bool:
    """Tells whether a step copies one file, which the launcher does by itself."""
    return len(step) == 3 and step[0] == "cp" and not any(word.startswith("-") for word in step)


def without_join(step: Sequence[str]) -> Sequence[str]:
    return step[len(JOIN) :] if tuple(step[: len(JOIN)]) == JOIN else step


def missing_program(folder: Path, launch: Launch) -> str | None:
    """Names the first program of a run that this machine lacks."""
    if launch.modules or "PATH" in launch.environment:
        return None
    path = environment_of(launch).get("PATH", os.defpath)
    for number, step in enumerate(launch.steps):
        # A later step may run a file that an earlier one makes.
        may_be_made = number > 0 and Path(step[0]).name != step[0]
        if not (is_copy(step) or may_be_made or find_program(step[0], folder, path)):
            return step[0]
    return None


def command_line(
    program: Path, step: Sequence[str], environment: Mapping[str, str]
) -> tuple[str | list[str], dict[str, str]]:
    """Gives what to start for a step whose program has been found, and the variables for it."""
    ending, words = program.suffix.lower(), [str(program), *step[1:]]
    if not WINDOWS:
        # A script that was copied from Windows has lost its executable bit.
        interpreter = [] if os.access(program, os.X_OK) else interpreter_of(program)
        return [*interpreter, *step], {**environment}
    if ending not in BATCH_ENDINGS:
        return [*{".ps1": POWERSHELL, ".py": [sys.executable]}.get(ending, []), *words], {**environment}
    return batch_command(words, Path.cwd(), environment)


def batch_command(
    words: Sequence[str], folder: Path, environment: Mapping[str, str]
) -> tuple[str, dict[str, str]]:
    """Gives the command for a batch file.

    Only cmd can run a batch file, and it cannot start in a folder on a network share.
    """
    if any(re.search(r"[\r\n]", word) for word in words):
        raise OSError("A batch file cannot be given an argument that has a line break in it")
    script, passed = words[0], {}
    is_on_a_share = str(folder).startswith("\\\\")
    if "%" in script and Path(script).anchor == folder.anchor and not is_on_a_share:
        script = f".\\{os.path.relpath(script, folder)}"
    line = " ".join(map(quoted_for_cmd, [script, *words[1:]]))
    if is_on_a_share:
        passed = {
            "SPILLRISK_STEP": str(_BATCH_STEP),
            "SPILLRISK_FOLDER": str(folder),
            "SPILLRISK_COMMAND": line,
        }
        line = '"%SPILLRISK_STEP%"'
    cmd = os.environ.get("COMSPEC", "cmd.exe")
    return f'"{cmd}" /d /v:off /s /c "{line}"', {**environment, **CMD_SIGNS, **passed}


def quoted_for_cmd(word: str) -> str:
    """Quotes a word so that it stays one plain text. cmd must read the variables of `CMD_SIGNS` in it once."""
    if re.fullmatch(r"[\w./\\:+@-]+", word):
        return word
    for name, sign in CMD_SIGNS.items():
        word = word.replace(sign, f"%{name}%")
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'


def interpreter_of(script: Path) -> list[str]:
    """Gives the program that a script names after `#!`, with its argument. Empty for any other file."""
    try:
        with script.open("rb") as stream:
            line = stream.readline(500)
    except OSError:
        return []
    return os.fsdecode(line[2:]).strip().split(None, 1) if line.startswith(b"#!") else []
