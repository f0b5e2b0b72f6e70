"""Checks the parts of the interval that `intervals.py` does not: crashed runs, advice, fragility and life.

Every study has a 35-run Latin hypercube. It takes about 5 minutes on one core.
"""

import argparse
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import print_table
from scipy import optimize, stats

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.problems import reference_problems
from support.questions import answered, normal
from support.trials import trial

from spillrisk.expressions import parse_formula
from spillrisk.reliability import reliability_index

RESPONSE = "x + 0.5 * y + 0.1 * (x^2 + z + w)"
CRASHES = {
    "one tail": "1.9 - z",
    "a corner": "2.7 - z - w",
    "a narrow band": "abs(z - 0.5) - 0.04",
    "beside the failures": "max(1 - x, y + 0.9)",
}
"""The solver gives no result where the formula is negative, which is about 3 % of the inputs each time."""
DOUBLED = ("undamped_oscillator", "RP22", "RP75", "RP14", "RP33", "four_branch_7")


def run(study):
    with tempfile.TemporaryDirectory() as folder:
        found = answered(Path(folder), {"design": {"method": "lhs", "runs": 35}, **study})
        return found.answers.states["f"], len(found.rows("responses", state="failed"))


def crash_rows(seeds):
    """The truth counts every crash as a failure."""
    sample = dict(zip("xyzw", np.random.default_rng(0).standard_normal((4, 2**22)), strict=True))
    for label, region in CRASHES.items():
        truth = np.mean((parse_formula(RESPONSE)(sample) > 2.5) | (parse_formula(region)(sample) < 0))
        study = {
            "variables": {name: normal(0, 1) for name in "xyzw"},
            "responses": {"g": {"formula": f"{RESPONSE} + 0 * sqrt({region})"}},
            "limit_states": {"f": {"fails_when": "g > 2.5"}},
        }
        found = [run(study | {"seed": seed}) for seed in seeds]
        seen = [state.analysis.auto for state, crashes in found if crashes]
        yield [
            label,
            f"{truth:.3f}",
            f"{len(seen)}/{len(found)}",
            sum(one.high >= truth for one in seen),
            sum(one.high < truth and one.status == "ok" for one in seen),
            f"{np.median([one.high / truth for one in seen]):.2f}",
        ]


def doubling_rows(seeds):
    def width(name, seed, runs):
        auto = trial(reference_problems()[name], seed, noise=0.01, runs=runs).auto
        return reliability_index(max(auto.low, 1e-12)) - reliability_index(min(auto.high, 1 - 1e-12))

    factors = {name: [width(name, seed, 70) / width(name, seed, 35) for seed in seeds] for name in DOUBLED}
    factors["all"] = [factor for own in factors.values() for factor in own]
    return [[name, *(f"{f(own):.2f}" for f in (np.median, min, max))] for name, own in factors.items()]


def question_rows(seeds):
    """A weir overtops if Q > 60 C 5^1.5, so every answer is an integral over C alone."""
    flood, coefficient, capacity = stats.gumbel_r(765, 134), stats.norm(2.1, 0.15), 60 * 5**1.5
    held = [1100, 1250, 1400]
    state = {"fails_when": "level > 105", "given": {"Q": held}, "life": 50}
    state["target"] = {"variable": "Q", "pf": 0.1, "between": [800, 1800]}
    study = {
        "variables": {
            "Q": {
                "distribution": "gumbel",
                "mean": float(flood.mean()),
                "std": float(flood.std()),
                "yearly": True,
            },
            "C": normal(2.1, 0.15),
        },
        "responses": {"level": {"formula": "100 + (Q / (60 * C))^(2/3)"}},
        "limit_states": {"f": state},
    }
    truths = {f"pf given Q = {q}": coefficient.cdf(q / capacity) for q in held}
    truths["pf in 50 years"] = coefficient.expect(lambda c: 1 - flood.cdf(capacity * c) ** 50, lb=0.5, ub=4)
    truths["Q with pf 0.1"] = optimize.brentq(lambda q: coefficient.cdf(q / capacity) - 0.1, 800, 1800)
    found = []
    for seed in seeds:
        answer, _ = run(study | {"seed": seed})
        rows = [(one.pf, one.low, one.high) for one in (*answer.fragility[0].estimates, answer.life)]
        found.append([*rows, (answer.target.value, answer.target.low or 0, answer.target.high or math.inf)])
    for (label, truth), (value, low, high) in zip(
        truths.items(), np.transpose(found, (1, 2, 0)), strict=True
    ):
        covered = f"{np.sum((low <= truth) & (truth <= high))}/{len(value)}"
        yield [
            label,
            f"{truth:.4g}",
            covered,
            f"{np.median(high / low):.3f}",
            f"{np.abs(value / truth - 1).max():.1%}",
        ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("parts", nargs="*", default=["crashes", "doubling", "questions"])
    options = parser.parse_args()
    seeds = range(1, options.seeds + 1)
    if "crashes" in options.parts:
        columns = [
            "Crashes in",
            "True pf",
            "Seeds with a crash",
            "Covered",
            "Missed with ok",
            "pf_high / truth",
        ]
        print_table(columns, list(crash_rows(seeds)))
    if "doubling" in options.parts:
        print_table(["Width in beta, 70 runs over 35", "Median", "Least", "Most"], doubling_rows(seeds[:3]))
    if "questions" in options.parts:
        print_table(
            ["Answer", "Truth", "Covered", "High/low", "Worst error"], list(question_rows(seeds[:10]))
        )


if __name__ == "__main__":
    main()
