"""Putting the user's text into a study file or a template, so that it stays text."""

import keyword
import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from spillrisk.errors import InputError
from spillrisk.expressions import BUILT_IN_CONSTANTS
from spillrisk.expressions.tokens import KEYWORDS

_PLAIN = re.compile(r"(?:[^\W\d]|\.\./|/)[\w./^-]*")
_YAML_WORDS = ("yes", "no", "on", "off", "true", "false", "null")
_RESERVED = {
    *("scenario", "run", "state", "level"),
    *("true", "false", "none", "self", "cores", "hosts", "hostfile", "python", "study_dir", "geometry"),
    *("refuse", "has_file"),
    *keyword.kwlist,
    *KEYWORDS,
    *BUILT_IN_CONSTANTS,
}
_LONGEST_NAME = 40


def quoted(text: str) -> str:
    """Writes text as a YAML value that reads back as the same text."""
    if _PLAIN.fullmatch(text) and text.casefold() not in _YAML_WORDS:
        return text
    escaped = (
        f"\\{letter}" if letter in '"\\' else letter if letter.isprintable() else f"\\U{ord(letter):08x}"
        for letter in text
    )
    return f'"{"".join(escaped)}"'


def one_line(text: str, longest: int = 200) -> str:
    """Makes text fit for a comment, which a line break would end."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= longest else f"{text[: longest - 3]}..."


def path_from(folder: Path, path: Path) -> str:
    """Gives a file's path from a folder, which may not exist yet; its whole path if they share only the root."""
    whole, folder = path.parent.resolve() / path.name, folder.resolve()
    is_near = whole.parts[:2] == folder.parts[:2]
    relative = Path(os.path.relpath(whole, folder) if is_near else whole).as_posix()
    if re.search("[\\\\\ud800-\udfff]", relative):
        problem = "Its path holds a backslash, or letters of an unknown encoding"
        raise InputError(problem, cure="Rename it", file=one_line(str(path)))
    return relative


def literal_in_template(text: str) -> str:
    """Protects the brackets that Jinja would act on."""
    return re.sub(r"\{[{%#]", lambda found: f'{{{{ "{found[0]}" }}}}', text)


class Names:
    """Gives out the names of a study's variables, constants and responses, each only once."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = {*_RESERVED, *taken}

    def new(self, wanted: str) -> str:
        letters = unicodedata.normalize("NFKC", wanted)
        plain = "".join(
            letter if f"a{letter}".isidentifier() and letter.isalnum() else "_" for letter in letters
        )
        stem = re.sub("_+", "_", plain).strip("_")[:_LONGEST_NAME] or "value"
        stem = stem if stem.isidentifier() else f"x_{stem}"
        name, number = stem, 0
        while name in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(name)
        return name
