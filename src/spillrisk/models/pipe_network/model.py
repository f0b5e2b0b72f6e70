"""The pipe network model: pressures and cavities, from the inputs that its tables name."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.models.base import GRAVITY, Indices, ModelInput, Output, sample_count, samples_of, some_samples
from spillrisk.models.pipe_network.grid import Grid, divide
from spillrisk.models.pipe_network.network import Network, read_network, still_moving
from spillrisk.models.pipe_network.settings import PipeNetworkSettings
from spillrisk.models.pipe_network.transient import Samples, Transient

_EXTREMES: tuple[str, ...] = (
    "steady_pressure",
    "max_pressure",
    "min_pressure",
    "cavity_volume",
    "cavity_duration",
)
_BLOCK = 16_384
"""Points times samples that are solved together, so that the working arrays stay in the processor's cache."""

_CAVITY_HEAD = 0.1
"""A place within this many metres of the vapour head holds a cavity."""


def inputs(settings: PipeNetworkSettings) -> Mapping[str, ModelInput]:
    return read_network(settings).inputs


def build(settings: PipeNetworkSettings) -> Callable[[Values], Output]:
    return _PipeNetwork(settings, read_network(settings))


@dataclass(frozen=True)
class _PipeNetwork:
    settings: PipeNetworkSettings
    network: Network

    def __call__(self, values: Values) -> Output:
        given, network, interval = (
            samples_of(self.network.inputs, values),
            self.network,
            self.settings.history_step,
        )
        labels, names, axes = (*network.names, *network.pipes.names), _EXTREMES, {}
        if interval:
            times = np.arange(int(self.settings.duration / interval + 1e-9) + 1, dtype=np.float64) * interval
            labels = tuple(name for name in network.names for _ in times)
            names, axes = ("pressure",), {"time": np.tile(times, len(network.names))}
        columns = {name: np.full((sample_count(given), len(labels)), np.nan) for name in names}
        for rows, grid, step in self._blocks(given):
            some = some_samples(given, rows)
            with np.errstate(all="ignore"):
                samples = self._samples(some, len(rows))
                flow = Transient(network, samples, grid, step)
                solved = histories(flow, times) if interval else extremes(flow, self.settings.duration)
            answered = flow.possible
            if not interval:
                answered = answered & ~still_moving(samples.valves, self.settings.duration).any(axis=0)
            for name, column in solved.items():
                scale = some["density"] * GRAVITY if name.endswith("pressure") else 1.0
                columns[name][rows] = np.where(answered, column * scale, np.nan).T
        return Output(columns, axes, labels)

    def _samples(self, given: Mapping[str, Floats], count: int) -> Samples:
        nodes, pipes, valves = (
            {name: cells.values(given, count) for name, cells in table.cells.items()}
            for table in (self.network, self.network.pipes, self.network.valves)
        )
        return Samples(
            nodes, pipes, valves, (given["p_vapour"] - given["p_atm"]) / (given["density"] * GRAVITY)
        )

    def _blocks(self, given: Mapping[str, Floats]) -> Iterator[tuple[Indices, Grid, Floats]]:
        """Gives the possible samples, in groups that share a grid."""
        count, cells = sample_count(given), self.network.pipes.cells
        rows = np.flatnonzero(np.isfinite(sum(given.values(), np.zeros(count))))
        if not rows.size:
            return
        travel = (cells["length"].values(given, count) / cells["wave_speed"].values(given, count))[:, rows]
        step, reaches = divide(travel, self.settings.reaches, self.settings.duration)
        grids, group = np.unique(reaches, axis=1, return_inverse=True)
        for number, grid in enumerate(map(Grid, grids.T)):
            members = np.flatnonzero(group.ravel() == number)
            size = max(1, _BLOCK // (grid.last[-1] + 1))
            for start in range(0, len(members), size):
                yield rows[members[start : start + size]], grid, step[members[start : start + size]]


def extremes(flow: Transient, duration: float) -> dict[str, Floats]:
    """Gives pressure heads and cavities with shape (nodes and then pipes, n)."""
    steady = np.vstack([flow.node_head, flow.head])
    highest, lowest, volume = steady.copy(), steady.copy(), np.zeros_like(steady)
    lasted, longest = np.zeros_like(steady), np.zeros_like(steady)
    boiling = np.vstack([flow.node_floor, flow.floor]) + _CAVITY_HEAD
    for number in range(1, _steps(flow, duration) + 1):
        flow.advance(number * flow.step)
        head, cavity = np.vstack([flow.node_head, flow.head]), np.vstack([flow.node_cavity, flow.cavity])
        # Samples with a longer step reach the end first.
        ended = number - 1 >= duration / flow.step
        if ended.any():
            head[:, ended] = highest[:, ended]
        np.maximum(highest, head, out=highest)
        np.minimum(lowest, head, out=lowest)
        separated = head < boiling
        np.maximum(volume, cavity * separated, out=volume)
        lasted += 1
        lasted *= separated
        np.maximum(longest, lasted, out=longest)
    elevation, nodes = np.vstack([flow.node_elevation, flow.elevation]), len(flow.node_head)
    starts = np.append(np.arange(nodes), nodes + flow.first)
    return {
        "steady_pressure": np.maximum.reduceat(steady - elevation, starts),
        "max_pressure": np.maximum.reduceat(highest - elevation, starts),
        "min_pressure": np.minimum.reduceat(lowest - elevation, starts),
        "cavity_volume": np.maximum.reduceat(volume, starts) * flow.step,
        "cavity_duration": np.maximum.reduceat(longest, starts) * flow.step,
    }


def histories(flow: Transient, times: Floats) -> dict[str, Floats]:
    """Gives pressure heads with shape (nodes times `times`, n), node after node."""
    heads = np.empty((len(flow.node_head), len(times), len(flow.step)))
    heads[:, 0] = flow.node_head
    following = np.ones(len(flow.step), dtype=np.intp)
    due = np.append(times, np.inf)
    for number in range(1, _steps(flow, times[-1]) + 2):
        before, now = flow.node_head, number * flow.step
        flow.advance(now)
        while (samples := np.flatnonzero(due[following] <= now)).size:
            back = ((now - due[following]) / flow.step)[samples]
            heads[:, following[samples], samples] = (1 - back) * flow.node_head[:, samples] + back * before[
                :, samples
            ]
            following[samples] += 1
    return {"pressure": (heads - flow.node_elevation[:, None]).reshape(-1, len(flow.step))}


def _steps(flow: Transient, duration: float) -> int:
    return int(np.ceil(duration / flow.step.min()))
