"""Are answers from transient runs right where the runs have settled, and marked where they have not?

Each trial writes 20 histories of one case in tests/reference, and runs the study through the stages.
"""

import argparse
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from measuring import verdict

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.histories import history_cases, true_pf, write_history_study
from support.in_process import answers_of

COLUMNS = (
    "Case",
    "Kind",
    "True pf",
    "ok",
    "Holds the truth",
    "Missed with ok",
    "Median error",
    "Worst error",
)


@dataclass(frozen=True)
class Trial:
    ok: bool
    holds: bool
    error: float
    width: float
    warnings: frozenset


def trial(case, truth, seed, plain):
    with tempfile.TemporaryDirectory() as name:
        study = write_history_study(case, seed, Path(name), plain=plain)
        (answers,) = answers_of(study, Path(name, "out")).values()
    auto = answers.states["f"].analysis.auto
    return Trial(
        auto.status == "ok",
        auto.low <= truth <= auto.high,
        abs(auto.pf / truth - 1),
        auto.high / auto.low if auto.low else np.inf,
        frozenset(finding.code for finding in answers.findings if finding.severity != "info"),
    )


def case_row(case, label, seeds, plain):
    truth = true_pf(case)
    trials = [trial(case, truth, seed, plain) for seed in seeds]
    ok, holds = (np.mean([getattr(one, key) for one in trials]) for key in ("ok", "holds"))
    missed, errors = np.mean([one.ok and not one.holds for one in trials]), [one.error for one in trials]
    met = missed <= 0.05 if case["kind"] == "unsettled" else min(ok, holds) >= 0.9 and np.median(errors) < 0.1
    codes = [code for one in trials for code in one.warnings]
    return [
        label,
        case["kind"],
        f"{truth:.3g}",
        *(f"{round(share * len(trials))}/{len(trials)}" for share in (ok, holds, missed)),
        f"{np.median(errors):.1%}",
        f"{max(errors):.0%}",
        f"{np.median([one.width for one in trials]):.3g}",
        ", ".join(f"{code} ({codes.count(code)})" for code in sorted(set(codes))),
        verdict(met),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--tuning", action="store_true", help="leave the set-aside cases unseen")
    parser.add_argument("--plain", action="store_true", help="use SciPy's Latin hypercube")
    parser.add_argument("names", nargs="*", help="cases or kinds; by default all")
    options = parser.parse_args()
    cases = history_cases()
    if not options.tuning:
        cases |= {
            f"{name} (set aside)": case for name, case in history_cases("histories_set_aside.yaml").items()
        }
    columns = [*COLUMNS, "High/low", "Warnings", "Target"]
    print("| " + " | ".join(columns) + " |\n|" + " --- |" * len(columns))
    for label, case in cases.items():
        if not options.names or {case["name"], case["kind"]} & set(options.names):
            row = case_row(
                case, label, range(options.first_seed, options.first_seed + options.seeds), options.plain
            )
            print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main()
