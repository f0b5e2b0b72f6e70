"""Deciding whether an adaptive design can stop, and choosing its next runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np

from spillrisk.adaptive.acquisition import Batch, ErrorCovariance, reduce_misclassification, uncertain_points
from spillrisk.adaptive.exploration import (
    exploration_points,
    exploration_radius,
    failing_directions,
    predicted_failure,
)
from spillrisk.adaptive.gaps import Gap, into_gaps, small_effects, widest_gap
from spillrisk.adaptive.misclassification import Misclassification, Predictor, misclassification_of
from spillrisk.adaptive.problem import AdaptiveProblem, LevelOptions, TrainingData
from spillrisk.arrays import Floats
from spillrisk.surrogates import Surrogate, as_model, fit_surrogate
from spillrisk.surrogates.directions import with_directions
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.threads import one_thread
from spillrisk.uncertainty.calibration import (
    LEAST_LEVEL_GAIN,
    NEGLIGIBLE_PF,
    STOP_MISCLASSIFIED_SHARE,
    STOP_RATIO,
)
from spillrisk.uncertainty.ensemble import ensemble_of
from spillrisk.uncertainty.failed_regions import failed_region
from spillrisk.uncertainty.question import Question
from spillrisk.uncertainty.sources import sources_of_runs

_EXPLORE_FROM = 2 * STOP_MISCLASSIFIED_SHARE
_GUESSED_PF = 1e-5

State = Literal["settled", "negligible", "blocked", "uncertain", "unseen", "unexplored", "averaging"]
"""Runs can do no more for the first three. `negligible` cannot fail; `blocked` lies where the solver fails.

`averaging` is located and explored, and further runs only average the scatter out.
"""

_TARGETS = 200


@dataclass(frozen=True, eq=False)
class Advice:
    """The next runs, given even if the design can stop, and the state of each limit state with a response."""

    points: Floats
    states: Mapping[str, State]
    questions: Mapping[str, Question]
    """Each of those limit states, with the errors that more runs can narrow."""
    levels: Sequence[int] = ()
    """Each point's level, counted from the cheapest."""
    gaps: Sequence[Gap] = ()
    """Of the inputs that seem not to matter."""
    has_wide_gap: bool = False

    @property
    def can_stop(self) -> bool:
        return not _open(self.states) and not self.has_wide_gap


def _open(states: Mapping[str, State]) -> list[str]:
    return [name for name, state in states.items() if state not in ("settled", "negligible", "blocked")]


@one_thread()
def advise(
    problem: AdaptiveProblem,
    runs: TrainingData,
    fits: Mapping[str, Surrogate],
    count: int,
    *,
    has_stopped: bool = False,
    options: LevelOptions | None = None,
) -> Advice:
    """Judges the runs so far and chooses `count` more. The same runs always get the same advice.

    `fits` are the surrogates that will be reported.
    A design stops at the first round that just passes. So once it `has_stopped` it is judged more leniently,
    or the rounding of another machine could start it again.
    """
    seed = (problem.seed + len(runs.asked)) % 2**32
    krigings, batch = _krigings(problem, runs, fits), Batch(problem, runs, count, options)
    names = [name for name, condition in problem.conditions.items() if condition.names & krigings.keys()]
    misclassifications = {name: misclassification_of(problem, name, krigings, seed) for name in names}
    region = failed_region(problem.variables, runs.x, runs.failed, problem.seed)
    sources, model = sources_of_runs(fits, region), as_model(fits)
    questions = {
        name: Question(problem.reliability_problem(name, model), sources, problem.seed) for name in names
    }
    # No run narrows the part of an interval that is a polynomial's bias, or a region without results.
    can_narrow = region is None and all(kriged is fits[response] for response, kriged in krigings.items())

    states = _states(batch, misclassifications, questions if can_narrow else {}, 2.0 if has_stopped else 1.0)
    unlocated = [name for name in _open(states) if states[name] != "averaging"]
    if (_open(states) or not has_stopped) and _explore(batch, misclassifications, unlocated, fits, seed):
        states = {
            name: "unexplored" if state in ("settled", "averaging") else state
            for name, state in states.items()
        }
    explored = len(batch.points)
    _refine(batch, [misclassifications[name] for name in _open(states) or names], krigings, seed)
    gaps = _fill_gaps(batch, explored, krigings)
    has_wide_gap = not has_stopped and any(gap.is_too_wide for gap in gaps)
    return Advice(batch.points, states, questions, batch.levels, gaps, has_wide_gap)


