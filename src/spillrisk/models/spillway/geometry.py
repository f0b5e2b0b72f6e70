"""The shape of a waterway in the vertical x-z plane: straight lines and circular arcs between stations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats


@dataclass(frozen=True)
class Profile:
    """The stations of a waterway.

    One entry a station, in metres and radians. A reach belongs to the station at which it ends.

    The floor is on the right of the flow when x points right and z up: in a shaft that turns towards +x
    it is the outer wall of the elbow, and the roof the inner.
    """

    names: tuple[str, ...]
    x: Floats
    z: Floats
    centred: bool
    """Whether x and z trace the centre line (drowned flow) or the floor (open flow)."""
    angle: Floats
    """Direction of the flow, anticlockwise from +x: a vertical shaft has -pi/2."""
    curvature: Floats
    """1 / radius at the station, positive where the line turns towards the roof."""
    bend: Floats
    """1 / radius of the reach."""
    width: Floats
    height: Floats
    """Floor to roof. NaN for a chute without one."""
    circular: NDArray[np.bool_]
    loss: Floats
    """Velocity heads lost in the reach, beyond wall friction."""

    @property
    def distance(self) -> Floats:
        """Length along the traced line from the first station."""
        chord, _, half_turn = reaches(self.x, self.z, self.bend)
        return np.concatenate([[0.0], np.cumsum(chord / np.sinc(half_turn / np.pi))])

    @property
    def floor(self) -> Floats:
        return self.offset(-self.height / 2 if self.centred else 0.0)

    @property
    def centre(self) -> Floats:
        return self.offset(0.0 if self.centred else self.height / 2)

    @property
    def roof(self) -> Floats:
        return self.offset(self.height / 2 if self.centred else self.height)

    def offset(self, towards_roof: Floats | float) -> Floats:
        """Gives the (x, z) pairs at a distance from the traced line, at right angles to it. Shape (stations, 2)."""
        across = towards_roof * np.array([-np.sin(self.angle), np.cos(self.angle)])
        # Rounding keeps a vertical wall vertical, since cos(pi / 2) is not quite zero.
        return np.asarray(np.round(np.column_stack([self.x, self.z]) + across.T, 9) + 0.0)

    def refined(self, step: Floats | float) -> "Profile":
        """Gives the same shape with unnamed stations added, at most `step` apart: one length, or one a reach."""
        chord, direction, half_turn = reaches(self.x, self.z, self.bend)
        counts = np.maximum(np.ceil(np.diff(self.distance) / step - 1e-9), 1).astype(int)
        reach = np.repeat(np.arange(len(counts)), counts)
        share = np.concatenate([np.arange(1, count + 1) / count for count in counts])
        end, at_station = reach + 1, share == 1
        turn = half_turn[reach]
        part_chord = chord[reach] * share * np.sinc(share * turn / np.pi) / np.sinc(turn / np.pi)
        part_direction = direction[reach] - (1 - share) * turn

        def filled(at_stations: Floats, between: Floats) -> Floats:
            return np.concatenate([at_stations[:1], np.where(at_station, at_stations[end], between)])

        def blended(values: Floats) -> Floats:
            return filled(values, values[reach] + share * np.diff(values)[reach])

        names = (self.names[index] if kept else "" for index, kept in zip(end, at_station, strict=True))
        return Profile(
            names=(self.names[0], *names),
            x=filled(self.x, self.x[reach] + part_chord * np.cos(part_direction)),
            z=filled(self.z, self.z[reach] + part_chord * np.sin(part_direction)),
            centred=self.centred,
            angle=blended(self.angle),
            curvature=filled(self.curvature, self.bend[end]),
            bend=filled(self.bend, self.bend[end]),
            width=blended(self.width),
            height=blended(self.height),
            circular=np.concatenate([self.circular[:1], self.circular[end]]),
            loss=np.concatenate([self.loss[:1], self.loss[end] / counts[reach]]),
        )


def reaches(x: Floats, z: Floats, bend: Floats) -> tuple[Floats, Floats, Floats]:
    """Gives each reach's chord, the chord's direction, and half the angle through which its arc turns."""
    chord = np.hypot(np.diff(x), np.diff(z))
    direction = np.unwrap(np.arctan2(np.diff(z), np.diff(x)))
    return chord, direction, np.arcsin(np.clip(chord * bend[1:] / 2, -1, 1))


def tangents(x: Floats, z: Floats, bend: Floats) -> tuple[Floats, Floats]:
    """Gives the direction at each station, and the corner there: the turn that the arcs do not account for."""
    _, direction, half_turn = reaches(x, z, bend)
    leaving, arriving = direction - half_turn, direction + half_turn
    leaving, arriving = np.append(leaving, arriving[-1]), np.append(leaving[0], arriving)
    return (leaving + arriving) / 2, leaving - arriving


def curvature_through(x: Floats, z: Floats) -> tuple[Floats, Floats]:
    """Gives the curvature at each station (from the circle through it and its neighbours) and of each reach."""
    if len(x) < 3:
        return np.zeros_like(x), np.zeros_like(x)
    _, direction, _ = reaches(x, z, np.zeros_like(x))
    span = np.hypot(x[2:] - x[:-2], z[2:] - z[:-2])
    curvature = np.pad(2 * np.sin(np.diff(direction)) / span, 1, mode="edge")
    # The gentler of its two ends, so that a straight reach beside a curve stays straight.
    bend = np.median([curvature[:-1], curvature[1:], np.zeros(len(x) - 1)], axis=0)
    return curvature, np.append(curvature[0], bend)
