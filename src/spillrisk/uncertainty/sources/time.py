"""The runs' limited flow time: the error of averaging, and the start-up that is left in them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.findings import Finding
from spillrisk.histories.across_runs import Smoother, slow_swing
from spillrisk.results.fitted import FittedScenario
from spillrisk.results.history_findings import history_findings, what_is_left
from spillrisk.results.runs import Row, input_matrix
from spillrisk.results.settling import RunHistory, judge_histories
from spillrisk.surrogates import Surrogate
from spillrisk.surrogates.gaussian_process.posterior_samples import COUNT
from spillrisk.surrogates.named_inputs import columns_of
from spillrisk.uncertainty.calibration import NEGLIGIBLE_PF
from spillrisk.uncertainty.effect import Effect, InputsSample, even_normals, even_shares
from spillrisk.uncertainty.interval import Interval
from spillrisk.uncertainty.question import Question, Remedy, Source, SourceData
from spillrisk.uncertainty.sample import log_odds
from spillrisk.uncertainty.sources.mesh import MeshError
from spillrisk.wording import probability

# `benchmarks/histories.py` measures the coverage and the false alarms that these give.
EXTRAPOLATION = 0.5
"""The standard deviation of the logarithm of what is still to come, over its estimate."""
DOUBTFUL_DRIFT = 1.5
"""A drift that may be noise counts with a factor between 0 and this."""
COARSE_LEVEL = 0.5
"""The finest runs correct a coarser level's own error only in part. This much of it may stay."""
MATTERS = 0.35
"""The runs mark an answer if twice what is still to come changes its log odds by this much."""


@dataclass(frozen=True, eq=False)
class _Level:
    """The errors of one response in the runs of one level, as functions of the inputs."""

    runs: Sequence[RunHistory]
    fit: Surrogate

    def _carried(self, values: Values, at_runs: Floats, size: float, errors: Floats) -> Floats:
        points = columns_of(values, self.fit.names)
        if not (size and at_runs.any()):
            return np.zeros((len(points), *at_runs.shape[1:]))
        x = input_matrix([one.row for one in self.runs], self.fit.names)
        return Smoother.of(x, size, errors)(points, at_runs)

    @cached_property
    def _errors(self) -> Floats:
        """The random errors of what is still to come. That of the extrapolation is the same in all runs."""
        return np.array([min(one.summary.remaining_error, 2 * one.summary.drift_error) for one in self.runs])

    def to_come(self, values: Values) -> Floats:
        """Gives an endless run's value minus the surrogate's."""
        at_runs = np.array([one.summary.start_up + one.drift for one in self.runs])
        return self._carried(values, at_runs, float(np.abs(at_runs).max()), self._errors)

    def doubtful(self, values: Values) -> Floats:
        """Gives the same from the drifts that may be noise."""
        at_runs = np.array([one.summary.remaining - one.drift for one in self.runs])
        return self._carried(values, at_runs, _size(self._errors) / 4, self._errors)

    def swing(self, values: Values) -> Floats:
        """Gives the size of a slow swing, which may have the same phase in every run."""
        at_runs = np.array([slow_swing(one.summary) for one in self.runs])
        if not at_runs.any():
            return np.zeros(1)
        # Phases that differ from run to run show as scatter about the surrogate, and average out.
        scatter = np.nan_to_num(self.fit.quality.observed - self.fit.quality.left_out)
        shared = np.sqrt(max(1 - (1.3 * _size(scatter) / _size(at_runs)) ** 2, 0.0))
        return np.asarray(shared * np.abs(self._carried(values, at_runs, at_runs.max(), at_runs / 2)))

    def averaging(self, values: Values, rng: np.random.Generator) -> Floats:
        """Gives (points, alternatives) errors that are independent from run to run."""
        errors = np.array([one.summary.standard_error for one in self.runs])
        drawn = errors[:, None] * rng.standard_normal((len(errors), COUNT))
        return self._carried(values, drawn, _size(errors), np.full(len(errors), _size(errors)))


