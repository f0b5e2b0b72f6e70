"""Answering questions, by adding every source of error to a sampled pf and checking the runs where it fails."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats, Values
from spillrisk.expressions import Formula
from spillrisk.expressions.lookup import Lookup
from spillrisk.findings import Finding, Trait
from spillrisk.reliability import Analysis, Curve, Estimate, Settings, analyse
from spillrisk.results.budget import ErrorBudget
from spillrisk.uncertainty.budget import best_action, mean_over_data, remedies_of, source_intervals
from spillrisk.uncertainty.curves import curve_findings
from spillrisk.uncertainty.effect import InputsSample
from spillrisk.uncertainty.ensemble import Ensemble, ensemble_of
from spillrisk.uncertainty.interval import Interval
from spillrisk.uncertainty.lives import life_estimate
from spillrisk.uncertainty.question import Question

_ON_A_SWEEP = {"unsettled": "sweep_unsettled"}

_MATTERS = 0.02
"""The share of pf that is in doubt, from which the answer is marked."""
_WORTH_A_REMARK = 0.001


@dataclass(frozen=True, eq=False)
class Answer:
    question: Question
    sampled: Estimate
    """The best estimate, with its sampling error alone."""
    estimate: Estimate
    """The same with the whole interval, and with the `findings`."""
    findings: tuple[Finding, ...] = ()
    """From the sources' checks."""
    ensemble: Ensemble | None = None
    interval: Interval | None = None
    """Both are None if sampling is the only source of error."""
    budget: ErrorBudget = field(default_factory=ErrorBudget)
    """Only `with_all_errors` fills it."""


def ask(question: Question, settings: Settings) -> Answer:
    """Answers any one question from the start."""
    sampled = analyse(question.best_estimate, (), settings).auto
    if question.years > 1:
        sampled = life_estimate(question, sampled, settings)
    return answer([question], [sampled])[0]


def answer(questions: Sequence[Question], sampled: Sequence[Estimate]) -> list[Answer]:
    """Answers some questions, on one sample where they can share it.

    `sampled` holds the best estimate of each, with its sampling error alone.
    """
    ensembles: dict[Question, Ensemble] = {}
    for question in questions:
        if (question.covered or lookups_of(question)) and question not in ensembles:
            sharing = [other for other in questions if question.shares_sample_with(other)]
            ensembles |= dict.fromkeys(sharing, ensemble_of(sharing))
    pairs = zip(questions, sampled, strict=True)
    return [answer_on(ensembles.get(question), question, estimate) for question, estimate in pairs]


def answer_on(ensemble: Ensemble | None, question: Question, sampled: Estimate) -> Answer:
    findings: tuple[Finding, ...] = ()
    if lookups_of(question):
        findings = tuple(beyond_tables(question, (ensemble or ensemble_of([question])).sample))
    if ensemble is None or (lookups_of(question) and not question.covered):
        estimate = replace(sampled, mean_pf=sampled.pf, findings=(*sampled.findings, *findings))
        return Answer(question, sampled, estimate, findings)
    interval = ensemble.interval(question, sampled)
    findings += tuple(
        found
        for source, effect in ensemble.effects_on(question).items()
        for found in source.findings(question, ensemble.sample, effect, interval)
    )
    estimate = replace(sampled, findings=(*sampled.findings, *findings))
    if sampled.pf is not None:
        estimate = replace(estimate, low=interval.low, high=interval.high, mean_pf=interval.mean)
    return Answer(question, sampled, estimate, findings, ensemble, interval)


def with_all_errors(analysis: Analysis, question: Question) -> tuple[Analysis, Answer]:
    """Widens the `auto` row and curves of a limit state, and adds their findings. Also gives the row's answer."""
    swept = [curve for curve in analysis.curves if curve.method == "auto"]
    questions = [question.at(**{curve.constant: value}) for curve in swept for value in curve.values]
    main, *others = answer(
        [question, *questions], [analysis.auto, *(one for curve in swept for one in curve.estimates)]
    )
    main = _with_budget(main)
    findings, curves = list(main.findings), list(analysis.curves)
    for index, curve in enumerate(analysis.curves):
        if curve.method == "auto":
            answers = [others.pop(0) for _ in curve.values]
            curves[index] = replace(curve, estimates=tuple(one.estimate for one in answers))
            findings += _sweep_findings(curve, answers, {found.code for found in main.findings})
            curves = [
                _marked_like(other, answers) if other.constant == curve.constant else other
                for other in curves
            ]
    sampling = map(_of_sampling_alone, analysis.findings) if main.ensemble else analysis.findings
    estimates = {**analysis.estimates, "auto": main.estimate}
    return replace(analysis, estimates=estimates, curves=tuple(curves), findings=(*sampling, *findings)), main


