"""Reading OpenFOAM's dictionaries, as people or its programs write them, with their `#include` files and `$macros`.

Each word keeps its place, so that a number can be replaced where it is defined. What cannot be known without
OpenFOAM, such as `#calc`, stays as the words that were written.
"""

import posixpath
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

_LETTER = r'(?:[^\s{}()\[\];"/]|/(?![/*]))'
_ARGUMENTS = rf"\((?:{_LETTER}|" * 4 + r"(?!)" + r")*+\)" * 4
_COMMENT = r"//[^\n]*+|/\*[^*]*+(?:\*(?!/)[^*]*+)*(?:\*/|\Z)"
_WORD = (
    r'("(?:[^"\\]|\\.)*+"|#\{.*?#\}|List<\w+>|\$\{[^{}]*\}'
    rf"|#(?:includeFunc|includeModel|inputMode|remove|ifeq|if|elif)\b[^\n]*|[{{}}()\[\];]"
    rf"|[A-Za-z](?:\w++|{_LETTER}|{_ARGUMENTS})*+|{_LETTER}++)"
)
_TOKEN = re.compile(rf"(?s)(?:\s++|{_COMMENT})*+(?:{_WORD}|.)")
_BYTE_TOKEN = re.compile(_TOKEN.pattern.encode())
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_INCLUDES = ("#include", "#includeIfPresent", "#sinclude", "#includeEtc")
_FROM_THE_CASE = re.compile(r"\$\{?FOAM_CASE\}?/|<case>/|<(system|constant)>/")
_MOST_INCLUDES = 500
_LONGEST_MACRO = 100_000

Place = tuple[str, tuple[int, int]]
"""A file's name, and the span of a word in its text."""


@dataclass(slots=True)
class Word:
    """`place` is where it is written. `use` is where a macro stands for this word alone, or else the same."""

    text: str
    place: Place
    use: Place

    @property
    def number(self) -> float | None:
        return float(self.text) if _NUMBER.fullmatch(self.text) else None


class Scanner:
    """Gives the words of one file, from its text or its bytes. `at` is the position after the last."""

    def __init__(self, file: str, data: str | bytes) -> None:
        self.file, self.at = file, 0
        self._content: Any = data
        self._match = (_TOKEN if isinstance(data, str) else _BYTE_TOKEN).match

    def next_word(self) -> Word | None:
        while token := self._match(self._content, self.at):
            self.at = token.end()
            if text := token[1]:
                place = (self.file, token.span(1))
                word = Word(text if isinstance(text, str) else text.decode(errors="replace"), place, place)
                return self.long_list(word) if word.text.startswith("List<") else word
        return None

    def long_list(self, start: Word) -> Word:
        """Moves past the values after a word like `List<scalar>`, which may be millions."""
        end = self._content.find(";" if isinstance(self._content, str) else b";", self.at)
        self.at = end if end >= 0 else len(self._content)
        return start


@dataclass(frozen=True)
class Statement:
    """An entry of one word. `scope` is the same for those between one pair of braces, and 0 at the top."""

    key: str
    span: tuple[int, int]
    scope: int


@dataclass
class Dictionary:
    """`unread` lists the directives and macros of the whole file that could not be followed."""

    entries: dict[str, "Items | Dictionary"] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)

    def items(self, key: str) -> "Items":
        found = self.entries.get(key)
        return found if isinstance(found, list) else []

    def text(self, key: str) -> str:
        return written(self.items(key))

    def number(self, key: str) -> float | None:
        return float(text) if _NUMBER.fullmatch(text := self.text(key)) else None

    def listed(self, key: str) -> "Items":
        """Gives the items between an entry's brackets."""
        return next((item for item in self.items(key) if isinstance(item, list)), [])

    def inner(self, key: str) -> "Dictionary":
        found = self.entries.get(key)
        return found if isinstance(found, Dictionary) else Dictionary()

    @property
    def dictionaries(self) -> dict[str, "Dictionary"]:
        return {key: one for key, one in self.entries.items() if isinstance(one, Dictionary)}

    def merged(self, other: "Dictionary") -> "Dictionary":
        """Merges two dictionaries. Later entries replace earlier ones, but two dictionaries of one name are joined."""
        both = {key: self.inner(key).merged(one) for key, one in other.dictionaries.items()}
        return Dictionary({**self.entries, **other.entries, **both}, self.unread)


