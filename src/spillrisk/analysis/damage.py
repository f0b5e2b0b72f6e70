"""The probability of each cavitation damage class."""

from dataclasses import replace

from spillrisk.expressions import parse_condition
from spillrisk.reliability import Analysis, Problem, Settings, analyse
from spillrisk.results.damage_classes import CLASSES, MAJOR_BELOW, MINOR_BELOW, index_and_limit

_LIMIT = "damage_class_limit"


def damage_classes(problem: Problem, analysis: Analysis, settings: Settings) -> dict[str, float]:
    """The chance of each class. The limit state's own curve is used if it covers both limits."""
    index, limit = index_and_limit(problem.condition)
    below = _curve(analysis, limit.bare_name) if not limit.names & index.names else {}
    if not below.keys() >= {MAJOR_BELOW, MINOR_BELOW}:
        condition = parse_condition(f"index <= {_LIMIT}").substitute({"index": index})
        plain = replace(problem, condition=condition, constants={**problem.constants, _LIMIT: MINOR_BELOW})
        below = _curve(analyse(plain, (), settings, {_LIMIT: [MAJOR_BELOW, MINOR_BELOW]}), _LIMIT)
    major, damaged = below[MAJOR_BELOW], below[MINOR_BELOW]
    if major is None or damaged is None:
        return {}
    return dict(zip(CLASSES, (1 - damaged, max(damaged - major, 0.0), min(major, damaged)), strict=True))


def _curve(analysis: Analysis, constant: str | None) -> dict[float, float | None]:
    return {
        value: estimate.pf
        for curve in analysis.curves
        if (curve.constant, curve.method) == (constant, "auto")
        for value, estimate in zip(curve.values, curve.estimates, strict=True)
    }
