"""One round of an adaptive design: whether the runs settle the question, and if not, which to make next."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np

from spillrisk.adaptive.acquisition import Batch, reduce_misclassification
from spillrisk.adaptive.exploration import exploration_points, proof_of_failure, reach
from spillrisk.adaptive.misclassification import Misclassification, misclassification_of
from spillrisk.adaptive.problem import AdaptiveProblem, TrainingData
from spillrisk.arrays import Floats
from spillrisk.surrogates import Kriging, Surrogate, as_model, fit_surrogate
from spillrisk.surrogates.threads import one_thread
from spillrisk.uncertainty import SurrogateUncertainty, failed_region, interval_of

WIDEST_RATIO = 1.2
"""Of the two ends of the reported interval, before the sampling error is added."""
UNSURE_SHARE = 0.15
"""Of pf, the most that may be on the wrong side if kriging errs `CAUTION` times as much as it thinks."""
NEGLIGIBLE = 1e-9

_SCOUT_FROM = 2 * UNSURE_SHARE
_GUESSED_PF = 1e-5

State = Literal["settled", "dismissed", "blocked", "loose", "unseen", "unscouted"]
"""Runs can do no more for the first three. `dismissed` cannot fail; `blocked` lies where the solver fails."""


@dataclass(frozen=True, eq=False)
class Advice:
    """`points` are given also when the design could stop. Limit states that use no response are left out."""

    points: Floats
    states: Mapping[str, State]
    error: SurrogateUncertainty
    """What the limit states' intervals come from."""

    @property
    def can_stop(self) -> bool:
        return not _open(self.states)


def _open(states: Mapping[str, State]) -> list[str]:
    return [name for name, state in states.items() if state in ("loose", "unseen", "unscouted")]


@one_thread()
def advise(
    problem: AdaptiveProblem,
    runs: TrainingData,
    fits: Mapping[str, Surrogate],
    count: int,
    *,
    has_stopped: bool = False,
) -> Advice:
    """`fits` are the surrogates that will be reported. The same runs always get the same advice.

    A design stops at the first round that just passes. So once it `has_stopped` it is judged more leniently,
    or the rounding of another machine could start it again.
    """
    slack = 2.0 if has_stopped else 1.0
    seed = (problem.seed + len(runs.asked)) % 2**32
    krigings, batch = _krigings(problem, runs, fits), Batch(problem, runs, count)
    names = [name for name, condition in problem.conditions.items() if condition.names & krigings.keys()]
    misclassifications = {name: misclassification_of(problem, name, krigings, seed) for name in names}

    region = failed_region(problem.variables, runs.x, runs.failed, problem.seed)
    error = SurrogateUncertainty(fits, problem.seed, region)
    # No run narrows the part of an interval that is a polynomial's bias, or a region without results.
    narrowable = region is None and all(kriged is fits[response] for response, kriged in krigings.items())

    def is_tight(name: str) -> bool:
        on_surrogates = problem.reliability_problem(name, as_model(fits))
        interval = interval_of(error.ensemble([on_surrogates]), on_surrogates)
        return interval.high <= max(WIDEST_RATIO**slack * interval.low, slack * NEGLIGIBLE)

    seen = {name for name in names if _failure_seen(problem, name, runs, misclassifications[name])}
    states: dict[str, State] = {}
    for name, misclassified in misclassifications.items():
        if name in seen:
            states[name] = _state_by_misclassification(batch, misclassified, slack)
        elif seen and _scale(misclassified) <= slack * NEGLIGIBLE:
            # Only beside a way to fail that runs have shown: with none, the budget goes into the search.
            states[name] = "dismissed"
        else:
            states[name] = _state_unseen(batch, misclassified)
        if narrowable and states[name] in ("settled", "dismissed") and not is_tight(name):
            states[name] = "loose" if name in seen else "unseen"

    located = [
        misclassified
        for misclassified in misclassifications.values()
        if misclassified.unsure <= _SCOUT_FROM * misclassified.pf
    ]
    if located and (_open(states) or not has_stopped):
        radius = max(reach(misclassified.pf or _GUESSED_PF) for misclassified in located)
        is_idle = not any(misclassifications[name].unsure for name in _open(states))
        for point in islice(exploration_points(batch, radius, seed), count if is_idle else count // 2):
            states = {name: "unscouted" if one == "settled" else one for name, one in states.items()}
            if not batch.is_full:
                batch.add(point)
    if aims := _open(states) or names:
        reduce_misclassification(
            batch, [(misclassifications[name], _scale(misclassifications[name])) for name in aims], krigings
        )
    batch.fill(seed, spread=1.5)
    return Advice(batch.points, states, error)


def _scale(misclassified: Misclassification) -> float:
    return max(misclassified.pf, misclassified.unsure, NEGLIGIBLE)


def _state_by_misclassification(batch: Batch, misclassified: Misclassification, slack: float = 1.0) -> State:
    if misclassified.unsure <= slack * UNSURE_SHARE * misclassified.pf:
        return "settled"
    rows = np.flatnonzero(misclassified.flips)
    reachable = (misclassified.weights * misclassified.flips)[rows] @ (
        batch.promise(misclassified.x[rows]) > 0
    )
    return "blocked" if reachable <= slack * UNSURE_SHARE * _scale(misclassified) / 2 else "loose"


def _state_unseen(batch: Batch, misclassified: Misclassification) -> State:
    """Adds the run that would show a failure, if the surrogate knows of one."""
    point = proof_of_failure(batch, misclassified)
    if point is not None and not batch.is_full:
        batch.add(point)
    if (
        point is None
        and misclassified.pf > 0
        and len(batch.runs.failed)
        and _state_by_misclassification(batch, misclassified) != "loose"
    ):
        return "blocked"
    return "unseen"


def _krigings(
    problem: AdaptiveProblem, runs: TrainingData, fits: Mapping[str, Surrogate]
) -> dict[str, Surrogate]:
    """Only kriging knows where it is unsure, so it steers also for a study that reports a polynomial."""

    def fit_anew(response: str) -> Surrogate:
        y = runs.responses[response]
        return fit_surrogate("kriging", runs.x, y, problem.variables, seed=problem.seed)

    used = frozenset().union(*(condition.names for condition in problem.conditions.values()))
    return {
        response: fit if isinstance(fit.shape, Kriging) else fit_anew(response)
        for response, fit in fits.items()
        if response in used
    }


def _failure_seen(
    problem: AdaptiveProblem, name: str, runs: TrainingData, misclassified: Misclassification
) -> bool:
    """With the variables outside the design as they are in some of the likeliest predicted failures."""
    likeliest = np.lexsort((-misclassified.density, misclassified.margins > 0))[:20]
    return any(
        (
            problem.margins_of(name, runs, {key: one[row] for key, one in misclassified.values.items()}) <= 0
        ).any()
        for row in likeliest
    )
