"""Reading numbers from text, in any script: as programs write them, and as people do."""

import math
import re
import unicodedata
from dataclasses import dataclass

_SIGNS = str.maketrans("\u2212\u2010\u2011\u2012\u2013\u060c\u2019\u066c", "-----,''")
_PERSIAN_POINT = "\u066b"
_EXPONENT = r"(?:[eEdD](?P<power>[-+]?\d+)|(?P<fortran>[-+]\d{3}))?"
_PLAIN = re.compile(rf"(?P<mantissa>[-+]?(?:\d+(?:\.\d*)?|\.\d+)){_EXPONENT}", re.ASCII)
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<digits>[.,\u066b]?\d[\d.,\u066b' ]*?){_EXPONENT} ?(?P<percent>[%\u066a])?"
)
_USUAL = re.compile(r"-?\d{1,99}(?:\.\d{1,99})?(?:[eE][-+]?\d{1,3})?", re.ASCII)
"""Most cells have this form, which is quick to recognise."""
_SLASHED = re.compile(r"[-+]?\d+/\d+")
NOT_FINITE = re.compile(r"(?i)|null|#?n/?a|[-+]?(?:nan(?:\(\w*\))?|inf(?:inity)?|1\.#\w+(?:e[-+]\d+)?)|\*+")
"""What programs print in the place of a number. Unlike a dash or a word, it is never a title or a ruled line."""
_NO_VALUE = re.compile(rf"{NOT_FINITE.pattern}|[-\u2013\u2014?*]+|none|#[\w/]+[!?]|failed|error|missing")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
DATE = re.compile(
    rf"(?i)(\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d{{4}}-(?:0\d|1[012])|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?"
    rf"|(?:\d\d?[-/ .]*)?{_MONTH}[-/ ]*\d\d(?:\d\d)?|{_MONTH} \d\d?,? \d{{4}}|\d{{4}}[-/ ]{_MONTH}[-/ ]\d\d?)"
    r"(?:(?:T|,? +)\d\d?:\d\d.*)?"
)
_LONGEST = 400


def _mantissa(mark: str, others: str) -> re.Pattern[str]:
    return re.compile(rf"(\d*|(?!0)\d{{1,3}}(?:[{others}' ]\d{{3}})+)(?:[{mark}{_PERSIAN_POINT}](\d*))?")


_WITH_POINT, _WITH_COMMA = _mantissa(".", ","), _mantissa(",", ".")


@dataclass(frozen=True)
class Numeral:
    """A cell's value if the decimal mark is a point, and if it is a comma; None where it cannot be."""

    with_point: float | None = None
    with_comma: float | None = None
    grouped: bool = False
    """Its thousands are marked by the sign that is not its decimal mark."""
    percent: bool = False

    @property
    def mark(self) -> str:
        """The decimal mark that this cell proves, if any."""
        if (self.with_point is None) == (self.with_comma is None):
            return ""
        return "." if self.with_comma is None else ","

    @property
    def ambiguous(self) -> bool:
        return not self.mark and self.with_point != self.with_comma

    @property
    def value(self) -> float:
        return next((value for value in (self.with_point, self.with_comma) if value is not None), math.nan)


def read_numeral(cell: str) -> Numeral:
    found = _NUMBER.fullmatch(plain_digits(cell)) if len(cell) <= _LONGEST else None
    # Fortran drops the E only from a three-digit exponent after a decimal point; 12-100 is a range.
    if not found or (found["fortran"] and not re.fullmatch(r"\d?\.\d{3,}", found["digits"])):
        return Numeral()
    digits, power = found["digits"], found["power"] or found["fortran"]

    def value(mantissa: re.Pattern[str]) -> float | None:
        parts = mantissa.fullmatch(digits)
        whole = re.sub(r"\D", "", parts[1]) if parts else ""
        if not parts or (power and whole != parts[1]):
            return None
        return float(f"{found['sign']}{whole}.{parts[2] or 0}e{power or 0}")

    grouped = digits.count(".") + digits.count(",") > 1
    return Numeral(value(_WITH_POINT), value(_WITH_COMMA), grouped, bool(found["percent"]))


def plain_number(text: str) -> float | None:
    """Reads a number as programs write it, with a decimal point and no groups. None for any other text.

    >>> plain_number("1.5D+03"), plain_number("1,5")
    (1500.0, None)
    """
    plain = plain_digits(text).replace(_PERSIAN_POINT, ".")
    found = _PLAIN.fullmatch(plain) if len(plain) <= _LONGEST else None
    if not found or (found["fortran"] and "." not in found["mantissa"]):
        return None
    return float(f"{found['mantissa']}e{found['power'] or found['fortran'] or 0}")


def plain_digits(cell: str) -> str:
    """Gives the text with ASCII digits and signs. Superscripts stay, or ten cubed would become 103."""
    if cell.isascii():
        return cell
    return "".join(map(_plain, cell.translate(_SIGNS)))


def _plain(character: str) -> str:
    if character.isdecimal():
        return str(int(character))
    return character if character.isnumeric() else unicodedata.normalize("NFKC", character)


def is_number(cell: str) -> bool:
    return bool(_USUAL.fullmatch(cell)) or not math.isnan(read_numeral(cell).value)


def is_slashed(cell: str) -> bool:
    # Persian writes 0.182 as 0/182, and right-to-left text can swap the two halves.
    return bool(_SLASHED.fullmatch(plain_digits(cell)))


def means_no_value(cell: str) -> bool:
    """Tells whether a cell is missing. This is the one vocabulary for tables and exports of every size."""
    return bool(_NO_VALUE.fullmatch(plain_digits(cell)) or _NO_VALUE.fullmatch(cell))
