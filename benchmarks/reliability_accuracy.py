"""`auto` with default settings against exact answers, and how often its interval holds them.

The reference problems are those of tests/reference/problems.yaml. Arguments pick parts: reference, further, coverage.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from measuring import print_table, verdict
from peer import distribution_of, first_order_pf, function_of
from support.exact_problems import NAMES, exact_problem, hidden
from support.problems import condition_of, joint_of, reference_problems

from spillrisk.reliability import Problem, Settings, analyse

COVERED = ("RP25", "RP28", "RP53", "RP63", "RP107", "RP110", "correlated_dynamic_pressure")
SEEDS, FEW_SEEDS = 100, 8


def references():
    for name, entry in reference_problems().items():
        yield name, Problem(joint_of(entry), condition_of(entry)), entry


def judged(auto, truth):
    error = auto.pf / truth - 1
    return [
        f"{auto.pf:.3e}",
        f"{100 * error:+.1f} %",
        auto.route,
        f"{auto.calls:,}",
        verdict(abs(error) <= 0.1),
    ]


def reference_table():
    rows, worst_by_seed = [], np.zeros(FEW_SEEDS)
    for name, problem, entry in references():
        peer = first_order_pf(distribution_of(problem.joint), function_of(problem.joint, entry["g"]))
        form = analyse(problem, ["form"]).estimates["form"]
        shown = ["no result" if peer is None else f"{peer:.3e}", f"{form.pf:.3e} ({form.status})"]
        autos = [analyse(problem, (), Settings(seed=seed)).auto for seed in range(1, FEW_SEEDS + 1)]
        errors = [abs(one.pf / entry["checked_pf"] - 1) for one in autos]
        worst_by_seed = np.maximum(worst_by_seed, errors)
        figures = [f"{100 * np.median(errors):.1f} % ({100 * max(errors):.1f} %)", autos[0].route]
        calls = f"{np.median([one.calls for one in autos]):,.0f}"
        rows.append(
            [name, f"{entry['checked_pf']:.3e}", *shown, *figures, calls, verdict(max(errors) <= 0.1)]
        )
    columns = ["OpenTURNS FORM", "spillrisk FORM", "auto's error, median (worst)", "Route", "Calls, median"]
    print_table(["Problem", "Truth", *columns, "Within 10 %"], rows)
    print("The worst error of each seed:", ", ".join(f"{100 * one:.1f} %" for one in worst_by_seed), "\n")


def further_table():
    rows = []
    for name in NAMES:
        problem, truth = exact_problem(name)
        rows.append([name, f"{truth:.3e}", *judged(analyse(hidden(problem)).auto, truth)])
    print_table(["Problem, behind a model", "Truth", "auto", "Error", "Route", "Calls", "Within 10 %"], rows)


def coverage_table():
    rows = []
    for name, problem, entry in references():
        if name in COVERED:
            truth = entry["checked_pf"]
            found = [analyse(problem, (), Settings(seed=seed)).auto for seed in range(1, SEEDS + 1)]
            held = sum(auto.low <= truth <= auto.high for auto in found)
            worst = max(abs(auto.pf / truth - 1) for auto in found)
            rows.append([name, ", ".join(entry["tags"]), held, f"{100 * worst:.1f} %", verdict(held >= 90)])
    print_table(
        ["Problem", "Kind", f"Intervals that hold the truth, of {SEEDS}", "Worst error", "90 or more"], rows
    )


if __name__ == "__main__":
    parts = {"reference": reference_table, "further": further_table, "coverage": coverage_table}
    for part in sys.argv[1:] or parts:
        parts[part]()
