"""The fragility curve: pf with one variable held at each of some values."""

from collections.abc import Sequence
from dataclasses import replace

from spillrisk.findings import Finding, Severity, Trait
from spillrisk.reliability import Curve, Estimate, Settings, analyse
from spillrisk.uncertainty.answers import answer
from spillrisk.uncertainty.question import Question
from spillrisk.wording import listed

_MOST_CALLS = 400_000
"""For each value. The ends of a curve are often too rare to find, and would spend any budget."""


def fragility_curve(asked: Question, variable: str, values: Sequence[float], settings: Settings) -> Curve:
    """Estimate pf at each value with its whole interval. The other variables are conditioned on the value."""
    budget = max(min(settings.most_calls // len(set(values)), _MOST_CALLS), 1)
    found = {
        value: held_estimate(asked, variable, value, replace(settings, budget=budget))
        for value in set(values)
    }
    return Curve(variable, "auto", tuple(map(float, values)), tuple(found[value] for value in values))


def held_estimate(asked: Question, variable: str, value: float, settings: Settings) -> Estimate:
    question = asked.at(**{variable: value})
    sampled = analyse(question.best_estimate, (), settings).auto
    estimate = sampled
    if sampled.pf is not None:
        # A curve from 0 to 1 is what the user expects, so its ends are no reason for a warning.
        estimate = replace(sampled, status="ok", findings=())
        for found in sampled.findings:
            if not found.has(Trait.BOUND):
                estimate = estimate.noting(found.severity, found.code, found.message)
    (found_at,) = answer([question], [estimate])
    estimate = found_at.estimate
    for found in found_at.findings:
        # As on a sweep, the far end of a curve is seldom settled. Its interval and its status show that.
        is_usual = found.has(Trait.USUAL_AT_CURVE_ENDS) and variable not in found.about
        estimate = estimate.noting("info" if is_usual else found.severity, found.code, found.message)
    return _noting_range(estimate, asked, variable, value)


def _noting_range(estimate: Estimate, asked: Question, variable: str, value: float) -> Estimate:
    joint = asked.problem.joint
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
