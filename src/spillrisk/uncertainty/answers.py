"""Adds every source of error to the `auto` answer and its curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from spillrisk.findings import Finding, Trait
from spillrisk.reliability import Analysis, Curve, Estimate, Problem
from spillrisk.uncertainty.budget import NARROWING, ErrorBudget, budget_of, source_intervals
from spillrisk.uncertainty.ensemble import Ensemble, SurrogateUncertainty
from spillrisk.uncertainty.inputs_sample import Held
from spillrisk.uncertainty.interval import Interval, interval_of, whole_interval
from spillrisk.uncertainty.run_findings import MORE_RUNS, run_findings
from spillrisk.uncertainty.sources import NO_SOURCES, ErrorSources
from spillrisk.wording import listed


@dataclass(frozen=True, eq=False)
class UncertainProblem:
    """A limit state, with everything that makes its pf uncertain."""

    problem: Problem
    uncertainty: SurrogateUncertainty
    sources: ErrorSources = NO_SOURCES

    def is_uncertain(self, held: str | None = None) -> bool:
        """Whether there is a source of error beside sampling, while any variable `held` is fixed."""
        return bool(
            self.uncertainty.used_by(self.problem)
            or self.sources.parameters
            or self.sources.draws_given(held)
        )

    def ensemble(self, problems: Sequence[Problem], held: Held | None = None) -> Ensemble | None:
        """Sample copies of the problem. None if sampling is the only source of error."""
        if not self.is_uncertain(held[0] if held else None):
            return None
        return self.uncertainty.ensemble(problems, sources=self.sources, held=held)


def with_surrogate_error(
    analysis: Analysis,
    name: str,
    problem: Problem,
    uncertainty: SurrogateUncertainty,
    sources: ErrorSources = NO_SOURCES,
) -> Analysis:
    """Like `with_all_errors`, for a caller that needs no budget."""
    return with_all_errors(analysis, name, UncertainProblem(problem, uncertainty, sources))[0]


def with_all_errors(analysis: Analysis, name: str, posed: UncertainProblem) -> tuple[Analysis, ErrorBudget]:
    """Widen the `auto` row and curves of limit state `name`, and add their findings."""
    problem, auto = posed.problem, analysis.auto
    shared = [
        problem.with_constant(curve.constant, value)
        for curve in analysis.curves
        if curve.method == "auto" and curve.constant not in posed.sources.model_constants
        for value in curve.values
    ]
    ensemble = posed.ensemble([problem, *shared])
    intervals = source_intervals(ensemble, problem, auto, posed.sources) if auto.pf is not None else []
    if ensemble is None:
        return analysis, budget_of(intervals, auto, None, problem)
    of_runs = interval_of(ensemble, problem, auto)
    findings = run_findings(name, of_runs, ensemble, problem, posed.uncertainty)
    whole = whole_interval(ensemble, problem, auto)
    # Two errors can cancel in a few hundred draws, and the whole must still hold each part.
    low = min([whole.low, *(one.low for one in intervals if one.low is not None)])
    high = max([whole.high, *(one.high for one in intervals if one.high is not None)])
    curves = list(analysis.curves)
    for index, curve in enumerate(analysis.curves):
        if curve.method == "auto":
            curves[index], loose = _widened_curve(curve, ensemble, posed)
            if loose and of_runs.settled:
                message = (
                    f"The runs leave a wide interval of pf at {curve.constant} = {listed(loose)}. {MORE_RUNS}"
                )
                findings.append(Finding("info", "sweep_unsettled", name, message))
    auto = widened(auto, replace(whole, low=low, high=high))
    for finding in findings:
        auto = auto.noting(finding.severity, finding.code, finding.message).about(name)
    analysis = replace(
        analysis,
        estimates={**analysis.estimates, "auto": auto},
        curves=tuple(curves),
        findings=(*map(_of_sampling_alone, analysis.findings), *findings),
    )
    factors = [
        fit.convergence.halving_factor
        for fit in posed.uncertainty.used_by(problem).values()
        if fit.convergence
    ]
    narrowing = {**NARROWING, "mesh": max(factors, default=NARROWING["mesh"])}
    return analysis, budget_of(intervals, auto, ensemble, problem, narrowing)


def _of_sampling_alone(finding: Finding) -> Finding:
    if not finding.has(Trait.BOUND):
        return finding
    return replace(
        finding,
        message=f"{finding.message} The interval of the auto row adds the other errors to this bound.",
    )


def _widened_curve(curve: Curve, shared: Ensemble, posed: UncertainProblem) -> tuple[Curve, list[str]]:
    """The curve with whole intervals, and the values at which the runs do not settle pf."""
    estimates, loose = [], []
    for value, estimate in zip(curve.values, curve.estimates, strict=True):
        swept = posed.problem.with_constant(curve.constant, value)
        own = posed.ensemble([swept]) if curve.constant in posed.sources.model_constants else None
        interval = whole_interval(own or shared, swept, estimate)
        if not interval.is_sound:
            estimate = estimate.noting(
                "warning", "sweep_unsettled", "The runs leave a wide interval of pf at this value."
            )
        estimates.append(widened(estimate, interval))
        loose += [f"{value:g}"] * (not interval.settled)
    return replace(curve, estimates=tuple(estimates)), loose


def widened(estimate: Estimate, interval: Interval) -> Estimate:
    if estimate.pf is None:
        return estimate
    return replace(
        estimate,
        low=interval.low,
        high=interval.high,
        status=estimate.status if interval.is_sound else "warning",
    )
