"""Adaptive designs: the runs made before stopping, the error of the final answer, and the time beside OpenTURNS.

Each limit state is one black-box response of a study file, which the product's own stages run.
Arguments pick parts: tuned, unseen, time.
"""

import sys
import time
from pathlib import Path

import numpy as np
from measuring import print_table, verdict

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.adaptive_studies import inputs_of, study_in_rounds
from support.problems import reference_problems

SEEDS = range(101, 111)
BUDGET = 120
MOST_RUNS = {"four_branch_6": 60, "four_branch_7": 60, "undamped_oscillator": 35}
ALSO_TUNED_ON = ("RP8", "RP14", "RP53")
TUNED_THE_INTERVAL = ("RP22", "RP25", "RP107", "RP110", "correlated_lognormal_pair")
"""The stopping rule uses the interval, so these are not unseen either."""
UNSEEN = (
    "axial_stressed_beam",
    "RP28",
    "RP33",
    "RP55",
    "RP75",
    "correlated_dynamic_pressure",
    "negative_beta_parabola",
)
COLUMNS = ("Runs, median (most)", "Error, median (worst)", "Stopped by itself", "Interval holds the truth")


def study(problem, seed, batch):
    outcome = study_in_rounds(inputs_of(problem), {"g": problem["g"]}, seed=seed, runs=BUDGET, batch=batch)
    return outcome, outcome.auto()


def trials(problem, batch):
    """The median runs and error, and the cells under COLUMNS."""
    truth, results = problem["checked_pf"], [study(problem, seed, batch) for seed in SEEDS]
    runs = [len(outcome.x()) for outcome, _ in results]
    errors = [abs(auto.pf / truth - 1) for _, auto in results]
    cells = [
        f"{np.median(runs):g} ({max(runs)})",
        f"{100 * np.median(errors):.1f} % ({100 * max(errors):.1f} %)",
        f"{sum(not outcome.endings for outcome, _ in results)} of {len(SEEDS)}",
        f"{sum(auto.low <= truth <= auto.high for _, auto in results)} of {len(SEEDS)}",
    ]
    return np.median(runs), np.median(errors), cells


def tuned(problems):
    rows = []
    for name, most in MOST_RUNS.items():
        single, error, cells = trials(problems[name], 1)
        rows.append([name, 1, *cells, f"{most} runs, 5 %: {verdict(single <= most and error <= 0.05)}"])
        runs, error, cells = trials(problems[name], 4)
        holds = verdict(runs <= 1.3 * single and error <= 0.05)
        rows.append([name, 4, *cells, f"{100 * (runs / single - 1):+.0f} % runs, at most +30 %: {holds}"])
    rows += [[name, 4, *trials(problems[name], 4)[2], ""] for name in ALSO_TUNED_ON]
    print_table(["Problem that the defaults were tuned on", "Batch", *COLUMNS, "Target"], rows)


def unseen(problems):
    for title, names in (
        ("the interval was tuned on", TUNED_THE_INTERVAL),
        ("no default was tuned on", UNSEEN),
    ):
        rows = (
            [name, f"{problems[name]['checked_pf']:.2g}", *trials(problems[name], 4)[2]] for name in names
        )
        print_table([f"Problem that {title}, batch 4", "pf", *COLUMNS], rows)


def openturns_study(problem, seed):
    """AK-MCS (Echard et al. 2011) until U is 2 everywhere, from a hypercube of our size.

    Its time grows with its samples. These give pf to 3 %; our 2 % would take twice as many.
    """
    import openturns as ot
    import openturns.experimental as experimental

    ot.Log.Show(ot.Log.NONE)
    ot.RandomGenerator.SetSeed(seed)
    variables = problem["variables"]
    inputs = ot.JointDistribution([ot.Normal(one["mean"], one["std"]) for one in variables])
    model = ot.SymbolicFunction([one["name"] for one in variables], [problem["g"]])
    x = ot.LHSExperiment(inputs, 2 * len(variables)).generate()
    kernel = ot.MaternModel([one["std"] for one in variables], 2.5)
    fitter = ot.GaussianProcessFitter(x, model(x), kernel, ot.ConstantBasisFactory(len(variables)).build())
    event = ot.ThresholdEvent(ot.CompositeRandomVector(model, ot.RandomVector(inputs)), ot.LessOrEqual(), 0.0)
    sampling = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    learning = experimental.ActiveLearningReliabilityAlgorithm(
        fitter, sampling, experimental.ActiveLearningUFunction(0.0, 2.0)
    )
    # By its default rule it stops on the hypercube, with a third of the true pf.
    learning.setConvergenceCriterion(learning.ACTIVE_LEARNING)
    learning.setBlockSize(40_000)
    learning.setMaximumOuterSampling(1)
    learning.setMaximumIterations(BUDGET - len(x))
    learning.run()
    return len(learning.getInputDoE()), learning.getResult().getProbabilityEstimate()


def timing(problems):
    problem, seed = problems["undamped_oscillator"], SEEDS[0]
    start = time.process_time()
    outcome, auto = study(problem, seed, 1)
    middle = time.process_time()
    runs, pf = openturns_study(problem, seed)
    ours, theirs = middle - start, time.process_time() - middle
    ratio = f"{ours / theirs:.3f} of the time, at most 0.333: {verdict(ours <= theirs / 3)}"
    print_table(
        [f"Oscillator, pf {problem['checked_pf']:.4f}", "Runs", "pf", "CPU seconds", "Target"],
        [
            ["OpenTURNS active learning", runs, f"{pf:.4f}", f"{theirs:.1f}", ""],
            ["spillrisk", len(outcome.x()), f"{auto.pf:.4f}", f"{ours:.1f}", ratio],
        ],
    )


if __name__ == "__main__":
    parts = {"tuned": tuned, "unseen": unseen, "time": timing}
    for part in sys.argv[1:] or parts:
        parts[part](reference_problems())
