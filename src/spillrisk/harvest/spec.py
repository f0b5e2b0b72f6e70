"""The study's keys for reading an export: a response, and `model.fields`."""

from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from spillrisk.errors import InputError, nearest_choice
from spillrisk.expressions import Formula, knowing, parse_formula
from spillrisk.expressions.monotonicity import End
from spillrisk.histories import Reduction
from spillrisk.models.base import ModelInput
from spillrisk.units import check_unit, si_unit

Axis = Literal["x", "y", "z"]
Place = Annotated[tuple[float, ...], Field(min_length=1, max_length=3)]
Bounds = tuple[float | None, float | None]
Quantity = Literal[
    "cavitation_index", "absolute_pressure", "gauge_pressure", "water_level", "discharge", "force"
]

MEASURED = {"water_level": "m", "discharge": "m^3/s", "force": "N"}
"""The quantities that are one integral for each time, with their SI units."""
STREAM = "stream"

VOCABULARY = (
    "x",
    "y",
    "z",
    "time",
    "pressure",
    "absolute_pressure",
    "velocity",
    "mean_speed",
    "density",
    "water_fraction",
)
INPUTS = {
    "density": ModelInput("kg/m^3", "Density of the water; by default at 20 degC", 998.2),
    "p_vapour": ModelInput("Pa", "Absolute vapour pressure; by default of water at 20 degC", 2339.0),
    "p_atm": ModelInput("Pa", "Absolute pressure at gauge zero; by default 1 atm", 101325.0),
}


class _Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _later_key(default: Any, description: str, **limits: Any) -> Any:
    """Gives a key that is dumped only if it is set, because stored hashes are made from dumps without it."""
    return Field(default, description=description, exclude_if=lambda value: value == default, **limits)


