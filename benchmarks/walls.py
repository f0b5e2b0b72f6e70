"""The map of a whole wall: its accuracy from 35 runs, and its cost against the number of faces.

python benchmarks/walls.py [accuracy] [size]
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import cost_of, print_table, verdict

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.in_process import answers_of
from support.walls import map_of, reference_walls

SEEDS = range(1, 11)
SPILLRISK = [sys.executable, "-m", "spillrisk"]
AT_RISK = 0.1
"""The map's intervals are judged at points with at least this share of the highest pf."""


def trial(wall, seed, folder, anywhere, each):
    (answers,) = answers_of(wall.write(folder, seed=seed), folder / "out").values()
    auto, found = answers.states["anywhere"].analysis.auto, map_of(folder / "out")
    judged = each >= AT_RISK * each.max()
    return {
        "error": abs(auto.pf / anywhere - 1),
        "holds": auto.low <= anywhere <= auto.high,
        "width": auto.high / auto.low,
        "map": np.abs(found["pf"] - each).max() / each.max(),
        "points held": np.mean(((found["pf_low"] <= each) & (each <= found["pf_high"]))[judged]),
        "point width": np.median(((found["pf_high"] - found["pf_low"]) / each.max())[judged]),
    }


def accuracy(folder):
    rows = []
    for name, wall in reference_walls().items():
        anywhere, each = wall.truth()
        trials = [trial(wall, seed, folder / f"{name}-{seed}", anywhere, each) for seed in SEEDS]
        found = {key: np.array([one[key] for one in trials]) for key in trials[0]}
        meets = (
            np.median(found["error"]) < 0.1
            and found["holds"].mean() >= 0.9
            and np.median(found["map"]) < 0.25
        )
        rows.append(
            [
                name,
                f"{anywhere:.4f}",
                f"{np.median(found['error']):.1%} ({found['error'].max():.1%})",
                f"{found['holds'].sum()} of {len(trials)}",
                f"{np.median(found['width']):.2f}",
                f"{np.median(found['map']):.0%} ({found['map'].max():.0%})",
                f"{found['points held'].mean():.0%} ({found['points held'].min():.0%})",
                f"{np.median(found['point width']):.0%}",
                verdict(meets),
            ]
        )
    columns = ["Wall", "True pf", "Error (worst)", "Interval holds", "High / low", "Map error / peak (worst)"]
    print_table([*columns, "Points held (worst)", "Their width / peak", "Verdict"], rows)


def size(folder):
    """The whole command, from the exports to the report."""
    costs = {"haraz": cost_of([*SPILLRISK, "run", "haraz", "--cores", "1"], cwd=folder)}
    for faces, (along, across) in {20_000: (250, 80), 200_000: (800, 250)}.items():
        wall = replace(reference_walls()["wandering_spot"], x=[0, 120, along], y=[-20, 20, across])
        study = wall.write(folder / str(faces))
        costs[faces] = cost_of([*SPILLRISK, "run", study, "--cores", "1"], cwd=folder)
    rows = [[name, f"{cost.cpu_seconds:.1f}", f"{cost.peak_megabytes:.0f}"] for name, cost in costs.items()]
    print_table(["Study or faces", "CPU s", "Peak MB"], rows)
    large = costs[200_000]
    ratio, growth = (large.cpu_seconds / costs[other].cpu_seconds for other in ("haraz", 20_000))
    print_table(
        ["Target", "Measured", "Verdict"],
        [
            ("At most 5 times `haraz` from cold", f"{ratio:.1f} times", verdict(ratio <= 5)),
            ("Under 2 GB", f"{large.peak_megabytes:.0f} MB", verdict(large.peak_megabytes < 2000)),
            ("At most 10 times as long for 10 times the faces", f"{growth:.1f} times", verdict(growth <= 10)),
        ],
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, size)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
