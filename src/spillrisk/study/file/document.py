"""Reading a YAML file, and keeping the line of every key for messages."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from spillrisk.errors import InputError, located
from spillrisk.expressions.lookup import Lookup
from spillrisk.study.file.marks import MARK, open_marks
from spillrisk.tables import decode
from spillrisk.tables.numerals import plain_digits, plain_number
from spillrisk.tables.text_rows import visible

Keys = tuple[str | int, ...]

MAX_BYTES = 1_000_000
MAX_ENTRIES = 100_000
MAX_DEPTH = 20
_CHARACTERS_AN_ENTRY = 50

_INTEGER = re.compile(r"[-+]?\d{1,18}")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:_\d{3})+(?:[.eE][^_]*)?")
# Without a decimal point, 1d3 is a name; and 1.5-100 is a range.
_NAME_OR_RANGE = re.compile(r"^[^.]*[dD]|[\d.][-+]")
_SYNTAX = "Check the indentation and brackets, and put quotes around text that holds : # * or a comma"
_BACKSLASH = "Put a path with backslashes in 'single quotes', or write it with /"
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}


@dataclass(frozen=True)
class Document:
    path: Path
    text: str
    data: dict[str, Any]
    lines: dict[Keys, int]
    lookups: Mapping[str, Lookup] = field(default_factory=dict)
    """The tables that its formulas can call."""

    def place(self, keys: Sequence[str | int]) -> str:
        """Describes a key's place for a message.

        `line 7, variables.discharge`: the line is that of the deepest of the keys that is written.
        """
        name = ".".join(str(key + 1 if isinstance(key, int) else key) for key in keys)
        for length in range(len(keys), 0, -1):
            if line := self.lines.get(tuple(keys[:length])):
                return f"line {line}, {name}"
        return name

    def error(self, keys: Sequence[str | int], problem: str, cure: str = "") -> InputError:
        return InputError(problem, cure=cure, file=self.path, place=self.place(keys))

    @contextmanager
    def at(self, *keys: str | int) -> Iterator[None]:
        with located(self.path, self.place(keys)):
            yield


def read_document(path: Path) -> Document:
    try:
        with path.open("rb") as stream:
            raw = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}", cure="Check the path", file=path) from None
    if len(raw) > MAX_BYTES:
        raise InputError("It is larger than 1 MB", cure="Keep tables of data in CSV files", file=path)
    return parse_document(decode(raw, path), path)


def parse_document(text: str, path: Path) -> Document:
    with located(path):
        builder = _DataBuilder()
        root = _compose(_without_tabs(re.sub(r"\r\n?", "\n", visible(text))))
        data = None if root is None else builder.build(root, ())
        if not isinstance(data, dict):
            raise InputError(
                "It holds no 'key: value' lines",
                cure="Start one with `spillrisk new` or `spillrisk init haraz`",
            )
    # A section whose entries are all commented out is no section.
    document = Document(
        path, text, {key: value for key, value in data.items() if value is not None}, builder.lines
    )
    _refuse_marks(document)
    return document


def _refuse_marks(document: Document) -> None:
    """Asks, in one message, for everything that `spillrisk new` left to the user."""
    if marks := list(open_marks(document.data)):
        (keys, request), *others = marks
        lines = "".join(f"\n  {document.place(other)}: {text}." for other, text in others)
        cure = f"{request}." + (f" Also fill in:{lines}" if others else "")
        raise document.error(keys, f"It still says {MARK}", cure)


def _without_tabs(text: str) -> str:
    """Replaces tabs in the indentation.

    YAML forbids tabs, whose width is unknown. That only matters when spaces indent too.
    """
    lines = text.split("\n")
    indents = {
        number: line[: len(line) - len(line.lstrip(" \t"))]
        for number, line in enumerate(lines, 1)
        if line.strip() and not line.lstrip().startswith("#")
    }
    tabbed = [number for number, indent in indents.items() if "\t" in indent]
    if tabbed and any(" " in indent for indent in indents.values()):
        raise InputError(
            "This line is indented with a tab, and the file also indents with spaces",
            cure="Replace the tabs with spaces",
            place=f"line {tabbed[0]}",
        )
    return text.replace("\t", "  ")


def _compose(text: str) -> yaml.Node | None:
    try:
        depth = 0
        for event in yaml.parse(text, yaml.SafeLoader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_DEPTH:
                raise InputError(f"It is nested more than {MAX_DEPTH} deep", cure="Close the open brackets")
        node: yaml.Node | None = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        marks = [mark.line + 1 for mark in (error.context_mark, error.problem_mark) if mark]
        raise InputError(
            f"This is not valid YAML: {error.problem}",
            cure=_BACKSLASH if "escape" in str(error.problem) else _SYNTAX,
            place=" to ".join(f"line {line}" for line in dict.fromkeys(marks)),
        ) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            "It holds a control character", cure="Retype the line", place=f"line {line}"
        ) from None
    return node


class _DataBuilder:
    """Turns nodes into plain data. Keys are always text, so a variable may be called `no` or `1`."""

    def __init__(self) -> None:
        self.lines: dict[Keys, int] = {}
        self.entries = 0

    def build(self, node: yaml.Node, keys: Keys) -> Any:
        self.entries += 1 + (
            len(node.value) // _CHARACTERS_AN_ENTRY if isinstance(node, yaml.ScalarNode) else 0
        )
        if self.entries > MAX_ENTRIES or len(keys) > MAX_DEPTH:
            raise InputError(
                f"With its aliases written out it has over {MAX_ENTRIES:,} entries or {MAX_DEPTH} levels",
                cure="Remove aliases (*name) that repeat other aliases",
                place=_line(node),
            )
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, keys)
        if isinstance(node, yaml.SequenceNode):
            for index, item in enumerate(node.value):
                self.lines[(*keys, index)] = item.start_mark.line + 1
            return [self.build(item, (*keys, index)) for index, item in enumerate(node.value)]
        assert isinstance(node, yaml.ScalarNode)
        if re.search("[\x00\ud800-\udfff]", node.value):
            raise InputError(
                "A backslash code here is not a valid character",
                cure="Use 'single quotes'",
                place=_line(node),
            )
        return node.value if node.style else scalar(node.value)

    def _mapping(self, node: yaml.MappingNode, keys: Keys) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise InputError(
                    "There is a bracket where a key is expected",
                    cure="Put quotes around text that starts with { or [",
                    place=_line(key_node),
                )
            key = key_node.value
            sources = value_node.value if isinstance(value_node, yaml.SequenceNode) else [value_node]
            if key == "<<" and all(isinstance(source, yaml.MappingNode) for source in sources):
                for source in reversed(sources):
                    merged |= self.build(source, (*keys, key))
                continue
            if key in own:
                raise InputError(
                    f"'{key}' is given twice; it is also on line {self.lines[(*keys, key)]}",
                    cure="Remove or rename one of them",
                    place=_line(key_node),
                )
            self.lines[(*keys, key)] = key_node.start_mark.line + 1
            own[key] = self.build(value_node, (*keys, key))
        return merged | own


def _line(node: yaml.Node) -> str:
    return f"line {node.start_mark.line + 1}"


class WrittenNumber(float):
    """A number that remembers its spelling, for keys that take text: `1.10` and `007` as arguments."""

    spelling: str


def scalar(text: str) -> Any:
    """Reads one value.

    YAML 1.1 reads `1e6` as text, `no` as false and `72:00:00` as a number. Here they are a number and two texts.
    """
    number = plain_digits(text[:500]).replace("\N{ARABIC DECIMAL SEPARATOR}", ".")
    if _INTEGER.fullmatch(number) and str(int(number)) == text:
        return int(number)
    bare = number.replace("_", "") if _GROUPED.fullmatch(number) else number
    if len(text) < 500 and not _NAME_OR_RANGE.search(bare) and (read := plain_number(bare)) is not None:
        value = WrittenNumber(read)
        value.spelling = text if text.isascii() else number
        return value
    return _WORDS.get(text.casefold(), text)
