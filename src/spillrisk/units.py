"""Units as engineers write them.

The text is taken apart here, so that it is never evaluated, and pint is asked only about single names
that the short table below lacks: loading pint would otherwise cost every job most of its start-up time.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spillrisk.arrays import Floats
from spillrisk.errors import InputError

MAX_LENGTH = 80
MAX_POWER = 12
_CURE = "Write it like m, m^3/s, kg m^-3, kPa, degC, or - for a pure number"
_BASES = {
    "[mass]": "kg",
    "[length]": "m",
    "[time]": "s",
    "[temperature]": "K",
    "[current]": "A",
    "[substance]": "mol",
    "[luminosity]": "cd",
}


@dataclass(frozen=True)
class _Unit:
    """A value v in this unit is `v * factor + offset` in the SI base units raised to `powers`."""

    factor: float
    powers: tuple[float, ...]
    offset: float = 0.0

    def times(self, other: "_Unit", power: float) -> "_Unit":
        # Within a product a temperature is a difference, so the offset goes.
        powers = tuple(round(a + power * b, 9) for a, b in zip(self.powers, other.powers, strict=True))
        return _Unit(self.factor * math.pow(other.factor, power), powers)


def _unit(factor: float, offset: float = 0.0, **powers: float) -> _Unit:
    return _Unit(factor, tuple(powers.get(base, 0) for base in _BASES.values()), offset)


_ONE = _unit(1.0)
_COMMON = {
    name: unit
    for names, unit in {
        "1 dimensionless none fraction rad radian": _ONE,
        "% percent": _unit(0.01),
        "° deg degree degrees": _unit(math.pi / 180),
        "m meter metre meters metres masl": _unit(1.0, m=1),
        "mm": _unit(1e-3, m=1),
        "cm": _unit(1e-2, m=1),
        "km": _unit(1e3, m=1),
        "ft": _unit(0.3048, m=1),
        "l L": _unit(1e-3, m=3),
        "s sec second seconds": _unit(1.0, s=1),
        "ms": _unit(1e-3, s=1),
        "min": _unit(60.0, s=1),
        "h hr hour hours": _unit(3600.0, s=1),
        "d day days": _unit(86400.0, s=1),
        "Hz": _unit(1.0, s=-1),
        "kg Kg KG kilogram": _unit(1.0, kg=1),
        "g": _unit(1e-3, kg=1),
        "N newton": _unit(1.0, kg=1, m=1, s=-2),
        "kN KN": _unit(1e3, kg=1, m=1, s=-2),
        "MN": _unit(1e6, kg=1, m=1, s=-2),
        "Pa pa PA pascal Pascal": _unit(1.0, kg=1, m=-1, s=-2),
        "kPa kpa KPa Kpa KPA": _unit(1e3, kg=1, m=-1, s=-2),
        "MPa Mpa MPA": _unit(1e6, kg=1, m=-1, s=-2),
        "GPa Gpa GPA": _unit(1e9, kg=1, m=-1, s=-2),
        "bar Bar": _unit(1e5, kg=1, m=-1, s=-2),
        "J": _unit(1.0, kg=1, m=2, s=-2),
        "W": _unit(1.0, kg=1, m=2, s=-3),
        "K k kelvin": _unit(1.0, K=1),
        "C degC celsius Celsius": _unit(1.0, 273.15, K=1),
        "F degF fahrenheit Fahrenheit": _unit(5 / 9, 459.67 * 5 / 9, K=1),
    }.items()
    for name in names.split()
}
# Trade names that pint lacks or takes for something else: to pint, cms is centimetres and Nm a yarn count.
_ALIASES = {
    "cfs": "ft^3/s",
    "cusec": "ft^3/s",
    "cms": "m^3/s",
    "cumec": "m^3/s",
    "cumecs": "m^3/s",
    "lps": "L/s",
    "gpm": "gallon/min",
    "fps": "ft/s",
    "mcm": "hm^3",
    "psia": "psi",
    "bara": "bar",
    "psf": "lbf/ft^2",
    "pcf": "lb/ft^3",
    "mwc": "mH2O",
}
# pint's acre-foot is in survey feet or not, depending on its version.
_COMMON["acre_foot"] = _unit(43560 * 0.3048**3, m=3)
_EXACT_ALIASES = {"Nm": "N m", "kNm": "kN m", "Pas": "Pa s", "mil": "thou"}
_AMBIGUOUS = {"ton": "tonne or short_ton", "tons": "tonne or short_ton", "mpa": "MPa or mPa"}
_GAUGE = ("psig", "barg", "kpag", "mpag")
_CAPITALS = {
    name.upper(): name for name in [*_COMMON, "H2O", "mH2O", "mmHg", "kW", "MW", "kNm"] if not name.islower()
}
_CAPITALS |= {"NM": "Nm"}
# To a dam engineer Mm3 is a million cubic metres, not a cubic megametre.
_MILLION_CUBIC_METRES = re.compile(r"(?:\bM ?|\b[Mm]illion |(?:[x\u00d7] ?)?\b(?:10\^6|1[eE]6) ?)m\^?3\b")
_TOKEN = re.compile(
    r"""\s*(?P<join>[/*.·⋅-]?)\s*
    (?:\((?P<group>[^()]+)\)|(?P<name>[^\W\d]*H2O|[^\W\d]+|[%°‰]|1(?![\d.])))
    (?:\s*\^\s*(?P<open>[({])?(?P<power>[-+]?\d+(?:\.\d+)?)(?(open)(?:/(?P<root>[1-9]))?[)}])
      |(?P<bare>-?\d+))?""",
    re.VERBOSE,
)


def check_unit(unit: str) -> None:
    """Raises `InputError` unless the text is a unit or empty."""
    _parse(unit)


def is_unit(text: str) -> bool:
    try:
        _parse(text)
    except InputError:
        return False
    return True


def convert(values: ArrayLike, source: str, target: str) -> Floats:
    """Converts values from the unit `source` to `target`. If either is unstated (""), they stay as they are."""
    numbers = np.asarray(values, dtype=np.float64)
    if source == target or not source.strip() or not target.strip():
        return numbers
    old, new = _parse(source), _parse(target)
    if old.powers != new.powers:
        raise InputError(
            f"'{source}' cannot be converted to '{target}': they measure different things "
            f"({si_unit(source)} and {si_unit(target)})",
            cure=f"Give a unit of the same kind as '{target}'",
        )
    return _rescale(numbers, old, new)


def to_si(values: ArrayLike, unit: str) -> Floats:
    """Gives values in the SI base units of their kind: kelvin for a temperature, radians for an angle."""
    old = _parse(unit)
    return _rescale(np.asarray(values, dtype=np.float64), old, _Unit(1.0, old.powers))


def si_unit(unit: str) -> str:
    """Gives the unit that `to_si` gives, such as `kg m^-1 s^-2` for `bar`."""
    powers = zip(_BASES.values(), _parse(unit).powers, strict=True)
    return " ".join(base if power == 1 else f"{base}^{power:g}" for base, power in powers if power) or "-"


def dimension(unit: str) -> tuple[float, ...]:
    """Gives the powers of the SI base units."""
    return _parse(unit).powers


def _rescale(numbers: Floats, old: _Unit, new: _Unit) -> Floats:
    if old == new:
        return numbers
    with np.errstate(over="ignore"):
        return numbers * (old.factor / new.factor) + (old.offset - new.offset) / new.factor


@lru_cache(maxsize=1024)
def _parse(unit: str) -> _Unit:
    if len(unit) > MAX_LENGTH:
        raise InputError(f"The unit '{unit[:20]}...' is longer than {MAX_LENGTH} characters", cure=_CURE)
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", unit.replace("º", "°").replace("˚", "°"))
    text = unicodedata.normalize("NFKC", text).replace("**", "^").strip()
    text = re.sub("[\u2212\u2013\u2014]", "-", text)
    text = re.sub(r"(?i)(?:°|deg(?:rees?)?)[ _.]?(c|f)(?:elsius|ahrenheit)?\b", _degrees, text)
    text = re.sub(r"m ?a\.?s\.?l\b\.?", "m", text).replace("°K", "K").replace("m H2O", "mH2O")
    text = re.sub(r"(?i)^k pa$", "kPa", text)
    text = re.sub(r"(?i)\bac(?:re)?[-_ .]?f(?:oo|ee)?t\b", "acre_foot", text)
    if re.fullmatch(r"MM\^?3", text):
        raise InputError(f"The unit '{unit}' has two meanings", cure="Write hm^3 for million m^3, or mm^3")
    text = _MILLION_CUBIC_METRES.sub("hm^3", _in_usual_case(text))
    if text in ("", "-", "--"):
        return _ONE
    try:
        parsed = _product(text, unit)
    except (OverflowError, ValueError):
        parsed = None
    if parsed is None or not 1e-100 < parsed.factor < 1e100:
        raise InputError(f"'{unit}' is not a unit", cure=_CURE)
    return parsed


def _in_usual_case(text: str) -> str:
    # A header in capitals means metres and seconds by M and S, not molar and siemens.
    if not text.isupper():
        return text
    return re.sub(r"[A-Z]+(?:2O)?", lambda name: _CAPITALS.get(name[0], name[0].lower()), text)


def _degrees(match: re.Match[str]) -> str:
    return f"deg{match[1].upper()}"


def _product(text: str, unit: str) -> _Unit:
    """Names side by side after a slash all divide, as in `W/m K` and Fluent's `kg/m-s`."""
    product, sign, position = _ONE, 1, 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None or (position == 0 and token["join"] not in ("", "/")):
            raise ValueError(text)
        sign = {"/": -1, "*": 1}.get(token["join"], sign)
        power = sign * float(token["power"] or token["bare"] or 1) / float(token["root"] or 1)
        if abs(power) > MAX_POWER or (token["name"] == "1" and token["bare"]):
            raise ValueError(text)
        factor = _product(token["group"].strip(), unit) if token["group"] else _named(token["name"], unit)
        if power == 1 and token.span() == (0, len(text)):
            return factor
        product, position = product.times(factor, power), token.end()
    return product


def _named(name: str, unit: str) -> _Unit:
    if name in _COMMON:
        return _COMMON[name]
    if alias := _EXACT_ALIASES.get(name) or _ALIASES.get(name.lower()):
        return _product(alias, unit)
    if name.lower() in _GAUGE:
        cure = f"Write {name[:-1]}; for an export, set model.fields.pressure to gauge"
        raise InputError(f"'{name}' is a unit and a zero point in one", cure=cure)
    if name in _AMBIGUOUS:
        raise InputError(f"The unit '{name}' has two meanings", cure=f"Write {_AMBIGUOUS[name]}")
    try:
        zero, one = (_registry().Quantity(value, _registry().get_name(name)) for value in (0.0, 1.0))
        step = (one - zero).to_base_units()
        powers = {_BASES[base]: float(power) for base, power in step.dimensionality.items()}
        offset = float(zero.to_base_units().magnitude)
    except Exception as error:  # pint's errors for a strange name share no base class
        raise InputError(f"'{unit}' is not a unit that is known", cure=_CURE) from error
    if offset and powers != {"K": 1}:
        raise InputError(f"'{unit}' is a logarithmic unit", cure="Give the values in a linear one")
    return _unit(float(step.magnitude), offset, **powers)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