class Reading(_Keys):
    """One response that is read from a run's export."""

    column: str | None = Field(
        None, description="pressure, velocity, water_fraction, or any column by the file's own name."
    )
    quantity: Quantity | None = Field(
        None, description="Worked out from the export's fields. A pressure may be named in 'column'."
    )
    at: Place | str | None = Field(
        None, description="Coordinates in metres, or the name of a station, probe, curve or block."
    )
    reduce: Reduction | None = Field(
        None, description="How many values become one: over time at a point, else over all rows."
    )
    unit: str = Field("", description="The unit of the response; SI if unstated.")
    tolerance: float | None = Field(
        None, ge=0, description="Metres that a point may lie from the data; by default their spacing."
    )
    window: Bounds | Literal["last", "settled"] | None = Field(
        None,
        description="First and last time to use, where null leaves an end open; `last`; or `settled`, "
        "which leaves out each run's start-up.",
    )
    region: dict[Axis, Bounds] = Field(
        default_factory=dict, description="Use only points inside these bounds, in metres: {x: [250, 300]}."
    )
    speed: str | None = Field(
        None,
        description="The cavitation index's speed in m/s: a formula in variables, constants, x, y, z and "
        "other responses.",
    )
    speed_at: Place | str | None = Field(
        None,
        description="The point in the free stream whose speed the cavitation index takes; or `stream`, the "
        "water's mean speed over each face.",
    )
    export: str | None = Field(None, description="The file to read, when a run writes several.")
    screen: int | None = Field(
        None, ge=1, description="Keep this many points with the lowest values (highest with reduce: max)."
    )
    among: tuple[Place | str, ...] | None = Field(
        None, min_length=1, description="The points to screen; by default every point of the export."
    )
    zone: str | Annotated[tuple[str, ...], Field(min_length=1)] | None = Field(
        None, description="Use only this wall zone or patch, or these. `*` stands for any text."
    )
    field: bool = Field(False, description="Keep the value at every point of the wall, and map the risk.")
    probability: float | None = _later_key(
        None, "For reduce: quantile, the share of the time in which the value is lower.", gt=0, lt=1
    )
    direction: Annotated[tuple[float, ...], Field(min_length=2, max_length=3)] | None = _later_key(
        None, "For a force, the direction in which it is taken: [1, 0, 0]."
    )
    event: bool = _later_key(
        False, "The flow is an event, such as water hammer or a flood wave, and is not meant to settle."
    )

    @property
    def is_measured(self) -> bool:
        return self.quantity in MEASURED

    @property
    def takes_stream(self) -> bool:
        """A probe that the study itself has named `stream` stays that probe."""
        return self.speed_at == STREAM and self.probe(STREAM) is None

    @property
    def reference_point(self) -> tuple[float, ...] | str | None:
        return None if self.takes_stream else self.speed_at

    @property
    def spans_saves(self) -> bool:
        """Whether all saved times are read as one history. If not, the last one is read."""
        return self.window not in (None, "last")

    @property
    def critical_end(self) -> End:
        """Whether the most critical of several points has the lowest value or the highest."""
        return "max" if self.reduce in ("max", "std") or (self.probability or 0) > 0.5 else "min"

    @property
    def zones(self) -> tuple[str, ...]:
        return (self.zone,) if isinstance(self.zone, str) else self.zone or ()

    def extremes(self, name: str) -> dict[str, End]:
        """Gives the responses of a field called `name`, each its lowest or its highest value."""
        return {name: self.critical_end}

    def probe(self, name: str) -> tuple[float, ...] | None:
        """Gives the coordinates that the study gives for a named point."""
        return None

    @property
    def speed_formula(self) -> Formula | None:
        return parse_formula(self.speed) if self.speed else None

    @property
    def names(self) -> frozenset[str]:
        """The variables, constants, coordinates and responses that this reading's formulas use."""
        return formula.names if (formula := self.speed_formula) else frozenset()

    @field_validator("speed", mode="before")
    @classmethod
    def _speed_as_text(cls, speed: object) -> object:
        return repr(speed) if isinstance(speed, int | float) and not isinstance(speed, bool) else speed

    @field_validator("speed")
    @classmethod
    def _speed_is_a_formula(cls, speed: str | None, info: ValidationInfo) -> str | None:
        if speed is not None:
            speed = knowing(speed, info.context and info.context.get("lookups"))
            parse_formula(speed)
        return speed

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if not self.column and not self.quantity:
            raise InputError("The response does not say what to read", cure="Give 'column' or 'quantity'")
        if self.speed is not None and self.speed_at is not None:
            raise InputError("The speed is given twice", cure="Keep either 'speed' or 'speed_at'")
        if self.quantity != "cavitation_index" and (self.speed or self.speed_at):
            raise InputError("Only the cavitation index uses a speed", cure="Remove 'speed' or 'speed_at'")
        if self.quantity == "cavitation_index" and self.unit:
            raise InputError("The cavitation index has no unit", cure="Remove 'unit'")
        if isinstance(self.at, tuple) and self.screen:
            raise InputError("One point cannot be screened", cure="List the points under 'among', not 'at'")
        if self.field and self.screen:
            raise InputError(
                "A field keeps every point", cure="Keep either 'field' or 'screen', or write two responses"
            )
        if self.field and isinstance(self.at, tuple):
            raise InputError(
                "One point is not a field", cure="Remove 'at', and narrow the wall with 'zone' or 'region'"
            )
        if self.among and not self.screen:
            raise InputError("'among' lists points to screen", cure="Add 'screen' with the number to keep")
        if self.among and self.screen and self.screen > len(self.among):
            raise InputError(
                f"'screen' keeps {self.screen} points but 'among' lists {len(self.among)}",
                cure="Keep fewer or list more",
            )
        window = self.window if isinstance(self.window, tuple) else (None, None)
        for key, (low, high) in [("window", window), *self.region.items()]:
            if low is not None and high is not None and low > high:
                raise InputError(f"The bounds of '{key}' are reversed", cure=f"Write [{high:g}, {low:g}]")
        if self.unit:
            check_unit(self.unit)
        self._check_time()
        self._check_measured()
        return self

    def _check_time(self) -> None:
        if self.reduce == "quantile" and self.probability is None:
            raise InputError("The quantile has no probability", cure="Add one, like 'probability: 0.01'")
        if self.reduce != "quantile" and self.probability is not None:
            raise InputError(
                "Only a quantile has a probability", cure="Write 'reduce: quantile', or remove it"
            )
        if self.reduce in ("std", "quantile") and self.window == "last":
            cure = "Write 'window: settled', or give the first and last time"
            raise InputError(f"The {self.reduce} is over time, but 'window: last' is one time", cure=cure)
        if self.window == "settled" and self.event:
            cure = "Remove 'event' if the flow settles. If not, remove 'window' or give its times"
            raise InputError("An event has no start-up for 'window: settled' to leave out", cure=cure)
        if self.window == "settled" and self.reduce is None:
            cure = "Add 'reduce': mean, min, max, std, quantile or last"
            raise InputError("Nothing says how the settled times become one value", cure=cure)

    def _check_measured(self) -> None:
        if self.direction is not None and self.quantity != "force":
            raise InputError("Only a force has a direction", cure="Remove 'direction'")
        if self.direction is not None and not any(self.direction):
            raise InputError("The direction has no length", cure="Give one like [1, 0, 0]")
        if not self.is_measured:
            return
        name = str(self.quantity).replace("_", " ")
        if self.field or self.screen:
            key = "field" if self.field else "screen"
            raise InputError(f"The {name} is one value for each time", cure=f"Remove '{key}'")
        if self.quantity == "water_level" and self.at is None:
            raise InputError("The water level needs a place", cure="Add 'at' with a point on its vertical")
        if self.quantity != "water_level" and self.at is not None:
            raise InputError(f"The {name} is not taken at a point", cure="Name its surface with 'zone'")
        unused = {
            "water_level": ("column", "zone", "region"),
            "discharge": ("column", "tolerance"),
            "force": ("tolerance",),
        }
        for key in (key for key in unused[str(self.quantity)] if getattr(self, key)):
            raise InputError(f"The {name} does not use '{key}'", cure=f"Remove '{key}'")
        if self.quantity == "force" and self.direction is None:
            raise InputError("The force needs a direction", cure="Add one, like 'direction: [1, 0, 0]'")
        if self.unit and si_unit(self.unit) != si_unit(unit := MEASURED[str(self.quantity)]):
            raise InputError(f"{self.unit} is not a unit of {name}", cure=f"Give {unit} or the like")


