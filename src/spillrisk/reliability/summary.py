"""Merges the findings of one limit state."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from spillrisk.findings import Finding, Severity, Trait
from spillrisk.reliability.results import Curve, Estimate
from spillrisk.wording import listed


def summarised(estimates: Mapping[str, Estimate], curves: Sequence[Curve]) -> tuple[Finding, ...]:
    """List each finding once. One from a curve is listed only if the main row does not have it."""
    findings: dict[tuple[str, str], Finding] = {}
    for method, estimate in reversed(list(estimates.items())):
        for finding in estimate.findings:
            if finding.code in ("no_failures", "few_failures") and method != "auto" and estimates["auto"].pf:
                finding = replace(finding, severity="info", message=f"{method}: {finding.message}")
            findings.setdefault(_topic(method, finding), finding)
    for curve in reversed(curves):
        seen: dict[tuple[str, str], list[tuple[float, Finding]]] = {}
        for value, estimate in zip(curve.values, curve.estimates, strict=True):
            for finding in estimate.findings:
                seen.setdefault(_topic(curve.method, finding), []).append((value, finding))
        for topic, found in seen.items():
            value, first = found[0]
            where = (
                f"On the {curve.method} curve, at {curve.constant} = {listed([f'{v:g}' for v, _ in found])}"
            )
            message = f"{where}{f'. At {value:g}' if found[1:] else ''}: {first.message}"
            severity: Severity = "warning" if curve.method == "auto" and first.severity != "info" else "info"
            findings.setdefault(topic, Finding(severity, first.code, first.subject, message))
    return tuple(findings.values())


def _topic(method: str, finding: Finding) -> tuple[str, str]:
    return "" if finding.has(Trait.SAME_FOR_ALL_METHODS) else method, finding.code