def _marked_like(curve: Curve, answers: Sequence[Answer]) -> Curve:
    """Gives another method's sweep the findings of `auto` that hold for every method."""
    if curve.method == "auto":
        return curve
    estimates = (
        replace(own, findings=(*own.findings, *(one for one in auto.findings if one.has(Trait.EVERY_METHOD))))
        for own, auto in zip(curve.estimates, answers, strict=True)
    )
    return replace(curve, estimates=tuple(estimates))


def _with_budget(found: Answer) -> Answer:
    question, ensemble, whole = found.question, found.ensemble, found.estimate
    if whole.pf is None:
        return found
    intervals = source_intervals(question, ensemble, found.sampled)
    if ensemble:
        # Two errors can cancel in a few hundred draws, and the whole must still hold each part.
        ends = [(whole.low, whole.high), *((one.low, one.high) for one in intervals)]
        known = [end for pair in ends for end in pair if end is not None]
        whole = replace(whole, low=min(known), high=max(known))
    action = best_action(intervals, whole, remedies_of(question, found.interval))
    mean = mean_over_data(question, ensemble, found.sampled) if ensemble else None
    return replace(found, estimate=whole, budget=ErrorBudget(intervals, action, mean))


def _of_sampling_alone(finding: Finding) -> Finding:
    if not finding.has(Trait.BOUND):
        return finding
    return replace(
        finding,
        message=f"{finding.message} The interval of the auto row adds the other errors to this bound.",
    )


def _sweep_findings(curve: Curve, answers: Sequence[Answer], listed: set[str]) -> Iterator[Finding]:
    """Lists as remarks what the checks found along a sweep. The status of each row shows where."""
    own = replace(curve, estimates=tuple(replace(one.sampled, findings=one.findings) for one in answers))
    for found in curve_findings(answers[0].question.name, own, "sweep"):
        if found.code not in listed:
            yield replace(found, severity="info", code=_ON_A_SWEEP.get(found.code, found.code))


def lookups_of(question: Question) -> list[Lookup]:
    formulas = (question.problem.condition.margin, *question.model_formulas)
    return list(dict.fromkeys(lookup for formula in formulas for lookup in formula.lookups))


def beyond_tables(question: Question, sample: InputsSample) -> Iterator[Finding]:
    """Gives a warning if the values beyond a table decide pf, and a remark if they are only used."""
    if not (lookups := lookups_of(question)):
        return
    problem, count = question.problem, len(sample.weights)
    values: Values = {**problem.constants, **sample.values}
    if problem.model and any(formula.names - values.keys() for formula in question.model_formulas):
        values = {**problem.model(values), **values}
    # A speed that uses coordinates is checked when the runs are read.
    in_model = [formula for formula in question.model_formulas if formula.names - {"pi"} <= values.keys()]
    margin, margins = problem.condition.margin, question.margin_at(sample)
    fails = margins <= 0
    pf = sample.chance(fails)
    for lookup, end in ((lookup, end) for lookup in lookups for end in (0, 1)):
        of_model = np.zeros(count, dtype=bool)
        for formula in in_model:
            of_model |= formula.is_beyond(lookup, end, values)
        beyond = of_model | margin.is_beyond(lookup, end, values)
        if not beyond.any():
            continue
        # A point that fails already with the value of the table's end does not depend on the extension.
        surely = fails & ~of_model & _fails_at_end(margin, lookup, end, values)
        could_change = _is_towards_failure(margins, sample.weights, beyond)
        changed = fails != _fails_at_end(margin, lookup, end, values)
        doubt = sample.chance(beyond & ~surely & (fails | changed | could_change))
        chance, where = sample.chance(beyond), f"The argument of {lookup.name}() is {lookup.end_text(end)}"
        told = f"{where} with a probability of {chance:.2g}. There the table is extended in a straight line"
        if doubt > _MATTERS * pf:
            message = f"{told}, and pf depends on that. Add rows until the table covers the values that fail."
            yield Finding("warning", "beyond_lookup", question.name, message)
        elif chance > _WORTH_A_REMARK:
            yield Finding("info", "beyond_lookup", question.name, f"{told}. This hardly changes pf.")


def _fails_at_end(margin: Formula, lookup: Lookup, end: int, values: Values) -> NDArray[np.bool_]:
    return np.asarray(margin.with_end(lookup, end, "hold")(values) <= 0)


def _is_towards_failure(margins: Floats, weights: Floats, beyond: NDArray[np.bool_]) -> bool:
    """Tells whether the safe points beyond the table are nearer to failure than the others.

    If they are, a curve that bends beyond the table may make them fail.
    """
    outside, inside = (side & (margins > 0) & (weights > 0) for side in (beyond, ~beyond))
    if not (outside.any() and inside.any()):
        return bool(outside.any())
    medians = [
        np.quantile(margins[side], 0.5, weights=weights[side], method="inverted_cdf")
        for side in (outside, inside)
    ]
    return bool(medians[0] <= medians[1])
