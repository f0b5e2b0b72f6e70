"""Arch action: the horizontal arch at each level is a spring under the crown section."""

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.models.dam.section import DamSection

_SHEAR = 3.0
"""A rectangle's shear factor, 1.2, times E / G."""
Yielding = tuple[Floats | float, Floats | float, Floats | float]
"""An abutment's flexibility in turning, thrust and shear, over the arch's own `radius / (E * thickness)`."""


def support(section: DamSection, z: Floats, softness: float, rock_poisson: float) -> Floats:
    """Restoring force per volume, displacement and modulus. `softness` is that modulus over the rock's."""
    assert section.radius is not None
    thickness = np.interp(z, section.z, section.downstream - section.upstream)
    outer = np.interp(z, section.z, section.radius)
    middle = outer - thickness / 2
    if section.half_angle is None:
        return np.asarray(1 / (outer * middle))
    ratio = thickness / middle
    turning, thrust, shear = _half_space(section.height / thickness, rock_poisson)
    yielding = softness * turning / ratio, softness * thrust * ratio, softness * shear * ratio
    factor = crown_factor(np.interp(z, section.z, section.half_angle), ratio, yielding)
    return np.asarray(1 / (outer * middle * factor))


def _half_space(slenderness: Floats, poisson: float) -> Yielding:
    """How far a long strip on rock of unit modulus turns, sinks and slides (Boussinesq and Cerruti)."""
    spread = (1 - poisson) * (np.log(2 * np.maximum(slenderness, 1)) + 0.5)
    scale = 2 / np.pi * (1 + poisson)
    return 8 * scale * (1 - poisson), scale * spread, scale * (spread + poisson)


def crown_factor(half_angle: Floats, thickness_ratio: Floats, yielding: Yielding = (0, 0, 0)) -> Floats:
    """A circular arch's crown deflection under even pressure, over that of a ring.

    The ring's shrinking is undone at the abutments by a pull through the elastic centre. Virtual work, with
    bending, thrust and shear in the arch and in the rock, gives that pull and what it does to the crown.
    """
    sine, cosine, bending = np.sin(half_angle), np.cos(half_angle), 12 / thickness_ratio**2
    turning, thrust, shear = yielding
    centre = (bending * sine + turning * cosine) / (bending * half_angle + turning)
    along, across = (half_angle + sine * cosine) / 2, (half_angle - sine * cosine) / 2
    in_arch = bending * (along - 2 * centre * sine + centre**2 * half_angle) + along + _SHEAR * across
    in_rock = turning * (centre - cosine) ** 2 + thrust * cosine**2 + shear * sine**2
    pull = (sine + thrust * cosine) / (in_arch + in_rock)
    sag = bending * (centre * (1 - cosine) - sine**2 / 2) + (_SHEAR - 1) * sine**2 / 2
    sag += sine * (turning * (centre - cosine) + (shear - thrust) * cosine)
    return np.asarray(1 - cosine + thrust * sine + pull * sag)
