"""Finds inputs that the model takes but that change nothing in any run, as a switch does until it trips."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Values
from spillrisk.surrogates import Surrogate
from spillrisk.uncertainty.calibration import INERT_EFFECT, INERT_FIT_ERROR


@dataclass(frozen=True, eq=False)
class UntestedRange:
    """The values of such inputs that lie beyond the runs."""

    tested: Mapping[str, tuple[float, float]]

    def holds(self, values: Values) -> NDArray[np.bool_]:
        beyond = [
            np.asarray((values[name] < low) | (values[name] > high))
            for name, (low, high) in self.tested.items()
        ]
        return np.asarray(np.any(beyond, axis=0))


def untested_range(fits: Sequence[Surrogate], candidates: Collection[str]) -> UntestedRange | None:
    """Find the `candidates` that affect no response. Only fits that are nearly exact can show that."""
    varying = [fit for fit in fits if not fit.runs.is_flat]
    if not varying or not all(1 - fit.quality.q2 < INERT_FIT_ERROR**2 for fit in varying):
        return None
    runs = varying[0].runs
    tested = {
        name: (float(column.min()), float(column.max()))
        for name, column, varied in zip(runs.names, runs.x.T, runs.varied, strict=True)
        if varied and name in candidates and all(_effect(fit, name) < INERT_EFFECT for fit in varying)
    }
    return UntestedRange(tested) if tested else None


def _effect(fit: Surrogate, name: str) -> float:
    """How much the prediction changes with one input, as a share of the response's spread."""
    column, held = fit.names.index(name), fit.runs.x.copy()
    held[:, column] = np.median(held[:, column])
    return float(np.std(fit.predict(held) - fit.predict(fit.runs.x)) / fit.runs.spread)
