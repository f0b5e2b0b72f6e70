"""Crude Monte Carlo, FORM and SORM beside OpenTURNS; threads, sweeps and memory."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import sys
import time
from functools import partial
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
from measuring import best_seconds, cost_of, print_table, verdict

from spillrisk.expressions import parse_condition
from spillrisk.probability import build_joint, make_marginal
from spillrisk.reliability import Problem, Settings, analyse
from spillrisk.reliability.approximate.form import Approximation

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

SAMPLES = 20_000_000
PEER_BLOCK = 50_000
SMOOTH = ("R-S", "axial_stressed_beam", "RP8", "RP14", "RP22", "RP53", "RP107", "undamped_oscillator")
SMOOTH += ("correlated_lognormal_pair", "correlated_dynamic_pressure", "negative_beta_parabola")


def joint_from(laws, pairs=()):
    marginals = {f"x{i}": make_marginal(family, parameters) for i, (family, parameters) in enumerate(laws, 1)}
    return build_joint(marginals, pairs)


def quadratic():
    laws = [("uniform", {"lower": -i, "upper": i + 1}) for i in (1, 2, 3)]
    laws += [("normal", {"mean": i / 2, "std": i}) for i in (1, 2, 3)]
    pairs = [("x3", "x4", 0.3), ("x4", "x5", -0.5), ("x4", "x6", 0.4), ("x5", "x6", -0.3), ("x3", "x6", 0.2)]
    joint = joint_from(laws, pairs)
    products = [*joint.names, *map("*".join, combinations_with_replacement(joint.names, 2))]
    coefficients = np.random.default_rng(1).uniform(-1, 1, len(products))
    return joint, "12" + "".join(f" {c:+.4f}*{term}" for c, term in zip(coefficients, products, strict=True))


def rp8():
    moments = [(120, 12)] * 4 + [(50, 10), (40, 8)]
    laws = [("lognormal", {"mean": mean, "std": std}) for mean, std in moments]
    return joint_from(laws), "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6"


def beta_and_gev():
    laws = [("beta", {"alpha": 2.5, "beta": 4, "lower": 1, "upper": 5})]
    laws += [("gev", {"location": 10, "scale": 2, "shape": 0.1})]
    laws += [("normal", {"mean": mean, "std": 1}) for mean in (8, 12, 20)]
    return joint_from(laws, [("x1", "x3", 0.5)]), "x5 + sqrt(x1)*x3 - x2*x4/7"


CASES = {"full quadratic": (quadratic, 6), "RP8": (rp8, 3), "beta, GEV, 3 normals": (beta_and_gev, 3)}


def crude(joint, margin, samples=SAMPLES, threads=1, sweep=None):
    problem = Problem(joint, parse_condition(f"{margin} <= limit"), {"limit": 0.0})
    return analyse(problem, ["mcs"], Settings(samples, threads=threads), sweep).estimates["mcs"].pf


def peer_routes(joint, margin, blocks=10):
    import openturns as ot
    from peer import distribution_of, event_of, function_of

    distribution, function = distribution_of(joint), function_of(joint, margin)
    formula = parse_condition(f"{margin} <= 0").margin

    def algorithm():
        simulation = ot.ProbabilitySimulationAlgorithm(
            event_of(distribution, function), ot.MonteCarloExperiment()
        )
        simulation.setBlockSize(PEER_BLOCK)
        simulation.setMaximumOuterSampling(blocks)
        simulation.setMaximumCoefficientOfVariation(0.0)
        simulation.run()
        return simulation.getResult().getProbabilityEstimate()

    def sampled(evaluate):
        return lambda: np.mean(
            [np.mean(evaluate(distribution.getSample(PEER_BLOCK)) <= 0) for _ in range(blocks)]
        )

    parts = {group: distribution_of(joint.subset(group)) for group in joint.groups}
    parts = {group: part if group[1:] else part.getMarginal(0) for group, part in parts.items()}

    def by_group():
        values = {}
        for group, part in parts.items():
            values.update(zip(group, np.asarray(part.getSample(PEER_BLOCK)).T, strict=True))
        return np.mean(formula(values) <= 0)

    routes = {
        "independent groups, numpy": lambda: np.mean([by_group() for _ in range(blocks)]),
        "simulation algorithm": algorithm,
        "getSample, symbolic": sampled(lambda x: np.asarray(function(x))),
        "getSample, numpy": sampled(lambda x: formula(dict(zip(joint.names, np.asarray(x).T, strict=True)))),
    }
    for name, route in routes.items():
        seconds, pf = best_seconds(route, clock=time.process_time)
        yield blocks * PEER_BLOCK / seconds, name, pf


def compare_sampling():
    rows = []
    for name, (build, target) in CASES.items():
        case = build()
        seconds, pf = best_seconds(lambda case=case: crude(*case), clock=time.process_time)
        peer_rate, route, peer_pf = max(peer_routes(*case))
        ratio = SAMPLES / seconds / peer_rate
        ours, theirs = f"{SAMPLES / seconds / 1e6:.1f} M/s", f"{peer_rate / 1e6:.1f} M/s ({route})"
        rows.append(
            [
                name,
                ours,
                f"{pf:.4g}",
                theirs,
                f"{peer_pf:.4g}",
                f"{ratio:.1f}",
                target,
                verdict(ratio >= target),
            ]
        )
    print_table(["Crude Monte Carlo", "spillrisk", "pf", "OpenTURNS", "pf", "Ratio", "Target", ""], rows)


def compare_with_itself():
    rows = []
    for name, (build, _) in CASES.items():
        case = build()
        ways = ({}, {"threads": 2}, {"sweep": {"limit": np.linspace(-5, 5, 11).tolist()}})
        # In turns, since the speed of a shared machine drifts.
        turns = [
            [best_seconds(partial(crude, *case, 5 * SAMPLES, **way), 1) for way in ways] for _ in range(4)
        ]
        (one, pf), (two, same), (eleven, swept) = map(min, zip(*turns, strict=True))
        holds = one / two >= 1.7 and same == pf
        rows.append(
            [
                f"threads=2, {name}",
                f"{same:.6g}",
                f"{pf:.6g}",
                f"{one / two:.2f}",
                "1.7 or more",
                verdict(holds),
            ]
        )
        holds = eleven / one < 1.3
        rows.append(
            [
                f"11-point sweep, {name}",
                f"{swept:.6g}",
                f"{pf:.6g}",
                f"{eleven / one:.2f}",
                "under 1.3",
                verdict(holds),
            ]
        )
    print_table(["Against one thread and one point", "pf", "Plain pf", "Ratio", "Target", ""], rows)


def compare_memory():
    small, large = (cost_of([sys.executable, __file__, "alone", count]) for count in ("1e6", "1e9"))
    ratio = large.peak_megabytes / small.peak_megabytes
    row = [f"{cost.peak_megabytes:.0f} MB (pf {float(cost.output):.4g})" for cost in (small, large)]
    print_table(
        ["Memory, RP8", "1e6 samples", "1e9 samples", "Ratio", "Target", ""],
        [["Peak", *row, f"{ratio:.2f}", "under 1.1", verdict(ratio < 1.1)]],
    )


def compare_approximations():
    from peer import distribution_of, function_of, second_order, working_solver
    from support.problems import condition_of, joint_of, reference_problems

    def ours(problem):
        found = Approximation(problem)
        return found.design_points, found.form, found.sorm.pf

    def theirs(solver, distribution, function):
        result = second_order(solver, distribution, function)
        (
            result.getImportanceFactors(),
            result.getEventProbabilityBreitung(),
            result.getEventProbabilityHohenbichler(),
        )
        return result.getEventProbabilityTvedt()

    rows, totals = [], np.zeros(2)
    for name in SMOOTH:
        reference = reference_problems()[name]
        joint = joint_of(reference)
        distribution, function = distribution_of(joint), function_of(joint, reference["g"])
        solver = working_solver(distribution, function)
        seconds, (*_, pf) = best_seconds(
            partial(ours, Problem(joint, condition_of(reference))), 15, time.process_time
        )
        peer_seconds, peer_pf = best_seconds(
            partial(theirs, solver, distribution, function), 15, time.process_time
        )
        totals += seconds, peer_seconds
        rows.append(
            [
                name,
                f"{1e3 * seconds:.2f}",
                f"{pf:.4g}",
                f"{1e3 * peer_seconds:.2f}",
                f"{peer_pf:.4g}",
                f"{seconds / peer_seconds:.2f}",
                "",
            ]
        )
    ratio = totals[0] / totals[1]
    rows.append(
        [
            "All; target 1 or less",
            f"{1e3 * totals[0]:.2f}",
            "",
            f"{1e3 * totals[1]:.2f}",
            "",
            f"{ratio:.2f}",
            verdict(ratio <= 1),
        ]
    )
    print_table(["FORM with SORM", "spillrisk, ms", "pf", "OpenTURNS, ms", "pf", "Ratio", ""], rows)


PARTS = {
    "memory": compare_memory,  # first, since a child's peak starts from its parent's size
    "sampling": compare_sampling,
    "form": compare_approximations,
    "scaling": compare_with_itself,
}

if __name__ == "__main__":
    if sys.argv[1:2] == ["alone"]:
        print(crude(*rp8(), float(sys.argv[2])))
    else:
        for part in sys.argv[1:] or PARTS:
            PARTS[part]()
