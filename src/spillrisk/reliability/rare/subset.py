"""Subset simulation (Au and Beck 2001), with the conditional sampling of Papaioannou and others (2015)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.reliability.blocks import in_order
from spillrisk.reliability.estimates import Estimate
from spillrisk.reliability.intervals import from_counts, from_mean, student_factor, with_undefined_count
from spillrisk.reliability.margins import Margins
from spillrisk.reliability.problem import Problem, Settings, Stream

CHAIN = 10
"""The length of a chain, and so the factor by which each level is rarer than the last."""
RAREST = 1e-16
FIRST_STRIDE = 0.6
_CORRELATION = 5.0
"""How many states of a chain count as one independent sample, on the safe side."""
_LEAST_REPEATS = 10


@dataclass(frozen=True, eq=False)
class Descent:
    """One subset simulation. Its pf is 0 if it met a plateau, `RAREST` or its budget before any failure."""

    pf: float
    cov: float
    failing: Floats
    calls: int
    undefined: int
    """Among the first level's samples."""


@dataclass(frozen=True)
class Chains:
    """How the Markov chains of one level are run. Every subset simulation in the package goes through them."""

    steps: int
    adapt: Callable[[float, int], float]
    """The logarithm of the factor on the stride, from the share of accepted moves and the step's number."""
    keeps_seeds: bool = True

    def walk(
        self,
        margins: Callable[[Floats], Floats],
        u: Floats,
        g: Floats,
        level: float,
        rng: np.random.Generator,
        stride: float = FIRST_STRIDE,
    ) -> Iterator[tuple[Floats, Floats, float]]:
        """Yields the states of chains that sample the standard normal distribution, given a margin <= `level`.

        `g` and the results of `margins` are (points, problems). The first problem defines the level.
        """
        for step in range(self.steps):
            trial = math.sqrt(1 - stride**2) * u + stride * rng.standard_normal(u.shape)
            at_trial = margins(trial)
            taken = at_trial[:, :1] <= level
            u, g = np.where(taken, trial, u), np.where(taken, at_trial, g)
            stride = min(stride * math.exp(self.adapt(float(taken.mean()), step)), 1.0)
            yield u, g, stride

    def next_level(
        self,
        margins: Callable[[Floats], Floats],
        u: Floats,
        g: Floats,
        level: float,
        rng: np.random.Generator,
        stride: float,
    ) -> tuple[Floats, Floats, float]:
        """Grows the seeds `u` into a sample of the level: its points, their margins and the last stride."""
        states = ([(u, g, stride)] if self.keeps_seeds else []) + list(
            self.walk(margins, u, g, level, rng, stride)
        )
        points, found, strides = zip(*states, strict=True)
        return np.vstack(points), np.vstack(found), strides[-1]


def diminishing_adaptation(accepted: float, step: int) -> float:
    return 2 * (accepted - 0.4) / math.sqrt(step + 1)


_CHAINS = Chains(CHAIN - 1, diminishing_adaptation)


def descend_levels(margins: Margins, size: int, budget: int, rng: np.random.Generator) -> Descent:
    u = rng.standard_normal((size, margins.dimension))
    g = margins.at(u)[0]
    undefined, chains = int(np.isnan(g).sum()), max(size // CHAIN, 1)
    calls, reached, variance, stride = size, 1.0, 0.0, FIRST_STRIDE
    while True:
        g = np.where(np.isnan(g), np.inf, g)
        level = _next_threshold(g, chains)
        last = level == 0 or reached < RAREST or calls + chains * (CHAIN - 1) > budget
        inside = np.flatnonzero(g <= (0 if last else level))
        share = len(inside) / len(g)
        variance += (1 - share) / max(len(inside), 1) * (_CORRELATION if calls > size else 1)
        reached *= share
        if last:
            return Descent(reached, math.sqrt(variance), u[inside], calls, undefined)
        seeds = np.resize(rng.permutation(inside), chains)
        u, found, stride = _CHAINS.next_level(margins.by_point, u[seeds], g[seeds, None], level, rng, stride)
        g, calls = found[:, 0], calls + chains * (CHAIN - 1)


def _next_threshold(g: Floats, chains: int) -> float:
    """Gives the next threshold: just under the first sample left out. The last one kept would bias pf upwards."""
    edge = float(np.partition(g, min(chains, len(g) - 1))[min(chains, len(g) - 1)])
    if edge > g.min():
        return max(math.nextafter(edge, -math.inf), 0.0)
    return max(edge, 0.0) if edge < g.max() else 0.0  # on a plateau


def subset_simulation(problem: Problem, settings: Settings, budget: int, label: str = "subset") -> Estimate:
    """Repeats the simulation until the mean is precise enough. The spread gives the interval."""
    margins = Margins([problem])
    size = min(max(budget // (6 * _LEAST_REPEATS), 100), 10_000, max(budget, 1))

    def run(most: int, index: int) -> Descent:
        return descend_levels(margins, size, most, settings.generator(Stream.SUBSET, index))

    runs = [run(budget, 0)]
    while True:
        calls, pfs = sum(one.calls for one in runs), np.array([one.pf for one in runs])
        pf = float(pfs.mean())
        cov = float(pfs.std(ddof=1) / pf / math.sqrt(len(runs))) if pf and len(runs) > 1 else runs[0].cov
        wanted = (
            max(_LEAST_REPEATS, math.ceil(len(runs) * min((cov / settings.target_cov) ** 2, 2))) if pf else 3
        )
        more = min(wanted - len(runs), (budget - calls) // (max(one.calls for one in runs) + size))
        settings.report(label, calls, calls + max(more, 0) * runs[0].calls)
        if more <= 0:
            break
        indices = range(len(runs), len(runs) + more)
        runs += in_order(partial(run, (budget - calls) // more), indices, settings.threads)
    first_levels, undefined = size * len(runs), sum(one.undefined for one in runs)
    if pf in (0, 1):
        return replace(from_counts("subset", int(pf) * first_levels, first_levels, undefined), calls=calls)
    if len(runs) < 5 or not cov:
        estimate = from_mean("subset", pf, pf * max(cov, runs[0].cov / math.sqrt(len(runs))), calls, 2.6)
    else:
        estimate = from_mean("subset", pf, pf * cov, calls, student_factor(len(runs)))
    return with_undefined_count(estimate, undefined, first_levels)
