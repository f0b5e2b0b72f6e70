"""The surrogate's error: other functions that agree with the runs, and the checks on whether the runs suffice.

It also covers inputs that change nothing in any run, as a switch does until it trips.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import scipy
from numpy.typing import NDArray

from spillrisk.arrays import Floats, Values
from spillrisk.findings import Finding
from spillrisk.reliability import Problem
from spillrisk.reliability.problem import Stream
from spillrisk.results.fitted import FittedScenario
from spillrisk.study.usage import usage_of
from spillrisk.surrogates import Surrogate
from spillrisk.surrogates.alternatives import Alternatives, alternatives_of
from spillrisk.surrogates.gaussian_process.posterior_samples import COUNT, normals_needed
from spillrisk.surrogates.named_inputs import columns_of
from spillrisk.surrogates.regression.polynomial import Polynomial
from spillrisk.surrogates.scatter import error_of_the_mean
from spillrisk.uncertainty.calibration import (
    DOUBLED_RUNS,
    ERROR_COUPLING,
    FAILING_RUNS,
    INERT_EFFECT,
    INERT_FIT_ERROR,
    JUST_OUTSIDE,
    MOSTLY_OUTSIDE,
    NEGLIGIBLE_PF,
    PLATEAU_MATTERS,
    PLATEAU_REACH,
    STEEPER,
    STEEPER_MATTERS,
    STEEPER_SHARE,
    TAIL,
    WRONG_FORM,
)
from spillrisk.uncertainty.effect import Effect, InputsSample, even_normals, even_shares
from spillrisk.uncertainty.interval import Interval
from spillrisk.uncertainty.question import MORE_RUNS, Question, Remedy, Source, SourceData
from spillrisk.uncertainty.sample import log_odds
from spillrisk.wording import listed, probability

_EXACT_Q2 = 1 - 1e-10


@dataclass(frozen=True, eq=False)
class UntestedRange:
    """The values of such inputs that lie beyond the runs."""

    tested: Mapping[str, tuple[float, float]]

    def holds(self, values: Values) -> NDArray[np.bool_]:
        beyond = [
            np.asarray((values[name] < low) | (values[name] > high))
            for name, (low, high) in self.tested.items()
        ]
        return np.asarray(np.any(beyond, axis=0))


def untested_range(fits: Sequence[Surrogate], candidates: Collection[str]) -> UntestedRange | None:
    """Finds the `candidates` that affect no response. Only fits that are nearly exact can show that."""
    varying = [fit for fit in fits if not fit.runs.is_flat]
    if not varying or not all(1 - fit.quality.q2 < INERT_FIT_ERROR**2 for fit in varying):
        return None
    runs = varying[0].runs
    tested = {
        name: (float(column.min()), float(column.max()))
        for name, column, varied in zip(runs.names, runs.x.T, runs.varied, strict=True)
        if varied and name in candidates and all(_effect(fit, name) < INERT_EFFECT for fit in varying)
    }
    return UntestedRange(tested) if tested else None


def _effect(fit: Surrogate, name: str) -> float:
    """Tells how much the prediction changes with one input, as a share of the response's spread."""
    column, held = fit.names.index(name), fit.runs.x.copy()
    held[:, column] = np.median(held[:, column])
    return float(np.std(fit.predict(held) - fit.predict(fit.runs.x)) / fit.runs.spread)


