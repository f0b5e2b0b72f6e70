"""The check on a shipped study's warnings."""

from support.studies import rows_of


def few_warnings(out):
    """The findings that need action. A shipped study has at most five."""
    rows = [row for row in rows_of(out / "findings.csv") if row["severity"] != "info"]
    assert len(rows) <= 5, [(row["code"], row["subject"]) for row in rows]
    return rows