Items = list["Word | Items | Dictionary"]


def written(items: Items) -> str:
    return " ".join(
        item.text if isinstance(item, Word) else f"({written(item)})" if isinstance(item, list) else "{...}"
        for item in items
    )


def words_in(item: "Word | Items | Dictionary") -> Iterator[Word]:
    if isinstance(item, Word):
        yield item
    else:
        for part in item.entries.values() if isinstance(item, Dictionary) else item:
            yield from words_in(part)


def numbers_of(item: "Word | Items | Dictionary") -> list[tuple[Word, float]]:
    """Gives a number, or those of a list that holds nothing else. Otherwise it gives none."""
    parts: Items = item if isinstance(item, list) else [item]
    found = [(part, part.number) for part in parts if isinstance(part, Word) and part.number is not None]
    return found if len(found) == len(parts) else []


def points_of(items: Items) -> list[tuple[float, ...]]:
    """Gives the points of a list; none if it holds anything else."""
    points = [tuple(value for _, value in numbers_of(item)) for item in items]
    return points if all(len(point) == 3 for point in points) else []


def named_dictionaries(items: Items) -> dict[str, Dictionary]:
    """Gives the pairs of a list such as blockMesh's `boundary`."""
    return {
        name.text.strip('"'): body
        for name, body in pairwise(items)
        if isinstance(name, Word) and isinstance(body, Dictionary)
    }


def read_dictionary(name: str, find: Callable[[str], Scanner | None]) -> Dictionary:
    """Reads a file of a case. `find` opens the file that a run will find under a name."""
    return DictionaryReader(find(name) or Scanner(name, ""), name, find).read()


def parse_dictionary(text: str) -> Dictionary:
    """Reads a text by itself, without the files that it includes."""
    return DictionaryReader(Scanner("", text)).read()


def statements_in(text: str) -> list[Statement]:
    """Lists them in their order, also those that a later one replaces."""
    reader = DictionaryReader(Scanner("", text))
    reader.read()
    return reader.statements


def without_comments(text: str) -> str:
    return re.sub(rf'("[^"\n]*")|{_COMMENT}', r"\1", text)