def _states(
    batch: Batch,
    misclassifications: Mapping[str, Misclassification],
    narrowable: Mapping[str, Question],
    slack: float,
) -> dict[str, State]:
    """Judges each limit state. One that is `narrowable` must have a narrow interval too."""
    problem, states = batch.problem, dict[str, State]()
    seen = {name for name, one in misclassifications.items() if _failure_seen(problem, name, batch.runs, one)}
    for name, misclassified in misclassifications.items():
        if name in seen:
            states[name] = _state_by_misclassification(batch, misclassified, slack)
        elif seen and _scale(misclassified) <= slack * NEGLIGIBLE_PF:
            # Only beside a way to fail that runs have shown: with none, the budget goes into the search.
            states[name] = "negligible"
        else:
            states[name] = _state_unseen(batch, misclassified)
        if (
            narrowable
            and states[name] in ("settled", "negligible")
            and not _is_tight(narrowable[name], slack)
        ):
            states[name] = "uncertain" if name in seen else "unseen"
        if states[name] == "uncertain" and problem.scatters and _is_only_scatter(misclassified):
            states[name] = "averaging"
    return states


def _is_only_scatter(misclassified: Misclassification) -> bool:
    most = min(STOP_MISCLASSIFIED_SHARE * misclassified.pf, misclassified.unsure / 2)
    return misclassified.unlocated < most


def _is_tight(question: Question, slack: float) -> bool:
    interval = ensemble_of([question]).interval(question)
    return interval.high <= max(STOP_RATIO**slack * interval.low, slack * NEGLIGIBLE_PF)


def _explore(
    batch: Batch,
    misclassifications: Mapping[str, Misclassification],
    open_names: Sequence[str],
    fits: Mapping[str, Surrogate],
    seed: int,
) -> bool:
    """Adds runs in new directions, once a limit state is roughly located. Returns whether there were any."""
    located = [one for one in misclassifications.values() if one.unlocated <= _EXPLORE_FROM * one.pf]
    if not located:
        return False
    radius = max(exploration_radius(one.pf or _GUESSED_PF) for one in located)
    is_idle = not any(misclassifications[name].unsure for name in open_names)
    # With a guide few runs are needed at the limit state, and exploration would be most of the design.
    is_guided = any(isinstance(fit.shape, MultiFidelity) and fit.shape.uses_guides for fit in fits.values())
    failing = failing_directions(batch, as_model(fits), radius) if is_guided else None
    most, has_found = batch.count if is_idle else batch.count // 2, False
    for point in islice(exploration_points(batch, radius, seed, failing), most):
        has_found = True
        if not batch.is_full:
            batch.add(point)
    return has_found


def _refine(
    batch: Batch, targets: Sequence[Misclassification], krigings: Mapping[str, Surrogate], seed: int
) -> None:
    """Fills the batch with runs at the limit states, and with runs in the widest gaps if those do not help."""
    aims = [(one, _scale(one)) for one in targets]
    if aims and batch.options is None:
        reduce_misclassification(batch, aims, krigings)
    elif aims and choose_levels(batch, aims, krigings):
        return
    batch.fill(seed, spread=1.5)


def _fill_gaps(batch: Batch, kept: int, krigings: Mapping[str, Surrogate]) -> list[Gap]:
    """Moves the runs after the first `kept` into the gaps of inputs that seem not to matter."""
    problem, runs = batch.problem, batch.runs
    if effects := small_effects(problem, runs.x, krigings):
        fixed = batch.asked[: len(runs.asked) + kept]
        batch.points[kept:] = into_gaps(problem, effects, fixed, batch.points[kept:])
    return [widest_gap(problem, name, effect, runs.asked) for name, effect in effects.items()]


def _scale(misclassified: Misclassification) -> float:
    return max(misclassified.pf, misclassified.unsure, NEGLIGIBLE_PF)


def _state_by_misclassification(batch: Batch, misclassified: Misclassification, slack: float = 1.0) -> State:
    if misclassified.unsure <= slack * STOP_MISCLASSIFIED_SHARE * misclassified.pf:
        return "settled"
    rows = np.flatnonzero(misclassified.flips)
    reachable = (misclassified.weights * misclassified.flips)[rows] @ (
        batch.success_weight(misclassified.x[rows]) > 0
    )
    return (
        "blocked"
        if reachable <= slack * STOP_MISCLASSIFIED_SHARE * _scale(misclassified) / 2
        else "uncertain"
    )


