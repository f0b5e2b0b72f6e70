"""Levels: extrapolation over meshes, guided adaptive designs, the choice of level, and SMT's multi-fidelity kriging.

Arguments pick parts: meshes, guides, cost, smt. `haraz_meshes.py` has the comparison on OpenFOAM.
"""

import sys
import tempfile
import time
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import yaml
from measuring import print_table, verdict
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.adaptive_studies import inputs_of, study_in_rounds
from support.levels import answer_of, formula_guide, guided_fit, mesh_cases, mesh_study
from support.problems import REFERENCE, joint_of, reference_problems
from support.studies import rows_of

from spillrisk.designs import plan_design
from spillrisk.expressions import parse_formula
from spillrisk.surrogates import check_runs, fit_surrogate
from spillrisk.surrogates.multi_fidelity.fitting import fit_levels
from spillrisk.surrogates.multi_fidelity.level_runs import LevelRuns

SEEDS = range(101, 111)
BUDGET, BATCH = 120, 2
FINE_COST = 50


def percent(values):
    return f"{100 * np.median(values):.1f} % ({100 * max(values):.1f} %)"


def out_of(flags):
    return f"{sum(flags)} of {len(flags)}"


def pf_at(case, cell_size):
    """From 2^21 scrambled Sobol points on the formula."""
    joint = joint_of({"variables": [{"name": name, **one} for name, one in case["variables"].items()]})
    x = joint.to_physical(stats.norm.ppf(stats.qmc.Sobol(len(joint.names), seed=0).random(2**21)))
    return float(
        np.mean(
            parse_formula(case["margin"])({"h": cell_size, **dict(zip(joint.names, x.T, strict=True))}) <= 0
        )
    )


def solved(study):
    """The `auto` answer, the findings' codes, and the runs of each level."""
    with tempfile.TemporaryDirectory() as folder:
        answers = answer_of(study, Path(folder))
        counts = Counter(row.get("level") for row in rows_of(Path(folder, "out", "design.csv")))
    return answers.states["fails"].analysis.auto, {finding.code for finding in answers.findings}, counts


def mesh_row(case):
    autos, codes, _ = zip(*(solved(mesh_study(case, seed)) for seed in SEEDS), strict=True)
    is_ok, ratios = (
        [auto.status == "ok" for auto in autos],
        [auto.high / max(auto.low, 1e-300) for auto in autos],
    )
    ending = [f"{np.median(ratios):.2f} ({max(ratios):.2f})", out_of(is_ok)]
    if case["kind"] == "stalls":
        holds = not any(is_ok) and all("mesh_not_converging" in one for one in codes)
        return [case["name"], case["kind"], "", "", "", *ending, verdict(holds)]
    truth = case.get("true_pf") or pf_at(case, 1e-12)
    errors, covered = (
        [abs(auto.pf / truth - 1) for auto in autos],
        [auto.low <= truth <= auto.high for auto in autos],
    )
    holds = np.mean(covered) >= 0.9
    holds &= case["kind"] != "converges" or (np.median(errors) < 0.1 and np.median(ratios) < 2.5)
    finest = f"{100 * (pf_at(case, case['cell_sizes'][-1]) / truth - 1):+.0f} %"
    return [case["name"], case["kind"], finest, percent(errors), out_of(covered), *ending, verdict(holds)]


def meshes():
    columns = ["Kind", "Error of the finest mesh", "Error, median (worst)", "Interval holds the truth"]
    columns += ["High/low, median (worst)", "`ok`", "Target"]
    for title, file in (("Case", "meshes.yaml"), ("Case set aside", "meshes-set-aside.yaml")):
        print_table([title, *columns], [mesh_row(case) for case in mesh_cases(file).values()])


def pairs_in(file):
    return yaml.safe_load((REFERENCE / file).read_text())["pairs"]


def adaptive_studies(name, guide=None):
    problem = reference_problems()[name]
    inputs, formulas = inputs_of(problem), {"g": problem["g"]}
    return [study_in_rounds(inputs, formulas, None, seed, guide, runs=BUDGET, batch=BATCH) for seed in SEEDS]


@cache
def runs_without_a_guide(name):
    return float(np.median([len(outcome.x()) for outcome in adaptive_studies(name)]))


def pair_row(pair, shares):
    truth = reference_problems()[pair["problem"]]["checked_pf"]
    outcomes = adaptive_studies(pair["problem"], pair["cheap"])
    autos, runs = [outcome.auto() for outcome in outcomes], [len(outcome.x()) for outcome in outcomes]
    alone = ["", ""]
    if pair["kind"] != "blind":
        plain = runs_without_a_guide(pair["problem"])
        shares.setdefault(pair["kind"], []).append(np.median(runs) / plain)
        alone = [f"{plain:g}", f"{np.median(runs) / plain:.2f}"]
    return [
        pair["problem"],
        pair["kind"],
        f"{np.median(runs):g} ({max(runs)})",
        *alone,
        percent([abs(auto.pf / truth - 1) for auto in autos]),
        out_of([not outcome.endings for outcome in outcomes]),
        out_of([auto.low <= truth <= auto.high for auto in autos]),
        f"{np.median([auto.high / auto.low for auto in autos]):.2f}",
    ]


