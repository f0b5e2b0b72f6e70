"""Finding which column of an export holds each quantity, and in which unit."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, nearest_choice
from spillrisk.exports.base import Block, Export
from spillrisk.exports.vocabulary import find_words, folded, phase_fractions, split_unit, unit_of, word_for
from spillrisk.exports.zones import STATION_LABEL
from spillrisk.harvest.frames import Frame, unlabelled
from spillrisk.harvest.spec import VOCABULARY, Fields
from spillrisk.units import is_unit, si_unit, to_si

_COMPONENTS = ("velocity_x", "velocity_y", "velocity_z")
_KINDS = {
    **dict.fromkeys(("x", "y", "z", "distance"), "length"),
    **dict.fromkeys(_COMPONENTS, "velocity"),
    "absolute_pressure": "pressure",
}
SI_UNITS = {
    "length": "m",
    "time": "s",
    "pressure": "Pa",
    "velocity": "m/s",
    "mean_speed": "m/s",
    "density": "kg/m^3",
    "water_fraction": "-",
}
OWN = "column "
"""Put before a file's own column name, so that it cannot be taken for a word of the vocabulary."""


@dataclass(frozen=True)
class _ColumnOrigin:
    """One column, its complement to 1, or the magnitude of several."""

    sources: tuple[str, ...]
    complement: bool = False


