"""Splitting an expression into numbers, names and symbols."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from spillrisk.errors import InputError

MAX_CHARACTERS = 1_000_000
MAX_NAME_LENGTH = 100
KEYWORDS = ("and", "or", "not")

# One character for one, so that positions in messages stay true.
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00d7\u00b7\u00f7\u066b\u060c\u200e\u200f", "--**/.,  ")
_NUMBER_OR_SYMBOL = re.compile(
    r"(?P<space>\s+)|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|\*\*|[<>=!]=|[-+*/^(),<>≤≥]"
)
_SPELLINGS = {"^": "**", "≤": "<=", "≥": ">="}
_CURES = {
    "=": "Compare with <, <=, > or >=; an expression cannot assign",
    "&": "Write 'and'",
    "|": "Write 'or', or abs(x) for a magnitude",
    "!": "Write 'not'",
    "%": "Write a share as a fraction, such as 0.05",
    **dict.fromkeys("[]{}", "Use round brackets"),
    **dict.fromkeys("²³", "Write a power as x^2"),
}
_JOINER = "\u200c"  # written inside Persian words


class Token(NamedTuple):
    kind: Literal["number", "name", "symbol", "end"]
    text: str
    position: int


def error_at(text: str, position: int, problem: str, cure: str) -> InputError:
    """Gives an error that quotes the expression around a character, counted from 1."""
    start, stop = max(0, position - 30), position + 30
    excerpt = (
        ("..." if start > 0 else "")
        + re.sub(r"\s", " ", text[start:stop])
        + ("..." if stop < len(text) else "")
    )
    return InputError(f"{problem} at character {position + 1} of '{excerpt}'", cure=cure)


def tokenize(text: str) -> Iterator[Token]:
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"The expression has {len(text):,} characters, over the limit of {MAX_CHARACTERS:,}",
            cure="Shorten it, or move it into a python model",
        )
    plain = text.translate(_TYPOGRAPHY)
    position = 0
    while position < len(plain):
        if match := _NUMBER_OR_SYMBOL.match(plain, position):
            end = match.end()
            if match["number"]:
                yield Token("number", match[0], position)
            elif not match["space"]:
                yield Token("symbol", _SPELLINGS.get(match[0], match[0]), position)
        elif (end := _end_of_name(plain, position)) > position:
            word = plain[position:end]
            yield Token("symbol" if word in KEYWORDS else "name", word, position)
        else:
            cure = _CURES.get(plain[position], "Use only numbers, names, + - * / ^, brackets and functions")
            raise error_at(text, position, f"{plain[position]!r} is not allowed", cure)
        position = end
    yield Token("end", "", len(plain))


def _end_of_name(text: str, start: int) -> int:
    if not text[start : start + 1].isidentifier():
        return start
    end = start + 1
    while end < len(text) and (text[end] == _JOINER or f"a{text[end]}".isidentifier()):
        end += 1
    return end


def check_name(name: str) -> None:
    """Refuses a name that an expression could not refer to."""
    if name in KEYWORDS:
        raise InputError(f"'{name}' joins comparisons, so it cannot be a name", cure="Choose another name")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(
            f"The name '{name[:30]}...' is longer than {MAX_NAME_LENGTH} characters", cure="Shorten it"
        )
    if not name or _end_of_name(name.translate(_TYPOGRAPHY), 0) < len(name):
        raise InputError(
            f"{name!r} cannot be used as a name",
            cure="Use letters of any script, digits and underscores, and do not start with a digit",
        )
