"""Finding the inflows and the roughness in a case's initial fields, where their numbers are defined."""

import math
import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from spillrisk.drafting.deck_numbers import DeckNumber
from spillrisk.drafting.text import one_line
from spillrisk.foam_dictionary import Dictionary, Items, Place, Word, numbers_of
from spillrisk.solvers.openfoam.case import Case
from spillrisk.solvers.openfoam.scripts import Command, as_prepared
from spillrisk.wording import listed

_LARGEST_TEMPLATE = 5_000_000


@dataclass(frozen=True)
class _Input:
    """A boundary condition's entry that may be uncertain. `condition` is a pattern for its type.

    One that `is_shared` has one variable for all patches with the same value.
    """

    field: str
    condition: str
    key: str
    meaning: str
    unit: str
    is_shared: bool = False


_FLOW_RATE = r"\w*[fF]lowRateInletVelocity"
_INPUTS = (
    _Input("U", "fixedValue", "value", "speed", "m/s"),
    _Input("U", "uniformFixedValue", "uniformValue", "speed", "m/s"),
    _Input("U", "surfaceNormalFixedValue", "refValue", "speed", "m/s"),
    _Input("U", "uniformNormalFixedValue", "uniformValue", "speed", "m/s"),
    _Input("U", "turbulentInlet", "referenceField", "speed", "m/s"),
    _Input("U", "freestream(Velocity)?", "freestreamValue", "speed", "m/s", is_shared=True),
    _Input("U", "atmBoundaryLayerInletVelocity", "Uref", "speed", "m/s"),
    _Input("U", "(cylindrical|swirl)InletVelocity", "axialVelocity", "speed", "m/s"),
    _Input("U", _FLOW_RATE, "volumetricFlowRate", "discharge", "m^3/s"),
    _Input("U", _FLOW_RATE, "flowRate", "discharge", "m^3/s"),
    _Input("U", _FLOW_RATE, "meanVelocity", "speed", "m/s"),
    _Input("U", _FLOW_RATE, "massFlowRate", "mass_flow", "kg/s"),
    _Input("U", "outletPhaseMeanVelocity", "Umean", "speed", "m/s", is_shared=True),
    _Input("p", "(prgh|uniform)?[tT]otalPressure|fanPressure", "p0", "pressure", ""),
    _Input("p", "prghPressure", "p", "pressure", ""),
    _Input("p", "fixedValue", "value", "pressure", ""),
    _Input("nut", r"nut\w*RoughWallFunction", "Ks", "roughness", "m", is_shared=True),
    _Input("nut", "nutURoughWallFunction", "roughnessHeight", "roughness", "m", is_shared=True),
)
_WAVE_HEIGHT = _Input("U", "waveVelocity", "waveHeight", "wave_height", "m")
_NO_INFLOW = re.compile(
    r"noSlip|\w*[sS]lip|zeroGradient|empty|wedge|symmetry\w*|cyclic\w*|nonConformal\w*|processor\w*|calculated"
    r"|\w*Wall\w*|inletOutlet|outletInlet|pressure\w+Velocity|fluxCorrectedVelocity|advective|\w*OutletVelocity"
    r"|overset"
)
_PRESSURE_UNITS = {
    "Pa": r"1 -1 -2( 0)*|Pa|kg m\^-1 s\^-2|pressure",
    "m^2/s^2": r"0 2 -2( 0)*|m\^2( s\^-2|/s\^2)|kinematicPressure",
}
_TABLES = ("table", "uniform", "constant")


@dataclass
class Inflows:
    """`unknown` names each inlet whose numbers could not be found. `patches` are the inlets."""

    numbers: list[DeckNumber] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    patches: list[str] = field(default_factory=list)
    mapped: dict[str, Hashable] = field(default_factory=dict)
    """The inlets whose values mapFields replaces, with the keys of their numbers."""

    @property
    def notes(self) -> Iterator[str]:
        if self.unknown:
            yield f"These inputs were not understood, and keep their values: {listed(self.unknown, 6)}."
        if not any(number.meaning != "roughness" for number in self.numbers):
            yield "No inflow became a variable. Put one in its place yourself, or every run has the same flow."


