"""What a fitted distribution cannot promise, as findings."""

import math
from collections.abc import Iterator

import numpy as np

from spillrisk.findings import Finding
from spillrisk.probability.fitting.results import Fit, FittedFamily
from spillrisk.probability.marginal import make_marginal

REJECTED_BELOW = 0.05
RIVAL_AIC = 4.0
"""Families this close to the best are ones that the data cannot tell from it."""
_RARE = 1e-3
_ENOUGH_VALUES = 30
_TABLE_MISFIT = 0.05


def fit_findings(name: str, fit: Fit, family: str, *, is_chosen: bool) -> Iterator[Finding]:
    """`is_chosen` says that the user named the family, and so has answered for its tails."""
    used = fit.of(family)
    if used.misfit is not None:
        yield from _table_findings(name, fit, used)
        return
    if "ad" in used.tests and (p_value := used.tests["ad"].p_value) < REJECTED_BELOW:
        passing = [
            one.family for one in fit.ranking if one.tests and one.tests["ad"].p_value >= REJECTED_BELOW
        ]
        cure = (
            f"Try {passing[0]}."
            if passing
            else "No family passes: look for mixed or coarsely rounded values."
        )
        message = f"The {family} distribution does not fit the {fit.count} values (Anderson-Darling p = {p_value:.3f})."
        yield Finding("warning", "fit_rejected", name, f"{message} {cure}")
    if not is_chosen:
        yield from _tail_findings(name, fit, used)
    if fit.count < _ENOUGH_VALUES:
        message = (
            f"The {family} distribution rests on only {fit.count} values, which fix its spread to about "
            f"{200 / math.sqrt(2 * (fit.count - 1)):.0f} % either way. That can change a small pf many times over, "
            "and the interval of pf leaves it out. Add data, or compare a wider distribution as a scenario."
        )
        yield Finding("warning", "fit_tail_uncertain", name, message)


def _tail_findings(name: str, fit: Fit, used: FittedFamily) -> Iterator[Finding]:
    rivals = [one for one in fit.ranking if (one.aic or 0.0) <= (used.aic or 0.0) + RIVAL_AIC]
    marginals = {one.family: make_marginal(one.family, one.parameters) for one in rivals}
    own, doubts = marginals[used.family], []
    half_spread = float(own.ppf(0.84) - own.ppf(0.16)) / 4
    for side, chance, end in (("low", _RARE, own.support[0]), ("high", 1 - _RARE, own.support[1])):
        rare = {family: float(marginal.ppf(chance)) for family, marginal in marginals.items()}
        other = max(rare, key=lambda family: abs(rare[family] - rare[used.family]))
        if abs(rare[other] - rare[used.family]) > half_spread:
            doubts.append(
                f"its 1 in {1 / _RARE:.0f} {side} value is {rare[used.family]:.4g}, and that of {other}, which "
                f"fits about as well, {rare[other]:.4g}"
            )
        elif math.isfinite(end) and abs(end - rare[used.family]) < half_spread:
            doubts.append(f"it allows no value {'below' if side == 'low' else 'above'} {end:.4g}")
    if doubts:
        message = (
            f"The {used.family} distribution fits the {fit.count} values best, but {'; '.join(doubts)}. If failure "
            "lies that far out, choose the family on physical grounds with 'distribution', or compare families "
            "as scenarios."
        )
        yield Finding("warning", "fit_tail_uncertain", name, message)


def _table_findings(name: str, fit: Fit, used: FittedFamily) -> Iterator[Finding]:
    errors = abs(np.subtract(used.quantiles, fit.observed))
    if errors.max() > _TABLE_MISFIT * np.ptp(fit.observed):
        row, best = int(errors.argmax()), fit.ranking[0]
        is_better = (best.misfit or 0.0) < (used.misfit or 0.0) / 2
        message = (
            f"The {used.family} distribution gives {used.quantiles[row]:.4g} at "
            f"{1 / (1 - fit.probabilities[row]):.6g} years, where the table has {fit.observed[row]:.4g}. "
            + (f"Try {best.family}." if is_better else "Check the table, or keep only the rows near failure.")
        )
        yield Finding("warning", "fit_rejected", name, message)
