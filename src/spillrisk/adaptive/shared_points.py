"""Placing the runs that several levels share, spread along the limit states."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from spillrisk.adaptive.level_counts import LevelCounts
from spillrisk.adaptive.misclassification import weighted_sample
from spillrisk.adaptive.problem import AdaptiveProblem
from spillrisk.arrays import Floats
from spillrisk.probability import Joint
from spillrisk.reliability import Model
from spillrisk.surrogates import Surrogate
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.uncertainty.calibration import NEGLIGIBLE_PF
from spillrisk.uncertainty.sample import log_odds

Point = tuple[float, ...]
State = tuple[int, float]
"""A discrete input's column, and one of its values."""

_SAMPLE = 400
_BAND = 0.5
"""Points count as near a limit state while the log odds of their margin are this close to those of pf."""
_RAREST, _WITHOUT_FAILURE = 1e-6, 1e-3
"""The rarest margin that runs are placed at; and the one used where a limit state is never reached."""
_SWEEPS = 3
_CLEARANCE = 0.5
"""Of the response's spread: the correction that a shared run should allow before it reaches a limit."""


@dataclass(frozen=True, eq=False)
class LimitSample:
    """Likely points near the limit states, with the same number for each, and each limit state's pf."""

    joint: Joint
    x: Floats
    directions: Floats
    """For each limit state, the mean of its points in standard normal space, over their distance."""
    pfs: Sequence[float]
    is_far: bool = False
    """Whether a design with a `reach` has found every limit state far out in the tails."""

    def representative(self, candidates: Floats, taken: Floats, count: int) -> Floats:
        """Picks the candidates that, with `taken`, are nearest to this sample in energy distance.

        The distance is summed over the inputs, so that the picks spread over each input's range.
        """
        sample, pool, fixed = map(self._coordinates, (self.x, candidates, taken))
        size = len(fixed) + count
        cost = size * _distances(pool, sample).mean(axis=1) - _distances(pool, fixed).sum(axis=1)
        among, rows = np.zeros((count, len(pool))), [-1] * count
        for slot in [*range(count)] * _SWEEPS:
            among[slot] = 0.0
            rows[slot] = int(np.argmin(cost - among.sum(axis=0)))
            distances = _distances(pool[rows[slot]][None], pool)[0]
            among[slot] = np.where(distances > 0, distances, -1e9)
        return candidates[list(dict.fromkeys(rows))]

    def _coordinates(self, x: Floats) -> Floats:
        u = self.joint.to_standard(x)
        weight = len(self.joint.names) / max(len(self.directions), 1)
        return np.hstack([u, weight * u @ self.directions.T])


def _distances(a: Floats, b: Floats) -> Floats:
    return np.asarray(scipy.spatial.distance.cdist(a, b, "cityblock"))