def pressure_unit(pressure: Dictionary) -> str:
    """Gives the pressure's unit; empty if the field's dimensions are not those of a pressure."""
    written = pressure.text("dimensions").strip("()")
    return next((unit for unit, forms in _PRESSURE_UNITS.items() if re.fullmatch(forms, written)), "")


def patches_of(case: Case, commands: Sequence[Command], name: str) -> dict[str, Dictionary]:
    """Gives a field's boundary conditions as the solver will find them."""
    patches = case.read(name).inner("boundaryField")
    if any(command.starts("changeDictionary") for command in commands):
        changes = case.read("system/changeDictionaryDict")
        changes = changes.dictionaries.get("dictionaryReplacement", changes)
        patches = patches.merged(changes.inner(name.rpartition("/")[2]).inner("boundaryField"))
    return patches.dictionaries


def find_inflows(case: Case, commands: Sequence[Command], start: str) -> Inflows:
    """Finds the inflows.

    `commands` are those before the solver. Another case that they solve first gets the same variables.
    """
    found, twins = _own_inflows(case, commands, start), list[DeckNumber]()
    for folder in dict.fromkeys(one.case for one in commands if one.for_other_case):
        other = case.inner(folder)
        steps = [replace(one, folder="", for_other_case=False) for one in commands if one.case == folder]
        if any(one.starts(other.solver) or one.starts(case.solver) for one in steps):
            twins += [
                replace(theirs, file=f"{folder}/{theirs.file}", key=ours.key)
                for theirs in _own_inflows(as_prepared(other, steps), steps, "0").numbers
                for ours in found.numbers
                if (ours.meaning, ours.place, ours.value) == (theirs.meaning, theirs.place, theirs.value)
            ]
    for patch, key in found.mapped.items():
        if key not in {twin.key for twin in twins}:
            found.unknown.append(f"value of {patch} (mapFields replaces it with that of the other case)")
            found.numbers = [one for one in found.numbers if one.key != key]
    found.numbers += twins
    return found


def _is_mapped(case: Case, commands: Sequence[Command], patch: str) -> bool:
    """Tells whether mapFields writes the other case's values on a patch."""
    named = re.findall(r"[\w.-]+", case.read("system/mapFieldsDict").text("patchMap"))
    calls = (one for one in commands if one.program.startswith("mapFields"))
    return any("-consistent" in one.words or patch in named for one in calls)


def _own_inflows(case: Case, commands: Sequence[Command], start: str) -> Inflows:
    found, pressure = Inflows(), "p_rgh" if case.source_of(f"{start}/p_rgh") else "p"
    for kind, name in (("U", f"{start}/U"), ("p", f"{start}/{pressure}"), ("nut", f"{start}/nut")):
        # Pressures drive the flow only where no velocity does.
        if kind == "p" and found.numbers:
            continue
        whole, source = case.read(name), case.source_of(name)
        found.unknown += [f"{text} in {source}" for text in whole.unread if text.startswith("#")]
        unit = pressure_unit(whole)
        for patch, body in sorted(patches_of(case, commands, name).items(), key=_outlets_last):
            condition, place = body.text("type"), patch.strip('"()')
            wanted = [one for one in _INPUTS if one.field == kind and re.fullmatch(one.condition, condition)]
            wanted = [one for one in wanted if one.key in body.entries]
            if condition == _WAVE_HEIGHT.condition:
                body = case.read("constant/waveProperties").inner(patch)
                # A stream function states a height too, but its wave follows only its coefficients.
                is_used = _WAVE_HEIGHT.key in body.entries and body.text("waveModel") != "streamFunction"
                wanted = [_WAVE_HEIGHT] if is_used else []
                if body.text("waveModel").endswith("Absorption"):
                    continue
            if kind == "U" and not wanted and condition and not _NO_INFLOW.fullmatch(condition):
                found.unknown.append(f"the condition {condition} of {place} in {source}")
                found.patches.append(patch)
            for one in wanted:
                parts, size = _sized(_value_of(body, one.key))
                if size == 0:
                    continue
                if kind == "U" and not condition.startswith("outlet"):
                    found.patches.append(patch)
                if why := _why_fixed(case, commands, name, patch, parts, body.text(one.key)):
                    found.unknown.append(f"{one.key} of {place} in {source} ({why})")
                elif size is not None:
                    _add(found, one, place, parts, size, one.unit or unit)
                    if one.key == "value" and _is_mapped(case, commands, patch):
                        found.mapped[place] = (one.meaning, place)
    return found


