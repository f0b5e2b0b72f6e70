"""Does the `auto` interval hold the true pf, from a plain 35-run Latin hypercube?

Takes about 4 minutes on one core.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from measuring import print_table, verdict

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.hydraulic_problems import hydraulic_problems
from support.problems import reference_problems
from support.trials import trial

HELD_OUT = {
    "axial_stressed_beam",
    "RP14",
    "RP28",
    "RP33",
    "RP55",
    "RP75",
    "four_branch_6",
    "correlated_dynamic_pressure",
    "negative_beta_parabola",
}
"""Set aside before any default was chosen. The others were tuned on, with seeds from 100 up."""

KINKED = {"series", "parallel", "non-smooth"}


def summary(label, trials):
    covered = np.mean([one.covered for one in trials])
    smooth = [one.ratio for one in trials if one.problem["checked_pf"] > 1e-3 and is_smooth(one.problem)]
    ratio = np.median(smooth or [np.nan])
    silent = sum(not one.covered and one.auto.status == "ok" for one in trials)
    return [
        label,
        len(trials),
        f"{covered:.1%}",
        verdict(covered >= 0.9),
        f"{ratio:.2f}",
        verdict(ratio < 2),
        f"{np.median([one.ratio for one in trials]):.3g}",
        silent,
    ]


def set_of(name):
    return "hydraulic" if name in hydraulic_problems() else "held out" if name in HELD_OUT else "tuned on"


def is_smooth(problem):
    return not KINKED & {*problem["tags"]}


def false_alarms(trials):
    """A study is sound here if its response is smooth and its pf is between 1 % and 50 %."""
    sound = [one for one in trials if is_smooth(one.problem) and 0.01 <= one.problem["checked_pf"] < 0.5]
    codes = Counter(code for one in sound for code in one.codes)
    return [len(sound), sum(bool(one.codes) for one in sound), listed(codes)]


def listed(codes):
    return ", ".join(f"{code} {count}" for code, count in sorted(codes.items()))


def problem_row(name, groups):
    row = [name, set_of(name), f"{groups[0][0].problem['checked_pf']:.2g}"]
    for trials in groups:
        row += [
            f"{sum(one.covered for one in trials)}/{len(trials)}",
            f"{np.median([one.ratio for one in trials]):.3g}",
            sum(one.auto.status != "ok" for one in trials),
        ]
    codes = Counter(code for trials in groups for one in trials for code in one.codes)
    return [*row, listed(codes)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--method", default="auto", help="the surrogate")
    parser.add_argument("--tuning", action="store_true", help="leave the held-out problems unseen")
    parser.add_argument("problems", nargs="*")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    problems = reference_problems() | hydraulic_problems()
    results = {
        name: [[trial(problem, seed, noise, options.method) for seed in seeds] for noise in (0.0, 0.01)]
        for name, problem in problems.items()
        if len(problem["variables"]) <= 10
        and name in (options.problems or [name])
        and not (options.tuning and name in HELD_OUT)
    }
    figures = [f"{what}{noise}" for noise in ("", ", noise") for what in ("Covered", "High/low", "Warnings")]
    print_table(
        ["Problem", "Set", "True pf", *figures, "Findings"], map(problem_row, results, results.values())
    )
    sets = {"all reference": [name for name in results if set_of(name) != "hydraulic"]}
    for label in ("tuned on", "held out", "hydraulic"):
        sets[label] = [name for name in results if set_of(name) == label]
    print_table(
        [
            "Problems",
            "Trials",
            "Covered",
            "90 % or more",
            "Smooth: high/low",
            "Under 2",
            "All: high/low",
            "Missed with status ok",
        ],
        [
            summary(f"{label}, {noise}", [one for name in names for one in results[name][index]])
            for label, names in sets.items()
            if names
            for index, noise in enumerate(("no noise", "1 % noise"))
        ],
    )
    trials = [one for groups in results.values() for group in groups for one in group]
    print_table(["Sound studies", "With any finding", "Findings"], [false_alarms(trials)])


if __name__ == "__main__":
    main()
