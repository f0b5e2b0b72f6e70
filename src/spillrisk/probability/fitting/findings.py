"""Findings about a fitted distribution."""

import math
from collections.abc import Iterator

import numpy as np

from spillrisk.findings import Finding
from spillrisk.probability.fitting.fit_records import Fit, FittedFamily
from spillrisk.probability.fitting.return_periods import row_errors
from spillrisk.probability.marginal import Marginal, make_marginal

REJECTED_BELOW = 0.05
RIVAL_AIC = 4.0
"""Families this close to the best are ones that the data cannot tell from it."""
_RARE = 1e-3
_ENOUGH_VALUES = 15
"""With fewer, no family with a shape is ranked, and the tests of fit reject almost nothing."""
_ROW_ERROR = 0.05
"""The share by which the probability of a table's row may be missed. Rounding its value explains that much."""


def fit_findings(name: str, fit: Fit, marginal: Marginal, *, is_chosen: bool) -> Iterator[Finding]:
    """Judges `marginal`, the distribution that is used. `is_chosen` says that the user named its family."""
    used = fit.of(fit.used)
    if used.misfit is not None:
        yield from _table_findings(name, fit, marginal, is_chosen)
        return
    if used.implausible:
        others = [one.family for one in fit.ranking if not one.implausible and not one.is_bounded]
        cure = (
            f"Try {others[0]}."
            if others
            else "Try another family, and check the largest and smallest values."
        )
        message = f"The fitted {used.family} distribution {used.implausible}. Do not rely on it. {cure}"
        yield Finding("warning", "fit_implausible", name, message)
    if "ad" in used.tests and (p_value := used.tests["ad"].p_value) < REJECTED_BELOW:
        passing = [
            one.family
            for one in fit.ranking
            if one.tests and one.tests["ad"].p_value >= REJECTED_BELOW and not one.implausible
        ]
        cure = (
            f"Try {passing[0]}."
            if passing
            else "No family passes the test. Look for mixed or coarsely rounded values."
            if len(fit.ranking) > 1
            else "Try another family."
        )
        message = f"The {used.family} distribution does not fit the {fit.count} values"
        yield Finding(
            "warning", "fit_rejected", name, f"{message} (Anderson-Darling p = {p_value:.3f}). {cure}"
        )
    if not is_chosen:
        yield from _tail_findings(name, fit, used)
    if (count := fit.count - fit.zeros) < _ENOUGH_VALUES:
        values = "values above zero" if fit.zeros else "values"
        message = (
            f"The {used.family} distribution is fitted to only {count} {values}. The "
            "interval of pf allows for its parameters, but so few values cannot show whether the family is right. "
            "Add data, or compare a family with a heavier tail as a scenario."
        )
        yield Finding("warning", "fit_tail_uncertain", name, message)


def _tail_findings(name: str, fit: Fit, used: FittedFamily) -> Iterator[Finding]:
    """Says where the choice of the family matters. Only an upper bound close to the data is a warning."""
    rivals = [
        one
        for one in fit.ranking
        if fit.sample
        and one.family in fit.sample.families
        and (one.aic or 0.0) <= (used.aic or 0.0) + RIVAL_AIC
    ]
    marginals = {one.family: make_marginal(one.family, one.parameters) for one in rivals}
    own, remarks, is_capped = marginals[used.family], [], False
    half_spread = float(own.ppf(0.84) - own.ppf(0.16)) / 4
    for side, chance, end in (("low", _RARE, own.support[0]), ("high", 1 - _RARE, own.support[1])):
        if side == "low" and fit.zeros:
            continue
        rare = {family: float(marginal.ppf(chance)) for family, marginal in marginals.items()}
        other = max(rare, key=lambda family: abs(rare[family] - rare[used.family]))
        if math.isfinite(end) and abs(end - rare[used.family]) < half_spread:
            remarks.append(f"it allows no value {'below' if side == 'low' else 'above'} {end:.4g}")
            is_capped = side == "high"
        elif abs(rare[other] - rare[used.family]) > half_spread:
            remarks.append(
                f"its 1 in {1 / _RARE:.0f} {side} value is {rare[used.family]:.4g}, and that of {other}, which "
                f"fits about as well, {rare[other]:.4g}"
            )
    if remarks:
        message = (
            f"The {used.family} distribution is chosen for the {fit.count} values, but {'; '.join(remarks)}. The "
            "interval of pf allows for the other families. If there are physical grounds for one, name it with "
            "'distribution'"
            + ("; if the values are yearly maxima, add 'yearly: true'." if is_capped else ".")
        )
        yield Finding("warning" if is_capped else "info", "fit_tail_uncertain", name, message)


def _table_findings(name: str, fit: Fit, marginal: Marginal, is_chosen: bool) -> Iterator[Finding]:
    errors = row_errors(marginal, fit)
    if errors.max() > _ROW_ERROR:
        row = int(np.argmax(errors))
        chance = float(marginal.sf(fit.observed[row]))
        cure = (
            "Remove 'distribution' to pass through every row."
            if is_chosen
            else "Keep 'truncate' outside of the table's values."
        )
        message = (
            f"The table has {fit.observed[row]:.6g} at {1 / (1 - fit.probabilities[row]):.6g} years, but the "
            f"{fit.used} distribution exceeds it {f'once in {1 / chance:.3g} years' if chance else 'never'}. {cure}"
        )
        yield Finding("warning", "fit_rejected", name, message)
