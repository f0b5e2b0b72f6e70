"""Runs that contradict their neighbours."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.polynomial import Polynomial

from spillrisk.arrays import Floats
from spillrisk.findings import Finding
from spillrisk.surrogates import Kriging, Runs, fit_kriging
from spillrisk.surrogates.axial import axial_layout, is_axial
from spillrisk.surrogates.threads import one_thread
from spillrisk.wording import listed

CODE = "run_contradicts_neighbours"

_SUSPECT, _CONVICTED = 2.5, 7.0
"""Standard errors: with the run in the fit, where it inflates its own yardstick, and with it left out."""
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
    parts = np.array_split(np.random.default_rng(0).permutation(len(runs)), -(-len(runs) // _MOST_RUNS))
    strays = sorted((rows[run], expected) for rows in parts for run, expected in _strays(runs.take(rows)))
    if not strays:
        return []
    cases = [f"run {run_names[run]} gives {runs.y[run]:.4g} where they suggest {y:.4g}" for run, y in strays]
    return [Finding("warning", CODE, response, f"Against the neighbouring runs, {listed(cases)}. {_CURE}")]


def _strays(runs: Runs) -> list[tuple[int, float]]:
    """Suspects are set aside together, so that one cannot hide another. A skewed response gets two hearings."""
    strays = _far_from_the_rest(runs)
    if strays and runs.y.min() > 0:
        in_logarithms = dict(_far_from_the_rest(runs.with_response(np.log(runs.y))))
        return [stray for stray in strays if stray[0] in in_logarithms]
    return strays


def _far_from_the_rest(runs: Runs) -> list[tuple[int, float]]:
    kept = np.arange(len(runs))
    fit = _rough_fit(runs)
    for _ in range(max(1, min(4, len(runs) // 10))):
        errors = np.abs(fit.standard_errors)
        if errors.max() < _SUSPECT:
            break
        kept = np.delete(kept, np.argmax(errors))
        fit = _rough_fit(runs.take(kept))
    aside = np.setdiff1d(np.arange(len(runs)), kept)
    expected = fit(runs.x[aside])
    gaps = np.abs(runs.y[aside] - expected)
    error = np.hypot(fit.std(runs.x[aside]), fit.noise_std)
    far = (gaps > _CONVICTED * error) & (gaps > _LARGE * fit.runs.spread)
    # The highest run being higher still is growth that the others cannot foresee; likewise the lowest.
    bottom, top = np.quantile(fit.runs.y, [0.05, 0.95])
    outward = np.where(runs.y[aside] > expected, expected > top, expected < bottom)
    far &= ~outward | (gaps > np.ptp(fit.runs.y)) | (gaps > _BEYOND_GROWTH * error)
    return list(zip(aside[far].tolist(), expected[far].tolist(), strict=True))


def _rough_fit(runs: Runs) -> Kriging:
    """The roughest kernel, which is the slowest to be surprised."""
    return fit_kriging(runs, ("matern32",))


def _along_axes(response: str, runs: Runs, run_names: Sequence[str]) -> Iterator[Finding]:
    """The runs of one input must lead to the centre run. It takes four of them to tell."""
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
        yield Finding("warning", CODE, f"{response}, {runs.names[i]}", message)


def _spike(steps: Floats, y: Floats, spread: float) -> int:
    """The one point far off a parabola that all the others follow, or -1. Steep growth is no spike."""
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
