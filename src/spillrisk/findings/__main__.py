"""Printing docs/findings.md from the table of finding kinds."""

from itertools import groupby

from spillrisk.findings.kinds import Scope, kinds

_INTRODUCTION = f"""\
# Findings and their cures

A finding tells you about something that may make the answer wrong or less certain. It does not stop the study.
`findings.csv` and the report list all findings. The terminal shows the errors and warnings; if there are more than
five, it shows one of each kind.

| Severity | Meaning |
| --- | --- |
| `error` | A row of the results has no probability |
| `warning` | Act on it before you use the answer |
| `info` | A remark. It records an assumption or a limit |

An answer has the status `ok` only if no warning marks it. A remark never marks one.

| Marks | The answers that get the status `warning` |
| --- | --- |
| {Scope.ALL.value} | Every answer of the scenario |
| {Scope.SUBJECT.value} | Those that depend on the limit state, response or variable that the finding names |
| {Scope.OWN.value} | The row in which it was found |
| {Scope.NONE.value} | None. The interval already allows for it, or it does not change a probability |
"""


def page() -> str:
    parts = [_INTRODUCTION]
    for topic, rows in groupby(kinds().items(), key=lambda row: row[1].topic):
        lines = [f"## {topic}", "", "| Code | Meaning | Cure | Marks |", "| --- | --- | --- | --- |"]
        lines += [f"| `{code}` | {kind.meaning} | {kind.cure} | {kind.scope.value} |" for code, kind in rows]
        parts.append("\n".join(lines) + "\n")
    return "\n".join(parts)


if __name__ == "__main__":
    print(page(), end="")
