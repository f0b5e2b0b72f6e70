"""Every family fitted to one sample, best first by Akaike's criterion."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import scipy
from numpy.typing import ArrayLike

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, nearest_choice
from spillrisk.probability.empirical import EMPIRICAL
from spillrisk.probability.fitting.estimation import estimate
from spillrisk.probability.fitting.fit_records import Fit, FittedFamily, FittedSample
from spillrisk.probability.fitting.likelihoods import LIKELIHOODS
from spillrisk.probability.marginal import Marginal, family_name, make_marginal
from spillrisk.probability.zeros import ZERO_PROBABILITY

FEWEST_VALUES = 5
MOST_VALUES = 100_000
VALUES_A_PARAMETER = 5
"""A family of more than two parameters is ranked only with this many different values for each."""
_TAIL_POINTS, _MIDDLE_POINTS = 25, 100
_GROUPS = 80


def rank_families(
    sample: ArrayLike,
    wanted: str | None = None,
    fixed: Mapping[str, float] | None = None,
    *,
    tested: bool = True,
    alone: bool = False,
    yearly: bool = False,
    independent: int | None = None,
) -> Fit:
    """Fits the families to a sample, and chooses one.

    The family `wanted` is always among them, with the ends of its support in `fixed` held. `yearly` says that
    the values are yearly maxima. `independent` is how many independent values they are worth, if not all.
    """
    everything, fixed = _checked(sample), fixed or {}
    wanted = wanted and family_name(wanted)
    must_be_positive = wanted == "log_pearson3" or 0 in (fixed.get("location"), fixed.get("lower"))
    zeros = _zeros(everything, 1 if yearly or must_be_positive else 2)
    values = everything[zeros:]
    distinct = len(np.unique(values))
    if wanted:
        _check_wanted(wanted, fixed, values, distinct)
    families = [
        family
        for family, likelihood in LIKELIHOODS.items()
        if not alone
        and likelihood.parameters <= max(2, distinct // VALUES_A_PARAMETER)
        and (family != "log_pearson3" or (yearly and values[0] > 0))
    ]
    shown = _shown(len(values))
    probabilities = (zeros + shown + 0.5) / len(everything)
    ranking = []
    for family in dict.fromkeys([*families, wanted] if wanted else families):
        try:
            held = fixed if family == wanted else {}
            ranking.append(_candidate(family, values, zeros, held, probabilities, tested))
        except InputError:
            if family in (wanted, "normal"):
                problem = f"No {family} distribution can be fitted to these values"
                raise InputError(problem, cure="Check their sizes, or choose another family") from None
    ranking.sort(key=lambda candidate: round(candidate.aic or 0.0, 5))
    used = wanted or min(ranking, key=lambda one: (bool(one.implausible), yearly and one.is_bounded)).family
    worth = min(1.0, max(independent or len(everything), FEWEST_VALUES) / len(everything))
    chances = {used: 1.0} if wanted else _family_chances(ranking, used, worth, yearly)
    points, weights = _condensed(values)
    kept = FittedSample(
        tuple(points.tolist()), tuple((worth * weights).tolist()), worth * zeros, chances, dict(fixed)
    )
    return Fit(len(everything), values[shown].tolist(), probabilities.tolist(), ranking, used, zeros, kept)


def empirical_fit(sample: ArrayLike, independent: int) -> Fit:
    """Keeps the sorted values: of a large sample both tails whole, and 400 between them."""
    values = _checked(sample)
    count = len(values)
    # Equal values are spread over a millionth of the range, so that the distribution has a density.
    first, last = np.searchsorted(values, values), np.searchsorted(values, values, "right")
    step = min(1e-6 * np.ptp(values), np.diff(np.unique(values)).min() / 2)
    values = values + step * ((np.arange(count) - first + 0.5) / (last - first) - 0.5)
    middle = np.linspace(0, count - 1, 400).round().astype(int)
    ranks = np.unique(np.r_[:50, middle, count - 50 : count].clip(0, count - 1))
    observed, size = values[ranks].tolist(), max(independent, FEWEST_VALUES)
    kept = FittedSample(tuple(observed), (size / len(ranks),) * len(ranks), 0.0, {EMPIRICAL: 1.0}, {})
    ranking = [FittedFamily(EMPIRICAL, {}, observed, misfit=0.0, is_bounded=True)]
    return Fit(count, observed, ((ranks + 0.5) / count).tolist(), ranking, EMPIRICAL, sample=kept)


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
        raise InputError(
            "The values are too large or too small to fit", cure="Remove numbers that stand for 'no value'"
        )
    if values[-1] - values[0] <= 1e-12 * abs(values).max():
        raise InputError(f"Every value is {values[0]:g}", cure="What does not vary belongs under constants")
    return values


def _zeros(values: Floats, fewest: int) -> int:
    """Counts the zeros that are a mass of their own: none if a value is negative, or too few others remain."""
    count = int((values == 0).sum())
    return count if values[0] == 0 and count >= fewest and len(np.unique(values)) > FEWEST_VALUES else 0


def _check_wanted(family: str, fixed: Mapping[str, float], values: Floats, distinct: int) -> None:
    if family not in LIKELIHOODS:
        raise InputError(f"The {family} distribution is not fitted", cure=nearest_choice("", LIKELIHOODS))
    if family == "log_pearson3" and values[0] <= 0:
        problem = f"The log_pearson3 distribution needs values above zero, and one is {values[0]:g}"
        raise InputError(problem, cure="Choose another family, such as gev")
    likelihood = LIKELIHOODS[family]
    for name, value in fixed.items():
        if name not in likelihood.ends:
            only = f"; only {' and '.join(likelihood.ends)} can be fixed" if likelihood.ends else ""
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
    family: str, values: Floats, zeros: int, fixed: Mapping[str, float], probabilities: Floats, tested: bool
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
    if zeros:
        parameters[ZERO_PROBABILITY] = zeros / (zeros + len(values))
        marginal = make_marginal(family, parameters)
    quantiles, is_bounded = marginal.ppf(probabilities).tolist(), marginal.support[1] < math.inf
    implausible = _why_implausible(marginal, values)
    return FittedFamily(
        family, parameters, quantiles, log_likelihood, aic, tests, None, implausible, is_bounded
    )


def _why_implausible(marginal: Marginal, values: Floats) -> str:
    """Refuses a fit without a mean, or one whose value of 1 in 100 lies several ranges above the record."""
    count = len(values)
    rarity, ranges = max(100, count), max(1.5, 20 / math.sqrt(count) - 1)
    rare = float(marginal.isf(1 / rarity))
    reasons = ["has no finite mean"] if math.isinf(marginal.mean) else []
    if rare > values[-1] + ranges * (values[-1] - values[0]):
        reasons.append(f"gives {rare:.4g} once in {rarity:,} values, where the largest is {values[-1]:.4g}")
    return " and ".join(reasons)


def _family_chances(
    ranking: Sequence[FittedFamily], used: str, worth: float, yearly: bool
) -> dict[str, float]:
    """Gives Akaike's weights (Buckland et al. 1997) of the families that could be the true one.

    A fitted end counts as two parameters: it follows the extreme value, and so gains twice the likelihood of an
    ordinary parameter by chance. The lognormal's end does not, since its density falls off so fast.
    """
    criteria = {
        one.family: LIKELIHOODS[one.family].parameters
        + len(LIKELIHOODS[one.family].ends) * (one.family != "lognormal")
        - worth * (one.log_likelihood or 0.0)
        for one in ranking
        if one.family == used or not (one.implausible or (yearly and "upper" in LIKELIHOODS[one.family].ends))
    }
    return dict(zip(criteria, scipy.special.softmax(-np.array([*criteria.values()])).tolist(), strict=True))


def _condensed(values: Floats) -> tuple[Floats, Floats]:
    """Gives points and weights with nearly the sample's likelihood: two for each group, with its mean and std."""
    count = len(values)
    if count <= 2 * _GROUPS:
        return values, np.ones(count)
    scores = np.linspace(-1, 1, _GROUPS) * scipy.special.ndtri(1 - 1 / count)
    groups = np.split(values, np.unique(np.round(count * scipy.special.ndtr(scores))).astype(int))
    points = [np.clip(one.mean() + one.std() * np.array([-1, 1]), one[0], one[-1]) for one in groups]
    return np.concatenate(points), np.repeat([len(one) / 2 for one in groups], 2)
