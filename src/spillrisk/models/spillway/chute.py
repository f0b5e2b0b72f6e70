"""Supercritical flow with a free surface, by the standard step method, with a free vortex on curves."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.models.spillway.friction import friction_factor
from spillrisk.models.spillway.geometry import Profile

STEPS = 200
_ITERATIONS = 40
_TOLERANCE = 1e-7
_NUDGE = 1e-6
_SHALLOWEST, _DEEPEST = 1e-6, 1e3


@dataclass(frozen=True)
class _FlowSection:
    """One cross-section carrying the samples' flows. Depth is measured at right angles to the floor."""

    given: Mapping[str, Floats]
    floor: float
    cosine: float
    curvature: float
    width: float
    circular: bool
    deepest: float

    def wetted(self, depth: Floats) -> tuple[Floats, Floats]:
        """Gives the mean speed and the hydraulic diameter."""
        if self.circular:
            angle = 2 * np.arccos(1 - 2 * depth / self.width)
            area, perimeter = self.width**2 / 8 * (angle - np.sin(angle)), self.width * angle / 2
        else:
            area, perimeter = self.width * depth, self.width + 2 * depth
        return self.given["discharge"] / area, 4 * area / perimeter

    def speed_head(self, speed: Floats) -> Floats:
        return speed * speed / (2 * self.given["gravity"])

    def surface_speed(self, depth: Floats, speed: Floats) -> Floats:
        if self.curvature == 0:
            return speed
        tightness = self.curvature * depth
        return speed * tightness / ((tightness - 1) * np.log1p(-tightness))

    def energy(self, depth: Floats, speed: Floats) -> Floats:
        """Gives the height of the energy line above the floor."""
        kinetic = self.speed_head(self.surface_speed(depth, speed))
        return depth * self.cosine + self.given["energy_coefficient"] * kinetic

    def pressure_head(self, depth: Floats, speed: Floats) -> Floats:
        kinetic = self.speed_head(self.surface_speed(depth, speed))
        return depth * self.cosine + kinetic * (1 - (1 - self.curvature * depth) ** 2)

    def friction(self, speed: Floats, diameter: Floats) -> Floats:
        reynolds = speed * diameter * self.given["density"] / self.given["viscosity"]
        return friction_factor(reynolds, self.given["roughness"] / diameter)

    def friction_slope(self, depth: Floats) -> Floats:
        speed, diameter = self.wetted(depth)
        return self.friction(speed, diameter) / diameter * self.speed_head(speed)

    def critical_depth(self) -> Floats:
        """Gives the depth of least energy, by bisection; NaN where the section would fill first."""
        low = np.full_like(self.given["discharge"], _SHALLOWEST)
        high = np.full_like(low, self.deepest)
        for _ in range(_ITERATIONS):
            middle = np.sqrt(low * high)
            below, above = (self.energy(d, self.wetted(d)[0]) for d in (middle * (1 - _NUDGE), middle))
            low, high = np.where(above < below, middle, low), np.where(above < below, high, middle)
        return np.where(high < self.deepest, high, np.nan)

    def fast_depth(self, available: Floats, guess: Floats, length: float, loss: float) -> Floats:
        """Gives the supercritical depth that uses up `available` head, after friction and a local loss.

        Newton's method on the logarithm of depth. NaN where there is none: the flow would jump or choke.
        """
        depth = np.minimum(guess, self.deepest)
        settled = np.zeros(depth.shape, dtype=bool)
        for _ in range(_ITERATIONS):
            speed, diameter = self.wetted(depth)
            drag = length * self.friction(speed, diameter) if length else 0.0
            needed = self.energy(depth, speed) + (drag / diameter + loss) * self.speed_head(speed)
            shallower = depth * (1 - _NUDGE)
            speed, diameter = self.wetted(shallower)
            nudged = self.energy(shallower, speed) + (drag / diameter + loss) * self.speed_head(speed)
            slope = (nudged - needed) / _NUDGE
            change = np.where(slope <= 0, -0.5, np.clip((needed - available) / slope, -0.5, 0.5))
            # A settled sample is left alone, so that its result does not depend on the others.
            depth = np.where(settled, depth, np.minimum(depth * np.exp(change), self.deepest))
            settled |= ~(abs(change) > _TOLERANCE)
            if settled.all():
                break
        return np.where(settled, depth, np.nan)


class Chute:
    """An open chute or part-full tunnel, with one point a station, on the floor."""

    walls = ("floor",)

    def __init__(self, profile: Profile) -> None:
        self.points = profile.floor
        self._distances = profile.distance
        self._cosines = np.cos(profile.angle)
        self._path = profile.refined(profile.distance[-1] / STEPS)
        self._lengths = np.diff(self._path.distance)

    def solve(self, given: Mapping[str, Floats]) -> dict[str, Floats]:
        """Computes the flow along the chute.

        Each input has shape (n, 1), each result (n, points). A sample that jumps or fills gives NaN.
        """
        path = self._path
        section = self._section(0, given)
        depth = _first_depth(section, path.loss[0])
        rows = [_results(section, depth)]
        for index, length in enumerate(self._lengths, 1):
            energy = section.floor + section.energy(depth, section.wetted(depth)[0])
            energy -= section.friction_slope(depth) * length / 2
            section = self._section(index, given)
            depth = section.fast_depth(energy - section.floor, depth, length / 2, path.loss[index])
            if path.names[index]:
                rows.append(_results(section, depth))
        results = {name: np.hstack([row[name] for row in rows]) for name in rows[0]}
        # USACE EM 1110-2-1603, eq. 2-19: delta / L = 0.08 (L / ks)^-0.233.
        layer = 0.08 * self._distances ** (1 - 0.233) * given["roughness"] ** 0.233
        results["boundary_layer"] = np.minimum(layer, results["depth"])
        return {**results, "air_level": self.points[:, 1] + results["depth"] * self._cosines}

    def _section(self, index: int, given: Mapping[str, Floats]) -> _FlowSection:
        path = self._path
        curvature = path.curvature[index]
        # Deeper than this in a bucket, a free vortex would speed up again towards the surface.
        vortex_limit = (1 - 1 / np.e) / curvature if curvature > 0 else np.inf
        deepest = np.nanmin([path.height[index], vortex_limit, _DEEPEST])
        cosine = np.cos(path.angle[index])
        return _FlowSection(
            given, path.z[index], cosine, curvature, path.width[index], path.circular[index], deepest
        )


def _first_depth(section: _FlowSection, loss: float) -> Floats:
    given, critical = section.given, section.critical_depth()
    ceiling = np.where(np.isnan(critical), section.deepest, critical)
    if "level" in given:
        return section.fast_depth(given["level"] - section.floor, ceiling / 2, 0.0, loss)
    if "inlet_depth" in given:
        return np.where(given["inlet_depth"] <= ceiling, given["inlet_depth"], np.nan)
    return critical


def _results(section: _FlowSection, depth: Floats) -> dict[str, Floats]:
    speed, _ = section.wetted(depth)
    return {
        "pressure_head": section.pressure_head(depth, speed),
        "mean_speed": speed,
        "energy_level": section.floor + section.energy(depth, speed),
        "depth": depth,
    }
