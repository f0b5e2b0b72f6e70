"""The dam model: the crest's movement, from the materials, the water and the shaking."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial

import numpy as np

from spillrisk.arrays import Values
from spillrisk.models.base import (
    FRACTION,
    GRAVITY,
    NOT_NEGATIVE,
    POSITIVE,
    ModelInput,
    Output,
    sample_count,
    samples_of,
)
from spillrisk.models.dam.section import ROCK, DamSection, read_section
from spillrisk.models.dam.settings import DamSettings
from spillrisk.models.dam.spectrum import ground_density, read_spectrum
from spillrisk.models.dam.vibration import response

_FREQUENCIES = ("frequency_1", "frequency_2", "frequency_3")
_SHAKING = {
    "pga": ModelInput(
        "-", "Peak ground acceleration along the river, as a fraction of g", None, NOT_NEGATIVE
    ),
    "duration": ModelInput("s", "Duration of the strong shaking", None, (2.0, 600.0)),
    "damping": ModelInput("-", "Damping ratio of every mode", 0.05, (0.002, 0.5)),
}


def inputs(settings: DamSettings) -> Mapping[str, ModelInput]:
    return _inputs(settings, read_section(settings.section))


def build(settings: DamSettings) -> Callable[[Values], Output]:
    return _Dam(settings)


def _inputs(settings: DamSettings, section: DamSection) -> dict[str, ModelInput]:
    found, base = {}, float(section.z[0])
    for zone in dict.fromkeys([*section.zones, *([ROCK] if settings.rock_extent else [])]):
        found[f"{zone}_modulus"] = ModelInput("Pa", f"Young's modulus of the zone {zone}", None, (1e6, 1e15))
        found[f"{zone}_poisson"] = ModelInput(
            "-", "Its Poisson's ratio", 0.25 if zone == ROCK else 0.2, (0, 0.49)
        )
        if zone != ROCK:
            found[f"{zone}_density"] = ModelInput("kg/m^3", "Its density", 2400.0, (100.0, 1e5))
    return found | {
        "water_level": ModelInput(
            "m", "Reservoir level, on the datum of z; the base's if empty", None, (base, np.inf)
        ),
        "tailwater_level": ModelInput("m", "Level of the water downstream", base),
        "water_density": ModelInput("kg/m^3", "Density of the water", 1000.0, POSITIVE),
        "uplift": ModelInput("-", "Factor on the uplift of an undrained base", 1.0, FRACTION),
        "added_mass": ModelInput("-", "Factor on Westergaard's added mass", 1.0, NOT_NEGATIVE),
        **(_SHAKING if settings.spectrum else {}),
    }


class _Dam:
    def __init__(self, settings: DamSettings) -> None:
        from spillrisk.models.dam.structure import Structure

        section = read_section(settings.section)
        self._inputs, self._structure = _inputs(settings, section), Structure(section, settings)
        self._ground = None
        if settings.spectrum:
            density = partial(
                ground_density, read_spectrum(settings.spectrum), exceedance=settings.exceedance
            )
            self._ground = lru_cache(maxsize=4)(density)

    def __call__(self, values: Values) -> Output:
        given = samples_of(self._inputs, values)
        count = sample_count(given)
        names = ["static_displacement", *_FREQUENCIES, *(["variance", "crossings"] if self._ground else [])]
        samples = np.column_stack([np.broadcast_to(column, count) for column in given.values()])
        results = np.full((len(names), count), np.nan)
        for row in np.flatnonzero(np.isfinite(samples).all(axis=1)):
            results[:, row] = self._solve(dict(zip(given, samples[row].tolist(), strict=True)))
        return Output(dict(zip(names, results, strict=True)))

    def _solve(self, given: Mapping[str, float]) -> list[float]:
        static, modes = self._structure.solve(given)
        results = [static, *modes.frequencies[: len(_FREQUENCIES)] / (2 * np.pi)]
        if self._ground:
            variance, rate = response(modes, given["damping"], self._ground(given["duration"]))
            results += [variance * (given["pga"] * GRAVITY) ** 2, rate * given["duration"]]
        return results