def guides():
    columns = ["Guide", "Exact runs, median (most)", "Without the guide", "Ratio", "Error, median (worst)"]
    columns += ["Stopped by itself", "Interval holds the truth", "High/low"]
    for title, file in (("Pair", "fidelity-pairs.yaml"), ("Pair set aside", "fidelity-pairs-set-aside.yaml")):
        shares = {}
        print_table([title, *columns], (pair_row(pair, shares) for pair in pairs_in(file)))
        helpful, useless = np.median(shares["helpful"]), max(shares["useless"])
        print(f"Helpful: {helpful:.2f} of the runs, at most 0.5: {verdict(helpful <= 0.5)}.", end=" ")
        print(f"Useless: {useless:.2f}, at most 1.3: {verdict(useless <= 1.3)}.\n", flush=True)


def cost():
    """An adaptive design on the two finest meshes of a case, beside one on the finest alone."""
    case, rows = mesh_cases()["elbow_second_order"], []
    for title, budgets in (("Two levels", (80, 40)), ("The finest alone", (40,))):
        results = []
        for seed in SEEDS:
            study = mesh_study(case, seed, budgets) | {
                "design": {"method": "adaptive", "batch": 4, "runs": 40}
            }
            for name, level in study["levels"].items():
                level |= {"cell_size": None, "cost": FINE_COST if name == "fine" else 1}
            results.append(
                solved(study if len(budgets) > 1 else study | {"levels": {}, "constants": {"h": 0.5}})
            )
        fine = np.array([counts["fine"] + counts[None] for _, _, counts in results])
        cheap = np.array([counts["medium"] for _, _, counts in results])
        costs, autos = fine + cheap / FINE_COST, [auto for auto, _, _ in results]
        errors = [abs(auto.pf / case["finest_pf"] - 1) for auto in autos]
        covered = [auto.low <= case["finest_pf"] <= auto.high for auto in autos]
        rows.append(
            [
                title,
                f"{np.median(cheap):g}",
                f"{np.median(fine):g}",
                f"{np.median(costs):.1f} ({max(costs):.1f})",
                percent(errors),
                out_of(covered),
                out_of([auto.status == "ok" for auto in autos]),
            ]
        )
    columns = ["Cheap runs", "Fine runs", "Cost in fine runs, median (most)", "Error, median (worst)"]
    print_table(["Adaptive design", *columns, "Interval holds the truth", "`ok`"], rows)


def smt_prediction(x, y, cheap_x, cheap_y, test):
    from smt.applications.mfk import MFK

    model = MFK(theta0=[0.1] * x.shape[1], print_global=False)
    model.set_training_values(cheap_x, cheap_y, name=0)
    model.set_training_values(x, y)
    start = time.process_time()
    model.train()
    return time.process_time() - start, model.predict_values(test)[:, 0]


def smt():
    """The same 12 exact and 40 cheap runs for both. With the cheap model as a guide, spillrisk calls it freely."""
    rows = []
    for pair in (pair for pair in pairs_in("fidelity-pairs.yaml") if pair["kind"] == "helpful"):
        problem = reference_problems()[pair["problem"]]
        joint, errors, times = joint_of(problem), [], []
        exact, cheap = (formula_guide(joint.names, text) for text in (problem["g"], pair["cheap"]))
        test = joint.sample(2000, np.random.default_rng(0))
        for seed in SEEDS:
            cheap_x = plan_design("sobol", joint, 40, seed)
            x, truth = cheap_x[:12], exact(test)[:, 0]
            y, cheap_y = exact(x)[:, 0], cheap(cheap_x)[:, 0]
            runs = check_runs(np.vstack([cheap_x, x]), np.concatenate([cheap_y, y]), joint.names)
            start = time.process_time()
            ours = fit_levels(
                LevelRuns(
                    runs, np.repeat([0, 1], [40, 12]), ("cheap", "exact"), (None, None), np.empty((52, 0))
                ),
                None,
                "none",
            )
            seconds = time.process_time() - start
            theirs, predicted = smt_prediction(x, y, cheap_x, cheap_y, test)
            others = guided_fit(joint.names, x, y, cheap), fit_surrogate("kriging", x, y, joint.names)
            predictions = [ours.predict(test), predicted, *(one.predict(test) for one in others)]
            errors.append([np.sqrt(np.mean((one - truth) ** 2)) / truth.std() for one in predictions])
            times.append(seconds / theirs)
        rows.append(
            [pair["problem"], *(f"{one:.2g}" for one in np.median(errors, axis=0)), f"{np.median(times):.3f}"]
        )
    columns = ["Two levels", "SMT's MFK", "As a guide", "Exact runs alone", "Fitting time over SMT's"]
    print_table(["Median RMSE over the response's spread", *columns], rows)


if __name__ == "__main__":
    parts = {"meshes": meshes, "guides": guides, "cost": cost, "smt": smt}
    for part in sys.argv[1:] or parts:
        parts[part]()
