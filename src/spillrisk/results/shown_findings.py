"""Choosing the warnings that the terminal and the report show first."""

from collections.abc import Iterable

from spillrisk.findings import Finding, by_kind

FEW_WARNINGS = 5


def first_to_act_on(findings: Iterable[Finding]) -> list[Finding]:
    """Gives all errors and warnings while they are few, and otherwise one of each kind."""
    kinds = [kind for kind in by_kind(findings) if kind[0].severity != "info"]
    are_few = sum(map(len, kinds)) <= FEW_WARNINGS
    return [found for kind in kinds for found in (kind if are_few else kind[:1])]
