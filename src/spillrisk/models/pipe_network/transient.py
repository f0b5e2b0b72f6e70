"""The method of characteristics with discrete vapour cavities. Arrays are (places, samples).

Wherever characteristics meet they leave `head = free - impedance * (flow taken away)`. A cavity is a store
at that place: the head is the one that would fill it within this step, but never below the vapour head.
So water is conserved on the step in which a cavity closes, too. Inside a pipe the store also holds a trace
of gas, without which a fine grid rings with false peaks each time one of its many cavities closes.

It starts from the steady flow, which Newton's method finds for heads and flows together.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.models.base import GRAVITY, Flags, Indices
from spillrisk.models.pipe_network.grid import Grid
from spillrisk.models.pipe_network.network import Network

GAS_HEAD = 1e-6
"""The gas's part of the volume times its pressure head, in m: one part in ten million at 1 atm."""

_ITERATIONS = 100
_TOLERANCE = 1e-9
_LEAST_SLOPE = 1e-6
"""Metres of head per m/s. It keeps a link without friction, or without flow, in the equations."""


@dataclass(frozen=True)
class Steady:
    """The steady heads and flows.

    Shapes (nodes, n) and (links, n); NaN for a sample that has no steady flow.
    """

    head: Floats
    flow: Floats


def steady_flow(
    source: Indices,
    target: Indices,
    resistance: Floats,
    area: Floats,
    fixed: Flags,
    head: Floats,
    outflow: Floats,
) -> Steady:
    """Solves for the steady flow.

    A link loses `resistance * Q * |Q|`. Nodes that are not `fixed` at `head` lose `outflow`.
    """
    incidence = np.zeros((len(source), len(fixed)))
    incidence[np.arange(len(source)), source] = 1
    incidence[np.arange(len(source)), target] = -1
    free = incidence[:, ~fixed]
    head = np.where(fixed[:, None], head, head[fixed].mean(axis=0))
    flow = area.copy()
    active = np.arange(head.shape[1])
    for _ in range(_ITERATIONS):
        drag = resistance[:, active] * abs(flow[:, active])
        excess = incidence @ head[:, active] - drag * flow[:, active]
        unmet = free.T @ flow[:, active] + outflow[~fixed][:, active]
        error = np.maximum(
            abs(excess).max(axis=0), abs(unmet).max(axis=0, initial=0) / area[:, active].min(axis=0)
        )
        ease = 1 / (2 * drag + _LEAST_SLOPE / area[:, active])
        matrices = (free.T * ease.T[:, None]) @ free
        rise = np.linalg.solve(matrices, -(unmet + free.T @ (ease * excess)).T[..., None])[..., 0].T
        head[np.ix_(~fixed, active)] += rise
        flow[:, active] += ease * (excess + free @ rise)
        active = active[~(error < _TOLERANCE)]
        if not active.size:
            break
    head[:, active] = flow[:, active] = np.nan
    return Steady(head, flow)


@dataclass(frozen=True)
class Samples:
    """The tables' columns, filled in for some samples. `vapour` is the vapour's gauge pressure head."""

    nodes: Mapping[str, Floats]
    pipes: Mapping[str, Floats]
    valves: Mapping[str, Floats]
    vapour: Floats


