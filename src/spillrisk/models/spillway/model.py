"""The spillway model: pressures and speeds on the walls, from named inputs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.errors import InputError
from spillrisk.models.base import GRAVITY, NOT_NEGATIVE, POSITIVE, ModelInput, Output, samples_of
from spillrisk.models.spillway.chute import Chute
from spillrisk.models.spillway.drowned import Conduit
from spillrisk.models.spillway.geometry import Profile
from spillrisk.models.spillway.settings import SpillwaySettings
from spillrisk.models.spillway.stations import read_profile

_ALTITUDES = (-1000.0, 9000.0)
# Samples are solved in blocks whose working arrays stay in the processor's cache.
_BLOCK = {"drowned": 512, "open": 8192}
_BOUNDARY = {
    "critical": {},
    "depth": {
        "inlet_depth": ModelInput(
            "m", "Depth at the first station, at right angles to the floor", None, POSITIVE
        )
    },
    "level": {"level": ModelInput("m", "Reservoir level, on the same datum as z")},
    "outlet": {
        "outlet_head": ModelInput("m", "Tailwater above the last station's centre; 0 for a free jet", 0.0)
    },
}

_SEA_LEVEL_PRESSURE = 101325.0
_SEA_LEVEL_TEMPERATURE = 288.15
_LAPSE_RATE = 0.0065
_GAS_CONSTANT = 287.05287


def inputs(settings: SpillwaySettings) -> Mapping[str, ModelInput]:
    return _inputs(settings, read_profile(settings.stations, settings.flow))


def build(settings: SpillwaySettings) -> Callable[[Values], Output]:
    profile = read_profile(settings.stations, settings.flow)
    waterway = Conduit(profile) if settings.flow == "drowned" else Chute(profile)
    return _Spillway(profile, waterway, _inputs(settings, profile), _BLOCK[settings.flow])


def _inputs(settings: SpillwaySettings, profile: Profile) -> dict[str, ModelInput]:
    altitude = settings.altitude + float(profile.z[0])
    if not _ALTITUDES[0] <= altitude <= _ALTITUDES[1]:
        raise InputError(
            f"The first station is {altitude:g} m above sea level",
            cure="Give z in metres, and as the model's 'altitude' the height of z = 0 above sea level",
            file=settings.stations,
        )
    air_pressure, air_density = standard_air(altitude)
    uneven_speed = {"energy_coefficient": ModelInput("-", "Kinetic energy coefficient, alpha", 1.0, POSITIVE)}
    return {
        "discharge": ModelInput("m^3/s", "Flow through the spillway", None, POSITIVE),
        "roughness": ModelInput("m", "Equivalent sand roughness of the walls", None, NOT_NEGATIVE),
        **_BOUNDARY[settings.boundary],
        **(uneven_speed if settings.flow == "open" else {}),
        "density": ModelInput("kg/m^3", "Density of the water; by default at 20 C", 998.2, POSITIVE),
        "viscosity": ModelInput(
            "Pa s", "Dynamic viscosity of the water; by default at 20 C", 1.002e-3, POSITIVE
        ),
        "air_pressure": ModelInput(
            "Pa", "Air pressure at the height of the first station", air_pressure, POSITIVE
        ),
        "air_density": ModelInput(
            "kg/m^3", "Density of the air around the structure", air_density, NOT_NEGATIVE
        ),
        "gravity": ModelInput("m/s^2", "Acceleration of gravity", GRAVITY, POSITIVE),
    }


@dataclass(frozen=True)
class _Spillway:
    profile: Profile
    waterway: Conduit | Chute
    inputs: Mapping[str, ModelInput]
    block: int

    def __call__(self, values: Values) -> Output:
        given = self._samples(values)
        count, points = len(given["discharge"]), self.waterway.points
        columns: dict[str, Floats] = {}
        for start in range(0, max(count, 1), self.block):
            rows = slice(start, start + self.block)
            with np.errstate(all="ignore"):
                solved = self._solve({name: column[rows] for name, column in given.items()})
            columns = columns or {name: np.empty((count, len(points))) for name in solved}
            for name, column in solved.items():
                columns[name][rows] = column
        return Output(
            columns,
            axes={"x": points[:, 0], "y": np.zeros(len(points)), "z": points[:, 1]},
            labels=tuple(f"{name}_{wall}" for name in self.profile.names for wall in self.waterway.walls),
        )

    def _samples(self, values: Values) -> dict[str, Floats]:
        """Gives every input as a column of shape (n, 1), NaN where its value is not physical."""
        given = samples_of(self.inputs, values)
        columns = np.broadcast_arrays(*(column[:, None] for column in given.values()))
        return dict(zip(given, columns, strict=True))

    def _solve(self, given: Mapping[str, Floats]) -> dict[str, Floats]:
        flow = self.waterway.solve(given)
        gravity = given["gravity"]
        pressure = given["density"] * gravity * flow.pop("pressure_head")
        # The air presses on the water's free surface: the local one, or the tailwater or reservoir.
        air = given["air_pressure"] + given["air_density"] * gravity * (
            self.profile.z[0] - flow.pop("air_level")
        )
        columns = {"pressure": pressure, "absolute_pressure": pressure + air, **flow}
        columns["density"] = np.broadcast_to(given["density"], pressure.shape)
        solved = np.isfinite(columns["absolute_pressure"]).all(axis=1, keepdims=True)
        if solved.all():
            return columns
        return {name: np.where(solved, column, np.nan) for name, column in columns.items()}


def standard_air(altitude: float) -> tuple[float, float]:
    """Gives the pressure in Pa and the density in kg/m^3 at a height above sea level in m.

    They are those of the International Standard Atmosphere, which holds in this form up to 11 km.
    """
    temperature = _SEA_LEVEL_TEMPERATURE - _LAPSE_RATE * altitude
    exponent = GRAVITY / (_GAS_CONSTANT * _LAPSE_RATE)
    pressure = _SEA_LEVEL_PRESSURE * (temperature / _SEA_LEVEL_TEMPERATURE) ** exponent
    return pressure, pressure / (_GAS_CONSTANT * temperature)