def _state_unseen(batch: Batch, misclassified: Misclassification) -> State:
    """Adds the run that would show a failure, if the surrogate knows of one."""
    point = predicted_failure(batch, misclassified)
    if point is not None and not batch.is_full:
        batch.add(point)
    if (
        point is None
        and misclassified.pf > 0
        and len(batch.runs.failed)
        and _state_by_misclassification(batch, misclassified) != "uncertain"
    ):
        return "blocked"
    return "unseen"


def _krigings(
    problem: AdaptiveProblem, runs: TrainingData, fits: Mapping[str, Surrogate]
) -> dict[str, Surrogate]:
    """Gives a kriging of each response. A polynomial has no local error by which to choose runs."""

    def fit_anew(response: str) -> Surrogate:
        y = runs.responses[response]
        fit = fit_surrogate("kriging", runs.x, y, problem.variables, seed=problem.seed)
        if (monotone := fits[response].monotone) is None:
            return fit
        signs = {fit.names[one.column]: one.sign for one in monotone.directions}
        normals = np.random.default_rng(problem.seed).standard_normal((128, len(fit.names)))
        return with_directions(fit, signs, problem.design.to_physical(2 * normals))

    used = frozenset().union(*(condition.names for condition in problem.conditions.values()))
    return {
        response: fit if isinstance(fit.shape, Predictor) else fit_anew(response)
        for response, fit in fits.items()
        if response in used
    }


def _failure_seen(
    problem: AdaptiveProblem, name: str, runs: TrainingData, misclassified: Misclassification
) -> bool:
    """Tells whether a run fails, with the variables outside the design as in the likeliest predicted failures."""
    likeliest = np.lexsort((-misclassified.density, misclassified.margins > 0))[:20]
    return any(
        (
            problem.margins_of(name, runs, {key: one[row] for key, one in misclassified.values.items()}) <= 0
        ).any()
        for row in likeliest
    )


def choose_levels(
    batch: Batch, misclassifications: Sequence[tuple[Misclassification, float]], fits: Mapping[str, Surrogate]
) -> bool:
    """Chooses the level of each run as well as its point, by gain for cost (after Chaudhuri et al. 2021).

    Fills the batch with runs that remove misclassification. Returns whether a spent budget stopped it.
    """
    options = batch.options
    assert options is not None
    x, uncertain = uncertain_points(misclassifications, fits, max(_TARGETS, min(2 * batch.count, 600)))
    if batch.is_full or not len(x):
        return False
    levels = range(len(options.costs))
    # The rows: the answer at each point, each level at each point, and the runs that are already planned.
    points = np.vstack([*[x] * (len(levels) + 1), *options.waiting, batch.points])
    sizes = [*[len(x)] * len(levels), *map(len, options.waiting)]
    level_of = np.array([*np.repeat([*levels, *levels], sizes), *batch.levels], dtype=int)
    errors = []
    for predictor, masses in uncertain:
        assert isinstance(predictor, MultiFidelity)
        model = predictor.error_model
        loadings = np.vstack([np.tile(predictor.loading, (len(x), 1)), model.loadings[level_of]])
        sites, pending = predictor.sites(points, loadings), len(x) * (len(levels) + 1)
        errors.append(ErrorCovariance(model.covariance(sites, sites), model.noise(loadings), masses, pending))
    success = batch.success_weight(x)
    while not batch.is_full:
        chosen = [batch.points[np.equal(batch.levels, level)] for level in levels]
        is_new = [batch.is_new(x, np.vstack(pair)) for pair in zip(options.asked, chosen, strict=True)]
        gains = np.sum([error.gains() for error in errors], axis=0).reshape(-1, len(x))[1:] * success * is_new
        if not gains.max() > 0:
            return False
        is_useful = (gains >= LEAST_LEVEL_GAIN * gains.max()) & np.c_[list(map(batch.has_room, levels))]
        if not is_useful.any():
            return True
        level, row = divmod(int(np.argmax(gains * is_useful / np.c_[list(options.costs)])), len(x))
        batch.add(x[row], level)
        for error in errors:
            error.run_at((level + 1) * len(x) + row)
    return False
