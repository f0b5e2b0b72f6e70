"""A small study, analysed in this process, with its result tables at hand."""

from dataclasses import dataclass
from pathlib import Path

from support.in_process import answers_of
from support.studies import rows_of, write_study


def normal(mean, std, **more):
    return {"distribution": "normal", "mean": mean, "std": std, **more}


@dataclass(frozen=True)
class Answered:
    out: Path
    answers: object

    def rows(self, table, **wanted):
        return rows_of(self.out / f"{table}.csv", **wanted)

    def row(self, table="reliability", **wanted):
        """One row, with its probabilities as numbers."""
        (row,) = self.rows(table, **({"method": "auto"} if table == "reliability" else {}) | wanted)
        return {key: float(cell) if key.startswith("pf") and cell else cell for key, cell in row.items()}

    def source(self, name, **wanted):
        row = self.row("uncertainty", source=name, **wanted)
        return row["pf_low"], row["pf_high"]

    def detail(self, quantity, **wanted):
        return float(self.row("details", quantity=quantity, **wanted)["value"])

    def codes(self, severity):
        return {row["code"] for row in self.rows("findings", severity=severity)}


def answered(folder, study, files=None):
    """Only `auto` is run, unless the study lists its methods."""
    study = study | {"reliability": {"methods": ["auto"]} | study.get("reliability", {})}
    path = write_study(folder, study)
    for name, text in (files or {}).items():
        (folder / name).write_text(text, encoding="utf-8")
    return Answered(folder / "out", answers_of(path, folder / "out")["base"])