def _size(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


@dataclass(frozen=True, eq=False)
class TimeError(Source):
    name = "time"
    label = "the flow time"
    how_to_cover = "export histories, and write `window: settled`"

    fitted: FittedScenario
    judged: Mapping[str, Sequence[RunHistory]]
    may_be_cfd: bool

    @classmethod
    def of(cls, data: SourceData) -> Self:
        judged = judge_histories(data.fitted.scenario, data.inputs, data.fitted.runs)
        return cls(data.fitted, judged, MeshError.of(data).has_mesh)

    def _known(self, question: Question) -> list[str]:
        """Gives the responses with histories that show an error. An event that the study declares has none."""
        return [
            name
            for name in question.used(self.fitted.surrogates)
            if any(
                one.error or (one.summary.judged and not one.summary.event)
                for one in self.judged.get(name, ())
            )
        ]

    def _levels(self, name: str) -> list[_Level]:
        """Lists the levels, the finest first."""
        levels = [level.level_name for level in reversed(self.fitted.scenario.run_levels)]
        groups = ([one for one in self.judged[name] if one.row.level == level] for level in levels)
        return [_Level(runs, self.fitted.surrogates[name]) for runs in groups if runs]

    def covers(self, question: Question) -> bool:
        return bool(self._known(question))

    def effect(self, question: Question, sample: InputsSample, rng: np.random.Generator) -> Effect:
        own, values, shifts = self.generator(question.seed), sample.values, {}
        for name in self._known(question):
            finest = self._levels(name)[0]
            to_come, unsigned = self._systematic(name, values)
            shifts[name] = (
                np.outer(to_come, np.exp(EXTRAPOLATION * even_normals(own)))
                + np.outer(unsigned, even_normals(own))
                + np.outer(finest.doubtful(values), DOUBTFUL_DRIFT * even_shares(own))
                + sum(level.averaging(values, own) for level in self._levels(name))
            )
        return Effect(shifts=shifts)

    def _systematic(self, name: str, values: Values) -> tuple[Floats, Floats]:
        """Gives what is still to come, and the size of the shared errors whose sign is not known."""
        finest, *others = self._levels(name)
        to_come, unsigned = finest.to_come(values), finest.swing(values)
        for level in others:
            unsigned = np.hypot(unsigned, COARSE_LEVEL * (level.to_come(values) - to_come))
        return to_come, unsigned

    def remedy(self, question: Question, interval: Interval) -> Remedy:
        return Remedy("runs of twice the flow time", float(np.sqrt(0.5)), "by a later end time")

    def left_out(self, question: Question) -> tuple[str, ...]:
        scenario, done = self.fitted.scenario, self.fitted.runs.having("done")
        names = [name for name in scenario.modelled if name in scenario.conditions[question.name].names]
        if not self.may_be_cfd:
            return ()
        return tuple(name for name in names if any(_is_unknown(row, name) for row in done))

    def findings(
        self, question: Question, sample: InputsSample, effect: Effect, interval: Interval
    ) -> Iterator[Finding]:
        def pf_with(name: str, shift: Floats) -> float:
            fails = question.margin_at(sample, {name: sample.values[name] + shift}) <= 0
            return sample.chance(fails)

        for name in self._known(question):
            runs, (to_come, unsigned) = self.judged[name], self._systematic(name, sample.values)
            pf = pf_with(name, np.zeros(1))
            ends = [pf_with(name, 2 * (to_come + sign * unsigned)) for sign in (-1, 1)]
            matters = any(_differ(pf, end) for end in ends)
            if not (matters or any(one.error > one.tolerance for one in runs)):
                continue
            seen, cure = what_is_left(name, self._unit(name), runs)
            if not matters:
                message = (
                    f"{seen} That hardly changes the pf of {question.name}, and is in its interval. {cure}"
                )
                yield Finding("info", "still_drifting", name, message, (question.name,))
                continue
            if _differ(pf, settled := pf_with(name, to_come)):
                change = f"may be about {probability(settled)}"
            else:
                change = (
                    f"may be anywhere from {probability(min(pf, *ends))} to {probability(max(pf, *ends))}"
                )
            message = f"{seen} With settled runs, the pf of {question.name} {change}. {cure}"
            yield Finding("warning", "still_drifting", name, message, (question.name,))

    def study_findings(self, questions: Sequence[Question]) -> Iterator[Finding]:
        scenario = self.fitted.scenario
        checked = {name for question in questions for name in self._known(question)}
        pooled = {name for pool in scenario.pools.values() for name in pool}
        for name, runs in self.judged.items():
            yield from history_findings(name, self._unit(name), runs)
            if (name in pooled or name not in checked) and any(one.error > one.tolerance for one in runs):
                # A pool's distribution is fitted to these values, and no interval holds their shift.
                message = " ".join(what_is_left(name, self._unit(name), runs))
                yield Finding("warning" if name in pooled else "info", "still_drifting", name, message)

    def _unit(self, name: str) -> str:
        scenario = self.fitted.scenario
        return scenario.study.responses[scenario.entry_of[name]].unit


def _is_unknown(row: Row, name: str) -> bool:
    """Tells whether a run may be transient, and has no history that shows how far it has settled."""
    if summary := row.histories.get(name):
        return not (summary.judged or summary.event)
    return row.transient is not False


def _differ(first: float, second: float) -> bool:
    low, high = np.clip(sorted((first, second)), NEGLIGIBLE_PF, 0.99)
    return bool(log_odds(high) - log_odds(low) > MATTERS)
