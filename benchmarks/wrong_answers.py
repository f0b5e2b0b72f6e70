"""How often is an answer wrong while its status is `ok`, on studies of the kinds that invite it?

Each trial runs a whole study of tests/reference/answers.yaml through the stages, in this process.
"""

import argparse
import math
import sys
import tempfile
import time
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import yaml
from measuring import print_table, verdict
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.in_process import answers_of

from spillrisk.expressions import parse_formula
from spillrisk.tables import format_table

CASES = Path(__file__).parents[1] / "tests/reference/answers.yaml"
MOST_IN_ALL, MOST_OF_A_KIND = 0.05, 0.15


@dataclass(frozen=True)
class Trial:
    case: dict
    seed: int
    pf: float
    low: float
    high: float
    status: str
    warnings: frozenset

    @property
    def covered(self):
        return self.low <= self.case["true_pf"] <= self.high

    @property
    def missed_with_ok(self):
        return self.status == "ok" and not self.covered

    @property
    def ratio(self):
        return self.high / self.low if self.low else math.inf


def write_case(case, seed, folder):
    if record := case.get("record"):
        values = getattr(stats, record["law"])(*record["arguments"]).rvs(record["size"], random_state=seed)
        (folder / "d.csv").write_text(format_table(["x"], values[:, None].tolist()))
    if grid := case.get("grid"):
        points = np.array(list(product(*grid["levels"].values())), dtype=float)
        level = parse_formula(grid["level"])(dict(zip(grid["levels"], points.T, strict=True))).round(3)
        rows = np.column_stack([points, level]).tolist()
        (folder / "t.csv").write_text(format_table([*grid["levels"], "level"], rows))
    study = case["study"] | {"seed": seed, "reliability": {"methods": ["auto"]}}
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return folder / "study.yaml"


def trial(case, seed):
    with tempfile.TemporaryDirectory() as name:
        (answers,) = answers_of(write_case(case, seed, Path(name)), Path(name, "out")).values()
    auto = answers.states["f"].analysis.auto
    warnings = frozenset(finding.code for finding in answers.findings if finding.severity != "info")
    return Trial(case, seed, auto.pf or 0.0, auto.low or 0.0, auto.high or 0.0, auto.status, warnings)


def case_row(trials, seconds):
    case = trials[0].case
    return [
        case["name"] + " (set aside)" * case.get("set_aside", False),
        f"{case['true_pf']:.3g}",
        f"{sum(one.covered for one in trials)}/{len(trials)}",
        sum(one.status != "ok" for one in trials),
        " ".join(f"{one.seed} ({one.low:.3g} to {one.high:.3g})" for one in trials if one.missed_with_ok)
        or "none",
        f"{np.median([one.ratio for one in trials]):.3g}",
        ", ".join(sorted(frozenset().union(*(one.warnings for one in trials)))),
        f"{seconds / len(trials):.1f}",
    ]


def share_row(label, trials, most):
    def missed(part):
        return f"{sum(one.missed_with_ok for one in part)}/{len(part)}"

    parts = ([one for one in trials if one.case.get("set_aside", False) == flag] for flag in (False, True))
    share = np.mean([one.missed_with_ok for one in trials])
    return [label, *map(missed, parts), f"{share:.1%}", f"{most:.0%}: {verdict(share <= most)}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--tuning", action="store_true", help="leave the set-aside cases unseen")
    parser.add_argument("names", nargs="*", help="cases or kinds; by default all")
    options = parser.parse_args()
    cases = [
        case
        for case in yaml.safe_load(CASES.read_text())
        if (not options.names or {case["name"], case["kind"]} & set(options.names))
        and not (options.tuning and case.get("set_aside"))
    ]
    trials = []
    columns = [
        "Case",
        "True pf",
        "Covered",
        "Not ok",
        "Seeds missed with ok",
        "High/low",
        "Warnings",
        "CPU s",
    ]
    print("| " + " | ".join(columns) + " |\n|" + " --- |" * len(columns))
    for case in cases:
        start = time.process_time()
        own = [trial(case, options.first_seed + index) for index in range(options.seeds)]
        trials += own
        row = case_row(own, time.process_time() - start)
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
    kinds = dict.fromkeys(case["kind"] for case in cases)
    by_kind = [
        share_row(kind, [one for one in trials if one.case["kind"] == kind], MOST_OF_A_KIND) for kind in kinds
    ]
    print_table(
        ["Missed with ok", "Known cases", "Set aside", "Share", "At most"],
        [*by_kind, share_row("all", trials, MOST_IN_ALL)],
    )


if __name__ == "__main__":
    main()
