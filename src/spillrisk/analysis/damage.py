"""The probability of each cavitation damage class."""

import math
from dataclasses import replace
from functools import partial

from spillrisk.expressions import Condition, parse_condition
from spillrisk.findings import Trait
from spillrisk.reliability import Analysis, Estimate, Settings, analyse
from spillrisk.results.damage_classes import CLASSES, MAJOR_BELOW, MINOR_BELOW, index_and_limit
from spillrisk.uncertainty.answering import Answer, answer_on
from spillrisk.uncertainty.ensemble import ensemble_of

_LIMIT = "damage_class_limit"
_DAMAGED = f"index <= {_LIMIT}"
_MINOR = f"index <= {MINOR_BELOW} and index > {MAJOR_BELOW}"


def damage_classes(main: Answer, sampled: Analysis, settings: Settings) -> dict[str, Estimate]:
    """Answers for each class. The limit state's own curve and sample are used if they cover both limits."""
    index, limit = index_and_limit(main.question.problem.condition)
    major, damaged = (
        main.question.reworded(partial(_in_index, _DAMAGED), **{_LIMIT: value})
        for value in (MAJOR_BELOW, MINOR_BELOW)
    )
    below, ensemble = _curve(sampled, limit.bare_name) if not limit.names & index.names else {}, main.ensemble
    if not below.keys() >= {MAJOR_BELOW, MINOR_BELOW}:
        below = _curve(analyse(damaged.problem, (), settings, {_LIMIT: [MAJOR_BELOW, MINOR_BELOW]}), _LIMIT)
        ensemble = ensemble_of([damaged, major]) if damaged.covered else None
    if below[MAJOR_BELOW].pf is None or below[MINOR_BELOW].pf is None:
        return {}
    of_major, of_damaged = (_without_bounds(below[value]) for value in (MAJOR_BELOW, MINOR_BELOW))
    if (of_major.pf or 0.0) > (of_damaged.pf or 0.0):
        of_major = of_damaged
    minor = main.question.reworded(partial(_in_index, _MINOR))
    estimates = (
        _opposite(answer_on(ensemble, damaged, of_damaged).estimate),
        answer_on(ensemble, minor, _difference(of_damaged, of_major)).estimate,
        answer_on(ensemble, major, of_major).estimate,
    )
    return dict(zip(CLASSES, estimates, strict=True))


def _in_index(text: str, condition: Condition) -> Condition:
    return parse_condition(text).substitute({"index": index_and_limit(condition)[0]})


def _curve(analysis: Analysis, constant: str | None) -> dict[float, Estimate]:
    return {
        value: estimate
        for curve in analysis.curves
        if (curve.constant, curve.method) == (constant, "auto")
        for value, estimate in zip(curve.values, curve.estimates, strict=True)
    }


def _without_bounds(estimate: Estimate) -> Estimate:
    # A class that is very rare or certain is a plain result.
    kept = tuple(one for one in estimate.findings if not one.has(Trait.RARE, Trait.CERTAIN))
    return replace(estimate, findings=kept)


def _ends(estimate: Estimate) -> tuple[float, float, float]:
    return estimate.pf or 0.0, estimate.low or 0.0, estimate.high or 0.0


def _opposite(estimate: Estimate) -> Estimate:
    pf, low, high = _ends(estimate)
    return Estimate("auto", 1 - pf, 1 - high, 1 - low, findings=estimate.findings)


def _difference(whole: Estimate, part: Estimate) -> Estimate:
    (first, first_low, first_high), (second, second_low, second_high) = _ends(whole), _ends(part)
    pf = first - second
    low = pf - math.hypot(first - first_low, second_high - second)
    high = pf + math.hypot(first_high - first, second - second_low)
    return Estimate("auto", pf, max(low, 0.0), min(high, 1.0), findings=whole.findings)
