"""The reliability problem that every method solves, and the settings of the methods."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from spillrisk.arrays import Values
from spillrisk.errors import InputError, nearest_choice
from spillrisk.expressions import Condition
from spillrisk.probability import Joint

Model = Callable[[Values], Values]
"""From variables (an array each) and constants to responses by name; NaN where there is no answer."""
Progress = Callable[[str, int, int], None]
"""Told the method, the calls made and the calls planned, always from the calling thread."""

DEFAULT_BUDGET = 5_000_000


@dataclass(frozen=True, eq=False)
class Problem:
    """Uncertain inputs and a failure condition in them, in constants, and in a model's responses."""

    joint: Joint
    condition: Condition
    constants: Mapping[str, float] = field(default_factory=dict)
    model: Model | None = None

    def __post_init__(self) -> None:
        for name, value in self.constants.items():
            if name in self.joint.names:
                raise InputError(f"'{name}' is both a variable and a constant", cure="Remove one of them")
            if math.isnan(value):
                raise InputError(f"The constant '{name}' is not a number", cure="Give it a value")

    def with_constant(self, name: str, value: float) -> "Problem":
        if name not in self.constants:
            cure = nearest_choice(name, self.constants) if self.constants else "Add it to the constants"
            raise InputError(f"'{name}' is not a constant", cure=cure)
        return replace(self, constants={**self.constants, name: float(value)})


class Stream(IntEnum):
    """The random streams: one for each method, so that asking for one method never changes another."""

    CRUDE = 0
    LHS = 1
    SOBOL = 2
    EXPLORE = 3
    IMPORTANCE = 4
    SUBSET = 5
    INDICES = 6
    LIFE = 7
    BIAS = 8
    SCATTER = 9


@dataclass(frozen=True)
class Settings:
    samples: int = 1_000_000
    """For `mcs`, `lhs` and `sobol`."""
    target_cov: float = 0.02
    """The coefficient of variation at which `auto`, `importance` and `subset` stop."""
    budget: int | None = None
    """The most calls that each of those three makes for one limit state, its sweeps included."""
    seed: int = 1
    threads: int = 1
    progress: Progress | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for name, least in (("samples", 1), ("budget", 1), ("seed", 0), ("threads", 1)):
            value = getattr(self, name)
            if value is None and name == "budget":
                continue
            if not (least <= value < math.inf and value == int(value)):
                raise InputError(f"{name} is {value!r}", cure=f"Give a whole number, {least} or more")
            object.__setattr__(self, name, int(value))
        if not 0 < self.target_cov < 1:
            raise InputError(f"target_cov is {self.target_cov!r}", cure="Give a fraction, such as 0.02")

    @property
    def most_calls(self) -> int:
        return self.budget or DEFAULT_BUDGET

    def generator(self, stream: Stream, index: int = 0) -> np.random.Generator:
        seeds = np.random.SeedSequence(self.seed, spawn_key=(stream, index))
        return np.random.Generator(np.random.SFC64(seeds))

    def report(self, method: str, done: int, planned: int) -> None:
        if self.progress:
            self.progress(method, done, planned)


DEFAULTS = Settings()
