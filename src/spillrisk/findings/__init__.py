"""Findings: everything that limits trust in an answer without stopping the work."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from spillrisk.findings.kinds import Kind, Scope, Trait, kinds

__all__ = ["Finding", "Scope", "Severity", "Trait", "by_kind", "most_severe_first"]

Severity = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Finding:
    """One row of `findings.csv`. The message says what was seen and ends with the cure."""

    severity: Severity
    code: str
    subject: str
    message: str
    names: tuple[str, ...] = ()
    """The limit states, responses or variables that it is about, where `subject` is more than one name."""

    def __post_init__(self) -> None:
        # JSON gives a list.
        object.__setattr__(self, "names", tuple(self.names))

    @property
    def about(self) -> tuple[str, ...]:
        return self.names or (self.subject,)

    @property
    def kind(self) -> Kind:
        return kinds()[self.code]

    def has(self, *traits: Trait) -> bool:
        """Tells whether its kind has any of these traits."""
        return not self.kind.traits.isdisjoint(traits)

    def holds_for(self, method: str) -> bool:
        return method == "auto" or self.has(Trait.EVERY_METHOD)

    def marks(self, names: Collection[str]) -> bool:
        """Tells whether it marks an answer that was found elsewhere, and that depends on `names`.

        `names` are the answer's limit state, and the responses and variables behind it.
        """
        if self.severity == "info":
            return False
        if self.kind.scope is Scope.SUBJECT:
            return any(name in names for name in self.about)
        return self.kind.scope is Scope.ALL


def most_severe_first(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(dict.fromkeys(findings), key=lambda finding: get_args(Severity).index(finding.severity))


def by_kind(findings: Iterable[Finding]) -> list[list[Finding]]:
    """Groups those of one severity and code, so that a long list can be shown as a short one."""
    groups: dict[tuple[str, str], list[Finding]] = {}
    for finding in most_severe_first(findings):
        groups.setdefault((finding.severity, finding.code), []).append(finding)
    return list(groups.values())
