"""Searching the choices for the cheapest design that meets every limit on pf.

SciPy finds the cheapest design under the local limits. That design is then asked as any other question, and
the limits are placed there and shifted to its answer, until the two agree. So the same search serves for pf
and for the upper end of its interval, with whatever sources of error the questions have.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import product
from typing import Any

import numpy as np
import scipy

from spillrisk.analysis.choices.local_limits import LocalLimit, design_key
from spillrisk.arrays import Floats
from spillrisk.reliability import Estimate, Settings, analyse
from spillrisk.results.optima import Basis
from spillrisk.study.scenario import Scenario
from spillrisk.uncertainty.answering import answer
from spillrisk.uncertainty.question import Question

Chosen = dict[str, float]
Limits = Mapping[str, LocalLimit]

AIMS: Mapping[Basis, float] = {"pf": 0.98, "pf_high": 0.95}
"""The share of a tolerable pf that is aimed at. The rest is for the sampling error of the next answer."""
_CLOSE = 0.03
"""A figure within this share of its aim meets it."""
_MET = -1e-3
"""The room from which a local limit is met. It is about 1 % of pf."""
_STEPS = 8
_STRETCH = 3.0
"""The length of each range for the optimiser. Its first step is then about a tenth of a range."""
_MORE_STARTS, _APART = 6, 0.1
"""The further starts of a search, and the share of a range that lies between them."""
_ZOOMS, _HALVINGS = 6, 20
_NEAR = 0.8
"""A limit is near from this share of its tolerable pf."""
_LENIENT = 2.0
"""Values from a list are dismissed by a sample from another design only if they miss by this factor on pf."""


@dataclass(frozen=True, eq=False)
class Candidate:
    design: Chosen
    cost: float
    excess: float
    """How far it is from meeting its limits; 0 if it does."""
    figures: Mapping[str, float] = field(default_factory=dict)
    """Of each limit state, if the design was asked."""

    @property
    def rank(self) -> tuple[float, float]:
        return self.excess, self.cost


@dataclass(frozen=True, eq=False)
class DesignSearch:
    scenario: Scenario
    questions: Mapping[str, Question]
    """They include each limit state that has a `tolerable`, at any design."""
    settings: Settings
    _placed: dict[object, LocalLimit] = field(default_factory=dict)
    _estimates: dict[object, Estimate] = field(default_factory=dict)

    @cached_property
    def tolerable(self) -> dict[str, float]:
        states = self.scenario.study.limit_states.items()
        return {name: one.tolerable for name, one in states if one.tolerable and one.constraint}

    def times(self, factor: float) -> dict[str, float]:
        """Gives each tolerable pf with its odds multiplied, so that it stays under 1."""
        return {name: factor * pf / (1 + (factor - 1) * pf) for name, pf in self.tolerable.items()}

    def cost(self, design: Chosen) -> float:
        assert self.scenario.cost is not None
        cost = float(self.scenario.cost(self.scenario.constants | design))
        return cost if math.isfinite(cost) else math.inf

    def limits_at(self, design: Chosen, figures: Mapping[str, float] | None = None) -> dict[str, LocalLimit]:
        limits = {}
        for name, tolerable in self.tolerable.items():
            question = self.questions[name].at(**design)
            if (key := (name, design_key(question, question.problem.constants))) not in self._placed:
                self._placed[key] = LocalLimit.of(question, tolerable)
            limit = self._placed[key]
            limits[name] = limit.agreeing_with(figures[name], tolerable) if figures else limit
        return limits

    def estimate(self, name: str, design: Chosen, basis: Basis) -> Estimate:
        """Asks a limit state at a design. Only for `pf_high` does the estimate have the whole interval."""
        question = self.questions[name].at(**design)
        if (key := (name, basis, design_key(question, question.problem.constants))) not in self._estimates:
            self._estimates[key] = (
                analyse(question.best_estimate, (), self.settings).auto
                if basis == "pf"
                else answer([question], [self.estimate(name, design, "pf")])[0].estimate
            )
        return self._estimates[key]

    def judged(self, design: Chosen, figures: Mapping[str, float]) -> Candidate:
        excess = max(figures[name] / pf - 1 for name, pf in self.tolerable.items())
        return Candidate(design, self.cost(design), max(excess, 0.0), figures)

    @cached_property
    def starts(self) -> list[Candidate]:
        """A rough optimum for each combination of the values from lists, the cheapest first."""
        choices = self.scenario.study.choices
        middle = {name: choice.middle for name, choice in choices.items()}
        lists = {name: choice.values for name, choice in choices.items() if choice.values}
        limits, aims = self.limits_at(middle), self.times(_LENIENT if lists else 1.0)
        more = max(_MORE_STARTS // math.prod(map(len, lists.values())), 1)
        found = [
            self.solve(limits, aims, middle | dict(zip(lists, values, strict=True)), more_starts=more)
            for values in product(*lists.values())
        ]
        return sorted(found, key=lambda one: one.rank)

    def rough(self) -> Candidate:
        """Finds the cheapest design by the local limits alone, to about a tenth of pf."""
        return self._best_of(self._placed_anew)

    def cheapest(self, basis: Basis, factors: Mapping[str, float] | None = None) -> Candidate:
        """Finds the cheapest design whose `basis` is tolerable, when multiplied by a limit state's factor."""

        def ask(design: Chosen) -> Candidate:
            figures = {name: figure_of(self.estimate(name, design, basis), basis) for name in self.tolerable}
            return self.judged(
                design, {name: pf * (factors or {}).get(name, 1) for name, pf in figures.items()}
            )

        def refine(start: Chosen) -> Candidate:
            found = self._refined(self._placed_anew(start).design, ask, AIMS[basis])
            if (nearer := self._up_to_a_limit(found, ask)) is found:
                return found
            # From a point on the limit, the optimiser can follow the limit.
            again = self._refined(self._placed_anew(nearer.design).design, ask, AIMS[basis])
            return min(nearer, again, key=lambda one: one.rank)

        return self._best_of(refine)

    def _up_to_a_limit(self, safe: Candidate, ask: Callable[[Chosen], Candidate]) -> Candidate:
        """Bisects towards the cheapest design while no limit is near. Local limits misplace a step in pf."""
        if safe.excess or not self._ranges:
            return safe
        far = min(self._spread, key=lambda unit: self.cost(safe.design | self._from_unit(tuple(unit))))
        for _ in range(_HALVINGS):
            gain = safe.cost - self.cost(safe.design | self._from_unit(tuple(far)))
            is_near = any(safe.figures[name] > _NEAR * pf for name, pf in self.tolerable.items())
            if is_near or gain <= 0.003 * min(self._cost_range, abs(safe.cost)):
                break
            middle = (self._to_unit(safe.design) + far) / 2
            found = ask(self._rounded(safe.design | self._from_unit(tuple(middle))))
            safe, far = (found, far) if found.rank < safe.rank else (safe, middle)
        return safe

    def _best_of(self, refine: Callable[[Chosen], Candidate]) -> Candidate:
        best = refine(self.starts[0].design)
        for start in self.starts[1:]:
            if start.excess or (not best.excess and start.cost >= best.cost):
                break
            best = min(best, refine(start.design), key=lambda one: one.rank)
        return best

    def _placed_anew(self, design: Chosen) -> Candidate:
        return self.solve(self.limits_at(design), self.times(AIMS["pf"]), design)

    def _refined(self, design: Chosen, ask: Callable[[Chosen], Candidate], share: float) -> Candidate:
        goals, aims = self.times(share), dict[str, float]()
        tried: list[Candidate] = []
        for step in range(_STEPS):
            tried.append(now := ask(design))
            limits = self.limits_at(design, now.figures)
            before = tried[-2].figures if step else {}
            # If the steps have not reached a safe design, the last ones go well beyond the limit.
            beyond = 4.0 ** max(step + 4 - _STEPS, 0) if all(one.excess for one in tried) else 1.0
            aims = {
                name: _next_aim(goal, now.figures[name], before.get(name), aims.get(name)) / beyond
                for name, goal in goals.items()
            }
            following = self.solve(limits, aims, design)
            binding = [
                name for name, one in limits.items() if one.room(following.design, aims[name]) < -10 * _MET
            ]
            misses = {name: (now.figures[name] / goal - 1) / (1 - goal) for name, goal in goals.items()}
            if (
                not now.excess
                and max(misses.values()) <= _CLOSE
                and all(misses[name] >= -_CLOSE for name in binding)
                and now.cost - following.cost <= 0.01 * min(self._cost_range, abs(now.cost))
            ):
                return now
            if any(
                self._is_near(one.design, following.design, 0.02 * bool(following.excess)) for one in tried
            ):
                break
            design = following.design
        return min(tried, key=lambda one: one.rank)

    def solve(
        self, limits: Limits, aims: Mapping[str, float], start: Chosen, *, more_starts: int = 0
    ) -> Candidate:
        """Finds the cheapest design under local limits, with the start's values from lists.

        If none meets them, it gives the nearest. `more_starts` are taken from a spread of designs.
        """
        seen: list[tuple[Candidate, Floats]] = []

        @cache
        def rooms_at(unit: tuple[float, ...]) -> Floats:
            design = start | self._from_unit(unit)
            rooms = np.array([limit.room(design, aims[name]) for name, limit in limits.items()])
            excess = 0.0 if rooms.min() >= _MET else float(-rooms.min())
            seen.append((Candidate(design, self.cost(design), excess), np.array(unit)))
            # Far from the limit a margin may grow by powers of ten, which would hide the other limits.
            return np.asarray(np.arcsinh(rooms))

        def rooms(unit: Floats) -> Floats:
            return rooms_at(tuple(np.clip(unit, 0, 1).tolist())).copy()

        def cost(unit: Floats) -> float:
            return min(self.cost(start | self._from_unit(tuple(unit))) / self._cost_range, 1e30)

        def best() -> tuple[Candidate, Floats]:
            return min(seen, key=lambda one: one[0].rank)

        def descend(
            objective: Callable[[Floats], float],
            unit: Floats,
            zoom: Floats | float = 1.0,
            *,
            is_limited: bool = True,
        ) -> None:
            stretch = np.full(len(unit), _STRETCH) / zoom
            limited: Any = {"type": "ineq", "fun": lambda x: rooms(x / stretch)}
            scipy.optimize.minimize(  # type: ignore[call-overload]
                lambda x: objective(x / stretch),
                stretch * unit,
                method="SLSQP",
                bounds=[(0.0, end) for end in stretch],
                constraints=[limited] if is_limited else [],
                options={"eps": 1e-3 * _STRETCH, "ftol": 1e-5, "maxiter": 30},
            )

        first = self._to_unit(start)
        rooms(first)
        if not self._ranges:
            return best()[0]
        for unit in self._spread if more_starts else ():
            rooms(unit)
        spread = sorted(seen, key=lambda one: one[0].rank)
        descend(cost, spread[0][1])
        # The safe designs may lie in separate regions. A cheaper design that nearly is safe may lead to another.
        for _ in range(more_starts):
            rivals = [one for one in spread[1:] if best()[0].excess or one[0].cost < best()[0].cost]
            if rivals:
                spread = [
                    spread[0],
                    *(one for one in rivals[1:] if np.abs(one[1] - rivals[0][1]).max() > _APART),
                ]
                descend(cost, rivals[0][1])
        if best()[0].excess:
            descend(lambda unit: -rooms(unit).min(), best()[1], is_limited=False)
            if not best()[0].excess:
                descend(cost, best()[1])
        # Where a value is small beside its range, the optimiser's steps were too long for it.
        for _ in range(_ZOOMS):
            before, unit = best()
            if (zoom := self._zoom(before.design)).min() > 0.5:
                break
            steps = np.clip(unit + np.vstack([np.diag(zoom), -np.diag(zoom)]) / 20, 0, 1)
            size = 10 * max(abs(cost(step) - cost(unit)) for step in steps) or 1.0
            descend(lambda at, size=size: cost(at) / size, unit, zoom)  # type: ignore[misc]
            if best()[0].excess == before.excess and before.cost - best()[0].cost <= 1e-3 * abs(before.cost):
                break
        design = self._rounded(best()[0].design)
        return Candidate(design, self.cost(design), best()[0].excess)

    @cached_property
    def _ranges(self) -> dict[str, tuple[float, float]]:
        return {name: choice.ends for name, choice in self.scenario.study.choices.items() if choice.between}

    @cached_property
    def _spread(self) -> Floats:
        """Designs in the unit cube: two corners, and a lattice that takes no random numbers."""
        size = len(self._ranges)
        steps = np.sqrt([n for n in range(2, 72) if all(n % k for k in range(2, n))][:size])
        return np.vstack(
            [np.zeros(size), np.ones(size), np.outer(np.arange(1, min(20 * size, 100) + 1), steps) % 1]
        )

    @cached_property
    def _cost_range(self) -> float:
        middle = {name: choice.middle for name, choice in self.scenario.study.choices.items()}
        costs = np.array([self.cost(middle | self._from_unit(tuple(unit))) for unit in self._spread])
        costs = costs[np.isfinite(costs)]
        return float(np.ptp(np.quantile(costs, [0.1, 0.9])) if len(costs) else 0.0) or 1.0

    def _zoom(self, design: Chosen) -> Floats:
        """Gives ten times each value, as a share of its range."""
        return np.clip(
            [10 * abs(design[n]) / (high - low) for n, (low, high) in self._ranges.items()], 1e-4, 1
        )

    def _to_unit(self, design: Chosen) -> Floats:
        return np.array([(design[name] - low) / (high - low) for name, (low, high) in self._ranges.items()])

    def _from_unit(self, unit: tuple[float, ...]) -> Chosen:
        pairs = zip(self._ranges.items(), unit, strict=True)
        return {
            name: min(max(low + float(at) * (high - low), low), high) for (name, (low, high)), at in pairs
        }

    def _rounded(self, design: Chosen) -> Chosen:
        """Keeps five digits of a value, or of its range if that is smaller. Near an end, takes the end."""
        rounded = dict(design)
        for name, (low, high) in self._ranges.items():
            size = min(high - low, max(abs(design[name]), 1e-3 * (high - low)))
            value = round(design[name], 4 - math.floor(math.log10(size)))
            rounded[name] = (
                low if value - low < 2e-4 * size else high if high - value < 2e-4 * size else value
            )
        return rounded

    def _is_near(self, first: Chosen, second: Chosen, share: float) -> bool:
        return all(
            abs(first[n] - second[n]) <= share * (high - low) for n, (low, high) in self._ranges.items()
        )


def figure_of(estimate: Estimate, basis: Basis) -> float:
    """Gives the number that must be tolerable. Inputs at which the limit state has no value count as failing."""
    if estimate.pf is None:
        return 1.0
    return (
        estimate.high
        if basis == "pf_high" and estimate.high is not None
        else estimate.pf + estimate.undefined
    )


def _next_aim(goal: float, figure: float, before: float | None, aimed: float | None) -> float:
    """Corrects the aim by how far the last step got. The end of a wide interval moves less than pf does."""
    if not (figure and before and aimed) or not 0.2 < abs(asked := math.log(aimed / before)) < 5:
        return goal
    if not 0.1 < figure / goal < 10:
        return goal
    response = min(max(math.log(figure / before) / asked, 0.4), 2.0)
    return min(figure * math.pow(goal / figure, 1 / response), (1 + goal) / 2)
