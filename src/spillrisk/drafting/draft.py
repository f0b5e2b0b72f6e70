"""A study that is not written yet: its entries, and the files that go beside it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from spillrisk.drafting import MARK
from spillrisk.drafting.text import Names, one_line, quoted


def entry(key: str, value: str, remark: str = "") -> str:
    """Makes a line of YAML. `value` is YAML already."""
    return f"{key}: {value}" + (f"  # {one_line(remark)}" if remark else "")


def comment(text: str) -> str:
    return f"# {one_line(text)}"


def in_braces(**values: str) -> str:
    """Makes a mapping on one line, without the keys whose value is empty."""
    return "{" + ", ".join(f"{key}: {value}" for key, value in values.items() if value) + "}"


@dataclass
class Draft:
    """Each section is a list of lines, without their indentation. Files are named from `folder`."""

    folder: Path
    subject: str = ""
    """What the study is of, as in "the OpenFOAM case weir"."""
    variables: list[str] = field(default_factory=list)
    constants: list[str] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)
    """Keys at the top level, such as `design` and `scenarios`."""
    model: list[str] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)
    responses: list[str] = field(default_factory=list)
    first_response: str = ""
    limit_state: str = ""
    written: dict[str, str] = field(default_factory=dict)
    copied: dict[str, Path] = field(default_factory=dict)
    executable: set[str] = field(default_factory=set)
    """Those of the written files that are programs."""
    notes: list[str] = field(default_factory=list)
    """Sentences for the terminal."""
    names: Names = field(default_factory=Names)

    def add_variable(self, wanted: str, unit: str, remark: str, column: str = "") -> str:
        """Adds a variable whose distribution is left to the user, and gives its name."""
        name = self.names.new(wanted)
        keys = in_braces(
            distribution=MARK,
            unit=unit if unit in ("", MARK) else quoted(unit),
            column=quoted(column) if column not in ("", name) else "",
        )
        self.variables.append(entry(quoted(name), keys, remark))
        return name

    def add_constant(self, name: str, value: float | None, unit: str, remark: str) -> None:
        """Adds a constant. Without a value, it is left to the user."""
        keys = in_braces(value=MARK if value is None else f"{value:.15g}", unit=unit and quoted(unit))
        self.constants.append(entry(name, keys, remark))

    def add_response(self, wanted: str, remark: str = "", /, **keys: str) -> None:
        name = self.names.new(wanted)
        self.responses.append(entry(quoted(name), in_braces(**keys), remark))
        self.first_response = self.first_response or name

    def add_solver(self, kind: str, template: str) -> None:
        self.settings.append(
            entry(
                "design",
                in_braces(method="lhs", runs=MARK),
                "Your budget. For a rare failure, add reach: 1e-4",
            )
        )
        self.model += [
            entry("kind", kind),
            entry("template", template, "A copy; your own files are not changed"),
        ]

    def unused_name(self, stem: str, suffix: str = "") -> str:
        """Gives a name that nothing in the study's folder has yet."""
        name, number = stem + suffix, 1
        while (self.folder / name).exists() or (self.folder / name).is_symlink():
            number += 1
            name = f"{stem}-{number}{suffix}"
        return name

    @property
    def text(self) -> str:
        fields = list(_section("fields", self.fields))
        remark = f"A comparison, like {self.first_response} <= LIMIT"
        limit_state = self.limit_state or f"{self.first_response}_limit"
        blocks: list[Iterable[str]] = [
            [comment(f"A study of {self.subject}. `spillrisk check` lists what is still to be filled in.")],
            self._variables(),
            [*_section("constants", self.constants), *self.settings],
            _section("model", [*self.model, *fields]),
            _section("responses", self.responses),
            _section("limit_states", [entry(limit_state, in_braces(fails_when=MARK), remark)]),
        ]
        return "\n\n".join(filter(None, map("\n".join, blocks))) + "\n"

    def _variables(self) -> Iterator[str]:
        yield comment(
            "Write a distribution like {distribution: normal, mean: M, std: S}. Others are lognormal,"
        )
        yield comment(
            "gumbel and uniform (with lower and upper). To fit one to a record, write {data: FILE}."
        )
        if all(line.startswith("#") for line in self.variables):
            yield from self.variables
            yield entry("variables", MARK)
        else:
            yield from _section("variables", self.variables)


@dataclass(frozen=True)
class Starter:
    """How a study is drafted from a solver's case. Each solver's `starter.py` exports one as `STARTER`."""

    takes: Callable[[Path], bool]
    draft: Callable[[Draft, Path], None]
    inputs_among: Callable[[list[Path]], list[Path]] = lambda files: []
    """Picks a folder's files that a study could start from."""


def _section(key: str, lines: list[str]) -> Iterator[str]:
    if lines:
        yield f"{key}:"
        yield from (f"  {line}" for line in lines)