class Columns:
    """Turns the blocks of one export into frames whose columns are keyed by `key`."""

    def __init__(self, export: Export, fields: Fields) -> None:
        self.export = export
        self._fields = fields
        words = find_words(export)
        self._origins = {word: _ColumnOrigin((column,)) for word, column in words.items()}
        components = tuple(words[word] for word in _COMPONENTS if word in words)
        # Two components of a flow in three dimensions would understate its speed.
        if "velocity" not in words and len(components) >= (3 if "z" in words else 2):
            self._origins["velocity"] = _ColumnOrigin(components)
        if "water_fraction" not in words and "air_fraction" in words:
            self._origins["water_fraction"] = _ColumnOrigin((words["air_fraction"],), complement=True)
        self.unmatched: dict[str, str] = {}
        """The study's `columns` that this export lacks: another export of the run may have them."""
        for word, name in fields.columns.items():
            bare = name.replace("1 - ", "", 1) if word == "water_fraction" and name[:4] == "1 - " else name
            if column := self._own(bare):
                self._origins[word] = _ColumnOrigin((column,), complement=bare != name)
            else:
                self.unmatched[word] = bare
        self._word_of = {column: word for word, column in words.items()}
        self._word_of |= {r.sources[0]: word for word, r in self._origins.items() if word in fields.columns}
        self.axes = tuple(axis for axis in "xyz" if self.has(axis)) or (
            ("distance",) if self.has("distance") else ()
        )
        self.clock = next((word for word in ("time", "step") if self.has(word)), "")

    def has(self, word: str) -> bool:
        return word in self._origins

    @property
    def has_face_areas(self) -> bool:
        """A built-in model's area is that of the flow, and one without a unit beside scaled lengths is unclear."""
        if not self.has("area") or self.export.label == STATION_LABEL:
            return False
        scaled = any(float(to_si(1.0, self.stated_unit(self.name(axis)))) != 1 for axis in self.axes)
        return not scaled or bool(self.stated_unit(self.name("area")))

    def name(self, key: str) -> str:
        """Gives the file's name for a key."""
        return ", ".join(self._origin(key).sources)

    def find(self, name: str) -> str | None:
        """Gives the key of a word of the vocabulary or of one of the file's own columns."""
        if name in VOCABULARY and self.has(name):
            return name
        column = self._own(name)
        return OWN + column if column else None

    def key(self, name: str) -> str:
        if key := self.find(name):
            return key
        choices = [column for column in self.export.columns if column not in self.export.texts]
        if name in VOCABULARY:
            cure = (
                f"Export it, or name its column under model.fields.columns.{name}: "
                f"the file has {', '.join(choices[:30])}"
            )
            if name == "absolute_pressure" and self.has("pressure"):
                cure = "Write 'quantity: absolute_pressure' to have it worked out from the pressure"
            if name == "velocity" and self.has("mean_speed"):
                cure = "Write 'column: mean_speed' for the section's mean speed"
            raise InputError(f"The export has no {name.replace('_', ' ')}", cure=cure)
        choices += [word for word in VOCABULARY if self.has(word)]
        raise InputError(f"The export has no column '{name}' of numbers", cure=nearest_choice(name, choices))

    def is_pressure(self, key: str) -> bool:
        # A pressure also counts under the file's own name: `p`, a probe of it, or its average over a patch.
        column = self._origin(key).sources[0]
        word = self._word_of.get(column) or word_for(self.export.aliases.get(column, ""))
        return word in ("pressure", "absolute_pressure")

    def is_fraction(self, key: str) -> bool:
        fractions = [*phase_fractions(self.export), *self._sources_of("water_fraction")]
        return self._origin(key).sources[0] in fractions

    def unit(self, key: str) -> str:
        """Gives the SI unit of a key's values, or "" if nothing tells."""
        column = self._origin(key).sources[0]
        stated, usual = self.stated_unit(column), SI_UNITS.get(self._kind(column), "")
        return usual if not stated or (usual and si_unit(usual) == si_unit(stated)) else si_unit(stated)

    @property
    def length_scale(self) -> float:
        """Metres in one unit of the export's coordinates."""
        return float(to_si(1.0, self.stated_unit(self.name(self.axes[0])))) if self.axes else 1.0

    def water_key(self) -> str:
        """Gives the key of the water fraction; empty in a flow of one phase."""
        if self.has("water_fraction"):
            return "water_fraction"
        if phases := phase_fractions(self.export):
            raise InputError(
                f"Air must be left out, but nothing says whether '{phases[0]}' is the water's fraction",
                cure=f"Set model.fields.columns.water_fraction to '{phases[0]}' or '1 - {phases[0]}'",
            )
        return ""

    def sources(self, keys: Collection[str]) -> list[str]:
        """Gives the file's columns that frames with these keys are made from."""
        used = {c for key in (*keys, *self.axes, self.clock, "valid") for c in self._sources_of(key)}
        return [name for name in self.export.columns if name in used or name == self.export.label]

    def frame(self, block: Block, keys: Collection[str]) -> Frame:
        count = next(iter(block.values())).shape[-1]
        frame = Frame(
            {axis: self.values(block, axis) for axis in self.axes},
            self.values(block, self.clock) if self.clock else np.zeros(count),
            block[self.export.label] if self.export.label else unlabelled(count),
            {key: np.atleast_2d(self.values(block, key)) for key in keys},
        )
        unplaced = np.isnan(sum(frame.axes.values(), frame.time))
        unusable = unplaced | (self.values(block, "valid") == 0) if self.has("valid") else unplaced
        if unplaced.any():
            message = "Some rows have no coordinates or no time, and were left out. Check the export."
            self.export.note("warning", "rows_without_place", message)
        return frame.take(np.flatnonzero(~unusable)) if unusable.any() else frame

    def _origin(self, key: str) -> _ColumnOrigin:
        return _ColumnOrigin((key.removeprefix(OWN),)) if key.startswith(OWN) else self._origins[key]

    def _sources_of(self, key: str) -> tuple[str, ...]:
        return self._origin(key).sources if key.startswith(OWN) or self.has(key) else ()

    def values(self, block: Mapping[str, Floats], key: str) -> Floats:
        origin = self._origin(key)
        parts = [to_si(block[column], self.stated_unit(column)) for column in origin.sources]
        if len(parts) > 1:
            return np.asarray(np.sqrt(sum(part**2 for part in parts)))
        return 1.0 - parts[0] if origin.complement else parts[0]

    def _own(self, name: str) -> str | None:
        numeric = [column for column in self.export.columns if column not in self.export.texts]
        exact = (column for column in numeric if name in (column, split_unit(column)[0]))
        loose = (c for c in numeric if folded(name) in (folded(c), folded(split_unit(c)[0])))
        return next(exact, None) or next(loose, None)

    def _kind(self, column: str) -> str:
        word = self._word_of.get(column, "")
        return _KINDS.get(word, word)

    def stated_unit(self, column: str) -> str:
        header, kind = unit_of(self.export, column), self._kind(column)
        names = (column, split_unit(column)[0], self._word_of.get(column, ""), kind)
        study = next((self._fields.units[name] for name in names if name in self._fields.units), "")
        if header and not is_unit(header):
            if kind in SI_UNITS and kind != "water_fraction" and not study:
                cure = f"Give its unit under model.fields.units.{kind}"
                raise InputError(f"The unit of column '{column}' is not known", cure=cure)
            return study
        unit = header or study
        allowed = [SI_UNITS[kind], *(["m^2/s^2"] if kind == "pressure" else [])] if kind in SI_UNITS else []
        if unit and allowed and si_unit(unit) not in map(si_unit, allowed):
            raise InputError(
                f"Column '{column}' is in {unit}, which is not a unit of {kind.replace('_', ' ')}",
                cure=f"Give it in {allowed[0]} or the like, or name the right one in model.fields.columns",
            )
        return unit
