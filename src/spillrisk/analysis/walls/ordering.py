"""Keeping the chance of failing anywhere on a wall at or above that of failing at some of its points.

The wall and its points have surrogates of their own, whose small errors could turn that order round.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.reliability import Analysis, Curve, Estimate, Problem
from spillrisk.results.runs import ScenarioRuns
from spillrisk.study.readings import field_of
from spillrisk.study.scenario import Scenario

_TRIALS = 200


def with_points_included(
    scenario: Scenario, runs: ScenarioRuns, problems: Mapping[str, Problem], analyses: Mapping[str, Analysis]
) -> dict[str, Analysis]:
    """Raises the `auto` row and curves of each wall to those of the limit states that it includes."""
    ordered = dict(analyses)
    for name in analyses:
        field = field_of(scenario, name)
        if field and (points := _points_of(scenario, runs, field)):
            for other in analyses:
                if not problems[other].condition.names.isdisjoint(points):
                    pair = problems[name], problems[other]
                    ordered[name] = _raised(ordered[name], analyses[other], pair, points)
    return ordered


def _points_of(scenario: Scenario, runs: ScenarioRuns, field: str) -> dict[str, tuple[str, float]]:
    """Finds the responses of the same quantity that never pass the field's extreme, with its name and sign."""
    own, rows, found = scenario.readings[field], runs.having("done"), dict[str, tuple[str, float]]()
    for name in scenario.modelled if rows else ():
        other = scenario.readings.get(scenario.entry_of[name])
        if not other or other.field or (other.quantity, other.column) != (own.quantity, own.column):
            continue
        for extreme, end in own.extremes(field).items():
            sign = 1.0 if end == "min" else -1.0
            if all(sign * (row.responses[name] - row.responses[extreme]) >= 0 for row in rows):
                found.setdefault(name, (extreme, sign))
    return found


def _raised(
    whole: Analysis, part: Analysis, pair: tuple[Problem, Problem], points: Mapping[str, tuple[str, float]]
) -> Analysis:
    def at_least(own: Estimate, other: Estimate | None, constants: Mapping[str, float]) -> Estimate:
        if other is None or own.pf is None or other.pf is None or other.pf <= own.pf:
            return own
        if not _includes(*pair, points, constants):
            return own
        return replace(own, pf=other.pf, beta=other.beta, high=max(own.high or 0.0, other.high or 0.0))

    def raised(curve: Curve) -> Curve:
        same = [one for one in part.curves if (one.constant, one.method) == (curve.constant, "auto")]
        if curve.method != "auto" or not same:
            return curve
        others = dict(zip(same[0].values, same[0].estimates, strict=True))
        own = zip(curve.values, curve.estimates, strict=True)
        return replace(
            curve, estimates=tuple(at_least(one, others.get(at), {curve.constant: at}) for at, one in own)
        )

    estimates = {**whole.estimates, "auto": at_least(whole.auto, part.auto, {})}
    return replace(whole, estimates=estimates, curves=tuple(map(raised, whole.curves)))


def _includes(
    whole: Problem, part: Problem, points: Mapping[str, tuple[str, float]], constants: Mapping[str, float]
) -> bool:
    """Tells by trial whether the wall's margin is never above that of the points."""
    rng = np.random.default_rng(0)
    names = sorted(
        {*whole.condition.names, *part.condition.names, *(extreme for extreme, _ in points.values())}
    )
    values: dict[str, Floats | float] = {name: rng.lognormal(0, 3, _TRIALS) for name in names}
    values |= {**whole.constants, **constants}
    for name, (extreme, sign) in points.items():
        values[name] = values[extreme] * (1 + sign * rng.random(_TRIALS) * rng.integers(2, size=_TRIALS))
    return bool(np.all(whole.condition.margin(values) <= part.condition.margin(values)))
