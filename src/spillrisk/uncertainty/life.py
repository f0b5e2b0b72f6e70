"""The probability of at least one failure in a life of many years, in which only some variables change.

With p(s) the yearly pf for given lasting variables s, it is the mean over s of 1 - (1 - p(s))^years.
A nested importance sample gives its ratio to the yearly pf, which `auto` has found more precisely.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.reliability import Estimate, Problem, Settings
from spillrisk.reliability.intervals import student_factor
from spillrisk.reliability.margins import Margins
from spillrisk.reliability.problem import Stream
from spillrisk.reliability.rare.mixture import Component, Mixture
from spillrisk.reliability.stratified import sobol_normals
from spillrisk.results.answers import LifeEstimate
from spillrisk.threads import one_thread
from spillrisk.uncertainty.sample import pooled_sample

_REPEATS = 8
_STRUCTURES, _YEARS = 128, 512
"""In each repeat, the samples of the lasting variables, and the samples of the yearly ones for each."""
_FEWEST_STRUCTURES, _FEWEST_YEARS = 16, 128
_CENTRES = 16
_TOWARDS_FAILURE = (0.0, 0.5, 0.8, 1.0)
"""Failures over a life lie between the medians and the failures of one year."""
_NEAR_ENOUGH = 1.3


def at_least_once(pf: Floats | float, years: int) -> Floats:
    """1 - (1 - pf)^years, with all its digits for a small pf."""
    with np.errstate(divide="ignore"):
        return np.asarray(-np.expm1(years * np.log1p(-np.minimum(pf, 1.0))))


@dataclass(frozen=True, eq=False)
class _NestedSample:
    margins: Floats
    """(repeats, structures, years)."""
    structure_weights: Floats
    year_weights: Floats

    def probabilities(self, threshold: float, years: int) -> tuple[Floats, Floats]:
        """For each repeat, the chance of a margin at most `threshold` in one year, and in any of `years`."""
        pf = np.minimum(np.einsum("rsy,ry->rs", self.margins <= threshold, self.year_weights), 1.0)
        one_year, life = np.sum(self.structure_weights * [pf, at_least_once(pf, years)], axis=2)
        return one_year, life

    def thresholds(self, levels: list[float]) -> Floats:
        """The margins below which these yearly probabilities lie."""
        margins = np.nan_to_num(self.margins.ravel(), nan=np.inf)
        weights = (self.structure_weights[:, :, None] * self.year_weights[:, None]).ravel() / _REPEATS
        order = np.argsort(margins)
        ranks = np.searchsorted(np.cumsum(weights[order]), levels).clip(max=len(order) - 1)
        return np.asarray(margins[order[ranks]])


@one_thread()
def life_estimate(
    problem: Problem, yearly: Collection[str], years: int, annual: Estimate, settings: Settings
) -> LifeEstimate | None:
    """Convert a yearly pf and its interval to a life.

    Each end of the interval is converted as if the margin were shifted until the yearly pf is that end.
    """
    if annual.pf is None or annual.low is None or annual.high is None:
        return None
    ends = np.array([annual.pf, annual.low, annual.high])
    # The two limits: every year is the same as the first, or the years are independent.
    most = at_least_once(ends, years)
    if set(problem.joint.names) <= set(yearly) or years == 1:
        return LifeEstimate(years, *most.tolist())
    sample = _nested_sample(problem, yearly, settings) if annual.pf else None
    one_year, life = sample.probabilities(0.0, years) if sample else (np.zeros(1), np.zeros(1))
    if sample is None or not one_year.any():
        return LifeEstimate(years, float(most[0]), annual.low, float(most[2]))
    ratio = float(life.sum() / one_year.sum())
    error = float(np.std(life - ratio * one_year, ddof=1) / life.mean()) / math.sqrt(_REPEATS)
    levels = [float(one_year.mean()) * end / annual.pf for end in (annual.low, annual.high)]
    ratios = [ratio]
    for level, threshold in zip(levels, sample.thresholds(levels), strict=True):
        shifted, over_life = (float(part.mean()) for part in sample.probabilities(threshold, years))
        # A margin with jumps cannot be shifted to every level. The unchanged ratio gives a wider interval.
        is_met = level / _NEAR_ENOUGH < shifted < level * _NEAR_ENOUGH
        ratios.append(over_life / shifted if is_met else ratio)
    spread = math.exp(student_factor(_REPEATS) * error)
    pf, low, high = np.clip(ends * ratios * [1, 1 / spread, spread], ends, most).tolist()
    return LifeEstimate(years, pf, min(low, pf), max(high, pf))


def _nested_sample(problem: Problem, yearly: Collection[str], settings: Settings) -> _NestedSample | None:
    # With the lasting variables first, a yearly one that is correlated with them is conditioned on them.
    names = sorted(problem.joint.names, key=lambda name: name in yearly)
    lasting, rng = sum(name not in yearly for name in names), settings.generator(Stream.LIFE)
    margins = Margins([replace(problem, joint=problem.joint.subset(names))])
    size = min(settings.most_calls / (2 * _REPEATS * _STRUCTURES * _YEARS), 1.0)
    u, g, weights = pooled_sample(margins.by_point, len(names), rng, min(max(5 * size, 0.1), 1.0))
    if not (failing := weights * (g[:, 0] <= 0)).any():
        return None
    centres = u[rng.choice(len(u), _CENTRES, p=failing / failing.sum())]
    halvings = math.ceil(-math.log2(size) / 2)
    structures, years = (
        max(_STRUCTURES >> halvings, _FEWEST_STRUCTURES),
        max(_YEARS >> halvings, _FEWEST_YEARS),
    )
    repeats = []
    for _ in range(_REPEATS):
        outer, outer_weights = _towards(centres[:, :lasting], structures, rng)
        inner, inner_weights = _towards(centres[:, lasting:], years, rng)
        pairs = np.hstack([np.repeat(outer, years, axis=0), np.tile(inner, (structures, 1))])
        found = np.concatenate(
            [margins.at(part)[0] for part in np.array_split(pairs, len(pairs) // 2**13 + 1)]
        )
        repeats.append((found.reshape(structures, years), outer_weights, inner_weights))
    return _NestedSample(*map(np.array, zip(*repeats, strict=True)))


def _towards(centres: Floats, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Draw evenly spread points, and their weights, from normals between the origin and the centres."""
    centres = centres[np.argsort(centres[:, np.argmax(centres.var(axis=0))])]
    means = np.vstack([share * centres for share in _TOWARDS_FAILURE])
    scores = sobol_normals(rng, centres.shape[1] + 1, count)
    u = (
        means[(scipy.special.ndtr(scores[0]) * len(means)).astype(int).clip(max=len(means) - 1)]
        + scores[1:].T
    )
    mixture = Mixture.of([(1.0, Component.round(mean)) for mean in means])
    return u, np.exp(mixture.log_weights(u)) / count
