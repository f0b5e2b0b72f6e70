"""Listing the findings of all scenarios, with repeated ones merged."""

from collections.abc import Sequence
from dataclasses import replace

from spillrisk.findings import Finding, Trait, by_kind, most_severe_first
from spillrisk.results.answers import Answers
from spillrisk.results.shown_findings import FEW_WARNINGS
from spillrisk.wording import counted, listed

_FEW_REMARKS = 20
_MOST_SUBJECTS = 20


def all_findings(answers: Answers) -> list[Finding]:
    """Lists each finding once. One that only some scenarios have names them.

    Where there are many, those of one kind become one finding that names all their subjects.
    """
    seen_in: dict[Finding, dict[str, None]] = {}
    for scenario_name, scenario in answers.scenarios.items():
        for finding in scenario.findings:
            seen_in.setdefault(finding, {})[scenario_name] = None

    order = {name: rank for one in answers.scenarios.values() for rank, name in enumerate(one.states)}

    def placed(subject: str, findings: Sequence[Finding]) -> str:
        names = list(dict.fromkeys(name for finding in findings for name in seen_in[finding]))
        if len(names) == len(answers.scenarios):
            return subject
        if len(names) > 3:
            return f"{subject} ({counted(len(names), 'scenario')})"
        return f"{subject} ({'; '.join(names) if any(',' in name for name in names) else listed(names)})"

    def merged(kind: list[Finding]) -> Finding:
        subjects, first = list(dict.fromkeys(finding.subject for finding in kind)), kind[0]
        subjects.sort(key=lambda subject: order.get(subject, len(order)))
        message = first.message
        if any(finding.message != message for finding in kind):
            where = f" in scenario '{next(iter(seen_in[first]))}'" if len(answers.scenarios) > 1 else ""
            message += f" The figures are for '{first.subject}'{where}, one of {len(kind)} cases."
        return replace(first, subject=placed(listed(subjects, _MOST_SUBJECTS), kind), message=message)

    kinds = by_kind(seen_in)
    to_merge = _repeats(kinds, "warning", FEW_WARNINGS) + _repeats(kinds, "info", _FEW_REMARKS)
    replaced = {finding: kind for kind in to_merge for finding in kind}
    return most_severe_first(
        merged(replaced[finding])
        if finding in replaced
        else replace(finding, subject=placed(finding.subject, [finding]))
        for finding in seen_in
        if finding not in replaced or finding == replaced[finding][0]
    )


def _repeats(kinds: list[list[Finding]], severity: str, few: int) -> list[list[Finding]]:
    """Chooses the kinds to merge, the largest first, until only a few findings of this severity are left."""
    own = [kind for kind in kinds if kind[0].severity == severity]
    left, chosen = sum(map(len, own)), []
    for kind in sorted(own, key=len, reverse=True):
        is_alike = kind[0].has(Trait.IN_TABLES) or len({finding.message for finding in kind}) == 1
        if left > few and len(kind) > 1 and is_alike:
            chosen.append(kind)
            left -= len(kind) - 1
    return chosen
