"""Sampling lives: many structures, each with many years, in which only the yearly variables change.

With p(s) the yearly pf for given lasting variables s, the chance of a failure during the life is the mean
over s of 1 - (1 - p(s))^years. Both sums are importance samples.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.reliability import Estimate, Settings
from spillrisk.reliability.intervals import student_factor
from spillrisk.reliability.problem import Stream
from spillrisk.reliability.rare.mixture import Component, Mixture
from spillrisk.reliability.stratified import sobol_normals
from spillrisk.threads import one_thread
from spillrisk.uncertainty.effect import InputsSample, Lives, at_least_once
from spillrisk.uncertainty.inputs_sample import Cover, Space, cover_of, size_of
from spillrisk.uncertainty.question import Question
from spillrisk.uncertainty.sample import pooled_sample

_REPEATS = 8
"""The fewest. More are made until the result is precise, or has cost `_CALLS_OVER_YEARLY`."""
_YEARS, _YEARS_WITH_ALTERNATIVES = 128, 32
"""The points of each structure, whatever the length of its life."""
_FEWEST_STRUCTURES, _MOST_STRUCTURES = 16, 64
_STRUCTURES_WITH_ALTERNATIVES = 256
_VARIANCE_ORDER = 1.3
"""The variance of a Sobol estimate of a probability falls as the points to the power of 1 + 1 / dimensions."""
_LEAST_ERROR = 0.01
"""A share of pf. Eight even samples can agree better than their error."""
_CALLS_OVER_YEARLY = 1.5
_CENTRES, _STEPS = 6, 8
_TOWARDS_FAILURE = ((0.0, 0.15), (0.6, 0.2), (1.0, 0.5))
"""How far a part of the sample lies towards each centre of failure, and its share. The rest is wide."""
_AT_ONCE = 2**13


@dataclass(frozen=True, eq=False)
class _Sampler:
    question: Question
    cover: Cover
    space: Space
    is_yearly: NDArray[np.bool_]
    """For each dimension of the space."""
    centres: Floats
    shares: Floats

    def draw(self, structures: int, years: int, rng: np.random.Generator) -> InputsSample:
        outer, outer_weights = self._towards_failure(~self.is_yearly, structures, rng)
        # Consecutive blocks of a Sobol sequence are each balanced, and fill each other's gaps.
        inner, inner_weights = self._towards_failure(self.is_yearly, structures * years, rng)
        # The order is mixed within each half, since the surrogates' alternatives take the first rows as typical.
        halves = rng.permuted(np.arange(structures * years).reshape(structures, 2, years // 2), axis=2)
        rows = halves.reshape(structures, years).T.ravel()
        u = np.empty((len(rows), len(self.is_yearly)))
        u[:, ~self.is_yearly], u[:, self.is_yearly] = np.tile(outer, (years, 1)), inner[rows]
        parts = [self.space.values(u[start : start + _AT_ONCE]) for start in range(0, len(u), _AT_ONCE)]
        values = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        inner_weights = inner_weights[rows].reshape(years, structures)
        weights = (outer_weights * inner_weights / inner_weights.sum(axis=0)).ravel()
        best, drawn = self.cover.weights(weights, *self.cover.ratios(values))
        lives = Lives(self.question.years, structures)
        return InputsSample([self.question.problem], values, best, drawn, values, best, lives)

    def _towards_failure(
        self, dimensions: NDArray[np.bool_], count: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Draws evenly spread points in some of the dimensions, with their weights."""
        centres, size = self.centres[:, dimensions], int(dimensions.sum())
        if not size:
            return np.zeros((count, 0)), np.ones(count)
        parts = [
            (share * of_centre, Component.round(distance * centre))
            for distance, share in _TOWARDS_FAILURE
            for centre, of_centre in zip(centres, self.shares, strict=True)
        ]
        wide = Component.round(np.zeros(size), (1 + 1.5 / math.sqrt(size)) ** 2)
        mixture = Mixture.of([*parts, (1 - sum(share for _, share in _TOWARDS_FAILURE), wide)])
        u = _on_a_line(mixture, count, rng) if size == 1 else _spread(mixture, count, rng)
        return u, np.exp(mixture.log_weights(u))


