"""The value of a constant that meets a target pf, with the surrogates' error in its interval."""

from bisect import bisect_left
from dataclasses import replace

from spillrisk.reliability import Problem, Settings, TargetValue, find_constant
from spillrisk.study.sections.limit_states import Target
from spillrisk.uncertainty import SurrogateUncertainty, interval_of

_STEPS = 2**16


def meet_target(
    problem: Problem, goal: Target, settings: Settings, uncertainty: SurrogateUncertainty
) -> TargetValue:
    found = find_constant(problem, goal.constant, goal.pf, goal.between, settings)
    if (value := found.value) is None or not uncertainty.used_by(problem):
        return found
    ensemble = uncertainty.ensemble([problem.with_constant(goal.constant, value)])

    def could_meet(trial: float) -> bool:
        interval = interval_of(ensemble, problem.with_constant(goal.constant, trial))
        return interval.low <= goal.pf <= interval.high

    def furthest(inside: float, outside: float) -> float | None:
        if could_meet(outside):
            return None
        step = (outside - inside) / _STEPS
        first = bisect_left(
            range(_STEPS), True, lo=1, key=lambda index: not could_meet(inside + index * step)
        )
        return inside + first * step

    low, high = (furthest(value, end) for end in sorted(goal.between))
    return replace(
        found,
        low=None if low is None or found.low is None else min(low, found.low),
        high=None if high is None or found.high is None else max(high, found.high),
    )
