"""The scatter of the runs about a surrogate, as between repeated laboratory tests, and its place in a limit state.

The added names hold spaces, so that none can be a name of the study.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.expressions import Condition, Formula, parse_formula
from spillrisk.expressions.program import Builder
from spillrisk.findings import Finding
from spillrisk.results.fitted import FittedScenario
from spillrisk.study.scenario import Scenario
from spillrisk.surrogates import Surrogate, store_surrogate
from spillrisk.surrogates.scatter import Scatter, checked_scatter, correlation_of, scatter_of
from spillrisk.wording import listed

_FORMS = {
    "constant": parse_formula("y + size * error"),
    "share": parse_formula("y * (1 + size * error)"),
    "factor": parse_formula("y * exp(size * error)"),
}
_ADDED = parse_formula("total + weight * error")
_WIDENED = parse_formula("weight * exp(log_factor)")
_TILTED = parse_formula("weight + size * log_factor")
_FLOOR, _CEILING = parse_formula("max(y, limit)"), parse_formula("min(y, limit)")
_MOST_PAIRED = 5
"""With more responses in a limit state, the errors of their many correlations average out."""
_NOTABLE_CORRELATION = 0.5


def scatter_name(response: str) -> str:
    """Names the standard normal variable that scatters a response."""
    return f"scatter of {response}"


def _error_name(*responses: str) -> str:
    """Names the logarithm of the true scatter over its estimate. That of a pair moves their correlation."""
    return f"error of the scatter of {' and '.join(responses)}"


def counted_scatter(scenario: Scenario, surrogates: Mapping[str, Surrogate]) -> dict[str, Scatter]:
    """Gives the scatter that the study asks to count, for each response that a limit state uses."""
    if not scenario.study.reliability.scatter:
        return {}
    found = {name: checked_scatter(fit) for name, fit in _used(scenario, surrogates).items()}
    return {name: scatter for name, scatter in found.items() if scatter}


def before_limits(fitted: FittedScenario, scatter: Mapping[str, Scatter]) -> FittedScenario:
    """Gives the surrogates as they are before the scatter is added, and before any limit cuts it off.

    Their runs know the scatter. Otherwise an alternative could follow it, and it would count twice.
    """
    changed = {}
    for name, own in scatter.items():
        fit = fitted.surrogates[name].without_limits()
        changed[name] = store_surrogate(replace(fit, runs=replace(fit.runs, scatter=own.sizes)))
    if not changed:
        return fitted
    return replace(fitted, fits=replace(fitted.fits, surrogates=fitted.fits.surrogates | changed))


def scatter_freedom(scatter: Mapping[str, Scatter]) -> dict[str, float]:
    """Gives the degrees of freedom of each error that `with_scatter` may write."""
    groups = [*combinations(scatter, 1), *combinations(scatter, 2)]
    return {_error_name(*names): min(scatter[name].freedom for name in names) for names in groups}


def with_scatter(condition: Condition, scatter: Mapping[str, Scatter], *, uncertain: bool) -> Condition:
    """Scatters each response of a condition. With `uncertain` it also holds the errors of the estimates."""
    names = [name for name in scatter if name in condition.names]
    if not names:
        return condition
    root = np.linalg.cholesky(correlation_of([scatter[name] for name in names]))
    scattered = {}
    for row, name in enumerate(names):
        one, error = scatter[name], _error(names[: row + 1], root[row], uncertain, len(names) <= _MOST_PAIRED)
        y = _FORMS[one.form].substitute({"y": _named(name), "size": one.std, "error": error})
        for cut, limit in ((_FLOOR, one.lower), (_CEILING, one.upper)):
            y = cut.substitute({"y": y, "limit": limit}) if math.isfinite(limit) else y
        scattered[name] = y
    return condition.substitute(scattered)


def _error(names: list[str], weights: Floats, uncertain: bool, paired: bool) -> Formula:
    """Gives the last response's standard normal error: its own part, and what it shares with the others.

    The weights are as uncertain as Bartlett's decomposition of a sample covariance says.
    """
    *others, name = names
    own = float(weights[len(others)])
    weight = (
        _WIDENED.substitute({"weight": own, "log_factor": _named(_error_name(name))}) if uncertain else own
    )
    total = _ADDED.substitute({"total": 0.0, "weight": weight, "error": _named(scatter_name(name))})
    for other, shared in zip(others, weights.tolist(), strict=False):
        weight = shared
        if uncertain:
            weight = _WIDENED.substitute({"weight": weight, "log_factor": _named(_error_name(other))})
        if uncertain and paired:
            # A logarithm of a standard deviation has half the variance of a slope.
            size, tilt = math.sqrt(2) * own, _named(_error_name(other, name))
            weight = _TILTED.substitute({"weight": weight, "size": size, "log_factor": tilt})
        total = _ADDED.substitute({"total": total, "weight": weight, "error": _named(scatter_name(other))})
    return total


def _named(name: str) -> Formula:
    builder = Builder()
    return Formula(name, builder.program(builder.name(name)))


def scatter_findings(
    scenario: Scenario, surrogates: Mapping[str, Surrogate], counted: Mapping[str, Scatter]
) -> Iterator[Finding]:
    is_measured = scenario.model is not None and scenario.model.source == "measured"
    for name, fit in _used(scenario, surrogates).items():
        unit, distinct = scenario.study.responses[scenario.entry_of[name]].unit, fit.runs.distinct()[0]
        has_repeats = len(np.unique(distinct.x, axis=0)) < len(distinct) and fit.method != "multi_fidelity"
        if name in counted:
            yield Finding("info", "scatter_counted", name, _counted_text(name, unit, counted))
        elif scenario.study.reliability.scatter:
            message = (
                f"The surrogate of {name} passes through its runs, so there is no scatter to count in pf."
            )
            yield Finding("info", "scatter_counted", name, message)
        elif (has_repeats or is_measured) and (scatter := scatter_of(fit)):
            message = (
                f"The tests of {name} scatter by {scatter.text(unit)}, and pf leaves that out. That is right if it is "
                "an error of measurement. If the real structure scatters too, add `reliability: {scatter: true}`."
            )
            yield Finding("info", "scatter_left_out", name, message)


def _counted_text(name: str, unit: str, counted: Mapping[str, Scatter]) -> str:
    own = counted[name]
    runs = f"the runs of {own.level}" if own.level else "runs"
    text = f"pf counts the scatter of {name} between {runs}, a standard deviation of {own.text(unit)}."
    if limits := [f"{limit:g}" for limit in (own.lower, own.upper) if math.isfinite(limit)]:
        text += f" It is added before {name} stops at {listed(limits)}."
    correlations = {
        other: correlation_of([own, one])[0, 1] for other, one in counted.items() if other != name
    }
    if close := [f"{other} ({r:.2f})" for other, r in correlations.items() if abs(r) > _NOTABLE_CORRELATION]:
        text += f" It is correlated with the scatter of {listed(close)}."
    return text


def _used(scenario: Scenario, surrogates: Mapping[str, Surrogate]) -> dict[str, Surrogate]:
    names = {name for condition in scenario.conditions.values() for name in condition.names}
    return {name: fit for name, fit in surrogates.items() if name in names}
