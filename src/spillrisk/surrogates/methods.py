"""The table of surrogate methods."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, nearest_choice
from spillrisk.surrogates.axial import sum_of_curves
from spillrisk.surrogates.censoring import with_censoring
from spillrisk.surrogates.log_inputs import scales_for
from spillrisk.surrogates.noisy_limits import with_noisy_limits
from spillrisk.surrogates.quality import Quality
from spillrisk.surrogates.regression.least_squares import likeliest_transform
from spillrisk.surrogates.regression.polynomial import Term, terms_up_to
from spillrisk.surrogates.runs import Runs, check_runs, require_runs
from spillrisk.surrogates.selection import Tuner, choose
from spillrisk.surrogates.surrogate import Surrogate
from spillrisk.surrogates.transform import Transform, transforms_for
from spillrisk.surrogates.tuning import KrigingTuner, SparseTuner, SurfaceTuner, on_log_inputs
from spillrisk.threads import one_thread

Transforms = Sequence[Transform]

CROWDED = 0.75
"""With more coefficients than this share of its runs, a polynomial nearly interpolates them."""

_SPARSE_DEGREE = 5
_MOST_TERMS = 300
_MOST_KRIGING_RUNS = 2000
_MOST_KRIGING_RUNS_IN_AUTO = 400


def _terms(method: str, runs: Runs, degree: int = 3) -> tuple[Term, ...]:
    order = {"linear": 1, "interaction": 2, "quadratic": 2}.get(method, degree)
    return terms_up_to(order, np.flatnonzero(runs.varied), powers=method != "interaction")


def _fit_surface(
    method: str,
    runs: Runs,
    transforms: Transforms,
    seed: int,
    *,
    degree: int = 3,
    terms: Sequence[Sequence[str]] | None = None,
    weights: Floats | None = None,
) -> Surrogate:
    if terms is None:
        chosen = _terms(method, runs, degree)
    else:
        for name in {name for term in terms for name in term} - set(runs.names):
            raise InputError(
                f"The term names '{name}', which is no input", cure=nearest_choice(name, runs.names)
            )
        chosen = tuple(dict.fromkeys([(), *(tuple(sorted(map(runs.names.index, term))) for term in terms)]))
    if weights is not None:
        weights = np.asarray(weights, dtype=float)
        if weights.shape != runs.y.shape or not np.all((weights > 0) & np.isfinite(weights)):
            raise InputError("The weights do not match the runs", cure="Give each run one weight above zero")
    return SurfaceTuner(method, chosen, transforms)(runs).fit(runs, weights)


def _fit_axial(
    runs: Runs, transforms: Transforms, seed: int, *, interpolant: str = "polynomial"
) -> Surrogate:
    transform = likeliest_transform(runs, _terms("linear", runs), transforms)
    shape = sum_of_curves(runs, transform.apply(runs.y), interpolant)
    # The curves pass through every run and no run shows an interaction, so leaving one out tests nothing.
    terms = 1 + sum(len(curve.coefficients) + len(curve.pieces) - 1 for curve in shape.curves)
    quality = Quality(runs.y, transform.undo(shape(runs.x)), np.full(len(runs), np.nan), terms)
    return Surrogate("dimension_reduction", runs, shape, quality, transform)


def _fit_sparse(runs: Runs, transforms: Transforms, seed: int, *, degree: int = _SPARSE_DEGREE) -> Surrogate:
    return _unless_broken(runs, partial(SparseTuner, degree), transforms, seed)


def _unless_broken(
    runs: Runs, tuner: Callable[[Transforms], Tuner], transforms: Transforms, seed: int
) -> Surrogate:
    """Fits with the likeliest transform. If that predicts worse than the mean, the safe ones compete with it."""
    fit = choose(runs, [tuner(transforms)], seed)
    if fit.quality.q2 < 0 and (safe := _safe(transforms)):
        return choose(runs, [tuner(transforms), *map(tuner, safe)], seed)
    return fit


def _safe(transforms: Transforms) -> list[Transforms]:
    """Gives the safe choices of transform, each by itself: `none` and `log`.

    The likeliest transform is judged on its own scale. Undoing a negative power can turn a small error there
    into a huge one.
    """
    return [(one,) for one in transforms if one.power in (0, 1) and len(transforms) > 1]


def _fit_kriging(runs: Runs, transforms: Transforms, seed: int) -> Surrogate:
    if len(runs) > _MOST_KRIGING_RUNS:
        raise InputError(
            f"Kriging takes at most {_MOST_KRIGING_RUNS} runs, and there are {len(runs)}",
            cure="Set the surrogate's method to auto or sparse",
        )
    return _unless_broken(runs, KrigingTuner, transforms, seed)


def _fit_auto(runs: Runs, transforms: Transforms, seed: int) -> Surrogate:
    if runs.is_flat:
        return _fit_sparse(runs, transforms[:1], seed)
    tuners: list[Tuner] = [SurfaceTuner("linear", _terms("linear", runs), transforms)]
    dimension = int(runs.varied.sum())
    for method, degree in (("interaction", 2), ("quadratic", 2), ("polynomial", 3), ("polynomial", 4)):
        if METHODS[method].fewest_runs(dimension, {"degree": degree}) <= min(
            CROWDED * len(runs), _MOST_TERMS
        ):
            tuners.append(SurfaceTuner(method, _terms(method, runs, degree), transforms))
    tuners += [on_log_inputs(SparseTuner(_SPARSE_DEGREE, transforms), scale) for scale in scales_for(runs)]
    reserves = [
        on_log_inputs(SparseTuner(_SPARSE_DEGREE, safe), scale)
        for safe in _safe(transforms)
        for scale in scales_for(runs)
    ]
    kriging = KrigingTuner(transforms)
    if len(runs) <= _MOST_KRIGING_RUNS:
        (tuners if len(runs) <= _MOST_KRIGING_RUNS_IN_AUTO else reserves).append(kriging)
        reserves += [kriging.only(safe) for (safe,) in _safe(transforms)]
    return choose(runs, tuners, seed, reserves)


@dataclass(frozen=True)
class SurrogateMethod:
    fit: Callable[..., Surrogate]
    fewest_runs: Callable[[int, Mapping[str, Any]], int]
    """By the number of inputs and the options: one more than the coefficients, to leave a check."""
    options: tuple[str, ...] = ()
    transform: str = "none"


def _polynomial_runs(dimension: int, options: Mapping[str, Any]) -> int:
    if options.get("terms") is not None:
        return len(options["terms"]) + 2
    degree: int = options.get("degree", 3)
    return math.comb(dimension + degree, degree) + 1


METHODS: Mapping[str, SurrogateMethod] = {
    "auto": SurrogateMethod(_fit_auto, lambda d, _: d + 2, transform="auto"),
    "linear": SurrogateMethod(partial(_fit_surface, "linear"), lambda d, _: d + 2, ("weights",)),
    "interaction": SurrogateMethod(
        partial(_fit_surface, "interaction"), lambda d, _: math.comb(d + 1, 2) + 2, ("weights",)
    ),
    "quadratic": SurrogateMethod(
        partial(_fit_surface, "quadratic"), lambda d, _: math.comb(d + 2, 2) + 1, ("weights",)
    ),
    "polynomial": SurrogateMethod(
        partial(_fit_surface, "polynomial"), _polynomial_runs, ("degree", "terms", "weights")
    ),
    "sparse": SurrogateMethod(_fit_sparse, lambda d, _: d + 2, ("degree",)),
    "kriging": SurrogateMethod(_fit_kriging, lambda d, _: d + 2),
    "dimension_reduction": SurrogateMethod(_fit_axial, lambda d, _: 2 * d + 1, ("interpolant",)),
}


def minimum_runs(method: str, dimension: int, **options: Any) -> int:
    """Gives the fewest runs that the method takes. An unknown method or option is an `InputError`."""
    if method not in METHODS:
        raise InputError(f"There is no surrogate method '{method}'", cure=nearest_choice(method, METHODS))
    allowed = ("transform", *METHODS[method].options)
    for option in options:
        if option not in allowed:
            raise InputError(
                f"The {method} surrogate has no option '{option}'", cure=nearest_choice(option, allowed)
            )
    if not isinstance(degree := options.get("degree", 1), int) or degree < 1:
        raise InputError(f"A polynomial cannot have degree {degree}", cure="Give a whole number from 1 up")
    return METHODS[method].fewest_runs(dimension, options)


@one_thread()
def fit_surrogate(
    method: str,
    x: Floats,
    y: Floats,
    names: Sequence[str],
    *,
    seed: int = 0,
    scatters: bool = False,
    censors: bool = True,
    **options: Any,
) -> Surrogate:
    """Fits one response. An option given as None takes its default.

    `scatters` says that the runs are tests with scatter. Without `censors`, runs at a limit are fitted like any other.
    """
    options = {key: value for key, value in options.items() if value is not None}
    runs = replace(check_runs(x, y, names), scatters=scatters)
    require_runs(runs, minimum_runs(method, int(runs.varied.sum()) or len(names), **options), method)
    transform = options.pop("transform", METHODS[method].transform)

    def fit(some: Runs, transformable: bool = True) -> Surrogate:
        return METHODS[method].fit(
            some, transforms_for(some.y, transform if transformable else "none"), seed, **options
        )

    if scatters:
        # The values beyond a limit of zero are negative, so only a transform that the study names is used.
        plain = transforms_for(runs.y, "log" if transform == "log" else "none")
        if found := with_noisy_limits(
            runs, plain[0], lambda some: METHODS[method].fit(some, plain, seed, **options), seed
        ):
            return found
    return with_censoring(fit(runs), fit) if censors and method in ("auto", "kriging") else fit(runs)
