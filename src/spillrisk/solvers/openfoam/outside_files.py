"""Bringing what a case needs from outside its folder into its template: other cases, shared files, a shared script.

The template's root is the case. What stood beside the case moves into it under its own name, or into `outside` if
that name is taken. The paths in the scripts and dictionaries follow.
"""

import posixpath
import re
import textwrap
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from spillrisk.errors import InputError
from spillrisk.exports.openfoam.restarts import is_time
from spillrisk.solvers.deck import read_text
from spillrisk.solvers.openfoam.allrun import statements_of
from spillrisk.solvers.openfoam.case import CONTROL, Case
from spillrisk.solvers.openfoam.scripts import Command, is_script_name, joined_lines, parse_script

_DICTIONARY = re.compile(
    r"(?!.*(polyMesh|triSurface|geometry|boundaryData)/)(system|constant|0[^/]*)/.*(?<!\.gz)"
)
_QUOTED_PATH = re.compile(
    r'(?m)^(?!\s*//).*?(#s?include\w*\s+)?"(\$\{?FOAM_CASE\}?/|<case>/)?(\.\./[^"\n]+)"'
)
_LARGEST_TEXT = 1_000_000


@dataclass
class OutsideFiles:
    """Files and folders by their names in the template. Other paths start at the folder above the case."""

    folder: Path
    own: Collection[str]
    brought: dict[str, Path] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    """The files whose paths were changed."""
    shared_script: Path | None = None
    notes: list[str] = field(default_factory=list)

    def _moved(self, path: str) -> str:
        top, _, rest = posixpath.normpath(path).partition("/")
        if top == self.folder.name:
            return rest or "."
        inside = re.sub(r"^(\.\.(/|$))+", "", posixpath.normpath(path)) or "."
        name = inside.partition("/")[0]
        is_taken = is_time(name) or any(one.partition("/")[0] == name for one in self.own)
        return f"outside/{inside}" if is_taken else inside

    def _bring(self, path: str) -> bool:
        """Brings a path along. Gives False if it will not be in the template."""
        top, above = path.partition("/")[0], self.folder.parent
        if top in (".", self.folder.name):
            return True
        found = [above / top] if top != ".." and (above / top / CONTROL).is_file() else _matches(above, path)
        found = [one for one in found if not self.folder.is_relative_to(one.resolve())]
        for one in found:
            if self.brought.setdefault(name := self._moved(one.relative_to(above).as_posix()), one) != one:
                problem = f"The case needs two things from outside its folder that are named {name}"
                raise InputError(problem, cure="Copy one into the case, and correct its path", file=one)
        return bool(found)

    def _new_path(self, word: str, start: str) -> str:
        path = posixpath.normpath(posixpath.join(start, word))
        if not self._bring(path):
            return word
        before, now = (posixpath.normpath(posixpath.join(self._moved(start), word)), self._moved(path))
        if before == now:
            return word
        return posixpath.relpath(now, self._moved(start)) + ("/" if word.endswith("/") else "")

    def move_script(self, name: str, text: str, start: str, within: tuple[str, ...] = ()) -> None:
        lines, places = joined_lines(text).split("\n"), dict[int, int]()
        for command in parse_script(text, "", name, start):
            for word in (one.rpartition("=")[2] for one in command.words if command.program != "echo"):
                place = re.compile(rf"""(?<![^\s"'=>]){re.escape(word)}(?![^\s"';&|)])""")
                found = place.search(lines[command.line], places.get(command.line, 0))
                if found and re.fullmatch(r"[\w.][^$`]*", word) and word != ".":
                    new = self._new_path(word, command.folder)
                    new = f"./{new}" if new != word and "/" not in new and word in command.call[:1] else new
                    lines[command.line] = found.string[: found.start()] + new + found.string[found.end() :]
                    places[command.line] = found.start() + len(new)
            called = command.path(command.call[0]) if command.call else name
            if called not in (*within, name) and (inner := _small_text(self.folder.parent / called)):
                self.move_script(called, inner, command.folder, (*within, name))
        if (changed := "\n".join(lines)) != joined_lines(text):
            self.texts[self._moved(name)] = changed

    def move_dictionary(self, name: str) -> None:
        def moved(found: re.Match[str]) -> str:
            start = posixpath.dirname(name) if found[1] and not found[2] else ""
            new = self._new_path(found[3], posixpath.join(self.folder.name, start))
            return f'{found.string[found.start() : found.start(3)]}{new}"'

        text = _small_text(self.folder / name)
        if "../" in text and (changed := _QUOTED_PATH.sub(moved, text)) != text:
            self.texts[name] = changed

    def take_shared_script(self, solver: str) -> None:
        """Looks in the folder above for a script that solves this case among others."""
        name = self.folder.name
        paths = (path for path in _matches(self.folder.parent, "*") if is_script_name(path.name))
        for path in sorted(paths, key=lambda one: (one.name != "Allrun", one.name)):
            if not re.search(rf"(?<![\w.-]){re.escape(name)}(?![\w.-])", text := _small_text(path)):
                continue
            if not (part := _up_to_case(text, name, solver)):
                self.notes.append(
                    f"The script {path.name} in the folder above names this case, but it was not understood. "
                    "If it prepares the case, put those steps in a script named Allrun in the template's folder."
                )
                continue
            self.move_script("Allrun", part, "")
            moved = self.texts.get("Allrun", part)
            self.texts["Allrun"] = re.sub(r"(?m)^\s*cd \./?\s*(\|\|\s*exit\b.*)?\n", "", moved)
            self.shared_script, self.notes = path, []
            return


def outside_files_of(folder: Path, case: Case, scripts: Collection[str]) -> OutsideFiles:
    """Lists the files outside a case that its own `scripts` need."""
    found = OutsideFiles(folder, case.names)
    for name in scripts:
        found.move_script(f"{folder.name}/{name}", case.text_of(name), folder.name)
    # A case with a mesh has been prepared already.
    if not scripts and not case.has_mesh:
        found.take_shared_script(case.solver)
    for name in filter(_DICTIONARY.fullmatch, case.names):
        found.move_dictionary(name)
    return found


def _up_to_case(text: str, name: str, solver: str) -> str:
    """Gives a shared script without the cases that it solves after this one. Empty if it does not solve this one."""
    text = joined_lines(text)
    commands, kept, end, is_solved = list(parse_script(text, solver, "Allrun", "")), list[str](), 0, False
    for statement in statements_of(text):
        start, end = end, end + statement.count("\n") + 1
        own: list[Command] = [one for one in commands if start <= one.line < end]
        if is_solved and any(one.case != name or one.program == "cd" for one in own):
            break
        kept.append(statement)
        is_solved = is_solved or any(one.case == name and one.starts(solver) for one in own)
    while kept and re.fullmatch(r"\s*(#.*)?", kept[-1]):
        kept.pop()
    # Without the brackets, a run that was cut off can continue from the solver's line.
    if is_solved and (block := re.fullmatch(r"(?s)\s*\(\s*?\n(.*)\n\s*\)\s*", kept[-1])):
        kept[-1] = textwrap.dedent(block[1])
    return "\n".join(kept) + "\n" if is_solved else ""


def _matches(above: Path, pattern: str) -> list[Path]:
    try:
        return list(above.glob(pattern))
    except (OSError, ValueError):
        return []


def _small_text(path: Path) -> str:
    try:
        text = read_text(path) if path.stat().st_size < _LARGEST_TEXT else ""
    except OSError:
        return ""
    return "" if "\0" in text else text
