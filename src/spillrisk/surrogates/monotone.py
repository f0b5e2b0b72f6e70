"""Making a fitted function rise or fall with the inputs for which the study says so.

Among the runs it gets the smallest correction that does this, as in constrained kriging (Maatouk and Bay 2017).
Where it would turn back beyond the runs, it continues as a straight line.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.surrogates.gaussian_process.covariance import Process, whitener
from spillrisk.surrogates.gaussian_process.kernel_sum import KernelSum
from spillrisk.surrogates.gaussian_process.kriging import Kriging, fit_kriging
from spillrisk.surrogates.regression.polynomial import signed
from spillrisk.surrogates.runs import Runs

Function = Callable[[Floats], Floats]

_STEPS_INSIDE, _STEPS_BEYOND = 32, 12
_ROUNDING = 1e-9
"""Of the response's spread. A smaller step in the wrong direction is no turn."""
_TURNING_SHARE = 0.1
"""Beyond the runs, the function has turned back where it does so on this share of the lines."""
_LEAST_SLOPE = 0.02
"""In spreads over the range of the runs. A corrected step rises this much, to leave no dip beside it."""
_ROUNDS, _ADDED_IN_A_ROUND = 25, 24
_MOST_RUNS = 200
_LEAST_LOG_VARIANCE = -7.0
"""The correction needs some freedom even where the runs lie exactly on a polynomial."""


@dataclass(frozen=True)
class Direction:
    """One input with which the response rises (`sign` 1) or falls (-1)."""

    column: int
    sign: float
    lower: float
    upper: float
    """The fitted function is used from `lower` to `upper`."""
    slope_below: float = 0.0
    slope_above: float = 0.0

    def steps(self, runs: Runs) -> Floats:
        """Gives values from `lower` to `upper`: evenly spaced among the runs, and further apart beyond them."""
        low, high = runs.x[:, self.column].min(), runs.x[:, self.column].max()
        shares = np.linspace(0, 1, _STEPS_BEYOND + 1)[1:] ** 2
        inside = np.linspace(low, high, _STEPS_INSIDE + 1)
        if low > 0 and high > 10 * low:
            inside = np.union1d(inside, np.geomspace(low, high, _STEPS_INSIDE + 1)[1:-1])
        beyond = [low + (self.lower - low) * shares, high + (self.upper - high) * shares]
        return np.unique(np.concatenate([inside, *beyond]))


@dataclass(frozen=True, eq=False)
class Monotone:
    """What a surrogate needs to follow its directions."""

    directions: tuple[Direction, ...]
    correction: KernelSum | None = None
    """It is added to the fitted function, before any transform is undone."""

    def trusted(self, x: Floats) -> Floats:
        """Gives the nearest points at which the fitted function is used."""
        x = x.copy(order="K")
        for one in self.directions:
            x[:, one.column] = np.clip(x[:, one.column], one.lower, one.upper)
        return x

    def continuation(self, x: Floats) -> Floats:
        """Gives the change of the response from those points to `x`."""
        change = np.zeros(len(x))
        for one in self.directions:
            change += one.slope_below * np.minimum(x[:, one.column] - one.lower, 0.0)
            change += one.slope_above * np.maximum(x[:, one.column] - one.upper, 0.0)
        return change

    def trusted_names(self, names: Sequence[str]) -> list[str]:
        texts = list(names)
        for one in self.directions:
            texts[one.column] = f"min(max({names[one.column]}, {one.lower!r}), {one.upper!r})"
        return texts

    def continuation_text(self, names: Sequence[str]) -> str:
        return "".join(
            f" {signed(slope)}*{side}({names[one.column]} {signed(-end)}, 0)"
            for one in self.directions
            for slope, side, end in ((one.slope_below, "min", one.lower), (one.slope_above, "max", one.upper))
            if slope
        )


def along(points: Floats, column: int, values: Floats) -> Floats:
    """Gives (points, values, inputs): a line through each point, on which one input takes these values."""
    lines = np.repeat(points[:, None], len(values), axis=1)
    lines[:, :, column] = values
    return lines


def values_on(lines: Floats, function: Function) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):
        return function(lines.reshape(-1, lines.shape[-1])).reshape(lines.shape[:-1])


