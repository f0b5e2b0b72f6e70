"""A conduit running full: the energy line along it, and a free vortex across each bend."""

from collections.abc import Mapping

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.models.spillway.friction import friction_factor
from spillrisk.models.spillway.geometry import Profile

# Three-point Gauss rule along a reach: friction goes as the fifth power of a tapering diameter.
_NODES = 0.5 + np.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])
_WEIGHTS = np.array([5.0, 8.0, 5.0]) / 18


class Conduit:
    """A full conduit.

    Holds all that depends on the geometry alone. Points run floor, roof, floor, roof down the stations.
    """

    walls = ("floor", "roof")

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self.points = np.stack([profile.floor, profile.roof], axis=1).reshape(-1, 2)
        width, height = profile.width, profile.height
        self._area = np.where(profile.circular, np.pi / 4, 1.0) * width * height
        self._speed_ratio = _wall_speed_ratio(profile)

        def at_nodes(values: Floats) -> Floats:
            return np.asarray(values[:-1, None] + np.diff(values)[:, None] * _NODES)

        area = at_nodes(np.where(profile.circular, np.pi / 4, 1.0)) * at_nodes(width) * at_nodes(height)
        diameter = 2 / (1 / at_nodes(width) + 1 / at_nodes(height))
        resistance = np.diff(profile.distance)[:, None] * _WEIGHTS / (diameter * area**2)
        # Most reaches share a section, and Colebrook's equation is solved once for each that differs.
        sections = np.column_stack([diameter.ravel(), area.ravel()])
        self._sections, which = np.unique(sections, axis=0, return_inverse=True)
        by_reach = np.zeros((len(self._sections), len(self._area)))
        np.add.at(by_reach, (which.reshape(area.shape), np.arange(1, len(self._area))[:, None]), resistance)
        self._resistance = np.cumsum(by_reach, axis=1)
        self._local_losses = np.cumsum(profile.loss / self._area**2)

    def solve(self, given: Mapping[str, Floats]) -> dict[str, Floats]:
        """Computes the flow.

        Each input has shape (n, 1), each result (n, points). A sample that is not drowned gives NaN.
        """
        discharge, gravity, profile = given["discharge"], given["gravity"], self._profile
        head_by_area = discharge**2 / (2 * gravity)
        lost = head_by_area * self._losses(given)
        if "level" in given:
            surface = given["level"]
            energy = surface - lost
        else:
            surface = profile.z[-1] + given["outlet_head"]
            energy = surface + head_by_area / self._area[-1] ** 2 + lost[:, -1:] - lost
        drowned = energy[:, :1] >= self.points[:2, 1].max()
        energy = np.repeat(np.where(drowned, energy, np.nan), 2, axis=1)
        speed = np.repeat(discharge / self._area, 2, axis=1)
        head = energy - self.points[:, 1] - (speed * self._speed_ratio) ** 2 / (2 * gravity)
        return {"pressure_head": head, "mean_speed": speed, "energy_level": energy, "air_level": surface}

    def _losses(self, given: Mapping[str, Floats]) -> Floats:
        """Gives the head lost from the reservoir to each station, over Q^2 / 2g."""
        diameter, area = self._sections.T
        reynolds = given["discharge"] * given["density"] / given["viscosity"] * (diameter / area)
        factor = friction_factor(reynolds, given["roughness"] / diameter)
        # A matrix product would round differently for one sample than for many.
        return np.asarray(self._local_losses + np.einsum("ns,sp->np", factor, self._resistance))


def _wall_speed_ratio(profile: Profile) -> Floats:
    """Gives each wall's speed over the mean speed. Speed times distance from the bend's axis is constant."""
    tightness = profile.curvature * profile.height / 2
    in_box = np.divide(tightness, np.arctanh(tightness), out=np.ones_like(tightness), where=tightness != 0)
    on_centre_line = np.where(profile.circular, (1 + np.sqrt(1 - tightness**2)) / 2, in_box)
    return np.column_stack([on_centre_line / (1 + tightness), on_centre_line / (1 - tightness)]).ravel()