@dataclass(frozen=True, eq=False)
class SurrogateError(Source):
    name = "surrogate"
    label = "the surrogate"
    of_the_runs = True

    fits: Mapping[str, Surrogate]
    untested: UntestedRange | None = None
    scatter_errors: Mapping[str, Floats] = field(default_factory=dict)
    """The logarithm of each true scatter over its estimate, under each alternative."""
    _alternatives: dict[tuple[str, bool], Alternatives] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, data: SourceData) -> Self:
        rng = data.settings.generator(Stream.SCATTER)
        errors = {
            name: np.log(freedom / scipy.special.chdtri(freedom, even_shares(rng))) / 2
            for name, freedom in data.scatter_freedom.items()
        }
        return cls(data.fitted.surrogates, _untested(data.fitted), errors)

    def covers(self, question: Question) -> bool:
        return bool(question.used(self.fits))

    def effect(self, question: Question, sample: InputsSample, rng: np.random.Generator) -> Effect:
        used, untested = question.used(self.fits), self.untested
        families = [self._alternatives_to(name, sample.problems, question.seed) for name in used]
        rows = normals_needed(max(len(fit.names) for fit in used.values()))
        normals = np.tensordot(_coupling(families), rng.standard_normal((len(used), rows, COUNT)), 1)
        draws = {
            name: family(columns_of(sample.values, family.runs.names), own)
            for name, family, own in zip(used, families, normals, strict=True)
        }
        changes = _changes_in_rare_years(question, sample, used)
        # Where a steeper response matters more, a warning says so.
        if changes and not _steeper_matters(question, sample, changes):
            steepenings = _steepenings(self.generator(question.seed))
            draws = {
                name: fit.limited(draws[name] + np.outer(changes[name], steepenings))
                for name, fit in used.items()
            }
        for name, fit in used.items():
            for plateau in plateaus_of(fit):
                draws[name] = plateau.flattened(draws[name], rng.uniform(0, PLATEAU_REACH, COUNT))
        if untested and question.variables is not None and question.variables.isdisjoint(untested.tested):
            untested = None
        # So much may lie off the plateau of a response that is the same in every run.
        unseen = [1 - 0.025 ** (1 / len(fit.runs)) for fit in used.values() if fit.runs.is_flat]
        return Effect(
            {**draws, **self.scatter_errors},
            unknown=sample.region(untested.holds) if untested else None,
            by_chance=self._by_chance(question, sample),
            unseen=max(unseen, default=0.0),
            beyond_runs=np.any(list(_outside(list(used.values()), sample.values).values()), axis=0),
        )

    def _by_chance(self, question: Question, sample: InputsSample) -> dict[str, Floats]:
        rng, values = self.generator(question.seed), {}
        for name, fit in question.used(self.fits).items():
            if fit.runs.scatter is not None:
                errors = error_of_the_mean(fit, columns_of(sample.values, fit.names))
                values[name] = sample.values[name][:, None] + np.outer(errors, even_normals(rng))
        return {**values, **self.scatter_errors}

    def remedy(self, question: Question, interval: Interval) -> Remedy:
        low, high, pf, median = log_odds(np.array([*interval.ends_of_runs, interval.pf, interval.median]))
        is_off = interval.biased or abs(pf - median) > WRONG_FORM * (high - low)
        if is_off and any(isinstance(fit.shape, Polynomial) for fit in question.used(self.fits).values()):
            return Remedy("another form of surrogate", None, "set `surrogate: {method: kriging}`")
        return Remedy("twice as many runs", DOUBLED_RUNS)

    def findings(
        self, question: Question, sample: InputsSample, effect: Effect, interval: Interval
    ) -> Iterator[Finding]:
        used = question.used(self.fits)
        yield from _too_few_runs(question.name, interval, used)
        if self.name in interval.raised_by and self.untested and effect.unknown:
            message = (
                f"The model takes {listed(list(self.untested.tested))}, but no run shows any effect. It may act only "
                f"beyond the runs, as a switch does. That has a probability of {effect.unknown.probability:.2g}, "
                "which is in pf_high. Add runs at its extremes, make it `discrete`, or make it a constant if it "
                "cannot matter."
            )
            yield Finding("warning", "input_without_effect", question.name, message)
        yield from list(_extrapolation(question, sample, used)) or _rare_years(question, sample, used)
        yield from _levelling_off(question, sample, used)

    def _alternatives_to(self, response: str, problems: Sequence[Problem], seed: int) -> Alternatives:
        runs = self.fits[response].runs
        observed: dict[str, Floats | float] = dict(zip(runs.names, runs.x.T, strict=True))
        for name, other in self.fits.items():
            observed[name] = other.runs.y if len(other.runs) == len(runs) else float(other.runs.y.mean())
        signed = runs.y.min() <= 0 or any(crosses_zero(one, response, observed) for one in problems)
        if (response, signed) not in self._alternatives:
            self._alternatives[response, signed] = alternatives_of(self.fits[response], not signed, seed)
        return self._alternatives[response, signed]


def crosses_zero(problem: Problem, response: str, observed: Values) -> bool:
    """Tells whether the limit state turns on the sign of a response, which a log or Box-Cox fit cannot change.

    `observed` holds the runs' responses, and their inputs; any other variable stands at its median.
    """
    if response not in problem.condition.names:
        return False
    medians = problem.joint.to_physical(np.zeros(len(problem.joint.names)))
    values = {**dict(zip(problem.joint.names, medians, strict=True)), **problem.constants, **observed}
    size = float(np.max(np.abs(observed[response])))
    above, below = (problem.condition.margin({**values, response: y * size}) for y in (1e-6, -1e3))
    return bool(np.any((above * below < 0) & (np.isfinite(below))))


