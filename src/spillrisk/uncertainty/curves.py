"""Making a curve from the answers at its values, and listing what was found along it."""

from spillrisk.findings import Finding, Severity, Trait
from spillrisk.reliability import Curve
from spillrisk.wording import listed


def curve_findings(name: str, curve: Curve, place: str) -> list[Finding]:
    """Gives each kind of finding along the curve once, with the values that have it."""
    kinds: dict[tuple[Severity, str], list[tuple[float, Finding]]] = {}
    for value, estimate in zip(curve.values, curve.estimates, strict=True):
        for found in estimate.findings:
            # The far end of a curve is seldom settled, and its status shows that. A given value that no run
            # reaches is the user's own choice, and needs action.
            is_usual = found.has(Trait.USUAL_AT_CURVE_ENDS) and curve.constant not in found.names
            severity: Severity = "info" if is_usual or found.severity == "info" else "warning"
            kinds.setdefault((severity, found.code), []).append((value, found))
    findings = []
    for (severity, code), seen in kinds.items():
        (value, first), values = seen[0], listed([f"{value:g}" for value, _ in seen])
        example = f". At {value:g}" if len(seen) > 1 else ""
        message = f"On the {place}, at {curve.constant} = {values}{example}: {first.message}"
        findings.append(Finding(severity, code, name, message))
    return findings
