"""Studies with levels: the reference cases as study files, and a fit with a guide."""

import numpy as np
import yaml
from support.in_process import answers_of
from support.problems import REFERENCE
from support.studies import write_study

from spillrisk.expressions import parse_formula
from spillrisk.surrogates import check_runs
from spillrisk.surrogates.multi_fidelity.fitting import fit_levels
from spillrisk.surrogates.multi_fidelity.level_runs import LevelRuns

MESH_NAMES = ("coarse", "medium", "fine")


def answer_of(study, folder):
    """The only scenario's answers. The tables are in `folder / "out"`."""
    (answers,) = answers_of(write_study(folder, study), folder / "out").values()
    return answers


def mesh_cases(name="meshes.yaml"):
    return {case["name"]: case for case in yaml.safe_load((REFERENCE / name).read_text())}


def mesh_study(case, seed=1, runs=(24, 6, 3), method="lhs"):
    """With fewer `runs` than meshes, the finest meshes."""
    meshes = list(zip(MESH_NAMES, case["cell_sizes"], strict=True))[-len(runs) :]
    return {
        "seed": seed,
        "variables": case["variables"],
        "constants": {"h": 1},
        "design": {"method": method},
        "levels": {
            name: {"constants": {"h": size}, "cell_size": size, "runs": number}
            for (name, size), number in zip(meshes, runs, strict=True)
        },
        "responses": {"margin": {"formula": case["margin"]}},
        "limit_states": {"fails": {"fails_when": "margin <= 0"}},
        "reliability": {"methods": ["auto"]},
    }


def formula_guide(names, text):
    formula = parse_formula(text)
    return lambda x: np.broadcast_to(formula(dict(zip(names, x.T, strict=True))), len(x))[:, None]


def guided_fit(names, x, y, guide):
    data = LevelRuns(
        check_runs(x, y, names), np.zeros(len(x), dtype=int), ("exact",), (None,), guide(x), ("cheap",)
    )
    return fit_levels(data, guide, "none")
