"""Computing a response's quantity, such as the cavitation index, from an export's columns."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.errors import InputError
from spillrisk.exports.base import OperatingConditions
from spillrisk.exports.vocabulary import folded, phase_fractions, split_unit
from spillrisk.findings import Severity
from spillrisk.harvest.columns import Columns
from spillrisk.harvest.frames import Frame
from spillrisk.harvest.spec import INPUTS, Fields, Reading
from spillrisk.units import si_unit

GRAVITY = 9.80665
_ABSOLUTE_UNITS = ("psia", "bara")
Note = Callable[[Severity, str, str], None]
"""Records a finding from its severity, code and message."""
SPEED_CURE = (
    "Give the section's mean speed as 'speed' (for example discharge / 33.2), "
    "a point in the free stream as 'speed_at', or 'speed_at: stream' if the export has the cells"
)

_LIQUID = 100.0
"""kg/m^3. An operating density above this takes the water's weight out of the stored pressure."""
_SAME_PRESSURE = 1e-3


class Physics:
    """One reading's quantity, row by row. A speed from outside the row is applied later, by the caller."""

    def __init__(
        self, reading: Reading, columns: Columns, fields: Fields, inputs: Values, note: Note
    ) -> None:
        self._quantity = reading.quantity
        self._fields, self._inputs, self._note = fields, inputs, note
        self.speed_key = self._density_key = self.water_key = ""
        self.key = columns.key(reading.column or self._pressure_word(columns))
        self._is_pressure = bool(reading.quantity) or columns.is_pressure(self.key)
        self._kind = self._pressure_kind(columns) if self._is_pressure else None
        self.unit = "Pa" if self._is_pressure else columns.unit(self.key)
        if fields.water_threshold > 0 and not columns.is_fraction(self.key):
            self.water_key = columns.water_key()
        # In a flow of two phases the exported density is the mixture's, not the water's.
        if self._is_pressure and columns.has("density") and not phase_fractions(columns.export):
            self._density_key = "" if columns.has("water_fraction") else "density"
        self._gravity, self._conditions = GRAVITY, columns.export.conditions if self._is_pressure else None
        if self._conditions:
            self._gravity = math.hypot(*self._conditions.gravity) or GRAVITY
            for found in check_conditions(
                self._conditions, fields, inputs, needs_absolute=bool(reading.quantity)
            ):
                note(*found)
        varying = set(columns.axes) - set((columns.export.flat or ())[:1])
        if self._is_pressure and fields.hydrostatic and fields.hydrostatic.vertical not in varying:
            raise InputError(
                f"The hydrostatic part needs the coordinate {fields.hydrostatic.vertical}, which is missing",
                cure="Export it, pick a probe with 'at', or correct model.fields.hydrostatic.vertical",
            )
        if reading.quantity == "cavitation_index" and not (reading.speed or reading.reference_point):
            self.speed_key = self._local_speed(columns)
        self.keys = {self.key, self.speed_key, self._density_key, self.water_key} - {""}
        self._negative: dict[float, float] = {}
        """The lowest absolute pressure at each time at which it is below zero."""

    def __call__(self, frame: Frame) -> Floats:
        """Gives (n, m) values, NaN in air."""
        values = frame.columns[self.key]
        if self.water_key:
            values = np.where(self.is_wet(frame), values, np.nan)
        if not self._is_pressure:
            return values
        if self._kind == "kinematic":
            values = values * self._density(frame)
        if hydrostatic := self._fields.hydrostatic:
            depth = hydrostatic.datum - frame.axes[hydrostatic.vertical]
            values = values + self._density(frame) * self._gravity * depth
        absolute = values
        if self._kind != "absolute":
            needed = self._quantity not in (None, "gauge_pressure")
            absolute = values + self._input("p_atm", quietly=not needed)
        self._watch(frame.time, absolute[0])
        if self._quantity == "gauge_pressure" and self._kind == "absolute":
            return values - self._input("p_atm")
        if self._quantity in (None, "gauge_pressure"):
            return values
        if self._quantity == "absolute_pressure":
            return absolute
        head = (absolute - self._input("p_vapour")) / (0.5 * self._density(frame))
        return self._over_local_speed(head, frame) if self.speed_key else head

    def is_wet(self, frame: Frame) -> np.typing.NDArray[np.bool_]:
        return frame.columns[self.water_key] >= self._fields.water_threshold

    def _over_local_speed(self, head: Floats, frame: Frame) -> Floats:
        speed = frame.columns[self.speed_key]
        still = (speed == 0) & ~np.isnan(head)
        if self.speed_key == "velocity" and still.any():
            place = frame.place(int(still.any(axis=0).argmax()))
            problem = f"The speed at {place} is zero, as on any no-slip wall, so it gives no cavitation index"
            raise InputError(problem, cure=SPEED_CURE)
        return head / speed**2

    def _density(self, frame: Frame) -> Floats:
        return frame.columns["density"] if self._density_key else self._input("density")

    def _input(self, name: str, *, quietly: bool = False) -> Floats:
        usual = INPUTS[name]
        if name == "p_atm" and name not in self._inputs and self._conditions and self._conditions.pressure:
            return np.full((1, 1), self._conditions.pressure)
        value = np.asarray(self._inputs.get(name, usual.default), dtype=np.float64).reshape(-1, 1)
        if not quietly and name not in self._inputs:
            self._note(
                "info",
                f"usual_{name}",
                f"{name} is {usual.default:g} {usual.unit}, the {usual.meaning}. If the site or the solver "
                f"differs, give a constant or variable named {name}.",
            )
        return value

    def _pressure_word(self, columns: Columns) -> str:
        if "pressure" in self._fields.columns or not columns.has("absolute_pressure"):
            return "pressure"
        gauge_is_there = columns.has("pressure") and self._fields.pressure != "absolute"
        return "pressure" if self._quantity == "gauge_pressure" and gauge_is_there else "absolute_pressure"

    def _pressure_kind(self, columns: Columns) -> str | None:
        name, stated, export = columns.name(self.key), self._fields.pressure, columns.export
        if self.key == "absolute_pressure" or folded(split_unit(name)[0]) == "absolute_pressure":
            return "absolute"
        unit = columns.stated_unit(name)
        if unit and (si_unit(unit) == si_unit("m^2/s^2")) != (stated == "kinematic"):
            raise InputError(
                f"Column '{name}' is in {unit}, but the study takes it for {stated or 'true'} pressure",
                cure="Set model.fields.pressure to kinematic for m^2/s^2, and to gauge or absolute for Pa",
            )
        if unit.casefold() in _ABSOLUTE_UNITS:
            if stated == "gauge":
                raise InputError(
                    f"Column '{name}' is in {unit}, an absolute pressure, but the study takes it for gauge",
                    cure="Set model.fields.pressure to absolute",
                )
            return "absolute"
        if stated:
            return stated
        if export.conditions:
            return "gauge" if export.conditions.pressure else "absolute"
        if columns.has("absolute_pressure") or folded(split_unit(name)[0]) == "gauge_pressure":
            return "gauge"
        if export.pressure and self._quantity:
            self._note(
                "info",
                "pressure_assumed",
                f"The pressure was taken as {export.pressure} pressure, as {export.format} writes it. "
                "If the case had an operating pressure of 0, or no gravity, say so in model.fields.",
            )
        doubt = f"The file does not say whether '{name}' is gauge, absolute or kinematic pressure"
        cure = "State it in the study, for example model: {fields: {pressure: gauge}}"
        if not export.pressure and self._quantity:
            raise InputError(doubt, cure=cure)
        by_openfoam = export.format.startswith("OpenFOAM") or (
            name == "p" and columns.has("velocity") and columns.name("velocity")[0] == "U"
        )
        if by_openfoam and not unit:
            message = f"{doubt}; simpleFoam and pimpleFoam write it divided by the density. {cure}."
            self._note("warning", "pressure_unstated", message)
        return export.pressure

    def _local_speed(self, columns: Columns) -> str:
        if columns.has("mean_speed"):
            return "mean_speed"
        if not columns.has("velocity"):
            raise InputError("The cavitation index needs a speed, and the export has none", cure=SPEED_CURE)
        self._note(
            "warning",
            "local_speed",
            "The cavitation index takes the speed at the point itself. Next to a wall that speed is too low "
            f"and depends on the mesh, which makes the index look safer than it is. {SPEED_CURE}.",
        )
        return "velocity"

    def _watch(self, times: Floats, absolute: Floats) -> None:
        if (negative := absolute < 0).any():
            distinct, slots = np.unique(times[negative], return_inverse=True)
            lowest = np.zeros(len(distinct))
            np.minimum.at(lowest, slots, absolute[negative])
            for time, value in zip(distinct.tolist(), lowest.tolist(), strict=True):
                self._negative[time] = min(value, self._negative.get(time, 0.0))

    def report(self, since: float = -math.inf, until: float = math.inf) -> None:
        """Notes what is doubtful about the rows between these times."""
        if lowest := min(
            (value for time, value in self._negative.items() if since <= time <= until), default=0
        ):
            self._note(
                "warning",
                "negative_absolute_pressure",
                f"The absolute pressure falls to {lowest:.4g} Pa. Water cannot do that: it "
                "cavitates first, so the flow there is not the computed one. Check model.fields and the "
                "pressure at the outlet; if they are right, expect cavitation.",
            )


