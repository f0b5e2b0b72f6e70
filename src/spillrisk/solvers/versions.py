"""The earlier versions of the shipped templates, by which their finished runs are still found.

`cfd_templates/earlier/N` holds the files of version N that have changed since, and `changes.json`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from spillrisk.bundled import templates_folder
from spillrisk.files import read_json
from spillrisk.solvers.deck import same_but_for_line_ends


@dataclass(frozen=True)
class EarlierVersion:
    """`added` are the files that it lacked. `news` says what a later version does better."""

    template: str
    number: int
    added: tuple[str, ...]
    news: str
    changes_results: bool

    @property
    def current(self) -> Path:
        return templates_folder() / self.template

    def files(self, current: Mapping[str, Path]) -> dict[str, Path]:
        """Gives this version's files, from those of the current one."""
        own = _files_in(templates_folder() / "earlier" / str(self.number) / self.template)
        return {name: path for name, path in current.items() if name not in self.added} | own

    def is_copied_in(self, files: Mapping[str, Path]) -> bool:
        ours = self.files(_files_in(self.current))
        return ours.keys() <= files.keys() and all(
            same_but_for_line_ends(ours[name], files[name]) for name in ours
        )


def _files_in(folder: Path) -> dict[str, Path]:
    return {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}


@cache
def earlier_versions() -> tuple[EarlierVersion, ...]:
    """Lists them for all templates, the latest first."""
    return tuple(sorted(_read_versions(), key=lambda version: -version.number))


def _read_versions() -> Iterator[EarlierVersion]:
    for path in (templates_folder() / "earlier").glob("*/changes.json"):
        for template, change in read_json(path).items():
            number, added = int(path.parent.name), tuple(change.get("added", ()))
            yield EarlierVersion(
                template, number, added, change["news"], change.get("changes_results", False)
            )
