"""The reference problems, as spillrisk's own objects."""

from functools import cache
from itertools import combinations
from pathlib import Path

import yaml

from spillrisk.expressions import parse_condition
from spillrisk.probability import build_joint, make_marginal

REFERENCE = Path(__file__).parents[1] / "reference"


@cache
def reference_problems():
    problems = yaml.safe_load((REFERENCE / "problems.yaml").read_text())["problems"]
    return {problem["name"]: problem for problem in problems}


def joint_of(problem):
    marginals = {
        variable["name"]: make_marginal(
            variable["distribution"],
            {key: value for key, value in variable.items() if key not in ("name", "distribution")},
        )
        for variable in problem["variables"]
    }
    if "correlation" not in problem:
        return build_joint(marginals)
    names, matrix = list(marginals), problem["correlation"]["matrix"]
    pairs = [(names[i], names[j], matrix[i][j]) for i, j in combinations(range(len(names)), 2)]
    return build_joint(marginals, pairs, problem["correlation"]["kind"])


def condition_of(problem):
    return parse_condition(f"{problem['g']} <= 0")
