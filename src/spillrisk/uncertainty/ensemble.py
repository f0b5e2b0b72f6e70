"""Evaluating a question under every alternative of its sources of error, on one weighted sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.reliability import Estimate
from spillrisk.threads import one_thread
from spillrisk.uncertainty.calibration import SETTLED_GAP, SETTLED_RATIO
from spillrisk.uncertainty.effect import Effect, InputsSample
from spillrisk.uncertainty.inputs_sample import sample_inputs
from spillrisk.uncertainty.interval import Interval, Outcomes, interval_of
from spillrisk.uncertainty.lives import sample_lives
from spillrisk.uncertainty.question import Question, Source


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A weighted sample, with its alternatives. A row is a point, and a column is one consistent alternative.

    It serves every question that shares its sample, also with only some of the sources.
    """

    sample: InputsSample
    effects: Mapping[Source, Effect]

    def effects_on(self, question: Question) -> dict[Source, Effect]:
        return {source: effect for source, effect in self.effects.items() if source in question.sources}

    def values(self, question: Question) -> Values:
        """Gives the value of each name in the condition, in a shape that broadcasts to (points, alternatives)."""
        values: dict[str, Floats | float] = {name: np.zeros(1) for name in question.condition.names}
        values |= question.problem.constants
        values |= {name: np.reshape(value, (-1, 1)) for name, value in self.sample.values.items()}
        effects = self.effects_on(question).values()
        for effect in effects:
            values |= effect.values
        for effect in effects:
            values |= {name: values[name] + shift for name, shift in effect.shifts.items()}
        for effect in effects:
            values |= {name: limited(np.asarray(values[name])) for name, limited in effect.limits.items()}
        return values

    def outcomes(self, question: Question) -> Outcomes:
        sample, effects = self.sample, self.effects_on(question)
        margins = question.condition.margin(self.values(question))
        drawn = [one.weights for one in effects.values() if one.weights is not None]
        return Outcomes(
            question.margin_at(sample),
            sample.weights,
            np.broadcast_to(margins, np.broadcast_shapes(np.shape(margins), (len(sample.weights), 1))),
            drawn[0] if drawn else sample.weights[:, None],
            {source.name: effect for source, effect in effects.items()},
            sample.lives,
        )

    def interval(self, question: Question, estimate: Estimate | None = None) -> Interval:
        """Combines the question's sources. Only the runs decide `settled`, `biased` and `raised_by`."""
        of_runs = interval_of(self.outcomes(question.of_the_runs), estimate)
        if not of_runs.settled and self._is_wide_by_chance(question.of_the_runs, of_runs, estimate):
            of_runs = replace(of_runs, settled=True)
        if all(source.of_the_runs for source in question.covered):
            return of_runs
        whole = interval_of(self.outcomes(question), estimate)
        low, high = min(of_runs.low, whole.low), max(of_runs.high, whole.high)
        return replace(of_runs, low=low, high=high, mean=whole.mean, of_runs=(of_runs.low, of_runs.high))

    def _is_wide_by_chance(self, question: Question, found: Interval, estimate: Estimate | None) -> bool:
        """Tells whether the scatter of the tests explains the width.

        As with a short record, the interval then holds.
        """
        effects = {source: Effect(one.by_chance) for source, one in self.effects.items() if one.by_chance}
        if not effects:
            return False
        least = interval_of(Ensemble(self.sample, effects).outcomes(question), estimate)
        return (
            0 < found.high * least.low <= SETTLED_RATIO * found.low * least.high
            and found.high - found.low <= SETTLED_GAP + least.high - least.low
        )


@one_thread()
def ensemble_of(questions: Sequence[Question]) -> Ensemble:
    """Samples some questions that can share one sample. It is placed for the first of them."""
    first, rng = questions[0], np.random.default_rng(questions[0].seed)
    sample = sample_lives(first, rng) if first.years > 1 else sample_inputs(questions, rng)
    return ensemble_on(sample, first, rng)


def ensemble_on(sample: InputsSample, question: Question, rng: np.random.Generator) -> Ensemble:
    return Ensemble(sample, {source: source.effect(question, sample, rng) for source in question.covered})
