"""Reads a stored surrogate."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spillrisk.surrogates.axial import AxialSum
from spillrisk.surrogates.fields.extreme import FieldExtreme
from spillrisk.surrogates.gaussian_process.kriging import Kriging
from spillrisk.surrogates.log_inputs import LogInputs
from spillrisk.surrogates.monotone import Monotone
from spillrisk.surrogates.multi_fidelity.level_runs import Guide
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.surrogates.quality import Quality
from spillrisk.surrogates.regression.anova import AnovaRow
from spillrisk.surrogates.regression.polynomial import Polynomial
from spillrisk.surrogates.runs import Runs
from spillrisk.surrogates.surrogate import Censoring, Shape, Surrogate
from spillrisk.surrogates.transform import Transform

_SHAPES: dict[str, Callable[[dict[str, Any]], Shape]] = {
    "Polynomial": Polynomial.from_dict,
    "AxialSum": AxialSum.from_dict,
    "Kriging": Kriging.from_dict,
    "FieldExtreme": lambda stored: FieldExtreme.from_dict(stored, load_surrogate(stored["plain"])),
    "MultiFidelity": MultiFidelity.from_dict,
}


def load_surrogate(stored: dict[str, Any], guide: Guide | None = None) -> Surrogate:
    """Reads a stored surrogate. One that was fitted with a guide needs that guide to predict."""
    runs, shape = Runs.from_dict(stored), _SHAPES[stored["kind"]](stored["shape"])
    if isinstance(shape, MultiFidelity):
        shape = replace(shape, guide=guide)
    fitted, left_out = (np.array(stored[key], dtype=float) for key in ("fitted", "left_out"))
    return Surrogate(
        stored["method"],
        runs,
        shape,
        Quality(runs.y, fitted, left_out, *_with_nan([stored["terms"]])),
        Transform(*stored["transform"]),
        tuple(AnovaRow(*_with_nan(row)) for row in stored["anova"]),
        LogInputs.from_list(stored["log_inputs"]),
        Censoring.from_list(stored["censoring"]) if stored.get("censoring") else None,
        Monotone.from_dict(stored["monotone"]) if stored.get("monotone") else None,
    )


def _with_nan(values: Sequence[Any]) -> list[Any]:
    return [math.nan if value is None else value for value in values]
