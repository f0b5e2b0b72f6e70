"""What a finished `spillrisk run` prints: the answer, the findings and where to look."""

import csv
from pathlib import Path
from typing import cast

from spillrisk.cli.terminal import print_findings, print_table
from spillrisk.engine.session import NO_ANSWER, RESULTS, Session
from spillrisk.files import read_json
from spillrisk.findings import Finding, Severity, by_kind
from spillrisk.tables.writing import unguard
from spillrisk.wording import counted, interval_text, pf_text

_MOST_ROWS = 40


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return [{column: unguard(cell) for column, cell in row.items()} for row in csv.DictReader(stream)]


def print_summary(session: Session, stage: str, *, everything: bool = False) -> int:
    out = session.out
    if stage == "render":
        pending = read_json(out / session.record("render", 0))["pending"]
        print(f"{counted(len(pending), 'run')} to solve, each with its input and solve.sh, in {out / 'runs'}")
    elif stage == "solve":
        print(f"The runs are in {out / 'runs'}; `spillrisk status` lists them.")
    elif stage not in ("reliability", "report"):
        print(f"Written: {out / RESULTS[stage][0]}")
    else:
        findings = [
            Finding(cast(Severity, row["severity"]), row["code"], row["subject"], row["message"])
            for row in _rows(out / "findings.csv")
        ]
        rows = _rows(out / "reliability.csv")
        if any(finding.code == "interim" for finding in findings):
            answered = any(row["pf"] for row in rows)
            print("Interim answer, from the runs finished so far:" if answered else "There is no answer yet.")
            rows = rows if answered else []
        _print_answers(rows)
        kinds = by_kind(findings)
        print_findings(kind[0] for kind in kinds)
        if more := len(findings) - len(kinds):
            print(f"{counted(more, 'more finding')} of the same kinds: {out / 'findings.csv'}")
        print(
            f"\nReport: {out / 'report.html'}"
            if stage == "report"
            else f"\nWritten: {out / 'reliability.csv'}"
        )
        return int(any(finding.code == NO_ANSWER for finding in findings))
    return 0


def _print_answers(rows: list[dict[str, str]]) -> None:
    named = ["scenario"] if len({row["scenario"] for row in rows}) > 1 else []
    if len(rows) > _MOST_ROWS:
        rows = [row for row in rows if row["method"] == "auto"]
    if len(rows) > _MOST_ROWS:
        print("The worst scenario for each limit state; reliability.csv has them all.")
        falling = sorted(
            rows, key=lambda row: (row["status"] == "failed", float(row["pf"] or 0)), reverse=True
        )
        worst = {row["limit_state"]: row for row in reversed(falling)}
        rows = [worst[name] for name in dict.fromkeys(row["limit_state"] for row in rows)]

    def cells(row: dict[str, str]) -> list[str]:
        pf, low, high = (float(row[key]) if row[key] else None for key in ("pf", "pf_low", "pf_high"))
        beta = f"{float(row['beta']):.2f}" if row["beta"] else ""
        return [
            *map(row.__getitem__, [*named, "limit_state", "method"]),
            pf_text(pf, high),
            interval_text(low, high),
            beta,
            row["status"],
        ]

    if rows:
        print_table(
            [*named, "limit state", "method", "pf", "95 % interval", "beta", "status"], map(cells, rows)
        )
        print()