def _spread(mixture: Mixture, count: int, rng: np.random.Generator) -> Floats:
    means = np.array([part.mean for part in mixture.components])
    spreads = np.sqrt([part.variance for part in mixture.components])
    scores = sobol_normals(rng, means.shape[1] + 1, count)
    picks = np.searchsorted(np.cumsum(mixture.shares)[:-1], scipy.special.ndtr(scores[0]))
    return np.asarray(means[picks] + spreads[picks, None] * scores[1:].T)


def _on_a_line(mixture: Mixture, count: int, rng: np.random.Generator) -> Floats:
    # In one dimension the distribution can be inverted, which spreads the points far more evenly.
    grid = np.linspace(-14, 14, 2801)
    below = sum(
        share * scipy.special.ndtr((grid - part.mean[0]) / part.variance**0.5)
        for share, part in mixture.parts
    )
    return np.asarray(np.interp(scipy.special.ndtr(sobol_normals(rng, 1, count).T), below, grid))


def _sampler(question: Question, size: float, rng: np.random.Generator) -> _Sampler:
    """Finds the ways to fail that matter in one year, and those that matter in a life."""
    cover = cover_of(question)
    # With the lasting variables first, a yearly one that is correlated with them is conditioned on them.
    space = Space(question, cover.joint.subset(sorted(cover.joint.names, key=question.yearly.__contains__)))
    is_yearly = np.array([name in question.yearly for name in space.names])
    u, margins, weights = _pilot(space, is_yearly, size, rng)
    # Where the best fit never fails, its alternatives fail first at the lowest margins.
    level = max(0.0, float(np.sort(margins)[10]))
    u, weights = u[margins <= level], weights[margins <= level]
    if len(u) > (most := round(1500 * size)):
        chances = np.minimum(most * weights**0.25 / np.sum(weights**0.4), 1.0)
        kept = rng.random(len(u)) < chances
        u, weights = u[kept], weights[kept] / chances[kept]
    # A structure that fails even in an ordinary year counts once in a life. A rare year counts `years` times.
    rarity = np.maximum(scipy.special.ndtr(-np.linalg.norm(u[:, is_yearly], axis=1)), 1e-300)
    is_weak = space.margins(u * ~is_yearly)[:, 0] <= level
    in_a_life = weights * np.where(is_weak, 1.0, at_least_once(rarity, question.years) / rarity)
    of_best = np.maximum(cover.ratios(space.variables(u))[0], 1e-300)
    aims = ((0.6, in_a_life * of_best), (0.2, in_a_life), (0.2, weights))
    centres, shares = _centres(u, np.sum([share * aim / aim.sum() for share, aim in aims], axis=0), rng)
    return _Sampler(question, cover, space, is_yearly, centres, shares)


