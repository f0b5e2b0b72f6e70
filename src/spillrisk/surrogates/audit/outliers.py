"""Finding outliers: runs that disagree with their neighbours."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.polynomial import Polynomial

from spillrisk.arrays import Floats
from spillrisk.findings import Finding
from spillrisk.surrogates import Kriging, Runs, fit_kriging
from spillrisk.surrogates.axial import axial_layout, is_axial
from spillrisk.threads import one_thread
from spillrisk.wording import listed

CODE = "run_contradicts_neighbours"

SUSPECT, _OUTLIER = 2.5, 7.0
"""Standard errors: with the run in the fit, where it inflates the standard error, and with it left out."""
_BEYOND_GROWTH = 30.0
"""Smooth but steep growth leaves the most extreme run up to about 10 standard errors out."""
_LARGE = 0.4
"""The least disagreement worth a finding, in standard deviations of the response."""
_MOST_RUNS = 400
_CURE = (
    "Check convergence, units and input files, and correct or remove what is wrong. If all is right, the "
    "response changes sharply there: add runs nearby."
)


@one_thread()
def audit_runs(response: str, runs: Runs, run_names: Sequence[str]) -> list[Finding]:
    if is_axial(runs):
        return list(_along_axes(response, runs, run_names))
    if len(runs) < 2 * runs.varied.sum() + 6:
        return []
    groups = np.array_split(np.random.default_rng(0).permutation(len(runs)), -(-len(runs) // _MOST_RUNS))
    outliers = sorted(
        (rows[run], expected) for rows in groups for run, expected in _outliers(runs.take(rows))
    )
    if not outliers:
        return []
    parts = [
        f"run {run_names[run]} gives {runs.y[run]:.4g} where they suggest {y:.4g}" for run, y in outliers
    ]
    return [
        Finding("warning", CODE, response, f"Compared with the neighbouring runs, {listed(parts)}. {_CURE}")
    ]


def _outliers(runs: Runs) -> list[tuple[int, float]]:
    """Finds outliers and their expected values. A positive response is tested again on the log scale."""
    outliers = _far_from_the_rest(runs)
    if outliers and runs.y.min() > 0:
        in_logarithms = dict(_far_from_the_rest(runs.with_response(np.log(runs.y))))
        return [outlier for outlier in outliers if outlier[0] in in_logarithms]
    return outliers


def _far_from_the_rest(runs: Runs) -> list[tuple[int, float]]:
    """Leaves the suspect runs out together, so that one cannot hide another."""
    kept = np.arange(len(runs))
    fit = _rough_fit(runs)
    for _ in range(max(1, min(4, len(runs) // 10))):
        errors = np.abs(fit.standard_errors)
        if errors.max() < SUSPECT:
            break
        kept = np.delete(kept, np.argmax(errors))
        fit = _rough_fit(runs.take(kept))
    aside = np.setdiff1d(np.arange(len(runs)), kept)
    expected = fit(runs.x[aside])
    gaps = np.abs(runs.y[aside] - expected)
    error = np.hypot(fit.std(runs.x[aside]), fit.noise_std)
    far = (gaps > _OUTLIER * error) & (gaps > _LARGE * fit.runs.spread)
    # Steep growth can put the highest run far above its prediction, and the lowest far below.
    bottom, top = np.quantile(fit.runs.y, [0.05, 0.95])
    outward = np.where(runs.y[aside] > expected, expected > top, expected < bottom)
    far &= ~outward | (gaps > np.ptp(fit.runs.y)) | (gaps > _BEYOND_GROWTH * error)
    return list(zip(aside[far].tolist(), expected[far].tolist(), strict=True))


def _rough_fit(runs: Runs) -> Kriging:
    """Fits the roughest kernel, which gives the fewest false outliers."""
    return fit_kriging(runs, ("matern32",))


def _along_axes(response: str, runs: Runs, run_names: Sequence[str]) -> Iterator[Finding]:
    """Checks that each input's runs, if there are four or more, lie on a curve through the centre run."""
    centre, away = axial_layout(runs)
    at_centre = np.flatnonzero(~away.any(axis=1))
    axes = [i for i, rows in enumerate(away.T) if len(np.unique(runs.x[rows, i])) >= 4]
    if not len(at_centre):
        return
    base, found = float(runs.y[at_centre].mean()), {}
    for i in axes:
        rows = np.flatnonzero(away[:, i])
        steps, y = runs.x[rows, i] - centre[i], runs.y[rows]
        if (spike := _spike(np.append(steps, 0.0), np.append(y, base), runs.spread)) in range(len(rows)):
            message = (
                f"Run {run_names[int(rows[spike])]} gives {y[spike]:.4g}, far off the curve through the other runs "
                f"that vary {runs.names[i]}. {_CURE}"
            )
            yield Finding("warning", CODE, response, message)
            continue
        expected = float(Polynomial.fit(steps, y, 3)(0.0))
        if abs(expected - base) > max(np.ptp(y), _LARGE * runs.spread):
            found[i] = (rows, expected)
    centre_run = f"the centre run {run_names[int(at_centre[0])]} gives {base:.4g}"
    if len(found) > max(1, len(axes) / 2):
        expected = float(np.median([value for _, value in found.values()]))
        message = f"The runs along the axes lead to {expected:.4g} at the centre, but {centre_run}. {_CURE}"
        yield Finding("warning", CODE, response, message)
        return
    for i, (rows, expected) in found.items():
        message = (
            f"The runs that vary {runs.names[i]} ({listed([run_names[row] for row in rows.tolist()])}) lie on a curve "
            f"through {expected:.4g} at the centre, but {centre_run}. {_CURE}"
        )
        yield Finding("warning", CODE, f"{response}, {runs.names[i]}", message, (response,))


def _spike(steps: Floats, y: Floats, spread: float) -> int:
    """Gives the one point far off a parabola that all the others follow, or -1. Steep growth is no spike."""
    rises = np.diff(y[np.argsort(steps)])
    monotone = rises.min() >= 0 or rises.max() <= 0
    best, least = -1, 0.02
    for point in range(len(y)):
        rest = np.arange(len(y)) != point
        curve = Polynomial.fit(steps[rest], y[rest], 2)
        gap = abs(curve(steps[point]) - y[point])
        if gap > max((5 if monotone else 1) * np.ptp(y[rest]), _LARGE * spread):
            best, least = min(
                (best, least),
                (point, np.abs(curve(steps[rest]) - y[rest]).max() / gap),
                key=lambda pair: pair[1],
            )
    return best
