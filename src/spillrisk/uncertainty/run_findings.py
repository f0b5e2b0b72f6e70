"""Findings on whether the runs support an answer."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spillrisk.findings import Finding
from spillrisk.reliability import Problem
from spillrisk.uncertainty.calibration import MOSTLY_OUTSIDE, PLATEAU_MATTERS
from spillrisk.uncertainty.ensemble import Ensemble, SurrogateUncertainty
from spillrisk.uncertainty.interval import Interval
from spillrisk.uncertainty.plateaus import plateaus_of
from spillrisk.wording import counted, listed, probability

_EXACT_Q2 = 1 - 1e-10
MORE_RUNS = "Add the runs that `spillrisk suggest` lists."


def run_findings(
    name: str, interval: Interval, ensemble: Ensemble, problem: Problem, uncertainty: SurrogateUncertainty
) -> list[Finding]:
    """`interval` is that of the runs alone."""
    if not ensemble.alternatives:
        return []
    return [
        *_findings(name, interval, uncertainty, problem),
        *_failed_runs(name, interval, ensemble),
        *_inert_inputs(name, interval, ensemble),
        *_extrapolation(name, ensemble, problem, uncertainty),
        *_levelling_off(name, ensemble, problem, uncertainty),
    ]


def _failed_runs(name: str, interval: Interval, ensemble: Ensemble) -> Iterator[Finding]:
    if (
        "failed_runs" in interval.raised_by
        and ensemble.near_failed
        and (near := ensemble.sources.near_failed)
    ):
        message = (
            f"The solver gave no result in {counted(len(near.failed), 'run')}, and the structure may fail at such "
            f"inputs. They have a probability of about {ensemble.near_failed.probability:.2g}, which is in pf_high "
            "but not in pf. Correct the cause and repeat the failed runs, or add their results by other means."
        )
        yield Finding("warning", "failed_run_matters", name, message)


def _inert_inputs(name: str, interval: Interval, ensemble: Ensemble) -> Iterator[Finding]:
    if "surrogate" in interval.raised_by and ensemble.untested and (untested := ensemble.sources.untested):
        message = (
            f"The model takes {listed(list(untested.tested))}, but no run shows any effect. It may act only beyond "
            f"the runs, as a switch does. That has a probability of {ensemble.untested.probability:.2g}, which is in "
            "pf_high. Add runs at its extremes, make it `discrete`, or make it a constant if it cannot matter."
        )
        yield Finding("warning", "input_without_effect", name, message)


def _findings(
    name: str, interval: Interval, uncertainty: SurrogateUncertainty, problem: Problem
) -> Iterator[Finding]:
    if not interval.settled:
        span = f"{probability(interval.low)} to {probability(interval.high)}"
        message = f"The runs leave a wide interval: they allow any pf from {span}. {MORE_RUNS}"
        yield Finding("warning", "unsettled", name, message)
    if interval.biased:
        methods = {fit.method for fit in uncertainty.used_by(problem).values()}
        cure = MORE_RUNS if methods == {"kriging"} else "Set the surrogate's method to kriging, and compare."
        message = (
            f"The {listed(sorted(methods))} surrogate gives pf {probability(interval.pf)}, but functions that "
            f"follow the runs closely give about {probability(interval.median)}; the interval holds both. {cure}"
        )
        yield Finding("warning", "surrogate_bias", name, message)


def _extrapolation(
    name: str, ensemble: Ensemble, problem: Problem, uncertainty: SurrogateUncertainty
) -> Iterator[Finding]:
    failing = ensemble.weights * (ensemble.fitted_margin(problem) <= 0)
    if not failing.any():
        yield from _runs_elsewhere(name, ensemble)
        return
    share = failing[np.any(list(ensemble.outside.values()), axis=0)].sum() / failing.sum()
    if share > MOSTLY_OUTSIDE:
        worst = max(ensemble.outside, key=lambda variable: failing[ensemble.outside[variable]].sum())
        doubted = "The surrogate is only a guess there, and no interval can show a change of flow regime."
        if all(fit.quality.q2 > _EXACT_Q2 for fit in uncertainty.used_by(problem).values()):
            doubted = (
                "The surrogate predicts the runs exactly, so pf is right if the same law holds out there; a few "
                "runs will show whether it does."
            )
        message = (
            f"{100 * share:.0f} % of pf comes from outside the range of the runs, most of all in {worst}. "
            f"{doubted} {MORE_RUNS}"
        )
        yield Finding("warning", "extrapolation", name, message)


def _runs_elsewhere(name: str, ensemble: Ensemble) -> Iterator[Finding]:
    for variable, outside in ensemble.outside.items():
        if (share := ensemble.weights[outside].sum() / ensemble.weights.sum()) > MOSTLY_OUTSIDE:
            message = (
                f"{100 * share:.0f} % of the distribution of {variable} lies outside its range in the runs, so the "
                f"runs cannot show that nothing fails there. Check that both have the same unit. {MORE_RUNS}"
            )
            yield Finding("warning", "extrapolation", name, message)


def _levelling_off(
    name: str, ensemble: Ensemble, problem: Problem, uncertainty: SurrogateUncertainty
) -> Iterator[Finding]:
    def pf_of(one: Ensemble) -> float:
        return float(one.weights @ (one.fitted_margin(problem) <= 0))

    for response, fit in uncertainty.used_by(problem).items():
        for plateau in plateaus_of(fit):
            values = {**ensemble.values, response: plateau.flattened(np.asarray(ensemble.values[response]))}
            low, high = sorted((pf_of(ensemble), pf_of(replace(ensemble, values=values))))
            if high > PLATEAU_MATTERS * low:
                message = (
                    f"{response} stops at {plateau.level:g} in {plateau.runs} runs, and failure begins close "
                    "to that value, where a smooth surrogate is inaccurate. Write the limit state in a response that "
                    "keeps changing, such as the water level in place of the overflow."
                )
                yield Finding("warning", "response_levels_off", name, message)