class DictionaryReader:
    """Reads on from where the scanner stands. `name` is the file's place in its case."""

    def __init__(
        self, scanner: Scanner, name: str = "", find: Callable[[str], Scanner | None] = lambda name: None
    ) -> None:
        self._find, self._includes, self._scopes = find, 0, [0]
        self._tokens = self._words(scanner, name, ())
        self.unread: list[str] = []
        self.statements: list[Statement] = []
        self.is_cut_off = self.is_too_deep = False

    def read(self, *, closed: bool = False) -> Dictionary:
        """Reads up to the closing brace if `closed`, and otherwise to the end of the file."""
        top = Dictionary(unread=self.unread)
        try:
            self._fill([Dictionary(), top] if closed else [top])
        except RecursionError:
            self.is_too_deep = True
            self.unread.append("brackets that are nested too deeply")
        return top

    def _words(self, scanner: Scanner, name: str, within: tuple[str, ...]) -> Iterator[Word]:
        """Gives a file's words, with those of the files that it includes in their places."""
        while word := scanner.next_word():
            if word.text not in _INCLUDES:
                yield word
                continue
            target = quoted.text.strip('"') if (quoted := scanner.next_word()) else ""
            if start := _FROM_THE_CASE.match(target):
                path = posixpath.join(start[1] or "", target[start.end() :])
            else:
                path = posixpath.join(posixpath.dirname(name), target)
            path, self._includes = posixpath.normpath(path), self._includes + 1
            inner = None if word.text == "#includeEtc" else self._find(path)
            if inner and path not in (*within, name) and self._includes <= _MOST_INCLUDES:
                yield from self._words(inner, path, (*within, name))
            elif word.text in ("#include", "#includeEtc") and not target.endswith("setConstraintTypes"):
                self.unread.append(f'{word.text} "{target}"')

    def _fill(self, scopes: list[Dictionary]) -> None:
        """Reads entries into the last of the scopes, up to its closing brace."""
        here = scopes[-1]
        for key in self._tokens:
            if key.text == "}" and len(scopes) > 1:
                return
            if key.text.startswith("#"):
                if not key.text.startswith(("#includeFunc", "#inputMode")):
                    self.unread.append(key.text[:60])
            elif key.text.startswith("$") and isinstance(other := _look_up(key.text, scopes), Dictionary):
                here.entries = here.merged(other).entries
            elif key.text == "(":
                here.entries[""] = [self._items(scopes, ")")[0]]
            elif key.text not in (";", "}") and self._entry(key.text, scopes) == "}" and len(scopes) > 1:
                return
        self.is_cut_off |= len(scopes) > 1

    def _entry(self, key: str, scopes: list[Dictionary]) -> str:
        """Reads one entry, and gives the word that ended it."""
        here, (items, end) = scopes[-1], self._items(scopes, ";")
        if key.startswith("$"):
            self.unread.append(key)
        if len(items) == 1 and isinstance(items[0], Dictionary):
            here.entries[key] = here.inner(key).merged(items[0]) if key in here.entries else items[0]
        else:
            here.entries[key] = items
        if len(items) == 1 and isinstance(items[0], Word):
            self.statements.append(Statement(key, items[0].use[1], self._scopes[-1]))
        return end

    def _items(self, scopes: list[Dictionary], until: str) -> tuple[Items, str]:
        items: Items = []
        for word in self._tokens:
            if word.text in (until, "}"):
                return items, word.text
            if word.text in ("(", "["):
                items.append(self._items(scopes, ")" if word.text == "(" else "]")[0])
            elif word.text == "{":
                items.append(inner := Dictionary(unread=self.unread))
                self._scopes.append(word.place[1][1])
                self._fill([*scopes, inner])
                self._scopes.pop()
                if until == ";" and len(items) == 1:
                    return items, ""
            else:
                items += self._expanded(word, scopes) if word.text.startswith("$") else [word]
        # A file that is one list, such as `boundary`, has no semicolon after it.
        self.is_cut_off |= until != ";" or not items or not isinstance(items[-1], list)
        return items, ""

    def _expanded(self, macro: Word, scopes: list[Dictionary]) -> Items:
        found = _look_up(macro.text, scopes)
        if isinstance(found, Dictionary):
            return [found]
        if found is None or _is_too_long(found):
            self.unread.append(macro.text)
            return [macro]
        return [replace(found[0], use=macro.use)] if len(found) == 1 and isinstance(found[0], Word) else found


def _is_too_long(items: Items) -> bool:
    # Macros that repeat each other could otherwise fill the memory.
    waiting, count = [items], 0
    while waiting and count <= _LONGEST_MACRO:
        count += len(last := waiting.pop())
        waiting += [item for item in last if isinstance(item, list)]
    return count > _LONGEST_MACRO


def _look_up(macro: str, scopes: list[Dictionary]) -> Items | Dictionary | None:
    """Follows `$name`, `$a.b` and `$a/b`, also from the top (`$:a`, `$/a`, `$!a`) or a parent (`$..a`, `$../a`)."""
    name = macro[1:].strip("{}")
    if name.startswith((":", "/", "!")):
        name, scopes = name[1:], scopes[:1]
    elif up := re.match(r"(\.\./)+|\.+", name):
        levels = up[0].count("/") or len(up[0]) - 1
        name, scopes = name[up.end() :], scopes[: max(1, len(scopes) - levels)]
    for scope in reversed(scopes):
        if name in scope.entries:
            return scope.entries[name]
        *parents, last = name.split("/" if "/" in name else ".")
        inner = scope
        for parent in parents:
            inner = inner.inner(parent)
        if last in inner.entries:
            return inner.entries[last]
    return None
