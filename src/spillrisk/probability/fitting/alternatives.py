"""The other distributions that a variable's record, or its table's confidence limits, also allow."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.probability.empirical import EMPIRICAL, drawn_tails
from spillrisk.probability.fitting.fit_records import ConfidenceLimits, Fit, FittedSample
from spillrisk.probability.fitting.posterior import draw_parameters
from spillrisk.probability.marginal import Limits, Marginal, make_marginal
from spillrisk.probability.marginal_draws import MarginalDraws, Tails, tabulate_draws
from spillrisk.probability.zeros import ZERO_PROBABILITY


def marginal_draws(fit: Fit, best: Marginal, count: int, rng: np.random.Generator) -> MarginalDraws:
    """Draws `count` alternatives to `best`, in random order. The fit must have a sample or limits."""
    with np.errstate(all="ignore"):
        if fit.limits:
            return tabulate_draws(best, _within_limits(fit, fit.limits, best, count, rng))
        assert fit.sample is not None
        if fit.used == EMPIRICAL:
            tails = drawn_tails(
                np.array(fit.observed), np.array(fit.probabilities), fit.sample.size, count, rng
            )
            return tabulate_draws(best, _cut(tails, best.truncate), fit.observed)
        tails = _cut(_from_posterior(fit, fit.sample, count, rng), best.truncate)
        if best.law.has_atoms:
            # Jeffreys's prior for a share.
            shares = rng.beta(fit.sample.zeros + 0.5, sum(fit.sample.weights) + 0.5, (count, 1))
            tails = _with_zeros(tails, shares)
        return tabulate_draws(best, tails)


def _from_posterior(fit: Fit, sample: FittedSample, count: int, rng: np.random.Generator) -> Tails:
    counts = np.diff(np.round(count * np.cumsum([0, *sample.families.values()]))).astype(int)
    parts = []
    for family, own in zip(sample.families, counts.tolist(), strict=True):
        parameters = {
            key: value for key, value in fit.of(family).parameters.items() if key != ZERO_PROBABILITY
        }
        if own:
            parts.append(draw_parameters(make_marginal(family, parameters), sample, own, rng))
    order = rng.permutation(count)

    def tails(x: Floats) -> tuple[Floats, Floats]:
        below, above = zip(*(part.tails(x) for part in parts), strict=True)
        return np.vstack(below)[order], np.vstack(above)[order]

    return tails


def _cut(whole: Tails, truncate: Limits | None) -> Tails:
    if truncate is None:
        return whole
    lower, upper = truncate
    below, above = whole(
        np.array([-math.inf if lower is None else lower, math.inf if upper is None else upper])
    )
    if lower is None:
        below[:, 0], above[:, 0] = 0, 1
    if upper is None:
        below[:, 1], above[:, 1] = 1, 0
    starts_low, ends_high = below[:, :1] < 0.5, above[:, 1:] < 0.5
    mass = np.where(starts_low, np.diff(below), -np.diff(above))

    def tails(x: Floats) -> tuple[Floats, Floats]:
        p, q = whole(x)
        kept_below = np.where(starts_low, p - below[:, :1], above[:, :1] - q)
        kept_above = np.where(ends_high, q - above[:, 1:], below[:, 1:] - p)
        return (kept_below / mass).clip(0, 1), (kept_above / mass).clip(0, 1)

    return tails


def _with_zeros(rest: Tails, shares: Floats) -> Tails:
    def tails(x: Floats) -> tuple[Floats, Floats]:
        below, above = rest(x)
        return np.where(x < 0, 0, shares + (1 - shares) * below), np.where(x < 0, 1, (1 - shares) * above)

    return tails


def _within_limits(
    fit: Fit, limits: ConfidenceLimits, best: Marginal, count: int, rng: np.random.Generator
) -> Tails:
    """Moves all the rows to one confidence level in each draw, which gives every row its stated limits.

    A row's error is the shifted lognormal through its value and both limits.
    """
    values, score = np.array(fit.observed), scipy.special.ndtri((1 + limits.confidence) / 2)
    down, up = values - limits.lower, limits.upper - values
    skew = np.log(np.divide(up, down, out=np.ones_like(up), where=down > 0)) / score
    levels = rng.permutation(scipy.special.ndtri((np.arange(count) + 0.5) / count))[:, None]
    errors = up * levels / score * scipy.special.exprel(skew * levels) / scipy.special.exprel(skew * score)
    # No lognormal passes through a value that equals one of its limits, so each side is then a half normal.
    errors = np.where(up * down > 0, errors, np.where(levels > 0, up, down) * levels / score)
    rows = best.ppf(fit.probabilities)
    moves = [_moved_rows(rows, rows + error, best.truncate or (None, None)) for error in errors]

    def tails(x: Floats) -> tuple[Floats, Floats]:
        unmoved = np.array([move(x) for move in moves])
        return best.cdf(unmoved), best.sf(unmoved)

    return tails


def _moved_rows(rows: Floats, moved: Floats, truncate: Limits) -> Callable[[Floats], Floats]:
    """Gives the piecewise linear map from a draw's values back to the table's. Truncation limits stay in place."""
    lower, upper = truncate
    least = np.cumsum(1e-3 * np.diff(rows, prepend=rows[0]))
    moved = np.maximum.accumulate(moved - least) + least
    if lower is not None:
        moved = np.maximum(moved, lower + 1e-3 * (rows - lower))
    if upper is not None:
        moved = np.minimum(moved, upper - 1e-3 * (upper - rows))
    first = 1.0 if lower is None else (rows[0] - lower) / (moved[0] - lower)
    last = (rows[-1] - rows[-2]) / (moved[-1] - moved[-2])
    last = last if upper is None else (upper - rows[-1]) / (upper - moved[-1])
    return lambda x: np.asarray(
        np.interp(x, moved, rows) + first * np.minimum(x - moved[0], 0) + last * np.maximum(x - moved[-1], 0)
    )
