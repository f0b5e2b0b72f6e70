"""What every built-in physical model takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf, ulp

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats, Values
from spillrisk.errors import InputError

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Bounds = tuple[float, float]
ANY: Bounds = (-inf, inf)
POSITIVE: Bounds = (ulp(0.0), inf)
NOT_NEGATIVE: Bounds = (0.0, inf)
FRACTION: Bounds = (0.0, 1.0)
GRAVITY = 9.80665


@dataclass(frozen=True)
class ModelInput:
    """A quantity that a study may vary. Without a default the study must give it."""

    unit: str
    meaning: str
    default: float | None = None
    possible: Bounds = ANY


@dataclass(frozen=True)
class Output:
    """The results of n samples at m points or time steps, in SI units.

    `axes` (x, y, z, time and the like) have shape (m,) and are the same for every sample.
    `columns` have shape (n, m), or (n,) for one value a sample. `labels` name the m points.
    """

    columns: Mapping[str, Floats]
    axes: Mapping[str, Floats] = field(default_factory=dict)
    labels: tuple[str, ...] = ()


def samples_of(inputs: Mapping[str, ModelInput], values: Values) -> dict[str, Floats]:
    """Gives every input with shape (n,), or (1,) if all samples share it. NaN where a value is impossible."""
    given = {}
    for name, wanted in inputs.items():
        value = values.get(name, wanted.default)
        if value is None:
            cure = "Give it a variable, constant or formula" + (f", in {wanted.unit}" if wanted.unit else "")
            raise InputError(f"The model needs '{name}'", cure=cure)
        column, (low, high) = np.asarray(value, dtype=np.float64).ravel(), wanted.possible
        given[name] = np.where(np.isfinite(column) & (column >= low) & (column <= high), column, np.nan)
    return given


def check_possible(inputs: Mapping[str, ModelInput], values: Values) -> None:
    """Refuses an impossible input at the study's central point, where it is a mistake and not a rare sample."""
    for name, column in samples_of(inputs, values).items():
        if np.isnan(column).any():
            wanted = inputs[name]
            unit = f" {wanted.unit}" if wanted.unit not in ("", "-") else ""
            raise InputError(
                f"The model's '{name}' is {np.ravel(values[name])[0]:g}{unit}, "
                f"but must be {in_words(wanted.possible)}",
                cure="Check the value and its unit",
            )


def in_words(possible: Bounds) -> str:
    low, high = possible
    words = {ANY: "a number", POSITIVE: "above zero", NOT_NEGATIVE: "zero or more"}
    return words.get(possible, f"at least {low:g}" if high == inf else f"from {low:g} to {high:g}")


def sample_count(given: Mapping[str, Floats]) -> int:
    return int(np.broadcast_shapes((1,), *(column.shape for column in given.values()))[0])


def some_samples(given: Mapping[str, Floats], rows: slice | Indices) -> dict[str, Floats]:
    return {name: column if len(column) == 1 else column[rows] for name, column in given.items()}
