"""Choosing a surrogate by leave-one-out error, nested so that the choice does not inflate Q2."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.surrogates.quality import Quality
from spillrisk.surrogates.regression.least_squares import INDISPENSABLE
from spillrisk.surrogates.runs import Runs
from spillrisk.surrogates.surrogate import Surrogate
from spillrisk.surrogates.transform import Transform

_MOST_RUNS = 400
"""The choice is made on this many runs at most; the winner is then fitted to them all."""

_EXACT = 1e-20
"""Mean square errors under this share of the variance are rounding, and so equal."""

_GOOD_ENOUGH, _FAR_BETTER = 1e-3, 3.0
"""Reserves are tried if the mean square error is over this share of the variance, and must cut it so many times."""

_ABSURD = 10.0
"""A candidate whose mean square error is this many times the variance has no part in the winner's Q2."""


class Recipe(Protocol):
    """Everything that is chosen from the responses, short of the linear fit itself."""

    @property
    def transform(self) -> Transform: ...
    @property
    def size(self) -> float: ...
    def residual_maker(self, runs: Runs) -> Floats: ...
    def fit(self, runs: Runs) -> Surrogate: ...


Tuner = Callable[[Runs], Recipe]


def _least_freedom(maker: Floats) -> float:
    # A polynomial's diagonal is at most 1. Kriging's is far larger at the runs that it predicts closely.
    return INDISPENSABLE * min(float(maker.diagonal().max()), 1.0)


def _errors_without_each(recipe: Recipe, runs: Runs, held: NDArray[np.intp]) -> Floats:
    """Gives in row i the held runs as predicted without themselves and without run i.

    They follow in closed form from the residual maker (Dubrule 1983). NaN where a run is indispensable.
    """
    maker = recipe.residual_maker(runs)
    z = recipe.transform.apply(runs.y)
    residual = maker @ (z - z.mean())
    floor = _least_freedom(maker)
    share = maker[:, held] / np.where(maker.diagonal() > floor, maker.diagonal(), np.inf)[:, None]
    share[held, np.arange(len(held))] = 0.0
    freedom = maker.diagonal()[held] - share * maker[:, held]
    errors = (residual[held] - share * residual[:, None]) / np.where(freedom > floor, freedom, np.nan)
    return np.asarray(runs.y[held] - recipe.transform.undo(z[held] - errors))


def _cross_validate(tuner: Tuner, runs: Runs, seed: int) -> Floats:
    """Gives on the diagonal each run's error by a recipe tuned without it. Row i does not use run i's response."""
    errors = np.full((len(runs), len(runs)), np.nan)
    folds = min(len(runs), 6 if len(runs) <= 100 else 3)
    for held in np.array_split(np.random.default_rng(seed).permutation(len(runs)), folds):
        with suppress(InputError):
            recipe = tuner(runs.take(np.setdiff1d(np.arange(len(runs)), held)))
            errors[:, held] = _errors_without_each(recipe, runs, held)
    return errors


def _score(errors: Floats, recipe: Recipe, runs: Runs) -> Floats:
    """Gives the mean square of each row, raised a little for each coefficient so that ties go to the simpler."""
    floored = np.maximum(np.mean(errors**2, axis=-1), _EXACT * runs.y.var())
    return np.where(np.isnan(floored), np.inf, floored * (1 + recipe.size / len(runs) / 2))


Candidate = tuple[Tuner, Recipe, Floats]
"""With the errors of its cross-validation."""


def _own_errors(recipe: Recipe, runs: Runs) -> Floats:
    """Gives the leave-one-out errors of a recipe that has seen every run. They cost little, and are optimistic."""
    maker, z = recipe.residual_maker(runs), recipe.transform.apply(runs.y)
    freedom = np.maximum(maker.diagonal(), _least_freedom(maker))
    return np.asarray(runs.y - recipe.transform.undo(z - maker @ (z - z.mean()) / freedom))


def _score_of(candidate: Candidate, runs: Runs) -> float:
    return float(_score(candidate[2].diagonal(), candidate[1], runs))


def _promising(reserves: Sequence[Tuner], best: float, runs: Runs, seed: int) -> Iterator[Candidate]:
    for tuner in reserves if best > _GOOD_ENOUGH * runs.y.var() else ():
        with suppress(InputError):
            recipe = tuner(runs)
            if _FAR_BETTER * _score(_own_errors(recipe, runs), recipe, runs) < best:
                candidate = (tuner, recipe, _cross_validate(tuner, runs, seed))
                best = min(best, _score_of(candidate, runs))
                yield candidate


def choose(runs: Runs, tuners: Sequence[Tuner], seed: int, reserves: Sequence[Tuner] = ()) -> Surrogate:
    """Gives the best of the tuners' surrogates. If none can be fitted, the first one's error is raised.

    Its Q2 is that of the whole procedure: each run is predicted by the candidate that the other runs prefer.
    `reserves` become candidates only if they promise to be far better than all the others.
    """
    distinct, rows = runs.distinct()
    if distinct is not runs:
        fit = choose(distinct, tuners, seed, reserves)
        quality = Quality(runs.y, fit.quality.fitted[rows], fit.quality.left_out[rows], fit.quality.terms)
        return replace(fit, runs=runs, quality=quality)
    sample = runs.at_most(_MOST_RUNS, seed)
    candidates: list[Candidate] = []
    refusals = []
    for tuner in tuners:
        try:
            recipe = tuner(sample)
            recipe.residual_maker(sample)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        candidates.append((tuner, recipe, _cross_validate(tuner, sample, seed)))
    if not candidates:
        raise refusals[0]
    candidates += _promising(reserves, min(_score_of(one, sample) for one in candidates), sample, seed)
    tuner, recipe, _ = min(candidates, key=lambda one: _score_of(one, sample))
    if sample is not runs:
        return tuner(runs).fit(runs)
    # A transform's pole at one run says nothing about the winner, and would give a Q2 like -1e21.
    absurd = _ABSURD * max(min(_score_of(one, runs) for one in candidates), runs.y.var())
    candidates = [one for one in candidates if not absurd < _score_of(one, runs) < np.inf]
    others = ~np.eye(len(runs), dtype=bool)
    scores = [_score(errors[others].reshape(len(runs), -1), one, runs) for _, one, errors in candidates]
    own_errors = np.array([errors.diagonal() for _, _, errors in candidates])
    left_out = runs.y - own_errors[np.argmin(scores, axis=0), np.arange(len(runs))]
    surrogate = recipe.fit(runs)
    return replace(surrogate, quality=replace(surrogate.quality, left_out=left_out))