def limit_sample(
    problem: AdaptiveProblem, model: Model, seed: int, reach: float | None = None
) -> LimitSample:
    """Samples the inputs near each limit state of `model`; with no limit state, everywhere.

    A cheap level may fall far short of the answer. With a `reach`, a limit state that it misses is sought there.
    """
    rarest, without_failure = min(_RAREST, reach or 1.0), min(_WITHOUT_FAILURE, reach or 1.0)
    rng, found = np.random.default_rng(seed), []
    for name in problem.conditions:
        u, g, weights = weighted_sample(problem, name, model, rng)
        order = np.argsort(np.nan_to_num(g, nan=np.inf), kind="stable")
        found.append((u[order], weights[order], min(float(weights[g <= 0].sum()), 1.0)))
    reached = [one for one in found if NEGLIGIBLE_PF < one[2] < 1 - NEGLIGIBLE_PF] or found
    parts = []
    for u, weights, pf in reached:
        least = rarest if NEGLIGIBLE_PF < pf < 1 - NEGLIGIBLE_PF else without_failure
        gap = np.abs(log_odds(np.cumsum(weights)) - log_odds(float(np.clip(pf, least, 1 - least))))
        chance = weights * (gap <= max(_BAND, np.sort(gap)[_SAMPLE // 4]))
        rows = rng.choice(len(u), max(_SAMPLE // len(reached), 10), p=chance / chance.sum())
        parts.append(problem.run_at(problem.joint.values(np.ascontiguousarray(u[rows].T))))
    design, scores = problem.design, [problem.design.to_standard(part) for part in parts]
    directions = [u.mean(axis=0) / max(float(np.linalg.norm(u, axis=1).mean()), 1.0) for u in scores]
    x = np.vstack(parts) if parts else design.sample(_SAMPLE, rng)
    pfs = [one[2] for one in found]
    is_far = bool(reach and pfs) and max(pfs) < _WITHOUT_FAILURE
    return LimitSample(design, x, np.reshape(directions, (-1, len(design.names))), pfs, is_far)


def clear_of_limits(joint: Joint, x: Floats, fit: Surrogate) -> Floats:
    """Moves points away from where the response stops. A finer run at that limit would not show the correction."""
    if not fit.censoring or not isinstance(fit.shape, MultiFidelity) or not len(x):
        return x
    data, lower, upper = fit.shape.data, fit.censoring.lower, fit.censoring.upper
    main, finer = data.runs.take(data.rows(data.main_level)), data.runs.y[data.level > data.main_level]
    # A finer run that was expected inside the limits and has reached one shows that the correction is large.
    has_reached = ((finer <= lower) | (finer >= upper)).any()
    room = _CLEARANCE * (2 if has_reached else 1) * main.spread

    def clearance(points: Floats) -> Floats:
        y = fit.predict(points)
        return np.minimum(y - lower, upper - y)

    if (is_clear := clearance(x) >= room).all():
        return x
    # Each point goes towards the run that lies furthest inside the limits. Discrete inputs keep their states.
    u, moves = joint.to_standard(x), np.array([not marginal.states for marginal in joint.marginals])
    goal, x = joint.to_standard(main.x[[int(np.argmax(clearance(main.x)))]]), x.copy()
    for share in np.linspace(0.05, 0.8, 16):
        x[~is_clear] = np.where(moves, joint.to_physical(u + share * (goal - u)), x)[~is_clear]
        is_clear = clearance(x) >= room
    return x


class SharedRuns:
    """Plans one round of shared runs. A point that a level gets also goes to each cheaper level with room."""

    def __init__(
        self,
        counts: LevelCounts,
        asked: Sequence[Floats],
        failed: Floats,
        sample: LimitSample,
        free: Floats,
        correcting: int,
    ) -> None:
        """Begins a choice of runs. `asked` are each level's points so far, and `free` the new points that may be used.

        The levels from `correcting` on must have a run at each state of a discrete input between them.
        """
        self._counts, self._sample, self._correcting = counts, sample, correcting
        self._owed, self._rooms = list(counts.owed), list(counts.rooms)
        self._points = [dict.fromkeys(_as_points(points)) for points in asked]
        self._failed, self._free = set(_as_points(failed)), _as_points(free)
        self._states = {
            (column, value)
            for column, marginal in enumerate(sample.joint.marginals)
            if marginal.states
            for value in marginal.states[0].tolist()
        }
        self.runs: list[tuple[Point, int]] = []

    def plan_round(self) -> None:
        """Serves the cheapest level that is owed runs.

        A level keeps some runs for the next round, whose points are on a limit state that it has corrected.
        """
        last = len(self._owed) - 1
        for level in range(1, last + 1):
            later = max(self._owed[level + 1 :], default=0)
            if self._takes_two_rounds:
                later = self._owed[last] // 2
            if (count := self._owed[level] - min(later, self._counts.quotas[level] // 2)) > 0:
                self.place(level, count, kept=min(later, min(self._rooms[:level]) // 2))
                if later:
                    return
        for level in reversed(range(self._counts.is_adaptive, last)):
            self.place(level, self._owed[level])
        if not last:
            self.place(0, self._owed[0])

    @property
    def _takes_two_rounds(self) -> bool:
        """Whether the only finer level keeps half its runs. Far out, its correction moves a limit state a long way."""
        is_first_of_two = len(self._points) == 2 and not self._points[1] and self._rooms[0] > 0
        return self._sample.is_far and is_first_of_two and self._owed[1] >= 4

    def place(self, level: int, count: int, kept: int = 0) -> None:
        """Adds `count` runs of a level, leaving room for `kept` more in the cheaper levels."""
        while count > 0:
            rooms = [room - kept for room in self._rooms[:level]]
            full = [self._points[lower] for lower, room in enumerate(rooms) if room <= 0]
            pools = [
                [point for points in self._points[level + 1 :] for point in points],
                [point for point in full[-1] if all(point in other for other in full)] if full else [],
                list(full[-1]) if full else [],
                self._free,
            ]
            own = self._points[level]
            usable = ([one for one in pool if one not in own and one not in self._failed] for pool in pools)
            if not (pool := list(dict.fromkeys(next(filter(None, usable), [])))):
                return
            size = min(count, len(pool), *(room for room in rooms if room > 0))
            # The cheapest level's own points fill the space, and say nothing of how to cover the limit states.
            taken = np.reshape(list(own) if level else [], (-1, len(pool[0])))
            picks = _as_points(self._sample.representative(np.array(pool), taken, size))
            if level >= self._correcting and (left := max(self._owed[level:]) - size) < len(self._states):
                picks = self._with_every_state(picks, level, pool, max(left, 0))
            for point in picks:
                count -= 1
                for lower in range(level + 1):
                    if point not in self._points[lower] and (lower == level or self._rooms[lower] > 0):
                        self._add(point, lower)

    def _with_every_state(self, picks: list[Point], level: int, pool: list[Point], left: int) -> list[Point]:
        """Exchanges picks for points at the states that have no run, until `left` later runs can do the rest."""
        earlier = [one for own in self._points[self._correcting :] for one in own if one not in self._failed]

        def lacking(points: list[Point]) -> set[State]:
            return self._states - {state for point in (*earlier, *points) for state in enumerate(point)}

        def excess(states: set[State]) -> int:
            return sum(max(count - left, 0) for count in Counter(column for column, _ in states).values())

        def states_of(point: Point) -> frozenset[State]:
            return frozenset(self._states.intersection(enumerate(point)))

        moved = [
            (*point[:column], value, *point[column + 1 :])
            for column, value in sorted(lacking(picks))
            for point in picks
        ]
        # The pool's points lie on the limit state. Of the others, those that the cheaper levels can share come first.
        cheaper = [one for points in self._points[:level] for one in points]
        has_room = all(room > 0 for room in self._rooms[:level])
        groups = [
            dict.fromkeys(one for one in group if one not in self._points[level] and one not in self._failed)
            for group in (pool, *((moved, cheaper) if has_room else (cheaper, moved)))
        ]
        kinds = list(dict.fromkeys(states_of(one) for group in groups for one in group))
        while kinds and (now := excess(lacking(picks))):
            slots = sorted({states_of(one): slot for slot, one in enumerate(picks)}.values(), reverse=True)
            rests = [picks[:slot] + picks[slot + 1 :] for slot in slots]
            scores = np.array([[excess(lack - kind) for kind in kinds] for lack in map(lacking, rests)])
            if (least := scores.min()) >= now:
                break
            row = int(np.argmin(scores.min(axis=1)))
            wanted = {kind for kind, score in zip(kinds, scores[row], strict=True) if score == least}
            best = np.array(
                next(filter(None, ([one for one in group if states_of(one) in wanted] for group in groups)))
            )
            picks = [*rests[row], *_as_points(self._sample.representative(best, best[:0], 1))]
        return picks

    def _add(self, point: Point, level: int) -> None:
        self._points[level][point] = None
        self._rooms[level] -= 1
        self._owed[level] = max(self._owed[level] - 1, 0)
        self.runs.append((point, level))


def _as_points(x: Floats) -> list[Point]:
    return list(map(tuple, x.tolist()))
