"""Tuning co-kriging one level at a time: the main level first, then each difference (Le Gratiet 2013)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.surrogates.calibration import CORRECTION_SPREADS, CORRECTION_VARIATION
from spillrisk.surrogates.gaussian_process.covariance import JITTER, KERNELS
from spillrisk.surrogates.gaussian_process.kernel_sum import Coding
from spillrisk.surrogates.gaussian_process.kriging import SMOOTH_KERNELS, TUNING_RUNS
from spillrisk.surrogates.gaussian_process.likelihood import Posterior
from spillrisk.surrogates.log_inputs import scales_for
from spillrisk.surrogates.multi_fidelity.cokriging import GUIDE_SLOPE, CoKriging, LevelProcess
from spillrisk.surrogates.multi_fidelity.convergence import rms
from spillrisk.surrogates.multi_fidelity.level_runs import LevelRuns
from spillrisk.surrogates.runs import Runs
from spillrisk.surrogates.transform import PLAIN_PREFERENCE

_KERNEL = "matern52"
"""For the differences, and for a first comparison of the main level's forms."""
_DISCARD_BEYOND = 12.0
_LEAST_RESIDUAL = 1e-3
"""Of the response's spread: the prior expects at least this error of a guide that matches every run."""
_LEAST_VARIATION = 0.03
"""Of a difference between levels: the prior expects at least this variation, however well the runs agree."""
_LARGEST_RATIO = 1.5
_VISIBLE = 0.2
"""A scatter under this share of the difference between two levels does not hide its shape."""
_HIDDEN_SPREADS = (1.0, 1.0, 1.5, 3.0)
"""In place of `CORRECTION_SPREADS` where it does. A wider prior would let the difference follow the scatter."""


@dataclass(frozen=True, eq=False)
class TunedProcess:
    """A component at its most probable hyperparameters, with their posterior and minus its log evidence."""

    component: LevelProcess
    posterior: Posterior
    cost: float

    def resampled(self, count: int, rng: np.random.Generator) -> list[LevelProcess]:
        """Gives copies with hyperparameters drawn from their posterior."""
        process = self.component.process
        chain = self.posterior.draws(process.logs, count, rng)
        return [replace(self.component, process=replace(process, logs=logs)) for logs in chain]


@dataclass(frozen=True, eq=False)
class TunedLevels:
    """The most probable model, every form that its main level may have, and its differences."""

    model: CoKriging
    forms: tuple[TunedProcess, ...]
    differences: tuple[TunedProcess, ...]


def tune_levels(data: LevelRuns, span: Runs) -> TunedLevels:
    """Tunes the levels' processes.

    `span` are the runs whose inputs set the scales. They include any that `data` leaves out.
    """
    forms = list(screened_forms(data, span))
    least = min(form.cost for form in forms)
    for form in [form for form in forms if form.cost < least + _DISCARD_BEYOND]:
        guided, coding = form.component.slope > 0, form.component.coding
        forms += [_main_form(data, kernel, coding, guided) for kernel in KERNELS if kernel != _KERNEL]
    best = min((one for one in forms if one.component.process.kernel in SMOOTH_KERNELS), key=preferred_cost)
    main, count = data.main_level, len(data.level_names)
    alone = CoKriging(data.take(data.rows(main)), (best.component,), np.ones((count, 1)))
    model, known, differences = alone, [main], []
    for level in [*range(main - 1, -1, -1), *range(main + 1, count)]:
        known.append(level)
        model, difference = _with_level(model, alone, data, known)
        differences.append(difference)
    return TunedLevels(model, tuple(forms), tuple(differences))


def preferred_cost(form: TunedProcess) -> float:
    return form.cost - PLAIN_PREFERENCE * (not form.component.process.log_inputs.floors)


def screened_forms(data: LevelRuns, span: Runs) -> Iterator[TunedProcess]:
    """Tunes the main level with and without log inputs, and with and without the guides."""
    can_guide = data.guides.any() and len(data.rows(data.main_level)) > data.guides.shape[1] + 1
    for log_inputs in scales_for(span):
        for guided in (False, True) if can_guide else (False,):
            yield _main_form(data, _KERNEL, Coding(span, log_inputs), guided)