class Hydrostatic(_Keys):
    """The part of the pressure that a solver without gravity leaves out."""

    datum: float = Field(description="The elevation in metres at which the exported pressure is complete.")
    vertical: Axis = Field(description="The axis that points up.")


class Fields(_Keys):
    """What the numbers in a model's exports mean."""

    pressure: Literal["gauge", "absolute", "kinematic"] | None = Field(
        None, description="What the exported pressure is; kinematic is gauge pressure over density."
    )
    hydrostatic: Hydrostatic | None = Field(
        None, description="Add density * g * (datum - elevation), for a solver that ran without gravity."
    )
    water_threshold: float = Field(
        0.5, ge=0, le=1, description="Points with a smaller water fraction are air and are left out."
    )
    columns: dict[str, str] = Field(
        default_factory=dict, description="The file's names for unrecognised columns: {pressure: p_wall}."
    )
    units: dict[str, str] = Field(
        default_factory=dict,
        description="Units of columns whose header states none, if not SI: {length: mm, pressure: kPa}.",
    )
    vertical: Axis | None = _later_key(None, "The axis that points up; by default opposite to gravity.")

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        for word in self.columns:
            if word not in VOCABULARY:
                raise InputError(f"'{word}' is not a known quantity", cure=nearest_choice(word, VOCABULARY))
        for unit in self.units.values():
            check_unit(unit)
        if self.vertical and self.hydrostatic and self.vertical != self.hydrostatic.vertical:
            raise InputError("'vertical' and 'hydrostatic.vertical' differ", cure="Give both the same axis")
        return self

    def describe(self) -> tuple[str, ...]:
        """Gives sentences for the report."""
        sentences = [_PRESSURE_SENTENCES[self.pressure]]
        if self.hydrostatic:
            datum, up = self.hydrostatic.datum, self.hydrostatic.vertical
            sentences.append(f"Its hydrostatic part, density * g * ({datum:g} m - {up}), is added.")
        else:
            sentences.append("It is taken to include its hydrostatic part.")
        sentences.append(f"Points with a water fraction under {self.water_threshold:g} count as air.")
        if self.vertical:
            sentences.append(f"The axis {self.vertical} points up.")
        sentences += [f"Column '{name}' is read as {word}." for word, name in self.columns.items()]
        sentences += [f"Exported {name} is in {unit}." for name, unit in self.units.items()]
        return tuple(sentences)


_PRESSURE_SENTENCES = {
    None: "The study does not say what the exported pressure is, so the format's convention applies: "
    "gauge pressure for Fluent and CFD-Post.",
    "gauge": "The exported pressure is gauge pressure; p_atm is added to make it absolute.",
    "absolute": "The exported pressure is absolute.",
    "kinematic": "The exported pressure is kinematic: multiplied by the density it is gauge pressure.",
}


def in_order_of_need(readings: Mapping[str, Reading], names: Iterable[str]) -> dict[str, Reading]:
    """Gives these readings, each after the others that its speed uses."""
    needs: dict[str, list[str]] = {}
    waiting = list(names)
    for name in waiting:
        if name not in needs:
            needs[name] = sorted(readings[name].names & readings.keys())
            waiting += needs[name]
    return {name: readings[name] for name in TopologicalSorter(needs).static_order()}


def inputs_needed(readings: Mapping[str, Reading], fields: Fields) -> Mapping[str, ModelInput]:
    """Gives the physical quantities that these readings take from the study."""
    needed = {name for reading in readings.values() for name in _needs(reading, fields)}
    return {name: quantity for name, quantity in INPUTS.items() if name in needed}


def _needs(reading: Reading, fields: Fields) -> Iterable[str]:
    wanted = reading.quantity or reading.column
    # A column under the file's own name may turn out to be its pressure.
    if wanted in VOCABULARY and wanted not in ("pressure", "absolute_pressure"):
        return
    if wanted in ("water_level", "discharge"):
        return
    if fields.pressure == "kinematic" or fields.hydrostatic:
        yield "density"
    if wanted == "cavitation_index":
        yield from ("density", "p_vapour")
    if reading.quantity and (wanted in ("gauge_pressure", "force") or fields.pressure != "absolute"):
        yield "p_atm"