class Transient:
    def __init__(self, network: Network, samples: Samples, grid: Grid, step: Floats) -> None:
        self.network, self.samples, self.step = network, samples, step
        self.first, self.last = grid.first, grid.last
        pipes, valves, links = samples.pipes, samples.valves, network.pipes
        area, valve_area = (np.pi / 4 * table["diameter"] ** 2 for table in (pipes, valves))
        resistance = pipes["friction"] * pipes["length"] / (2 * GRAVITY * pipes["diameter"] * area**2)
        self.open_conductance = 2 * GRAVITY * valve_area**2 / valves["loss"]
        steady = self._steady(resistance, np.vstack([area, valve_area]))

        self.impedance = grid.spread(pipes["wave_speed"] / (GRAVITY * area))
        self.resistance = grid.spread(resistance / grid.reaches[:, None])
        self.node_elevation = samples.nodes["elevation"]
        self.elevation = grid.between(self.node_elevation[links.source], self.node_elevation[links.target])
        self.floor, self.node_floor = self.elevation + samples.vapour, self.node_elevation + samples.vapour
        self.level = self.node_head = steady.head
        self.head = grid.between(steady.head[links.source], steady.head[links.target])
        self.arriving = grid.spread(steady.flow[: len(area)])
        self.leaving = self.arriving.copy()
        reach_volume = grid.spread(area * pipes["length"] / grid.reaches[:, None])
        self.gas = GAS_HEAD * reach_volume / step
        self.cavity, self.node_cavity = self.gas / (self.head - self.floor), np.zeros_like(steady.head)
        """Volumes over the time step."""

        outflow = np.where(network.reservoir[:, None], 0.0, np.nan_to_num(samples.nodes["outflow"]))
        self.supply = np.maximum(-outflow, 0)
        self.orifice = np.where(outflow > 0, outflow**2 / (steady.head - self.node_elevation), 0.0)
        self.possible = (
            (steady.head > self.node_floor) & (self.orifice >= 0) & np.isfinite(self.orifice)
        ).all(axis=0)
        self._of_ends = _summing(np.append(links.source, links.target), len(steady.head))
        self._of_valves = _summing(network.valves.source, len(steady.head)) - _summing(
            network.valves.target, len(steady.head)
        )

    def _steady(self, resistance: Floats, area: Floats) -> Steady:
        pipes, valves, nodes = self.network.pipes, self.network.valves, self.samples.nodes
        opening = self._opening(np.full_like(self.step, -1.0))
        return steady_flow(
            np.append(pipes.source, valves.source),
            np.append(pipes.target, valves.target),
            np.vstack([resistance, 1 / (self.open_conductance * opening**2)]),
            area,
            self.network.cells["head"].filled,
            nodes["head"],
            np.nan_to_num(nodes["outflow"]),
        )

    def _opening(self, time: Floats) -> Floats:
        valves = self.samples.valves
        stroke = np.clip((time - valves["start"]) / np.maximum(valves["closure_time"], 1e-12), 0, 1)
        opening: Floats = (1 - stroke) ** valves["exponent"]
        for row, law in self.network.laws.items():
            opening[row] = np.interp(stroke[row], *law)
        return opening

    def advance(self, time: Floats) -> None:
        """Advances the flow by one time step.

        Friction acts on the new flow times the old flow's size, which is stable for any reach.
        """
        forward = self.head + self.impedance * self.leaving
        backward = self.head - self.impedance * self.arriving
        ease_forward = 1 / (self.impedance + self.resistance * abs(self.leaving))
        ease_backward = 1 / (self.impedance + self.resistance * abs(self.arriving))

        # Every point is first treated as an inner one; the pipes' ends are overwritten below.
        inner, before, after = slice(1, -1), slice(None, -2), slice(2, None)
        ease = ease_forward[before] + ease_backward[after]
        filling = forward[before] * ease_forward[before] + backward[after] * ease_backward[after]
        filling = (filling - self.cavity[inner]) / ease
        half = (filling - self.floor[inner]) / 2
        self.head[inner] = self.floor[inner] + half + np.sqrt(half**2 + self.gas[inner] / ease)
        self.cavity[inner] = (self.head[inner] - filling) * ease
        self.cavity[self.first] = self.cavity[self.last] = 0

        waves = np.vstack([backward[self.first + 1], forward[self.last - 1]])
        eases = np.vstack([ease_backward[self.first + 1], ease_forward[self.last - 1]])
        self._join(self._of_ends @ (waves * eases), self._of_ends @ eases, time)
        self.head[self.first] = self.node_head[self.network.pipes.source]
        self.head[self.last] = self.node_head[self.network.pipes.target]
        # What this gives outside a pipe's ends is never used.
        self.arriving[1:] = (forward[:-1] - self.head[1:]) * ease_forward[:-1]
        self.leaving[:-1] = (self.head[:-1] - backward[1:]) * ease_backward[1:]
        self.arriving[self.first], self.leaving[self.last] = (
            self.leaving[self.first],
            self.arriving[self.last],
        )

    def _join(self, pushed: Floats, ease: Floats, time: Floats) -> None:
        reservoir = self.network.reservoir[:, None]
        impedance = np.where(reservoir, 0.0, 1 / ease)
        free = np.where(reservoir, self.level, (pushed + self.supply - self.node_cavity) * impedance)
        taken = _through(self.orifice, np.maximum(free - self.node_elevation, 0), impedance)
        taken += self._of_valves @ self._valve_flows(free, impedance, time)
        filling = free - impedance * taken
        self.node_head = np.maximum(filling, self.node_floor)
        self.node_cavity = (self.node_head - filling) * ease

    def _valve_flows(self, free: Floats, impedance: Floats, time: Floats) -> Floats:
        """Computes the flow through each valve.

        Either side is full or at the vapour head, whichever is higher; that picks one of four flows.
        """
        conductance = self.open_conductance * self._opening(time) ** 2
        upstream, downstream = (
            ((free[nodes], impedance[nodes]), (self.node_floor[nodes], 0.0))
            for nodes in (self.network.valves.source, self.network.valves.target)
        )
        flows = [
            np.minimum(*(_through(conductance, up - down, behind + ahead) for down, ahead in downstream))
            for up, behind in upstream
        ]
        return np.asarray(np.maximum(*flows))


def _through(conductance: Floats, drop: Floats, impedance: Floats | float) -> Floats:
    """Gives the root of `Q |Q| = conductance * (drop - impedance * Q)`, in a form that holds for a shut valve."""
    drive, half = conductance * drop, conductance * impedance / 2
    return np.asarray(drive / (half + np.sqrt(half**2 + abs(drive)) + 1e-300))


def _summing(nodes: Indices, count: int) -> Floats:
    """Gives the matrix that adds each row of an array to its node."""
    return np.array(np.arange(count)[:, None] == nodes, dtype=np.float64)