def _outlets_last(patch: tuple[str, Dictionary]) -> bool:
    return patch[1].text("type").startswith("outlet")


def _value_of(body: Dictionary, key: str) -> Items:
    # A function of time may be written as a dictionary, or have its numbers in one of its own.
    function = body.dictionaries.get(key) or body.dictionaries.get(f"{key}Coeffs")
    if not function:
        return body.items(key)
    is_plain = (function.text("type") or body.text(key)) in _TABLES
    return [*function.items("value"), *function.items("values")] if is_plain else []


def _sized(items: Items) -> tuple[list[tuple[Word, float]], float | None]:
    """Gives the numbers of a value, a vector or a table in time, and its largest size. None for anything else."""
    if not items or not all(
        isinstance(one, Word) and (one.text in _TABLES or one.text.isdigit()) for one in items[:-1]
    ):
        return [], None
    last = items[-1]
    rows = [row for row in last if isinstance(row, list) and len(row) == 2] if isinstance(last, list) else []
    values = [numbers_of(row[1]) for row in rows] or [numbers_of(last)]
    if not all(values):
        return [], None
    size = max(math.hypot(*(number for _, number in value)) for value in values)
    return [(word, number) for value in values for word, number in value if number], size


def _why_fixed(
    case: Case, commands: Sequence[Command], name: str, patch: str, parts: list[tuple[Word, float]], text: str
) -> str:
    if not parts:
        return f"it is `{one_line(text, 40)}`" if text else "it is a function of time"
    files = {word.place[0] for word, _ in parts}
    for file in files:
        content = case.text_of(file)
        is_binary = re.search(r"format\s+binary", content[:2000]) and "nonuniform" in content
        if file.endswith(".gz") or is_binary or len(content) > _LARGEST_TEMPLATE:
            return f"{file} is compressed, binary or very large"
    for command in commands:
        if {name, *files} & set(map(command.path, command.words)):
            sets = command.program == "foamDictionary" and "-set" in command.words
            if sets and patch in re.split(r"[\s./]", " ".join(command.words)):
                return "the script sets it with foamDictionary"
    return ""


def _add(
    found: Inflows, wanted: _Input, place: str, parts: list[tuple[Word, float]], size: float, unit: str
) -> None:
    known: dict[Place, DeckNumber] = {(one.file, one.span): one for one in found.numbers}
    # A macro that two patches use is one input.
    if any(word.place in known for word, _ in parts):
        if not all(word.place in known for word, _ in parts):
            found.unknown.append(f"a part of {wanted.key} of {place} (it shares a macro with another patch)")
        return
    # A pressure keeps its sign. A velocity's sign is its direction.
    size = parts[0][1] if wanted.field == "p" and len(parts) == 1 else size
    same = (one.key for one in found.numbers if (one.meaning, one.value) == (wanted.meaning, size))
    own: Hashable = (wanted.meaning, place)
    key = next(same, own) if wanted.is_shared else own
    for word, number in parts:
        form = "{{ VALUE }}" if number == size else f"{{{{ {number / size!r} * VALUE }}}}"
        found.numbers.append(DeckNumber(*word.place, key, wanted.meaning, place, size, unit, form))
