"""Finding the value of a constant that gives a target pf."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from spillrisk.errors import InputError
from spillrisk.findings import Finding
from spillrisk.reliability.analysis import analyse
from spillrisk.reliability.auto import COMMON, crude_points, noting_shortfall
from spillrisk.reliability.estimates import Estimate, TargetValue, reliability_index
from spillrisk.reliability.intervals import from_counts
from spillrisk.reliability.margins import responses_of
from spillrisk.reliability.problem import DEFAULTS, Problem, Settings
from spillrisk.wording import probability

_SCAN = 5
_ZOOMS = 14
_FINAL = 17
_ROUGH_COV = 0.1
_CLOSE = 0.35
"""The zoom ends when the reliability indices at the ends of the bracket differ by less than this."""


def find_constant(
    problem: Problem, constant: str, pf: float, between: tuple[float, float], settings: Settings = DEFAULTS
) -> TargetValue:
    """Finds the value of a constant at which the probability of failure is `pf`.

    Rough curves narrow the range. A last curve, from one common sample, gives the value and its interval.

    Parameters:
        problem: From `define_problem`.
        constant: The name of one of its constants.
        pf: The probability to meet.
        between: The range to search.
        settings: The precision, the budget of the whole search and the seed.

    Examples:
        >>> from spillrisk import define_problem
        >>> load = {"distribution": "normal", "mean": 10, "std": 2}
        >>> problem = define_problem({"load": load}, "load > strength", constants={"strength": 12})
        >>> round(find_constant(problem, "strength", 0.0228, (10, 20)).value)
        14
    """
    return _search(_Curves(problem, constant, settings), constant, pf, between)


def find_limit(
    problem: Problem, constant: str, pf: float, between: tuple[float, float], settings: Settings
) -> TargetValue:
    """Finds a constant that the model does not read. For a common pf, one sample serves the whole search."""
    if not COMMON <= pf <= 1 - COMMON:
        return find_constant(problem, constant, pf, between, settings)
    return _search(_CountedCurves(problem, constant, pf, settings), constant, pf, between)


def _search(
    curves: "_Curves | _CountedCurves", constant: str, pf: float, between: tuple[float, float]
) -> TargetValue:
    low, high = sorted(map(float, between))
    if not 0 < pf < 1:
        raise InputError(f"The target pf is {pf!r}", cure="Give a probability above 0 and below 1")
    if not -math.inf < low < high < math.inf:
        raise InputError(
            f"The range to search for {constant} is {low:g} to {high:g}", cure="Give two different numbers"
        )
    result, findings = TargetValue(constant, pf, None), []
    values = np.linspace(low, high, _SCAN).tolist()
    for zoom in range(_ZOOMS):
        estimates = curves.along(values, rough=True)
        sides = [(value, one) for value, one in zip(values, estimates, strict=True) if _side(one, pf)]
        brackets = [(a, b) for a, b in pairwise(sides) if _side(a[1], pf) != _side(b[1], pf)]
        if not brackets:
            break
        if len(brackets) > 1 and not zoom:
            message = (
                f"More than one value of {constant} gives this pf. This is the lowest: narrow 'between'."
            )
            findings.append(Finding("warning", "target_not_unique", "", message))
        (start, first), (end, last) = brackets[0]
        narrowed, (low, high) = end - start < 0.9 * (high - low), (start, end)
        if not narrowed or abs(_index(first.pf) - _index(last.pf)) < _CLOSE:
            break
        values = np.linspace(low, high, _SCAN).tolist()
    values = np.linspace(low, high, _FINAL).tolist()
    estimates = curves.along(values, rough=False)
    result = replace(result, calls=curves.calls)
    value = _crossing(values, [one.pf for one in estimates], pf)
    if value is None:
        ends = [_shown(estimates[end]) for end in (0, -1)]
        message = (
            f"No value of {constant} from {low:g} to {high:g} was found to give a pf of {probability(pf)}: pf is "
            f"{ends[0]} at one end and {ends[1]} at the other. Widen 'between', or raise the budget."
        )
        return replace(result, findings=(Finding("error", "target_out_of_range", "", message),))
    rising = (estimates[-1].pf or 0) > (estimates[0].pf or 0)
    by_high, by_low = (
        _crossing(values, [getattr(one, end) for one in estimates], pf) for end in ("high", "low")
    )
    first_end, last_end = (by_high, by_low) if rising else (by_low, by_high)
    place = min(max(int(np.searchsorted(values, value)), 1), _FINAL - 1)
    below, above = estimates[place - 1 : place + 1]
    if abs(_index(below.pf) - _index(above.pf)) > _CLOSE:
        message = (
            f"pf jumps from {_shown(below)} to {_shown(above)} at {constant} = {value:.6g}, so no value gives "
            f"exactly {probability(pf)}. Take the end of the interval that is on the safe side."
        )
        findings.append(Finding("warning", "target_at_a_jump", "", message))
        first_end, last_end = values[place - 1 : place + 1]
    else:
        findings += above.findings
    return replace(
        result,
        value=value,
        low=min(low if first_end is None else first_end, value),
        high=max(high if last_end is None else last_end, value),
        findings=tuple(findings),
    )


class _Curves:
    """`auto` along a range, within one budget for the whole search."""

    def __init__(self, problem: Problem, constant: str, settings: Settings) -> None:
        self._problem, self._constant, self._settings = problem, constant, settings
        self.calls = 0

    def along(self, values: Sequence[float], *, rough: bool) -> tuple[Estimate, ...]:
        left = self._settings.most_calls - self.calls
        settings = replace(self._settings, budget=max(left // 10 if rough else left, 1))
        if rough:
            settings = replace(settings, target_cov=max(settings.target_cov, _ROUGH_COV))
        middle = self._problem.with_constant(self._constant, values[len(values) // 2])
        (curve,) = analyse(middle, (), settings, {self._constant: values}).curves
        self.calls += max(estimate.calls for estimate in curve.estimates)
        return curve.estimates


class _CountedCurves:
    """The failures along a range, counted in one crude sample whose responses are kept."""

    def __init__(self, problem: Problem, constant: str, pf: float, settings: Settings) -> None:
        self._margin, self._constant, self._settings = problem.condition.margin, constant, settings
        blocks = []
        for variables in crude_points(problem, pf, settings):
            values, count = {**problem.constants, **variables}, np.size(variables[problem.joint.names[0]])
            if problem.model:
                values |= responses_of(problem.model, values, count, self._margin.names - values.keys())
            blocks.append(
                {name: np.broadcast_to(values[name], count) for name in self._margin.names & values.keys()}
            )
        self._values = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
        self.calls = len(self._values[constant])

    def along(self, values: Sequence[float], *, rough: bool) -> tuple[Estimate, ...]:
        estimates = []
        for value in values:
            margins = np.broadcast_to(self._margin({**self._values, self._constant: value}), self.calls)
            found = from_counts("auto", int(np.sum(margins <= 0)), self.calls, int(np.isnan(margins).sum()))
            estimates.append(noting_shortfall(found, self._settings))
        return tuple(estimates)


def _side(estimate: Estimate, pf: float) -> int:
    """Gives 1 if clearly above the target, -1 if clearly below, 0 if it cannot be told."""
    if estimate.pf is None or estimate.low is None or estimate.high is None:
        return 0
    if 2 * estimate.low - estimate.pf > pf:
        return 1
    return -1 if not estimate.pf or 2 * estimate.high - estimate.pf < pf else 0


def _index(pf: float | None) -> float:
    return reliability_index(min(max(pf or 0, 1e-300), 1 - 1e-16)) or 0.0


def _crossing(values: Sequence[float], pfs: Sequence[float | None], target: float) -> float | None:
    """Interpolates in the reliability index, in which a curve is nearly straight."""
    gaps = [
        (value, _index(pf) - _index(target)) for value, pf in zip(values, pfs, strict=True) if pf is not None
    ]
    for (start, before), (end, after) in pairwise(gaps):
        if before * after <= 0 and before != after:
            return start + (end - start) * before / (before - after)
    return None


def _shown(estimate: Estimate) -> str:
    if estimate.pf is None:
        return "undefined"
    return probability(estimate.pf) if estimate.pf else f"below {probability(estimate.high)}"