def before_turning(direction: Direction, function: Function, runs: Runs, points: Floats) -> Direction:
    """Moves each end to halfway between the last run and the place where the function turns back."""
    steps, column = direction.steps(runs), runs.x[:, direction.column]
    rises = direction.sign * np.diff(values_on(along(points, direction.column, steps), function))
    turned = np.mean(~(rises >= -_ROUNDING * runs.spread), axis=0) > _TURNING_SHARE
    below, above = (
        steps[1:][turned & (steps[1:] <= column.min())],
        steps[:-1][turned & (steps[:-1] >= column.max())],
    )
    return replace(
        direction,
        lower=float(below[-1] + column.min()) / 2 if below.size else direction.lower,
        upper=float(above[0] + column.max()) / 2 if above.size else direction.upper,
    )


def with_slopes(direction: Direction, response: Function, runs: Runs) -> Direction:
    """Takes each slope from the last quarter of the runs' range before its end."""
    lower, upper, quarter = direction.lower, direction.upper, float(np.ptp(runs.x[:, direction.column])) / 4
    ends = np.array([lower, lower + quarter, upper - quarter, upper])
    rises = np.diff(values_on(along(runs.at_most(_MOST_RUNS).x, direction.column, ends), response))[:, ::2]
    slopes = np.maximum(direction.sign * np.median(np.nan_to_num(rises), axis=0) / quarter, 0.0)
    below, above = (direction.sign * slopes).tolist()
    return replace(direction, slope_below=below, slope_above=above)


def correction_for(
    directions: Sequence[Direction], function: Function, runs: Runs, points: Floats, error: float
) -> KernelSum | None:
    """Gives the likeliest addition with which no step on a line through `points` goes the wrong way, or None.

    `runs` hold the function's own values, and `error` says how far it may be moved at them.
    """
    starts, ends, least = [], [], []
    for one in directions:
        steps = one.steps(runs)[:: int(one.sign)]
        lines = along(points, one.column, steps)
        starts.append(lines[:, :-1].reshape(-1, points.shape[1]))
        ends.append(lines[:, 1:].reshape(-1, points.shape[1]))
        lengths = np.abs(np.diff(steps)) / np.ptp(runs.x[:, one.column])
        least.append(np.tile(_LEAST_SLOPE * runs.spread * lengths, len(points)))
    start, end, least_rise = np.vstack(starts), np.vstack(ends), np.concatenate(least)
    rises = np.nan_to_num(values_on(end, function) - values_on(start, function), nan=np.inf)
    if rises.min() >= -_ROUNDING * runs.spread:
        return None
    freedom, correction = _freedom(runs.at_most(_MOST_RUNS), error), None
    held, corrected = np.empty(0, np.intp), rises
    for _ in range(_ROUNDS):
        wrong = np.setdiff1d(np.flatnonzero(corrected < -_ROUNDING * runs.spread), held)
        if not wrong.size:
            break
        # The steepest steps lie side by side, so others are taken as well.
        wrong = wrong[np.argsort(corrected[wrong] / least_rise[wrong], kind="stable")]
        picks = np.unique((np.linspace(0, 1, _ADDED_IN_A_ROUND) ** 2 * (len(wrong) - 1)).astype(int))
        held = np.concatenate([held, wrong[picks]])
        weights = _weights(freedom, start[held], end[held], (least_rise - rises)[held])
        held, weights = held[weights > 0], weights[weights > 0]
        correction = freedom.error_sum(np.vstack([end[held], start[held]]), np.append(weights, -weights))
        corrected = rises + correction(end) - correction(start)
    return correction


def _freedom(runs: Runs, error: float) -> Kriging:
    """Gives a process whose error says where the function can change most easily: far from the runs."""
    process = fit_kriging(runs, ("matern52",)).process
    logs = process.logs.copy()
    logs[-4:-1] = np.maximum(logs[-4:-1], _LEAST_LOG_VARIANCE)
    logs[-1] = 2 * np.log(np.clip(error / runs.spread, 1e-3, 1.0))
    return Kriging(runs, Process(process.kernel, logs, process.log_inputs))


def _weights(freedom: Kriging, start: Floats, end: Floats, lacking: Floats) -> Floats:
    """Solves the dual of the quadratic programme. A step that needs no correction gets the weight zero."""
    both, count = np.vstack([end, start]), len(start)
    covariance = freedom.covariance(both, both)
    covariance = covariance[:count] - covariance[count:]
    covariance = covariance[:, :count] - covariance[:, count:]
    sizes = np.sqrt(np.maximum(covariance.diagonal(), 1e-14 * freedom.runs.spread**2))
    white = whitener(covariance / np.outer(sizes, sizes) + 1e-8 * np.eye(count))[0]
    solution = scipy.optimize.nnls(np.linalg.inv(white).T, white @ (lacking / sizes), maxiter=100 * count)[0]
    return np.asarray(solution / sizes)
