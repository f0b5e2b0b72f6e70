"""From a response spectrum to the density of a ground motion that has it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.models.base import NOT_NEGATIVE, POSITIVE
from spillrisk.models.dam.vibration import Density, receptance
from spillrisk.models.sheet import Sheet

DAMPING = 0.05
FREQUENCIES = 2 * np.pi * np.geomspace(0.1, 50, 400)
_CORRECTIONS = 8


@dataclass(frozen=True)
class Spectrum:
    """Pseudo-acceleration over the peak ground acceleration."""

    periods: Floats
    amplification: Floats

    def at(self, frequencies: Floats) -> Floats:
        """Interpolates the spectrum. Past the last period the spectral displacement stays as it is."""
        periods = 2 * np.pi / frequencies
        beyond = np.minimum(self.periods[-1] / periods, 1) ** 2
        return np.asarray(np.interp(periods, self.periods, self.amplification) * beyond)


def read_spectrum(path: Path) -> Spectrum:
    sheet = Sheet(path, ("period", "acceleration"), 3)
    periods = sheet.rising("period", "s", NOT_NEGATIVE)
    cure = "Start with the peak ground acceleration, at period 0"
    sheet.refuse([periods[0] > 0.03], "period", "The spectrum's first period is above 0.03 s", cure)
    if periods[-1] < 1:
        raise sheet.error(
            len(sheet) - 1, "period", "The spectrum ends too soon", "Continue it to at least 1 s"
        )
    acceleration = sheet.numbers("acceleration", "", possible=POSITIVE)
    return Spectrum(periods, acceleration / acceleration[0])


def kaul_density(spectrum: Spectrum, duration: float, exceedance: float) -> Density:
    """Gives the density by Kaul's (1978) formula, doubled, since the printed formula is two-sided."""
    factor = _peak_factor(FREQUENCIES, duration, exceedance)
    return Density(
        FREQUENCIES, 4 * DAMPING / (np.pi * FREQUENCIES) * (spectrum.at(FREQUENCIES) / factor) ** 2
    )


def ground_density(spectrum: Spectrum, duration: float, exceedance: float) -> Density:
    """Gives Kaul's density, corrected until it gives the spectrum back.

    His formula counts only an oscillator's resonance, so a stiff one, moving with the ground, gets more.
    """
    density, target = kaul_density(spectrum, duration, exceedance), spectrum.at(FREQUENCIES)
    for _ in range(_CORRECTIONS):
        density = Density(
            FREQUENCIES, density.values * (target / spectrum_of(density, duration, exceedance)) ** 2
        )
    return density


def spectrum_of(density: Density, duration: float, exceedance: float) -> Floats:
    """Gives the pseudo-acceleration of an oscillator at each of the density's own frequencies."""
    frequencies = density.frequencies
    responses = abs(receptance(frequencies, frequencies, DAMPING)) ** 2 * density.values
    variance, of_speed = (np.trapezoid(responses * frequencies**power, frequencies) for power in (0, 2))
    factor = _peak_factor(np.sqrt(of_speed / variance), duration, exceedance)
    return np.asarray(factor * frequencies**2 * np.sqrt(variance))


def _peak_factor(frequency: Floats, duration: float, exceedance: float) -> Floats:
    """Gives the standard deviations that the largest swing exceeds with this chance, if swings are independent."""
    swings = frequency * duration / np.pi
    return np.asarray(np.sqrt(np.maximum(2 * np.log(-swings / np.log1p(-exceedance)), 1)))
