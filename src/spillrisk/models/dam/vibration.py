"""Stationary random vibration by pseudo-excitation. Densities are one-sided, in circular frequency."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats

_POINTS_PER_DAMPING = 3
"""A resonance is about two damping ratios wide on a logarithmic axis."""


@dataclass(frozen=True)
class Modes:
    """Circular frequencies, and each mode's participation factor times its shape at one point.

    `rest` is that point's displacement, per ground acceleration, in all the higher modes.
    """

    frequencies: Floats
    shares: Floats
    rest: float = 0.0


@dataclass(frozen=True)
class Density:
    """The power spectral density of the ground's acceleration, zero outside its frequencies."""

    frequencies: Floats
    values: Floats


def receptance(natural: Floats, driving: Floats, damping: float) -> NDArray[np.complex128]:
    """Computes each mode's frequency response, with shape (natural, driving)."""
    return np.asarray(1 / (natural[:, None] ** 2 - driving**2 + 2j * damping * natural[:, None] * driving))


def response(modes: Modes, damping: float, ground: Density) -> tuple[float, float]:
    """Gives the displacement's variance, and how often a second it crosses its mean upwards.

    The ground is moved by `sqrt(density) * exp(i w t)` at each frequency; the squared amplitude of the
    response, with all its modes added first, is the response's density.
    """
    low, high = ground.frequencies[[0, -1]]
    driving = np.geomspace(low, high, int(np.log(high / low) * _POINTS_PER_DAMPING / min(damping, 0.03)))
    pseudo = np.sqrt(np.interp(driving, ground.frequencies, ground.values))
    density = abs((modes.shares @ receptance(modes.frequencies, driving, damping) + modes.rest) * pseudo) ** 2
    variance, of_speed = (float(np.trapezoid(density * driving**power, driving)) for power in (0, 2))
    return variance, float(np.sqrt(of_speed / variance) / (2 * np.pi))
