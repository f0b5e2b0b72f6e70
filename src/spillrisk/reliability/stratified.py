"""Latin hypercube and scrambled Sobol sampling. Their error is measured between independent repeats."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.reliability.blocks import block_size, in_order
from spillrisk.reliability.crude import Counter, Counts
from spillrisk.reliability.estimates import Estimate
from spillrisk.reliability.intervals import from_counts, student_factor
from spillrisk.reliability.problem import Problem, Settings, Stream

_LEAST_REPEATS = 20
_ENOUGH = 100
"""With fewer failures or survivors the repeats' spread is unreliable, and the binomial interval stands."""


def _normal_scores(shares: Floats) -> Floats:
    return scipy.special.ndtri(shares.clip(2.0**-54, 1 - 2.0**-53))


def latin_normals(rng: np.random.Generator, dimension: int, count: int) -> Floats:
    strata = np.array([rng.permutation(count) for _ in range(dimension)])
    return _normal_scores((strata + rng.random((dimension, count))) / count)


def sobol_normals(rng: np.random.Generator, dimension: int, count: int) -> Floats:
    """Gives standard normal points, one row per variable. They are balanced if their count is a power of two."""
    from scipy.stats import qmc

    points = qmc.Sobol(dimension, rng=rng).random_base2(math.ceil(math.log2(count)))[:count]
    return _normal_scores(np.ascontiguousarray(points.T) + 2.0**-31)


def latin_hypercube(problems: Sequence[Problem], settings: Settings) -> list[Estimate]:
    return _repeated("lhs", latin_normals, Stream.LHS, problems, settings)


def scrambled_sobol(problems: Sequence[Problem], settings: Settings) -> list[Estimate]:
    return _repeated("sobol", sobol_normals, Stream.SOBOL, problems, settings)


def _repeated(
    method: str,
    normals: Callable[[np.random.Generator, int, int], Floats],
    stream: Stream,
    problems: Sequence[Problem],
    settings: Settings,
) -> list[Estimate]:
    joint, counter, samples = problems[0].joint, Counter(problems), settings.samples
    size = min(block_size(len(joint.names)), 2 ** int(math.log2(max(samples // _LEAST_REPEATS, 1))))
    starts = range(0, samples, size)

    def count_repeat(start: int) -> tuple[int, Counts]:
        count = min(size, samples - start)
        u = normals(settings.generator(stream, start // size), len(joint.names), count)
        return count, counter(joint.values(u))

    done, totals, squares = 0, np.zeros((2, len(problems)), dtype=np.int64), np.zeros(len(problems))
    for count, counts in in_order(count_repeat, starts, settings.threads):
        done, totals, squares = done + count, totals + counts, squares + counts[0] ** 2 / count
        settings.report(method, done, samples)
    estimates = []
    for (failures, undefined), square in zip(totals.T.tolist(), squares.tolist(), strict=True):
        estimate, pf = from_counts(method, failures, samples, undefined), failures / samples
        if _ENOUGH <= failures <= samples - _ENOUGH and not undefined:
            # Repeats that all agree still leave the one stratum that the limit state cuts.
            variance = max((square - failures * pf) / (len(starts) - 1), 0.05 / size)
            error = math.sqrt(variance / samples)
            half = student_factor(len(starts)) * error
            estimate = replace(estimate, low=max(pf - half, 0.0), high=min(pf + half, 1.0), cov=error / pf)
        estimates.append(estimate)
    return estimates
