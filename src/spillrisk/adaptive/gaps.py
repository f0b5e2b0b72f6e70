"""Filling the widest gaps of the inputs that seem not to matter, where a narrow bad range could hide."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spillrisk.adaptive.problem import AdaptiveProblem
from spillrisk.arrays import Floats
from spillrisk.probability import Marginal
from spillrisk.surrogates import Surrogate
from spillrisk.uncertainty.calibration import NO_EFFECT, SMALL_EFFECT, WIDEST_GAP

_TOLERANCE = 1e-3
"""An input whose standard deviation is under this share of its mean is a tolerance."""


@dataclass(frozen=True)
class Gap:
    """The widest range of an input without a run, as probabilities and as values."""

    name: str
    effect: float
    """The input's largest effect on a response, as a share of that response's spread."""
    lower_share: float
    share: float
    ends: tuple[float, float]
    is_tolerance: bool
    """Whether the input is known so closely that this alone explains its lack of effect."""

    @property
    def is_too_wide(self) -> bool:
        return self.effect < NO_EFFECT and self.share > WIDEST_GAP and not self.is_tolerance


def small_effects(problem: AdaptiveProblem, x: Floats, fits: Mapping[str, Surrogate]) -> dict[str, float]:
    """Finds the inputs that reach the model, can be moved alone, and hardly change any response at `x`."""
    design, in_conditions = (
        problem.design,
        {name for one in problem.conditions.values() for name in one.names},
    )
    alone = {group[0] for group in problem.joint.groups if len(group) == 1}
    movable = (alone - in_conditions - set(design.discrete) - problem.unused) & set(design.names)
    predicted, effects = {name: fit.predict(x) for name, fit in fits.items() if not fit.runs.is_flat}, {}
    for column, name in enumerate(design.names):
        if name in movable and predicted:
            held = x.copy()
            held[:, column] = np.median(x[:, column])
            changes = (
                np.std(fits[key].predict(held) - y) / fits[key].runs.spread for key, y in predicted.items()
            )
            effects[name] = float(max(changes))
    return {name: effect for name, effect in effects.items() if effect < SMALL_EFFECT}


def widest_gap(problem: AdaptiveProblem, name: str, effect: float, x: Floats) -> Gap:
    marginal = _marginal(problem, name)
    shares = np.sort([0.0, *marginal.cdf(x[:, problem.variables.index(name)]), 1.0])
    start = int(np.argmax(np.diff(shares)))
    low, high = marginal.ppf(shares[start : start + 2]).tolist()
    is_tolerance = marginal.std < _TOLERANCE * abs(marginal.mean)
    return Gap(
        name,
        effect,
        float(shares[start]),
        float(shares[start + 1] - shares[start]),
        (low, high),
        is_tolerance,
    )


def into_gaps(
    problem: AdaptiveProblem, effects: Mapping[str, float], asked: Floats, points: Floats
) -> Floats:
    """Moves each point in turn to the middle of the widest gap of each of these inputs."""
    x = np.vstack([asked, points])
    for row in range(len(asked), len(x)):
        for name, effect in effects.items():
            gap = widest_gap(problem, name, effect, x[:row])
            x[row, problem.variables.index(name)] = _marginal(problem, name).ppf(
                gap.lower_share + gap.share / 2
            )
    return x[len(asked) :]


def _marginal(problem: AdaptiveProblem, name: str) -> Marginal:
    return problem.design.marginals[problem.variables.index(name)]
