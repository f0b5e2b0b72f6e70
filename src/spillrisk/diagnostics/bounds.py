"""Deciding which very small and very large probabilities are plain results, and which need a warning.

A bound or a rough pf has an exact interval. It needs action only where it is the study's main answer.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import TypeVar

from spillrisk.findings import Finding, Trait
from spillrisk.findings.kinds import codes_with
from spillrisk.reliability import Analysis, Estimate
from spillrisk.results.answers import LifeEstimate, ScenarioAnswers

_ROUGH, _CERTAIN = codes_with(Trait.RARE), codes_with(Trait.CERTAIN)
_Answer = TypeVar("_Answer", Estimate, LifeEstimate)
_ALMOST_CERTAIN = 0.999
"""Above this pf an approximation that disagrees keeps its status, but gives nothing to act on."""


def with_plain_bounds(scenarios: dict[str, ScenarioAnswers]) -> dict[str, ScenarioAnswers]:
    """Makes warnings about a bound into remarks, on a curve and where another answer matters more."""
    autos = [state.analysis.auto for one in scenarios.values() for state in one.states.values()]
    governing = max((auto.low or 0.0 for auto in autos), default=0.0)
    # A comparison written the wrong way round would fail everywhere, not only in some places.
    some_are_safe = any(0 < (auto.pf or 0) < 0.5 for auto in autos)

    def plain_codes(auto: Estimate) -> set[str]:
        if auto.pf is None or auto.high is None:
            return set()
        return _ROUGH if auto.high < governing else _CERTAIN if auto.pf > 0.5 and some_are_safe else set()

    return {
        name: _plain_scenario(
            one, {key: plain_codes(state.analysis.auto) for key, state in one.states.items()}
        )
        for name, one in scenarios.items()
    }


def _plain_scenario(scenario: ScenarioAnswers, plain: dict[str, set[str]]) -> ScenarioAnswers:
    states, remarks = {}, set[tuple[str, str]]()
    for name, state in scenario.states.items():
        for subject, analysis in ((name, state.analysis), (f"{name}, direct", state.direct)):
            rows = analysis.estimates.values() if analysis else ()
            in_rows = {found.code for row in rows for found in row.findings}
            remarks |= {(subject, code) for code in plain[name] | (_ROUGH | _CERTAIN) - in_rows}
        if (state.analysis.auto.low or 0.0) > _ALMOST_CERTAIN:
            remarks |= {(name, f"{method}_disagrees") for method in state.analysis.estimates}
        direct = state.direct and _plain_analysis(state.direct, plain[name])
        life = state.life and _plain_estimate(state.life, plain[name])
        analysis = _plain_analysis(state.analysis, plain[name])
        states[name] = replace(state, analysis=analysis, direct=direct, life=life)
    findings = [_remark(one) if (one.subject, one.code) in remarks else one for one in scenario.findings]
    return replace(scenario, states=states, findings=findings)


def _plain_analysis(analysis: Analysis, codes: Collection[str]) -> Analysis:
    curves = tuple(
        replace(curve, estimates=tuple(_plain_estimate(one, _ROUGH | _CERTAIN) for one in curve.estimates))
        for curve in analysis.curves
    )
    estimates = {method: _plain_estimate(one, codes) for method, one in analysis.estimates.items()}
    return replace(analysis, estimates=estimates, curves=curves)


def _plain_estimate(estimate: _Answer, codes: Collection[str]) -> _Answer:
    findings = tuple(_remark(found) if found.code in codes else found for found in estimate.findings)
    return replace(estimate, findings=findings)


def _remark(finding: Finding) -> Finding:
    return replace(finding, severity="info")
