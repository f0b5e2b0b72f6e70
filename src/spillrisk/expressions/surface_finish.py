"""When an irregularity of a concrete surface cavitates (Holl 1960, as given by Falvey 1990). All in SI units."""

import numpy as np

from spillrisk.arrays import Floats

_VISCOSITY = 1.3e-6
"""Kinematic, in m^2/s. Falvey's program uses this value."""


def _incipient(c: float, a: float, b: float, height: Floats, layer: Floats, speed: Floats) -> Floats:
    return np.asarray(c * np.power(np.divide(height, layer), a) * np.power(speed * layer / _VISCOSITY, b))


def incipient_offset(height: Floats, boundary_layer: Floats, speed: Floats) -> Floats:
    """Gives the cavitation index under which a sharp offset cavitates. `speed` is the section's mean."""
    return _incipient(0.152, 0.361, 0.196, height, boundary_layer, speed)


def incipient_bump(height: Floats, boundary_layer: Floats, speed: Floats) -> Floats:
    """Gives the same for a rounded bump, which is a circular arc."""
    return _incipient(0.041, 0.344, 0.267, height, boundary_layer, speed)


def damage_potential(sigma: Floats, incipient: Floats) -> Floats:
    """Gives Falvey's damage potential. The equation is inferred from the output of his program.

    It grows without limit as the index falls to zero, and stays infinite below that.
    """
    potential = np.square(incipient) * np.maximum(incipient - sigma, 0) / np.maximum(sigma, 0) ** 4
    return np.asarray(potential)


def chamfer(sigma: Floats) -> Floats:
    """Gives the n of the slope 1 in n to which an offset must be ground. Inferred like `damage_potential`."""
    return np.asarray(np.ceil((1.8 / np.maximum(sigma, 0)) ** (1 / 0.7)))
