"""The fragility curve: pf with one variable held at each of some values."""

from collections.abc import Sequence
from dataclasses import replace

from spillrisk.findings import Finding, Severity, Trait
from spillrisk.reliability import Curve, Estimate, Settings, analyse
from spillrisk.reliability.held import with_held_variable
from spillrisk.uncertainty import UncertainProblem, interval_of
from spillrisk.uncertainty.answers import widened
from spillrisk.uncertainty.interval import whole_interval
from spillrisk.uncertainty.run_findings import MORE_RUNS, run_findings
from spillrisk.wording import listed

_MOST_CALLS = 400_000
"""For each value. The ends of a curve are often too rare to find, and would spend any budget."""


def fragility_curve(
    posed: UncertainProblem, variable: str, values: Sequence[float], settings: Settings
) -> Curve:
    """Estimate pf at each value with its whole interval. The other variables are conditioned on the value."""
    budget = max(min(settings.most_calls // len(set(values)), _MOST_CALLS), 1)
    found = {
        value: held_estimate(posed, variable, value, replace(settings, budget=budget))
        for value in set(values)
    }
    return Curve(variable, "auto", tuple(map(float, values)), tuple(found[value] for value in values))


def held_estimate(posed: UncertainProblem, variable: str, value: float, settings: Settings) -> Estimate:
    problem = posed.problem
    sampled = analyse(with_held_variable(problem, variable, value), (), settings).auto
    estimate = sampled
    if sampled.pf is not None:
        # A curve from 0 to 1 is what the user expects, so its ends are no reason for a warning.
        estimate = replace(sampled, status="ok", findings=())
        for found in sampled.findings:
            if not found.has(Trait.BOUND):
                estimate = estimate.noting(found.severity, found.code, found.message)
    if ensemble := posed.ensemble([problem], (variable, value)):
        is_beyond_runs = variable in ensemble.outside and bool(ensemble.outside[variable].any())
        if is_beyond_runs:
            message = f"No run goes as far as this, so the surrogate is only a guess there. {MORE_RUNS}"
            estimate = estimate.noting("warning", "extrapolation", message)
        interval = interval_of(ensemble, problem, sampled)
        for found in run_findings("", interval, ensemble, problem, posed.uncertainty):
            # As on a sweep, the far end of a curve is seldom settled. Its interval and its status show that.
            if not (is_beyond_runs and found.code == "extrapolation"):
                severity = "info" if found.has(Trait.USUAL_AT_CURVE_ENDS) else found.severity
                estimate = estimate.noting(severity, found.code, found.message)
        estimate = widened(estimate, whole_interval(ensemble, problem, sampled))
    return _noting_range(estimate, posed, variable, value)


def _noting_range(estimate: Estimate, posed: UncertainProblem, variable: str, value: float) -> Estimate:
    joint = posed.problem.joint
    low, high = joint.marginals[joint.names.index(variable)].support
    if low < value < high or (variable,) in joint.groups:
        return estimate
    message = (
        f"The distribution of {variable} ends at or before {value:g}, so the variables correlated with it are "
        "undefined there. Hold it at a value inside its range."
    )
    return replace(estimate.noting("error", "given_out_of_range", message), low=None, high=None)


def curve_findings(name: str, curve: Curve) -> list[Finding]:
    """Give each kind of finding along the curve once, with the values that have it."""
    kinds: dict[tuple[Severity, str], list[tuple[float, Finding]]] = {}
    for value, estimate in zip(curve.values, curve.estimates, strict=True):
        for found in estimate.findings:
            kinds.setdefault((found.severity, found.code), []).append((value, found))
    findings = []
    for (severity, code), seen in kinds.items():
        (value, first), values = seen[0], listed([f"{value:g}" for value, _ in seen])
        where = f"On the fragility curve, at {curve.constant} = {values}" + f". At {value:g}" * (
            len(seen) > 1
        )
        message = f"{where}: {first.message}"
        findings.append(Finding("info" if severity == "info" else "warning", code, name, message))
    return findings
