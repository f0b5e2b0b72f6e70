"""What is kept of a transient: its extremes at every node and in every pipe, or the nodes' histories."""

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.models.pipe_network.transient import Transient

_CAVITY_HEAD = 0.1
"""A place within this many metres of the vapour head holds a cavity."""


def extremes(flow: Transient, duration: float) -> dict[str, Floats]:
    """Pressure heads and cavities with shape (nodes and then pipes, n)."""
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
    """Pressure heads with shape (nodes times `times`, n), node after node."""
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
