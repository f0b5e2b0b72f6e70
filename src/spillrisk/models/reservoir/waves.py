"""What a wind adds to the level. Everything is in SI units, whatever the formulas' sources use."""

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.models.base import GRAVITY
from spillrisk.models.reservoir.settings import RunUp

_KILOMETRES_AN_HOUR = 3.6
_LEAST_HEIGHT = 1e-3
"""Of the depth. The exponent of Hughes's fit grows without bound as the wave dies away."""


def wave_height(wind: Floats, fetch: Floats) -> Floats:
    """Gives the significant height of waves limited by their fetch (Shore Protection Manual, 1984)."""
    return np.asarray(0.00237 * (_KILOMETRES_AN_HOUR * wind) ** 1.23 * np.sqrt(fetch / 1000))


def wave_period(wind: Floats, fetch: Floats) -> Floats:
    """Gives their peak period, from the same source."""
    return np.asarray(0.2857 * np.cbrt(0.71 * wind**1.23 * fetch / GRAVITY**2))


def set_up(wind: Floats, fetch: Floats, mean_depth: Floats) -> Floats:
    return np.asarray((_KILOMETRES_AN_HOUR * wind) ** 2 * (fetch / 1000) / (62772 * mean_depth))


def momentum_flux(height: Floats, period: Floats, depth: Floats) -> Floats:
    """Gives the wave's greatest momentum flux over `density * g * depth**2` (Hughes, 2004)."""
    relative = height / depth
    exponent = 0.1804 * np.maximum(relative, _LEAST_HEIGHT) ** -0.391
    return np.where(
        height == 0, 0.0, 0.6392 * relative**2.0256 * (depth / (GRAVITY * period**2)) ** -exponent
    )


def run_up(kind: RunUp, height: Floats, period: Floats, depth: Floats, slope: Floats) -> Floats:
    """Computes the waves' run-up.

    `slope` is horizontal over vertical. On riprap it is the run-up that 2 % of the waves exceed.
    """
    factor = 3.84 / slope if kind == "regular" else 0.505 * 4.4 / slope**0.7
    return np.asarray(factor * depth * np.sqrt(momentum_flux(height, period, depth)))