def check_conditions(
    case: OperatingConditions, fields: Fields, inputs: Values, *, needs_absolute: bool
) -> Iterator[tuple[Severity, str, str]]:
    """Compares what the study says about the pressure with what the solver's own case says.

    Findings as (severity, code, message). Where the two differ, the study's value is used.
    """
    if needs_absolute and (problem := _pressure_problem(case, fields, inputs)):
        yield "warning", "operating_pressure_differs", problem
    has_gravity, up = any(case.gravity), "xyz"[int(np.abs(case.gravity).argmax())]
    lacks_weight = not has_gravity or case.density > _LIQUID
    if fields.hydrostatic and not lacks_weight:
        message = (
            "The case has gravity, so its pressure already holds the hydrostatic part, and "
            "model.fields.hydrostatic adds it a second time. Remove that key."
        )
        yield "warning", "gravity_differs", message
    elif (
        fields.hydrostatic
        and has_gravity
        and case.gravity["xyz".index(fields.hydrostatic.vertical)] > -0.99 * math.hypot(*case.gravity)
    ):
        message = (
            f"Gravity in the case is {case.gravity} m/s^2, but the study takes {fields.hydrostatic.vertical} to "
            "point up. Correct model.fields.hydrostatic.vertical."
        )
        yield "warning", "gravity_differs", message
    elif not fields.hydrostatic and lacks_weight:
        cause = f"an operating density of {case.density:.4g} kg/m^3" if has_gravity else "no gravity"
        message = (
            f"The case has {cause}, so its pressure lacks the hydrostatic part. If heights matter, add "
            f"model.fields.hydrostatic: {{datum: LEVEL, vertical: {up if has_gravity else 'AXIS'}}}."
        )
        yield "warning" if has_gravity else "info", "hydrostatic_missing", message


def _pressure_problem(case: OperatingConditions, fields: Fields, inputs: Values) -> str:
    start = f"The case has an operating pressure of {case.pressure:g} Pa"
    cure = "Remove model.fields.pressure"
    if fields.pressure == "absolute" and case.pressure:
        return f"{start}, but the study says that its pressure is absolute, so that was not added. {cure}."
    if fields.pressure == "gauge" and not case.pressure:
        return f"{start}, so its pressure is absolute, but the study says gauge, so p_atm was added. {cure}."
    if (
        case.pressure
        and "p_atm" in inputs
        and not np.allclose(inputs["p_atm"], case.pressure, _SAME_PRESSURE)
    ):
        return (
            f"{start}, but the study's p_atm is {float(np.ravel(inputs['p_atm'])[0]):g} Pa, and that was used. Set "
            "the operating pressure to p_atm in the journal, or remove p_atm to use the case's."
        )
    return ""