def _untested(fitted: FittedScenario) -> UntestedRange | None:
    # An adaptive design fills the gaps of such inputs itself, and every state of a discrete one has runs.
    scenario, design = fitted.scenario, fitted.scenario.study.design
    if not fitted.surrogates or (design and design.method == "adaptive"):
        return None
    variables = scenario.study.variables.items()
    continuous = {name for name, variable in variables if variable.distribution != "discrete"}
    return untested_range(list(fitted.surrogates.values()), continuous & usage_of(scenario).deck_names)


def _coupling(families: Sequence[Alternatives]) -> Floats:
    """Gives the matrix that correlates the responses' errors as much as they are correlated at the runs."""
    identity = np.eye(len(families))
    if not all(np.array_equal(family.runs.x, families[0].runs.x) for family in families):
        return identity
    errors = np.array([family.errors / (np.linalg.norm(family.errors) or 1.0) for family in families])
    return np.linalg.cholesky(np.where(identity > 0, 1.0, ERROR_COUPLING * errors @ errors.T)).astype(float)


def _outside(fits: Sequence[Surrogate], values: Values) -> dict[str, NDArray[np.bool_]]:
    return {
        name: np.asarray((values[name] < column.min()) | (values[name] > column.max()))
        for fit in fits
        for name, column in zip(fit.names, fit.runs.x.T, strict=True)
    }


def _too_few_runs(name: str, interval: Interval, used: Mapping[str, Surrogate]) -> Iterator[Finding]:
    if not interval.settled:
        span = " to ".join(map(probability, interval.ends_of_runs))
        message = f"The runs leave a wide interval: they allow any pf from {span}. {MORE_RUNS}"
        yield Finding("warning", "unsettled", name, message)
    if interval.biased:
        methods = {fit.method for fit in used.values()}
        cure = MORE_RUNS if methods == {"kriging"} else "Set the surrogate's method to kriging, and compare."
        message = (
            f"The {listed(sorted(methods))} surrogate gives pf {probability(interval.pf)}, but functions that "
            f"follow the runs closely give about {probability(interval.median)}; the interval holds both. {cure}"
        )
        yield Finding("warning", "surrogate_bias", name, message)


def _extrapolation(
    question: Question, sample: InputsSample, used: Mapping[str, Surrogate]
) -> Iterator[Finding]:
    outside = _outside(list(used.values()), sample.values)
    failing = sample.failing_weights(question.margin_at(sample))
    if any(outside[variable].any() for variable in question.held.keys() & outside.keys()):
        message = f"No run goes as far as this, so the surrogate is only a guess there. {MORE_RUNS}"
        yield Finding("warning", "extrapolation", question.name, message, tuple(question.held))
        return
    if not failing.any():
        yield from _runs_elsewhere(question.name, outside, sample.weights)
        return
    share = failing[np.any(list(outside.values()), axis=0)].sum() / failing.sum()
    if share > MOSTLY_OUTSIDE and not _fails_just_outside(question, sample, failing, used):
        worst = max(outside, key=lambda variable: failing[outside[variable]].sum())
        doubted = "The surrogate is only a guess there, and no interval can show a change of flow regime."
        if all(fit.quality.q2 > _EXACT_Q2 for fit in used.values()):
            doubted = (
                "The surrogate predicts the runs exactly, so pf is right if the same law holds out there; a few "
                "runs will show whether it does."
            )
        message = (
            f"{100 * share:.0f} % of pf comes from outside the range of the runs, most of all in {worst}. "
            f"{doubted} {MORE_RUNS}"
        )
        yield Finding("warning", "extrapolation", question.name, message)


def _fails_just_outside(
    question: Question, sample: InputsSample, failing: Floats, used: Mapping[str, Surrogate]
) -> bool:
    """Tells whether a design that is large enough for this pf ends only a little short of where failure begins.

    Such points are no farther from a run than some points between the runs are.
    """
    runs = min(len(fit.runs) for fit in used.values())
    if question.years > 1 or runs * failing.sum() < FAILING_RUNS:
        return False
    far = np.zeros(len(failing), dtype=bool)
    for fit in used.values():
        for name, column in zip(fit.names, np.sort(fit.runs.x, axis=0).T, strict=True):
            reach = min(np.diff(column).max(initial=0.0) / 2, JUST_OUTSIDE * np.ptp(column))
            far |= (sample.values[name] < column[0] - reach) | (sample.values[name] > column[-1] + reach)
    return bool(failing[far].sum() <= MOSTLY_OUTSIDE * failing.sum())


def _changes_in_rare_years(
    question: Question, sample: InputsSample, used: Mapping[str, Surrogate]
) -> dict[str, Floats]:
    """Tells how much each prediction changes from the edge of the runs to the years of a life that lie beyond it."""
    return {name: _change_beyond(fit, question, sample) for name, fit in used.items() if question.years > 1}


