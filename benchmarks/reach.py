"""`design.reach`: coverage and width from 35 runs at rare failure, beside the plain design."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import print_table, verdict
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.levels import answer_of
from support.problems import reference_problems

SEEDS = range(101, 121)
PLAIN_SEEDS = SEEDS[:3]
SMOOTH = ("RP8", "RP14", "RP22", "undamped_oscillator")
SET_ASIDE = ("axial_stressed_beam",)
FLOOD = {
    "Q": {"distribution": "gumbel", "mean": 900, "std": 300, "truncate": [50, None]},
    "C": {"distribution": "normal", "mean": 2.1, "std": 0.08},
    "B": {"distribution": "normal", "mean": 60, "std": 1},
    "z0": {"distribution": "normal", "mean": 100, "std": 0.1},
}


def flood_pf(crest):
    """The Gumbel tail, integrated over the three normal variables by Gauss-Hermite quadrature."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    c, b, z0 = np.meshgrid(2.1 + 0.08 * nodes, 60 + nodes, 100 + 0.1 * nodes, indexing="ij")
    scale = 300 * 6**0.5 / np.pi
    tail = stats.gumbel_r(900 - np.euler_gamma * scale, scale).sf(c * b * (crest - z0) ** 1.5)
    return float(np.einsum("ijk,i,j,k", tail, weights, weights, weights) / weights.sum() ** 3)


def cases():
    for crest in (106.9, 109.1):
        yield (
            f"Flood over a crest at {crest} m",
            FLOOD,
            "z0 + (Q/(C*B))^(2/3)",
            f"g >= {crest}",
            flood_pf(crest),
        )
    for name in (*SMOOTH, *SET_ASIDE):
        problem = reference_problems()[name]
        variables = {
            one["name"]: {key: one[key] for key in one if key != "name"} for one in problem["variables"]
        }
        yield (
            name + " (set aside)" * (name in SET_ASIDE),
            variables,
            problem["g"],
            "g <= 0",
            problem["checked_pf"],
        )


def auto_of(variables, formula, fails_when, seed, **design):
    study = {
        "seed": seed,
        "variables": variables,
        "design": {"method": "lhs", "runs": 35, **design},
        "responses": {"g": {"formula": formula}},
        "limit_states": {"fails": {"fails_when": fails_when}},
        "reliability": {"methods": ["auto"]},
    }
    with tempfile.TemporaryDirectory() as folder:
        return answer_of(study, Path(folder)).states["fails"].analysis.auto


def ratios(autos):
    return [auto.high / auto.low if auto.low else np.inf for auto in autos]


def row(name, *case):
    *study, truth = case
    autos = [auto_of(*study, seed, reach=1e-5) for seed in SEEDS]
    covered, width = sum(auto.low <= truth <= auto.high for auto in autos), np.median(ratios(autos))
    plain = np.median(ratios([auto_of(*study, seed) for seed in PLAIN_SEEDS]))
    holds = verdict(covered >= 0.9 * len(SEEDS) and width < 1.5)
    return [
        name,
        f"{truth:.2g}",
        f"{covered} of {len(SEEDS)}",
        f"{width:.2f} ({max(ratios(autos)):.2f})",
        f"{plain:.3g}",
        holds,
    ]


if __name__ == "__main__":
    columns = [
        "Case",
        "pf",
        "Interval holds the truth",
        "High/low, median (worst)",
        "Without reach, 3 seeds",
        "Target",
    ]
    print_table(columns, (row(*case) for case in cases()))
