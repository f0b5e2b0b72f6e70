"""Every family fitted to one sample, best first by Akaike's criterion."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.probability.fitting.estimation import estimate
from spillrisk.probability.fitting.likelihoods import LIKELIHOODS
from spillrisk.probability.fitting.results import Fit, FittedFamily
from spillrisk.probability.marginal import family_name, make_marginal

FEWEST_VALUES = 5
MOST_VALUES = 100_000
VALUES_A_PARAMETER = 5
"""A family of more than two parameters is ranked only with this many different values for each."""
_TAIL_POINTS, _MIDDLE_POINTS = 25, 100


def rank_families(
    sample: ArrayLike,
    wanted: str | None = None,
    fixed: Mapping[str, float] | None = None,
    *,
    tested: bool = True,
    alone: bool = False,
) -> Fit:
    """The family `wanted` is always among them, with the ends of its support in `fixed` held."""
    values, fixed = _checked(sample), fixed or {}
    wanted = wanted and family_name(wanted)
    distinct = len(np.unique(values))
    if wanted:
        _check_wanted(wanted, fixed, values, distinct)
    families = [
        family
        for family, likelihood in LIKELIHOODS.items()
        if family == wanted or (not alone and likelihood.parameters <= max(2, distinct // VALUES_A_PARAMETER))
    ]
    shown = _shown(len(values))
    probabilities = (shown + 0.5) / len(values)
    ranking = []
    for family in families:
        try:
            ranking.append(
                _candidate(family, values, fixed if family == wanted else {}, probabilities, tested)
            )
        except InputError:
            if family in (wanted, "normal"):
                problem = f"No {family} distribution can be fitted to these values"
                raise InputError(problem, cure="Check their sizes, or choose another family") from None
    ranking.sort(key=lambda candidate: round(candidate.aic or 0.0, 5))
    return Fit(len(values), values[shown].tolist(), probabilities.tolist(), ranking)


def _checked(sample: ArrayLike) -> Floats:
    values = np.sort(np.asarray(sample, dtype=float))
    if not FEWEST_VALUES <= len(values) <= MOST_VALUES:
        raise InputError(
            f"A fit needs from {FEWEST_VALUES} to {MOST_VALUES:,} values, and there are {len(values):,}",
            cure="Give more, or state the distribution yourself"
            if len(values) < FEWEST_VALUES
            else "Thin them",
        )
    if not 1e-100 < max(-values[0], values[-1]) < 1e100 and values.any():
        raise InputError("The values are beyond the range of a fit", cure="Remove marks for 'no value'")
    if values[-1] - values[0] <= 1e-12 * abs(values).max():
        raise InputError(f"Every value is {values[0]:g}", cure="What does not vary belongs under constants")
    return values


def _check_wanted(family: str, fixed: Mapping[str, float], values: Floats, distinct: int) -> None:
    likelihood = LIKELIHOODS[family]
    for name, value in fixed.items():
        if name not in likelihood.ends:
            only = f"; only {' and '.join(likelihood.ends)} can be held" if likelihood.ends else ""
            raise InputError(f"'{name}' is fitted to the values", cure=f"Remove it{only}")
        if value <= values[-1] if name == "upper" else value >= values[0]:
            problem = f"{name} ({value:g}) does not lie beyond the values, {values[0]:g} to {values[-1]:g}"
            raise InputError(problem, cure="Move it, or remove it to have it fitted")
    if distinct < (free := likelihood.parameters - len(fixed)):
        problem = (
            f"The {family} distribution has {free} parameters, and there are {distinct} different values"
        )
        raise InputError(problem, cure="Choose a simpler family")


def _shown(count: int) -> np.typing.NDArray[np.intp]:
    tail = np.arange(min(_TAIL_POINTS, count))
    return np.unique([*tail, *np.linspace(0, count - 1, _MIDDLE_POINTS, dtype=int), *(count - 1 - tail)])


def _candidate(
    family: str, values: Floats, fixed: Mapping[str, float], probabilities: Floats, tested: bool
) -> FittedFamily:
    parameters = estimate(family, values[None], fixed).of(0)
    marginal = make_marginal(family, parameters)
    log_likelihood = float(marginal.logpdf(values).sum())
    if not math.isfinite(log_likelihood):
        raise InputError("Rounding has left a value outside the support")
    aic = 2 * (LIKELIHOODS[family].parameters - len(fixed) - log_likelihood)
    tests = {}
    if tested:
        from spillrisk.probability.fitting.goodness import goodness_of_fit

        tests = goodness_of_fit(family, parameters, values, fixed)
    return FittedFamily(family, parameters, marginal.ppf(probabilities).tolist(), log_likelihood, aic, tests)
