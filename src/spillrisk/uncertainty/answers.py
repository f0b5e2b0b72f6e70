"""Answers questions: adds every source of error to a sampled pf, and checks the runs where it fails."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from spillrisk.findings import Finding, Trait
from spillrisk.reliability import Analysis, Curve, Estimate
from spillrisk.results.budget import ErrorBudget
from spillrisk.uncertainty.budget import best_action, remedies_of, source_intervals
from spillrisk.uncertainty.ensemble import Ensemble, ensemble_of
from spillrisk.uncertainty.interval import Interval, mean_over_data
from spillrisk.uncertainty.question import MORE_RUNS, Question
from spillrisk.wording import listed


@dataclass(frozen=True, eq=False)
class Answer:
    question: Question
    sampled: Estimate
    """The best estimate, with its sampling error alone."""
    estimate: Estimate
    """The same with the whole interval."""
    findings: Sequence[Finding] = ()
    """From the sources' checks."""
    ensemble: Ensemble | None = None
    of_runs: Interval | None = None
    """Both are None if sampling is the only source of error."""


def answer(questions: Sequence[Question], sampled: Sequence[Estimate]) -> list[Answer]:
    """Answer some questions, on one sample where they can share it.

    `sampled` holds the `auto` row of each question's `best_estimate`.
    """
    ensembles: dict[Question, Ensemble] = {}
    for question in questions:
        if question.covered and question not in ensembles:
            sharing = [other for other in questions if question.shares_sample_with(other)]
            ensembles |= dict.fromkeys(sharing, ensemble_of(sharing))
    pairs = zip(questions, sampled, strict=True)
    return [answer_on(ensembles.get(question), question, estimate) for question, estimate in pairs]


def answer_on(ensemble: Ensemble | None, question: Question, sampled: Estimate) -> Answer:
    if ensemble is None:
        return Answer(question, sampled, sampled)
    of_runs = ensemble.interval(question.of_the_runs, sampled)
    findings = [
        one
        for source, effect in ensemble.effects_on(question).items()
        for one in source.findings(question, ensemble.sample, effect, of_runs)
    ]
    estimate = sampled
    if sampled.pf is not None:
        whole = ensemble.interval(question, sampled)
        status = sampled.status if whole.is_sound else "warning"
        estimate = replace(sampled, low=whole.low, high=whole.high, status=status)
    return Answer(question, sampled, estimate, findings, ensemble, of_runs)


def with_all_errors(analysis: Analysis, question: Question) -> tuple[Analysis, ErrorBudget]:
    """Widen the `auto` row and curves of a limit state, and add their findings."""
    swept = [curve for curve in analysis.curves if curve.method == "auto"]
    questions = [question.at(**{curve.constant: value}) for curve in swept for value in curve.values]
    main, *others = answer(
        [question, *questions], [analysis.auto, *(one for curve in swept for one in curve.estimates)]
    )
    auto, budget = _with_budget(main)
    if not main.of_runs:
        return analysis, budget
    findings, curves = list(main.findings), list(analysis.curves)
    for index, curve in enumerate(analysis.curves):
        if curve.method == "auto":
            curves[index], loose = _widened_curve(curve, [others.pop(0) for _ in curve.values])
            if loose and main.of_runs.settled:
                message = (
                    f"The runs leave a wide interval of pf at {curve.constant} = {listed(loose)}. {MORE_RUNS}"
                )
                findings.append(Finding("info", "sweep_unsettled", question.name, message))
    for finding in findings:
        auto = auto.noting(finding.severity, finding.code, finding.message).about(question.name)
    analysis = replace(
        analysis,
        estimates={**analysis.estimates, "auto": auto},
        curves=tuple(curves),
        findings=(*map(_of_sampling_alone, analysis.findings), *findings),
    )
    return analysis, budget


def _with_budget(found: Answer) -> tuple[Estimate, ErrorBudget]:
    question, ensemble, whole = found.question, found.ensemble, found.estimate
    if whole.pf is None:
        return whole, ErrorBudget()
    intervals = source_intervals(question, ensemble, found.sampled)
    if ensemble:
        # Two errors can cancel in a few hundred draws, and the whole must still hold each part.
        ends = [(whole.low, whole.high), *((one.low, one.high) for one in intervals)]
        known = [end for pair in ends for end in pair if end is not None]
        whole = replace(whole, low=min(known), high=max(known))
    action = best_action(intervals, whole, remedies_of(question, found.of_runs))
    mean = mean_over_data(ensemble.outcomes(question), whole.pf or 0.0) if ensemble else None
    return whole, ErrorBudget(intervals, action, mean)


def _of_sampling_alone(finding: Finding) -> Finding:
    if not finding.has(Trait.BOUND):
        return finding
    return replace(
        finding,
        message=f"{finding.message} The interval of the auto row adds the other errors to this bound.",
    )


def _widened_curve(curve: Curve, answers: Sequence[Answer]) -> tuple[Curve, list[str]]:
    """The curve with whole intervals, and the values at which the runs do not settle pf."""
    estimates, loose = [], []
    for value, one in zip(curve.values, answers, strict=True):
        estimates.append(one.estimate)
        if one.of_runs and not one.of_runs.is_sound:
            message = "The runs leave a wide interval of pf at this value."
            estimates[-1] = one.estimate.noting("warning", "sweep_unsettled", message)
        if one.of_runs and not one.of_runs.settled:
            loose.append(f"{value:g}")
    return replace(curve, estimates=tuple(estimates)), loose
