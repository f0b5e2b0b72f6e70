"""What the files of an OpenFOAM case say about how it runs."""

import gzip
import re
import zlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from spillrisk.foam_dictionary import Dictionary, Scanner, parse_dictionary, read_dictionary
from spillrisk.solvers.deck import Deck, read_text

CONTROL = "system/controlDict"
BLOCKS = "system/blockMeshDict"
MESH = "constant/polyMesh"
LOGS = ("log", "log.*", "*.log")
TIME_NAME = r"\d+(\.\d+)?(e[-+]?\d+)?"


@dataclass(frozen=True)
class Case:
    """A case's files by their names. `origins` gives the source of each file that a script copies."""

    names: Collection[str]
    text_of: Callable[[str], str]
    origins: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of_files(cls, files: Mapping[str, Path], texts: Mapping[str, str] | None = None) -> "Case":
        """Reads a case from its files. `texts` stand for some of the files."""
        given = texts or {}
        return cls(
            files.keys(), lambda name: given.get(name) or _unpacked(files[name]) if name in files else ""
        )

    @classmethod
    def of_deck(cls, deck: Deck) -> "Case":
        copied = cls.of_files(deck.copied)
        return cls(set(deck.names), lambda name: deck.written.get(name) or copied.text_of(name))

    def inner(self, folder: str) -> "Case":
        """Gives the case in one of its folders."""
        names = {name.removeprefix(f"{folder}/") for name in self.names if name.startswith(f"{folder}/")}
        return Case(names, lambda name: self.text_of(f"{folder}/{name}"))

    def source_of(self, name: str) -> str | None:
        """Names the file whose text the solver will find under this name."""
        forms = (self.origins.get(one, one) for one in (name, f"{name}.gz", f"{name}.orig", f"{name}.org"))
        return next((one for one in forms if one in self.names), None)

    def read(self, name: str) -> Dictionary:
        def find(wanted: str) -> Scanner | None:
            source = self.source_of(wanted)
            return None if source is None else Scanner(source, self.text_of(source))

        return read_dictionary(name, find)

    @property
    def solver(self) -> str:
        return _application(self.read(CONTROL))

    @property
    def has_mesh(self) -> bool:
        return any(name.startswith(f"{MESH}/") and "Dict" not in name for name in self.names)


def _unpacked(path: Path) -> str:
    if path.suffix != ".gz":
        return read_text(path)
    try:
        return gzip.decompress(path.read_bytes()).decode(errors="surrogateescape")
    except (EOFError, OSError, zlib.error):
        return ""


def entries(text: str) -> dict[str, str]:
    """Gives the entries at the top level of a dictionary. A sub-dictionary has an empty value."""
    found = parse_dictionary(text)
    return {key: found.text(key) for key in found.entries}


def application(control: str) -> str:
    return _application(parse_dictionary(control))


def _application(control: Dictionary) -> str:
    """Names the solver's program. Foundation releases from 11 on name a module for `foamRun` instead."""
    if re.fullmatch(r"\w+", name := control.text("application")):
        return name
    return (
        "foamMultiRun"
        if "regionSolvers" in control.entries
        else ("foamRun" if "solver" in control.entries else "")
    )