def _change_beyond(fit: Surrogate, question: Question, sample: InputsSample) -> Floats:
    x = columns_of(sample.values, fit.names)
    is_yearly = [name in question.yearly for name in fit.names]
    inside = np.where(is_yearly, np.clip(x, fit.runs.x.min(axis=0), fit.runs.x.max(axis=0)), x)
    change, rows = np.zeros(len(x)), np.any(inside != x, axis=1)
    if rows.any():
        change[rows] = fit.predict(x[rows]) - fit.predict(inside[rows])
    return change


def _steepenings(rng: np.random.Generator) -> Floats:
    """Gives the share of that change which each alternative adds to it."""
    return np.interp(even_shares(rng), [1 - STEEPER_SHARE, 1 - TAIL], [0, STEEPER - 1])


def _steeper_matters(
    question: Question, sample: InputsSample, changes: Mapping[str, Floats]
) -> tuple[float, float] | None:
    """Gives pf as fitted and with a steeper response, if the second is much higher."""
    steeper = {name: sample.values[name] + (STEEPER - 1) * change for name, change in changes.items()}
    pf, if_steeper = (sample.chance(question.margin_at(sample, changed) <= 0) for changed in ({}, steeper))
    return (pf, if_steeper) if if_steeper > max(STEEPER_MATTERS * pf, NEGLIGIBLE_PF) else None


def _rare_years(question: Question, sample: InputsSample, used: Mapping[str, Surrogate]) -> Iterator[Finding]:
    changes = _changes_in_rare_years(question, sample, used)
    if changes and (found := _steeper_matters(question, sample, changes)):
        pf, if_steeper = found
        outside = _outside(list(used.values()), sample.values)
        met = {name: sample.chance(beyond) for name, beyond in outside.items() if name in question.yearly}
        worst = max(met, key=met.__getitem__)
        message = (
            f"{100 * met[worst]:.0f} % of lives meet a value of {worst} outside the range of the runs. If the "
            f"response is {STEEPER:g} times as steep there, pf rises from {probability(pf)} to "
            f"{probability(if_steeper)}. Add runs at rarer values of {worst}, as `design: {{reach: ...}}` does."
        )
        yield Finding("warning", "extrapolation", question.name, message)


def _runs_elsewhere(
    name: str, outside: Mapping[str, NDArray[np.bool_]], weights: Floats
) -> Iterator[Finding]:
    for variable, beyond in outside.items():
        if (share := weights[beyond].sum() / weights.sum()) > MOSTLY_OUTSIDE:
            message = (
                f"{100 * share:.0f} % of the distribution of {variable} lies outside its range in the runs, so the "
                f"runs cannot show that nothing fails there. Check that both have the same unit. {MORE_RUNS}"
            )
            yield Finding("warning", "extrapolation", name, message)


def _levelling_off(
    question: Question, sample: InputsSample, used: Mapping[str, Surrogate]
) -> Iterator[Finding]:
    def pf_with(changed: Values) -> float:
        return sample.chance(question.margin_at(sample, changed) <= 0)

    for response, fit in used.items():
        for plateau in plateaus_of(fit):
            flat = plateau.flattened(sample.values[response])
            low, high = sorted((pf_with({}), pf_with({response: flat})))
            if high > PLATEAU_MATTERS * low:
                message = (
                    f"{response} stops at {plateau.level:g} in {plateau.runs} runs, and failure begins close "
                    "to that value, where a smooth surrogate is inaccurate. Write the limit state in a response that "
                    "keeps changing, such as the water level in place of the overflow."
                )
                yield Finding("warning", "response_levels_off", question.name, message)


@dataclass(frozen=True)
class Plateau:
    level: float
    runs: int
    ripple: float
    """The worst error in predicting a run that lies on it."""

    def flattened(self, y: Floats, ripples: Floats | float = 1.0) -> Floats:
        """Puts every value within that many ripples of the level on it."""
        return np.where(np.abs(y - self.level) < ripples * self.ripple, self.level, y)


def plateaus_of(fit: Surrogate) -> list[Plateau]:
    """Finds a floor or ceiling at which a response stops, as an overflow does at zero.

    The lowest or highest response, if it recurs twice as often as any other. Rounding would not do that.
    """
    levels, counts = np.unique(fit.runs.distinct()[0].y, return_counts=True)
    if len(levels) < 2:
        return []
    errors = np.nan_to_num(np.abs(fit.quality.left_out - fit.runs.y))
    return [
        Plateau(float(levels[end]), int(counts[end]), float(errors[fit.runs.y == levels[end]].max()))
        for end in (0, -1)
        if counts[end] >= 2 * counts[1:-1].max(initial=1)
    ]