def _main_form(data: LevelRuns, kernel: str, coding: Coding, guided: bool) -> TunedProcess:
    own = data.take(data.rows(data.main_level))
    own = own.take(own.runs.some_rows(TUNING_RUNS))
    y, spread = own.runs.y - own.runs.y.mean(), own.runs.spread
    scale, known, penalty = spread, np.zeros((len(y), len(y))), 0.0
    if guided:
        guides = own.guides - own.guides.mean(axis=0)
        y = y - guides @ np.linalg.lstsq(guides, y, rcond=None)[0]
        scale = max(math.sqrt(y @ y / (len(y) - 1 - guides.shape[1])), _LEAST_RESIDUAL * spread)
        known = GUIDE_SLOPE**2 * guides @ guides.T
        # `known` gives the coefficients a prior on the residual's scale; the true one is on the response's.
        penalty = guides.shape[1] * math.log(spread / scale)
    posterior = Posterior(kernel, coding.log_inputs, coding(own.runs.x), y / scale, known)
    if data.scatters:
        posterior.expect_scatter()
    process, cost = posterior.mode()
    component = LevelProcess(process, coding, scale, GUIDE_SLOPE * spread * guided)
    return TunedProcess(component, posterior, cost + penalty + (len(y) - 1) * math.log(scale))


def _with_level(
    model: CoKriging, alone: CoKriging, data: LevelRuns, known: list[int]
) -> tuple[CoKriging, TunedProcess]:
    """Adds the last level of `known` to the model, as its neighbour plus a new process."""
    level, main = known[-1], data.main_level
    own = data.take(data.rows(level))
    own = own.take(own.runs.some_rows(TUNING_RUNS))
    x, model = own.runs.x, replace(model, main=alone)
    loading = model.loadings[level - 1 if level > main else level + 1]
    difference = own.runs.y - model.expected_runs(own, loading)
    size, scale = rms(difference), _variation(difference)
    noise = float(model.noise(loading)) if data.scatters else 0.0
    added = max(_variance_of_repeats(own) - noise, 0.0) if data.scatters else 0.0
    # The differences of runs that scatter show little of their own shape.
    is_hidden = noise + added > (_VISIBLE * size) ** 2
    if is_hidden:
        size = _variation_beside(noise + added, difference)
        scale = math.sqrt(size**2 + added)
    slope = size
    if level > main and level >= 2 and data.cell_sizes[level - 2] is not None and not is_hidden:
        # From mesh to mesh the difference keeps its shape, and shrinks by a ratio.
        before = model.expected_runs(own, loading) - model.expected_runs(own, model.loadings[level - 2])
        ratio = np.clip(before @ difference / (before @ before or 1.0), -_LARGEST_RATIO, _LARGEST_RATIO)
        loading = loading + ratio * (loading - model.loadings[level - 2])
        difference = difference - ratio * before
        if len(x) > 1:
            slope = scale = max(rms(difference), _LEAST_VARIATION * size)
    spread = alone.data.runs.spread
    scale, slope = np.clip([scale, slope], 1e-9 * spread, [spread, GUIDE_SLOPE * spread]).tolist()
    sites = model.run_sites(own, loading)
    covariance = model.covariance(sites, sites) + np.outer(slope * sites.main, slope * sites.main)
    covariance += JITTER * np.diag(model.prior_variance(sites))
    coding = model.components[0].coding
    posterior = Posterior(
        _KERNEL,
        coding.log_inputs,
        coding(x),
        difference / scale,
        covariance / scale**2,
        _HIDDEN_SPREADS if is_hidden else CORRECTION_SPREADS,
    )
    if data.scatters:
        posterior.expect_scatter(size / scale if is_hidden else 1.0)
    process, cost = posterior.mode()
    component = LevelProcess(process, coding, scale, slope)

    loadings = np.column_stack([model.loadings, np.zeros(len(model.loadings))])
    loadings[level] = [*loading, 1.0]
    rows = np.flatnonzero(np.isin(data.level, known))
    extended = CoKriging(data.take(rows), (*model.components, component), loadings, alone)
    # A level that is twice the main level also has twice its error.
    loadings = loadings.copy()
    loadings[level, 0] += extended.main_slope(len(model.components))
    return replace(extended, loadings=loadings), TunedProcess(component, posterior, cost)


def _variance_of_repeats(runs: LevelRuns) -> float:
    """Gives the variance among runs at the same point; 0 if there are none."""
    points, y = runs.point_numbers, runs.runs.y
    means = np.bincount(points, y) / np.bincount(points)
    return float(np.sum((y - means[points]) ** 2) / max(len(y) - len(means), 1))


def _variation_beside(noise: float, difference: Floats) -> float:
    """Estimates a difference's standard deviation, without what a variance of `noise` explains."""
    count = len(difference)
    excess = max(float(difference.var(ddof=count > 1)) - noise * (1 + math.sqrt(2 / count)), 0.0)
    mean = max(abs(float(difference.mean())), math.sqrt(noise / count))
    return math.sqrt((CORRECTION_VARIATION * mean) ** 2 + excess)


def _variation(difference: Floats) -> float:
    """Estimates a difference's standard deviation. The usual share of its size counts as one more run."""
    size, count = rms(difference), len(difference)
    seen = max(float(difference.std(ddof=count > 1)), _LEAST_VARIATION * size)
    return float((CORRECTION_VARIATION * size) ** (1 / count) * seen ** (1 - 1 / count))