def _pilot(
    space: Space, is_yearly: NDArray[np.bool_], size: float, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Gives points, margins and weights.

    The pooled sample follows the likeliest way to fail, so rare years are added.
    """
    u, margins, weights = pooled_sample(space.margins, len(is_yearly), rng, size / 2)
    widths = np.where(is_yearly, 1 + 2 / math.sqrt(is_yearly.sum()), 1.0)
    rare = np.clip(widths * rng.standard_normal((round(4000 * size), len(widths))), -8, 8)
    of_rare = np.exp(-(rare**2) @ (1 - widths**-2.0) / 2) * widths.prod() / len(rare)
    margins = np.nan_to_num(np.concatenate([margins, space.margins(rare)])[:, 0], nan=np.inf)
    return np.vstack([u, rare]), margins, np.concatenate([weights, of_rare])


def _centres(u: Floats, weights: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Fits normals of unit variance to weighted points: k-means++ (Arthur and Vassilvitskii 2007), then EM."""
    centres, distances = u[:0], np.full(len(u), 1e3)
    for _ in range(_CENTRES):
        chances = weights * (distances + 1e-9)
        centres = np.vstack([centres, u[rng.choice(len(u), p=chances / chances.sum())]])
        distances = np.minimum(distances, np.sum((u - centres[-1]) ** 2, axis=1))
    for _ in range(_STEPS):
        owned = weights * scipy.special.softmax(
            centres @ u.T - np.sum(centres**2, axis=1)[:, None] / 2, axis=0
        )
        shares = owned.sum(axis=1) + 1e-300
        centres = owned @ u / shares[:, None]
    return centres, 0.8 * shares / shares.sum() + 0.2 / _CENTRES


def sample_lives(question: Question, rng: np.random.Generator) -> InputsSample:
    """Draws the sample on which the alternatives are evaluated."""
    size = min(size_of(question), 1.0)
    structures = _power_of_two(_STRUCTURES_WITH_ALTERNATIVES * max(size, 0.5))
    return _sampler(question, max(size, 0.2), rng).draw(structures, _YEARS_WITH_ALTERNATIVES, rng)


@one_thread()
def life_estimate(question: Question, annual: Estimate, settings: Settings) -> Estimate:
    """Estimates the chance of a failure in `question.years`, with its sampling error alone.

    `annual` is the same for one year. It bounds the result, steadies it, and sets the number of calls.
    """
    if annual.pf is None or annual.low is None or annual.high is None:
        return annual
    # The two limits: every year is the same as the first, or the years are independent.
    least = np.array([annual.pf, annual.low, annual.high])
    most = at_least_once(least, question.years)
    if not question.lasting or not 0 < annual.pf < 1:
        low = annual.low if question.lasting else float(most[1])
        return replace(annual, pf=float(most[0]), low=low, high=float(most[2]))
    rng, calls = settings.generator(Stream.LIFE), min(_CALLS_OVER_YEARLY * annual.calls, settings.most_calls)
    sampler = _sampler(replace(question, sources=()), min(max(calls / 100_000, 0.4), 1.0), rng)
    structures = _power_of_two(np.clip(calls / (_REPEATS * _YEARS), _FEWEST_STRUCTURES, _MOST_STRUCTURES))
    planned, repeats = max(int(calls / (structures * _YEARS)), _REPEATS), list[list[float]]()
    while len(repeats) < planned:
        settings.report("life", len(repeats), planned)
        sample = sampler.draw(structures, _YEARS, rng)
        margins = question.margin_at(sample)
        fails = margins <= 0
        chance, bias = _without_bias(sample, fails)
        repeats.append(
            [
                float(sample.weights @ fails),
                chance,
                bias,
                sample.chance(~(margins > 0)) - sample.chance(fails),
            ]
        )
        one_year, life, biases, undefined = np.array(repeats).T
        if len(repeats) >= _REPEATS and life.any():
            pf, half_width = _steadied(life, one_year, annual)
            if half_width <= settings.target_cov * pf:
                break
    if not life.any():
        return replace(annual, pf=float(most[0]), high=float(most[2]))
    half_width = math.hypot(half_width, biases.mean(), _LEAST_ERROR * min(pf, 1 - pf))
    unknown = float(undefined.mean())
    pf, low, high = np.clip([pf, pf - half_width, pf + half_width + unknown], least, most).tolist()
    return replace(annual, pf=pf, low=min(low, pf), high=max(high, pf), undefined=unknown)


def _without_bias(sample: InputsSample, fails: NDArray[np.bool_]) -> tuple[float, float]:
    """Gives the chance of failure in a life, and the correction that is in it.

    The error in each structure's yearly pf lowers the result. Half the years lower it more, which shows by how much.
    """
    assert sample.lives is not None
    whole = sample.chance(fails)
    totals = sample.lives.by_structure(sample.weights).sum(axis=0)
    pairs = zip(np.split(fails.astype(float), 2), np.split(sample.weights, 2), strict=True)
    of_halves = np.mean([totals @ sample.lives.of_structures(*pair)[0] for pair in pairs])
    bias = (whole - float(of_halves)) / (2**_VARIANCE_ORDER - 1)
    return whole + bias, bias


def _steadied(life: Floats, one_year: Floats, annual: Estimate) -> tuple[float, float]:
    """Gives the mean of the repeats and half its interval. The ratio to the yearly pf is used if it is steadier."""
    factor, ratio = student_factor(len(life)) / math.sqrt(len(life)), float(life.sum() / one_year.sum())
    of_annual = ((annual.high or 0.0) - annual.undefined - (annual.low or 0.0)) / 2
    plain = float(life.mean()), factor * float(life.std(ddof=1))
    scatter = factor * float(np.std(life - ratio * one_year, ddof=1))
    return min(
        plain, (ratio * (annual.pf or 0.0), math.hypot(scatter, ratio * of_annual)), key=lambda one: one[1]
    )


def _power_of_two(count: float) -> int:
    return int(2 ** math.floor(math.log2(count)))
