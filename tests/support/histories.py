"""Studies of exported histories whose settled value is known, from tests/reference/histories*.yaml."""

from pathlib import Path

import numpy as np
import yaml
from scipy import stats
from scipy.stats import qmc

from spillrisk.designs import plan_design
from spillrisk.expressions import parse_condition
from spillrisk.probability import build_joint, make_marginal

REFERENCE = Path(__file__).parents[1] / "reference"


def history_cases(file="histories.yaml"):
    return {case["name"]: case for case in yaml.safe_load((REFERENCE / file).read_text())["cases"]}


def formula(text, **values):
    """The formulas are NumPy's, from the project's own reference files."""
    return eval(text, {**vars(np), **values})


def history(case, rng, **inputs):
    """Uneven times, and the case's history at them."""
    times = np.cumsum(rng.uniform(0.5, 1.5, case["rows"]))
    times *= case["end"] / times[-1]
    kept = np.exp(-np.diff(times, prepend=-np.inf) / case["noise_time"])
    noise, last = rng.standard_normal(len(times)) * np.sqrt(1 - kept**2), 0.0
    for row, share in enumerate(kept):
        noise[row] = last = share * last + noise[row]
    return times, formula(case["history"], t=times, noise=noise, **inputs)


def _inputs(case, shares):
    laws = case["variables"].items()
    return {
        name: stats.norm.ppf(column, law["mean"], law["std"])
        for (name, law), column in zip(laws, shares.T, strict=True)
    }


def true_pf(case):
    if "true_pf" in case:
        return case["true_pf"]
    inputs = _inputs(case, qmc.Sobol(len(case["variables"]), seed=0).random_base2(21))
    response = formula(case["true_response"], **inputs)
    return float(np.mean(parse_condition(case["fails_when"]).margin({"y": response}) <= 0))


def write_history_study(case, seed, folder, runs=20, plain=False, **changes):
    """Write a Latin hypercube of runs, each with its history, and the study that reads them.

    The design is spillrisk's own `lhs`. A `plain` one has each value anywhere in its stratum, as SciPy's has.
    """
    rng = np.random.default_rng(seed)
    if plain:
        inputs = _inputs(case, qmc.LatinHypercube(len(case["variables"]), seed=rng).random(runs))
    else:
        laws = {
            name: make_marginal(law["distribution"], {"mean": law["mean"], "std": law["std"]})
            for name, law in case["variables"].items()
        }
        inputs = dict(zip(laws, plan_design("lhs", build_joint(laws), runs, seed).T, strict=True))
    lines = [",".join([*inputs, "export"])]
    for run in range(runs):
        point = {name: float(column[run]) for name, column in inputs.items()}
        rows = np.column_stack(history(case, rng, **point))
        np.savetxt(folder / f"{run}.csv", rows, "%.10g", ",", header="time,y", comments="")
        lines.append(",".join([*map(repr, point.values()), f"{run}.csv"]))
    (folder / "runs.csv").write_text("\n".join(lines) + "\n")
    study = {
        "seed": seed,
        "variables": case["variables"],
        "model": {"kind": "exports", "file": "runs.csv"},
        "responses": {"y": {"column": "y", **case["response"]}},
        "limit_states": {"f": {"fails_when": case["fails_when"]}},
        "reliability": {"methods": ["auto"]},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study | changes, sort_keys=False))
    return folder / "study.yaml"
