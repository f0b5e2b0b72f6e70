"""The template `openfoam/ogee` beside measurements on the standard crest, on the three meshes of the study `ogee`.

`python benchmarks/ogee.py FOLDER` keeps its three runs in FOLDER, and repeats none of them. They take about 2 CPU
minutes. Every number is one of spillrisk's own responses, read from `responses.csv`.
"""

import sys
from pathlib import Path

from measuring import print_table, verdict

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.ogee import COEFFICIENT, DESIGN_HEAD, SURFACE, at_the_design_head, coefficient_of, shipped


def main(folder):
    refinements = [level["model"]["settings"]["refinement"] for level in shipped()["levels"].values()]
    rows = []
    for run in at_the_design_head(folder, refinements):
        coefficient = coefficient_of(run["pool"])
        errors = [run[f"surface_{index}"] / DESIGN_HEAD - z for index, z in enumerate(SURFACE.values())]
        worst, off = max(errors, key=abs), coefficient / COEFFICIENT - 1
        rows.append(
            [
                f"{run['refinement']:g}",
                f"{run['pool']:.3f}",
                f"{run['outflow']:.2f}",
                f"{coefficient:.3f} ({100 * off:+.1f} %)",
                f"{worst:+.3f} at x = {list(SURFACE)[errors.index(worst)]:g}",
                f"{(sum(error**2 for error in errors) / len(errors)) ** 0.5:.3f}",
                verdict(abs(off) <= 0.02 and abs(worst) <= 0.03)
                if run["refinement"] == refinements[-1]
                else "",
            ]
        )
    columns = ["Refinement", "Pool, m", "Outflow, m²/s", "Coefficient", "Worst point, Hd", "RMS, Hd"]
    print_table([*columns, "Within 2 % and 0.03 Hd"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
