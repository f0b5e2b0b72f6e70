"""Building the importance sampling density from an exploration, and improving it by the cross-entropy method."""

import warnings
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.reliability.approximate.surfaces import spread_out
from spillrisk.reliability.margins import Margins
from spillrisk.reliability.problem import Problem
from spillrisk.reliability.rare.exploration import Exploration, explore
from spillrisk.reliability.rare.mixture import Component, Mixture, fit_component
from spillrisk.reliability.rare.subset import Descent

LEAST_BUDGET = 200
_ROUNDS = 3
_CLUSTERS = 8
_REPEATS = 4
"""About how many points of a Markov chain are worth one independent point."""
_EVEN_SHARE = 0.15
"""The part of the samples spread evenly over the modes, however little some seem to matter."""
_DEFENSIVE_SHARE = 0.04


@dataclass(frozen=True, eq=False)
class Proposal:
    mixture: Mixture | None
    """None if no failure was found."""
    descent: Descent
    """A subset simulation, as an independent check."""
    calls: int


def propose(problem: Problem, budget: int, rng: np.random.Generator) -> Proposal:
    found = explore(problem, 3 * budget // 4, rng)
    modes = _first_modes(found)
    if not modes:
        return Proposal(None, found.descent, found.calls)
    margins, shares = Margins([problem]), np.full(len(modes), 1 / len(modes))
    count = min((budget - found.calls) // _ROUNDS, 4000 + 150 * margins.dimension + 100 * len(modes))
    for _ in range(_ROUNDS):
        mixture = _defensive_mixture(modes, shares)
        u = mixture.draw(count, rng)
        u = u[margins.at(u)[0] <= 0]
        if len(u):
            modes, shares = _refitted(modes, mixture, u)
    return Proposal(_defensive_mixture(modes, shares), found.descent, found.calls + _ROUNDS * count)


def _first_modes(found: Exploration) -> list[Component]:
    modes = [Component.round(centre) for centre in found.centres]
    dimension = found.centres.shape[1]
    for points, repeats in ((found.descent.failing, _REPEATS), (found.scattered, 1)):
        if not len(points):
            continue
        most = min(_CLUSTERS, len(points) // (repeats * (dimension + 2)))
        groups = _clusters(points, most) if most > 1 else []
        for group in [points, *(groups if len(groups) > 1 else [])]:
            modes.append(Component.round(group.mean(axis=0)))
            if len(group) >= 5 * repeats:
                modes[-1] = fit_component(group, np.ones(len(group)), len(group) / repeats)
    return modes


def _clusters(points: Floats, most: int) -> list[Floats]:
    from scipy.cluster.vq import kmeans2

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        labels = kmeans2(points, spread_out(points, most, alike=0.7), iter=5, minit="matrix")[1]
    return [points[labels == label] for label in np.unique(labels)]


def _defensive_mixture(modes: list[Component], shares: Floats) -> Mixture:
    """Gives each mode as fitted and with full tails; then the inputs' own density, and an inflated one."""
    origin = np.zeros_like(modes[0].mean)
    reach = float(shares @ [mode.mean @ mode.mean for mode in modes])
    defensive = [Component.round(origin), Component.round(origin, 1 + reach / len(origin))]
    components = [*modes, *(mode.at_least_standard() for mode in modes), *defensive]
    halves = (0.5 - _DEFENSIVE_SHARE) * shares
    return Mixture(tuple(components), np.concatenate([halves, halves, [_DEFENSIVE_SHARE, _DEFENSIVE_SHARE]]))


def _log_sum(logs: Floats) -> Floats:
    """Works like SciPy's `logsumexp`, whose other rounding would turn the fitted axes, and so change every sample."""
    largest = logs.max(axis=0)
    return np.asarray(np.log(np.exp(logs - largest).sum(axis=0)) + largest)


def _refitted(modes: list[Component], mixture: Mixture, failing: Floats) -> tuple[list[Component], Floats]:
    """Takes one step of expectation-maximisation on the weighted failures."""
    ratios = mixture.log_ratios(failing)
    log_weights = -_log_sum(ratios)
    by_mode = np.logaddexp(ratios[: len(modes)], ratios[len(modes) : 2 * len(modes)])
    weights = np.exp(by_mode - _log_sum(by_mode) + log_weights - log_weights.max())
    masses = weights.sum(axis=1)
    refitted = []
    for mode, row, mass in zip(modes, weights, masses, strict=True):
        # Flattened weights move a poor mode part of the way, where the true ones would rest on a few points.
        for power in (1, 0.7, 0.5, 0.3) if mass > 1e-100 else ():
            flattened = (row / row.max()) ** power
            effective = float(flattened.sum() ** 2 / (flattened @ flattened))
            if effective > 3 * len(mode.mean) + 10:
                used = flattened > 1e-5
                mode = fit_component(failing[used], flattened[used], effective)
                break
        refitted.append(mode)
    return refitted, (1 - _EVEN_SHARE) * masses / masses.sum() + _EVEN_SHARE / len(modes)
