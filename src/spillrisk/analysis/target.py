"""Finding the value of a constant or variable that meets a target pf, with every source of error in its interval."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import scipy

from spillrisk.analysis.fragility import held_estimate
from spillrisk.findings import Finding
from spillrisk.reliability import Estimate, Settings, TargetValue, find_constant
from spillrisk.reliability.inverse import find_limit
from spillrisk.study.sections.limit_states import Target
from spillrisk.uncertainty.answering import answer
from spillrisk.uncertainty.question import Question
from spillrisk.uncertainty.sample import log_odds

_STEPS = 2**16
_TRIALS = 8
_CALLS_PER_TRIAL = 150_000
_FAR = 8.0
_ENOUGH_COV = 0.04
"""Each trial value calls the model anew, and the other sources of error are larger than this."""


def meet_target(
    question: Question, goal: Target, settings: Settings, near: tuple[float, float] | None = None
) -> TargetValue:
    """Finds the value that meets the target. Its interval is the values whose own interval holds the target pf.

    `near` is a narrower range in which the value itself is known to lie.
    """
    start = question.at(**{goal.name: goal.between[0]})
    if goal.variable and start.covered:
        settings = replace(settings, target_cov=max(settings.target_cov, _ENOUGH_COV))
    # A model that is called directly may be slow, and need not see a constant that only the limit state uses.
    is_limit = goal.constant in question.problem.condition.names - question.model_constants
    find = find_limit if is_limit and question.model_constants else find_constant
    found = find(start.best_estimate, goal.name, goal.pf, near or goal.between, settings)
    if found.value is None:
        return found
    if goal.variable:
        return _for_variable(question, goal, settings, found, found.value)
    return _for_constant(question, goal, found, found.value)


def _for_constant(question: Question, goal: Target, found: TargetValue, value: float) -> TargetValue:
    # One sample serves every value, since the model does not read the constant.
    (there,) = answer([question.at(**{goal.name: value})], [Estimate("auto", goal.pf)])
    found, ensemble = _with_checks(found, there.findings), there.ensemble
    if ensemble is None:
        return found

    def could_meet(trial: float) -> bool:
        interval = ensemble.interval(question.at(**{goal.name: trial}))
        return interval.low <= goal.pf <= interval.high

    def furthest(outside: float) -> float | None:
        if could_meet(outside):
            return None
        step = (outside - value) / _STEPS
        return value + step * bisect_left(
            range(_STEPS), True, lo=1, key=lambda at: not could_meet(value + at * step)
        )

    return _with_ends(found, goal, furthest)


def _for_variable(
    question: Question, goal: Target, settings: Settings, found: TargetValue, value: float
) -> TargetValue:
    # Each value needs a sample of its own, so the ends are found by Brent's method in a few steps.
    trials = replace(settings, budget=max(min(settings.most_calls // (2 * _TRIALS), _CALLS_PER_TRIAL), 1))

    @cache
    def estimate_at(trial: float) -> Estimate:
        return held_estimate(question, goal.name, trial, trials)

    def room(trial: float) -> float:
        """Gives a value that is positive while the interval holds the target."""
        estimate, target = estimate_at(trial), log_odds(goal.pf)
        gaps = log_odds(estimate.high or 0.0) - target, target - log_odds(estimate.low or 0.0)
        return float(np.clip(min(gaps), -_FAR, _FAR))

    def furthest(outside: float) -> float | None:
        if room(value) <= 0:
            return value
        inside = value
        for share in (1 / 64, 1 / 16, 1 / 4, 1):
            trial = value + share * (outside - value)
            if room(trial) < 0:
                tolerance = abs(trial - inside) / 100
                return float(
                    scipy.optimize.brentq(room, inside, trial, xtol=tolerance, maxiter=_TRIALS, disp=False)
                )
            inside = trial
        return None

    # The trials have a small budget, which says nothing about the search itself.
    checks = [one for one in estimate_at(value).findings if one.code != "target_not_reached"]
    found = _with_checks(found, checks)
    return _with_ends(found, goal, furthest) if question.at(**{goal.name: value}).covered else found


def _with_checks(found: TargetValue, findings: Sequence[Finding]) -> TargetValue:
    """Adds what the checks found at the value that meets the target."""
    known = {one.code for one in found.findings}
    place = f"At the target, {found.constant} = {found.value:.5g}"
    added = [
        Finding("warning", one.code, one.subject, f"{place}: {one.message}")
        for one in findings
        if one.severity != "info" and one.code not in known
    ]
    return replace(found, findings=(*found.findings, *added))


def _with_ends(found: TargetValue, goal: Target, furthest: Callable[[float], float | None]) -> TargetValue:
    low, high = map(furthest, sorted(goal.between))
    return replace(
        found,
        low=None if low is None or found.low is None else min(low, found.low),
        high=None if high is None or found.high is None else max(high, found.high),
    )
