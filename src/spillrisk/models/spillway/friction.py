"""The Darcy friction factor."""

import numpy as np

from spillrisk.arrays import Floats

_LAMINAR_BELOW = 2300.0


def friction_factor(reynolds: Floats, relative_roughness: Floats) -> Floats:
    """Solves Colebrook's equation, or gives 64 / Re in laminar flow. Both numbers are on the hydraulic diameter."""
    rough, viscous = relative_roughness / 3.7, 2.51 / np.maximum(reynolds, _LAMINAR_BELOW)
    scale = 2 / np.log(10)
    # Newton's method on 1 / sqrt(f); from this start two steps leave a relative error under 1e-9.
    root = -scale * np.log(rough + 7 * viscous)
    for _ in range(2):
        inner = rough + viscous * root
        root = root - (root + scale * np.log(inner)) / (1 + scale * viscous / inner)
    turbulent = np.where(root > 0, 1 / (root * root), np.nan)
    return np.where(reynolds < _LAMINAR_BELOW, 64 / reynolds, turbulent)
