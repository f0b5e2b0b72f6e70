"""The flow before any valve moves, by Newton's method on heads and flows together."""

from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.models.base import Flags, Indices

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
    """Solve for the steady flow.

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
