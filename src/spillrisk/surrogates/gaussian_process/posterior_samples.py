"""Drawing whole functions from Gaussian processes of uncertain form, conditioned on the runs.

They depend on the runs and not on the fitted surrogate, so they also show a polynomial's bias.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.surrogates.axial import axial_layout, is_axial
from spillrisk.surrogates.calibration import (
    COMMON_NOISE,
    ERROR_FACTOR_RANGE,
    EVIDENCE_POWER,
    LEAST_NOISE,
    NOTHING_EXPLAINED,
    SURE_SURPRISE,
    SURPRISE,
    TREND_ERROR,
)
from spillrisk.surrogates.gaussian_process.covariance import KERNELS, whitener
from spillrisk.surrogates.gaussian_process.kriging import Kriging, posterior_of
from spillrisk.surrogates.kinks import EdgeKink, edge_kink, gap_errors
from spillrisk.surrogates.log_inputs import scales_for
from spillrisk.surrogates.runs import Runs
from spillrisk.surrogates.transform import Transform, transforms_for
from spillrisk.surrogates.tuning import likeliest_process

MEMBERS = 16
"""Processes, each with its own kernel, transform and hyperparameters."""

COUNT = 16 * MEMBERS
ANCHORS = 48
"""Draws are exact at this many points and interpolated between them."""

_MOST_RUNS = 400
_SUSPECTS = 3
_LARGE_ERROR, _SUSPECT_ERROR = 3.2, 2.5
"""Leave-one-out errors in standard deviations: too large for noise, and worth a fit without the run."""
_SCREENING_KERNEL, _DISCARD_BEYOND = "matern52", 12.0
_TRANSFORMS = 3
"""None, the square root and the logarithm."""

ERROR_FACTORS = np.tile(np.geomspace(*ERROR_FACTOR_RANGE, COUNT // MEMBERS), MEMBERS)


@dataclass(frozen=True, eq=False)
class Member:
    kriging: Kriging
    transform: Transform

    def mean(self, x: Floats) -> Floats:
        return self.transform.undo(self.kriging(x))

    def draw(self, x: Floats, normals: Floats) -> Floats:
        return self.transform.undo(_draw(self.kriging, x, normals))

    @property
    def noise_share(self) -> float:
        """How much of the error is noise, from 0 to 1. A few large errors are a kink, not noise.

        Variation that is finer than the spacing of the runs acts as noise too: no run predicts another's.
        """
        kriging, process = self.kriging, self.kriging.process
        precision = float(kriging.residual_maker.diagonal().mean())
        has_kink = kriging.runs.scatter is None and np.abs(kriging.standard_errors).max() > _LARGE_ERROR
        if precision > LEAST_NOISE**-2 or has_kink:
            return 0.0
        unresolved = 2 - (process.noise + process.variances[0]) * precision
        return float(np.clip(max(process.noise * precision, unresolved), 0.0, 1.0))

    def scaled(self, normals: Floats, factors: Floats) -> Floats:
        """Applies the error factors to the gaps between the runs, and not to noise."""
        share = self.noise_share
        scaled = normals * factors ** (1 - share)
        # The last row moves all points together, whereas noise mostly averages out of a probability.
        scaled[-1] *= 1 - (1 - COMMON_NOISE) * share
        return np.asarray(scaled)

    def resampled(self, count: int, rng: np.random.Generator) -> list["Member"]:
        """Gives copies with hyperparameters drawn from their posterior."""
        runs, process = self.kriging.runs, self.kriging.process
        chain = posterior_of(runs, process.kernel, process.log_inputs).draws(process.logs, count, rng)
        return [replace(self, kriging=Kriging(runs, replace(process, logs=logs))) for logs in chain]


@dataclass(frozen=True, eq=False)
class PosteriorSamples:
    runs: Runs
    members: tuple[Member, ...]
    likeliest: Member | None
    seed: int = 0
    kink: EdgeKink | None = None
    """With it, every second member was fitted without the kink's run."""

    @property
    def errors(self) -> Floats:
        """Each run's leave-one-out error in standard deviations, to show how two responses err together."""
        return self.likeliest.kriging.standard_errors if self.likeliest else np.zeros(len(self.runs))

    def __call__(self, x: Floats, normals: Floats) -> Floats:
        """Gives (points, COUNT) values, from `normals_needed` rows of COUNT standard normal numbers.

        The first rows of `x` are the anchors, so they should be a fair sample of the rest.
        """
        if self.likeliest is None:
            return np.full((len(x), COUNT), self.runs.y[0])
        own, trend, pairs = np.split(normals, [ANCHORS + 1, ANCHORS + 2])
        pairs_of_member = zip(np.split(own, MEMBERS, axis=1), np.split(ERROR_FACTORS, MEMBERS), strict=True)
        shares = [one.scaled(*pair) for one, pair in zip(self.members, pairs_of_member, strict=True)]
        inside = np.clip(x, self.runs.x.min(axis=0), self.runs.x.max(axis=0))
        with np.errstate(over="ignore"):
            draws = np.hstack([one.draw(x, share) for one, share in zip(self.members, shares, strict=True)])
            draws += np.outer(self.likeliest.mean(x) - self.likeliest.mean(inside), TREND_ERROR * trend)
        draws += gap_errors(self.runs, self.likeliest.mean, x, COUNT, self.seed)
        draws += _unexplained(self.runs, self.likeliest, len(x), self.seed)
        if self.kink:
            draws[:, np.arange(COUNT) // (COUNT // MEMBERS) % 2 == 1] += self.kink(x, COUNT // 2, self.seed)
        if is_axial(self.runs):
            products = _unseen_interactions(self.runs, x)
            draws += products @ pairs[: products.shape[1]]
        return draws


def _unexplained(runs: Runs, likeliest: Member, count: int, seed: int) -> Floats | float:
    """Gives each alternative from none to all of the runs' variation, where nothing predicts them."""
    errors = runs.y - likeliest.transform.undo(likeliest.kriging.left_out)
    if np.mean(errors**2) < (1 - NOTHING_EXPLAINED) * runs.y.var():
        return 0.0
    rng = np.random.default_rng([seed, count])
    shares = np.clip(rng.permutation(np.linspace(-0.5, 1.5, COUNT)), 0.0, 1.0)
    return np.outer(rng.choice(runs.y - np.median(runs.y), count), shares)


def normals_needed(dimension: int) -> int:
    return ANCHORS + 3 + dimension * (dimension - 1) // 2


def _draw(kriging: Kriging, x: Floats, normals: Floats) -> Floats:
    process, coded = kriging.process, np.ascontiguousarray(kriging.code(x))
    count = min(ANCHORS, len(x))
    explained, constant = kriging.explained(coded)
    between = process.covariance(coded[:count], coded) - explained[:, :count].T @ explained
    between += np.outer(constant[:count], constant)
    prior = process.variance(coded)
    variance = prior + constant**2 - np.einsum("ij,ij->j", explained, explained)
    errors = anchored_errors(between, variance, prior, normals)
    return np.asarray(kriging.mean_from(explained)[:, None] + kriging.runs.spread * errors)


def anchored_errors(between: Floats, variance: Floats, prior: Floats, normals: Floats) -> Floats:
    """Draws errors from their covariance `between` the anchors and all points, and each point's variance."""
    count = len(between)
    roots = whitener(between[:, :count] + np.diag(1e-12 * prior[:count]))[0] @ between
    rest = variance - np.einsum("ij,ij->j", roots, roots)
    # The unexplained variance is fully correlated, since independent noise would average out of a probability.
    return np.asarray(roots.T @ normals[:count] + np.outer(np.sqrt(np.maximum(rest, 0.0)), normals[-1]))


def member_counts(costs: Sequence[float]) -> Counter[int]:
    """Shares the members out among the forms of a process, by their evidence."""
    evidence = np.exp(-EVIDENCE_POWER * (np.array(costs) - min(costs)))
    picks = np.searchsorted(np.cumsum(evidence) / evidence.sum(), (np.arange(MEMBERS) + 0.5) / MEMBERS)
    return Counter(picks.tolist())


def _unseen_interactions(runs: Runs, x: Floats) -> Floats:
    """Gives products of two inputs' effects, which vanish on the axes, at the size they have if effects multiply."""
    centre, away = axial_layout(runs)
    base = float(np.median(runs.y))
    steps = (runs.x - centre) * away
    squares = np.maximum(np.sum(steps**2, axis=0), 1e-300)
    signs = np.where((runs.y - base) @ steps < 0, -1.0, 1.0)
    effects = (x - centre) * signs * np.sqrt((runs.y - base) ** 2 @ away / squares)
    # An offset, as in a margin or an absolute pressure, says nothing about how effects combine.
    level = np.clip(abs(base), 2 * runs.spread, 5 * runs.spread)
    pairs = np.column_stack([a * b / level for a, b in combinations(effects.T, 2)])
    # Half of the variance is common to all the pairs, as in a product of all the inputs.
    return np.asarray(np.column_stack([pairs.sum(axis=1), pairs]) * 0.5**0.5)


def _modes(runs: Runs, transformable: bool) -> Iterator[tuple[Member, float]]:
    """Gives the likeliest process of each form, and its cost. One kernel screens the scales and transforms."""
    screened = []
    for scale in scales_for(runs):
        process = None
        for transform in transforms_for(runs.y, "auto" if transformable else "none")[:_TRANSFORMS]:
            process, cost = likeliest_process(runs, _SCREENING_KERNEL, scale, transform, process)
            screened.append((cost, process, transform))
    least = min(cost for cost, _, _ in screened)
    for cost, process, transform in screened:
        transformed = transform.of(runs)
        yield Member(Kriging(transformed, process), transform), cost
        for kernel in KERNELS:
            if kernel != _SCREENING_KERNEL and cost < least + _DISCARD_BEYOND:
                other, its_cost = likeliest_process(runs, kernel, process.log_inputs, transform)
                yield Member(Kriging(transformed, other), transform), its_cost


def posterior_samples_of(runs: Runs, transformable: bool, seed: int) -> PosteriorSamples:
    """Builds the members: kernels and transforms by their evidence, hyperparameters by a Markov chain."""
    runs = runs.distinct()[0].at_most(_MOST_RUNS, seed)
    if runs.is_flat:
        return PosteriorSamples(runs, (), None)
    rng = np.random.default_rng(seed)
    modes, costs = zip(*_modes(runs, transformable), strict=True)
    members, likeliest, kink = _members(modes, costs, rng), modes[int(np.argmin(costs))], None
    errors = np.abs(likeliest.kriging.standard_errors) * (len(runs) >= 2 * len(runs.names) + 6)
    for row in np.argsort(-errors)[:_SUSPECTS].tolist():
        others = runs.take(np.arange(len(runs)) != row)
        if errors[row] > _SUSPECT_ERROR and _is_outermost(runs, row) and not others.is_flat:
            modes, costs = zip(*_modes(others, transformable), strict=True)
            smooth = modes[int(np.argmin(costs))]
            surprise = _surprise(smooth, runs, row)
            is_sure = bool(np.all(surprise > SURE_SURPRISE))
            if (is_sure or np.all(surprise > SURPRISE)) and (
                kink := edge_kink(others, smooth.mean, runs.x[row], runs.y[row], is_sure=is_sure)
            ):
                members[1::2] = _members(modes, costs, rng)[1::2]
                break
    return PosteriorSamples(runs, tuple(members), likeliest, seed, kink)


def completed_samples_of(runs: Runs, responses: Floats, seed: int) -> PosteriorSamples:
    """Gives the same where some runs are known only by draws. Each member takes one row of `responses`."""
    rows = runs.some_rows(_MOST_RUNS, seed)
    tables = [runs.with_response(y).take(rows) for y in responses]
    modes, costs = zip(*_modes(tables[0], transformable=False), strict=True)
    members = (
        replace(one, kriging=Kriging(table, one.kriging.process))
        for one, table in zip(_members(modes, costs, np.random.default_rng(seed)), tables, strict=True)
    )
    return PosteriorSamples(tables[0], tuple(members), modes[int(np.argmin(costs))], seed)


def _members(modes: Sequence[Member], costs: Sequence[float], rng: np.random.Generator) -> list[Member]:
    return [one for i, count in member_counts(costs).items() for one in modes[i].resampled(count, rng)]


def _is_outermost(runs: Runs, row: int) -> bool:
    table = np.column_stack([runs.x, runs.y])
    return row in (*table.argmin(axis=0), *table.argmax(axis=0))


def _surprise(member: Member, runs: Runs, row: int) -> Floats:
    """Tells how far a run is from a member that was fitted without it: in standard errors, and as a share
    of the spread.
    """
    x, y, kriging = runs.x[row : row + 1], runs.y[row : row + 1], member.kriging
    errors = np.abs(member.transform.apply(y) - kriging(x)) / np.hypot(kriging.std(x), kriging.noise_std)
    return np.append(errors, np.abs(y - member.mean(x)) / runs.spread)
